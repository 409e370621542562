import random
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import load_score
from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import Notation
from accompanist.engrave.writer.musicxml import write_musicxml
from accompanist.midi.smf import parse_midi
from accompanist.score.from_midi import score_from_midi
from accompanist.score.musicxml.reader import read_musicxml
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
    return read_musicxml(
        ElementTree.fromstring(ElementTree.tostring(write_musicxml(score).tree)), ""
    ).score


def facts(score):
    return {
        n.id: (
            n.pitch,
            n.part,
            n.staff,
            n.bar,
            round(n.onset_quarters, 3),
            round(n.duration_quarters, 3),
        )
        for n in score.notes
    }


def melody(pitches, lengths):
    return [
        (pitch, sum(lengths[:i]), length)
        for i, (pitch, length) in enumerate(zip(pitches, lengths, strict=True))
    ]


def written(notes, **options):
    """Each value as its denominator, with r for a rest, t for a triplet and ~ for a tie."""
    return " ".join(
        "r" * (note.find("rest") is not None)
        + SHORT[note.findtext("type")]
        + "." * len(note.findall("dot"))
        + "t" * len(note.findall("time-modification"))
        + "~" * len(note.findall("tie[@type='start']"))
        for note in write_musicxml(midi_score(notes, **options)).tree.iter("note")
    )


@st.composite
def notated_music(draw):
    """Chords and rests on duple and triple grids, as a notation program would export them."""
    meter = draw(METERS)
    cell = min(Fraction(1), Fraction(4, meter[1]))
    times = [Fraction(0)]
    for index in range(draw(st.integers(1, 12))):
        parts = draw(st.sampled_from([1, 2, 3, 4, 6]))
        times += [
            cell * (index + Fraction(i, parts))
            for i in sorted(draw(st.sets(st.integers(1, parts))))
        ]
    notes = []
    for start, end in zip(times, [*times[1:], times[-1] // cell * cell + cell], strict=True):
        may_rest = notes and start % cell == 0
        notes += [
            (p, start, end - start)
            for p in draw(st.sets(st.integers(21, 108), min_size=not may_rest, max_size=3))
        ]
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
    assert {name: fact[:3] for name, fact in facts(again).items()} == {
        n: f[:3] for n, f in facts(score).items()
    }
    assert all(abs(fact[4] - facts(score)[name][4]) <= 1 for name, fact in facts(again).items())
    for note in write_musicxml(score).tree.iterfind(".//note[type]"):
        factor = (1.5 if note.find("dot") is not None else 1) * (
            1 if note.find("time-modification") is None else 2 / 3
        )
        assert int(note.findtext("duration")) == pytest.approx(
            48 * QUARTERS[note.findtext("type")] * factor
        )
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
    assert [
        note.findtext("stem") for note in write_musicxml(score).tree.iterfind("part[1]//note")
    ] == ["up"] * 4 + ["down"]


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
    assert [beam.text for beam in tree.iterfind("part[1]//beam")] == [
        "begin",
        "continue",
        "end",
    ] * 2
    assert tree.findtext(".//per-minute") == "80"
    assert [note.pitch for note in read_back(score).notes] == [note.pitch for note in score.notes]
    assert_complete(engrave(Notation(score), semitones=3), score)


def test_a_notated_score_keeps_its_graces_and_ornaments():
    score = load_score("example:minuet")
    again = read_back(score)
    assert facts(again) == facts(score)
    assert [(bool(n.grace), n.ornament) for n in again.notes] == [
        (bool(n.grace), n.ornament) for n in score.notes
    ]


def test_the_form_is_kept(score_of):
    score = score_of(
        'G4 [<barline location="right"><bar-style>light-light</bar-style></barline>]'
        " | {start} {segno} C5:4 | {ending 1} D5:4 | D5:4 {/ending 1} {end}"
        " | {ending 2} E5:4 {words Fine} {/ending 2} | F5:4 {words D.S. al Fine}"
    )
    again = read_back(score)
    assert (again.form, again.bars) == (score.form, score.bars) and score.form.double_bars == (0,)


def test_triplets_in_one_half_of_a_beat_leave_the_other_half_plain():
    lengths = [1 / 6] * 3 + [1 / 4] * 2 + [1, 2]
    assert written(melody([72, 74, 76, 77, 79, 77, 76], lengths)) == "16t 16t 16t 16 16 4 2"
