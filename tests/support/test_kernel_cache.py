"""Real processes share one cache of a tiny kernel, and find it damaged."""

import importlib.util
import os
import pickle
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numba
import pytest

from accompanist.support.kernels import loading_kernels

SOURCE = """
from accompanist.support.kernels import kernel

@kernel
def double(x):
    return 2 * x
"""
# It prints the result and the number of compilations.
# With a second argument, it waits before it renames a file.
PROGRAM = """
import os, sys
import numpy as np
from tiny import double

def wait(event, arguments):
    if event == "os.rename" and str(arguments[1]).startswith(os.environ["NUMBA_CACHE_DIR"]):
        print("saving", flush=True)
        sys.stdin.readline()

if sys.argv[2:]:
    sys.addaudithook(wait)
print(*(double(eval(text)) for text in sys.argv[1].split()), len(double.stats.cache_misses))
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    (tmp_path / "tiny.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)
    return tmp_path / "cache"


@pytest.fixture
def start(cache):
    with ExitStack() as stack:

        def start(*arguments):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            command = [sys.executable, "-c", PROGRAM, *arguments]
            process = subprocess.Popen(command, cwd=cache.parent, **pipes)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def fresh(cache, monkeypatch):
    """The kernel as a new process would have it, which is quicker than starting one."""

    def fresh():
        spec = importlib.util.spec_from_file_location("tiny", cache.parent / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module.double

    return fresh


def last_line(process):
    output = process.communicate("", timeout=120)[0]
    assert process.returncode == 0
    return output.splitlines()[-1]


def test_processes_that_save_at_once_leave_a_sound_cache_even_if_one_is_killed(start):
    """All wait until each is about to save, which would corrupt numba's own index."""
    *savers, killed = (start(text, "wait") for text in ("3", "3", "0.25", "1j"))
    for process in (*savers, killed):
        assert process.stdout.readline() == "saving\n"
    killed.kill()
    assert [last_line(process) for process in savers] == ["6 1", "6 1", "0.5 1"]
    assert last_line(start("3 0.25 1j")) == "6 0.5 2j 1"


DAMAGES = {
    "empty": lambda data, other: b"",
    "cut short": lambda data, other: data[: len(data) // 2],
    "garbage": lambda data, other: data[::-1],
    "zeros in the code": lambda data, other: data[:400] + bytes(400) + data[800:],
    "another pickle": lambda data, other: pickle.dumps("other"),
    "code for other arguments": lambda data, other: other,
}


def test_a_new_process_rebuilds_files_with_any_damage(cache, start, fresh):
    kinds = ("int8", "int16", "int32", "int64", "float32", "float64")
    double = fresh()
    for kind in kinds:
        double.compile((getattr(numba, kind),))
    paths = sorted(cache.rglob("*.nbc"))
    contents = [path.read_bytes() for path in paths]
    for i, (path, damage) in enumerate(zip(paths, DAMAGES.values(), strict=True)):
        path.write_bytes(damage(contents[i], contents[i - 1]))
    arguments = " ".join(f"np.{kind}(3)" for kind in kinds)
    assert last_line(start(arguments)) == "6 6 6 6 6.0 6.0 6"
    assert last_line(start(arguments)) == "6 6 6 6 6.0 6.0 0"


def test_numbas_own_files_are_never_read(cache, fresh):
    """Earlier releases wrote them."""
    numba.njit(fresh().py_func, cache=True)(3)
    for path in cache.rglob("*.nb?"):
        path.write_bytes(b"damaged")
    assert fresh()(3) == 6


def test_a_change_to_a_file_beside_the_kernel_replaces_its_code(cache, fresh):
    def compilations():
        announced = []
        with loading_kernels(lambda: announced.append(True)):
            assert fresh()(3) == 6
        return len(announced)

    assert [compilations(), compilations()] == [1, 0]
    (cache.parent / "parts.py").write_text("LIMIT = 1")
    assert [compilations(), compilations()] == [1, 0]
    assert len(list(cache.rglob("*.nbc"))) == 1


def test_a_file_that_cannot_be_read_or_replaced_is_no_error(cache, fresh):
    fresh()(3)
    (path,) = cache.rglob("*.nbc")
    path.unlink()
    path.mkdir()
    assert fresh()(3) == 6
