"""The stable part of a first-order solution:  z[t] = A z[t-1] + B e[t],  y[t] = C z[t-1] + D e[t].

e is standard normal. z holds the Schur coordinates of the scaled states, less those of unit
roots. A variable that does not load on a unit root follows these equations exactly.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.linalg.routines import lapack
from dsgec.linalg.schur import real_schur, triangular_schur
from dsgec.results.filters import CycleFilter
from dsgec.results.simulation import UNIT_ROOT, cholesky
from dsgec.results.simulators import Pruned, recursion
from dsgec.solvers.decision_rule import DecisionRule

_NEGLIGIBLE = 1e-8  # A loading on a unit root, as a share of all the variable's loadings.
_ROUNDING = 1e-12  # A movement, as a share of the model's largest.


@dataclass(frozen=True, eq=False)
class Stationary:
    transition: Array  # A, in real Schur form.
    impact: Array  # B
    on_states: Array  # C
    on_shocks: Array  # D
    factor: Array  # The shocks are factor @ e.
    active: Indices  # The shock that each entry of e belongs to.
    basis: Array  # The states are basis @ z, plus a mix of the columns of `roots`.
    dual: Array  # z is dual @ states.
    roots: Array
    noise: float  # A smaller movement of a variable may be a rounding error.

    @cached_property
    def triangular(self) -> tuple[Array, Array]:
        """The complex Schur form of A, and its unitary factor."""
        return triangular_schur(self.transition, np.eye(len(self.transition)))


def truncated(rule: DecisionRule, order: int) -> DecisionRule:
    """Cuts the rule off at this order, and puts it in deviations from the steady state."""
    terms = {key: term for key, term in rule.terms.items() if sum(key) <= order}
    zero = np.zeros(len(rule.variables))
    return replace(rule, order=min(order, rule.order), terms=terms, steady_state=zero)


def stationary_part(rule: DecisionRule, rows: Indices, filter: CycleFilter | None = None) -> Stationary:
    """Takes the unit roots out of a rule's first order, by an ordered Schur form of the states' transition.

    What is left is  z[t] = A z[t-1] + B e[t],  y[t] = C z[t-1] + D e[t].

    Args:
        rule: The decision rule. The states are scaled to suit its own order.
        rows: The variables in y.
        filter: A filter that y will pass through. Unit roots that it removes stay in A.

    Returns:
        A, B, C and D, with the maps between z and the states.
    """
    factor = cholesky(rule.covariance)
    active = np.flatnonzero(np.diag(factor))
    factor = factor[:, active]
    scale, largest = _scales(rule)
    moving = np.flatnonzero(scale)
    scale = scale[moving]
    transition = rule.on_states[np.ix_(rule.states[moving], moving)] * scale / scale[:, None]
    form, vectors, units = _ordered_schur(transition, filter or CycleFilter())
    basis, dual = np.zeros((2, len(rule.states), len(moving)))
    basis[moving] = vectors * scale[:, None]
    dual[moving] = vectors / scale[:, None]
    dual = dual[:, units:].T
    return Stationary(
        transition=form[units:, units:],
        impact=dual @ (rule.on_shocks[rule.states] @ factor),
        on_states=rule.on_states[rows] @ basis[:, units:],
        on_shocks=rule.on_shocks[rows] @ factor,
        factor=factor,
        active=active,
        basis=basis[:, units:],
        dual=dual,
        roots=basis[:, :units],
        noise=_ROUNDING * min(largest, 1.0),
    )


def wanders(rule: DecisionRule, system: Stationary, rows: Indices) -> Array:
    """Marks the variables among `rows` that depend on a unit root, through any of the rule's terms."""
    loading = np.linalg.norm(rule.on_states[rows] @ system.roots, axis=1)
    gross = np.linalg.norm(np.hstack([system.on_states, system.on_shocks]), axis=1)
    is_wandering = loading > _NEGLIGIBLE * gross + system.noise
    if rule.order > 1 and system.roots.size:
        # Two pruned paths with the same shocks, which start apart only along the unit roots.
        shift = system.roots @ np.random.default_rng(1).standard_normal(system.roots.shape[1])
        base, shifted = (_probe(rule, start)[:, rows] for start in (0 * shift, shift))
        size = gross + np.abs(shifted).max(axis=0)
        is_wandering |= np.abs(shifted - base).max(axis=0) > _NEGLIGIBLE * size + system.noise
    return is_wandering


def _probe(rule: DecisionRule, start: Array) -> Array:
    """Simulates a pruned path of deviations, long enough for a shock to reach every variable that it can."""
    draws = np.random.default_rng(0).standard_normal((1, len(start) + 8, len(rule.shocks)))
    states = np.concatenate([start, np.zeros(len(start) * (rule.order - 1))])
    simulator = Pruned(truncated(rule, rule.order))
    return simulator.run(draws @ cholesky(rule.covariance).T, states[None])[0][0]


def _scales(rule: DecisionRule) -> tuple[Array, float]:
    """Estimates how far each state moves, and the furthest that any variable does.

    In these units each variance is accurate, whatever the model's own units are.
    """
    reach = np.abs(_probe(rule, np.zeros(len(rule.states)))).max(axis=0)
    transition = rule.on_states[rule.states]
    own = reach[rule.states]
    # Where a state's terms cancel, their sizes must set its scale, and that of the states it drives.
    gross = own + (np.abs(transition) * own).max(axis=1, initial=0)
    pushes = gross * np.random.default_rng(0).standard_normal((len(own) + 8, 1, len(own)))
    scale = np.abs(recursion(transition, pushes, np.zeros(len(own)))).max(axis=(0, 1))
    return np.where(scale > 1e-150, np.ldexp(1.0, np.frexp(scale)[1]), 0), float(reach.max(initial=0))


def _ordered_schur(transition: Array, filter: CycleFilter) -> tuple[Array, Array, int]:
    """Computes the real Schur form with the unit roots that pass the filter first, and counts those."""
    if not transition.size:
        return transition, transition, 0
    form, vectors, roots = real_schur(transition)
    unit = (np.abs(roots) > UNIT_ROOT) & (filter.power(np.angle(roots)) > 1e-12)
    if unit.any():
        form, vectors, *_ = lapack.dtrsen(unit, form, vectors, job="N")
    return form, vectors, int(unit.sum())
