"""Names for the kinds of array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # sound and its features have 32 bits, and times 64
Indices = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
