"""X + K X (C ⊗ ... ⊗ C) = D,  for X and D symmetric in the indices that C acts on.

K and C go to triangular Schur form once. The slices of X along one index then follow one another,
each from an equation of the same kind with one index fewer (Kameník 2005). By symmetry, slice i
is unknown only where all its indices are i or more, so each folded column is solved for once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack, rsf2csf

from dsgec.arrays import Array
from dsgec.diagnostics import error
from dsgec.linalg.dense import largest
from dsgec.linalg.symmetric import tuples, width
from dsgec.linalg.tensors import merged, transform

_RESONANCE = 1e-11


@dataclass(frozen=True, eq=False)
class Sylvester:
    """K = u k u* and C = v c v*, with k and c upper triangular."""

    k: Array
    u: Array
    c: Array
    v: Array

    @staticmethod
    def of(feedback: Array, transition: Array) -> "Sylvester":
        forms = (*_triangular(feedback), *_triangular(transition))
        kind = np.result_type(*forms)
        return Sylvester(*(np.asfortranarray(form, dtype=kind) for form in forms))

    def solve(self, known: Array, degree: int) -> Array:
        """X, for D = `known`. Both have a column for each ascending tuple. NaN if singular."""
        if not known.size:
            return known
        with np.errstate(all="ignore"):
            if self._is_singular(degree):
                return np.full(known.shape, np.nan)
            rotated = transform(known.T @ self.u.conj(), self.v, degree)
            solved = self._slices(rotated, self.c, 1.0, degree)
            return (self.u @ transform(solved, self.v.conj().T, degree).T).real

    def _is_singular(self, degree: int) -> bool:
        own = self.k.diagonal()
        others = self.c.diagonal()
        if largest(own) * np.float64(largest(others)) ** degree < 1 - _RESONANCE:
            return False
        products = others[tuples(len(others), degree)].prod(axis=1)
        return any(np.abs(1 + root * products).min() < _RESONANCE for root in own)

    def _slices(self, known: Array, c: Array, weight: complex, degree: int) -> Array:
        """Solves X + weight k X (c ⊗ ... ⊗ c) = D, with X and D transposed."""
        if degree <= 1:
            return self._columns(known, weight * (c if degree else np.ones((1, 1))))
        size = len(c)
        table = merged(len(c), 1, degree - 1)
        solved = np.zeros(known.shape, dtype=known.dtype)
        slices = np.empty((size, table.shape[1] * len(self.k)), dtype=known.dtype)
        stop = 0
        for i in range(size):
            start = stop
            stop = stop + width(size - i, degree - 1)
            slices[i] = solved[table[i]].ravel()
            settled = ((weight * c[: i + 1, i]) @ slices[: i + 1]).reshape(table.shape[1], -1)
            rest = known[start:stop] - transform(settled, c[:, i:], degree - 1) @ self.k.T
            solved[start:stop] = self._slices(rest, c[i:, i:], weight * c[i, i], degree - 1)
            slices[i, (start - stop) * len(self.k) :] = solved[start:stop].ravel()
        return solved

    def _columns(self, known: Array, c: Array) -> Array:
        """Solves X + k X c = D, with X and D transposed."""
        k = self.k
        solved = np.zeros(known.shape, dtype=known.dtype)
        trsv = blas.ztrsv if k.dtype.kind == "c" else blas.dtrsv
        # (I + r k) x = d is (k + I / r) x = d / r, which changes only a diagonal from column to column.
        roots = c.diagonal()
        roots = np.where(np.abs(roots) < 1e-100, 1e-100, roots)[:, None]
        diagonals = k.diagonal() + 1 / roots
        known = known / roots
        weights = c.T / roots
        shifted = k.copy(order="F")
        diagonal = shifted.ravel(order="F")[:: len(k) + 1]
        for i in range(len(c)):
            diagonal[:] = diagonals[i]
            solved[i] = trsv(shifted, known[i] - k.dot(weights[i].dot(solved)))
        return solved


def _triangular(matrix: Array) -> tuple[Array, Array]:
    """The Schur form and its basis: real if every eigenvalue is."""
    if not matrix.size:
        return matrix, matrix
    form, _, _, imaginary, basis, _, failed = lapack.dgees(lambda *root: 0, matrix, lwork=64 * len(matrix))
    if failed:
        raise error("inaccurate-solution", "the Schur iteration did not converge")
    return rsf2csf(form, basis, check_finite=False) if imaginary.any() else (form, basis)
