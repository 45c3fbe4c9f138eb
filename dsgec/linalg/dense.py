"""Scaling and LU factors of dense matrices. LAPACK is called directly: the matrices are often tiny."""

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.routines import lapack

_MOST_SWEEPS = 200
_NEGLIGIBLE = 1e-100


def largest(matrix: Array) -> float:
    """Finds the largest absolute entry, which is 0 for an empty matrix."""
    return float(np.abs(matrix).max(initial=0.0))


def squared_norm(matrix: Array) -> float:
    """Adds up the squares of all entries, which is the quickest measure of a small matrix."""
    entries = matrix.ravel("K")
    return float(entries.dot(entries))


def flush(matrix: Array) -> Array:
    """Rounds tiny entries to 0, in place. Subnormal numbers would slow the next product down."""
    matrix += _NEGLIGIBLE
    matrix -= _NEGLIGIBLE
    return matrix


def moduli_of_eigenvalues(matrix: Array) -> Array:
    """Computes the eigenvalues' moduli, (n,). They are NaN if the matrix is not finite, or QR fails."""
    if not matrix.size or not math.isfinite(squared_norm(matrix)):
        return np.full(len(matrix), np.nan)
    real, imaginary, *_, failed = lapack.dgeev(matrix, compute_vl=0, compute_vr=0)
    return np.full(len(matrix), np.nan) if failed else np.hypot(real, imaginary)


def equilibrate(sizes: Array) -> tuple[Array, Array]:
    """Finds scales r and c for which each row and column of  r[i] sizes[i, j] c[j]  sums to about 1.

    Args:
        sizes: The absolute sizes of a system's coefficients, (n, n).

    Returns:
        r and c, each (n,). They are powers of two, so scaling by them rounds nothing.

    Notes:
        A tiny coupling between two blocks stays tiny, as it should: it may be a rounded zero.

    References:
        Sinkhorn and Knopp (1967), "Concerning nonnegative matrices and doubly stochastic matrices".
    """
    # A row or column of zeros has nothing to balance, and keeps the scale 1.
    empty_rows = ~sizes.any(axis=1)
    empty_columns = ~sizes.any(axis=0)
    has_empty = empty_rows.any() or empty_columns.any()
    columns = np.ones(len(sizes))
    with np.errstate(all="ignore"):
        for sweep in range(_MOST_SWEEPS):
            before = columns
            sums = sizes.dot(columns)
            rows = np.reciprocal(sums + empty_rows if has_empty else sums)
            sums = rows.dot(sizes)
            columns = np.reciprocal(sums + empty_columns if has_empty else sums)
            if sweep % 3 == 0 and not np.count_nonzero(before > 1.1 * columns):
                break
        return _power_of_two(rows), _power_of_two(columns)


def _power_of_two(scale: Array) -> Array:
    exponents = np.minimum(np.maximum(np.frexp(scale)[1], -500), 500)
    return np.ldexp(0.5, exponents)


@dataclass(frozen=True, eq=False)
class Factors:
    """An LU factorisation. `rcond` estimates the reciprocal condition number, and is 0 if singular."""

    lu: Array
    pivots: Array
    rcond: float

    def solve(self, right: Array) -> Array:
        """Solves A x = `right`, which is (n,) or (n, columns)."""
        return lapack.dgetrs(self.lu, self.pivots, right)[0] if right.size else np.zeros(right.shape)

    def solve_transposed(self, right: Array) -> Array:
        """Solves A' x = `right`, which is (n,) or (n, columns)."""
        return lapack.dgetrs(self.lu, self.pivots, right, 1)[0] if right.size else np.zeros(right.shape)


def factor(matrix: Array) -> Factors:
    """Computes the LU factorisation  P A = L U,  and estimates A's condition.

    Args:
        matrix: A, (n, n). It may be singular or empty.

    Returns:
        The factors. Their `rcond` tells whether they are fit to solve with.
    """
    if not matrix.size:
        return Factors(matrix, np.zeros(0, dtype=np.int32), 1.0)
    lu, pivots, singular = lapack.dgetrf(matrix)
    norm = lapack.dlange("1", matrix)
    if singular or not math.isfinite(norm):
        return Factors(lu, pivots, 0.0)
    return Factors(lu, pivots, lapack.dgecon(lu, norm)[0])


def rank(matrix: Array, tolerance: float) -> int:
    """Counts the singular values that are above an absolute tolerance."""
    size = len(matrix)
    if 0 < size == matrix.shape[1] and factor(matrix).rcond * np.abs(matrix).max() > 1e3 * size * tolerance:
        return size  # LU bounds the smallest one from below, at far less cost.
    return int((np.linalg.svd(matrix, compute_uv=False) > tolerance).sum()) if matrix.size else 0
