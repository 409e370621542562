"""The files in which compiled kernels are kept between runs.

numba's own are not safe to share. It numbers a function's files in an index, so two processes can
give one number to different code, and it runs whatever it finds under that number. Here each file
stands alone. It is named after what it was compiled for, replaced in one step, and loaded only if
its checksum is right. So no process needs a lock.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba serialises the code and chooses the folder. With none, it raises RuntimeError."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(Path(self.cache_path), function)

    def save_overload(self, signature: object, compiled: object) -> None:
        # After a full disk, or a reader on Windows, a later run tries again.
        with suppress(OSError, AccompanistError):
            super().save_overload(signature, compiled)


class _CheckedFiles:
    """One for each key of numba's, which holds the arguments' types and the kind of processor."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._name = f"{Path(inspect.getfile(function)).stem}.{function.__name__}"
        # Read now, since an upgrade may replace the files under a running process.
        self._source = _source_digest(function)

    def load(self, key: object) -> Any:
        """None if the file is missing, damaged or stale. The kernel is then compiled anew."""
        path = self._path(key)
        try:
            contents = path.read_bytes()
        except OSError:
            return None
        checksum = contents[:_CHECKSUM_BYTES]
        data = contents[_CHECKSUM_BYTES:]
        return pickle.loads(data) if checksum == self._checksum(path, data) else None

    def save(self, key: object, compiled: object) -> None:
        path = self._path(key)
        data = dumps(compiled)
        write_atomically(path, self._checksum(path, data) + data)

    def _path(self, key: object) -> Path:
        target = (key, sys.version, numba.__version__, numba.config.BOUNDSCHECK)
        digest = hashlib.sha256(repr(target).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:16]}.nbc"

    def _checksum(self, path: Path, data: bytes) -> bytes:
        """It covers the name and the source, so intact code of another kernel or release fails."""
        return hashlib.sha256(path.name.encode() + self._source + data).digest()


def _source_digest(function: Callable[..., Any]) -> bytes:
    """Of the kernel's folder, the files that it imports functions from, and these modules."""
    paths = {
        *Path(inspect.getfile(function)).parent.glob("*.py"),
        *Path(__file__).parent.glob("kernel*.py"),
    }
    for value in function.__globals__.values():
        imported = getattr(value, "py_func", value)
        if inspect.isfunction(imported) and imported.__module__.startswith("accompanist."):
            paths.add(Path(inspect.getfile(imported)))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).digest()
