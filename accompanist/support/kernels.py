"""How hot loops are compiled."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from accompanist.support.folders import stand_in_folder
from accompanist.support.kernel_cache import KernelCache
from accompanist.support.kernel_parts import register_part

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one row of a structured array, whose fields a kernel reads as attributes
Records = Any

# `_nrt` is private to numba. Without that runtime a kernel cannot allocate, and it passes arrays on
# without counting references. With it, the follower takes twice as long for each note.
_OPTIONS = {"error_model": "numpy", "_nrt": False}

if not numba.config.CACHE_DIR and (_folder := stand_in_folder()):
    numba.config.CACHE_DIR = str(_folder / "numba")
    os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR


def kernel_part(function: Function) -> Function:
    """Compile it into the kernels that call it, with 64-bit integers. Python may call it too."""
    register_part(function, _OPTIONS)
    return function


def kernel(function: Function) -> Function:
    """Compile with numba on first use, and cache the result wherever some folder is writable."""
    compiled = numba.njit(function, **_OPTIONS)
    with suppress(RuntimeError):  # no folder at all can be written
        compiled._cache = KernelCache(function)  # where `cache=True` would put numba's own
    return cast(Function, compiled)


@contextmanager
def loading_kernels(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce`, once, if a kernel must be compiled because it is not in the cache."""

    class CompileListener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", CompileListener()):
        yield
