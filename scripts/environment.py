"""Makes the checkout's .venv from requirements.lock. Uses the standard library alone."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "installed"


def fingerprint() -> str:
    """Changes when the environment must be made again: other requirements, or a moved checkout."""
    sources = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")
    )
    return hashlib.sha256(sources + os.fsencode(ROOT)).hexdigest()


def step(remedy: str, *command: object) -> None:
    if subprocess.run(
        [str(word) for word in command], stdout=sys.stderr, stdin=subprocess.DEVNULL
    ).returncode:
        sys.exit(f"Set-up failed: {remedy}")


def prepare() -> None:
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == fingerprint():
        return
    if sys.version_info < (3, 10):  # noqa: UP036 - this runs on whatever Python the machine has
        sys.exit("Accompanist needs Python 3.10 or newer.")
    print("Setting up .venv; this takes a minute or two, once.", file=sys.stderr)
    step(
        "on Debian and Ubuntu, install python3-venv.", sys.executable, "-m", "venv", "--clear", VENV
    )
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    step("pip's message is above.", *pip, "--requirement", ROOT / "requirements.lock")
    step("pip's message is above.", *pip, "--no-deps", "--editable", ROOT)
    step("the source does not compile.", PYTHON, "-m", "compileall", "-q", ROOT / "accompanist")
    STAMP.write_text(fingerprint())


def run_module(module: str, arguments: list) -> None:
    """Hand over to `python -m module` in the environment, so that signals reach it directly."""
    prepare()
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name == "nt":  # Windows has no exec that keeps the console
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
