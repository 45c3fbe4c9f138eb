"""The stable solution  y[t] = on_states y[states, t-1] + on_shocks u[t]  of a linearised model."""

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Warn, error, ignore, warning
from dsgec.linalg.qz import is_singular
from dsgec.solvers import gensys, klein
from dsgec.solvers.explanations import (
    explain,
    explain_singular,
    headline,
    warn_of_rounded_zeros,
    warn_of_unit_roots,
)
from dsgec.solvers.linearisation import Linearisation, linearise
from dsgec.solvers.quadratic import Solvent, by_doubling
from dsgec.solvers.roots import CRITERIUM, Roots, Solver

__all__ = ["FirstOrder", "find_roots", "linearise", "solve_first_order"]

DOUBLING_FROM = 48  # The number of roots from which doubling is faster than QZ.
_WORST_RESIDUAL = 1e-9
_ILL_CONDITIONED = 1e-11


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """The unique stable solution of a linearised model.

    Attributes:
        on_states: The response to the lagged states, (n, states).
        on_shocks: The response to the shocks, (n, m).
        roots: The model's roots.
        solvent: The same solution in balanced units, with the factors that higher orders reuse.
    """

    on_states: Array
    on_shocks: Array
    roots: Roots
    solvent: Solvent


def find_roots(linear: Linearisation, *, solver: Solver = "qz", criterium: float = CRITERIUM) -> Roots:
    """Finds the roots of a linearised model, and judges whether it has one stable solution.

    Args:
        linear: The linearised model.
        solver: "qz" for Klein's method, or "gensys" for Sims's.
        criterium: A root of smaller modulus is stable.

    Returns:
        The roots, whatever their verdict.

    Raises:
        Error: `singular-model`, if the equations are dependent, so that there are no roots.

    References:
        Blanchard and Kahn (1980), "The solution of linear difference models under rational expectations".
    """
    with np.errstate(all="ignore"):
        return _solve(linear, solver, criterium)[0]


def solve_first_order(
    linear: Linearisation,
    *,
    solver: Solver = "qz",
    criterium: float = CRITERIUM,
    warn: Warn = ignore,
    explains: bool = True,
) -> FirstOrder:
    """Finds the unique stable solution of a linearised model.

    It solves  lag y[t-1] + current y[t] + lead E y[t+1] + shock u[t] = 0  for

        y[t] = on_states y[states, t-1] + on_shocks u[t].

    Args:
        linear: The linearised model, with n variables and m shocks.
        solver: "qz" for Klein's method, or "gensys" for Sims's.
        criterium: A root of smaller modulus is stable.
        warn: Hears of unit roots and of bad conditioning.
        explains: Whether a failure names the equations at fault, which takes longer than the solve.

    Returns:
        The solution, with `on_states`, (n, states), `on_shocks`, (n, m), and the roots.

    Raises:
        Error: `indeterminate`, `no-stable-solution`, `singular-model` or `inaccurate-solution`.

    Notes:
        The equations are balanced first, so their units do not matter. Under "qz" a large model tries
        doubling first, and keeps its answer only if the roots prove it the only stable one.

    References:
        Klein (2000), "Using the generalized Schur form to solve a multivariate linear rational
        expectations model". Sims (2002), "Solving linear rational expectations models".
    """
    with np.errstate(all="ignore"):
        roots, solvent = _solve(linear, solver, criterium)
        if solvent is None:
            raise explain(linear, roots) if explains else error(roots.verdict, headline(roots))
        first = _in_own_units(linear, roots, solvent, warn)
    warn_of_rounded_zeros(linear, warn)
    warn_of_unit_roots(linear.structure, roots, solvent.on_states, warn)
    return first


def _in_own_units(linear: Linearisation, roots: Roots, solvent: Solvent, warn: Warn) -> FirstOrder:
    """Checks a solution of the balanced system, and undoes the balancing."""
    rows, units = linear.scales
    on_states = units[:, None] * solvent.on_states / units[linear.structure.states]
    on_shocks = units[:, None] * solvent.impact.solve(-rows[:, None] * linear.shock)
    hint = "look for equations that nearly repeat others, and for parameters at the edge of determinacy"
    if not (
        solvent.error < _WORST_RESIDUAL and np.isfinite(on_shocks).all() and np.isfinite(on_states).all()
    ):
        raise error("inaccurate-solution", "the first-order solution is lost in rounding errors", hint=hint)
    if solvent.impact.rcond < _ILL_CONDITIONED:
        condition = 1 / max(solvent.impact.rcond, 1e-300)
        cause = (
            f"the solution is badly conditioned (condition number {condition:.0e}): few digits may be right"
        )
        warn(warning("ill-conditioned", cause, hint=hint))
    return FirstOrder(on_states + 0.0, on_shocks + 0.0, roots, solvent)  # Adding zero clears the sign of -0.


def _solve(linear: Linearisation, solver: Solver, criterium: float) -> tuple[Roots, Solvent | None]:
    """Finds the roots and, if they allow just one, the stable solution in balanced units."""
    if solver not in ("qz", "gensys"):
        raise error("bad-argument", f"there is no solver '{solver}'", hint="choose 'qz' or 'gensys'")
    if not 0 < criterium < np.inf:
        raise error("bad-argument", f"the bound on stable roots must be a positive number, not {criterium}")
    system = linear.balanced
    if is_singular(system.lag, system.current, system.lead):
        raise explain_singular(linear)
    is_large = len(system.states) + len(system.jumpers) >= DOUBLING_FROM
    if solver == "qz" and is_large and (doubled := by_doubling(system, criterium)):
        return doubled
    method = klein.solve if solver == "qz" else gensys.solve
    roots, response = method(system, criterium)
    if response is None:
        return roots, None
    return roots, Solvent.of(system, response).refined()
