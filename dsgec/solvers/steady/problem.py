"""Some of the static equations, in as many of the variables, and what counts as solving them."""

from functools import cached_property
from typing import Protocol

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.system import Derivative

PRECISE = 1e-11  # The largest relative residual of a solution. Polishing then gains the last digits.
_SMALL_VALUE = 1e-3  # A variable nearer to zero than this is judged as if it had this size.
_FAR = 10.0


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
            residuals = residuals / self._scales(y)[0]
        return np.where(np.isfinite(residuals), residuals, np.inf)[self.rows]

    def error(self, x: Array) -> float:
        return float(self.relative_residuals(x).max()) if np.isfinite(x).all() else np.inf

    def is_solved_by(self, x: Array) -> bool:
        return self.error(x) <= PRECISE and not self.has_run_off(x)

    def has_run_off(self, x: Array) -> bool:
        """Whether a variable has gone so far that rounding hides the residual, or the variable itself.

        The second is the fate of x in exp(x) = b, where b is zero but for rounding.
        """
        if (
            np.abs(x).max() > 1e9 * max(1.0, np.abs(self.base).max())
            and np.abs(self.residuals(x)).max() > 1e-6
        ):
            return True
        has_travelled = np.abs(x - self.start) > _FAR * np.maximum(1, np.abs(self.start))
        return bool(
            has_travelled.any() and self._scales(self.whole(x))[1][self.columns][has_travelled].min() < 1e-7
        )

    def _scales(self, y: Array) -> tuple[Array, Array]:
        """Each equation's scale, and each variable's largest share in one of them."""
        rows, columns, values = self.equations.jacobian(y)
        sensitivity = np.abs(values) * (np.abs(y) + _SMALL_VALUE)[columns[:, 0]]
        sensitivity[~np.isfinite(sensitivity)] = 0
        scales = np.bincount(rows, sensitivity, len(y)) + self.equations.magnitudes(y) + 1e-300
        shares = np.zeros(len(y))
        np.maximum.at(shares, columns[:, 0], sensitivity / scales[rows])
        return scales, shares

    @cached_property
    def _places(self) -> Indices:
        places = np.full((2, len(self.base)), len(self.rows), dtype=np.intp)
        places[0, self.rows] = places[1, self.columns] = np.arange(len(self.rows))
        return places
