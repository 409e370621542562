"""What a command costs."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence


def measured(command: Sequence[object]) -> tuple[float, float]:
    """Its seconds and megabytes."""
    start = time.perf_counter()
    usage = _usage(command, os.environ)
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def cpu_seconds(command: Sequence[object], environment: Mapping[str, str]) -> float:
    """Other work on the computer changes these less than it does the seconds on a clock."""
    usage = _usage(command, environment)
    return usage.ru_utime + usage.ru_stime


def _usage(command: Sequence[object], environment: Mapping[str, str]) -> resource.struct_rusage:
    """The script ends if it fails."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*map(str, command)], env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    return usage
