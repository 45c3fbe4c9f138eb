"""The Taylor expansion, to any order, of the rule that solves  E f(y[t-1], y[t], y[t+1], u[t]) = 0."""

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.diagnostics import Warn, error, ignore, listing, warning
from dsgec.linalg.symmetric import width
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.first_order import solve_first_order
from dsgec.solvers.higher_order import higher_terms, memory_needed, term_shapes
from dsgec.solvers.linearisation import linearise
from dsgec.solvers.roots import CRITERIUM, Roots, Solver
from dsgec.solvers.sunspots import Sunspots, solve_with_sunspots
from dsgec.solvers.system import Equations, Structure

__all__ = ["memory_needed", "solve_perturbation"]


def solve_perturbation(
    equations: Equations,
    steady_state: Array,
    shock_steady_state: Array,
    covariance: Array,
    *,
    order: int,
    solver: Solver = "qz",
    criterium: float = CRITERIUM,
    sunspots: Sunspots | None = None,
    warn: Warn = ignore,
    explains: bool = True,
) -> tuple[DecisionRule, Roots]:
    """Solves a model by perturbation around its deterministic steady state.

    It expands the g for which  y[t] = g(w, sigma)  solves  E f(y[t-1], y[t], y[t+1], u[t]) = 0:

        y[t] = steady_state + sum of g[j, s] w^j sigma^s / (j! s!),

    where w stacks the deviations of the lagged states and the shocks, and sigma scales future shocks.

    Args:
        equations: The model at one calibration.
        steady_state: That of all variables, auxiliary ones included, (n,).
        shock_steady_state: The shocks' values there, (m,).
        covariance: That of the normal shocks, (m, m).
        order: The order of the expansion, from 1 up.
        solver: The first-order method: "qz" for Klein's, or "gensys" for Sims's.
        criterium: A root of smaller modulus is stable.
        sunspots: Picks one solution of an indeterminate model, at order 1.
        warn: Hears of kinks, unit roots and bad conditioning.
        explains: Whether a failure names the equations at fault, which takes longer than the solve.

    Returns:
        The decision rule, and the roots of the model as it is written.

    Raises:
        Error: If the model has no derivative or no unique stable solution, or the order is past a limit.

    References:
        Schmitt-Grohé and Uribe (2004), "Solving dynamic general equilibrium models using a second-order
        approximation to the policy function".
    """
    structure = equations.structure
    _check_order(structure, order, sunspots)
    linear = linearise(equations, steady_state, shock_steady_state)
    _warn_of_kinks(structure, warn)
    terms: dict[tuple[int, int], Array] = {}
    if sunspots:
        solved = solve_with_sunspots(linear, sunspots, solver=solver, criterium=criterium, warn=warn)
        structure = solved.structure
        first = solved.first
        roots = solved.roots
        steady_state = np.concatenate([steady_state, steady_state[solved.carriers]])
        shock_steady_state = np.pad(shock_steady_state, (0, len(solved.carriers)))
        covariance = solved.covariance(covariance)
    else:
        first = solve_first_order(linear, solver=solver, criterium=criterium, warn=warn, explains=explains)
        roots = first.roots
    terms[1, 0] = np.hstack([first.on_states, first.on_shocks])
    if structure.linear:
        n, w = terms[1, 0].shape
        shapes = (shape for degree in range(2, order + 1) for shape in term_shapes(degree))
        terms |= {(j, risk): np.zeros((n, width(w, j))) for j, risk in shapes}
    elif order > 1:
        point = structure.point(steady_state, shock_steady_state)
        terms |= higher_terms(equations, point, linear, first, covariance, order)
    rule = DecisionRule(
        variables=structure.variables,
        declared=structure.declared,
        shocks=structure.shocks,
        states=structure.states,
        steady_state=steady_state,
        shock_steady_state=shock_steady_state,
        covariance=covariance,
        order=order,
        terms=terms,
    )
    return rule, roots


def _check_order(structure: Structure, order: int, sunspots: Sunspots | None) -> None:
    if isinstance(order, bool) or not isinstance(order, int | np.integer) or order < 1:
        raise error("bad-argument", f"the order must be a whole number from 1 up, not {order!r}")
    limits.ORDER.check(order, f"order {order}")
    if sunspots and order > 1 and not structure.linear:
        raise error("bad-sunspot", f"sunspot solutions are of order 1, not {order}", hint="add `--order 1`")
    advice = "use a lower order" if order > 1 else ""
    limits.check_memory(memory_needed(structure, order), f"a solution of order {order}", advice)


def _warn_of_kinks(structure: Structure, warn: Warn) -> None:
    if labels := list(dict.fromkeys(structure.equations[row] for row in structure.kinked)):
        warn(
            warning(
                "kink",
                f"perturbation ignores the kink in {listing(labels)}: it keeps the steady state's branch",
                labels[0].location,
                hint="to let it bind, use `dsgec simulate --method extended-path`, or `perfect-foresight`",
            )
        )
