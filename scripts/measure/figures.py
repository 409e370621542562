"""Runs the measurements behind docs/figures.md, section by section, and prints what they find.

All of them together take hours. Name some sections to run only those:

    python -m scripts.measure.figures following aligning
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.data.corpus import DATA

BENCH = DATA.parent / "bench"
JUDGE = str(BENCH / "judge.py")
FIRST_TAKES = ("--only", "vienna-*/p01", "novice-*/p01")
BY_EAR = ("--command", "python -m scripts.measure.piano_by_ear")

Command = list[str]  # the arguments of `python`


def judge(task: str, *arguments: str, flags: str = "") -> Command:
    """`arguments` are for the judge, and `flags` for Accompanist."""
    return [JUDGE, task, f"--extra={flags}", *arguments]


def script(name: str, *arguments: str) -> Command:
    return ["-m", f"scripts.measure.{name}", *arguments]


def vienna_cases() -> str:
    folders = sorted(DATA.glob("training/piano/vienna-*"))
    return " ".join(f"--cases {shlex.quote(str(folder))}" for folder in folders)


def sections(
    plot_folder: str, parangonar: str | None, synctoolbox: str | None
) -> dict[str, list[Command]]:
    peers = {"parangonar": parangonar, "synctoolbox": synctoolbox}
    peer_flags = [f"--{name}={python}" for name, python in peers.items() if python]
    peer_followers = [script("time_peers", parangonar)] if parangonar else []
    return {
        "following": [
            judge("follow"),
            judge("follow-practice"),
            script("follower"),
            script("practice_sessions", plot_folder),
        ],
        "accompanying": [
            judge("accompany"),
            judge("accompany", flags="--phrasing off"),
            judge("accompany", flags="--phrasing full"),
            judge("accompany", "--latency", "100"),
            judge("accompany-rehearsed", "--latency", "100"),
            judge("accompany-practice"),
            script("accompanist"),
            script("soak", "engine"),
        ],
        "listening": [
            judge("listen"),
            judge("listen", flags="--leak 0"),
            judge("listen-accompany"),
            judge("listen-align"),
            judge("accompany", *FIRST_TAKES),
            judge("accompany", *FIRST_TAKES, *BY_EAR),
            judge("accompany", *FIRST_TAKES, *BY_EAR, flags="--leak 0"),
            script("listener"),
        ],
        "aligning": [judge("align"), judge("align-practice"), judge("audio"), script("aligner")],
        "rendering": [
            judge("render"),
            judge("render", flags="--basis marks"),
            judge("render", flags="--splitting divisions"),
            judge("render", "--only", "vienna-*", flags=vienna_cases()),
            script("renderer"),
        ],
        "transcribing": [
            judge("transcribe"),
            judge("transcribe", flags="--method parser"),
            script("transcriber"),
        ],
        "correcting": [
            judge("correct"),
            judge("correct", flags="--config paper"),
            judge("listen-correct"),
            script("corrector"),
        ],
        "reports": [script("reports")],
        "speed": [
            [str(BENCH / "speed.py")],
            [str(BENCH / "live.py")],
            script("time_start_and_size"),
            script("soak", "ports"),
            script("time_rehearsal"),
            *peer_followers,
            script("time_aligners", *peer_flags),
            script("time_commands"),
            script("time_commands", "--first-starts"),
        ],
    }


def run(command: Command) -> bool:
    """Print the command and its results, and say whether it succeeded."""
    print(f"\n$ python {shlex.join(command)}", flush=True)
    done = subprocess.run([sys.executable, *command], stdout=subprocess.PIPE, text=True)
    lines = done.stdout.splitlines()
    if command[0] == JUDGE and done.returncode == 0:
        # Only the means of the groups, and not the line for each take.
        lines = [line for line in lines if line.startswith("==")]
    print("\n".join(lines), flush=True)
    return done.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="the default is all of them")
    parser.add_argument(
        "--parangonar", metavar="PYTHON", help="a Python with parangonar and pymatchmaker, to time"
    )
    parser.add_argument(
        "--synctoolbox", metavar="PYTHON", help="a Python with synctoolbox, to time"
    )
    arguments = parser.parse_args()
    # The judge looks for `accompanist` on the path.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    successes = []
    with tempfile.TemporaryDirectory() as plot_folder:
        known = sections(plot_folder, arguments.parangonar, arguments.synctoolbox)
        if unknown := set(arguments.sections) - set(known):
            parser.error(f"no section {', '.join(unknown)}; there are {', '.join(known)}")
        for name in arguments.sections or known:
            print(f"\n## {name}", flush=True)
            successes += [run(command) for command in known[name]]
    sys.exit(0 if all(successes) else 1)


if __name__ == "__main__":
    main()
