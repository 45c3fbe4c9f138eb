"""All the numbers that a model needs to be solved, as one value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dsgec.analysis.specification import Specification
from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location, error

# A number that depends on parameters. Its argument looks one up by name.
Formula = Callable[[Callable[[str], float]], float]
History = Mapping[tuple[str, int], float]  # Levels by name and period, from period 0 back.


class Point(NamedTuple):
    """Values of the declared variables and of the shocks."""

    y: Array
    u: Array


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a file's statements have set at some point. It never changes, and its arrays are read-only.

    Attributes:
        parameters: (p,), in declaration order. NaN where there is no value.
        covariance: Of the shocks, (m, m).
        shock_steady_state: The shocks' values in the steady state, (m,).
        guess: Of the declared variables' steady state, (n,).
        pinned: The parameters that the caller has set, which `steady_state_model` must leave alone.
        history: The values before period 1, if `histval` gives any.
        limits: The lower and upper side of each bound, by its condition's offset in the file.
            None stands for a side that is absent, or that holds variables.
        covariance_at: The statement to blame if the covariance is impossible.
    """

    parameters: Array
    covariance: Array
    shock_steady_state: Array
    guess: Array
    pinned: frozenset[str] = frozenset()
    history: History | None = None
    limits: Mapping[int, tuple[Formula | None, Formula | None]] = field(default_factory=dict)
    covariance_at: Location | None = None

    def __post_init__(self) -> None:
        for name in ("parameters", "covariance", "shock_steady_state", "guess"):
            array = getattr(self, name)
            if array.flags.writeable or array.base is not None:
                array = np.array(array, dtype=float)
                array.flags.writeable = False
                object.__setattr__(self, name, array)

    @property
    def point(self) -> Point:
        return Point(self.guess, self.shock_steady_state)

    def at(self, point: Point) -> "Calibration":
        """Makes the same calibration with another guess and other values of the shocks."""
        return replace(self, guess=point.y, shock_steady_state=point.u)

    def value(self, model: Specification, name: str) -> float:
        """Looks up a parameter, a variable's guess or a shock's steady state."""
        return getattr(self, _HOMES[model.kind(name)]).item(model.index[name])

    def pinned_places(self, model: Specification) -> set[int]:
        """Gives the places of the pinned parameters, as the generated module takes them."""
        return {model.index[name] for name in self.pinned if name in model.index}

    def with_values(self, model: Specification, values: Mapping[str, float]) -> "Calibration":
        """Makes the same calibration with other parameters, guesses or shocks. No other value follows."""
        arrays: dict[str, Array] = {}
        for name, value in values.items():
            home = _HOMES[model.kind(name)]
            if home not in arrays:
                arrays[home] = getattr(self, home).copy()
            arrays[home][model.index[name]] = value
        return replace(self, **arrays)  # type: ignore[arg-type]

    def covariance_fault(self, model: Specification) -> Error | None:
        """Makes the error for a covariance matrix that is not symmetric and positive semidefinite."""
        covariance = self.covariance
        variances = covariance.diagonal()
        if np.count_nonzero(covariance) == np.count_nonzero(variances > 0) and np.isfinite(variances).all():
            return None
        hint = "correlations must lie between -1 and 1 and agree with each other; set the variances first"
        if not np.isfinite(covariance).all() or not np.allclose(covariance, covariance.T, rtol=1e-9, atol=0):
            cause = "the shocks' covariance matrix is not symmetric and finite"
            return error("bad-covariance", cause, self.covariance_at, hint=hint)
        unit = np.sqrt(np.where(variances != 0, np.abs(variances), 1e-30))
        roots, vectors = np.linalg.eigh(covariance / np.outer(unit, unit))
        if roots[0] >= -1e-9:
            return None
        involved = ", ".join(name for name, weight in zip(model.shocks, vectors[:, 0]) if abs(weight) > 1e-6)
        cause = f"the covariances of {involved} are impossible: some mix of them has a negative variance"
        return error("bad-covariance", cause, self.covariance_at, hint=hint)


_HOMES = {
    "parameters": "parameters",
    "var": "guess",
    "varexo": "shock_steady_state",
    "varexo_det": "shock_steady_state",
}
