"""MATLAB's operators, ranges and concatenation."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.matlab.values import (
    EMPTY,
    Fault,
    Value,
    cell,
    dimensions,
    integer,
    is_cell,
    is_logical,
    is_text,
    logicals,
    matrix,
    numbers,
    reals,
    room,
    scalar,
    shape_of,
    tidy,
)

EPS = 2.0**-52
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMMON = {"+": operator.add, "-": operator.sub, ".*": operator.mul, "./": operator.truediv}
_COMMON |= {"==": operator.eq, "~=": operator.ne, "!=": operator.ne}
# Python's floats give MATLAB's result, or else raise.
ON_FLOATS: dict[str, Callable[[float, float], float | bool]] = {
    **_COMMON,
    **_COMPARISONS,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    ".^": math.pow,
}


def elementwise(function: Callable[..., Any], *arrays: Array) -> Value:
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise _mismatch(*arrays) from None
    room(*shape)
    return tidy(function(*arrays))


def binary(symbol: str, left: Value, right: Value) -> Value:
    if symbol in ("&", "|"):
        return elementwise(operator.and_ if symbol == "&" else operator.or_, logicals(left), logicals(right))
    a = numbers(left)
    b = numbers(right)
    if symbol in _COMPARISONS:
        return elementwise(_COMPARISONS[symbol], a.real, b.real)
    if symbol in _COMMON:
        return elementwise(_COMMON[symbol], a, b)
    if symbol == ".^" or (symbol == "^" and a.size == b.size == 1):
        return elementwise(_power, a, b)
    if symbol == ".\\" or (symbol == "\\" and a.size == 1):
        return elementwise(operator.truediv, b, a)
    if (symbol in ("*", "/") and b.size == 1) or (symbol == "*" and a.size == 1):
        return elementwise(_COMMON["." + symbol], a, b)
    return tidy(_matrix_operation(symbol, a, b))


def unary(symbol: str, value: Value) -> Value:
    if symbol in ("'", ".'"):
        array = matrix(value).T
        return tidy(array.conj() if symbol == "'" and array.dtype.kind == "c" else array)
    if symbol in ("~", "!"):
        return tidy(~logicals(value))
    return tidy(-numbers(value) if symbol == "-" else numbers(value))


def _power(base: Array, exponent: Array) -> Array:
    if "c" not in (base.dtype.kind, exponent.dtype.kind):
        leaves_reals = (base < 0) & (exponent != np.floor(exponent)) & np.isfinite(exponent)
        if leaves_reals.any():
            return np.where(leaves_reals, base.astype(complex) ** exponent, base**exponent)
    return base**exponent


def _matrix_operation(symbol: str, a: Array, b: Array) -> Array:
    if symbol == "^":
        power = integer(tidy(b))
        if abs(power) > 1e9:
            raise Fault("the power of a matrix is too large")
        return np.linalg.matrix_power(solve(a, np.eye(min(a.shape))) if power < 0 else a, abs(power))
    left_axis, right_axis = {"*": (1, 0), "/": (1, 1), "\\": (0, 0)}[symbol]
    if a.shape[left_axis] != b.shape[right_axis]:
        raise _mismatch(a, b)
    if symbol == "*":
        room(len(a), b.shape[1])
        return a @ b
    return solve(a, b) if symbol == "\\" else solve(b.T, a.T).T


def solve(a: Array, b: Array) -> Array:
    """Solves `a @ x = b`, by least squares if `a` is tall.

    MATLAB and Octave differ where the solution is not unique, so that is a fault.
    """
    room(a.shape[1], b.shape[1])
    if not np.isfinite(a).all() or not np.isfinite(b).all():
        raise Fault("a linear system holds NaN or Inf")
    if len(a) < a.shape[1] or not np.linalg.cond(a) < 1 / EPS:
        raise Fault("the matrix is singular")
    return np.linalg.solve(a, b) if len(a) == a.shape[1] else np.linalg.lstsq(a, b, rcond=0)[0]


def _mismatch(*arrays: Array) -> Fault:
    return Fault(f"the sizes {' and '.join(map(dimensions, arrays))} do not agree")


def colon(*parts: Value) -> Value:
    start, *middle, stop = map(scalar, parts)
    step = middle[0] if middle else 1.0
    if math.isnan(start + step + stop):
        raise Fault("a range holds NaN")
    if step == 0 or (stop - start) * step < 0:
        return np.zeros((1, 0))
    # The end counts as reached when only rounding keeps it away, as in 0:0.1:0.3.
    slack = min(2 * EPS * max(abs(start), abs(stop)) / abs(step), 0.25)
    steps = (stop - start) / step + slack
    room(steps + 1)
    points = start + step * np.arange(math.floor(steps) + 1)
    points[-1] = min(points[-1], stop) if step > 0 else max(points[-1], stop)
    return tidy(points[None, :])


def concatenate(values: Sequence[Value], axis: int) -> Value:
    if len(values) == 1:
        return values[0]
    if axis == 1 and values and all(isinstance(value, str) for value in values):
        room(sum(map(len, values)))
        return "".join(values)
    if values and all(type(value) is float for value in values):
        return np.array(values).reshape((1, -1) if axis else (-1, 1))
    room(sum(len(value) if isinstance(value, str) else np.size(value) for value in values))
    arrays = _of_one_kind(values)
    filled = [array for array in arrays if array.size] or [array for array in arrays if any(array.shape)]
    if not filled:
        return tidy(arrays[0]) if arrays else EMPTY
    lengths = [array.shape[1 - axis] for array in filled]
    for number, length in enumerate(lengths, 1):
        if length != lengths[0]:
            detail = f"{'part' if axis else 'row'} {number} has {length}, and the first has {lengths[0]}"
            raise Fault(f"the rows or columns in brackets differ in length: {detail}")
    return tidy(np.concatenate(filled, axis))


def _of_one_kind(values: Sequence[Value]) -> list[Array]:
    """Converts values to arrays of the class that brackets give them. An empty value has its say too."""
    if any(map(is_cell, values)):
        kept = [value for value in values if is_cell(value) or 0 not in shape_of(value)]
        return [value if is_cell(value) else cell([value], (1, 1)) for value in kept]
    if any(map(is_text, values)):
        return [characters(value) for value in values]
    if all(map(is_logical, values)):
        return [matrix(value) for value in values]
    return [numbers(value) for value in values]


def characters(value: Value) -> Array:
    if is_text(value):
        return matrix(value)
    codes = reals(value)
    if not ((codes > 0) & (codes < 0xD800) & (codes % 1 == 0)).all():
        raise Fault("a number is not the code of a character")
    return codes.astype(np.uint32).view("U1")
