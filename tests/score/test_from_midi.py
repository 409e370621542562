from accompanist import load_score
from accompanist.score.parts.solo import split_notes
from tests.sequencer import line, meter, sequence, tempo, track


def midi_file(*tracks, signs=()):
    """Notes are (onset, length, pitch), in quarters."""
    return sequence([*track("Title"), *signs], *tracks)


def test_tracks_are_parts_with_meters_tempos_and_a_pickup(load):
    signs = [meter("1/4"), meter("3/4", 1), tempo(60, 7)]
    drums = track("Drums", [(0, 1, 38)], channel=9)
    flute = track("Flute", [(0, 1, 72), (7, 3, 74)])
    cello = track("Cello", [(1, 3, 48)], channel=1)
    score = load(midi_file(drums, flute, cello, signs=signs))
    assert score.title == "Title"
    assert [part.name for part in score.parts] == ["Drums", "Flute", "Cello"]
    assert [part.percussion for part in score.parts] == [True, False, False]
    assert [bar.number for bar in score.bars] == ["0", "1", "2", "3"]
    assert [bar.onset_quarters for bar in score.bars] == [0, 1, 4, 7]
    assert {str(bar.meter) for bar in score.bars} == {"3/4"}
    tempos = [(mark.onset_quarters, mark.quarters_per_minute) for mark in score.tempos]
    assert tempos == [(0, 120), (7, 60)]
    assert [note.pitch for note in split_notes(score, None)[0]] == [72, 74]
    assert [note.pitch for note in split_notes(score, "left")[0]] == [48]


def test_a_lone_piano_track_is_split_into_hands_better_than_at_middle_c(load):
    notes = [note for note in load_score("example:minuet").notes if not note.grace]
    rows = [(note.onset_quarters, note.duration_quarters, note.pitch) for note in notes]
    score = load(midi_file(track("Piano", rows)))
    wrong = sum(found.staff != true.staff for found, true in zip(score.notes, notes, strict=True))
    assert score.parts[0].staves == 2
    assert wrong < sum((note.pitch < 60) != (note.staff == 2) for note in notes) / 2


def test_the_piano_of_a_duo_is_split_too(load):
    violin = track("Violin", line([76]))
    piano = track("Piano", line([[72, 48]]), channel=1)
    score = load(midi_file(violin, piano))
    assert [note.pitch for note in split_notes(score, "right")[0]] == [72]


def test_a_melody_alone_stays_whole(load):
    score = load(midi_file(track("", line([55, 57, 60, 67, 72]))))
    assert score.parts[0].staves == 1
    assert len(split_notes(score, None)[0]) == 5


def test_a_spread_chord_gets_one_onset(load):
    score = load(midi_file(track("", [(1, 1, 60), (1.02, 1, 64), (1.04, 1, 67), (1.25, 1, 72)])))
    assert [note.onset_quarters for note in score.notes] == [1, 1, 1, 1.25]
