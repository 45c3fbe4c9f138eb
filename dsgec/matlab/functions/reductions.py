"""Functions along one dimension: by default, the first whose length is not 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.matlab.operators import elementwise
from dsgec.matlab.values import (
    EMPTY,
    Function,
    Value,
    flat,
    integer,
    is_logical,
    is_text,
    numbers,
    reals,
    text,
)


def _axis(array: Array, dimension: Value) -> int:
    return int(len(array) == 1) if dimension is None else {1: 0, 2: 1}[integer(dimension)]


def _in_class_of(result: Array, *given: Value) -> Array:
    """Keeps a result logical if all that it was picked from is, so that it can still serve as a mask."""
    return np.asarray(result, bool) if all(map(is_logical, given)) else result


def _means_all(dimension: Value) -> bool:
    return is_text(dimension) and text(dimension) == "all"


def _reduction(kernel: Callable[..., Any]) -> Function:
    def function(value: Value, dimension: Value = None) -> Array:
        array = numbers(value)
        if (dimension is None and array.shape == (0, 0)) or _means_all(dimension):
            array = array.reshape(-1, 1)
            dimension = 1.0
        return kernel(array, axis=_axis(array, dimension), keepdims=True)

    return function


def _running(kernel: Callable[..., Any]) -> Function:
    return lambda value, dimension=None: kernel(numbers(value), axis=_axis(numbers(value), dimension))


def _mean(array: Array, axis: int, keepdims: bool) -> Array:
    return array.sum(axis, keepdims=keepdims) / array.shape[axis]


def _nanmean(array: Array, axis: int, keepdims: bool) -> Array:
    return np.nansum(array, axis, keepdims=keepdims) / (~np.isnan(array)).sum(axis, keepdims=keepdims)


def _detrend(value: Value, degree: Value = 1.0) -> Array:
    """Removes the mean (degree 0) or the least-squares line (degree 1) from a vector or from each column."""
    array = reals(value)
    axis = _axis(array, None)
    centred = array - _mean(array, axis, True)
    has_slope = {"constant": False, "linear": True, 0.0: False, 1.0: True}[degree]
    length = array.shape[axis]
    if not has_slope or length < 2:
        return centred
    time = np.expand_dims(np.arange(length) - (length - 1) / 2, 1 - axis)
    return centred - time * (time * centred).sum(axis, keepdims=True) / (time**2).sum()


def _median(array: Array, axis: int, keepdims: bool) -> Array:
    return (np.median if array.size else _mean)(reals(array), axis=axis, keepdims=keepdims)


def _median_of(value: Value, dimension: Value = None) -> Array:
    return _in_class_of(_reduction(_median)(value, dimension), value)


def _variance(value: Value, weight: Value = EMPTY, dimension: Value = None) -> Array:
    correction = {0: 1, 1: 0}[integer(weight) if np.size(weight) else 0]

    def kernel(array: Array, axis: int, keepdims: bool) -> Array:
        count = array.shape[axis]
        squares = np.abs(array - _mean(array, axis, True)) ** 2
        return squares.sum(axis, keepdims=keepdims) / (count - correction if count > 1 else count)

    return _reduction(kernel)(value, dimension)


def _ranked(array: Array, axis: int, descending: bool, nan_first: bool) -> tuple[Array, Array]:
    """Sorts stably, and gives the positions too, from 1. Complex numbers go by modulus, then angle."""
    keys = [np.angle(array), np.abs(array)] if np.iscomplexobj(array) else [array]
    keys = [-key if descending else key for key in keys]
    order = np.lexsort([*keys, np.isnan(array) != nan_first], axis)
    return np.take_along_axis(array, order, axis), order + 1


def _sort(value: Value, *options: Value) -> tuple[Array, Array]:
    (direction,) = [option for option in options if isinstance(option, str)] or ["ascend"]
    (dimension,) = [option for option in options if not isinstance(option, str)] or [None]
    if is_text(value):
        raise ValueError
    descending = {"ascend": False, "descend": True}[direction]
    items, places = _ranked(numbers(value), _axis(numbers(value), dimension), descending, descending)
    return _in_class_of(items, value), places


def _extreme(largest: bool) -> Function:
    """Makes `max` or `min`, which gives the value and its position, and passes over NaN."""

    def function(value: Value, other: Value = EMPTY, dimension: Value = None) -> tuple[Array, ...]:
        array = numbers(value)
        if np.size(other):
            raise ValueError
        if _means_all(dimension):
            array = flat(array)[:, None]
            dimension = 1.0
        axis = _axis(array, dimension)
        ranked = _ranked(array, axis, largest, False)
        items, places = (part[:, :1] if axis else part[:1] for part in ranked)
        return _in_class_of(items, value), places

    return function


def _extreme_value(largest: bool) -> Function:
    def function(*arguments: Value) -> Value:
        if len(arguments) == 2:
            picked = elementwise(np.fmax if largest else np.fmin, *map(reals, arguments))
            return _in_class_of(picked, *arguments)
        return _extreme(largest)(*arguments)[0]

    return function


def _diff(value: Value, order: Value = 1.0, dimension: Value = None) -> Array:
    array = numbers(value)
    axis = _axis(array, dimension)
    if not 1 <= integer(order) < min(array.shape[axis], 100):
        raise ValueError
    return np.diff(array, integer(order), axis)


def _unique(value: Value) -> Array:
    if is_text(value) or not np.size(value):
        raise ValueError
    items = _in_class_of(np.unique(flat(reals(value)), equal_nan=False), value)
    return items[None, :] if len(reals(value)) == 1 else items


FUNCTIONS: dict[str, Function] = {
    "sum": _reduction(np.sum),
    "prod": _reduction(np.prod),
    "mean": _reduction(_mean),
    "nanmean": _reduction(_nanmean),
    "detrend": _detrend,
    "median": _median_of,
    "all": _reduction(np.all),
    "any": _reduction(lambda array, **along: np.any((array != 0) & ~np.isnan(array), **along)),
    "cumsum": _running(np.cumsum),
    "cumprod": _running(np.cumprod),
    "var": _variance,
    "std": lambda *arguments: np.sqrt(_variance(*arguments)),
    "max": _extreme_value(largest=True),
    "min": _extreme_value(largest=False),
    "sort": lambda *arguments: _sort(*arguments)[0],
    "diff": _diff,
    "unique": _unique,
}
WITH_TWO_OUTPUTS: dict[str, Function] = {"max": _extreme(True), "min": _extreme(False), "sort": _sort}
