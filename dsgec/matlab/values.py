"""MATLAB values.

A real scalar is a float or a bool, and a row of characters a str. Other matrices are 2-D arrays of
floats, complex numbers, bools or characters; a cell is a 2-D array of objects, and a struct a dict.
No value is ever changed in place.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location, error
from dsgec.limits import MATLAB_ARRAY, check_memory

Value = Any
Function = Callable[..., Value]
EMPTY = np.zeros((0, 0))
# What a name or a field holds before it is set. Unlike `[]`, it takes the class of what is put in it.
UNSET = np.zeros((0, 0))
_WORKING_BYTES = 32  # For each element, with temporaries.


@dataclass(frozen=True)
class Unknown:
    """The value of what cannot be computed, with the statement at fault."""

    at: Location
    reason: str

    def refusal(self, what: str) -> Error:
        return error(
            "matlab-refused",
            f"{what} depends on MATLAB code that dsgec cannot carry out: {self.reason}",
            self.at,
            hint="mend or remove this statement, or compute its result elsewhere and write it in the file",
        )


class Fault(Exception):
    """Evaluation cannot go on: for a new reason, or because it needs an Unknown."""

    def unknown(self, at: Location) -> Unknown:
        cause = self.args[0]
        return cause if isinstance(cause, Unknown) else Unknown(at, cause)


def known(value: Value) -> Value:
    if isinstance(value, Unknown):
        raise Fault(value)
    return value


def unsupported_value(file: str, at: Location) -> Unknown:
    """Stands for a saved value of a kind that the evaluator does not have."""
    return Unknown(at, f"the value in '{file}' is not a full matrix of doubles, text, a cell or one struct")


def room(*sizes: float) -> None:
    """Refuses an array of this shape if it is past the limits."""
    elements = math.prod(max(float(size), 1.0) for size in sizes)
    MATLAB_ARRAY.check(elements, f"an array of {elements:,.10g} elements")
    check_memory(elements * _WORKING_BYTES, "this array")


def is_cell(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O"


def is_text(value: Value) -> bool:
    return isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind == "U")


def is_logical(value: Value) -> bool:
    return isinstance(value, bool) or (isinstance(value, np.ndarray) and value.dtype.kind == "b")


def cell(items: list[Value], shape: tuple[int, ...]) -> Array:
    return np.fromiter(items, object, len(items)).reshape(shape, order="F")


def flat(array: Array) -> Array:
    return array.ravel(order="F")


def matrix(value: Value) -> Array:
    """Converts a value to a 2-D array of its own kind."""
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, str):
        return np.array([value]).view("U1").reshape(1, -1) if value else np.zeros((0, 0), "U1")
    if isinstance(value, float | bool):
        return np.array([[value]])
    known(value)
    raise Fault("a struct or a function stands where an array is needed")


def numbers(value: Value) -> Array:
    """Converts a value to a 2-D array of real or complex numbers."""
    array = matrix(value)
    kind = array.dtype.kind
    if kind == "O":
        raise Fault("a cell stands where numbers are needed")
    if kind == "U":
        return array.view(np.uint32).astype(float)
    return array if kind in "fc" else array.astype(float)


def reals(value: Value) -> Array:
    array = numbers(value)
    if array.dtype.kind == "c":
        raise Fault("the value is complex where a real number is needed")
    return array


def logicals(value: Value) -> Array:
    array = numbers(value)
    if np.isnan(array).any():
        raise Fault("NaN is neither true nor false")
    return array != 0


def truth(value: Value) -> bool:
    if isinstance(value, bool):
        return value
    array = logicals(value)
    return bool(array.size and array.all())


def scalar(value: Value) -> float:
    if isinstance(value, float):
        return value
    if is_text(value):
        raise Fault("text stands where a number is needed")
    array = reals(value)
    if array.size != 1:
        raise Fault(f"a {dimensions(array)} array stands where one number is needed")
    return float(array[0, 0])


def integer(value: Value) -> int:
    number = scalar(value)
    if not number.is_integer():
        raise Fault(f"{number:g} stands where a whole number is needed")
    return int(number)


def text(value: Value) -> str:
    if not isinstance(known(value), str):
        raise Fault("a string is needed")
    return value


def texts(value: Value) -> list[str]:
    """Lists the strings in a cell, or the rows of a character matrix."""
    if is_cell(value):
        return [text(item) for item in flat(value)]
    return ["".join(row) for row in value] if is_text(value) and not isinstance(value, str) else [text(value)]


def shape_of(value: Value) -> tuple[int, ...]:
    return matrix(value).shape if isinstance(value, np.ndarray | str | Unknown) else (1, 1)


def dimensions(array: Array) -> str:
    return "x".join(map(str, array.shape))


def tidy(value: Any) -> Value:
    """Puts a result of NumPy or Python in the one form that values have here."""
    if isinstance(value, int | complex | np.generic) and not isinstance(value, bool):
        value = np.array(value)
    if not isinstance(value, np.ndarray):
        return value
    if value.ndim > 2:
        raise Fault("arrays of more than two dimensions are not supported")
    if value.ndim < 2:
        value = value.reshape(-1, 1)
    kind = value.dtype.kind
    if kind == "O":
        return value
    if kind == "U":
        if (value == "").any():
            raise Fault("text with a gap in it is not supported")
        return "".join(value.ravel().tolist()) if len(value) == 1 or not value.size else value
    if kind == "c" and value.imag.any():
        return value
    if kind != "b":
        value = value.real.astype(float, copy=False)
    return value.item() if value.size == 1 else value


def exported(value: Value, at: Location) -> float | Array | str | Unknown:
    """Converts a value to what the rest of dsgec takes: real numbers or a string."""
    if isinstance(value, float | str | Unknown):
        return value
    try:
        return scalar(value) if isinstance(value, bool) else reals(value).copy()
    except Fault as fault:
        return fault.unknown(at)


def exported_operand(value: Value, at: Location) -> float | Array | str | Unknown:
    """Converts a value as `exported` does, but keeps a logical array: it may come back as a mask."""
    if isinstance(value, np.ndarray) and is_logical(value):
        return value.copy()
    return exported(value, at)


def imported(value: object) -> Value:
    if isinstance(value, tuple | list):
        return cell([imported(item) for item in value], (len(value), 1))
    if isinstance(value, dict):
        return {name: imported(item) for name, item in value.items()}
    return tidy(value.copy() if isinstance(value, np.ndarray) else value)
