"""The time and memory that a command takes, on Linux."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence


def measured(command: Sequence[object]) -> tuple[float, float]:
    """Run it, and return its seconds on the clock and its peak memory in megabytes."""
    start = time.perf_counter()
    usage = _usage(command, os.environ)
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def cpu_seconds(command: Sequence[object], environment: Mapping[str, str]) -> float:
    """Run it, and return its processor time, which other work on the computer hardly changes."""
    usage = _usage(command, environment)
    return usage.ru_utime + usage.ru_stime


def _usage(command: Sequence[object], environment: Mapping[str, str]) -> resource.struct_rusage:
    """Run it quietly. If it fails, the calling script ends."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    words = [str(word) for word in command]
    process = subprocess.Popen(words, env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(words)}")
    return usage
