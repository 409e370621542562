"""Finds an installed MuseScore, and has it convert a file to MusicXML."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from accompanist.support.errors import AccompanistError
from accompanist.support.files import read_bytes
from accompanist.support.folders import cache_folder

HOW_TO_EXPORT = "export it as MusicXML in MuseScore, with File > Export"
TIMEOUT_SECONDS = 120.0
_FLATPAK_ID = "org.musescore.MuseScore"
_COMMANDS = (
    "mscore4", "musescore4", "MuseScore4", "mscore4portable", "musescore4portable", "mscore", "musescore", "MuseScore",
    "musescore.mscore", "mscore3", "musescore3", "MuseScore3", "mscore-portable", "musescore-portable",
)  # fmt: skip
_OFFSCREEN = {
    "QT_QPA_PLATFORM": "offscreen",
    "MU_QT_QPA_PLATFORM": "offscreen",
}  # MuseScore 4 may reset the first


class Installation(NamedTuple):
    program: str
    is_flatpak: bool = False  # the program is then `flatpak` itself

    def __str__(self) -> str:
        return f"the Flatpak {_FLATPAK_ID}" if self.is_flatpak else self.program


def find_musescore() -> Installation | None:
    """The one that is tried first."""
    return next(installations(), None)


def describe_musescore() -> str:
    """For `accompanist doctor`: which one converts, or an error that says what is missed without it."""
    if installation := find_musescore():
        return str(installation)
    raise AccompanistError(
        "only .mscz and .mscx files need it; install MuseScore 3 or 4, or export them as MusicXML"
    )


def installations() -> Iterator[Installation]:
    """Those on PATH, those in the system's usual places, and the Flatpak."""
    found = [*filter(None, map(shutil.which, _COMMANDS)), *map(str, _usual_places())]
    programs = {
        os.path.realpath(program): program for program in reversed(found) if shutil.which(program)
    }
    yield from (
        Installation(program) for program in dict.fromkeys(found) if program in programs.values()
    )
    if flatpak := shutil.which("flatpak"):
        with suppress(OSError, subprocess.SubprocessError):
            if not subprocess.run(
                [flatpak, "info", _FLATPAK_ID], capture_output=True, timeout=20
            ).returncode:
                yield Installation(flatpak, is_flatpak=True)


def _usual_places() -> Iterator[Path]:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 - it never raises
    if sys.platform == "darwin":
        folders = [Path("/Applications"), home / "Applications"]
        patterns = ["MuseScore*.app/Contents/MacOS/mscore"]
    elif sys.platform == "win32":
        variables = ("ProgramFiles", "ProgramW6432", "ProgramFiles(x86)")
        folders = [Path(os.environ[name]) for name in variables if name in os.environ]
        folders += [home / "AppData/Local/Programs"]
        patterns = ["MuseScore*/bin/MuseScore*.exe"]
    else:
        folders = [
            home / ".local/bin",
            home / "Applications",
            home / "bin",
            Path("/opt"),
            Path("/snap/bin"),
        ]
        patterns = ["MuseScore*.AppImage", "mscore*", "musescore", "[Mm]use[Ss]core*/bin/mscore*"]
    for folder in folders:
        for pattern in patterns:
            with suppress(OSError):
                yield from sorted(folder.glob(pattern), reverse=True)  # the newest first


def convert_with_musescore(data: bytes, suffix: str, version: str) -> bytes:
    """`version` is that of the file's format. Each installation is tried in turn, since one may be too old."""
    remedy = ""
    for installation in installations():
        for settings in _display_settings():
            try:
                converted, said = _run(installation, data, suffix, version, settings)
            except OSError as error:
                remedy = remedy or f"{installation} cannot be run ({error.strerror}); mend that"
                break
            if converted:
                return converted
            if re.search("newer version|too new", said):
                remedy = f"it is in MuseScore's format {version}, too new for {installation}; install a newer MuseScore"
                break
            remedy = (
                remedy
                or f"{installation} cannot convert it{_last_words(said)}; if it is damaged, save it again"
            )
    remedy = remedy or "this is a MuseScore file, and no MuseScore is found; install it"
    raise AccompanistError(f"{remedy}, or {HOW_TO_EXPORT}")


def _display_settings() -> list[dict[str, str]]:
    """On Linux it needs no display if it is told so. A build without that plug-in is then tried on the display."""
    if sys.platform in ("darwin", "win32"):
        return [{}]
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return [_OFFSCREEN, {}] if has_display else [_OFFSCREEN]


def _run(
    installation: Installation, data: bytes, suffix: str, version: str, settings: dict[str, str]
) -> tuple[bytes, str]:
    """The MusicXML, or nothing, and what the program said. It works on a copy, in a folder of this run's own."""
    with tempfile.TemporaryDirectory(
        prefix="run-", dir=_work_folder(installation), ignore_cleanup_errors=True
    ) as name:
        folder = Path(name).absolute()
        source = folder / f"score{suffix}"
        target = folder / "score.musicxml"
        log = folder / "log.txt"
        source.write_bytes(data)
        command = [installation.program]
        if installation.is_flatpak:
            command += [
                "run",
                f"--filesystem={folder}",
                *(f"--env={k}={v}" for k, v in settings.items()),
                _FLATPAK_ID,
            ]
        # MuseScore 3 reads the files of its later releases if it is forced to. Those of 4 it would misread.
        command += ["-f"] * version.startswith(("1.", "2.", "3.")) + [
            "-o",
            str(target),
            str(source),
        ]
        with log.open("wb") as output:
            _wait_for(command, os.environ | settings, output)
        # The exit code is no guide, since it may crash on its way out.
        converted = read_bytes(target) if target.exists() and target.stat().st_size else b""
        is_whole = converted.rstrip().endswith(b"</score-partwise>")
        said = log.read_bytes()[-2000:].decode(errors="replace").replace(f"{folder}{os.sep}", "")
        return converted if is_whole else b"", said


def _work_folder(installation: Installation) -> Path | None:
    """A Flatpak has a /tmp of its own, and a snap sees neither that nor the hidden folders of the home."""
    folder = cache_folder() / "musescore"
    if installation.program.startswith("/snap/"):
        folder = Path.home() / "snap/musescore/common"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def _wait_for(command: list[str], environment: dict[str, str], output: IO[bytes]) -> None:
    process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        env=environment,
        start_new_session=True,
    )
    try:
        process.wait(TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        raise AccompanistError(
            f"MuseScore did not convert it in {TIMEOUT_SECONDS:g} s; {HOW_TO_EXPORT}"
        ) from None
    finally:
        if process.returncode is None:  # after Ctrl-C too
            if hasattr(
                os, "killpg"
            ):  # an AppImage or a Flatpak starts the real program as its child
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def _last_words(said: str) -> str:
    lines = [line.strip() for line in said.splitlines() if line.strip()]
    return f" ({lines[-1][:100]})" if lines else ""
