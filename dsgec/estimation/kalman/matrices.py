"""Small tools for the filters' matrices, above all square roots of variances.

A root of a variance V is any matrix U with U'U = V.
"""

from functools import lru_cache

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Error
from dsgec.estimation.state_space import FilterError, Reason
from dsgec.linalg.routines import lapack
from dsgec.linalg.schur import real_schur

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
    units = np.maximum(deviations, _NEGLIGIBLE)  # A covariance without a variance then stands out.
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


def balancing_units(transition: Array) -> Array:
    """Finds powers of two, as units of the states, in which no entry of T is much above the rest."""
    sizes = np.abs(transition)
    np.fill_diagonal(sizes, 1.0)  # With these ones, no rounded zero is blown up.
    return lapack.dgebal(sizes, scale=True, permute=False)[3]


def schur(transition: Array) -> tuple[Array, Array, Array]:
    """Computes the real Schur form, its vectors and the roots. A failure is a `FilterError`."""
    try:
        return real_schur(transition)
    except Error as failure:
        raise FilterError(Reason.NOT_FINITE) from failure
