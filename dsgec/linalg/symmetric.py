"""Symmetric tensors stored folded: one column for each ascending tuple of indices."""

import math
from functools import lru_cache

import numpy as np

from dsgec.arrays import Array, Indices

_SMALL_TABLE = 5000


def width(size: int, degree: int) -> int:
    """Counts the ascending tuples of `degree` indices below `size`."""
    return math.comb(size + degree - 1, degree) if degree else 1


def tuples(size: int, degree: int) -> Indices:
    """Lists the ascending tuples in lexicographic order.

    Args:
        size: How many values an index can take.
        degree: The length of a tuple.

    Returns:
        The tuples, (width, degree). A small table is shared between calls, and read-only.
    """
    if width(size, degree) <= _SMALL_TABLE:
        return _kept_tuples(size, degree)
    return _new_tuples(size, degree)


@lru_cache(maxsize=256)
def _kept_tuples(size: int, degree: int) -> Indices:
    table = _new_tuples(size, degree)
    table.flags.writeable = False
    return table


def _new_tuples(size: int, degree: int) -> Indices:
    table = np.zeros((1, 0), dtype=np.intp)
    for _ in range(degree):
        low = table[:, -1] if table.shape[1] else np.zeros(1, dtype=np.intp)
        counts = size - low
        last = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - low, counts)
        table = np.column_stack([np.repeat(table, counts, axis=0), last])
    return table


def position(ascending: Indices, size: int) -> Indices:
    """Finds the column of each ascending tuple, which is the inverse of `tuples`.

    Args:
        ascending: The tuples, (..., degree).
        size: How many values an index can take.

    Returns:
        Their columns, (...).
    """
    degree = ascending.shape[-1]
    column = np.full(ascending.shape[:-1], width(size, degree) - 1, dtype=np.intp)
    for axis in range(degree):
        later = np.array([width(size - 1 - i, degree - axis) for i in range(size)], dtype=np.intp)
        column -= later[ascending[..., axis]]
    return column


def repeats(ascending: Indices) -> Array:
    """Computes the product of the factorials of the multiplicities in each tuple of (count, degree).

    A folded derivative over this is the Taylor coefficient of the tuple's monomial.
    """
    product = np.ones(len(ascending))
    run = np.ones(len(ascending))
    for axis in range(1, ascending.shape[1]):
        run = np.where(ascending[:, axis] == ascending[:, axis - 1], run + 1, 1)
        product *= run
    return product


def block(folded: Array, size: int, *ranges: Indices) -> Array:
    """Unfolds a block of a symmetric tensor.

    Args:
        folded: The tensor, (rows, width(size, degree)).
        size: How many values an index can take.
        *ranges: For each of the `degree` axes, the indices that are wanted.

    Returns:
        The entries, (rows, *lengths of the ranges).
    """
    if not ranges:
        return folded[:, 0]
    grid = np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1)
    return folded[:, position(np.sort(grid, axis=-1), size)]
