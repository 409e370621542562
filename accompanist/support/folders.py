"""The cache folder, with a fallback for a user who has no home folder to write in."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs


def is_writable(folder: Path) -> bool:
    """Whether the folder can be written, or else could be made."""
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    is_folder = os.path.isdir(nearest)  # noqa: PTH112 - unlike Path.is_dir, it never raises
    return is_folder and os.access(nearest, os.W_OK | os.X_OK)


def cache_folder() -> Path:
    return stand_in_folder() or _users_cache()


def stand_in_folder() -> Path | None:
    """A private temporary folder if the user's own cache cannot be written, and else None."""
    if is_writable(_users_cache()) or not hasattr(os, "getuid"):
        return None
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"accompanist-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        if _is_private(folder):
            return folder
        return Path(tempfile.mkdtemp(prefix="accompanist-"))
    return None


def _is_private(folder: Path) -> bool:
    """Compiled code is loaded from the cache, so nobody else may be able to write there."""
    status = folder.lstat()
    is_open_to_others = status.st_mode & 0o077
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not is_open_to_others


def _users_cache() -> Path:
    return platformdirs.user_cache_path("accompanist", appauthor=False)
