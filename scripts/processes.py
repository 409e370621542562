"""What a command costs."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence


def measured(command: Sequence[object]) -> tuple[float, float]:
    """Its seconds and megabytes. The script ends if it fails."""
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    return time.perf_counter() - start, usage.ru_maxrss / 1000
