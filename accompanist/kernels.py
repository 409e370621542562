"""How hot loops are compiled."""

import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from accompanist.folders import stand_in_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one row of a structured array, whose fields a kernel reads as attributes
Records = Any

# Without numba's runtime a kernel cannot allocate, and passes arrays on without counting references.
_OPTIONS = {"error_model": "numpy", "_nrt": False}

if not numba.config.CACHE_DIR and (_folder := stand_in_folder()):  # librosa cannot even be imported without a cache
    numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(_folder / "numba")


def kernel_part(function: Function) -> Function:
    """A function that only kernels call. It is compiled into them."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS))


def kernel(function: Function) -> Function:
    """Compile with numba on first use, and cache the result wherever some folder is writable."""
    # numba would miss a change to a part in another file, so the cache is named after the whole folder's source.
    sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    function.__qualname__ += f"_{zlib.crc32(b''.join(path.read_bytes() for path in sources)):08x}"
    try:
        return cast(Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # no folder at all can be written
        return cast(Function, numba.njit(function, **_OPTIONS))


@contextmanager
def loading_kernels(announce: Callable[[], None], *, needs_scipy: bool = False) -> Iterator[None]:
    """Call `announce`, once, if a kernel must be compiled because it is not in the cache.

    Meanwhile scipy's linear algebra is hidden, unless it is needed. numba would load it: 15 MB and some time.
    """

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    modules: dict[str, Any] = sys.modules
    is_hidden = not needs_scipy and modules.setdefault("scipy.linalg", None) is None
    try:
        with event.install_listener("numba:compile", Listener()):
            yield
    finally:
        if is_hidden:
            del modules["scipy.linalg"]
