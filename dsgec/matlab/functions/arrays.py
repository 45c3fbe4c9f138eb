"""Making, measuring and rearranging arrays, cells and structs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.matlab.indexing import field
from dsgec.matlab.operators import concatenate, unary
from dsgec.matlab.values import (
    EMPTY,
    Fault,
    Function,
    Value,
    cell,
    flat,
    integer,
    is_cell,
    is_logical,
    is_text,
    known,
    matrix,
    numbers,
    reals,
    room,
    scalar,
    shape_of,
    text,
    texts,
)


def _shape(*sizes: Value) -> tuple[int, int]:
    if len(sizes) == 1 and not is_text(sizes[0]):
        sizes = tuple(flat(reals(sizes[0])).tolist())
        if not sizes:
            raise ValueError
    counts = [max(0, integer(size)) for size in sizes] or [1]
    rows, columns, *rest = counts * 2 if len(counts) == 1 else counts
    if any(count != 1 for count in rest):
        raise ValueError
    room(rows, columns)
    return rows, columns


def _filled(value: Value) -> Function:
    return lambda *sizes: np.full(_shape(*sizes), value)


def _linspace(start: Value, stop: Value, count: Value = 100.0) -> Array:
    room(scalar(count))
    points = np.linspace(scalar(start), scalar(stop), max(0, int(scalar(count))))
    points[:1] = scalar(start)
    points[-1:] = scalar(stop)
    return points[None, :]


def _not_text(value: Value) -> Array:
    """Converts a value to a numeric or logical array, and refuses text."""
    if is_text(value):
        raise Fault("text stands where numbers are needed")
    return matrix(value) if is_logical(value) else numbers(value)


def _repmat(value: Value, *counts: Value) -> Array:
    array = matrix(value)
    repeats = _shape(*counts)
    room(*array.shape, *repeats)
    return np.tile(array, repeats)


def _reshape(value: Value, *sizes: Value) -> Array:
    given = flat(_not_text(sizes[0])).tolist() if len(sizes) == 1 else sizes
    if any(np.size(size) and integer(size) < 0 for size in given):
        raise ValueError
    rows, columns = (integer(size) if np.size(size) else -1 for size in given)
    return matrix(value).reshape((rows, columns), order="F")


def _diag(value: Value, offset: Value = 0.0) -> Array:
    array = _not_text(value)
    if 1 not in array.shape:
        return np.diag(array, integer(offset)) if array.size else array
    room(*[array.size + abs(integer(offset))] * 2)
    return np.diag(flat(array), integer(offset))


def _size(value: Value, dimension: Value = None) -> Value:
    shape = shape_of(value)
    if dimension is None:
        return np.array([shape])
    if integer(dimension) < 1:
        raise ValueError
    return shape[integer(dimension) - 1] if integer(dimension) <= 2 else 1


def _like(items: Array, array: Array) -> Array:
    """Shapes the items as a row if `array` is one, and else as a column."""
    if not items.size and array.shape in ((0, 0), (1, 1)):
        return items.reshape(0, 0)
    return items.reshape((1, -1) if len(array) == 1 else (-1, 1))


def _find(value: Value, most: Value = None, side: Value = "first") -> Array:
    positions = np.flatnonzero(flat(numbers(value))) + 1
    if most is not None:
        if integer(most) < 1:
            raise ValueError
        positions = {"first": positions[: integer(most)], "last": positions[-integer(most) :]}[text(side)]
    return _like(positions, numbers(value))


def _find_both(value: Value) -> tuple[Array, Array]:
    columns, rows = np.divmod(_find(value) - 1, max(1, len(numbers(value))))
    return rows + 1, columns + 1


def _grid(rows: Value, columns: Value) -> tuple[Array, ...]:
    room(reals(rows).size, reals(columns).size)
    return tuple(np.meshgrid(flat(_not_text(rows)), flat(_not_text(columns)), indexing="ij"))


def _isequal(a: Value, b: Value) -> bool:
    if is_cell(a) and is_cell(b):
        return a.shape == b.shape and all(
            np.array_equal(numbers(x), numbers(y)) for x, y in zip(a.flat, b.flat)
        )
    return np.array_equal(numbers(a), numbers(b))


def _ismember(items: Value, among: Value) -> Value:
    if is_text(items) and not isinstance(items, str) and is_cell(among):
        raise ValueError
    if not is_cell(among):
        return np.isin(reals(items), reals(among))
    words = set(texts(among))
    return np.array([word in words for word in texts(items)], bool).reshape(np.shape(items) or (1, 1))


def _struct(*pairs: Value) -> dict[str, Value]:
    values = (value.item() if is_cell(value) else value for value in pairs[1::2])
    return dict(zip(map(text, pairs[::2]), values, strict=True))


def _of_shape(test: Callable[[int, int], Any]) -> Function:
    return lambda value: test(*shape_of(value))


def _is_of_kind(kinds: str) -> Function:
    return lambda value: (
        isinstance(value, float | bool | str | np.ndarray) and matrix(value).dtype.kind in kinds
    )


FUNCTIONS: dict[str, Function] = {
    "zeros": _filled(0.0),
    "ones": _filled(1.0),
    "true": _filled(True),
    "false": _filled(False),
    **dict.fromkeys(("NaN", "nan"), _filled(np.nan)),
    **dict.fromkeys(("Inf", "inf"), _filled(np.inf)),
    "eye": lambda *sizes: np.eye(*_shape(*sizes)),
    "cell": lambda *sizes: np.tile(cell([EMPTY], (1, 1)), _shape(*sizes or (0.0,))),
    "linspace": _linspace,
    "logspace": lambda start, stop, count=50.0: (
        10 ** _linspace(start, np.log10(np.pi) if scalar(stop) == np.pi else stop, count)
    ),
    "repmat": _repmat,
    "reshape": _reshape,
    "diag": _diag,
    "tril": lambda value, offset=0.0: np.tril(_not_text(value), integer(offset)),
    "triu": lambda value, offset=0.0: np.triu(_not_text(value), integer(offset)),
    "fliplr": lambda value: matrix(value)[:, ::-1],
    "flipud": lambda value: matrix(value)[::-1],
    "transpose": lambda value: unary(".'", value),
    **dict.fromkeys(("squeeze", "full"), lambda value: matrix(value)),
    "horzcat": lambda *values: concatenate(values, 1),
    "vertcat": lambda *values: concatenate(values, 0),
    "cat": lambda dimension, *values: concatenate(values, {1: 0, 2: 1}[integer(dimension)]),
    "find": _find,
    "meshgrid": lambda x, y: _grid(y, x)[1],
    "ndgrid": lambda rows, columns: _grid(rows, columns)[0],
    "deal": lambda value: value,
    "nnz": lambda value: np.count_nonzero(numbers(value)),
    "size": _size,
    "numel": _of_shape(lambda rows, columns: rows * columns),
    "length": _of_shape(lambda rows, columns: max(rows, columns) if rows and columns else 0),
    "ndims": _of_shape(lambda rows, columns: 2),
    "rows": _of_shape(lambda rows, columns: rows),
    "columns": _of_shape(lambda rows, columns: columns),
    "isempty": _of_shape(lambda rows, columns: rows * columns == 0),
    "isscalar": _of_shape(lambda rows, columns: rows * columns == 1),
    "isvector": _of_shape(lambda rows, columns: 1 in (rows, columns)),
    "isrow": _of_shape(lambda rows, columns: rows == 1),
    "iscolumn": _of_shape(lambda rows, columns: columns == 1),
    "isnumeric": _is_of_kind("fc"),
    "isreal": _is_of_kind("fbU"),
    "islogical": _is_of_kind("b"),
    "ischar": _is_of_kind("U"),
    "iscell": _is_of_kind("O"),
    "isequal": lambda first, second, *rest: all(_isequal(first, other) for other in (second, *rest)),
    "ismember": _ismember,
    "struct": _struct,
    "isstruct": lambda value: isinstance(value, dict),
    "isfield": lambda value, name: isinstance(value, dict) and known(value.get(text(name))) is not None,
    "getfield": lambda value, name: field(value, text(name)),
    "fieldnames": lambda value: cell([n for n, v in dict.items(value) if known(v) is not None], (-1, 1)),
}
WITH_TWO_OUTPUTS: dict[str, Function] = {
    "size": lambda value: tuple(shape_of(value)),
    "find": _find_both,
    "deal": lambda first, second=None: (first, first if second is None else second),
    "ndgrid": _grid,
    "meshgrid": lambda x, y: _grid(y, x)[::-1],
}
