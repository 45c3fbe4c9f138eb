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

__all__ = ["FirstOrder", "Linearisation", "Roots", "explain", "find_roots", "linearise", "solve_first_order"]

DOUBLING_FROM = 48  # The number of roots from which doubling is faster than QZ.
_WORST_RESIDUAL = 1e-9
_ILL_CONDITIONED = 1e-11


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """`solvent` is the same solution in balanced units, with the factors that higher orders reuse."""

    on_states: Array
    on_shocks: Array
    roots: Roots
    solvent: Solvent


def find_roots(linear: Linearisation, *, solver: Solver = "qz", criterium: float = CRITERIUM) -> Roots:
    """The roots, whatever their verdict. A singular model has none, and is an error."""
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
    if solver not in ("qz", "gensys"):
        raise error("bad-argument", f"there is no solver '{solver}'", hint="choose 'qz' or 'gensys'")
    if not 0 < criterium < np.inf:
        raise error("bad-argument", f"the bound on stable roots must be a positive number, not {criterium}")
    system = linear.balanced
    if is_singular(system.lag, system.current, system.lead):
        raise explain_singular(linear)
    large = len(system.states) + len(system.jumpers) >= DOUBLING_FROM
    if solver == "qz" and large and (found := by_doubling(system, criterium)):
        return found
    roots, response = (klein.solve if solver == "qz" else gensys.solve)(system, criterium)
    return roots, None if response is None else Solvent.of(system, response).refined()
