import pytest

from accompanist import transcribe_take
from accompanist.midi.takes import write_take


@pytest.fixture
def transcribed(tmp_path):
    def transcribed(take, **options):
        write_take(tmp_path / "take.mid", {"Take": take})
        return transcribe_take(tmp_path / "take.mid", **options)

    return transcribed
