"""Where things are cached, even with no home to write in."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs


def is_writable(folder: Path) -> bool:
    """Whether it is, or could be made."""
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)  # noqa: PTH112 - it never raises


def cache_folder() -> Path:
    return stand_in_folder() or _users_cache()


def stand_in_folder() -> Path | None:
    """A private temporary folder, if the user's own cache cannot be written. Compiled code is loaded from it."""
    if is_writable(_users_cache()) or not hasattr(os, "getuid"):
        return None
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"accompanist-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
        if (
            stat.S_ISDIR(found.st_mode)
            and found.st_uid == os.getuid()
            and not found.st_mode & 0o077
        ):
            return folder
        return Path(tempfile.mkdtemp(prefix="accompanist-"))
    return None


def _users_cache() -> Path:
    return platformdirs.user_cache_path("accompanist", appauthor=False)
