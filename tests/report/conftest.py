import pytest

from accompanist.midi.performance import Performance
from accompanist.midi.takes import read_take, write_take
from accompanist.report.review import review_take
from tests.align.music import LEFT, RIGHT
from tests.playing import take


@pytest.fixture
def study(score_of):
    return score_of(RIGHT, LEFT)


@pytest.fixture
def review(tmp_path):
    """Through a real MIDI file, from a Performance or from (seconds, pitch) pairs."""

    def review(score, notes, name="take", **options):
        performance = notes if isinstance(notes, Performance) else take(notes)
        write_take(tmp_path / "take.mid", {"Take": performance})
        return review_take(score, read_take(tmp_path / "take.mid"), name=name, **options)

    return review
