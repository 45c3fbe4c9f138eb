"""A model as the solvers see it:  E f(y[t-1], y[t], y[t+1], u[t]) = 0.

There are n equations and variables, and m shocks. A point z stacks (y[t-1], y[t], y[t+1], u[t]),
so it has 3n + m rows, and any further axes (periods, replications) are carried along.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Location


@dataclass(frozen=True)
class EquationLabel:
    """How to speak of an equation. An auxiliary one has the label of the equation that needed it."""

    number: int  # From 1, in the user's model.
    name: str = ""
    location: Location | None = None

    def __str__(self) -> str:
        name = f" '{self.name}'" if self.name else ""
        return f"equation {self.number}{name}" + (f" (line {self.location.line})" if self.location else "")


@dataclass(frozen=True, eq=False)
class Structure:
    """Names and timing. Declared variables and the user's equations come first, then auxiliary ones.

    An auxiliary variable is named for what it holds, as in "x(-1)" or "e".
    """

    variables: tuple[str, ...]
    declared: int
    shocks: tuple[str, ...]  # `varexo`, then `varexo_det`.
    states: Indices  # The variables that appear lagged, ascending.
    jumpers: Indices  # The variables that appear with a lead, ascending.
    equations: tuple[EquationLabel, ...]
    kinked: tuple[int, ...] = ()  # Equations with max, min, abs, sign or a comparison of variables.
    linear: bool = False  # Every derivative above the first is zero, and there is no kink.
    predetermined: tuple[str, ...] = ()  # The file dates these variables one period later than they are here.

    def point(self, steady_state: Array, shocks: Array) -> Array:
        """Stacks the z, (3n + m,), at which the variables stay at `steady_state`."""
        return np.concatenate([steady_state, steady_state, steady_state, shocks])


class Derivative(NamedTuple):
    """The k-th derivatives of f that may be nonzero. Each symmetric entry is there exactly once.

    `rows` and `columns` are the same arrays at every point.
    """

    rows: Indices  # (entries,)
    columns: Indices  # (entries, k): rows of z, ascending along the second axis.
    values: Array  # (entries, ...), with the further axes of z.


class Bound(NamedTuple):
    """lower <= y[variable] <= upper, with f[equation] >= 0 at the lower bound and <= 0 at the upper.

    A side that moves is the current value of another variable, which takes the number's place.
    """

    equation: int
    variable: int
    lower: float
    upper: float
    lower_variable: int | None = None
    upper_variable: int | None = None

    def limits(self, levels: Array) -> tuple[Array | float, Array | float]:
        """Gives the lower and upper limit at these levels, whose first axis is the variables."""
        lower = self.lower if self.lower_variable is None else levels[self.lower_variable]
        upper = self.upper if self.upper_variable is None else levels[self.upper_variable]
        return lower, upper

    @property
    def columns(self) -> tuple[int, int, int]:
        """Lists the variable, and those of its lower and upper limit; itself for one that is a number."""
        lower = self.variable if self.lower_variable is None else self.lower_variable
        upper = self.variable if self.upper_variable is None else self.upper_variable
        return self.variable, lower, upper


class Equations(Protocol):
    """f, with its parameters and `STEADY_STATE()` values filled in.

    Outside a function's domain the values are NaN, and no warning is raised. At a kink the
    derivative is that of the branch that holds, which for a tie is the second argument.
    """

    @property
    def structure(self) -> Structure: ...

    def residuals(self, z: Array) -> Array:
        """Computes left side minus right side, with shape (n, ...)."""

    def magnitudes(self, z: Array) -> Array:
        """Computes the sum of the absolute values of each equation's terms, with shape (n, ...)."""

    def derivative(self, order: int, z: Array) -> Derivative: ...

    def why_undefined(self, row: int, z: Array) -> str:
        """Says which part of an equation is not finite at one point z."""
