import random
from fractions import Fraction
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import load_score
from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import Notation
from accompanist.engrave.writer.musicxml import write_musicxml
from accompanist.midi.smf import parse_midi
from accompanist.score.formats.midi.reader import score_from_midi
from accompanist.score.formats.musicxml.reader import read_musicxml
from tests.engrave.drawing import assert_complete, midi_file

METERS = st.sampled_from([(4, 4), (3, 4), (2, 2), (6, 8), (3, 8), (5, 8), (7, 4), (12, 8)])
QUARTERS = {
    "whole": 4,
    "half": 2,
    "quarter": 1,
    "eighth": 1 / 2,
    "16th": 1 / 4,
    "32nd": 1 / 8,
    "64th": 1 / 16,
}
SHORT = {"whole": "1", "half": "2", "quarter": "4", "eighth": "8", "16th": "16", "32nd": "32"}


def midi_score(*tracks, **options):
    return score_from_midi(parse_midi(midi_file(*tracks, **options)), "Test")


def read_back(score):
    text = ElementTree.tostring(write_musicxml(score).tree)
    return read_musicxml(ElementTree.fromstring(text), "").score


def keys_and_staves(score):
    return {note.id: (note.pitch, note.part, note.staff) for note in score.notes}


def times(score):
    return {
        note.id: (note.bar, round(note.onset_quarters, 3), round(note.duration_quarters, 3))
        for note in score.notes
    }


def facts(score):
    return keys_and_staves(score), times(score)


def melody(pitches, lengths):
    return [
        (pitch, sum(lengths[:i]), length)
        for i, (pitch, length) in enumerate(zip(pitches, lengths, strict=True))
    ]


def value_text(note):
    """Its denominator, with r for a rest, t for a triplet and ~ for a tie."""
    text = SHORT[note.findtext("type")]
    if note.find("rest") is not None:
        text = f"r{text}"
    for path, sign in (("dot", "."), ("time-modification", "t"), ("tie[@type='start']", "~")):
        if note.find(path) is not None:
            text += sign
    return text


def written(notes, **options):
    tree = write_musicxml(midi_score(notes, **options)).tree
    return " ".join(map(value_text, tree.iter("note")))


