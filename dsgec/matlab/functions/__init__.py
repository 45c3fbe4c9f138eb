"""MATLAB's functions. Each takes values, and raises if it is given a form that it does not know."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from dsgec.matlab.values import Fault, Function, Value, is_text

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

# The arguments of numeric functions that may be text, counted from 0: as character codes, or as an
# option that the function reads. Any other text may be an option too, so it must not pass for numbers.
_READ_CODES = "abs ceil cumprod cumsum diff double fix floor imag isfinite isinf isnan not real round"
_READ_TWO_CODES = """and eq ge gt le lt minus mldivide mod mpower mrdivide mtimes ne or plus power rdivide rem
    times xor"""
_TEXT_POSITIONS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(_READ_CODES.split(), (0,)),
    **dict.fromkeys(_READ_TWO_CODES.split(), (0, 1)),
    **dict.fromkeys(("all", "any", "mean", "prod", "sum"), (0, 1)),
    **dict.fromkeys(("chol", "detrend", "median", "norm"), (1,)),
    **dict.fromkeys(("max", "min", "std", "var"), (0, 2)),
    "eps": (0,),
    "normcdf": (1, 2, 3),
    "sort": (1, 2),
}


def _refusing_text(name: str, function: Function) -> Function:
    """Wraps a numeric function, so that it refuses text wherever it does not know what text means."""
    allowed = _TEXT_POSITIONS.get(name, ())

    def checked(*arguments: Value) -> Value:
        for position, argument in enumerate(arguments):
            if position not in allowed and is_text(argument):
                raise Fault(f"`{name}` is not supported with text as argument {position + 1}")
        return function(*arguments)

    return checked


@functools.cache
def _table() -> dict[str, Function]:
    from dsgec.matlab.functions import algebra, arrays, elementary, reductions, strings

    numeric = algebra.FUNCTIONS | elementary.FUNCTIONS | reductions.FUNCTIONS
    checked = {name: _refusing_text(name, function) for name, function in numeric.items()}
    return checked | arrays.FUNCTIONS | strings.FUNCTIONS


def products(name: str, arguments: Sequence[Value]) -> float:
    """Estimates how many multiplications a function or operator needs, if more than its arguments' size."""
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
    """Looks up one of MATLAB's functions.

    Args:
        name: Its name in MATLAB.

    Returns:
        The function that gives its first output, or None if dsgec does not have it.
    """
    return _table().get(name)


def with_two_outputs(name: str) -> Function | None:
    from dsgec.matlab.functions import arrays, reductions

    return arrays.WITH_TWO_OUTPUTS.get(name) or reductions.WITH_TWO_OUTPUTS.get(name)
