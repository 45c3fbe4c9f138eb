"""Points that miss the test only because a person wrote 0 for something tiny."""

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.steady.acceptance import Tolerance, accepted, unsolved_rows
from dsgec.solvers.steady.loose_ends import factored_at
from dsgec.solvers.steady.problem import Problem

_MOST_STEPS = 3


def with_zeros_solved(problem: Problem, x: Array, rough: Tolerance) -> Array | None:
    """Replaces zeros in x by the tiny values that the equations give them, if that passes the test.

    People write 0 for a tail probability, or for a share such as 1 - 0.6 - 0.22 - 0.18, which is 3e-17.
    """
    is_zero = x == 0
    if not is_zero.any() or not np.abs(problem.residuals(x)).max() <= rough.absolute:
        return None
    for _ in range(_MOST_STEPS):
        is_unsolved = np.isin(problem.rows, list(unsolved_rows(problem, x, rough)))
        step = factored_at(problem, x).step(np.where(is_unsolved, problem.residuals(x), 0.0))
        x = np.where(is_zero, x + step, x)
        if not np.abs(x[is_zero]).max() <= rough.absolute:
            return None
        passing = accepted(problem, x, np.where(is_zero, rough.absolute, 0.0), rough)
        if passing is not None:
            return passing
    return None