@st.composite
def notated_music(draw):
    """Chords and rests on duple and triple grids, as a notation program would export them."""
    meter = draw(METERS)
    cell = min(Fraction(1), Fraction(4, meter[1]))
    onsets = [Fraction(0)]
    for index in range(draw(st.integers(1, 12))):
        parts = draw(st.sampled_from([1, 2, 3, 4, 6]))
        steps = sorted(draw(st.sets(st.integers(1, parts))))
        onsets += [cell * (index + Fraction(step, parts)) for step in steps]
    notes = []
    for start, end in pairwise([*onsets, onsets[-1] // cell * cell + cell]):
        may_rest = notes and start % cell == 0
        pitches = draw(st.sets(st.integers(21, 108), min_size=0 if may_rest else 1, max_size=3))
        notes += [(pitch, start, end - start) for pitch in pitches]
    return meter, notes


@given(notated_music())
def test_notated_music_is_read_back_the_same(music):
    meter, notes = music
    score = midi_score(notes, [(48, 0, 1)], meter=meter)
    again = read_back(score)
    assert facts(again) == facts(score)
    assert again.bars == score.bars


@given(
    METERS,
    st.lists(
        st.tuples(st.integers(0, 127), st.floats(0, 9), st.floats(0.01, 5)), min_size=1, max_size=30
    ),
)
def test_any_playing_keeps_its_notes_and_adds_up(meter, notes):
    score = midi_score(notes, meter=meter)
    again = read_back(score)
    assert again.bars == score.bars
    assert keys_and_staves(again) == keys_and_staves(score)
    onsets = {note.id: note.onset_quarters for note in score.notes}
    assert all(abs(round(note.onset_quarters - onsets[note.id], 3)) <= 1 for note in again.notes)
    for note in write_musicxml(score).tree.iterfind(".//note[type]"):
        ticks = 48 * QUARTERS[note.findtext("type")]
        if note.find("dot") is not None:
            ticks *= 1.5
        if note.find("time-modification") is not None:
            ticks *= 2 / 3
        assert int(note.findtext("duration")) == pytest.approx(ticks)
    assert_complete(engrave(Notation(score)), score)


@pytest.mark.parametrize(
    ("meter", "lengths", "expected"),
    [
        ((4, 4), [1.5, 1, 1.5], "4. 8~ 8 4."),
        ((4, 4), [1, 2, 2], "4 2 4~ 4 r4 r2"),
        ((4, 4), [0.5, 1, 0.5, 0.75, 0.25, 1], "8 4 8 8. 16 4"),
        ((2, 4), [2 / 3, 1 / 3, 0.25, 0.25, 0.5], "4t 8t 16 16 8"),
        ((3, 4), [1, 1.5, 0.5, 3], "4 4. 8 2."),
        ((6, 8), [1, 1, 1, 3, 1.5], "4 8~ 8 4 2. 4. r4."),
    ],
)
def test_values_show_the_beats(meter, lengths, expected):
    assert written(melody([60] * len(lengths), lengths), meter=meter) == expected


def test_playing_is_tidied():
    chance = random.Random(1)
    exact = melody(range(60, 72), [1, 0.5, 0.5, 1 / 3, 1 / 3, 1 / 3, 1, 0.25, 0.25, 0.5, 1, 2])
    played = [
        (p, max(0, t + chance.uniform(-0.05, 0.05)), d * chance.uniform(0.85, 1.08))
        for p, t, d in exact
    ]
    assert written(played) == "4 8 8 8t 8t 8t 4 16 16 8 4 2"


def test_a_held_note_gets_a_voice_of_its_own():
    score = midi_score([(60, 0, 4), *melody([67, 69, 71, 72], [1] * 4)], [(48, 0, 4)])
    assert facts(read_back(score)) == facts(score)
    notes = write_musicxml(score).tree.iterfind("part[1]//note")
    assert [note.findtext("stem") for note in notes] == ["up"] * 4 + ["down"]


@pytest.mark.parametrize(
    ("pitches", "fifths", "letters", "accidentals"),
    [
        ([64, 68, 71, 70, 71, 69, 66, 63, 64], "4", "EGBABAFDE", ["sharp"]),
        ([62, 65, 69, 70, 69, 67, 64, 61, 62], "-1", "DFABAGECD", ["sharp"]),
    ],
)
def test_key_and_spelling(pitches, fifths, letters, accidentals):
    tree = write_musicxml(midi_score(melody(pitches, [1] * len(pitches)))).tree
    assert tree.findtext(".//fifths") == fifths
    assert "".join(step.text for step in tree.iter("step")) == letters
    assert [sign.text for sign in tree.iter("accidental")] == accidentals


def test_clefs_beams_tempo_and_drums():
    score = midi_score(
        melody([43] * 6, [0.5] * 6),
        [(36, 0, 0.1), (42, 0, 0.1), (38, 1.5, 0.1)],
        meter=(6, 8),
        channels=(0, 9),
    )
    tree = write_musicxml(score).tree
    assert [sign.text for sign in tree.iter("sign")] == ["F", "percussion"]
    beams = [beam.text for beam in tree.iterfind("part[1]//beam")]
    assert beams == ["begin", "continue", "end"] * 2
    assert tree.findtext(".//per-minute") == "80"
    assert [note.pitch for note in read_back(score).notes] == [note.pitch for note in score.notes]
    assert_complete(engrave(Notation(score), semitones=3), score)


def test_a_notated_score_keeps_its_graces_and_ornaments():
    score = load_score("example:minuet")
    again = read_back(score)
    assert facts(again) == facts(score)
    for written_note, note in zip(again.notes, score.notes, strict=True):
        assert bool(written_note.grace) == bool(note.grace)
        assert written_note.ornament == note.ornament


def test_the_form_is_kept(score_of):
    score = score_of(
        'G4 [<barline location="right"><bar-style>light-light</bar-style></barline>]'
        " | {start} {segno} C5:4 | {ending 1} D5:4 | D5:4 {/ending 1} {end}"
        " | {ending 2} E5:4 {words Fine} {/ending 2} | F5:4 {words D.S. al Fine}"
    )
    again = read_back(score)
    assert (again.form, again.bars) == (score.form, score.bars)
    assert score.form.double_bars == (0,)


def test_triplets_in_one_half_of_a_beat_leave_the_other_half_plain():
    lengths = [1 / 6] * 3 + [1 / 4] * 2 + [1, 2]
    assert written(melody([72, 74, 76, 77, 79, 77, 76], lengths)) == "16t 16t 16t 16 16 4 2"
