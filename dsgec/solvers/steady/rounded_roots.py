"""Unit roots that a rounded number has spoilt, as where beta * R is 0.99999999."""

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady.acceptance import EXACT, Tolerance, unsolved_rows
from dsgec.solvers.steady.problem import Appearances, Problem, StaticEquations
from dsgec.solvers.system import Derivative

_NEAR_ONE = 1e-7  # A persistence this near to 1 is meant to be 1.


def rows_of_fallen_walks(whole: Problem, root: Array, tolf: float) -> list[int]:
    """Finds the equations that took a variable from its guess to 0, though its persistence is nearly 1."""
    guess = whole.start
    has_fallen = (root == 0) & (guess != 0)
    if not has_fallen.any():
        return []
    rows, columns, slopes = whole.equations.jacobian(root)
    columns = columns[:, 0]
    is_weak = has_fallen[columns] & (slopes != 0) & (np.abs(slopes * guess[columns]) <= tolf)
    radius = whole.equations.radius
    found = []
    for row, column in zip(rows[is_weak].tolist(), columns[is_weak]):
        restored = root.copy()
        restored[column] = guess[column]
        residual = abs(whole.residuals(restored)[row])
        # Constants say nothing of persistence, so only the variable's own part of the radius counts.
        allowed = radius(restored, row, _NEAR_ONE) - radius(root, row, _NEAR_ONE)
        if radius(restored, row, EXACT) < residual <= abs(allowed):
            found.append(row)
    return found


class Unrounded:
    """The static equations as they were meant: `rows` say nothing wherever they hold roughly."""

    def __init__(self, equations: StaticEquations, rows: Indices, rough: Tolerance) -> None:
        self._equations = equations
        self._rows = rows
        self._rough = rough

    @property
    def appearances(self) -> Appearances:
        return self._equations.appearances

    def residuals(self, y: Array) -> Array:
        rounded = Problem(self._equations, y, self._rows, self._rows)
        failing = list(unsolved_rows(rounded, rounded.start, self._rough))
        residuals = self._equations.residuals(y)
        residuals[np.setdiff1d(self._rows, failing)] = 0
        return residuals

    def magnitudes(self, y: Array) -> Array:
        return self._equations.magnitudes(y)

    def radius(self, y: Array, row: int, tolerance: float) -> float:
        return self._equations.radius(y, row, tolerance)

    def jacobian(self, y: Array) -> Derivative:
        rows, columns, slopes = self._equations.jacobian(y)
        return Derivative(rows, columns, np.where(np.isin(rows, self._rows), 0.0, slopes))
