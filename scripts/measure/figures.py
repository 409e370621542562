"""Runs the measurements behind docs/figures.md, section by section, and prints what they find. All take hours."""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.data.corpus import DATA

BENCH = DATA.parent / "bench"
VIENNA = shlex.join(
    word
    for folder in sorted(DATA.glob("training/piano/vienna-*"))
    for word in ("--cases", str(folder))
)


def judge(task: str, extra: str = "", *more: str) -> list[object]:
    return [BENCH / "judge.py", task, f"--extra={extra}", *more]


def script(name: str, *arguments: object) -> list[object]:
    return ["-m", f"scripts.measure.{name}", *arguments]


def sections(plots: str, peers: argparse.Namespace) -> dict[str, list[list[object]]]:
    aligners = [
        f"--{name}={path}"
        for name in ("parangonar", "synctoolbox")
        if (path := getattr(peers, name))
    ]
    renderings = ("", "--basis marks", "--splitting divisions")
    return {
        "following": [judge("follow"), judge("follow-practice")],
        "accompanying": [
            *(judge("accompany", extra) for extra in ("", "--phrasing off", "--phrasing full")),
            *(judge(task, "", "--latency", "100") for task in ("accompany", "accompany-rehearsed")),
            judge("accompany-practice"),
            script("accompanist"),
        ],
        "long-runs": [script("soak", "engine"), script("soak", "ports")],
        "aligning": [
            *map(judge, ("align", "align-practice", "audio")),
            script("aligner"),
            script("time_aligners", *aligners),
        ],
        "rendering": [
            *(judge("render", extra) for extra in renderings),
            judge("render", VIENNA, "--only", "vienna-*"),
            script("renderer"),
        ],
        "transcribing": [
            judge("transcribe"),
            judge("transcribe", "--method parser"),
            script("transcriber"),
        ],
        "correcting": [
            judge("correct"),
            judge("correct", "--config paper"),
            script("corrector"),
        ],
        "rehearsing": [script("time_rehearsal"), script("reports")],
        "models": [script("follower"), script("practice_sessions", plots)],
        "speed": [
            [BENCH / "speed.py"],
            [BENCH / "live.py"],
            script("time_start_and_size"),
            script("time_commands"),
            script("time_commands", "--first-starts"),
            *([script("time_peers", peers.parangonar)] if peers.parangonar else []),
        ],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="the default is all")
    parser.add_argument(
        "--parangonar",
        metavar="PYTHON",
        help="one with parangonar and pymatchmaker, to time those too",
    )
    parser.add_argument("--synctoolbox", metavar="PYTHON", help="likewise")
    arguments = parser.parse_args()
    failures = 0
    os.environ["PATH"] = (
        f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # for the judge
    )
    with tempfile.TemporaryDirectory() as plots:
        known = sections(plots, arguments)
        if unknown := set(arguments.sections) - set(known):
            parser.error(f"no section {', '.join(unknown)}; there are {', '.join(known)}")
        for name in arguments.sections or known:
            print(f"\n## {name}", flush=True)
            for command in ([*map(str, each)] for each in known[name]):
                print(f"\n$ {shlex.join([Path(command[0]).name, *command[1:]])}", flush=True)
                done = subprocess.run([sys.executable, *command], stdout=subprocess.PIPE, text=True)
                is_whole = "judge" not in Path(command[0]).name or done.returncode
                print(
                    "\n".join(
                        line
                        for line in done.stdout.splitlines()
                        if is_whole or line.startswith("==")
                    ),
                    flush=True,
                )
                failures += bool(done.returncode)
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
