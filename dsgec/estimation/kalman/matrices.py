"""Square roots of variances, powers of a matrix, and linear recursions without a loop over time.

A root of a variance V is any matrix U with U'U = V.
"""

from functools import lru_cache

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.state_space import FilterError, Reason
from dsgec.linalg.routines import lapack

_NEGLIGIBLE = 1e-100
_ROUNDED_ZERO = 1e-14  # An eigenvalue of a correlation matrix.
_CLEARLY_NEGATIVE = -1e-10


@lru_cache(maxsize=64)
def lower_ones(size: int) -> Array:
    """Gives the matrix with ones on and below its diagonal. It is shared, and so read-only."""
    ones = np.tri(size)
    ones.flags.writeable = False
    return ones


@lru_cache(maxsize=64)
def identity(size: int) -> Array:
    """Gives the identity matrix. It is shared, and so read-only."""
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def symmetric(matrix: Array) -> Array:
    """Averages a matrix, or each of a stack, with its transpose."""
    return 0.5 * (matrix + matrix.mT)


def covariance_root(covariance: Array) -> Array:
    """Finds a square root of a covariance matrix, or of each of a stack. A singular one stays singular.

    Raises:
        FilterError: `NOT_FINITE`, if a matrix is not finite or not positive semidefinite.
    """
    variances = covariance.diagonal(0, -2, -1)
    deviations = np.sqrt(variances)[..., None, :]
    if np.count_nonzero(covariance) == np.count_nonzero(variances):
        return deviations * identity(variances.shape[-1])
    units = np.where(deviations == 0, 1.0, deviations)
    correlation = covariance / units / units.mT
    if not np.isfinite(correlation).all():
        raise FilterError(Reason.NOT_FINITE)
    values, vectors = np.linalg.eigh(correlation)
    if values.min() < _CLEARLY_NEGATIVE:
        raise FilterError(Reason.NOT_FINITE)
    values[values < _ROUNDED_ZERO] = 0
    return np.sqrt(values)[..., None] * vectors.mT * deviations


def compress(root: Array) -> Array:
    """Finds a root of the same variance with no more rows than columns."""
    rows, size = root.shape
    if rows <= size:
        return root
    return lapack.dgeqrf(root)[0][:size] * lower_ones(size).T


def flush(matrix: Array) -> Array:
    """Rounds tiny entries to 0, in place. Subnormal numbers would slow the next product down."""
    matrix += _NEGLIGIBLE
    matrix -= _NEGLIGIBLE
    return matrix


def squarings(matrix: Array, length: int) -> list[Array]:
    """Lists A, A², A⁴, ... up to the last exponent that does not pass `length`."""
    powers = [matrix]
    for _ in range(length.bit_length() - 1):
        matrix = flush(matrix.dot(matrix))
        powers.append(matrix)
    return powers


def accumulate(rows: Array, powers: list[Array]) -> None:
    """Runs the recursion  x[t] = x[t-1] A + b[t]  in place, in about 2 log2(periods) products.

    Args:
        rows: b on entry and x on return, (periods, k).
        powers: A, A², A⁴, ..., from `squarings`.

    References:
        Brent and Kung (1982), "A regular layout for parallel adders".
    """
    periods = len(rows)
    levels = [(1 << level, power) for level, power in enumerate(powers) if 2 << level <= periods]
    for step, power in levels:
        later = rows[2 * step - 1 :: 2 * step]
        later += rows[step - 1 : periods - step : 2 * step].dot(power)
    for step, power in reversed(levels):
        later = rows[3 * step - 1 :: 2 * step]
        later += rows[2 * step - 1 : periods - step : 2 * step].dot(power)


def discounted_sum(rows: Array, powers: list[Array]) -> Array:
    """Computes  b[0] + b[1] A + b[2] A² + ...,  with arguments as in `accumulate`. It overwrites `rows`."""
    periods = len(rows)
    for level, power in enumerate(powers):
        step = 1 << level
        earlier = rows[: periods - step : 2 * step]
        earlier += rows[step :: 2 * step].dot(power)
    return rows[0]
