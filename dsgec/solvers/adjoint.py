"""The derivatives of a scalar by a model's Jacobian, from those by its first-order solution."""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.dense import squared_norm
from dsgec.linalg.doubling import stein_sum
from dsgec.linalg.sylvester import Sylvester
from dsgec.solvers.quadratic import Solvent

_WORST_RESIDUAL = 1e-13


def pull_back_solution(
    solvent: Solvent, scales: tuple[Array, Array], on_shocks: Array, by_states: Array, by_shocks: Array
) -> Array:
    """Carries derivatives back through  y[t] = P y[states, t-1] + Q u[t].

    With M = current + lead P and T = P[states], a change in the Jacobian moves P and Q by

        M dP + lead dP T = -(dlag + dcurrent P + dlead P T),
        M dQ + lead dP Q[states] = -(dshock + dcurrent Q + dlead P Q[states]).

    The transposed equations are solved once, whatever the number of parameters.

    Args:
        solvent: The solution in balanced units.
        scales: The equations' multipliers and the variables' units there, each (n,).
        on_shocks: Q in the model's units, (n, m).
        by_states: The scalar's derivatives by P in the model's units, (n, states).
        by_shocks: Those by Q, (n, m).

    Returns:
        Its derivatives by the Jacobian (lag, current, lead, shock), (n, 3n + m).

    References:
        Giles (2008), "Collected matrix derivative results for forward and reverse mode algorithmic
        differentiation".
    """
    rows, units = scales
    system = solvent.system
    states = system.states
    jumpers = system.jumpers
    n, m = on_shocks.shape
    in_units = units[:, None]
    rule = np.concatenate([solvent.on_states, on_shocks / in_units], axis=1)
    of_states = rule[states]
    of_shocks = -solvent.impact.solve_transposed(by_shocks * in_units)

    known = by_states * in_units / units[states]
    known[jumpers] += system.lead_of_jumpers.T @ of_shocks @ of_states[:, len(states) :].T
    feedback = solvent.on_leads
    ahead = _solve_stein(feedback[jumpers].T, solvent.transition.T, -feedback.T @ known)
    known[jumpers] += ahead @ solvent.transition.T
    of_lags = -solvent.impact.solve_transposed(known)
    multipliers = rows[:, None] * np.concatenate([of_lags, of_shocks], axis=1)

    by_jacobian = np.zeros((n, 3 * n + m))
    by_jacobian[:, states] = multipliers[:, : len(states)] * units[states]
    by_jacobian[:, n : 2 * n] = multipliers @ (in_units * rule).T
    by_jacobian[:, 2 * n : 3 * n] = multipliers @ ((in_units * solvent.on_states) @ of_states).T
    by_jacobian[:, 3 * n :] = multipliers[:, len(states) :]
    return by_jacobian


def _solve_stein(left: Array, right: Array, known: Array) -> Array:
    """Solves  X + left X right = known:  by doubling, or by Schur forms where that fails."""
    total = stein_sum(-left, right, known)
    if total is not None:
        # Squaring loses digits where a matrix is far larger than its roots.
        residual = total + left.dot(total).dot(right) - known
        if squared_norm(residual) <= _WORST_RESIDUAL**2 * squared_norm(total):
            return total
    return Sylvester.of(left, right).solve(known, 1)
