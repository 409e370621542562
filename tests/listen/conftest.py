import pytest

from tests.listen.singer import SONG


@pytest.fixture
def song(load):
    return load(SONG, "song.musicxml")
