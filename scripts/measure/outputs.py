"""Stores what every file command writes for a spread of dev cases, or compares it with a store.

Use it around a change that should not alter behaviour:

    python -m scripts.measure.outputs before/                    # on the old code
    python -m scripts.measure.outputs after/ --against before/   # on the new code
"""

import argparse
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from fnmatch import fnmatch
from pathlib import Path

from accompanist.cli.main import main as accompanist
from scripts.data.corpus import DATA

PIECES = (
    "asap-bach-fugue-bwv-846",
    "asap-chopin-etudes-op-10-12",
    "batik-kv282-2",
    "duet-brahms-dance5",
    "novice-cielito-lindo",
    "vienna-chopin-op10-3",
    "vienna-mozart-k331",
)
RECORDINGS = ("real-mozart-k265-var1", "detuned-vienna-schubert-d783")
MELODIES = ("jdcstp-0003-0001-M02", "mirst500-0034-0001-F04", "vocano-0047-0001-F01")
SINGERS = ("voice-bells-3576", "voice-minuet-3840")


def cases() -> Iterator[tuple[str, str]]:
    """The name and the command line of each case. A name begins with its command."""
    for piece in PIECES:
        yield from piece_cases(piece)
    yield from option_cases()
    yield from sound_cases()
    for name in MELODIES:
        sung = f"data/dev/melody/{name}/input.mid"
        yield f"correct-{name}", f"correct {sung} -o out.mid -o out.musicxml"
        yield f"correct-paper-{name}", f"correct {sung} --config paper -o out.mid"
    for path in sorted((DATA / "formats" / "midi").glob("*.mid")):
        source = shlex.quote(f"data/formats/midi/{path.name}")
        yield f"info-{path.stem}", f"info {source}"
        yield f"transcribe-{path.stem}", f"transcribe {source} -o out.musicxml -o out.mid"
    for path in sorted((DATA / "formats" / "musicxml").glob("*.*ml")):
        source = shlex.quote(f"data/formats/musicxml/{path.name}")
        yield f"info-{path.stem}", f"info {source} --json"
        yield f"render-{path.stem}", f"render {source} --deadpan -o out.csv"


def piece_cases(piece: str) -> Iterator[tuple[str, str]]:
    folder = f"data/dev/piano/{piece}"
    score = f"{folder}/score.musicxml"
    take = f"{folder}/p01"
    solo = "--solo part:1" if piece.startswith("duet") else "--solo staff:1"
    yield f"info-{piece}", f"info {score}"
    yield f"replay-{piece}", f"replay {score} {take}.solo.mid {solo} -o out.mid --trace out.csv"
    yield f"render-{piece}", f"render {score} -o out.mid"
    if piece.startswith("duet"):  # it has no take of both parts
        return
    yield f"align-{piece}", f"align {score} {take}.mid -o out.json"
    yield f"transcribe-{piece}", f"transcribe {take}.mid -o out.musicxml -o out.mid"
    yield f"report-{piece}", f"report {score} {take}.mid -o out.html"
    if (DATA.parent / f"{take}.practice.mid").exists():
        practice = f"{take}.practice"
        yield f"replay-practice-{piece}", f"replay {score} {practice}.solo.mid {solo} -o out.mid"
        yield f"align-practice-{piece}", f"align {score} {practice}.mid -o out.csv"
        yield f"report-practice-{piece}", f"report {score} {take}.mid {practice}.mid -o out.html"


