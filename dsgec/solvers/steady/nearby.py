"""The steady state right beside a good guess, such as the steady state of nearly the same parameters."""

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.steady.acceptance import solves
from dsgec.solvers.steady.factored import Factored
from dsgec.solvers.steady.newton import units_of
from dsgec.solvers.steady.problem import Problem

_MOST_STEPS = 30
_SHORTEST = 1 / 32
_FAST = 1e-3  # While each step is this share of the last, new factors would cost more than they gain.
_SMALL = 1e-4
_LAST_STEP = 1e-13
_ROUNDING_NOISE = 1e-10  # Steps this short stop shrinking if the equations are badly conditioned.
_ROUNDED_ZERO = 1e-14


def root_nearby(problem: Problem, factored: Factored, *, linear: bool) -> Array | None:
    """Takes damped Newton steps from the guess, down to rounding.

    Args:
        problem: The static equations, with the guess as their start.
        factored: Their Jacobian there.
        linear: Whether they are known to be linear.

    Returns:
        A point that passes the test, or None unless the steps keep shrinking and the Jacobian stays
        regular with one sign of its determinant. Those are the marks of the root on the guess's own branch.

    References:
        Deuflhard (2004), "Newton Methods for Nonlinear Problems".
    """
    x = problem.start
    if factored.singular:
        return None
    typical = units_of(x)
    if typical.min() < _SMALL:
        # A small difference of large numbers has few digits of its own, so they give it its unit.
        typical = np.maximum(typical, _SMALL * factored.largest_effects(problem.sizes(x)))
    orientation = 0.0 if linear else factored.orientation()
    step = factored.step(problem.residuals(x))
    for _ in range(_MOST_STEPS):
        units = np.maximum(typical, np.abs(x))
        size = np.abs(step / units).max()
        if size <= _LAST_STEP:
            return _if_root(problem, x + step)
        length = 1.0
        while True:
            trial = x + length * step
            following = factored.step(problem.residuals(trial))
            remaining = np.abs(following / units).max()
            if remaining <= (1 - length / 2) * size:
                break
            if size <= _ROUNDING_NOISE:
                return _if_root(problem, trial)
            length /= 2
            if length < _SHORTEST:
                return None
        x = trial
        step = following
        if remaining > _FAST * size and size > _ROUNDING_NOISE and not linear:
            factored = Factored(problem.jacobian(x), typical)
            if factored.singular or factored.orientation() != orientation:
                return None
            step = factored.step(problem.residuals(x))
    return None


def _if_root(problem: Problem, x: Array) -> Array | None:
    """Tests the last point, with exact zeros where the steps have only added rounding errors to them."""
    x[(problem.start == 0) & (np.abs(x) <= _ROUNDED_ZERO)] = 0
    return x if solves(problem, x) else None
