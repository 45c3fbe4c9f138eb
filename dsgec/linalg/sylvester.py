"""X + K X (C ⊗ ... ⊗ C) = D,  for X and D symmetric in the indices that C acts on.

K and C go to triangular Schur form once. The slices of X along one index then follow one another,
each from an equation of the same kind with one index fewer (Kameník 2005). By symmetry, slice i
is unknown only where all its indices are i or more, so each folded column is solved for once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.dense import largest
from dsgec.linalg.routines import blas
from dsgec.linalg.schur import real_schur, triangular_schur
from dsgec.linalg.symmetric import tuples, width
from dsgec.linalg.tensors import merged, transform

_RESONANCE = 1e-11
_FEW_INDICES = 20  # Up to this size, c ⊗ c is small enough to be written out.


@dataclass(frozen=True, eq=False)
class Sylvester:
    """The equation's two matrices, factored:  K = u k u*  and  C = v c v*,  with k and c triangular."""

    k: Array
    u: Array
    c: Array
    v: Array

    @staticmethod
    def of(feedback: Array, transition: Array) -> "Sylvester":
        """Factors K = `feedback`, (rows, rows), and C = `transition`, (size, size)."""
        forms = (*_triangular(feedback), *_triangular(transition))
        kind = np.result_type(*forms)
        return Sylvester(*(np.asfortranarray(form, dtype=kind) for form in forms))

    def solve(self, known: Array, degree: int) -> Array:
        """Solves  X + K X (C ⊗ ... ⊗ C) = D.

        Args:
            known: D, (rows, width(size, degree)), with a column for each ascending tuple.
            degree: The number of copies of C.

        Returns:
            X, with the shape of D. It is NaN if the equation is singular.

        References:
            Kameník (2005), "Solving SDGE models: a new algorithm for the Sylvester equation".
        """
        if not known.size:
            return known
        with np.errstate(all="ignore"):
            if self._is_singular(degree):
                return np.full(known.shape, np.nan)
            rotated = transform(known.T @ self.u.conj(), self.v, degree)
            solved = self._slices(rotated, self.c, 1.0, degree)
            return (self.u @ transform(solved, self.v.conj().T, degree).T).real

    def _is_singular(self, degree: int) -> bool:
        """Tells whether a root of K times `degree` roots of C can be -1."""
        own = self.k.diagonal()
        others = self.c.diagonal()
        if largest(own) * np.float64(largest(others)) ** degree < 1 - _RESONANCE:
            return False
        products = others[tuples(len(others), degree)].prod(axis=1)
        return any(np.abs(1 + root * products).min() < _RESONANCE for root in own)

    def _slices(self, known: Array, c: Array, weight: complex, degree: int) -> Array:
        """Solves X + weight k X (c ⊗ ... ⊗ c) = D, with X and D transposed."""
        if degree <= 1:
            return _by_columns(self.k, weight * (c if degree else np.ones((1, 1))), known)
        if degree == 2 and len(c) <= _FEW_INDICES and len(self.k) < len(known):
            return self._by_rows(known, weight)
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

    def _by_rows(self, known: Array, weight: complex) -> Array:
        """Solves X + weight k X (c ⊗ c) = D for a trailing block of c, with X and D transposed.

        The transposed equation, with every index reversed, is triangular again. It takes one step for
        each row of X, and there are fewer of those than columns.
        """
        pairs = len(known)
        square = self._reversed_square[:pairs, :pairs]
        solved = _by_columns(square, weight * self.k.T[::-1, ::-1], known.T[::-1, ::-1])
        return solved[::-1, ::-1].T

    @cached_property
    def _reversed_square(self) -> Array:
        """The folded c ⊗ c of c's last indices, transposed and with its rows and columns reversed."""
        c = self.c[-_FEW_INDICES:, -_FEW_INDICES:]
        first, second = tuples(len(c), 2)[::-1].T
        to_first = c.take(first, axis=1)
        to_second = c.take(second, axis=1)
        square = to_first.take(first, axis=0)
        square *= to_second.take(second, axis=0)
        crossed = to_first.take(second, axis=0)
        crossed *= to_second.take(first, axis=0)
        crossed[first == second] = 0
        square += crossed
        return square.T


def _by_columns(k: Array, c: Array, known: Array) -> Array:
    """Solves X + k X c = D one column at a time, for upper triangular k and c, with X and D transposed."""
    solve = blas.ztrsv if k.dtype.kind == "c" else blas.dtrsv
    # (I + r k) x = d is (k + I / r) x = d / r, which changes only a diagonal from column to column.
    roots = c.diagonal()
    roots = np.where(np.abs(roots) < 1e-100, 1e-100, roots)[:, None]
    diagonals = k.diagonal() + 1 / roots
    known = known / roots
    weights = c.T / roots
    k = np.asfortranarray(k)
    shifted = k.copy(order="F")
    diagonal = shifted.ravel(order="F")[:: len(k) + 1]
    solved = np.zeros(known.shape, dtype=known.dtype)
    for i in range(len(c)):
        diagonal[:] = diagonals[i]
        solved[i] = solve(shifted, known[i] - k.dot(weights[i].dot(solved)))
    return solved


def _triangular(matrix: Array) -> tuple[Array, Array]:
    """Computes a triangular Schur form and its basis, which are real if every eigenvalue is."""
    if not matrix.size:
        return matrix, matrix
    form, basis, _ = real_schur(matrix)
    # Rounding splits a repeated root into a complex pair, which would make all later work complex.
    rounding = 4 * np.finfo(float).eps * largest(form.diagonal())
    split = np.flatnonzero(np.abs(form.diagonal(-1)) <= rounding)
    form[split + 1, split] = 0
    return triangular_schur(form, basis)
