"""Prints the time and memory of each command, on a piece and on that piece ten times over.

The times include starting up. With --first-starts, it prints the CPU time of each command with
empty caches instead, and that of the next run. With --baseline alone, it prints the CPU time of
each command as a ratio to that of another checkout.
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
from accompanist.sound.voice import RATE, sing
from scripts.data.corpus import DATA
from scripts.measure.processes import cpu_seconds, measured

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
FIRST_START_COMMANDS = (
    *COMMANDS,
    "correct sung.wav -o out.musicxml",
    # These compile what `play` does: the first for a port, and the second for the speakers.
    "replay score.xml take.mid -o out.mid",
    "replay score.xml take.mid -o out.wav",
)
CACHE_VARIABLES = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "MPLCONFIGDIR")
SUNG_SECONDS_PER_QUARTER = 0.5
ROUNDS = 5


def command_line(command: str) -> list[str]:
    return [sys.executable, "-m", "accompanist", *command.split()]


def repeated(take: Performance, times: int) -> Performance:
    period_seconds = take.messages[-1].seconds + 1
    return merge(take.delayed(lap * period_seconds) for lap in range(times))


def write_inputs(times: int) -> None:
    """Write score.xml, take.mid and sung.mid in the current folder."""
    tree = ElementTree.parse(PIECE / "score.musicxml")
    for part in tree.iter("part"):
        part.extend([copy.deepcopy(measure) for _ in range(times - 1) for measure in part])
    tree.write("score.xml")
    write_take(Path("take.mid"), {"Take": repeated(read_take(PIECE / "p01.mid"), times)})
    write_take(Path("sung.mid"), {"Voice": repeated(read_take(SUNG), 5 * times)})


def write_simulated_singing(name: str) -> None:
    notes = []
    for note in load_score(SUNG).notes:
        onset = note.onset_quarters * SUNG_SECONDS_PER_QUARTER
        end = note.end_quarters * SUNG_SECONDS_PER_QUARTER
        notes.append((onset, end, note.pitch))
    soundfile.write(name, sing(notes), RATE)


def measure_commands(times: int) -> list[tuple[float, float]]:
    """The seconds and megabytes of each command."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        # A new cache, or a case would be aligned only in the first round.
        os.environ["XDG_CACHE_HOME"] = folder
        write_inputs(times)
        return [measured(command_line(command)) for command in COMMANDS]


def report_sizes() -> None:
    with tempfile.TemporaryDirectory() as font_cache:
        os.environ["MPLCONFIGDIR"] = font_cache
        measure_commands(1)  # compiles the kernels
        rows = zip(COMMANDS, measure_commands(1), measure_commands(10), strict=True)
    for command, (seconds, megabytes), (long_seconds, long_megabytes) in rows:
        once = f"{seconds:.1f} s, {megabytes:.0f} MB"
        tenfold = f"{long_seconds / seconds:.1f} times, {long_megabytes:.0f} MB"
        print(f"| `{command}` | {once} | {tenfold} |")


def first_and_later(command: str, checkout: Path) -> str:
    """Two cells of the table: the CPU seconds with empty caches, and those of the next run."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | dict.fromkeys(CACHE_VARIABLES, cache)
        environment["PYTHONPATH"] = str(checkout)
        first = cpu_seconds(command_line(command), environment)
        later = cpu_seconds(command_line(command), environment)
    return f"{first:.1f} | {later:.1f}"


def report_first_starts(checkouts: list[Path]) -> None:
    for checkout in checkouts:
        compileall.compile_dir(checkout / "accompanist", quiet=1)  # as pip does
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs(1)
        write_simulated_singing("sung.wav")
        for command in FIRST_START_COMMANDS:
            cells = [first_and_later(command, checkout) for checkout in checkouts]
            print(f"| `{command}` | {' | '.join(cells)} |", flush=True)


def report_ratios(checkout: Path, baseline: Path) -> None:
    """The two take turns, and each one's best time counts."""
    for each in (checkout, baseline):
        compileall.compile_dir(each / "accompanist", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs(1)
        for command in COMMANDS:
            times = {checkout: [], baseline: []}
            for each in [checkout, baseline] * ROUNDS:
                caches = dict.fromkeys(("XDG_CACHE_HOME", "MPLCONFIGDIR"), folder)
                environment = os.environ | caches | {"PYTHONPATH": str(each)}
                times[each].append(cpu_seconds(command_line(command), environment))
            best = min(times[checkout])
            print(f"| `{command}` | {best:.2f} s | {best / min(times[baseline]):.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-starts", action="store_true", help="time runs with empty caches")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT", help="time this one too")
    arguments = parser.parse_args()
    this_checkout = Path(__file__).resolve().parents[2]
    checkouts = [this_checkout]
    if arguments.baseline:
        checkouts.append(arguments.baseline.resolve())
    if arguments.first_starts:
        report_first_starts(checkouts)
    elif arguments.baseline:
        report_ratios(*checkouts)
    else:
        report_sizes()


if __name__ == "__main__":
    main()
