"""The implicit function theorem for a steady state, in reverse mode."""

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.steady import loose_ends
from dsgec.solvers.steady.factored import Factored
from dsgec.solvers.steady.newton import units_of
from dsgec.solvers.steady.problem import Problem

_CONSISTENT = 1e-10


def multipliers(problem: Problem, root: Array, seeds: Array, *, is_unique: bool) -> Array | None:
    """Finds the weights w for which  seeds · dy = w · (the residuals' change at a fixed y).

        J' w = -seeds,  where J is the static Jacobian at the root.

    A unit root makes J singular. The random walks' levels are then held, as the search holds them, and
    the equations that say nothing are left out. If the system is consistent, the levels do not matter.

    Args:
        problem: All static equations, with the search's guess as the start.
        root: The steady state, (n,).
        seeds: A scalar's derivatives by it, (n,).
        is_unique: Whether the search took this root to be the only one nearby.

    Returns:
        w, (n,), or None if the equations do not say how the root moves.
    """
    jacobian = problem.jacobian(root)
    if not np.isfinite(jacobian).all():
        return None
    factored = Factored(jacobian, units_of(root))
    if not factored.singular:
        return factored.transposed_step(seeds) if is_unique else None
    continuum = loose_ends.continuum_at(problem, root, factored)
    if continuum is None:
        return None
    levels = continuum.levels
    rest = problem.without(root, continuum.redundant, levels)
    weights = np.zeros(len(root))
    if len(rest.rows):
        factored = Factored(jacobian[np.ix_(rest.rows, rest.columns)], units_of(rest.start))
        if factored.singular:
            return None
        weights[rest.rows] = factored.transposed_step(seeds[rest.columns])
    are_held = not is_unique and np.array_equal(root[levels], problem.start[levels])
    misfits = np.abs(weights @ jacobian[:, levels] + seeds[levels])
    is_consistent = np.all(misfits <= _CONSISTENT * (np.abs(weights) @ np.abs(jacobian[:, levels])))
    return weights if are_held or is_consistent else None
