"""Work on folded symmetric tensors, without unfolding them. The index tables are cached, and read-only."""

from functools import lru_cache

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.linalg.symmetric import position, repeats, tuples, width


def frozen(table: Array) -> Array:
    """Makes a cached table read-only."""
    table.flags.writeable = False
    return table


@lru_cache(maxsize=512)
def merged(size: int, first: int, second: int) -> Indices:
    """Tabulates the column of each `first`-tuple joined with each `second`-tuple."""
    left = tuples(size, first)
    right = tuples(size, second)
    joined = np.empty((len(left), len(right), first + second), dtype=np.intp)
    joined[:, :, :first] = left[:, None]
    joined[:, :, first:] = right
    joined.sort(axis=-1)
    return frozen(position(joined, size))


@lru_cache(maxsize=128)
def factorials(size: int, degree: int) -> Array:
    """Gives the factor that turns each Taylor coefficient into a derivative."""
    return frozen(repeats(tuples(size, degree)))


@lru_cache(maxsize=128)
def leading(part: int, size: int, degree: int) -> Indices:
    """Lists the columns of the tuples that hold only the first `part` indices."""
    return frozen(position(tuples(part, degree), size))


@lru_cache(maxsize=512)
def _split(size: int, degree: int) -> tuple[Indices, Indices]:
    """Gives each tuple's last index, and the column of the rest."""
    indices = tuples(size, degree)
    return frozen(indices[:, -1].copy()), frozen(position(indices[:, :-1], size))


def transform(tensor: Array, matrix: Array, degree: int) -> Array:
    """Computes  (matrix ⊗ ... ⊗ matrix)' tensor,  a linear change of every index.

    One index changes at a time, and both the changed and the unchanged ones stay folded.

    Args:
        tensor: (width(old, degree), count), with one *row* for each ascending tuple.
        matrix: (old, new).
        degree: The number of indices.

    Returns:
        The changed tensor, (width(new, degree), count).
    """
    if degree <= 1:
        return matrix.T @ tensor if degree else tensor
    old, new = matrix.shape
    count = tensor.shape[1]
    if not (old and new and count):
        return np.zeros((width(new, degree), count))
    for done in range(degree):
        table = merged(old, 1, degree - done - 1)
        opened = tensor.reshape(width(old, degree - done), -1).take(table, axis=0).reshape(old, -1)
        changed = (matrix.T @ opened).reshape(new, table.shape[1], -1, count)
        last, rest = _split(new, done + 1)
        tensor = changed[last, :, rest].swapaxes(0, 1)
    return tensor[0]


def gaussian_moments(covariance: Array, degree: int) -> Array:
    """Computes  E u[i] u[j] ...  for normal u with mean zero, as a sum over all pairings of the indices.

    Args:
        covariance: That of u, (m, m).
        degree: The number of factors, which is even.

    Returns:
        One moment for each ascending tuple, (width(m, degree),).

    References:
        Isserlis (1918), "On a formula for the product-moment coefficient of any order of a normal
        frequency distribution in any number of variables".
    """
    size = len(covariance)
    if degree == 0:
        return np.ones(1)
    if degree == 2:
        pairs = tuples(size, 2)
        return covariance[pairs[:, 0], pairs[:, 1]]
    indices = tuples(size, degree)
    lower = gaussian_moments(covariance, degree - 2)
    moments = np.zeros(len(indices))
    for partner in range(1, degree):
        rest = position(np.delete(indices, [0, partner], axis=1), size)
        moments += covariance[indices[:, 0], indices[:, partner]] * lower[rest]
    return moments
