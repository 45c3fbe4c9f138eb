"""Says why a path was not found."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error, error
from dsgec.solvers.paths.newton import Problem, line_search, newton
from dsgec.solvers.paths.stack import Stack
from dsgec.solvers.paths.verification import violations

_MOST_SWAPS = 4


class Failure(NamedTuple):
    """The best path that was found, and where to look for the fault."""

    path: Array
    rows: Indices | None = None  # The first block of equations without a solution, if it is known.
    period: int | None = None  # The index of the first period without one, if it is known.
    share: float = 0.0  # How much of the shocks homotopy could solve for.
    notes: Sequence[str] = ()


def not_converged(whole: Problem, failure: Failure, guess: Array, first_period: int) -> Error:
    """Makes the error, which names the cause if it can be found, and else the worst equation."""
    stack = whole.stack
    labels = stack.equations.structure.equations
    at = whole.linearise(failure.path)
    is_suspect = np.zeros(at.errors.shape, dtype=bool)
    periods = slice(None) if failure.period is None else failure.period
    is_suspect[periods, slice(None) if failure.rows is None else failure.rows] = True
    is_undefined = is_suspect & ~np.isfinite(at.residuals)
    is_failing = violations(stack, failure.path, whole.shocks)
    badness = is_undefined if is_undefined.any() else np.where(is_suspect, at.errors + is_failing, -1)
    period, row = (int(index) for index in np.unravel_index(badness.argmax(), badness.shape))
    notes = list(failure.notes)
    if failure.share > 0:
        notes.append(f"homotopy solved it with {failure.share:.1%} of the shocks and of the ends' distance")
    if is_undefined.any():
        fault = f"has no finite value: {_why_undefined(stack, failure.path, whole.shocks, period, row)}"
        hint = "check the shocks, and the values in `initval`, `endval` and `histval` (0 where none is given)"
    elif crossed := _crossed_bound(stack, failure.path, is_suspect):
        period, row, fault = crossed
        hint = "the lower bound must stay below the upper one in every period"
    elif (swapped := _row_to_swap(whole, guess)) is not None:
        row = swapped
        period = int(at.errors[:, row].argmax())
        fault = "cannot hold together with its bound"
        notes = ["there is a path if the two sides of this equation are swapped"]
        hint = (
            "the sides of a bounded equation matter: left less right must be positive at a lower bound, "
            "and negative at an upper one"
        )
    else:
        fault = f"is off by {abs(at.residuals[period, row]):.3g}"
        notes += _domain_notes(whole, failure, first_period)
        hint = _hint(failure)
    cause = f"the path did not converge: in period {first_period + period}, {labels[row]} {fault}"
    return error("path-not-converged", cause, labels[row].location, hint=hint, notes=notes)


def _hint(failure: Failure) -> str:
    if failure.share > 0:
        return "the solution is lost as the shocks grow: try smaller ones, or ends that are nearer each other"
    if failure.period is not None:
        return "given the other periods, this one has no solution that could be found: check its equations"
    return "check this equation, the initial and terminal values, and that the model is determinate"


def _why_undefined(stack: Stack, path: Array, shocks: Array, period: int, row: int) -> str:
    return stack.equations.why_undefined(row, stack.point(path, shocks)[:, period])


def _domain_notes(whole: Problem, failure: Failure, first_period: int) -> list[str]:
    """Says where Newton's next step would leave the domain of an equation."""
    at = whole.linearise(failure.path)
    step = whole.solver.solve(at, at.residuals)
    if not np.isfinite(step).all():
        return ["the Jacobian of the stacked equations is singular there"] if failure.period is None else []
    path = whole.moved(failure.path, step)
    undefined = np.argwhere(~np.isfinite(whole.stack.residuals(path, whole.shocks)))
    if not len(undefined) or failure.period not in (None, undefined[0, 0]):
        return []
    period, row = undefined[0].tolist()
    label = whole.stack.equations.structure.equations[row]
    why = _why_undefined(whole.stack, path, whole.shocks, period, row)
    return [f"the search is pushed out of the domain of {label} in period {first_period + period}: {why}"]


def _crossed_bound(stack: Stack, path: Array, is_suspect: Array) -> tuple[int, int, str] | None:
    """Finds the first period in which a bound's lower side is above its upper side."""
    for bound in stack.bounds:
        lower, upper = (np.broadcast_to(limit, len(path) - 2) for limit in bound.limits(path[1:-1].T))
        for period in np.flatnonzero((lower > upper) & is_suspect[:, bound.equation]).tolist():
            fault = f"has bounds that cross: no value lies between {lower[period]:g} and {upper[period]:g}"
            return period, bound.equation, fault
    return None


def _row_to_swap(whole: Problem, guess: Array) -> int | None:
    """Finds a bounded equation that gives a path once its sides are swapped."""
    stack = whole.stack
    for bound in stack.bounds[:_MOST_SWAPS]:
        swapped = replace(whole, stack=stack.with_sides_swapped(bound))
        if newton(swapped, guess).converged or line_search(swapped, guess).converged:
            return bound.equation
    return None
