"""What goes wrong on stage, on real JACK ports."""

import os
import random
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import mido
import pytest
from mido import Message

from accompanist.midi.performance import Performance, TimedMessage, is_key_press
from accompanist.midi.takes import read_take
from tests.accompany.music import EIGHTHS, MELODY
from tests.jack import wait_for
from tests.live.scale import UNDER_TUNE, keys_struck, tune
from tests.notation import musicxml
from tests.playing import evenly, keys_left_down, run, take

# `calibrate`, with fewer clicks to tap to.
SHORT_CALIBRATION = """
from accompanist.cli.main import main
from accompanist.live import calibration
calibration.CLICKS = 13
main()
"""


def pressed_pitches(messages, channel=0):
    return [
        message.note for message in messages if is_key_press(message) and message.channel == channel
    ]


def last_of_each_key(messages):
    """Under a flood the ports may drop messages, so only each key's last one is judged."""
    notes = (message for message in messages if message.type in ("note_on", "note_off"))
    return {(message.channel, message.note): message for message in notes}.values()


def test_an_unplugged_keyboard_is_reported_and_the_sound_stops(piano, play, long_chord):
    daemon = play(long_chord, "--headless")
    piano.play(take([(0, 72)]))
    wait_for(lambda: len(keys_left_down(piano.messages())) == 2)
    piano.unplug("keys")
    daemon.wait_to_say("is gone")
    assert daemon.times_said("The keyboard, testkeys:port")
    wait_for(lambda: not keys_left_down(piano.messages()), seconds=5)


@pytest.mark.parametrize("which", ["keys", "sound"])
def test_what_is_plugged_in_again_is_used_again_from_the_same_place(piano, play, scale, which):
    daemon = play(*scale, "--mix", "left", "program=7")
    for i, first in enumerate((0, 3)):
        piano.play(tune(first, first + 3))
        keys_struck(piano, first + 3)
        piano.unplug(which)
        daemon.wait_to_say("is gone", i + 1)
        piano.plug_in(which)
        daemon.wait_to_say("is back", i + 1)
    piano.play(tune(6))
    assert keys_struck(piano, 8) == UNDER_TUNE
    assert daemon.stop() == 0
    assert not keys_left_down(piano.messages())
    program_changes = [message for message in piano.messages() if message.type == "program_change"]
    assert len(program_changes) == (3 if which == "sound" else 1)


def test_when_the_jack_server_stops_it_says_so_saves_and_exits(jack, piano, play, scale, tmp_path):
    daemon = play(*scale, "--record", tmp_path / "take.mid")
    piano.play(tune(0, 4))
    keys_struck(piano, 4)
    piano.close()
    jack.terminate()
    daemon.wait_to_say("Error: the JACK server stopped")
    assert daemon.wait(10) == 2
    assert len(read_take(tmp_path / "take.mid").key_presses()) == 4


def test_its_own_notes_coming_back_are_not_followed(piano, play, scale, tmp_path):
    lock = threading.Lock()  # a port takes one writer at a time

    def send(message):
        with lock:
            piano.keys.send_message(message.bytes())

    daemon = play(*scale, "--record", tmp_path / "both.mid")
    piano.on_heard = lambda message: send(message.copy(channel=4))
    for seconds, message in tune().messages:
        threading.Timer(seconds, send, [message]).start()
    daemon.wait_to_say("Finished")
    daemon.wait_to_say("comes back")
    assert daemon.stop() == 0
    assert keys_struck(piano, 8) == UNDER_TUNE
    recorded = read_take(tmp_path / "both.mid").key_presses()
    assert [message.note - 24 for _, message in recorded] == UNDER_TUNE


def test_other_messages_and_velocity_0_releases_do_no_harm(piano, play, scale):
    noise = [
        Message("clock"),
        Message("start"),
        Message("sysex", data=range(100)),
        Message("aftertouch", value=9),
        Message("polytouch", note=74, value=90),
        Message("pitchwheel", pitch=500),
        Message("program_change"),
        Message("control_change", control=1, value=80),
        Message("control_change", control=64, value=127),
    ]
    timed = [TimedMessage(i / 2000, noise[i % len(noise)]) for i in range(4000)]
    for seconds, message in tune().messages:
        velocity = 70 if is_key_press(message) else 0
        note_on = Message("note_on", note=message.note, velocity=velocity)
        timed.append(TimedMessage(seconds, note_on))
    daemon = play(*scale)
    piano.play(Performance(tuple(sorted(timed, key=lambda each: each.seconds))))
    assert keys_struck(piano, 8) == UNDER_TUNE
    assert daemon.stop() == 0
    types = {message.type for message in piano.messages()}
    assert types == {"note_on", "note_off", "control_change"}


