#!/usr/bin/env python3
"""Prints the time and memory of each command on a piece, and on that piece ten times over, start-up included."""

import copy
import os
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from corpus import DATA
from processes import measured

from accompanist.midi.performance import Performance, merge
from accompanist.midi.takes import read_take, write_take

PIECE, SUNG = DATA / "dev/piano/vienna-chopin-op38", DATA / "dev/melody/vocano-0047-0001-F01/input.mid"
COMMANDS = (
    "info score.xml",
    "demo score.xml -o out.mid",
    "replay score.xml take.mid -o out.mid --trace out.csv --plot out.png",
    "render score.xml -o out.mid",
    "render score.xml --cases take.mid -o out.mid",
    "render score.xml -o out.wav",
    "align score.xml take.mid -o out.csv",
    "align score.xml out.wav -o out.csv",
    "report score.xml take.mid -o out.html",
    "transcribe take.mid -o out.musicxml -o out.svg",
    "correct sung.mid -o out.musicxml",
)


def repeated(take: Performance, times: int) -> Performance:
    return merge(take.delayed(i * (take.messages[-1].seconds + 1)) for i in range(times))


def write_inputs(times: int) -> None:
    tree = ElementTree.parse(PIECE / "score.musicxml")
    for part in tree.iter("part"):
        part.extend([copy.deepcopy(measure) for _ in range(times - 1) for measure in part])
    tree.write("score.xml")
    write_take(Path("take.mid"), {"Take": repeated(read_take(PIECE / "p01.mid"), times)})
    write_take(Path("sung.mid"), {"Voice": repeated(read_take(SUNG), 5 * times)})


def run_all(times: int) -> list[tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["XDG_CACHE_HOME"] = folder  # or a case would be aligned only once
        write_inputs(times)
        return [measured([sys.executable, "-m", "accompanist", *command.split()]) for command in COMMANDS]


def main() -> None:
    os.environ["MPLCONFIGDIR"] = tempfile.mkdtemp()
    run_all(1)  # compiles
    for command, (short, small), (long, large) in zip(COMMANDS, run_all(1), run_all(10), strict=True):
        print(f"| `{command}` | {short:.1f} s, {small:.0f} MB | {long / short:.1f} times, {large:.0f} MB |")


if __name__ == "__main__":
    main()
