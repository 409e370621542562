"""Prints how often the transcriber finds the written meter and key, and its time and memory.

The times include the command's start-up.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from accompanist import load_score
from accompanist.midi.performance import merge
from accompanist.midi.takes import read_take, write_take
from scripts.data.corpus import DATA
from scripts.measure.processes import measured

METHODS = ("hmm", "parser")
LONGEST = "asap-beethoven-21-1"
REPETITIONS = 6  # of that take, to see how time and memory grow


def playing_seconds(take: Path) -> float:
    presses = read_take(take).key_presses()
    return presses[-1].seconds - presses[0].seconds


def transcribe(take: Path, method: str, out: Path) -> tuple[float, float]:
    """The seconds and megabytes that the command took."""
    command = [sys.executable, "-m", "accompanist", "transcribe", take]
    return measured([*command, "-o", out, "--method", method])


def commonest_meter(path: Path) -> str:
    meters = Counter(str(bar.meter) for bar in load_score(path).bars)
    return max(meters, key=meters.get)


def opening_signature(path: Path) -> str:
    return re.findall(r"<fifths>(-?\d)", path.read_text(encoding="utf-8"))[0]


def report_pieces(takes: list[Path], method: str, out: Path) -> None:
    shares = []
    sizes = []
    right_meters = 0
    right_signatures = 0
    for take in takes:
        seconds, megabytes = transcribe(take, method, out)
        shares.append(seconds / playing_seconds(take))
        sizes.append(megabytes)
        score = take.with_name("score.musicxml")
        right_meters += commonest_meter(out) == commonest_meter(score)
        right_signatures += opening_signature(out) == opening_signature(score)
    print(
        f"{method}: of {len(takes)} pieces, {right_meters} have the written meter"
        f" and {right_signatures} the opening signature"
    )
    print(
        f"  median {np.median(shares):.3f} of the playing time, at most {max(shares):.3f};"
        f" {max(sizes):.0f} MB"
    )


def report_length(take: Path, method: str, out: Path) -> None:
    once = read_take(take)
    period = once.messages[-1].seconds + 2
    repeated = merge(once.delayed(index * period) for index in range(REPETITIONS))
    long_take = out.with_name("long.mid")
    write_take(long_take, {"Take": repeated})
    short_seconds, _ = transcribe(take, method, out)
    long_seconds, megabytes = transcribe(long_take, method, out)
    print(
        f"  {take.parent.name}: {short_seconds:.1f} s;"
        f" {REPETITIONS} times over, {playing_seconds(long_take) / 60:.0f} minutes,"
        f" takes {long_seconds / short_seconds:.1f} times as long and {megabytes:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    pieces = parser.parse_args().data / "piano"
    takes = sorted(pieces.glob("*/p01.mid"))
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.musicxml")
        transcribe(takes[0], METHODS[0], out)  # the first run compiles the kernel
        for method in METHODS:
            report_pieces(takes, method, out)
            report_length(pieces / LONGEST / "p01.mid", method, out)


if __name__ == "__main__":
    main()
