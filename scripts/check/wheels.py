"""Shows that the dependencies resolve to wheels alone, on each system and Python that we support.

    python -m scripts.check.wheels

It asks the package index through uv, and installs nothing. Both ways to install are checked:
`pip install .` takes the ranges in pyproject.toml, and scripts/run the pins in requirements.lock.
"""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PYTHONS = ("3.10", "3.11", "3.12", "3.13", "3.14")
SYSTEMS = {
    "Linux, x86-64": "x86_64-manylinux_2_28",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "Windows, x86-64": "x86_64-pc-windows-msvc",
}
SOURCES = ("pyproject.toml", "requirements.lock")


def resolve(source: str, system: str, python: str) -> tuple[bool, str]:
    """Whether it resolves, with the MIDI binding that it gets or the reason why not."""
    command = [sys.executable, "-m", "uv", "pip", "compile", source]
    command += ["--only-binary", ":all:", "--no-annotate", "--no-header"]
    command += ["--python-platform", SYSTEMS[system], "--python-version", python]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        return False, " ".join(done.stderr.split())
    bindings = re.findall(r"^(?:python-rtmidi|supriya-midi)==\S+", done.stdout, re.M)
    return len(bindings) == 1, ", ".join(bindings) or "no MIDI binding"


def main() -> int:
    cases = list(product(SOURCES, SYSTEMS, PYTHONS))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda case: resolve(*case), cases))
    for (source, system, python), (resolves, text) in zip(cases, results, strict=True):
        verdict = "ok" if resolves else "FAILS"
        print(f"{verdict:6}{source:19}{system:22}{python:6}{text}")
    return 0 if all(resolves for resolves, _ in results) else 1


if __name__ == "__main__":
    sys.exit(main())
