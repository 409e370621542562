import pytest

from tests.sound.listening import SOUNDFONT


@pytest.fixture
def soundfont():
    pytest.importorskip("fluidsynth", exc_type=ImportError)
    if not SOUNDFONT.exists():
        pytest.skip("the TimGM6mb SoundFont is not installed")
    return SOUNDFONT


@pytest.fixture(params=["built-in", "soundfont"])
def voice(request):
    """The `soundfont` argument for each of the two voices."""
    return request.getfixturevalue("soundfont") if request.param == "soundfont" else None


@pytest.fixture
def damaged_soundfont(tmp_path, soundfont):
    """Only its header is right."""
    (tmp_path / "damaged.sf2").write_bytes(
        b"RIFF" + (104).to_bytes(4, "little") + b"sfbk" + bytes(100)
    )
    return tmp_path / "damaged.sf2"
