"""Choosing the sound source, and checking a SoundFont before any work is done."""

import os
from pathlib import Path

from accompanist.sound.audio import SoundSource
from accompanist.sound.fluid import load_fluidsynth
from accompanist.support.errors import AccompanistError, naming


def check_soundfont(path: Path) -> None:
    """Reads only the header, since a SoundFont may have gigabytes."""
    with naming(path):
        try:
            with path.open("rb") as file:
                header = file.read(12)
                size_bytes = os.fstat(file.fileno()).st_size
        except FileNotFoundError:
            raise AccompanistError("no such file; check its name and folder") from None
        except OSError as error:
            raise AccompanistError(
                f"cannot be read: {error.strerror}; name a .sf2 or .sf3 file"
            ) from None
        if header[:4] != b"RIFF" or header[8:] != b"sfbk":
            raise AccompanistError(
                "this is not a SoundFont; name a .sf2 or .sf3 file, unpacked if it came packed"
            )
        declared_bytes = 8 + int.from_bytes(header[4:8], "little")
        if size_bytes < declared_bytes:
            raise AccompanistError("the SoundFont is cut short; get a new copy")
        load_fluidsynth()


def open_sound_source(soundfont: Path | None) -> SoundSource:
    # Imported here, so that the check does not wait for numba.
    from accompanist.sound.piano import Piano
    from accompanist.sound.soundfont import SoundFont

    if soundfont is None:
        return Piano()
    check_soundfont(soundfont)
    with naming(soundfont):
        return SoundFont(soundfont)
