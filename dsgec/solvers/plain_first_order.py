"""The first-order solution of a model that is determinate by a wide margin, in as few steps as can be.

Doubling finds a candidate P. The model then factors as (lead r + M)(r - P), so two small eigenvalue
problems give all its roots, and prove P the only stable solution. Any doubt leaves the model to QZ.
"""

from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.dense import largest, moduli_of_eigenvalues, squared_norm
from dsgec.linalg.doubling import double_small
from dsgec.linalg.routines import lapack
from dsgec.solvers.linearisation import Linearisation, Matrices
from dsgec.solvers.quadratic import TINY, Solvent

_WELL_CONDITIONED = 1e-8
_LARGEST_RESPONSE = 1e5  # Far from a failure of the rank condition.
_ROUNDING = 1e-14
_WIDE_GAP = 1e-4
_NARROW_GAP = 5e-7  # Rounding moves a double root by about 1e-8, and the usual criterium is 1 + 1e-6.
_MOST_CLOSE_ROOTS = 2


class PlainSolution(NamedTuple):
    """The rule in the model's units, and in those of `scales`, as `Linearisation.scales` defines them."""

    on_states: Array
    on_shocks: Array
    solvent: Solvent
    scales: tuple[Array, Array]


def solve_if_plain(linear: Linearisation, criterium: float) -> PlainSolution | None:
    """Solves  lag y[t-1] + current y[t] + lead E y[t+1] + shock u[t] = 0,  if that is beyond doubt.

    Args:
        linear: The linearised model.
        criterium: A root of smaller modulus is stable.

    Returns:
        What `first_order.solve_first_order` finds, or None if that must decide.

    References:
        Huber, Meyer-Gohde and Saecker (2023), "Solving linear DSGE models with structure-preserving
        doubling methods".
    """
    if not 0 < criterium < np.inf:
        return None
    rough_scales = _rough_scales(linear)
    scales = rough_scales or linear.scales
    system = linear.scaled(*scales)
    response = _response(system)
    if response is None or not squared_norm(response) < _LARGEST_RESPONSE**2:
        return None
    solvent = Solvent.of(system, response)
    if not solvent.impact.rcond > _WELL_CONDITIONED or not _is_only_stable(solvent, criterium):
        return None
    if rough_scales is None or not solvent.error < _ROUNDING:
        solvent = solvent.refined()
    if not solvent.error < _ROUNDING:
        return None
    rows, units = scales
    on_states = units[:, None] * solvent.on_states / units[system.states]
    on_shocks = units[:, None] * solvent.impact.solve(-rows[:, None] * linear.shock)
    if not squared_norm(on_states) + squared_norm(on_shocks) < np.inf:
        return None
    return PlainSolution(on_states, on_shocks, solvent, scales)


def _rough_scales(linear: Linearisation) -> tuple[Array, Array] | None:
    """Scales each row and column by its largest entry. Gives None if that leaves a coefficient tiny."""
    sizes = linear.sizes
    rows, units, *_, has_empty = lapack.dgeequb(sizes)
    if has_empty or np.count_nonzero(rows[:, None] * sizes * units > TINY) < np.count_nonzero(sizes):
        return None
    return rows, units


def _response(system: Matrices) -> Array | None:
    """Finds the jumpers' rows of P by doubling, (jumpers, states)."""
    states = system.states
    shape = len(system.jumpers), len(states)
    if 0 in shape:
        return np.zeros(shape)
    span = _first_span(system, system.current)
    if span is not None:
        return double_small(span, len(states))
    # `current` is singular. In the jumpers' distance from almost any other rule, it is not.
    shift = 0.25 * np.sin(np.arange(1, shape[0] * shape[1] + 1) ** 2).reshape(shape)
    current = system.current.copy()
    current[:, states] += system.lead_of_jumpers @ shift
    span = _first_span(system, current)
    if span is None:
        return None
    span[len(states) :, : len(states)] -= shift
    distance = double_small(span, len(states))
    return None if distance is None else shift + distance


def _first_span(system: Matrices, current: Array) -> Array | None:
    """Solves for the states and jumpers at t, from the states at t-1 and the jumpers at t+1."""
    given = np.concatenate([system.lag_of_states, system.lead_of_jumpers], axis=1)
    *_, solved, is_singular = lapack.dgesv(current, given)
    span = -solved.take(np.concatenate([system.states, system.jumpers]), axis=0)
    return None if is_singular or not squared_norm(span) < _LARGEST_RESPONSE**2 else span


def _is_only_stable(solvent: Solvent, criterium: float) -> bool:
    """Tells whether P's roots are clearly stable, and all other roots clearly explosive."""
    system = solvent.system
    stable = moduli_of_eigenvalues(solvent.transition)
    if not largest(stable) < criterium - _NARROW_GAP:
        return False
    if np.count_nonzero(stable > criterium - _WIDE_GAP) > _MOST_CLOSE_ROOTS:
        return False
    feedback = solvent.on_leads.take(system.jumpers, axis=0)
    return largest(moduli_of_eigenvalues(feedback)) * (criterium + _WIDE_GAP) < 1