def option_cases() -> Iterator[tuple[str, str]]:
    folder = "data/dev/piano/vienna-mozart-k331"
    score = f"{folder}/score.musicxml"
    take = f"{folder}/p01.mid"
    replay = f"replay {score} {folder}/p01.solo.mid --solo right --record out.mid"
    for number, flags in enumerate(
        (
            "--config paper",
            "--config patient",
            "--config steady --latency 100",
            "--model hsmm --pedal follow --phrasing full",
            "--start now --count-in 1 --transpose 2 --keys written --mix left program=41",
            f"--learn-from {folder}/p02.solo.mid --plot out.png",
        )
    ):
        yield f"replay-options-{number}", f"{replay} {flags}"
    for suffix in ("match", "mid", "txt"):
        yield f"align-{suffix}", f"align {score} {take} -o out.{suffix}"
    yield "align-plot", f"align {score} {take} --plot out.png"
    yield "render-cases", f"render {score} --cases {take} --explain 5 -o out.csv --plot out.png"
    yield "render-marks", f"render {score} --basis marks --splitting divisions -o out.csv"
    yield "render-none", f"render {score} --basis none --cases {take} --amount 1.5 -o out.csv"
    yield "transcribe-parser", f"transcribe {take} --method parser --meter 6/8 -o out.musicxml"
    yield "transcribe-svg", f"transcribe {take} -o out.svg"
    yield "demo-midi", "demo example:silent-night -o out.mid"
    yield "demo-sound", "demo -o out.wav"


def sound_cases() -> Iterator[tuple[str, str]]:
    for name in RECORDINGS:
        audio = next((DATA / "dev" / "audio" / name).glob("audio.*")).name
        align = f"align data/dev/audio/{name}/score.musicxml data/dev/audio/{name}/{audio}"
        yield f"align-{name}", f"{align} -o out.csv"
        yield (
            f"align-dtw-{name}",
            f"{align} --method dtw --features chroma --tuning comb -o out.csv",
        )
    for name in SINGERS:
        yield f"correct-{name}", f"correct data/dev/microphone/{name}/audio.ogg -o out.musicxml"


def run(line: str, folder: Path) -> None:
    """Run a command in this process, which saves a start for each case."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    os.chdir(folder)
    Path("data").symlink_to(DATA)
    sys.argv = ["accompanist", *shlex.split(line)]
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), suppress(SystemExit):
        accompanist()
    Path("data").unlink()
    # Only a first run says that it compiles.
    text = re.sub(r"(?im)^.*compiling.*\n", "", printed.getvalue())
    Path("printed.txt").write_text(text, encoding="utf-8")


def comparable(path: Path) -> bytes:
    """An engraving has random ids, so they are replaced by their numbers in order."""
    contents = path.read_bytes()
    if path.suffix not in (".svg", ".html"):
        return contents
    ids = dict.fromkeys(re.findall(rb' id="([^"]+)"', contents))
    numbers = {name: b"id%d" % number for number, name in enumerate(ids)}
    return re.sub(rb"[\w-]+", lambda word: numbers.get(word[0], word[0]), contents)


def differing_files(new: Path, old: Path) -> list[str]:
    new_files = {path.name: comparable(path) for path in new.glob("*")}
    old_files = {path.name: comparable(path) for path in old.glob("*")}
    names = sorted({*new_files, *old_files})
    return [name for name in names if new_files.get(name) != old_files.get(name)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the outputs are stored")
    parser.add_argument("--against", type=Path, help="an earlier store")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="e.g. 'render-*'")
    arguments = parser.parse_args()
    store = arguments.folder.resolve()
    earlier = arguments.against and arguments.against.resolve()
    chosen = [case for case in cases() if any(fnmatch(case[0], glob) for glob in arguments.only)]
    changed = 0
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_CACHE_HOME"] = f"{scratch}/cache"
        os.environ["XDG_DATA_HOME"] = f"{scratch}/data"
        for name, line in chosen:
            run(line, store / name)
            if earlier and (files := differing_files(store / name, earlier / name)):
                print(f"{name}: {', '.join(files)} changed", flush=True)
                changed += 1
    print(f"{changed} of {len(chosen)} cases changed" if earlier else f"{len(chosen)} cases stored")
    sys.exit(changed > 0)


if __name__ == "__main__":
    main()
