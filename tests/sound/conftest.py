import pytest

from tests.sound.listening import SOUNDFONT


@pytest.fixture
def soundfont():
    pytest.importorskip("fluidsynth", exc_type=ImportError)
    if not SOUNDFONT.exists():
        pytest.skip("the TimGM6mb SoundFont is not installed")
    return SOUNDFONT


@pytest.fixture(params=["built-in", "soundfont"])
def soundfont_choice(request):
    """The `soundfont` argument for the built-in piano and for a SoundFont."""
    return request.getfixturevalue("soundfont") if request.param == "soundfont" else None


@pytest.fixture
def damaged_soundfont(tmp_path, soundfont):
    """Only its header is right."""
    path = tmp_path / "damaged.sf2"
    path.write_bytes(b"RIFF" + (104).to_bytes(4, "little") + b"sfbk" + bytes(100))
    return path
