"""Splits the static equations into the smallest blocks that can be solved one after another."""

from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.linalg.ordering import perfect_matching, triangular_order
from dsgec.solvers.steady.problem import Problem


class Block(NamedTuple):
    """Equations and as many variables, numbered as in the whole model."""

    rows: Indices
    columns: Indices


def nearby_point(x: Array) -> Array:
    """Makes a point near x at which no slope vanishes by chance."""
    shares = np.random.default_rng(0).uniform(0.01, 0.02, len(x))
    return x + shares * np.where(x != 0, x, 1.0)


def blocks_of(problem: Problem) -> list[Block]:
    """Finds the problem's blocks, each after those whose variables it uses."""
    # A parameter of 0, or a root of exactly 1, takes a variable out of an equation.
    uses = problem.jacobian(nearby_point(problem.start)) != 0
    if problem.equations.appearances.is_at_kink.any():
        uses |= _at_kinks(problem)
    owned = _variable_of_each_equation(problem, uses)
    in_order = triangular_order(uses[:, owned])
    return [Block(problem.rows[rows], problem.columns[np.sort(owned[rows])]) for rows in in_order]


def _at_kinks(problem: Problem) -> Array:
    """Marks the variables inside `max` and the like, which may count on another branch than this one."""
    rows, columns, _, is_at_kink = problem.equations.appearances
    return problem.matrix(rows[is_at_kink], columns[is_at_kink], 1.0) != 0


def _variable_of_each_equation(problem: Problem, uses: Array) -> Indices:
    """Matches equations to variables. A random walk gets the equation in which it cancels."""
    owned = perfect_matching(uses)
    if owned is not None:
        return owned
    from scipy.sparse import csgraph, csr_array

    rows, columns, is_lagged, _ = problem.equations.appearances
    costs = problem.matrix(rows, columns, 3.0 - is_lagged)
    costs[uses] = 1.0
    try:
        return csgraph.min_weight_full_bipartite_matching(csr_array(costs))[1].astype(np.intp)
    except ValueError:  # Some equations have too few variables in any case.
        partial = csgraph.maximum_bipartite_matching(csr_array(uses), perm_type="column").astype(np.intp)
        partial[partial < 0] = np.setdiff1d(np.arange(len(partial)), partial)
        return partial
