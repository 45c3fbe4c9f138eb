"""Some of the static equations, in as many of the variables, and what counts as solving them."""

from functools import cached_property
from typing import Protocol

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.system import Derivative

PRECISE = 1e-11  # The largest relative residual of a solution. Polishing then gains the last digits.
_SMALL_VALUE = 1e-3  # A variable nearer to zero than this is judged as if it had this size.


class StaticEquations(Protocol):
    """n equations in n variables. Outside a function's domain the values are NaN."""

    def residuals(self, y: Array) -> Array: ...

    def magnitudes(self, y: Array) -> Array:
        """The sum of the absolute values of each equation's terms."""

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
        self.equations, self.base = equations, base
        self.rows = np.arange(len(base)) if rows is None else rows
        self.columns = np.arange(len(base)) if columns is None else columns
        self.start: Array = base[self.columns]

    def whole(self, x: Array) -> Array:
        y = self.base.copy()
        y[self.columns] = x
        return y

    def residuals(self, x: Array) -> Array:
        return self.equations.residuals(self.whole(x))[self.rows]

    def jacobian(self, x: Array) -> Array:
        rows, columns, values = self.equations.jacobian(self.whole(x))
        rows, columns = self._places[0, rows], self._places[1, columns[:, 0]]
        matrix = np.zeros((len(x) + 1, len(x) + 1))  # The last row and column take what is outside.
        matrix[rows, columns] = values
        return matrix[:-1, :-1]

    def relative_residuals(self, x: Array) -> Array:
        """Each residual over what rounding its terms and its variables could cause, times 1/eps.

        A residual that is small only because every term has run off to zero is not small here.
        """
        y = self.whole(x)
        residuals = np.abs(self.equations.residuals(y))
        if residuals[self.rows].any():
            rows, columns, values = self.equations.jacobian(y)
            sensitivity = np.abs(values) * (np.abs(y) + _SMALL_VALUE)[columns[:, 0]]
            scale = np.bincount(rows, np.where(np.isfinite(sensitivity), sensitivity, 0), len(y))
            residuals = residuals / (scale + self.equations.magnitudes(y) + 1e-300)
        return np.where(np.isfinite(residuals), residuals, np.inf)[self.rows]

    def error(self, x: Array) -> float:
        return float(self.relative_residuals(x).max()) if np.isfinite(x).all() else np.inf

    def is_solved_by(self, x: Array) -> bool:
        if self.error(x) > PRECISE:
            return False
        # Far enough out, rounding hides a residual of any size.
        has_run_off = np.abs(x).max() > 1e9 * max(1.0, np.abs(self.base).max())
        return not has_run_off or bool(np.abs(self.residuals(x)).max() < 1e-6)

    @cached_property
    def _places(self) -> Indices:
        places = np.full((2, len(self.base)), len(self.rows), dtype=np.intp)
        places[0, self.rows] = places[1, self.columns] = np.arange(len(self.rows))
        return places
