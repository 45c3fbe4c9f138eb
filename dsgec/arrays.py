"""Names for array types."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Indices = NDArray[np.intp]
Numbers = dict[str, float]
Paths = dict[str, Array]


def named(names: Sequence[str], values: Array) -> Numbers:
    """Pairs each name with its value. Values past the last name, of auxiliary variables, are left out."""
    return dict(zip(names, values.tolist()))
