"""Reading and assigning parts of values, with MATLAB's subscripts."""

import math
from collections.abc import Sequence

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.matlab.values import (
    EMPTY,
    UNSET,
    Fault,
    Value,
    cell,
    dimensions,
    flat,
    is_cell,
    is_text,
    known,
    logicals,
    matrix,
    numbers,
    reals,
    room,
    shape_of,
    tidy,
)


def is_colon(subscript: Value) -> bool:
    return isinstance(subscript, str) and subscript == ":"


def extent(value: Value, position: int, count: int) -> int:
    """Gives the number that `end` means in subscript `position` of `count`."""
    shape = shape_of(value)
    if count == 1:
        return math.prod(shape)
    return shape[position] if position < 2 else 1


def positions(subscript: Value, length: int, may_grow: bool = False) -> Indices:
    """Converts a subscript to positions that count from 0."""
    if is_colon(subscript):
        return np.arange(length)
    array = matrix(subscript)
    chosen = np.flatnonzero(flat(array)) + 1.0 if array.dtype.kind == "b" else flat(reals(array))
    if not ((chosen >= 1) & (chosen % 1 == 0)).all():
        raise Fault("an index is not a positive whole number")
    largest = chosen.max(initial=0)
    if largest > length:
        if not may_grow:
            raise Fault(f"the index {largest:g} is past the end, which is {length}")
        room(largest)
    return chosen.astype(np.intp) - 1


def index(value: Value, subscripts: Sequence[Value]) -> Value:
    if not subscripts:
        return value
    if isinstance(value, dict) and all(type(s) is float and s == 1 for s in subscripts):
        return value
    array = matrix(value)
    subscripts = _at_most_two(subscripts)
    if len(subscripts) == 2:
        rows, columns = map(positions, subscripts, array.shape)
        room(len(rows), len(columns))
        return tidy(array[np.ix_(rows, columns)])
    chosen = positions(subscripts[0], array.size)
    items = array[chosen % len(array), chosen // len(array)] if chosen.size else flat(array[:0])
    return tidy(items.reshape(_shape_of_part(array, subscripts[0], len(chosen)), order="F"))


def _shape_of_part(array: Array, subscript: Value, count: int) -> tuple[int, ...]:
    if is_colon(subscript):
        return (count, 1)
    given = matrix(subscript)
    shape = given.shape
    if given.dtype.kind == "b" and any(shape):
        if given.size == 1:
            shape = (count, count)
        elif len(given) == 1:
            shape = (1, count)
        else:
            shape = (count, 1)
    if array.size != 1 and 1 in array.shape and 1 in shape:
        return (1, count) if len(array) == 1 else (count, 1)
    return shape


def _at_most_two(subscripts: Sequence[Value]) -> Sequence[Value]:
    if any(not is_colon(s) and not (type(s) is float and s == 1) for s in subscripts[2:]):
        raise Fault("arrays of more than two dimensions are not supported")
    return subscripts[:2]


def contents(value: Value, subscripts: Sequence[Value]) -> list[Value]:
    if not is_cell(known(value)):
        raise Fault("braces index something that is not a cell")
    return [known(item) for item in flat(index(value, subscripts))]


def field(value: Value, name: str) -> Value:
    if not isinstance(known(value), dict) or name not in value:
        raise Fault(f"there is no field `{name}`")
    return known(value[name])


def assigned(old: Value, subscripts: Sequence[Value], new: Value) -> Value:
    """Copies `old`, with `new` at the subscripts, and grows it if need be."""
    if not subscripts:
        raise Fault("an assignment has empty parentheses")
    array, part = _of_one_kind(old, new)
    subscripts = _at_most_two(subscripts)
    if len(subscripts) == 1:
        chosen = positions(subscripts[0], array.size, may_grow=True)
        if part.size not in (1, len(chosen)):
            raise Fault(f"{part.size} values are assigned to {len(chosen)} places")
        array = _grown(array, _shape_holding(array, chosen.max(initial=-1) + 1))
        if chosen.size:
            array[chosen % len(array), chosen // len(array)] = flat(part)
        return tidy(array)
    lengths = array.shape if any(array.shape) else _lengths_of_colons(subscripts, part)
    rows, columns = (positions(s, length, may_grow=True) for s, length in zip(subscripts, lengths))
    shape = (len(rows), len(columns))
    room(*shape)
    if part.size != 1 and [n for n in part.shape if n != 1] != [n for n in shape if n != 1]:
        raise Fault(f"a {dimensions(part)} array is assigned to {shape[0]}x{shape[1]} places")
    needed = (max(length, c.max(initial=-1) + 1) for length, c in zip(array.shape, (rows, columns)))
    array = _grown(array, tuple(needed))
    array[np.ix_(rows, columns)] = part if part.size == 1 else part.reshape(shape)
    return tidy(array)


def _of_one_kind(old: Value, new: Value) -> tuple[Array, Array]:
    """Converts both to arrays of the class that the assignment leaves: the old one, even if it is empty."""
    array = matrix(old)
    if is_cell(array):
        return array, new if is_cell(new) else cell([new], (1, 1))
    part = matrix(new)
    if old is UNSET or (is_cell(part) and not array.size):
        return np.zeros(array.shape, part.dtype), part
    if array.dtype == part.dtype:
        return array, part
    if is_text(array) or (is_text(part) and array.dtype.kind == "b"):
        raise Fault("text and numbers are mixed in one array")
    if array.dtype.kind == "b":
        return array, logicals(part)
    part = numbers(part)
    return array.astype(np.result_type(array, part)), part


def _lengths_of_colons(subscripts: Sequence[Value], part: Array) -> tuple[int, ...]:
    """Gives the lengths of colons in an empty array, which they take from what is assigned."""
    is_one = [not is_colon(s) and matrix(s).size == 1 for s in subscripts]
    return (part.size, part.size) if any(is_one) else part.shape


def _shape_holding(array: Array, size: int) -> tuple[int, ...]:
    if size <= array.size:
        return array.shape
    if len(array) <= 1:
        return (1, size)
    if array.shape[1] == 1:
        return (size, 1)
    raise Fault("a matrix cannot grow by a single index")


def _grown(array: Array, shape: tuple[int, ...]) -> Array:
    if shape == array.shape:
        return array.copy()
    room(*shape)
    larger = np.zeros(shape, array.dtype)
    if is_cell(array):
        larger[...] = cell([EMPTY], (1, 1))
    larger[: len(array), : array.shape[1]] = array
    return larger


def deleted(old: Value, subscripts: Sequence[Value]) -> Value:
    """Computes the result of `old(subscripts) = []`."""
    array = matrix(old)
    if len(subscripts) == 1 and not is_colon(subscripts[0]):
        kept = np.delete(flat(array), positions(subscripts[0], array.size))
        if kept.size == array.size:
            return old
        return tidy(kept.reshape((-1, 1) if array.shape[1] == 1 < len(array) else (1, -1)))
    if len(subscripts) != 2 or not any(map(is_colon, subscripts)):
        raise Fault("only whole rows or columns can be deleted")
    axis = 0 if is_colon(subscripts[1]) else 1
    return tidy(np.delete(array, positions(subscripts[axis], array.shape[axis]), axis))
