"""Prints how often the transcriber finds the written meter and key, and its time and memory, start-up included."""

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
TIMES = 6


def playing_seconds(take: Path) -> float:
    presses = read_take(take).key_presses()
    return presses[-1].seconds - presses[0].seconds


def transcribe(take: Path, method: str, out: Path) -> tuple[float, float]:
    """The seconds and megabytes that the command took."""
    return measured(
        [sys.executable, "-m", "accompanist", "transcribe", take, "-o", out, "--method", method]
    )


def meter_and_signature(path: Path) -> tuple[str, str]:
    meter = Counter(str(bar.meter) for bar in load_score(path).bars).most_common(1)[0][0]
    return meter, re.findall(r"<fifths>(-?\d)", path.read_text(encoding="utf-8"))[0]


def report_pieces(takes: list[Path], method: str, out: Path) -> None:
    shares = []
    sizes = []
    right = np.zeros(2, int)
    for take in takes:
        seconds, megabytes = transcribe(take, method, out)
        shares.append(seconds / playing_seconds(take))
        sizes.append(megabytes)
        right += np.equal(*map(meter_and_signature, (out, take.with_name("score.musicxml"))))
    print(
        f"{method}: of {len(takes)} pieces, {right[0]} have the written meter and {right[1]} the opening signature"
    )
    print(
        f"  median {np.median(shares):.3f} of the playing time, at most {max(shares):.3f}; {max(sizes):.0f} MB"
    )


def report_length(take: Path, method: str, out: Path) -> None:
    once = read_take(take)
    long = out.with_name("long.mid")
    write_take(
        long,
        {"Take": merge(once.delayed(i * (once.messages[-1].seconds + 2)) for i in range(TIMES))},
    )
    (short, _), (seconds, megabytes) = (transcribe(each, method, out) for each in (take, long))
    print(
        f"  {take.parent.name}: {short:.1f} s; {TIMES} times over, {playing_seconds(long) / 60:.0f} minutes,",
        end=" ",
    )
    print(f"takes {seconds / short:.1f} times as long and {megabytes:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    pieces = parser.parse_args().data / "piano"
    takes = sorted(pieces.glob("*/p01.mid"))
    with tempfile.TemporaryDirectory() as folder:
        transcribe(takes[0], METHODS[0], out := Path(folder, "out.musicxml"))  # compiles
        for method in METHODS:
            report_pieces(takes, method, out)
            report_length(pieces / LONGEST / "p01.mid", method, out)


if __name__ == "__main__":
    main()
