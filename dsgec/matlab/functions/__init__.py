"""MATLAB's functions. Each takes values, and raises if it is given a form that it does not know."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from dsgec.matlab.values import Value

Function = Callable[..., Value]

_DECOMPOSITIONS = frozenset({"chol", "cond", "det", "eig", "expm", "inv", "pinv", "rank", "svd", "norm"})
_PRODUCTS_A_DECOMPOSITION = 20  # In matrix products of the same size.
_SORTING = ("ismember", "max", "median", "min", "sort", "unique")
_ITERATING = (
    "betacdf",
    "betainc",
    "betainv",
    "chi2cdf",
    "chi2inv",
    "gamcdf",
    "gaminv",
    "gammainc",
    "tcdf",
    "tinv",
)
_PRODUCTS_AN_ELEMENT = dict.fromkeys(_SORTING, 500) | dict.fromkeys(_ITERATING, 5000)


@functools.cache
def _table() -> dict[str, Function]:
    from dsgec.matlab.functions import algebra, arrays, elementary, reductions, strings

    modules = (algebra, arrays, elementary, reductions, strings)
    return {name: function for module in modules for name, function in module.FUNCTIONS.items()}


def products(name: str, arguments: Sequence[Value]) -> float:
    """Roughly how many multiplications a function or operator needs, if more than its arguments' size."""
    arrays = [argument for argument in arguments if isinstance(argument, np.ndarray)]
    sizes = sorted(
        len(a) if isinstance(a, str) else a.size for a in arguments if isinstance(a, str | np.ndarray)
    )
    if name in _DECOMPOSITIONS or name == "^" or (name in ("/", "\\") and len(arrays) == 2):
        return _PRODUCTS_A_DECOMPOSITION * sum(array.size * min(array.shape) for array in arrays)
    if name == "*" and len(arrays) == 2:
        return arrays[0].size * arrays[1].shape[1]
    if name in _PRODUCTS_AN_ELEMENT and arrays:
        return _PRODUCTS_AN_ELEMENT[name] * math.prod(map(max, zip(*(array.shape for array in arrays))))
    if name == "roots":
        return _PRODUCTS_A_DECOMPOSITION * sum(sizes) ** 3
    return 10 * math.prod(sizes[-2:]) if name in ("conv", "filter", "polyval", "strfind") else 0


def names() -> list[str]:
    return sorted(_table(), key=str.lower)


def find(name: str) -> Function | None:
    return _table().get(name)


def with_two_outputs(name: str) -> Function | None:
    from dsgec.matlab.functions import arrays, reductions

    return arrays.WITH_TWO_OUTPUTS.get(name) or reductions.WITH_TWO_OUTPUTS.get(name)
