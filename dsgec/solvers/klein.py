"""Klein's method for  a E x[t+1] = b x[t],  where the first entries of x are predetermined.

Stable paths lie in the span of the leading columns of z in the ordered QZ form. There is exactly
one from each starting point if those columns' predetermined rows make an invertible matrix.
"""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg import qz
from dsgec.linalg.dense import factor, largest, rank
from dsgec.solvers.linearisation import Matrices
from dsgec.solvers.roots import RANK_TOLERANCE, Roots, judge

_SHORTCUT_FROM = 16  # With fewer roots, reordering costs next to nothing.
_WIDE_MARGIN = 1e-5  # Far above RANK_TOLERANCE, and above what the shortcut can lose.
_WIDE_GAP = 1e-3  # Closer roots go to the full method, which refuses them if it cannot tell them apart.


def solve(system: Matrices, criterium: float) -> tuple[Roots, Array | None]:
    """Solves a linearised model by Klein's method.

    With z11 and z21 the states' and the jumpers' rows of the stable columns of z,

        jumpers[t] = z21 z11⁻¹ states[t-1].

    Args:
        system: The model's coefficients.
        criterium: A root of smaller modulus is stable.

    Returns:
        The roots, and the response z21 z11⁻¹, (jumpers, states). The response is None unless it is unique.

    References:
        Klein (2000), "Using the generalized Schur form to solve a multivariate linear rational
        expectations model".
    """
    states = len(system.states)
    schur = qz.decompose(*pencil(system), with_q=False)
    jumpers_response = _plain_response(schur, states, criterium)
    if jumpers_response is not None:
        jumpers = len(system.jumpers)
        return judge(schur.roots, jumpers, jumpers, True, 0, criterium), jumpers_response
    schur, roots = _ordered(schur, states, criterium)
    return roots, response(schur, states) if roots.verdict == "unique" else None


def _plain_response(schur: qz.Schur, states: int, criterium: float) -> Array | None:
    """Computes the response by a shortcut if the model is determinate by a wide margin, or gives None."""
    stable = schur.stable(criterium)
    if len(stable) < _SHORTCUT_FROM or not 0 < states == np.count_nonzero(stable):
        return None
    moduli = np.abs(schur.roots)
    if not moduli[~stable].min(initial=np.inf) > moduli[stable].max() + _WIDE_GAP:
        return None
    basis = schur.quick_basis(stable)
    if basis is None:
        return None
    of_states = factor(basis[:states].T)
    if not of_states.rcond * largest(basis[:states]) > _WIDE_MARGIN:
        return None
    return of_states.solve(basis[states:].T).T


def pencil(system: Matrices) -> tuple[Array, Array]:
    """Builds a and b for x[t] = (states[t-1], jumpers[t]). A variable that is both adds an identity."""
    states = len(system.states)
    size = states + len(system.jumpers)
    state_of = {variable: place for place, variable in enumerate(system.states.tolist())}
    current_of_states = system.current.take(system.states, axis=1)
    current_of_jumpers = system.current.take(system.jumpers, axis=1)
    columns = [current_of_states, system.lead_of_jumpers, -system.lag_of_states, -current_of_jumpers]
    equations = system.eliminate_statics(np.concatenate(columns, axis=1))
    both = np.zeros((size, 2 * size), order="F")
    both[: len(equations)] = equations
    a = both[:, :size]
    b = both[:, size:]
    row = len(equations)
    for place, variable in enumerate(system.jumpers.tolist(), states):
        if variable in state_of:
            b[:, place] = 0  # Its current value already stands in a, as next period's state.
            a[row, state_of[variable]] = 1
            b[row, place] = 1
            row += 1
    return a, b


def decompose(a: Array, b: Array, predetermined: int, criterium: float) -> tuple[qz.Schur, Roots]:
    """Computes the QZ form of a and b, each (n, n), with the stable roots first, and judges the roots."""
    return _ordered(qz.decompose(a, b, with_q=False), predetermined, criterium)


def _ordered(schur: qz.Schur, predetermined: int, criterium: float) -> tuple[qz.Schur, Roots]:
    """Moves the stable roots to the front, and judges them."""
    is_stable = schur.stable(criterium)
    stable = int(is_stable.sum())
    size = len(is_stable)
    schur = schur.with_first(is_stable)
    exists = rank(schur.z[:predetermined, :stable], RANK_TOLERANCE) == predetermined
    free = stable - predetermined
    return schur, judge(schur.roots, size - stable, size - predetermined, exists, free, criterium)


def response(schur: qz.Schur, predetermined: int) -> Array:
    """Computes the matrix that gives the other entries of x from the predetermined ones."""
    basis = schur.z[:, :predetermined]
    return factor(basis[:predetermined].T).solve(basis[predetermined:].T).T


def advance(schur: qz.Schur, coordinates: Array) -> Array:
    """Computes E x[t+1], where x[t] has these coordinates in the leading columns of z."""
    kept = len(coordinates)
    return schur.z[:, :kept] @ factor(schur.s[:kept, :kept]).solve(schur.t[:kept, :kept] @ coordinates)
