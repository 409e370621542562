import io

import mido

from accompanist import load_score
from accompanist.score.solo import split_notes


def midi_file(*tracks, meta=()):
    """Each track is a name, a channel, and notes as (pitch, onset, length) in quarters."""
    file = mido.MidiFile(ticks_per_beat=480)
    file.add_track("Title").extend(meta)
    for name, channel, notes in tracks:
        events = [(onset, "note_on", key) for key, onset, _ in notes] + [
            (o + n, "note_off", key) for key, o, n in notes
        ]
        track = file.add_track(name)
        last = 0
        for quarters, kind, key in sorted(events):
            track.append(
                mido.Message(kind, note=key, channel=channel, time=round(480 * quarters) - last)
            )
            last = round(480 * quarters)
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def test_tracks_are_parts_with_meters_tempos_and_a_pickup(load):
    meta = [
        mido.MetaMessage("time_signature", numerator=1, denominator=4),
        mido.MetaMessage("time_signature", numerator=3, denominator=4, time=480),
        mido.MetaMessage("set_tempo", tempo=1_000_000, time=6 * 480),
    ]
    drums = ("Drums", 9, [(38, 0, 1)])
    flute = ("Flute", 0, [(72, 0, 1), (74, 7, 3)])
    cello = ("Cello", 1, [(48, 1, 3)])
    score = load(midi_file(drums, flute, cello, meta=meta))
    assert score.title == "Title"
    assert [(part.name, part.percussion) for part in score.parts] == [
        ("Drums", True),
        ("Flute", False),
        ("Cello", False),
    ]
    assert [(bar.number, bar.onset_quarters, str(bar.meter)) for bar in score.bars] == [
        ("0", 0, "3/4"), ("1", 1, "3/4"), ("2", 4, "3/4"), ("3", 7, "3/4"),
    ]  # fmt: skip
    assert [(tempo.onset_quarters, tempo.quarters_per_minute) for tempo in score.tempos] == [
        (0, 120),
        (7, 60),
    ]
    assert [note.pitch for note in split_notes(score, None)[0]] == [72, 74]
    assert [note.pitch for note in split_notes(score, "left")[0]] == [48]


def test_a_lone_piano_track_is_split_into_hands_better_than_at_middle_c(load):
    notes = [note for note in load_score("example:minuet").notes if not note.grace]
    score = load(
        midi_file(("Piano", 0, [(n.pitch, n.onset_quarters, n.duration_quarters) for n in notes]))
    )
    wrong = sum(found.staff != true.staff for found, true in zip(score.notes, notes, strict=True))
    assert score.parts[0].staves == 2
    assert wrong < sum((note.pitch < 60) != (note.staff == 2) for note in notes) / 2


def test_the_piano_of_a_duo_is_split_too(load):
    score = load(midi_file(("Violin", 0, [(76, 0, 1)]), ("Piano", 1, [(72, 0, 1), (48, 0, 1)])))
    assert [note.pitch for note in split_notes(score, "right")[0]] == [72]


def test_a_melody_alone_stays_whole(load):
    score = load(midi_file(("", 0, [(key, i, 1) for i, key in enumerate([55, 57, 60, 67, 72])])))
    assert score.parts[0].staves == 1 and len(split_notes(score, None)[0]) == 5


def test_a_spread_chord_gets_one_onset(load):
    score = load(midi_file(("", 0, [(60, 1, 1), (64, 1.02, 1), (67, 1.04, 1), (72, 1.25, 1)])))
    assert [note.onset_quarters for note in score.notes] == [1, 1, 1, 1.25]
