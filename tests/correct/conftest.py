import pytest

from accompanist import correct_melody
from tests.correct.tunes import TUNES, rows_of, write_midi


@pytest.fixture
def tune(score_of):
    return lambda meter="4/4": rows_of(score_of(TUNES[meter], meter=meter))


@pytest.fixture
def corrected(tmp_path):
    """Writes rows to a MIDI file, and corrects it."""

    def corrected(rows, written_meter="4/4", written_tempo=96, **options):
        path = write_midi(tmp_path / "sung.mid", rows, written_meter, written_tempo)
        return correct_melody(path, **options)

    return corrected
