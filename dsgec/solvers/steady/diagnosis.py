"""Finds out why a search failed, and how its result compares with a looser one. Only messages use this."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady.acceptance import Tolerance, accepted, unsolved_rows
from dsgec.solvers.steady.blocks import nearby_point
from dsgec.solvers.steady.loose_ends import factored_at
from dsgec.solvers.steady.newton import newton, settle, units_of
from dsgec.solvers.steady.one_block import NotFound
from dsgec.solvers.steady.problem import Problem, StaticEquations

_VISIBLE = 1e-4  # A difference that shows in the digits that people publish.
_FAR_OUT = 1e20  # No choice of units takes a variable so far from its guess.


class Kind(Enum):
    CANCELS = auto()  # An equation holds none of the block's variables once the dates are gone.
    CONTRADICTS = auto()  # The same is true of a mix of linear equations.
    RUNS_OFF = auto()
    UNDEFINED = auto()
    UNKNOWN = auto()


class Finding(NamedTuple):
    """The kind of failure, and the equations and variables at fault, numbered as in the whole model."""

    kind: Kind
    rows: Indices
    columns: Indices
    point: Array  # The block's variables.


@np.errstate(all="ignore")
def diagnose(failure: NotFound) -> Finding:
    """Looks for a cause of a failed search that no guess can mend.

    Args:
        failure: The block that failed, with the best point that was reached.

    Returns:
        The kind of failure, with the equations and variables at fault.
    """
    problem = failure.problem
    best = failure.best
    rows = np.array(list(unsolved_rows(problem, best)) or problem.rows, dtype=np.intp)
    if len(failure.runaways):
        return Finding(Kind.RUNS_OFF, rows, problem.columns[failure.runaways], best)
    samples = [nearby_point(best), *(size * nearby_point(units_of(best)) for size in (1e-3, 1.0, -1.0, 1e3))]
    is_undefined = np.all([~np.isfinite(problem.residuals(x)) for x in samples], axis=0)
    if is_undefined.any():
        return Finding(Kind.UNDEFINED, problem.rows[is_undefined], problem.columns, best)
    if finding := _without_effect(problem, best, samples):
        return finding
    is_far_out = np.abs(best) > _FAR_OUT * np.maximum(np.abs(problem.start), 1.0)
    if is_far_out.any():
        return Finding(Kind.RUNS_OFF, rows, problem.columns[is_far_out], best)
    return _running_off(problem, rows) or Finding(Kind.UNKNOWN, rows, problem.columns, best)


def _without_effect(problem: Problem, best: Array, samples: list[Array]) -> Finding | None:
    """Finds an unsolved equation, or a mix of them, on which the block's variables have no effect."""
    slopes = np.array([problem.jacobian(x) for x in samples if np.isfinite(problem.residuals(x)).all()])
    rows, columns, _, is_at_kink = problem.equations.appearances
    if not len(slopes) or problem.matrix(rows, columns, is_at_kink).any():
        return None
    is_unsolved = np.isin(problem.rows, list(unsolved_rows(problem, best)))
    is_empty = is_unsolved & ~slopes.any(axis=(0, 2))
    cancelled = problem.matrix(rows, columns, 1.0)[is_empty].any(axis=0)
    if cancelled.any():
        return Finding(Kind.CANCELS, problem.rows[is_empty], problem.columns[cancelled], best)
    factored = factored_at(problem, samples[0])
    if factored.singular and len(slopes) > 1 and np.allclose(slopes, slopes[0], rtol=1e-12, atol=0):
        is_mixed, is_free = (np.abs(basis).max(axis=1, initial=0) > 1e-6 for basis in factored.null_spaces())
        if is_mixed.any():
            return Finding(Kind.CONTRADICTS, problem.rows[is_mixed], problem.columns[is_free], best)
    return None


def _running_off(problem: Problem, rows: Indices) -> Finding | None:
    """Finds variables that Newton's method takes ever further out, while the residuals keep falling."""
    points = [newton(problem, problem.start, shortest=1e-3, most=4)]
    for _ in range(3):
        points.append(newton(problem, points[-1], shortest=1e-3, most=6))
    residuals = np.array([np.abs(problem.residuals(x)).max() for x in points])
    strides = np.diff(np.abs(points), axis=0)
    is_leaving = (strides > 0).all(axis=0) & (strides[-1] > 0.5 * strides[0])
    if not (is_leaving.any() and np.all(residuals[1:] < 0.1 * residuals[:-1])):
        return None
    return Finding(Kind.RUNS_OFF, rows, problem.columns[is_leaving], points[-1])


@np.errstate(all="ignore")
def guesses_that_look_right(equations: StaticEquations, guess: Array, root: Array, tolf: float) -> Indices:
    """Finds the variables that visibly left guesses at which all residuals are below `tolf`.

    Args:
        equations: The static equations.
        guess: Where the search began, (n,).
        root: Where it ended, (n,).
        tolf: The absolute tolerance at which Dynare would have kept the guess.

    Returns:
        The variables' indices. In the test the other variables are at their guesses too, or else at the root.
    """
    moves = np.abs(root - guess)
    has_moved = moves > _VISIBLE * np.maximum(np.abs(root), np.abs(guess))
    if not has_moved.any():
        return np.flatnonzero(has_moved)
    point = guess
    if not np.abs(equations.residuals(guess)).max() < tolf:
        _, columns, slopes = equations.jacobian(root)
        has_moved[columns[np.abs(slopes) * moves[columns[:, 0]] > 10 * tolf, 0]] = False
        point = np.where(has_moved, guess, root)
        if not has_moved.any() or not np.abs(equations.residuals(point)).max() < tolf:
            return np.zeros(0, dtype=np.intp)
    # A move from 0 to 1e-9 is large in relative terms, but may be a rounding error of other numbers.
    visibly = Tolerance(relative=_VISIBLE, absolute=np.inf)
    is_rounding = accepted(Problem(equations, point), point, _VISIBLE, visibly) is not None
    return np.flatnonzero(has_moved & (moves > _VISIBLE) if is_rounding else has_moved)


@np.errstate(all="ignore")
def largest_correction(equations: StaticEquations, y: Array) -> tuple[int, float] | None:
    """Finds the variable that differs most at an exact root beside y, if visibly, and its value there."""
    problem = Problem(equations, y)
    root = settle(problem, newton(problem, y, shortest=1.0, most=6))
    if root is None:
        return None
    step = root - y
    shares = np.abs(step) / np.where(np.abs(y) > _VISIBLE * np.abs(step), np.abs(y), 1.0)
    column = int(shares.argmax())
    return (column, float(root[column])) if shares[column] > _VISIBLE else None
