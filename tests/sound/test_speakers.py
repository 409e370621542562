"""Speakers through a private JACK server, whose output is recorded."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from mido import Message

from accompanist.midi.held_keys import releasing_everything
from accompanist.sound.child_process import NoSoundDevice
from accompanist.sound.speakers import Speakers, play_aloud
from accompanist.support.errors import AccompanistError
from tests.jack import jack_ports, jack_server, wait_for
from tests.sound.listening import (
    control,
    decibels,
    heard_key,
    onset_seconds,
    part,
    performance,
    press,
    read_wav,
    release,
)

PARENT = """
import signal, sys
from accompanist.sound.speakers import Speakers
signal.signal(signal.SIGINT, lambda *_: None)
speakers = Speakers()
print(sorted({"numba", "numpy", "miniaudio", "fluidsynth"} & set(sys.modules)), flush=True)
for _ in sys.stdin:
    print(speakers.is_alive, flush=True)
"""


pytestmark = pytest.mark.usefixtures("only_our_server")


@pytest.fixture
def jack():
    with jack_server(synchronous=False) as server:
        yield server


@contextmanager
def recording(path, seconds):
    command = ["jack_rec", "-f", path, "-d", str(seconds), "-b", "16", "-B", "200000"]
    command += jack_ports("Accompanist")
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as recorder:
        try:
            wait_for(lambda: len(jack_ports("jackrec")) == 2)
            time.sleep(0.1)
            yield
            assert recorder.wait(30) == 0
        finally:
            recorder.kill()


def test_it_plays_the_pitches_and_closes_quietly(jack, tmp_path, capfd):
    with closing(Speakers()) as speakers, recording(tmp_path / "heard.wav", seconds=2):
        assert speakers.is_alive
        assert "JACK" in speakers.name
        for message in Message("clock"), Message("sysex", data=range(9)), Message("program_change"):
            speakers.send(message)
        play_aloud(speakers, performance(press(0, 69), release(0.3, 69), press(0.5, 50)))
    assert not speakers.is_alive
    assert speakers._process.returncode == 0
    speakers.close()
    speakers.send(Message("note_on"))
    sound = read_wav(tmp_path / "heard.wav")
    start = onset_seconds(sound)
    assert heard_key(part(sound, start, start + 0.25)) == pytest.approx(69, abs=0.15)
    assert heard_key(part(sound, start + 0.7, start + 1)) == pytest.approx(50, abs=0.15)
    assert capfd.readouterr() == ("", "")


def test_a_soundfont_plays_and_a_release_behind_a_full_pipe_still_comes(jack, soundfont, tmp_path):
    with closing(Speakers(soundfont)) as speakers, recording(tmp_path / "heard.wav", seconds=2):
        speakers.send(Message("pitchwheel", pitch=4096))  # which the built-in piano would ignore
        speakers.send(press(0, 45).message)
        time.sleep(0.3)
        speakers._process.send_signal(signal.SIGSTOP)
        filler = control(0, 1, 0).message
        for _ in range(7000):  # a pipe holds 64 kB
            speakers.send(filler)
        speakers.send(release(0, 45).message)
        speakers._process.send_signal(signal.SIGCONT)
    sound = read_wav(tmp_path / "heard.wav")
    start = onset_seconds(sound)
    assert heard_key(part(sound, start, start + 0.25)) == pytest.approx(46, abs=0.2)
    assert decibels(part(sound, 1.9, 2)) < -60


def test_a_dead_process_is_noticed_and_a_stuck_one_is_ended(jack, monkeypatch):
    with closing(Speakers()) as speakers:
        speakers._process.kill()
        speakers.send(Message("note_on"))
        wait_for(lambda: not speakers.is_alive)
        with pytest.raises(AccompanistError, match="stopped"):
            play_aloud(speakers, performance(press(0, 60), release(30, 60)))
    monkeypatch.setattr("accompanist.sound.speakers._LONGEST_CLOSE_SECONDS", 0.3)
    with closing(Speakers()) as speakers:
        assert speakers.is_alive
        speakers._process.send_signal(signal.SIGSTOP)
    wait_for(lambda: not speakers.is_alive)
    assert speakers._process.returncode == -signal.SIGKILL
    wait_for(lambda: not jack_ports("Accompanist"))


def test_a_device_that_stops_is_noticed(jack):
    with closing(Speakers()) as speakers:
        jack.terminate()
        wait_for(lambda: not speakers.is_alive)


def test_the_audio_process_outlives_ctrl_c_but_not_its_parent(jack):
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-c", PARENT], text=True, start_new_session=True, **pipes
    ) as parent:
        try:
            assert parent.stdout.readline() == "[]\n"
            os.killpg(parent.pid, signal.SIGINT)
            time.sleep(0.3)
            print(file=parent.stdin, flush=True)
            assert parent.stdout.readline() == "True\n"
            assert jack_ports("Accompanist")
        finally:
            parent.kill()
    wait_for(lambda: not jack_ports("Accompanist"))


def test_no_device_is_told_apart_from_a_bad_soundfont(tmp_path, capfd):
    with pytest.raises(NoSoundDevice, match=r"^no sound device; .+$"):
        Speakers()
    with pytest.raises(AccompanistError, match=r"missing\.sf2: no such file") as caught:
        Speakers(tmp_path / "missing.sf2")
    assert not isinstance(caught.value, NoSoundDevice)
    assert capfd.readouterr() == ("", "")


def test_an_audio_process_that_dies_as_it_starts_is_an_error(monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    with pytest.raises(AccompanistError, match="died or hung as it started"):
        Speakers()


def test_ctrl_c_passes_through_play_aloud_after_the_releases():
    sent = []

    def send(message):
        sent.append(message)
        if len(sent) == 1:
            signal.raise_signal(signal.SIGINT)

    speakers = SimpleNamespace(send=send, is_alive=True)
    # A job in the background would ignore the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            play_aloud(speakers, performance(press(0, 60), press(30, 62)))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert sent == [press(0, 60).message, *releasing_everything()]
