"""Prints the time and memory of each command on a piece, and on that piece ten times over, start-up included.

With --first-starts it prints the CPU time of each with empty caches, and of the next run.
"""

import argparse
import compileall
import copy
import os
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import soundfile

from accompanist import load_score
from accompanist.midi.performance import Performance, merge
from accompanist.midi.takes import read_take, write_take
from scripts.data.corpus import DATA
from scripts.measure.processes import cpu_seconds, measured
from scripts.simulate.voice import RATE, sing

PIECE = DATA / "dev/piano/vienna-chopin-op38"
SUNG = DATA / "dev/melody/vocano-0047-0001-F01/input.mid"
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
FIRST_COMMANDS = (
    *COMMANDS,
    "correct sung.wav -o out.musicxml",
    "replay score.xml take.mid -o out.mid",  # compiles what `play` does
    "replay score.xml take.mid -o out.wav",  # and this, what it does for the speakers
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
        return [
            measured([sys.executable, "-m", "accompanist", *command.split()])
            for command in COMMANDS
        ]


def report_sizes() -> None:
    os.environ["MPLCONFIGDIR"] = tempfile.mkdtemp()
    run_all(1)  # compiles
    for command, (short, small), (long, large) in zip(
        COMMANDS, run_all(1), run_all(10), strict=True
    ):
        print(
            f"| `{command}` | {short:.1f} s, {small:.0f} MB | {long / short:.1f} times, {large:.0f} MB |"
        )


def first_and_later(command: str, checkout: Path) -> str:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | dict.fromkeys(
            ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "MPLCONFIGDIR"), cache
        )
        environment["PYTHONPATH"] = str(checkout)
        runs = [
            cpu_seconds([sys.executable, "-m", "accompanist", *command.split()], environment)
            for _ in range(2)
        ]
    return " | ".join(f"{seconds:.1f}" for seconds in runs)


def report_first_starts(checkouts: list[Path]) -> None:
    for checkout in checkouts:
        compileall.compile_dir(checkout / "accompanist", quiet=1)  # as pip does
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs(1)
        notes = load_score(SUNG).notes  # sung at 120 quarters a minute
        soundfile.write(
            "sung.wav",
            sing([(n.onset_quarters / 2, n.end_quarters / 2, n.pitch) for n in notes]),
            RATE,
        )
        for command in FIRST_COMMANDS:
            print(
                f"| `{command}` | {' | '.join(first_and_later(command, each) for each in checkouts)} |",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-starts", action="store_true")
    parser.add_argument(
        "--baseline", type=Path, metavar="CHECKOUT", help="time the first starts of this one too"
    )
    arguments = parser.parse_args()
    if arguments.first_starts or arguments.baseline:
        checkouts = [Path(__file__).resolve().parents[2], arguments.baseline]
        report_first_starts([checkout.resolve() for checkout in checkouts if checkout])
    else:
        report_sizes()


if __name__ == "__main__":
    main()
