"""Measures how soon `play` is ready, and what the follower costs on a ten times longer score.

It starts a JACK server of its own, and reads the memory as Linux reports it.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from accompanist import Follower, Score, load_score
from accompanist.midi.takes import read_take
from accompanist.score.order.form import straight_through
from scripts.data.corpus import DATA

RUNS = 5
SERVER_START_SECONDS = 1.5


@contextmanager
def private_jack_server() -> Iterator[None]:
    os.environ.update(JACK_DEFAULT_SERVER="accompanist-timing", JACK_NO_START_SERVER="1")
    command = ["jackd", "--no-realtime", "-d", "dummy"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            time.sleep(SERVER_START_SECONDS)
            yield
        finally:
            server.terminate()


def until_ready(command: list[str]) -> tuple[float, float]:
    """The seconds until the command prints "Ready", and its peak memory by then in megabytes."""
    start = time.perf_counter()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **pipes) as process:
        if not process.stdout.readline().startswith(b"Ready"):
            sys.exit(f"{command} did not get ready")
        seconds = time.perf_counter() - start
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.terminate()
    peak_kibibytes = int(status.split("VmHWM:")[1].split()[0])
    return seconds, peak_kibibytes * 1024 / 1e6


def report_start(score: Path) -> None:
    flags = ["--api", "jack", "--out", "virtual", "--headless"]
    play = [sys.executable, "-m", "accompanist", "play", str(score), *flags]
    import_numba = [sys.executable, "-uc", "import numba; print('Ready'); input()"]
    runs = []
    with private_jack_server():
        until_ready(play)  # fills the caches
        for _ in range(RUNS):
            seconds, megabytes = until_ready(play)
            numba_seconds, _ = until_ready(import_numba)
            runs.append((seconds, megabytes, numba_seconds))
    seconds, megabytes, numba_seconds = map(statistics.median, zip(*runs, strict=True))
    ratio = seconds / numba_seconds
    print(f"Ready in {seconds:.2f} s and {megabytes:.0f} MB: {ratio:.1f} times importing numba")


def lengthened(score: Score, times: int) -> Score:
    """The score again and again. That is the worst case, since every passage has its equals."""
    bars = []
    notes = []
    for lap in range(times):
        shift_quarters = lap * score.bars[-1].end_quarters
        for bar in score.bars:
            bars.append(replace(bar, onset_quarters=bar.onset_quarters + shift_quarters))
        for note in score.notes:
            onset = note.onset_quarters + shift_quarters
            bar_index = note.bar + lap * len(score.bars)
            notes.append(replace(note, id=f"{note.id}-{lap}", onset_quarters=onset, bar=bar_index))
    return replace(score, bars=tuple(bars), notes=tuple(notes), form=straight_through(len(bars)))


def following_costs(score: Score, key_presses: list) -> dict[str, float]:
    """The microseconds for a note, and the megabytes of the follower."""
    tracemalloc.start()
    follower = Follower(score, solo="all")
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    stamps = [time.perf_counter()]
    for seconds, message in key_presses:
        follower.hear(message.note, seconds)
        stamps.append(time.perf_counter())
    median, slow = np.percentile(1e6 * np.diff(stamps), [50, 99])
    return {"median us": median, "p99 us": slow, "MB": megabytes}


def report_size(folder: Path) -> None:
    score = load_score(folder / "score.musicxml")
    key_presses = read_take(folder / "s01.mid").key_presses()
    Follower(score)  # loads the kernel
    once = following_costs(score, key_presses)
    tenfold = following_costs(lengthened(score, 10), key_presses)
    for name, small in once.items():
        large = tenfold[name]
        print(f"ten times the score, {name}: {small:.1f} -> {large:.1f}, {large / small:.1f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    report_start(data / "dev/piano/asap-beethoven-21-1/score.musicxml")
    report_size(data / "sessions/rachmaninoff-concerto3-1")


if __name__ == "__main__":
    main()
