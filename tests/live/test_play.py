"""`accompanist play` through the real ports of a private JACK server."""

import os
import signal
import statistics
import sys
import time
from contextlib import closing

import pytest
from mido import Message

from accompanist import load_score
from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.replay import replay
from accompanist.settings.model import make_settings
from tests.jack import wait_for
from tests.live.devices import Piano
from tests.playing import evenly, keys_left_down, run, take

# `play`, with a bug that the sostenuto pedal sets off.
FAILING_PLAY = """
from accompanist.accompany.midi_source import MidiSource
from accompanist.cli.main import main

def receive(self, message, now, receive=MidiSource.receive):
    if message.is_cc(66):
        raise RuntimeError("a bug")
    return receive(self, message, now)

MidiSource.receive = receive
main()
"""


def test_with_no_port_flags_it_plays_what_replay_plays(piano, play):
    melody = "D5 - G4 A4 B4 C5 D5 - G4 - G4 - E5 - C5 D5 E5 F#5 G5 - G4 - G4 - C5"
    solo = take(evenly(melody, gap=0.22, start=0.1))
    source = assemble_for_midi(load_score("example:minuet"), make_settings(lead=0))
    expected = replay(source, solo).accompaniment.key_presses()
    daemon = play("example:minuet", "--solo", "right", "--lead", "0")
    assert "testkeys" in daemon.ready
    assert "testsound" in daemon.ready
    zero = piano.play(solo)
    wait_for(lambda: len(piano.struck()) >= len(expected))
    time.sleep(1.1)
    assert daemon.stop() == 0
    assert [key for _, key in piano.struck()] == [message.note for _, message in expected]
    late = [
        when - zero - seconds
        for (when, _), (seconds, _) in zip(piano.struck(), expected, strict=True)
    ]
    # These are the same moments. How closely they agree is measured by the benchmark.
    assert abs(statistics.median(late)) < 0.1
    assert daemon.times_said("bar   5  beat 1  tempo 1")


@pytest.mark.parametrize("way_out", ["SIGINT", "SIGTERM", "SIGHUP", "exception"])
def test_every_way_out_releases_keys_and_pedals(piano, play, long_chord, way_out):
    flags = ["--in", "keys", "--out", "sound", "--headless"]
    daemon = play(long_chord, *flags, command=[sys.executable, "-c", FAILING_PLAY])
    piano.play(take([(0, 72)]))
    wait_for(lambda: len(piano.struck()) == 2)
    assert len(keys_left_down(piano.messages())) == 2
    if way_out == "exception":
        piano.keys.send_message(Message("control_change", control=66).bytes())
    else:
        daemon.send_signal(getattr(signal, way_out))
    assert daemon.wait(10) == (1 if way_out == "exception" else 0)
    assert not keys_left_down(piano.messages())
    assert any(message.is_cc(64) and message.value == 0 for _, message in piano.heard)


@pytest.mark.parametrize("cue", ["enter", "soft pedal", "now"])
def test_an_introduction_starts_on_a_cue(piano, play, cue):
    flags = ["--start", "now"] if cue == "now" else []
    daemon = play("example:silent-night", "--headless", *flags)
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


def test_virtual_ports(piano, play, long_chord):
    daemon = play(long_chord, "--in", "virtual", "--out", "virtual", "--headless")
    output = "Accompanist out:out" if piano.api == "jack" else "Accompanist:out"
    with closing(Piano(piano.api, "Accompanist:in", output)) as patched:
        patched.play(take([(0.1, 72)]))
        wait_for(lambda: [key for _, key in patched.struck()] == [48, 55])
    assert not piano.heard
    daemon.terminate()
    assert daemon.wait(10) == 0


def test_ports_are_listed_and_a_wrong_name_shows_them(piano):
    listed = run("ports", "--api", "jack").stdout
    midi_ports, _ = listed.split("microphones:\n")
    assert midi_ports == "jack inputs:\n  * testkeys:port\njack outputs:\n  * testsound:port\n"
    done = run("play", "example:minuet", "--api", "jack", "--in", "korg")
    assert done.returncode == 2
    assert "'korg'" in done.stderr
    assert "testkeys:port" in done.stderr


def test_with_no_midi_system_one_line_says_what_to_do(jack):
    environment = os.environ | {"JACK_DEFAULT_SERVER": "accompanist-absent"}
    done = run("play", "example:minuet", "--api", "jack", env=environment)
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert "start its server" in done.stderr
