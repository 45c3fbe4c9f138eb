"""Carries a scalar's derivatives from a steady state back to the parameters that it was found from."""

from dataclasses import replace

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.model.calibration import Calibration
from dsgec.model.failure import Failure
from dsgec.model.steady_state import SteadyState, steady_state
from dsgec.model.unrolled import UnrolledStatic
from dsgec.solvers.steady.adjoint import multipliers
from dsgec.solvers.steady.problem import Problem

_STEP = 1e-4  # As a share of a parameter. The differences are of fourth order.
_SMALLEST_UNIT = 1e-2
_ROUNDED_SLOPE = 1e-12
# With these, the static equations do not say how the search's result moves.
_NO_EXACT_ROOT = ("steady-state-rough", "steady-state-collapsed")


def pull_back_steady_state(
    steady: SteadyState, given: Calibration, by_variables: Array, by_parameters: Array, wanted: Indices
) -> Array:
    """Finds a scalar's total derivatives by the given parameters, through the steady state.

    Args:
        steady: The steady state.
        given: The calibration that it was found from.
        by_variables: The scalar's derivatives by `steady.y`, (n,).
        by_parameters: Those by `steady.parameters`, (p,).
        wanted: Places in `given.parameters`.

    Returns:
        The derivatives by the wanted parameters.
    """
    module = steady.compiled.pull_backs
    model = steady.model
    declared = len(steady.declared)
    if len(by_variables) > declared:
        more = module.pull_back_auxiliaries(by_variables[declared:], steady.y, steady.u, steady.parameters)
        by_variables = (by_variables + more[0])[:declared]
        by_parameters = by_parameters + more[1]
    if model.steady_block is None:
        return by_parameters[wanted] + _through_search(steady, given, by_variables, wanted)
    seeds = np.concatenate([by_variables, by_parameters])
    pinned = given.pinned_places(model)
    return module.pull_back_steady_state(seeds, given.guess, steady.u, given.parameters, pinned)[wanted]


def _through_search(steady: SteadyState, given: Calibration, seeds: Array, wanted: Indices) -> Array:
    """Differentiates  seeds · y,  where y solves the static equations."""
    is_finite = np.isfinite(seeds)
    total = _of_finite_seeds(steady, given, np.where(is_finite, seeds, 0.0), wanted)
    # An infinite slope, as that of x^0.5 at 0, counts only for the parameters that move its variable.
    for variable in np.flatnonzero(~is_finite):
        alone = np.zeros(len(seeds))
        alone[variable] = 1.0
        slopes = _of_finite_seeds(steady, given, alone, wanted)
        total += np.where(np.abs(slopes) <= _ROUNDED_SLOPE, 0.0, seeds[variable] * slopes)
    return total


def _of_finite_seeds(steady: SteadyState, given: Calibration, seeds: Array, wanted: Indices) -> Array:
    """Applies the implicit function theorem, or takes differences where it does not hold."""
    if not seeds.any():
        return np.zeros(len(wanted))
    weights = None
    codes = {diagnostic.code for diagnostic in steady.warnings}
    if codes.isdisjoint(_NO_EXACT_ROOT):
        problem = Problem(UnrolledStatic(steady.compiled, steady.parameters, steady.u), given.guess)
        weights = multipliers(
            problem, steady.declared, seeds, is_unique="steady-state-not-unique" not in codes
        )
    if weights is None:
        return np.array([seeds @ _by_differences(steady, given, place) for place in wanted])
    module = steady.compiled.pull_backs
    return module.pull_back_static_residuals(weights, steady.y, steady.u, steady.parameters)[wanted]


def _by_differences(steady: SteadyState, given: Calibration, place: int) -> Array:
    """Differentiates the search's result by one parameter. That is NaN if there is none on one side."""
    step = _STEP * max(abs(given.parameters[place]), _SMALLEST_UNIT)
    if steady.model.parameters[place] not in steady.model.used_parameters:
        return np.zeros(len(steady.declared))

    def moved(steps: int) -> Array:
        parameters = given.parameters.copy()
        parameters[place] += steps * step
        other = steady_state(
            steady.compiled, replace(given, parameters=parameters), steady.options, is_one_of_many=True
        )
        return np.full(len(steady.declared), np.nan) if isinstance(other, Failure) else other.declared

    return (8 * (moved(1) - moved(-1)) - (moved(2) - moved(-2))) / (12 * step)
