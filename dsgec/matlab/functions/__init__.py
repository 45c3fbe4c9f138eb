"""MATLAB's functions. Each takes values, and raises if it is given a form that it does not know."""

import functools
from collections.abc import Callable

from dsgec.matlab.values import Value

Function = Callable[..., Value]

# Those whose time grows faster than their arguments: as a matrix product's, or as this power of the length.
CUBIC = frozenset({"chol", "cond", "det", "eig", "expm", "inv", "norm", "pinv", "rank", "svd"})
QUADRATIC = {"roots": 3, "conv": 2, "filter": 2, "polyval": 2}


@functools.cache
def _table() -> dict[str, Function]:
    from dsgec.matlab.functions import algebra, arrays, elementary, reductions, strings

    modules = (algebra, arrays, elementary, reductions, strings)
    return {name: function for module in modules for name, function in module.FUNCTIONS.items()}


def names() -> list[str]:
    return sorted(_table(), key=str.lower)


def find(name: str) -> Function | None:
    return _table().get(name)


def with_two_outputs(name: str) -> Function | None:
    from dsgec.matlab.functions import arrays, reductions

    return arrays.WITH_TWO_OUTPUTS.get(name) or reductions.WITH_TWO_OUTPUTS.get(name)
