"""The microphone, through the real audio ports of a private JACK server."""

import os
import re
import signal
import statistics
import subprocess

import numpy as np
import pytest
import soundfile

from accompanist.live.microphone.health import CLIPPING, NO_SIGNAL, MicrophoneHealth
from accompanist.midi.takes import read_take
from tests.cli.running import run, succeed
from tests.jack import wait_for
from tests.listen.singer import BARS, SONG, sung, write
from tests.live.singer import connect_to_microphone, sing_into_microphone
from tests.playing import COMMAND, keys_left_down


@pytest.fixture
def song(tmp_path):
    (tmp_path / "song.musicxml").write_text(SONG)
    return tmp_path / "song.musicxml"


def test_a_recording_through_the_port_gets_the_accompaniment_of_replay(piano, play, song, tmp_path):
    sound = write(tmp_path / "sung.wav", sung(" ".join(BARS[:3])), 48_000)
    flags = ["--solo", "right", "--lead", "0"]
    succeed(f"replay {song} {sound} {' '.join(flags)} -o {tmp_path}/out.mid")
    expected = read_take(tmp_path / "out.mid").key_presses()
    daemon = play(
        song, *flags, "--mic-device", "capture", "--out", "sound", "--record", tmp_path / "take.wav"
    )
    assert "heard through the microphone" in daemon.ready
    zero = sing_into_microphone(sound)
    wait_for(lambda: len(piano.struck()) >= len(expected))
    assert daemon.stop() == 0

    assert len(expected) == 12
    assert [key for _, key in piano.struck()] == [message.note for _, message in expected]
    pairs = zip(piano.struck(), expected, strict=True)
    late = [when - zero - seconds for (when, _), (seconds, _) in pairs]
    # These are the same moments. The bound is wide, since the machine may be busy.
    assert max(abs(each - statistics.median(late)) for each in late) < 0.25
    assert not keys_left_down(piano.messages())
    succeed(f"replay {song} {tmp_path}/take.wav {' '.join(flags)} -o {tmp_path}/again.mid")
    again = read_take(tmp_path / "again.mid").key_presses()
    assert [message.note for _, message in again] == [message.note for _, message in expected]
    assert soundfile.info(tmp_path / "take.wav").samplerate == 48_000


@pytest.mark.parametrize("jack", ["asynchronous"], indirect=True)
def test_a_microphone_that_goes_is_told_and_no_note_hangs(piano, play, long_chord, tmp_path):
    daemon = play(long_chord, "--solo", "right", "--mic", "--out", "sound", "--headless")
    sing_into_microphone(
        write(tmp_path / "loud.wav", np.clip(4 * sung("C5", beat=0.8), -1, 1), 48_000)
    )
    wait_for(lambda: len(keys_left_down(piano.messages())) == 2)
    daemon.wait_to_say(CLIPPING)
    # Its process ends like this when the device stops.
    capture = subprocess.check_output(["pgrep", "-P", str(daemon.pid), "-f", "microphone"])
    os.kill(int(capture), signal.SIGKILL)
    daemon.wait_to_say("The microphone is gone.")
    wait_for(lambda: not keys_left_down(piano.messages()))
    daemon.wait_to_say("The microphone is back.")


def test_ports_and_doctor_show_the_microphone_and_its_silence(jack):
    assert re.search(r"microphones:\n  \* .+ no signal\n", succeed("ports").stdout)
    outcome = run("doctor --mic")
    assert outcome.returncode == 1
    assert re.search(f"FAILS  microphone .+{re.escape(NO_SIGNAL)}", outcome.stdout)


def test_a_microphone_that_is_not_there_gets_one_line(jack, song):
    outcome = run(f"play {song} --mic-device Zoom")
    assert outcome.returncode == 2
    assert re.fullmatch(r"Error: no microphone is named 'Zoom'; there are: .+\n", outcome.stderr)


def test_with_no_sound_system_it_says_so(only_our_server, song):
    outcome = run(f"play {song} --mic")
    assert outcome.returncode == 2
    assert re.fullmatch(r"Error: no microphone was found; .+\n", outcome.stderr)


def test_calibrate_times_the_way_from_the_speakers_to_the_microphone(jack):
    command = [*COMMAND, "calibrate", "--mic", "--out", "speakers"]
    with subprocess.Popen(
        command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert "Please keep quiet" in process.stderr.readline()
        connect_to_microphone("Accompanist sound")
        printed, said = process.communicate(timeout=120)
    assert process.returncode == 0, said
    assert 3 <= int(re.search(r"--latency (\d+)", printed)[1]) < 200


def test_no_signal_and_clipping_are_each_told_once():
    def notices(peaks):
        health = MicrophoneHealth()
        return [notice for peak in peaks if (notice := health.notice_after(peak))]

    assert notices([0.0] * 1000) == [NO_SIGNAL]
    assert notices([0.01] + [0.0] * 1000) == []  # a noise gate
    assert notices([0.3] * 100 + [1.0] * 3 + [0.3] * 100) == []  # a bump
    assert notices([0.3, 1.0] * 500) == [CLIPPING]
