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
    "mscore4", "musescore4", "MuseScore4", "mscore4portable", "musescore4portable", "mscore",
    "musescore", "MuseScore", "musescore.mscore", "mscore3", "musescore3", "MuseScore3",
    "mscore-portable", "musescore-portable",
)  # fmt: skip
# MuseScore 4 may reset the first of these.
_OFFSCREEN = {"QT_QPA_PLATFORM": "offscreen", "MU_QT_QPA_PLATFORM": "offscreen"}


class Installation(NamedTuple):
    program: str
    is_flatpak: bool = False  # the program is then `flatpak` itself

    def __str__(self) -> str:
        return f"the Flatpak {_FLATPAK_ID}" if self.is_flatpak else self.program


def describe_musescore() -> str:
    """For `accompanist doctor`: the one that is tried first, or an error that says what to do."""
    if installation := next(installations(), None):
        return str(installation)
    raise AccompanistError(
        "only .mscz and .mscx files need it; install MuseScore 3 or 4, or export them as MusicXML"
    )


def installations() -> Iterator[Installation]:
    """Those on PATH, those in the system's usual places, and the Flatpak."""
    found = [*filter(None, map(shutil.which, _COMMANDS)), *map(str, _usual_places())]
    seen = set()
    for program in found:
        real_path = os.path.realpath(program)
        if real_path not in seen and shutil.which(program):
            seen.add(real_path)
            yield Installation(program)
    flatpak = shutil.which("flatpak")
    if flatpak and _has_flatpak_musescore(flatpak):
        yield Installation(flatpak, is_flatpak=True)


def _has_flatpak_musescore(flatpak: str) -> bool:
    try:
        done = subprocess.run([flatpak, "info", _FLATPAK_ID], capture_output=True, timeout=20)
    except (OSError, subprocess.SubprocessError):
        return False
    return done.returncode == 0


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
        folders = [home / ".local/bin", home / "Applications", home / "bin"]
        folders += [Path("/opt"), Path("/snap/bin")]
        patterns = ["MuseScore*.AppImage", "mscore*", "musescore", "[Mm]use[Ss]core*/bin/mscore*"]
    for folder in folders:
        for pattern in patterns:
            with suppress(OSError):
                yield from sorted(folder.glob(pattern), reverse=True)  # the newest first


def convert_with_musescore(data: bytes, suffix: str, version: str) -> bytes:
    """Try each installation in turn, since one may be too old for the file's format `version`."""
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
                cause = f"it is in MuseScore's format {version}, too new for {installation}"
                remedy = f"{cause}; install a newer MuseScore"
                break
            cause = f"{installation} cannot convert it{_last_words(said)}"
            remedy = remedy or f"{cause}; if it is damaged, save it again"
    remedy = remedy or "this is a MuseScore file, and no MuseScore is found; install it"
    raise AccompanistError(f"{remedy}, or {HOW_TO_EXPORT}")


def _display_settings() -> list[dict[str, str]]:
    """The environments to try. On Linux it needs no display, if it has the offscreen plug-in."""
    if sys.platform in ("darwin", "win32"):
        return [{}]
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return [_OFFSCREEN, {}] if has_display else [_OFFSCREEN]


def _run(
    installation: Installation, data: bytes, suffix: str, version: str, settings: dict[str, str]
) -> tuple[bytes, str]:
    """Convert a copy in a new folder. Returns the MusicXML, or nothing, and what MuseScore said."""
    parent = _work_folder(installation)
    with tempfile.TemporaryDirectory(prefix="run-", dir=parent, ignore_cleanup_errors=True) as name:
        folder = Path(name).absolute()
        source = folder / f"score{suffix}"
        target = folder / "score.musicxml"
        log = folder / "log.txt"
        source.write_bytes(data)
        command = [installation.program]
        if installation.is_flatpak:
            command += ["run", f"--filesystem={folder}"]
            command += [f"--env={variable}={value}" for variable, value in settings.items()]
            command.append(_FLATPAK_ID)
        if version.startswith(("1.", "2.", "3.")):
            # Forced, MuseScore 3 reads the files of its later releases. It would misread 4's.
            command.append("-f")
        command += ["-o", str(target), str(source)]
        with log.open("wb") as output:
            _wait_for(command, os.environ | settings, output)
        # The exit code is no guide, since it may crash on its way out.
        converted = read_bytes(target) if target.exists() and target.stat().st_size else b""
        is_whole = converted.rstrip().endswith(b"</score-partwise>")
        said = log.read_bytes()[-2000:].decode(errors="replace").replace(f"{folder}{os.sep}", "")
        return converted if is_whole else b"", said


def _work_folder(installation: Installation) -> Path | None:
    """A folder that it can see. Flatpaks and snaps have their own /tmp; snaps see no dot-folder."""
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
        cause = f"MuseScore did not convert it in {TIMEOUT_SECONDS:g} s"
        raise AccompanistError(f"{cause}; {HOW_TO_EXPORT}") from None
    finally:
        if process.returncode is None:  # after Ctrl-C too
            # An AppImage or a Flatpak starts the real program as its child.
            if hasattr(os, "killpg"):
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def _last_words(said: str) -> str:
    lines = [line.strip() for line in said.splitlines() if line.strip()]
    return f" ({lines[-1][:100]})" if lines else ""
