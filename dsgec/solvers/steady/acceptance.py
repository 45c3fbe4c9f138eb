"""The one test that every steady state passes, however it was found.

A point passes if each residual could be made zero by moving the numbers in its equation by a tiny
share of themselves. No absolute size enters, so the units of variables and equations do not matter.
docs/steady-state.md gives the argument.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady.factored import reciprocal
from dsgec.solvers.steady.problem import Problem

EXACT = 1e-13  # About 500 roundings.
_MOST_ZEROINGS = 100


class Tolerance(NamedTuple):
    """What a residual may be, beyond the effect of rounding."""

    relative: float = EXACT  # The share by which each number in the equation may be off.
    of_terms: float = 0.0  # Or this share of the equation's terms.
    absolute: float = 0.0  # But never more than this, in the equation's own units.
    rounding: float = EXACT  # The share by which numbers may be off whatever `absolute` says.


PRECISE = Tolerance()


def rough_tolerance(tolf: float) -> Tolerance:
    """Makes the tolerance for numbers that a person has rounded: Dynare's `tolf`, in relative terms too."""
    return Tolerance(relative=tolf, of_terms=20 * tolf, absolute=tolf, rounding=1e-11)


def unsolved_rows(problem: Problem, x: Array, tolerance: Tolerance = PRECISE) -> Iterator[int]:
    """Yields the equations that x does not solve, the worst first.

    Args:
        problem: The equations, and the variables that x stands for.
        x: The point, (variables of the problem,).
        tolerance: What a residual may be.

    Yields:
        Rows, numbered as in the whole model.
    """
    residuals = np.abs(problem.residuals(x))
    if not np.count_nonzero(residuals):
        return
    shares = residuals / problem.magnitudes(x)
    shares[residuals == 0] = 0
    shares[np.isnan(shares)] = np.inf
    # The radius is at least this share of the terms, so most equations pass without it.
    doubtful = (shares > tolerance.rounding).nonzero()[0]
    if not len(doubtful):
        return
    y = problem.whole(x)
    for place in doubtful[np.argsort(-shares[doubtful], kind="stable")]:
        row = int(problem.rows[place])
        residual = residuals[place]
        if residual > tolerance.absolute:
            is_solved = residual <= problem.equations.radius(y, row, tolerance.rounding)
        elif shares[place] <= tolerance.of_terms:
            is_solved = True
        else:
            is_solved = residual <= problem.equations.radius(y, row, tolerance.relative)
        if not is_solved:
            yield row


def solves(problem: Problem, x: Array, tolerance: Tolerance = PRECISE) -> bool:
    """Tells whether x is a steady state: whether  |residual| <= radius  in each equation.

    The radius is how far the residual can move if each number in it moves by the tolerance.

    Args:
        problem: The equations, and the variables that x stands for.
        x: The point, (variables of the problem,).
        tolerance: What a residual may be.

    Returns:
        True if x is finite and every equation passes.
    """
    return bool(np.isfinite(x).all()) and next(unsolved_rows(problem, x, tolerance), None) is None


def accepted(
    problem: Problem, x: Array, negligible: Array | float, tolerance: Tolerance = PRECISE
) -> Array | None:
    """Tests x, and if it fails, x with some negligible values set to 0.

    A variable whose steady state is 0 is often computed as 1e-17. In x = 0.9 x that is as wrong as 1,
    for all that the equation can tell, so the exact zero is what gets tested and returned.

    Args:
        problem: The equations, and the variables that x stands for.
        x: The point, (variables of the problem,).
        negligible: The size up to which a value may become 0: one number, or one for each variable.
        tolerance: What a residual may be.

    Returns:
        The point that passes, or None if neither does or if the zeros make it another root.
    """
    root = with_exact_zeros(problem, x, negligible, tolerance)
    return root if root is None or root is x or _is_same_root(problem, x, root) else None


def _is_same_root(problem: Problem, x: Array, zeroed: Array) -> bool:
    """Tells a rounding error around 0 from a tiny value beside which 0 is another root.

    In the first case the equations are linear all the way to 0, and have no other root on the way.
    """
    before = problem.jacobian(x)[:, x != zeroed]
    at_zero = problem.jacobian(zeroed)
    after = at_zero[:, x != zeroed]
    is_linear = np.all(np.isclose(before, after, rtol=0.01, atol=0) | (after == 0))
    if not is_linear or not np.isfinite(at_zero[(before != 0).any(axis=1)]).all():
        return False
    after *= reciprocal(np.abs(after).max(axis=1))[:, None]
    after *= reciprocal(np.abs(after).max(axis=0))
    return bool(np.linalg.matrix_rank(after) == after.shape[1])


def with_exact_zeros(
    problem: Problem, x: Array, negligible: Array | float, tolerance: Tolerance = PRECISE
) -> Array | None:
    """Returns x, or x with some negligible values set to 0, whichever passes the test first."""
    if solves(problem, x, tolerance):
        return x
    is_tiny = (np.abs(x) <= negligible) & (x != 0)
    if not is_tiny.any() or not np.isfinite(x).all():
        return None
    rows, columns, _ = problem.equations.jacobian(problem.whole(x))
    holds_tiny = problem.matrix(rows, columns[:, 0], 1.0) * is_tiny > 0
    for at_once in (True, False):
        zeroed = _zeroed(problem, x, holds_tiny, tolerance, at_once=at_once)
        if zeroed is not None:
            return zeroed
    return None


def _zeroed(
    problem: Problem, x: Array, holds_tiny: Array, tolerance: Tolerance, *, at_once: bool
) -> Array | None:
    """Zeroes the tiny variables of each unsolved equation: all at once, or the smallest first."""
    x = x.copy()
    places = {row: place for place, row in enumerate(problem.rows.tolist())}
    for _ in range(_MOST_ZEROINGS):
        chosen: list[Indices] = []
        for row in unsolved_rows(problem, x, tolerance):
            tiny = np.flatnonzero(holds_tiny[places[row]] & (x != 0))
            if not len(tiny):
                return None
            chosen.append(tiny if at_once else tiny[[np.abs(x[tiny]).argmin()]])
        if not chosen:
            return x
        x[np.concatenate(chosen)] = 0
    return None
