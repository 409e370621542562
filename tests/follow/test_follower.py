import pytest

from accompanist import AccompanistError, Follower
from tests.playing import evenly

TUNE = "C5 D5 E5 F5 | G5 A5 B5 C6 | B5 G5 E5 C5 | D5 F5 A5 F5 | E5 G5 C6 G5 | A5 D5 B4 C5"


def follow(score, notes, **options):
    follower = Follower(score, solo="all", **options)
    return [follower.hear(pitch=key, time=seconds) for seconds, key in notes]


def places(positions):
    return [(position.bar, position.beat) for position in positions]


def test_clean_playing(score_of):
    score = score_of(TUNE)
    positions = follow(score, evenly(TUNE, gap=0.4))
    assert [position.note_id for position in positions] == [note.id for note in score.notes]
    assert positions[-1].tempo == pytest.approx(150, rel=0.02) and positions[-1].confidence > 0.9


@pytest.mark.parametrize("arguments", [(128, 0), (-1, 0), (60, float("nan"))])
def test_impossible_notes_are_refused(score_of, arguments):
    with pytest.raises(AccompanistError):
        Follower(score_of(TUNE)).hear(*arguments)
