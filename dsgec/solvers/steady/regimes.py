"""The steady state of a model with bounds.

At a bound, the bound takes the place of its equation, whose residual must then have the right sign.
Each choice of binding bounds, a regime, is an ordinary set of static equations.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady.acceptance import solves
from dsgec.solvers.steady.newton import units_of
from dsgec.solvers.steady.one_block import NotFound
from dsgec.solvers.steady.problem import Appearances, Problem, StaticEquations
from dsgec.solvers.steady.search import Steady
from dsgec.solvers.system import Derivative

LOWER = -1
SLACK = 0
UPPER = 1
Regime = tuple[int, ...]  # One of those for each bound.
_MOST_REGIMES = 81


class Limit(NamedTuple):
    """One side of a bound."""

    value: Callable[[Array], float]  # At the variables y.
    columns: Indices  # The variables that it depends on.


class StaticBound(NamedTuple):
    equation: int
    variable: int
    limits: dict[int, Limit]  # By LOWER and UPPER, for those that it has.


class NoRegime(Exception):
    """No regime that was tried has a steady state that keeps to the bounds."""


class InRegime:
    """The static equations, with `variable = limit` in place of the equation of each binding bound."""

    def __init__(self, equations: StaticEquations, bounds: Sequence[StaticBound], regime: Regime) -> None:
        self._equations = equations
        self._binding = {
            bound.equation: (bound.variable, bound.limits[side])
            for bound, side in zip(bounds, regime)
            if side != SLACK
        }

    @property
    def appearances(self) -> Appearances:
        all_of_them = self._equations.appearances
        is_kept = ~np.isin(all_of_them.rows, list(self._binding))
        return Appearances(*(part[is_kept] for part in all_of_them))

    def residuals(self, y: Array) -> Array:
        residuals = self._equations.residuals(y)
        for row, (variable, limit) in self._binding.items():
            residuals[row] = y[variable] - limit.value(y)
        return residuals

    def magnitudes(self, y: Array) -> Array:
        magnitudes = self._equations.magnitudes(y)
        for row, (variable, limit) in self._binding.items():
            magnitudes[row] = abs(y[variable]) + abs(limit.value(y))
        return magnitudes

    def radius(self, y: Array, row: int, tolerance: float) -> float:
        if row not in self._binding:
            return self._equations.radius(y, row, tolerance)
        return tolerance * float(self.magnitudes(y)[row])

    def jacobian(self, y: Array) -> Derivative:
        rows, columns, values = self._equations.jacobian(y)
        is_kept = ~np.isin(rows, list(self._binding))
        parts = [(rows[is_kept], columns[is_kept, 0], values[is_kept])]
        for row, (variable, limit) in self._binding.items():
            used = np.union1d(limit.columns, [variable])
            slopes = [(column == variable) - _slope(limit, y, column) for column in used]
            parts.append((np.full(len(used), row), used, np.array(slopes)))
        rows, columns, values = (np.concatenate(part) for part in zip(*parts))
        return Derivative(rows, columns[:, None], values)


def _slope(limit: Limit, y: Array, column: int) -> float:
    """Takes a difference quotient, which is enough to steer the search."""
    moved = y.copy()
    moved[column] += 1e-8 * units_of(y)[column]
    return (limit.value(moved) - limit.value(y)) / (moved[column] - y[column])


def regime_at(bounds: Sequence[StaticBound], y: Array, residuals: Array, slack: float) -> Regime:
    """Finds the bounds that y is on, to the share `slack`, and against which its equation pushes it."""
    regime = []
    for bound in bounds:
        binding = SLACK
        for side, limit in bound.limits.items():
            value = limit.value(y)
            is_on = abs(y[bound.variable] - value) <= slack * abs(value)
            if is_on and side * residuals[bound.equation] < 0:
                binding = side
        regime.append(binding)
    return tuple(regime)


def passed_limits(bounds: Sequence[StaticBound], y: Array) -> Regime:
    """Gives the side on which y has passed each bound, or SLACK."""
    sides = []
    for bound in bounds:
        level = y[bound.variable]
        passed = SLACK
        for side, limit in bound.limits.items():
            if not side * (level - limit.value(y)) <= 1e-11 * abs(level):
                passed = side
        sides.append(passed)
    return tuple(sides)


@np.errstate(all="ignore")
def find_within_bounds(
    equations: StaticEquations,
    bounds: Sequence[StaticBound],
    guess: Array,
    search: Callable[[StaticEquations], Steady],
) -> Steady:
    """Finds a steady state that keeps to the bounds.

    It starts with the regime of the guess, and goes on to the one that each solution points to.

    Args:
        equations: The static equations.
        bounds: The bounds, each tied to an equation.
        guess: The variables' starting values, (n,).
        search: Finds the steady state of one regime's equations.

    Returns:
        The steady state.

    Raises:
        NotFound: If no regime that was tried has a steady state.
        NoRegime: If some have, but none keeps to the bounds.
    """
    fallbacks = _all_regimes(bounds)
    regime: Regime | None = regime_at(bounds, guess, equations.residuals(guess), 1e-9)
    tried: set[Regime] = set()
    failures: list[NotFound] = []
    while regime is not None and len(tried) < _MOST_REGIMES:
        tried.add(regime)
        try:
            steady = search(InRegime(equations, bounds, regime))
        except NotFound as failure:
            failures.append(failure)
            following = regime
        else:
            following = _implied_regime(equations, bounds, regime, steady.values)
            if following == regime and not any(passed_limits(bounds, steady.values)):
                return steady
        regime = next((each for each in itertools.chain([following], fallbacks) if each not in tried), None)
    raise failures[0] if len(failures) == len(tried) else NoRegime()


def _implied_regime(
    equations: StaticEquations, bounds: Sequence[StaticBound], regime: Regime, y: Array
) -> Regime:
    """Binds the bounds that y passes, and frees those whose equations pull away from them."""
    residuals = equations.residuals(y)
    implied = []
    for bound, side, passed in zip(bounds, regime, passed_limits(bounds, y)):
        own = Problem(equations, y, np.array([bound.equation]), np.array([bound.variable]))
        if side == SLACK:
            implied.append(passed)
        elif side * residuals[bound.equation] <= 0 or solves(own, own.start):
            implied.append(side)
        else:
            implied.append(SLACK)
    return tuple(implied)


def _all_regimes(bounds: Sequence[StaticBound]) -> Iterator[Regime]:
    """Yields every regime, those with fewer binding bounds first."""
    for binding in range(len(bounds) + 1):
        for chosen in itertools.combinations(range(len(bounds)), binding):
            sides = [list(bound.limits) if index in chosen else [SLACK] for index, bound in enumerate(bounds)]
            yield from itertools.product(*sides)
