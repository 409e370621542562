"""The study of tests/align/music.py, as it is played: a word for each beat."""

from tests.playing import evenly

BARS = (
    "C5+C3 E5 G5+G3 E5",
    "D5+D3 F5 A5+A3 F5",
    "E5+E3 G5 B5+C4 C6",
    "A5+F3 F5 D5+G3 B4",
    "G4+G2 A4 B4+B2 D5",
    "F#5+D3 D5 A5+F#3 C5",
    "Bb4+G3 G5 Eb5+A2 C#5",
    "C5+C3 - - -",
)


def bars(first=1, last=8, **changed):
    """`bars(1, 4, b2="D5+D3 F#5 A5+A3 F5")` has a wrong note in bar 2."""
    return " ".join(
        changed.get(f"b{number}", BARS[number - 1]) for number in range(first, last + 1)
    )


def played(*passages, gap=0.5):
    """With a pause between passages."""
    return evenly(" - - - - ".join(passages), gap)


def slips(score, review):
    """The kind, the bar from 1, and the pitch."""
    notes = {note.id: note for note in score.notes}
    return [(slip.kind, notes[slip.note_id].bar + 1, slip.pitch) for slip in review.slips]


def stumbles(review):
    return [
        (stumble.kind, playing.bar + 1)
        for playing in review.playings
        for stumble in playing.stumbles
    ]
