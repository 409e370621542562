"""Loads FluidSynth's library, and keeps it from printing."""

import io
import os
import sys
from contextlib import redirect_stdout
from ctypes import c_int, c_void_p
from typing import Any

from accompanist.support.errors import AccompanistError

_INSTALL = {"darwin": "brew install fluid-synth", "win32": "put its bin folder on the PATH"}
_LOG_LEVELS = range(5)
_INPUT_PARAMETER = 1  # ctypes' flag


def load_fluidsynth() -> Any:
    """The pyfluidsynth module."""
    if sys.platform == "darwin":
        # On Apple silicon, pyfluidsynth finds Homebrew's library only through this variable.
        os.environ.setdefault("HOMEBREW_PREFIX", "/opt/homebrew")
    try:
        # If the variable CI is set, it prints where it found the library.
        with redirect_stdout(io.StringIO()):
            import fluidsynth
    except (ImportError, OSError):
        how = _INSTALL.get(sys.platform, "on Debian or Ubuntu: sudo apt install libfluidsynth3")
        raise AccompanistError(
            f"a SoundFont needs FluidSynth's library; install it ({how}), or leave out --soundfont"
        ) from None
    set_log = bind(fluidsynth, "fluid_set_log_function", c_void_p, c_int, c_void_p, c_void_p)
    for level in _LOG_LEVELS:
        set_log(level, None, None)
    return fluidsynth


def bind(fluidsynth: Any, name: str, result: object, *arguments: object) -> Any:
    """A function of the library that pyfluidsynth does not wrap."""
    parameters = [(f"argument{i}", kind, _INPUT_PARAMETER) for i, kind in enumerate(arguments)]
    return fluidsynth.cfunc(name, result, *parameters)