def test_it_survives_a_flood_of_keys_and_then_plays_the_piece(piano, play, tmp_path):
    (tmp_path / "study.musicxml").write_text(musicxml("{tempo 240} " + MELODY, EIGHTHS))
    daemon = play(tmp_path / "study.musicxml", "--headless", "--thru")
    rng = random.Random(0)
    flood = (
        Message("note_on", note=rng.randrange(60, 90), velocity=rng.choice([0, 80]))
        for _ in range(10_000)
    )
    timed = (TimedMessage(i / 5000, message) for i, message in enumerate(flood))
    piano.play(Performance(tuple(timed)))
    time.sleep(1)
    piano.play(take(evenly(MELODY, gap=0.25, start=0)))
    wait_for(lambda: pressed_pitches(piano.messages())[-4:] == [68, 69, 70, 71])
    assert daemon.stop() == 0
    assert not keys_left_down(last_of_each_key(piano.messages()))


def test_ctrl_c_under_a_flood_stops_it_and_leaves_no_key_down(piano, play, scale):
    daemon = play(*scale, "--thru")
    rng = random.Random(0)

    def flood():
        while daemon.poll() is None:
            for _ in range(10):
                piano.keys.send_message([0x90, rng.randrange(60, 90), rng.choice([0, 80])])
            time.sleep(0.001)

    flooding = threading.Thread(target=flood)
    flooding.start()
    try:
        wait_for(lambda: len(piano.struck()) > 100)
    finally:
        code = daemon.stop()
        flooding.join()
    assert code == 0
    wait_for(lambda: not keys_left_down(last_of_each_key(piano.messages())))


def test_after_the_end_it_waits_for_the_next_run(piano, play, scale):
    daemon = play(*scale)
    for runs in 1, 2:
        piano.play(tune())
        daemon.wait_to_say("Finished. Waiting for the next run.", runs)
        time.sleep(1)
    assert keys_struck(piano, 16) == UNDER_TUNE * 2


def test_what_was_played_before_ready_is_not_answered(piano, play, scale):
    piano.play(tune(0, 2))
    play(*scale)
    time.sleep(0.3)
    assert piano.heard == []


@pytest.mark.parametrize("way_out", ["SIGTERM", "SIGKILL"])
@pytest.mark.parametrize("jack", ["asynchronous"], indirect=True)
def test_a_recording_survives_and_never_replaces_another(piano, play, scale, tmp_path, way_out):
    (tmp_path / "take.mid").write_bytes(b"earlier")
    daemon = play(*scale, "--record", tmp_path / "take.mid")
    piano.play(tune())
    daemon.wait_to_say("Finished")
    if way_out == "SIGKILL":
        time.sleep(1.5)  # for the next periodic save
    daemon.stop(getattr(signal, way_out))
    assert (tmp_path / "take.mid").read_bytes() == b"earlier"
    soloist, accompaniment = mido.MidiFile(tmp_path / "take-2.mid").tracks
    assert pressed_pitches(accompaniment) == UNDER_TUNE
    assert [pitch - 24 for pitch in pressed_pitches(soloist)] == UNDER_TUNE
    assert not keys_left_down(accompaniment)
    assert not keys_left_down(soloist)


def test_the_clock_goes_out(piano, play, scale):
    play(*scale, "--clock")
    piano.play(tune())
    wait_for(lambda: "stop" in [message.type for message in piano.messages()])
    types = [message.type for message in piano.messages() if not hasattr(message, "channel")]
    ticks = ["clock"] * 8 * 24
    assert types == ["start", *ticks, "stop"]


@pytest.mark.parametrize("jack", ["asynchronous"], indirect=True)
def test_with_no_synthesiser_it_takes_the_speakers_and_brings_them_back(piano, play, scale):
    piano.unplug("sound")
    daemon = play(*scale)
    assert "speakers" in daemon.ready
    (child,) = Path(f"/proc/{daemon.pid}/task/{daemon.pid}/children").read_text().split()
    os.kill(int(child), signal.SIGKILL)
    daemon.wait_to_say("is back")
    assert daemon.stop() == 0


@pytest.mark.parametrize(("flag", "delay"), [("--loop", 0.12), ("--tap", 0.2)])
def test_calibrate(piano, flag, delay):
    def answer(message):
        if message.type == "note_on":
            pitch = 40 if flag == "--tap" else message.note
            threading.Timer(delay, piano.keys.send_message, [[0x90, pitch, 60]]).start()

    piano.on_heard = answer
    command = [sys.executable, "-c", SHORT_CALIBRATION, "calibrate", flag, "--api", piano.api]
    printed = subprocess.check_output(command, text=True)
    assert int(printed.split()[3]) == pytest.approx(1000 * delay + 10, abs=40)
    assert not keys_left_down(piano.messages())


def test_calibrate_says_so_when_nothing_comes_back(piano):
    done = run("calibrate", "--loop", "--api", piano.api)
    assert done.returncode == 2
    assert "did not come back" in done.stderr
