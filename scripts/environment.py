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
    """Changes with the requirements or the checkout's place, when .venv must be made again."""
    requirements = (ROOT / "pyproject.toml").read_bytes()
    requirements += (ROOT / "requirements.lock").read_bytes()
    return hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()


def run_step(*command: object, remedy: str) -> None:
    words = [str(word) for word in command]
    done = subprocess.run(words, stdout=sys.stderr, stdin=subprocess.DEVNULL)
    if done.returncode:
        sys.exit(f"Set-up failed: {remedy}")


def prepare() -> None:
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == fingerprint():
        return
    if sys.version_info < (3, 10):  # noqa: UP036 - this runs on whatever Python the machine has
        sys.exit("Accompanist needs Python 3.10 or newer.")
    print("Setting up .venv; this takes a minute or two, once.", file=sys.stderr)
    make_venv = (sys.executable, "-m", "venv", "--clear")
    install = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    compile_all = (PYTHON, "-m", "compileall", "-q")
    see_pip = "pip's message is above."
    run_step(*make_venv, VENV, remedy="on Debian and Ubuntu, install python3-venv.")
    run_step(*install, "--requirement", ROOT / "requirements.lock", remedy=see_pip)
    run_step(*install, "--no-deps", "--editable", ROOT, remedy=see_pip)
    run_step(*compile_all, ROOT / "accompanist", remedy="the source does not compile.")
    STAMP.write_text(fingerprint())


def run_module(module: str, arguments: list) -> None:
    """Hand over to `python -m module` in the environment, so that signals reach it directly."""
    prepare()
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name == "nt":  # Windows has no exec that keeps the console
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
