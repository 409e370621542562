"""What only ALSA has: the kernel's own devices, and FluidSynth's changing name.

scripts/check/alsa_guest.py runs these tests.
"""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.jack import wait_for
from tests.live.scale import UNDER_TUNE, keys_struck, tune
from tests.playing import keys_left_down, run

DRIVER = Path("/sys/bus/platform/drivers/snd_virmidi")
CLIENTS = Path("/proc/asound/seq/clients")


def play_on_the_kernels_device(performance):
    """Bytes that are written to it reach the sequencer as those from a USB keyboard do."""
    device = os.open("/dev/snd/midiC0D0", os.O_WRONLY)
    zero = time.perf_counter()
    for seconds, message in performance.messages:
        time.sleep(max(0, zero + seconds - time.perf_counter()))
        os.write(device, bytes([*message.bytes(), 0xFE]))
    os.close(device)


@contextmanager
def fluidsynth(log):
    """It writes each note that it gets to the log."""
    command = ["fluidsynth", "--verbose", "--midi-driver=alsa_seq", "--audio-driver=file"]
    command += ["--reverb=0", "--chorus=0", "--sample-rate=8000", "-o", "audio.file.name=/dev/null"]
    command += ["-o", "audio.file.type=raw", "/usr/share/sounds/sf2/TimGM6mb.sf2"]
    with (
        log.open("a") as file,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file, stderr=file) as synth,
    ):
        try:
            wait_for(lambda: f"FLUID Synth ({synth.pid})" in CLIENTS.read_text(), seconds=60)
            yield synth
        finally:
            synth.kill()


def test_with_no_flags_it_finds_alsa_and_passes_over_its_loopbacks(piano):
    listed = run("ports").stdout.splitlines()
    assert any("Midi Through" in line for line in listed)
    assert any("VirMIDI" in line for line in listed)
    starred = [line.split()[1] for line in listed if "*" in line]
    assert starred == ["testkeys:port", "testsound:port"]


def test_a_device_of_the_kernel_is_followed_through_unplugging(piano, play, scale):
    daemon = play(*scale, "--in", "VirMIDI 0-0", "--out", "testsound")
    play_on_the_kernels_device(tune(0, 4))
    keys_struck(piano, 4)
    (DRIVER / "unbind").write_text("snd_virmidi.0")
    try:
        daemon.wait_to_say("is gone")
    finally:
        (DRIVER / "bind").write_text("snd_virmidi.0")
    daemon.wait_to_say("is back")
    play_on_the_kernels_device(tune(4))
    assert keys_struck(piano, 8) == UNDER_TUNE
    assert daemon.stop() == 0
    assert not keys_left_down(piano.messages())


def test_a_restarted_fluidsynth_is_found_again(piano, play, scale, tmp_path):
    log = tmp_path / "fluidsynth.log"

    def sounded():
        lines = log.read_text().splitlines()
        return [int(line.split("\t")[2]) for line in lines if "noteon\t" in line]

    with fluidsynth(log):
        daemon = play(*scale)
        assert "FLUID Synth" in daemon.ready
        piano.play(tune(0, 4))
        wait_for(lambda: UNDER_TUNE[3] in sounded())
    daemon.wait_to_say("is gone")
    with fluidsynth(log):
        daemon.wait_to_say("is back")
        piano.play(tune(4))
        wait_for(lambda: UNDER_TUNE[7] in sounded())
    assert list(dict.fromkeys(sounded())) == UNDER_TUNE
