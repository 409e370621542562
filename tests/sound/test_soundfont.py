import os
import struct
import subprocess
import sys

import numpy as np
import pytest
from mido import Message

from accompanist.midi.performance import TimedMessage
from accompanist.sound.sources import check_soundfont
from accompanist.sound.wav import write_wav
from accompanist.support.errors import AccompanistError
from tests.sound.listening import decibels, heard_key, part, performance, press, sound_of

ORGAN = 19
QUIETLY = """
import sys
from pathlib import Path
from accompanist.support.errors import AccompanistError
from accompanist.sound.sources import open_sound_source
from mido import Message
open_sound_source(Path(sys.argv[1])).receive(Message("program_change", channel=9, program=99))
try:
    open_sound_source(Path(sys.argv[2]))
except AccompanistError:
    sys.exit(7)
"""


def test_a_program_change_picks_the_instrument(soundfont):
    change = TimedMessage(0, Message("program_change", program=ORGAN))
    piano, organ = (sound_of([*before, press(0, 72)], 2, soundfont) for before in ([], [change]))
    assert decibels(part(organ, 1.5, 2)) > decibels(part(piano, 1.5, 2)) + 10


def test_the_wheel_bends_the_pitch(soundfont):
    bend = TimedMessage(0, Message("pitchwheel", pitch=4096))
    sound = sound_of([bend, press(0, 69)], 0.5, soundfont)
    assert heard_key(sound) == pytest.approx(70, abs=0.15)


def test_without_the_general_midi_programs_notes_and_clicks_still_sound(tmp_path, soundfont):
    data = bytearray(soundfont.read_bytes())
    start = data.rindex(b"phdr") + 8
    for preset in range(start, start + struct.unpack_from("<I", data, start - 4)[0], 38):
        struct.pack_into("<H", data, preset + 22, 6 if data[preset + 22] == 128 else 5)  # its bank
    (tmp_path / "odd.sf2").write_bytes(data)
    sound = sound_of([press(0, 76, channel=9), press(1, 69, channel=3)], 1.5, tmp_path / "odd.sf2")
    assert np.abs(part(sound, 0, 0.05)).max() > 0.1
    assert decibels(part(sound, 0.5, 1)) < -70
    assert heard_key(part(sound, 1, 1.5)) == pytest.approx(69, abs=0.15)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (None, "no such file"),
        ("folder", "cannot be read"),
        (b"", "not a SoundFont"),
        (b"RIFF\x04\0\0\0WAVE", "not a SoundFont"),
        (b"RIFF\xff\0\0\0sfbkLIST", "cut short"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, contents, cause):
    path = tmp_path / "bad.sf2"
    if contents == "folder":
        path.mkdir()
    elif contents is not None:
        path.write_bytes(contents)
    with pytest.raises(AccompanistError, match=rf"^\S+bad\.sf2: .*{cause}.*; .+$"):
        check_soundfont(path)


def test_a_missing_library_says_how_to_install_it(soundfont, monkeypatch):
    monkeypatch.delitem(sys.modules, "fluidsynth")
    monkeypatch.delenv("HOMEBREW_PREFIX", raising=False)
    monkeypatch.setattr("ctypes.util.find_library", lambda _: None)
    remedy = r"TimGM6mb\.sf2: .*FluidSynth's library; install it"
    with pytest.raises(AccompanistError, match=remedy):
        check_soundfont(soundfont)


def test_damage_inside_is_found_on_loading(tmp_path, damaged_soundfont):
    with pytest.raises(AccompanistError, match=r"damaged\.sf2: .*may be damaged"):
        write_wav(tmp_path / "out.wav", performance(press(0, 60)), soundfont=damaged_soundfont)
    assert not (tmp_path / "out.wav").exists()


def test_the_libraries_print_nothing(soundfont, damaged_soundfont):
    command = [sys.executable, "-c", QUIETLY, soundfont, damaged_soundfont]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"CI": "true"})
    assert (done.returncode, done.stdout, done.stderr) == (7, b"", b"")
