import pytest

from accompanist.engrave.notation import load_notation
from tests.notation import musicxml


@pytest.fixture
def notation_from(tmp_path):
    """Saves text or bytes as a real file, and loads that."""

    def notation_from(contents):
        data = contents.encode() if isinstance(contents, str) else contents
        (tmp_path / "score").write_bytes(data)
        return load_notation(tmp_path / "score")

    return notation_from


@pytest.fixture
def notation_of(notation_from):
    return lambda *staves, **options: notation_from(musicxml(*staves, **options))
