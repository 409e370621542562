import pytest

from accompanist import AccompanistError
from accompanist.score.parts.solo import split_notes

PARTS = {"Violin I, solo": ["E5:4"], "Violin II": ["C5:4"], "Piano": ["C4:4", "C3:4"]}


@pytest.mark.parametrize(
    ("solo", "pitches"),
    [
        (None, [76]), ("part:3", [48, 60]), ("staff:2", [72]), ("staff:4", [48]), ("right", [60]),
        (" LEFT ", [48]), ("piano", [48, 60]), ("pia", [48, 60]), ("Violin I, solo", [76]),
        ("violin ii, left", [48, 72]), ("all", [48, 60, 72, 76]),
    ],
)  # fmt: skip
def test_names(score_of, solo, pitches):
    own, others = split_notes(score_of(parts=PARTS), solo)
    assert [note.pitch for note in own] == pitches
    assert len(own) + len(others) == 4


def test_a_lone_part_gives_its_upper_staff(score_of):
    assert [note.pitch for note in split_notes(score_of("C5:4", "C3:4"), None)[0]] == [72]


@pytest.mark.parametrize("solo", ["oboe", "violin", "staff:9", "part:0", "left,"])
def test_an_unknown_name_lists_the_choices(score_of, solo):
    with pytest.raises(AccompanistError, match="choose from right, left, staff:1"):
        split_notes(score_of(parts=PARTS), solo)


def test_nothing_to_play(score_of):
    with pytest.raises(AccompanistError, match="'left' has no notes"):
        split_notes(score_of("C5:4", "R:4"), "left")
    with pytest.raises(AccompanistError, match="has no notes"):
        split_notes(score_of("R:4"), None)
