"""The static equations as the search sees them: all of them, or some in as many of the variables."""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.system import Derivative


class Appearances(NamedTuple):
    """Where variables stand in the equations as written, also where they cancel without their dates."""

    rows: Indices
    columns: Indices
    is_lagged: Array
    is_at_kink: Array


class StaticEquations(Protocol):
    """n equations in n variables. Outside a function's domain the values are NaN."""

    @property
    def appearances(self) -> Appearances: ...

    def residuals(self, y: Array) -> Array: ...

    def magnitudes(self, y: Array) -> Array:
        """Computes the sum of the absolute values of each equation's terms."""

    def radius(self, y: Array, row: int, tolerance: float) -> float:
        """Computes how far a residual can move if each number in it moves by `tolerance` of itself."""

    def jacobian(self, y: Array) -> Derivative: ...


class Problem:
    """The equations `rows` in the variables `columns`, with the others held at `base`."""

    def __init__(
        self,
        equations: StaticEquations,
        base: Array,
        rows: Indices | None = None,
        columns: Indices | None = None,
    ) -> None:
        self.equations = equations
        self.base = base
        self.rows = np.arange(len(base)) if rows is None else rows
        self.columns = np.arange(len(base)) if columns is None else columns
        self.start: Array = base[self.columns]
        self._is_whole = rows is None and columns is None

    def whole(self, x: Array) -> Array:
        """Puts x among the variables that are held, which gives the whole model's y."""
        if self._is_whole:
            return x.copy()
        y = self.base.copy()
        y[self.columns] = x
        return y

    def without(self, x: Array, rows: Indices, columns: Indices) -> "Problem":
        """Makes the problem that starts from x, less these of its own rows and columns."""
        kept_rows = np.delete(self.rows, rows)
        kept_columns = np.delete(self.columns, columns)
        return Problem(self.equations, self.whole(x), kept_rows, kept_columns)

    def residuals(self, x: Array) -> Array:
        return self.equations.residuals(self.whole(x))[self.rows]

    def magnitudes(self, x: Array) -> Array:
        return self.equations.magnitudes(self.whole(x))[self.rows]

    def jacobian(self, x: Array) -> Array:
        rows, columns, values = self.equations.jacobian(self.whole(x))
        return self.matrix(rows, columns[:, 0], values)

    def matrix(self, rows: Indices, columns: Indices, values: Array | float) -> Array:
        """Lays out this problem's part of entries that are numbered as in the whole model."""
        size = len(self.rows)
        if self._is_whole:
            matrix = np.zeros((size, size))
            matrix[rows, columns] = values
            return matrix
        matrix = np.zeros((size + 1, size + 1))  # The last row and column take what is outside.
        matrix[self._places[0, rows], self._places[1, columns]] = values
        return matrix[:-1, :-1]

    def sizes(self, x: Array) -> Array:
        """Computes each equation's terms plus its slopes times its variables, all in absolute value.

        This steers the search. It grows without bound beside a pole, so it never accepts a point.
        """
        y = self.whole(x)
        rows, columns, slopes = self.equations.jacobian(y)
        effects = np.abs(slopes * y[columns[:, 0]])
        effects[~np.isfinite(effects)] = 0
        return (np.bincount(rows, effects, len(y)) + self.equations.magnitudes(y))[self.rows]

    def misfit(self, x: Array) -> float:
        """Measures how far x is from solving the equations, to rank points: 0 at a root."""
        residuals = np.abs(self.residuals(x))
        if not np.isfinite(residuals).all() or not np.isfinite(x).all():
            return np.inf
        return float(np.sum(residuals / (self.magnitudes(x) + np.finfo(float).tiny)))

    @cached_property
    def _places(self) -> Indices:
        places = np.full((2, len(self.base)), len(self.rows), dtype=np.intp)
        places[0, self.rows] = np.arange(len(self.rows))
        places[1, self.columns] = np.arange(len(self.rows))
        return places
