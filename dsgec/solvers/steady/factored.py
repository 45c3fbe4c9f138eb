"""A static Jacobian, factored so that the units of variables and equations do not matter."""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.routines import lapack

_SINGULAR = 1e-13
_DEPENDENT = 1e-12
_NULL = 1e-11


class Factored:
    """A Jacobian with its rows and columns scaled to 1. A singular one gives least-squares steps."""

    def __init__(self, jacobian: Array, units: Array | None = None) -> None:
        """Factors `jacobian`, (n, n). The variables' sizes `units` help if slopes differ hugely."""
        jacobian = np.where(np.isfinite(jacobian), jacobian, 0.0)
        self._factor(jacobian, None)
        if self.singular and units is not None:
            self._factor(jacobian, units)

    def _factor(self, jacobian: Array, units: Array | None) -> None:
        self._rows = reciprocal(np.abs(jacobian if units is None else jacobian * units).max(axis=1))
        scaled = jacobian * self._rows[:, None]
        self._columns = reciprocal(np.abs(scaled).max(axis=0))
        self._matrix = scaled * self._columns
        self._lu, self._pivots, info = lapack.dgetrf(self._matrix)
        norm = lapack.dlange("1", self._matrix)
        self.singular = bool(info or not lapack.dgecon(self._lu, norm)[0] > _SINGULAR)

    def step(self, residuals: Array) -> Array:
        """Computes Newton's step, which solves J step = -residuals."""
        target = -self._rows * residuals
        if not np.isfinite(target).all():
            return np.full(len(target), np.nan)
        if self.singular:
            return self._columns * _least_squares(self._matrix, target)
        return self._columns * lapack.dgetrs(self._lu, self._pivots, target)[0]

    def transposed_step(self, seeds: Array) -> Array:
        """Solves J' w = -seeds, for a J that is not singular."""
        return self._rows * lapack.dgetrs(self._lu, self._pivots, -self._columns * seeds, 1)[0]

    def largest_effects(self, sizes: Array) -> Array:
        """Computes |J⁻¹| sizes: the most that residuals of these sizes can move each variable."""
        if self.singular:
            inverse = np.linalg.pinv(self._matrix, rcond=_NULL)
        else:
            inverse = lapack.dgetri(self._lu, self._pivots)[0]
        return self._columns * (np.abs(inverse) @ (self._rows * sizes))

    def orientation(self) -> float:
        """Computes the sign of the determinant, which neighbouring roots do not share."""
        swaps = np.count_nonzero(self._pivots != np.arange(len(self._pivots)))
        return (-1) ** swaps * float(np.prod(np.sign(np.diag(self._lu))))

    def null_spaces(self) -> tuple[Array, Array]:
        """Finds the mixes of equations that say nothing, and the moves of variables that change nothing.

        Each is an orthonormal basis, (n, d), in the scaled units.
        """
        left, sizes, right = np.linalg.svd(self._matrix)
        is_null = sizes <= _NULL * sizes[0]
        return left[:, is_null], right[is_null].T


def _least_squares(matrix: Array, target: Array) -> Array:
    """Finds the shortest x that minimises |matrix x - target|, by QR with column pivoting."""
    size = len(matrix)
    work = int(lapack.dgelsy_lwork(size, size, 1, _DEPENDENT)[0])
    free_columns = np.zeros(size, dtype=np.int32)
    return lapack.dgelsy(matrix, target, free_columns, _DEPENDENT, work)[1]


def reciprocal(sizes: Array) -> Array:
    """Computes 1 / sizes, with 1 for a size of zero."""
    return 1 / np.where(sizes > 1e-300, sizes, 1.0)
