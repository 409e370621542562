"""Parts are compiled by hooks into numba, which a new release of it might move."""

import math

import numba
import numpy as np
import pytest
from numba.core.codegen import JITCodeLibrary
from numba.core.errors import TypingError

from accompanist.support import kernel_parts
from accompanist.support.kernels import kernel_part


@kernel_part
def add(a, b):
    return a + b


@kernel_part
def sum_and_ratio(values, divisor):
    total = add(add(values[0], 1 << 40), b=values[1])
    return total, values[0] / divisor


def test_parts_are_compiled_once_and_give_what_python_does(monkeypatch):
    compiled = []
    compile_part = kernel_parts._compile

    def counting_compile(function, *arguments):
        compiled.append(function)
        return compile_part(function, *arguments)

    monkeypatch.setattr(kernel_parts, "_compile", counting_compile)
    both = numba.njit(lambda values: (sum_and_ratio(values, 4), sum_and_ratio(values, 0)[1]))
    assert both(np.array([100, 100], np.int8)) == (sum_and_ratio([100, 100], 4), math.inf)
    assert compiled == [sum_and_ratio, add]


def test_a_mistake_in_a_part_is_named():
    @kernel_part
    def mistaken(number):
        return number.pitch

    with pytest.raises(TypingError, match="pitch"):
        numba.njit(lambda: mistaken(1))()


def test_the_steps_that_parts_skip_are_still_numbas():
    skipped = [name for name in vars(kernel_parts._LinkedOnly) if name.endswith("_module")]
    assert skipped
    assert all(hasattr(JITCodeLibrary, name) for name in skipped)
