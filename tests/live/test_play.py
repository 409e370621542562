"""`accompanist play` through the real ports of a private JACK server."""

import os
import shutil
import signal
import statistics
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest
from mido import Message

from accompanist import load_score
from accompanist.accompany.engine import Engine
from accompanist.accompany.replay import replay
from accompanist.config import Settings
from accompanist.midi.performance import is_key_press
from tests.notation import musicxml
from tests.playing import COMMAND, evenly, keys_left_down, run, take

FAILING_ENGINE = """
from accompanist.accompany.engine import Engine
from accompanist.cli.main import main
receive = Engine.receive
Engine.receive = lambda self, message, now: 1 / 0 if message.type == "pitchwheel" else receive(self, message, now)
main()
"""


def wait_for(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


class Piano:
    """Keys and a sound, each a JACK port."""

    def __init__(self, rtmidi, keys_to=None, sound_from=None):
        self.keys = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, name="testkeys")
        self.sound = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, name="testsound")
        self.heard = []
        self.sound.set_callback(lambda event, _: self.heard.append((time.perf_counter(), Message.from_bytes(event[0]))))
        for port, peer in (self.keys, keys_to), (self.sound, sound_from):
            port.open_port(port.get_ports().index(peer)) if peer else port.open_virtual_port("port")

    def close(self):
        for port in self.sound, self.keys:
            port.close_port()
            port.delete()

    def play(self, performance):
        zero = time.perf_counter()
        for seconds, message in performance.messages:
            time.sleep(max(0, zero + seconds - time.perf_counter()))
            self.keys.send_message(message.bytes())
            self.keys.send_message([0xFE])  # active sensing
        return zero

    def struck(self):
        return [(when, message.note) for when, message in self.heard if is_key_press(message)]


@pytest.fixture(scope="module")
def jack():
    rtmidi = pytest.importorskip("rtmidi", exc_type=ImportError)
    if not shutil.which("jackd"):
        pytest.skip("JACK's jackd is not installed")
    with pytest.MonkeyPatch.context() as patch:
        # One fixed name: JACK has room for only eight, and frees a killed server's slot only for its namesake.
        patch.setenv("JACK_DEFAULT_SERVER", "accompanist-tests")
        patch.setenv("JACK_NO_START_SERVER", "1")
        # Synchronous mode waits for a slow client instead of dropping its messages.
        command = ["jackd", "--no-realtime", "--sync", "-d", "dummy", "-r", "48000", "-p", "256"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
            try:
                wait_for(lambda: run("ports", "--api", "jack").returncode == 0)
                yield rtmidi
            finally:
                server.terminate()


@pytest.fixture
def piano(jack):
    with closing(Piano(jack)) as piano:
        yield piano


@pytest.fixture
def play(piano):
    """Starts the daemon and waits for its `Ready`."""
    daemons = []

    def play(*arguments, command=COMMAND):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        daemon = subprocess.Popen([*command, "play", *map(str, arguments), "--api", "jack"], text=True, **pipes)
        daemons.append(daemon)
        watchdog = threading.Timer(120, daemon.kill)
        watchdog.start()
        daemon.ready = daemon.stdout.readline()
        watchdog.cancel()
        assert daemon.ready.startswith("Ready"), daemon.stderr.read()
        time.sleep(0.1)
        return daemon

    yield play
    for daemon in daemons:
        with daemon:
            daemon.kill()


@pytest.fixture
def long_chord(tmp_path):
    (tmp_path / "long.musicxml").write_text(musicxml("{tempo 10} C5:4", "C3+G3:4"))
    return tmp_path / "long.musicxml"


def test_with_no_port_flags_it_plays_what_replay_plays(piano, play):
    solo = take(evenly("D5 - G4 A4 B4 C5 D5 - G4 - G4 - E5 - C5 D5 E5 F#5 G5 - G4 - G4 - C5", gap=0.22, start=0.1))
    expected = replay(Engine(load_score("example:minuet"), Settings()), solo).accompaniment.key_presses()
    daemon = play("example:minuet", "--solo", "right")
    assert "testkeys" in daemon.ready and "testsound" in daemon.ready
    zero = piano.play(solo)
    wait_for(lambda: len(piano.struck()) >= len(expected))
    time.sleep(1.1)
    daemon.send_signal(signal.SIGINT)
    assert daemon.wait(10) == 0
    assert [key for _, key in piano.struck()] == [message.note for _, message in expected]
    late = [when - zero - seconds for (when, _), (seconds, _) in zip(piano.struck(), expected, strict=True)]
    assert abs(statistics.median(late)) < 0.1  # the same moments; how tightly is the benchmark's business
    assert "bar   5  beat 1  tempo 1" in daemon.stderr.read()


@pytest.mark.parametrize("way_out", ["SIGINT", "SIGTERM", "SIGHUP", "exception"])
def test_every_way_out_releases_keys_and_pedals(piano, play, long_chord, way_out):
    daemon = play(
        long_chord, "--in", "keys", "--out", "sound", "--headless", command=[sys.executable, "-c", FAILING_ENGINE]
    )
    piano.play(take([(0, 72)]))
    wait_for(lambda: len(piano.struck()) == 2)
    assert len(keys_left_down(message for _, message in piano.heard)) == 2
    if way_out == "exception":
        piano.keys.send_message(Message("pitchwheel").bytes())
    else:
        daemon.send_signal(getattr(signal, way_out))
    assert daemon.wait(10) == (way_out == "exception")
    assert not keys_left_down(message for _, message in piano.heard)
    assert any(message.is_cc(64) and message.value == 0 for _, message in piano.heard)


@pytest.mark.parametrize("cue", ["enter", "soft pedal", "now"])
def test_an_introduction_starts_on_a_cue(piano, play, cue):
    daemon = play("example:silent-night", "--headless", *["--start", "now"] * (cue == "now"))
    if cue != "now":
        time.sleep(0.5)
        assert not piano.heard
    if cue == "enter":
        print(file=daemon.stdin, flush=True)
    elif cue == "soft pedal":
        piano.keys.send_message([0xB0, 67, 127])
    wait_for(lambda: len(piano.struck()) >= 4)
    assert [key for _, key in piano.struck()][:4] == [43, 65, 71, 74]
    daemon.terminate()
    assert daemon.wait(10) == 0


def test_virtual_ports(jack, piano, play, long_chord):
    daemon = play(long_chord, "--in", "virtual", "--out", "virtual", "--headless")
    with closing(Piano(jack, "Accompanist:in", "Accompanist out:out")) as patched:
        patched.play(take([(0.1, 72)]))
        wait_for(lambda: [key for _, key in patched.struck()] == [48, 55])
    assert not piano.heard
    daemon.terminate()
    assert daemon.wait(10) == 0


def test_ports_are_listed_and_a_wrong_name_shows_them(piano):
    assert (
        run("ports", "--api", "jack").stdout == "jack inputs:\n  * testkeys:port\njack outputs:\n  * testsound:port\n"
    )
    done = run("play", "example:minuet", "--api", "jack", "--in", "korg")
    assert done.returncode == 2 and "'korg'" in done.stderr and "testkeys:port" in done.stderr


def test_with_no_midi_system_one_line_says_what_to_do(jack):
    done = run(
        "play", "example:minuet", "--api", "jack", env=os.environ | {"JACK_DEFAULT_SERVER": "accompanist-absent"}
    )
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "start its server" in done.stderr
