import pytest

from accompanist import align_performance
from accompanist.midi.performance import Performance
from accompanist.midi.takes import write_take
from tests.align.music import LEFT, RIGHT
from tests.playing import take


@pytest.fixture
def study(score_of):
    return score_of(RIGHT, LEFT)


@pytest.fixture
def align(tmp_path):
    """Through a real MIDI file, from a Performance or from (seconds, pitch) pairs."""

    def align(score, notes, **options):
        performance = notes if isinstance(notes, Performance) else take(notes)
        write_take(tmp_path / "take.mid", {"Take": performance})
        return align_performance(score, tmp_path / "take.mid", **options)

    return align
