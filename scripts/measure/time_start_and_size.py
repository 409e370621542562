"""Measures the time and memory up to `Ready` on a private JACK server, and the follower on a ten times longer score."""

import argparse
import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np

from accompanist import Follower, Score, load_score
from accompanist.midi.takes import read_take
from accompanist.score.form import straight_through
from scripts.data.corpus import DATA

RUNS = 5


def until_first_line(command: list) -> tuple[float, float]:
    """Seconds, and peak megabytes (on Linux)."""
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        if not process.stdout.readline().startswith(b"Ready"):
            sys.exit(f"{command} did not get ready")
        seconds = time.perf_counter() - start
        peak = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        process.terminate()
    return seconds, int(peak) * 1024 / 1e6


def report_start(score: Path) -> None:
    os.environ.update(JACK_DEFAULT_SERVER="accompanist-timing", JACK_NO_START_SERVER="1")
    play = [
        sys.executable,
        "-m",
        "accompanist",
        "play",
        score,
        "--api",
        "jack",
        "--out",
        "virtual",
        "--headless",
    ]
    bare = [sys.executable, "-uc", "import numba; print('Ready'); input()"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(["jackd", "--no-realtime", "-d", "dummy"], **quiet) as server:
        try:
            time.sleep(1.5)
            runs = [(*until_first_line(play), until_first_line(bare)[0]) for _ in range(RUNS + 1)][
                1:
            ]
        finally:
            server.terminate()
    seconds, megabytes, baseline = map(statistics.median, zip(*runs, strict=True))
    print(
        f"Ready in {seconds:.2f} s and {megabytes:.0f} MB: {seconds / baseline:.1f} times importing numba"
    )


def lengthened(score: Score, times: int) -> Score:
    """The score again and again: the worst case, since every passage has its equals."""
    quarters = score.bars[-1].end_quarters
    count = len(score.bars)
    bars = [
        replace(bar, onset_quarters=bar.onset_quarters + i * quarters)
        for i in range(times)
        for bar in score.bars
    ]
    notes = [
        replace(
            note,
            id=f"{note.id}-{i}",
            onset_quarters=note.onset_quarters + i * quarters,
            bar=note.bar + i * count,
        )
        for i in range(times)
        for note in score.notes
    ]
    return replace(score, bars=tuple(bars), notes=tuple(notes), form=straight_through(len(bars)))


def cost(score: Score, notes: list) -> np.ndarray:
    """Microseconds a note (median and 99th percentile), and megabytes."""
    tracemalloc.start()
    follower = Follower(score, solo="all")
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    stamps = [time.perf_counter()]
    for seconds, message in notes:
        follower.hear(message.note, seconds)
        stamps.append(time.perf_counter())
    return np.array([*np.percentile(1e6 * np.diff(stamps), [50, 99]), megabytes])


def report_size(folder: Path) -> None:
    score = load_score(folder / "score.musicxml")
    notes = read_take(folder / "s01.mid").key_presses()
    Follower(score)  # loads the kernel
    once = cost(score, notes)
    tenfold = cost(lengthened(score, 10), notes)
    for name, small, large in zip(("median us", "p99 us", "MB"), once, tenfold, strict=True):
        print(f"ten times the score, {name}: {small:.1f} -> {large:.1f}, {large / small:.1f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    report_start(data / "dev/piano/asap-beethoven-21-1/score.musicxml")
    report_size(data / "sessions/rachmaninoff-concerto3-1")
