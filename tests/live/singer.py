"""Plays a sound file into the microphone's JACK ports, from a process of its own.

It prints when the file's first sample left, by perf_counter, and ends with the file.
"""

import subprocess
import sys
import time

import miniaudio
import numpy as np
import soundfile

from tests.jack import jack_ports

MICROPHONE = "Accompanist microphone"


def sing_into_microphone(path):
    command = [sys.executable, "-m", "tests.live.singer", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    return float(done.stdout)


def connect_to_microphone(client):
    subprocess.run(["jack_connect", jack_ports(client)[0], jack_ports(MICROPHONE)[0]], check=True)


def main():
    mono, rate = soundfile.read(sys.argv[1], dtype="float32")
    waiting = [np.zeros((0, 2), np.float32)]
    began = []

    def blocks():
        frames = yield b""
        while True:
            block, waiting[0] = np.split(waiting[0], [frames])
            if len(block) and not began:
                began.append(time.perf_counter())
            frames = yield block.tobytes()

    options = {"sample_rate": rate, "buffersize_msec": 5, "app_name": "testsinger"}
    backends = [miniaudio.Backend.JACK]
    with miniaudio.PlaybackDevice(
        miniaudio.SampleFormat.FLOAT32, backends=backends, **options
    ) as device:
        callback = blocks()
        next(callback)
        device.start(callback)
        connect_to_microphone("testsinger")
        sound = np.column_stack([mono, mono])
        while not began:
            if not len(waiting[0]):
                waiting[0] = sound
            time.sleep(0.05)
        while len(waiting[0]):
            time.sleep(0.05)
    print(began[0])


if __name__ == "__main__":
    main()
