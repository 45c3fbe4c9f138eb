"""Roots that the equations do not pin down: random walks, and variables that run off to infinity."""

from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady.acceptance import EXACT, solves
from dsgec.solvers.steady.factored import Factored
from dsgec.solvers.steady.newton import newton, settle, units_of
from dsgec.solvers.steady.problem import Problem

_INVOLVED = 1e-6  # The least weight in a null vector that counts.


class Continuum(NamedTuple):
    """A line or surface of steady states. Indices count within the problem."""

    free: Indices  # The variables that move along it.
    levels: Indices  # Those of them that pick a point on it.
    redundant: Indices  # As many equations, which the others imply.


def continuum_at(problem: Problem, root: Array, factored: Factored) -> Continuum | None:
    """Describes the continuum of steady states through `root`, if its Jacobian is singular."""
    if not factored.singular:
        return None
    mixes, moves = factored.null_spaces()
    if not moves.size:
        return None
    # The random walk itself is the variable that is lagged in an equation that says nothing.
    rows, columns, is_lagged, _ = problem.equations.appearances
    lagged = problem.matrix(rows[is_lagged], columns[is_lagged], 1.0) > 0
    says_nothing = np.abs(mixes).max(axis=1) > _INVOLVED
    preference = lagged.any(axis=0).astype(int) + lagged[says_nothing].any(axis=0)
    free = np.flatnonzero(np.abs(moves).max(axis=1) > _INVOLVED)
    return Continuum(free, _pivots(moves, preference), _pivots(mixes, np.zeros(len(root))))


def _pivots(basis: Array, preference: Array) -> Indices:
    """Picks one independent row of the basis for each of its columns, the preferred ones first."""
    basis = basis.copy()
    chosen = []
    for _ in range(basis.shape[1]):
        lengths = np.linalg.norm(basis, axis=1)
        best = int(np.argmax(np.where(lengths > _INVOLVED, 2 * preference + lengths, lengths - 1)))
        direction = basis[best] / lengths[best]
        basis -= np.outer(basis @ direction, direction)
        chosen.append(best)
    return np.array(chosen, dtype=np.intp)


def slide(problem: Problem, root: Array, continuum: Continuum, levels: Array) -> Array | None:
    """Moves along the continuum from `root` to the steady state with these levels, if there is one."""
    first = root[continuum.levels]
    done = 0.0
    stride = 1.0
    for _ in range(40):
        share = min(1.0, done + stride)
        trial = root.copy()
        trial[continuum.levels] = levels if share == 1 else first + share * (levels - first)
        rest = problem.without(trial, continuum.redundant, continuum.levels)
        if len(rest.start):
            others = newton(rest, rest.start, shortest=1e-3)
            polished = settle(rest, others)
            trial = rest.whole(others if polished is None else polished)[problem.columns]
        if not solves(problem, trial):
            stride /= 4
        elif share == 1:
            return trial
        else:
            root = trial
            done = share
        if stride < 1e-2:
            break
    return None


def goes_on(problem: Problem, root: Array, continuum: Continuum) -> bool:
    """Tells whether there are other steady states on either side of `root`."""
    levels = root[continuum.levels]
    step = 0.01 * units_of(levels)
    return any(slide(problem, root, continuum, levels + sign * step) is not None for sign in (1, -1))


def uncertainty(problem: Problem, root: Array, factored: Factored) -> Array:
    """Computes how far each variable can move, to first order, and still pass the test."""
    return factored.largest_effects(EXACT * problem.sizes(root))


def without_noise(problem: Problem, root: Array, doubt: Array) -> Array:
    """Sets to 0 the variables that the search has left at mere rounding errors, if that also passes."""
    is_noise = (np.abs(root) <= doubt) & (root != 0) & (root != problem.start)
    if not is_noise.any():
        return root
    zeroed = np.where(is_noise, 0.0, root)
    return zeroed if solves(problem, zeroed) else root


def runaways(problem: Problem, start: Array, root: Array, factored: Factored, doubt: Array) -> Indices:
    """Finds the variables that pass the test only since they went so far that their effect is lost.

    So x does in 1 + exp(x) = 1, at about -35. Indices count within the problem.
    """
    distance = np.abs(root) - np.abs(start)
    went_out = distance > np.where(start == 0, 1e-3, 0.1 * np.abs(root))
    _, columns, _, is_at_kink = problem.equations.appearances
    went_out &= ~np.isin(problem.columns, columns[is_at_kink])  # A flat branch of `max` is truly flat.
    is_lost = went_out & (doubt > 0.01 * np.abs(root))
    continuum = continuum_at(problem, root, factored) if went_out.any() else None
    if continuum is not None and went_out[continuum.free].any():
        # The steady states of a random walk reach back to its start. Those of a runaway only go on.
        origin = start[continuum.levels]
        further = 2 * root[continuum.levels] - origin
        reaches_back = slide(problem, root, continuum, origin) is not None
        if not reaches_back and slide(problem, root, continuum, further) is not None:
            is_lost[continuum.free] |= went_out[continuum.free]
    return np.flatnonzero(is_lost)


def factored_at(problem: Problem, x: Array) -> Factored:
    """Factors the problem's Jacobian at x."""
    return Factored(problem.jacobian(x), units_of(x))
