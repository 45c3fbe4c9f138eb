"""The first-order rule P on the states:  lag + current P + lead P[jumpers] P[states] = 0.

With M = current + lead P, the model factors as (lead r + M)(r - P). So P's eigenvalues and those
of -M⁻¹ lead give every root, and each later correction X to the rule solves
M X + lead X[jumpers] (P[states] ⊗ ... ⊗ P[states]) = D.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.dense import Factors, factor, largest
from dsgec.linalg.doubling import double
from dsgec.linalg.qz import SINGULAR, quotients
from dsgec.linalg.sylvester import Sylvester
from dsgec.solvers.linearisation import Matrices
from dsgec.solvers.roots import Roots, judge

_ROUNDING = 1e-14
TINY = 1e-5
_NEWTON_STEPS = 4


@dataclass(frozen=True, eq=False)
class Solvent:
    """A candidate P, with the factors of M."""

    system: Matrices
    on_states: Array
    impact: Factors

    @staticmethod
    def of(system: Matrices, response: Array) -> "Solvent":
        """Computes all variables' P from the jumpers' rows of it, `response`, (jumpers, states)."""
        impact = system.current.copy()
        impact[:, system.states] += system.lead_of_jumpers @ response
        factors = factor(impact)
        return Solvent(system, factors.solve(-system.lag_of_states), factors)

    @cached_property
    def transition(self) -> Array:
        """The states' rows of P."""
        return self.on_states.take(self.system.states, axis=0)

    @cached_property
    def on_leads(self) -> Array:
        """The jumpers' columns of M⁻¹ lead, (n, jumpers)."""
        return self.impact.solve(self.system.lead_of_jumpers)

    @cached_property
    def feedback(self) -> tuple[Array, Array]:
        """Thin factors of M⁻¹ lead, through the jumpers or the equations with a lead if those are fewer."""
        lead = self.system.lead
        jumpers = self.system.jumpers
        forward = np.flatnonzero(lead.any(axis=1))
        identity = np.eye(len(lead))
        if len(forward) < len(jumpers):
            return self.impact.solve(identity[:, forward]), lead[forward]
        return self.on_leads, identity[jumpers]

    @cached_property
    def sylvester(self) -> Sylvester:
        """The factored equation that each later correction solves."""
        left, right = self.feedback
        return Sylvester.of(right @ left, self.transition)

    @cached_property
    def _residual(self) -> tuple[Array, Array]:
        """The residual, and the sum of the sizes of its terms."""
        system = self.system
        p = self.on_states
        lag = system.lag_of_states
        lead = system.lead_of_jumpers
        ahead = p[system.jumpers]
        sizes = abs(lag) + abs(system.current) @ abs(p) + abs(lead) @ (abs(ahead) @ abs(self.transition))
        return lag + system.current @ p + lead @ (ahead @ self.transition), sizes

    @cached_property
    def error(self) -> float:
        """The largest residual, relative to the largest term."""
        residual, sizes = self._residual
        largest_term = float(sizes.max(initial=0.0))
        if not math.isfinite(largest_term):
            return math.inf
        return largest(residual) / (largest_term or 1.0)

    def refined(self) -> "Solvent":
        """Takes Newton steps for as long as they gain digits, and returns the best candidate."""
        best = self
        for step in range(_NEWTON_STEPS):
            if best.error == np.inf or (best.error < _ROUNDING and (step or best._small_entries_hold())):
                break
            left, right = best.feedback
            known = -best.impact.solve(best._residual[0])
            change = known - left @ best.sylvester.solve(right @ known, 1) @ best.transition
            better = Solvent.of(self.system, (best.on_states + change)[self.system.jumpers])
            if not better.error < max(best.error, _ROUNDING):
                break
            best = better
        return best

    def _small_entries_hold(self) -> bool:
        """Tells whether even the tiny entries of P solve their equations.

        A response that comes through a tiny coefficient may be tiny for its units, and needs its digits.
        """
        coefficients = abs(self.system.lag) + abs(self.system.current) + abs(self.system.lead)
        if not coefficients[coefficients < TINY].any():
            return True
        residual, sizes = self._residual
        return not ((abs(residual) > 1e-9 * sizes) & (sizes > _ROUNDING * largest(sizes))).any()


def by_doubling(system: Matrices, criterium: float) -> tuple[Roots, Solvent] | None:
    """Solves  lag + current P + lead P[jumpers] P[states] = 0  by doubling, which beats QZ in a large model.

    Args:
        system: The model's coefficients, balanced.
        criterium: A root of smaller modulus is stable.

    Returns:
        The roots and the solution, or None unless doubling finds a solution whose roots prove it the
        only stable one. QZ must then decide.
    """
    states = system.states
    jumpers = system.jumpers
    current = factor(system.current)
    if current.rcond < SINGULAR:
        return None
    past = -current.solve(system.lag_of_states)
    future = -current.solve(system.lead_of_jumpers)
    response = double(past[states], future[states], past[jumpers], future[jumpers])
    if response is None:
        return None
    solvent = Solvent.of(system, response).refined()
    if solvent.error > _ROUNDING or solvent.impact.rcond < SINGULAR:
        return None
    left, right = solvent.feedback
    inverses = np.concatenate([np.linalg.eigvals(-right @ left), np.zeros(len(jumpers) - len(right))])
    stable = np.linalg.eigvals(solvent.transition)
    explosive = quotients(np.ones(len(jumpers)), inverses)
    if largest(stable) >= criterium or (abs(explosive) < criterium).any():
        return None
    return judge(np.concatenate([stable, explosive]), len(jumpers), len(jumpers), True, 0, criterium), solvent
