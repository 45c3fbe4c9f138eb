"""Unit roots that a rounded number has spoilt, as where beta * R is 0.99999999."""

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady.acceptance import Tolerance, unsolved_rows
from dsgec.solvers.steady.blocks import blocks_of
from dsgec.solvers.steady.problem import Appearances, Problem, StaticEquations
from dsgec.solvers.system import Derivative

_NEAR_ONE = 1e-7  # A persistence this near to 1 is meant to be 1.


def fallen_walks(whole: Problem, root: Array) -> dict[int, int]:
    """Finds the variables that fell from their guess to 0 though their persistence is nearly 1.

    Returns one such variable for each block, with the equation that would say nothing at exactly 1.
    """
    has_fallen = (root == 0) & (whole.start != 0)
    if not has_fallen.any():
        return {}
    slopes = whole.jacobian(root)
    row_of_walk = {}
    for rows, columns in blocks_of(whole):
        if not has_fallen[columns].any():
            continue
        own_slopes = slopes[np.ix_(rows, columns)]
        try:
            inverse = np.linalg.inv(own_slopes)
        except np.linalg.LinAlgError:
            continue  # An exact unit root.
        for place in np.flatnonzero(has_fallen[columns]):
            column = int(columns[place])
            is_used = own_slopes[:, place] != 0
            # How far the variable moves if its own terms in each equation are off by _NEAR_ONE.
            moves = np.abs(inverse[place, is_used]) * _own_radii(whole, root, rows[is_used], column)
            if moves.sum() >= abs(whole.start[column]):
                row_of_walk[column] = int(rows[is_used][moves.argmax()])
                break
    return row_of_walk


def _own_radii(whole: Problem, root: Array, rows: Indices, column: int) -> Array:
    """Computes what a variable adds to the rows' radii at its guess. Constants say nothing of persistence."""
    restored = root.copy()
    restored[column] = whole.start[column]
    radius = whole.equations.radius
    return np.abs([radius(restored, row, _NEAR_ONE) - radius(root, row, _NEAR_ONE) for row in rows.tolist()])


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
