"""Notes that a transcriber adds to a voice are taken out and listed, but real chords are not."""

import re
from itertools import cycle, product

import pytest

from accompanist import AccompanistError, correct_melody, load_score
from accompanist.correct.monophonic import melody_notes
from tests.correct.tunes import TUNES, hummed, pitches, rows_of, transposed, write_midi
from tests.notation import musicxml

INTERVALS = [(12,), (19,), (24,), (28,), (31,), (12, 19), (-12,), (-12, 12), (-12, 19, 24)]


def added(rows, intervals, *, every=1, late=0.0, share=0.6, velocity=25):
    """A note beside every so many rows, at the intervals in turn, for a share of its length."""
    chosen = rows[1::every] if every > 1 else rows
    return [
        (start + late, start + late + share * (end - start), pitch + interval, velocity)
        for (start, end, pitch), interval in zip(chosen, cycle(intervals))
    ]


@pytest.fixture
def sung(tune):
    return [(start + 4, end + 3.95, pitch) for start, end, pitch in tune()]


@pytest.fixture
def line(tmp_path):
    """Gives the pitches that are taken for the melody."""

    def line(rows, part=None):
        score = load_score(write_midi(tmp_path / "a.mid", rows))
        return [note.pitch for note in melody_notes(score, part).notes]

    return line


@pytest.mark.parametrize("intervals", INTERVALS, ids=str)
def test_added_notes_of_every_kind_go(sung, line, intervals):
    strengths = [(25, 0.6), (72, 0.9), (80, 0.6), (80, 1)]
    for every, late, (velocity, share) in product((1, 3, 9), (0, 0.1, -0.1), strengths):
        if (intervals, every, velocity, share) == ((-12,), 1, 80, 1):
            continue  # two equal lines, of which the lower is taken
        extras = added(sung, intervals, every=every, late=late, share=share, velocity=velocity)
        assert line(sung + extras) == pitches(sung), (every, late, velocity, share)


@pytest.mark.parametrize("velocity", [25, 80])
def test_a_note_may_have_several(sung, line, velocity):
    rows = list(sung)
    for interval in (-12, 12, 19, 28):
        rows += added(sung, [interval], velocity=velocity)
    assert line(rows) == pitches(sung)


def test_a_quiet_overtone_may_come_and_go_within_a_note(sung, line):
    long = [row for row in sung if row[1] - row[0] > 1.5]
    extras = [row for late in (0.1, 0.8, 1.4) for row in added(long, [19], late=late, share=0.1)]
    assert line(sung + extras) == pitches(sung)


def test_a_short_overtone_may_come_mostly_before_its_note(sung, line):
    extras = [(start - 0.12, start + 0.03, pitch + 12, 30) for start, _, pitch in sung]
    assert line(sung + extras) == pitches(sung)


def test_sung_octaves_stay(line):
    leaps = [(i / 2, i / 2 + 0.6, (60, 72, 53, 65)[i % 4]) for i in range(16)]
    assert line(leaps) == pitches(leaps)
    assert line(leaps + added(leaps, [19], every=2)) == pitches(leaps)


def test_each_is_listed_with_its_note(tune, corrected):
    sung = hummed(tune())
    correction = corrected(sung + added(sung, (12, 19, -12), every=3, late=0.08))
    assert pitches(rows_of(correction.score)) == pitches(tune())
    assert [(change.kind, change.note_id) for change in correction.changes] == [
        ("removed", f"n{number}") for number in range(2, len(sung) + 1, 3)
    ]
    assert [str(change) for change in correction.changes[:3]] == [
        "bar 1, beat 2: an extra B5 is taken out",
        "bar 1, beat 4: an extra F#6 is taken out",
        "bar 2, beat 3: an extra B3 is taken out",
    ]


def test_a_rare_chord_note_is_listed_too(tune, corrected):
    [change] = corrected([*tune(), (0, 0.5, 70)], strength=0).changes
    assert str(change) == "bar 1, beat 1: an extra Bb4 is taken out"


def test_overtones_in_notation_go(score_of):
    score = score_of("C4+C5:1 D4 E4+B5 F4 | G4+G3:1 F4+F5 E4 D4+A5 | C4:4")
    notes = melody_notes(score, None).notes
    assert [note.pitch for note in notes] == [60, 62, 64, 65, 67, 65, 64, 62, 60]


def test_naming_the_part_does_not_take_the_overtones(sung, line):
    extras = added(sung, (12, 19), every=2)
    thirds = added(sung, [-4], share=1, velocity=80)
    assert line(sung + extras, "part:1") == line(sung + extras + thirds, "part:1") == pitches(sung)


def test_a_named_part_in_octaves_gives_its_top_line(sung, line):
    assert line(sung + added(sung, [-12], share=1, velocity=80), "part:1") == pitches(sung)


@pytest.mark.parametrize("velocity", [50, 80])
@pytest.mark.parametrize("shift", [0, -12])
@pytest.mark.parametrize(
    "below",
    [[(-3, -4)], [(-5,), (-12,)], [(-3, -4), (-8, -7), (-12,)], [(-12, -15, -19, -16, -24, -28)]],
    ids=str,
)
def test_real_chords_are_refused_with_advice_that_works(sung, line, below, shift, velocity):
    top = transposed(sung, shift)
    rows = list(top)
    for intervals in below:
        rows += added(top, intervals, share=1, velocity=velocity)
    with pytest.raises(AccompanistError, match="it has chords") as refusal:
        line(rows)
    advised_part = re.search(r"such as (\S+),", str(refusal.value))[1]
    assert line(rows, advised_part) == pitches(top)


def test_a_tune_on_the_harmonics_of_its_bass_is_refused(line, load, tmp_path):
    bugle = [(beat, beat + 1, (60, 67, 72, 76)[beat % 4]) for beat in range(16)]
    with pytest.raises(AccompanistError, match="it has chords"):
        line(bugle + [(bar, bar + 4, 48) for bar in range(0, 16, 4)])
    two_octaves_down = re.sub(r"(?<=[A-G#])\d", lambda old: str(int(old[0]) - 2), TUNES["4/4"])
    load(musicxml(TUNES["4/4"], two_octaves_down))
    with pytest.raises(AccompanistError, match=r"it has chords.*such as staff:1"):
        correct_melody(tmp_path / "score.musicxml")
