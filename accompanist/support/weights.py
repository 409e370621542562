"""Files of fitted arrays. A script in `scripts/fit/` makes each of them."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from accompanist.support.errors import AccompanistError

VERSION = 1  # of the names and shapes of the arrays

Weights = Mapping[str, NDArray[Any]]


@cache
def load_weights(path: Path) -> Weights:
    """Arrays that were stored in 16 bits come in 32, in which numpy is much faster."""
    with np.load(path) as file:
        arrays = dict(file)
    version = int(arrays.pop("version", 0))
    if version != VERSION:
        raise AccompanistError(
            f"{path} has weights of version {version}, not {VERSION}; install Accompanist again"
        )
    return {
        name: array.astype(np.float32) if array.dtype == np.float16 else array
        for name, array in arrays.items()
    }


def save_weights(path: Path, weights: Weights) -> None:
    arrays: dict[str, Any] = {"version": np.array(VERSION), **weights}
    np.savez_compressed(path, **arrays)
    load_weights.cache_clear()
