"""Klein's method for  a E x[t+1] = b x[t],  where the first entries of x are predetermined.

Stable paths lie in the span of the leading columns of z in the ordered QZ form. There is exactly
one from each starting point if those columns' predetermined rows make an invertible matrix.
"""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg import qz
from dsgec.linalg.dense import factor, rank
from dsgec.solvers.linearisation import Matrices
from dsgec.solvers.roots import RANK_TOLERANCE, Roots, judge


def solve(system: Matrices, criterium: float) -> tuple[Roots, Array | None]:
    """The roots and, if it is unique, the jumpers' response to the lagged states."""
    states = len(system.states)
    schur, roots = decompose(*pencil(system), states, criterium)
    return roots, response(schur, states) if roots.verdict == "unique" else None


def pencil(system: Matrices) -> tuple[Array, Array]:
    """a and b for x[t] = (states[t-1], jumpers[t]). A variable that is both adds an identity."""
    system = system.without_statics()
    states = system.states
    jumpers = system.jumpers
    n = len(system.current)
    as_state = np.full(n, -1)
    as_state[states] = np.arange(len(states))
    both = as_state[jumpers] >= 0
    size = len(states) + len(jumpers)
    a = np.zeros((size, size))
    b = np.zeros((size, size))
    identities = np.arange(n, size)
    a[:n, : len(states)] = system.current[:, states]
    a[:n, len(states) :] = system.lead[:, jumpers]
    b[:n, : len(states)] = -system.lag[:, states]
    b[:n, len(states) :] = -system.current[:, jumpers] * ~both
    a[identities, as_state[jumpers[both]]] = 1
    b[identities, len(states) + np.flatnonzero(both)] = 1
    return a, b


def decompose(a: Array, b: Array, predetermined: int, criterium: float) -> tuple[qz.Schur, Roots]:
    schur, stable = qz.stable_first(a, b, criterium, with_q=False)
    exists = rank(schur.z[:predetermined, :stable], RANK_TOLERANCE) == predetermined
    free = stable - predetermined
    return schur, judge(schur.roots, len(a) - stable, len(a) - predetermined, exists, free, criterium)


def response(schur: qz.Schur, predetermined: int) -> Array:
    """The other entries of x as a function of the predetermined ones."""
    basis = schur.z[:, :predetermined]
    return factor(basis[:predetermined].T).solve(basis[predetermined:].T).T


def advance(schur: qz.Schur, coordinates: Array) -> Array:
    """E x[t+1], where x[t] has these coordinates in the leading columns of z."""
    kept = len(coordinates)
    return schur.z[:, :kept] @ factor(schur.s[:kept, :kept]).solve(schur.t[:kept, :kept] @ coordinates)
