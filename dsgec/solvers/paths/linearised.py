"""A model's first-order expansion:  f(z) ≈ f'(centre) (z - centre), at a steady state."""

from dataclasses import replace

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.system import Derivative, Equations


class Linearised:
    """`Equations` that stand for the first-order expansion of others, at a steady state."""

    def __init__(self, equations: Equations, steady_state: Array, shocks: Array) -> None:
        self.structure = replace(equations.structure, kinked=(), linear=True)
        self._centre = equations.structure.point(steady_state, shocks)
        self._first = equations.derivative(1, self._centre)

    def residuals(self, z: Array) -> Array:
        return self._product(self._first.values, (z.T - self._centre).T)

    def magnitudes(self, z: Array) -> Array:
        return self._product(np.abs(self._first.values), (np.abs(z.T) + np.abs(self._centre)).T)

    def derivative(self, order: int, z: Array) -> Derivative:
        rows, columns, values = self._first
        if order > 1:
            return Derivative(rows[:0], np.zeros((0, order), dtype=np.intp), np.zeros((0, *z.shape[1:])))
        return Derivative(rows, columns, np.multiply.outer(values, np.ones(z.shape[1:])))

    def why_undefined(self, row: int, z: Array) -> str:
        return "a value or a slope at the steady state is not finite"

    def _product(self, slopes: Array, z: Array) -> Array:
        total = np.zeros((len(self.structure.variables), *z.shape[1:]))
        np.add.at(total, self._first.rows, (z[self._first.columns[:, 0]].T * slopes).T)
        return total
