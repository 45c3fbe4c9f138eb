"""One solution of an indeterminate model (Lubik and Schorfheide 2003).

Each degree of indeterminacy leaves one forecast error free. For a chosen variable v the equation

    v[t] = E[v(+1)][t-1] + sunspot_v[t] + loadings u[t]

adds a state and no stable root. With one for each degree, the model has a unique solution.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Error, Warn, count, did_you_mean, error, ignore, listing
from dsgec.linalg import qz
from dsgec.linalg.dense import rank
from dsgec.solvers import klein
from dsgec.solvers.explanations import (
    explain,
    free_directions,
    pins_down,
    show,
    sunspot_choices,
    sunspot_flags,
)
from dsgec.solvers.first_order import FirstOrder, find_roots, solve_first_order
from dsgec.solvers.linearisation import Linearisation, dated
from dsgec.solvers.quadratic import Solvent
from dsgec.solvers.roots import CRITERIUM, RANK_TOLERANCE, Roots, Solver
from dsgec.solvers.system import EquationLabel, Structure


@dataclass(frozen=True)
class Sunspots:
    """The forecast error of each variable in `deviations` is a new shock with that standard deviation.

    `loadings[variable, shock]` adds a multiple of a fundamental shock, or of another variable's
    sunspot. `continuity` adds the loadings that continue the determinate solution, and needs no
    `deviations`.
    """

    deviations: Mapping[str, float] = field(default_factory=dict)
    loadings: Mapping[tuple[str, str], float] = field(default_factory=dict)
    continuity: bool = False

    def __bool__(self) -> bool:
        return bool(self.deviations or self.loadings or self.continuity)


@dataclass(frozen=True, eq=False)
class SunspotSolution:
    """`structure` and `first` have one more state and shock for each of `carriers`; `roots` do not."""

    structure: Structure
    first: FirstOrder
    roots: Roots
    carriers: list[int]
    deviations: Array

    def covariance(self, fundamental: Array) -> Array:
        """Extends the fundamental shocks' covariance, (m, m), with the independent sunspots."""
        joint = np.diag(np.concatenate([np.zeros(len(fundamental)), self.deviations**2]))
        joint[: len(fundamental), : len(fundamental)] = fundamental
        return joint


def solve_with_sunspots(
    linear: Linearisation,
    sunspots: Sunspots,
    *,
    solver: Solver = "qz",
    criterium: float = CRITERIUM,
    warn: Warn = ignore,
) -> SunspotSolution:
    """Solves an indeterminate model to first order, with a sunspot for each free forecast error.

    For each chosen variable v it adds  v[t] = E[v(+1)][t-1] + sunspot_v[t] + loadings u[t].

    Args:
        linear: The linearised model.
        sunspots: Which forecast errors are set, and to what.
        solver: "qz" for Klein's method, or "gensys" for Sims's.
        criterium: A root of smaller modulus is stable.
        warn: Hears of unit roots and of bad conditioning.

    Returns:
        The solution of the extended model, and the roots of the original one.

    Raises:
        Error: `bad-sunspot`, if the model is determinate or the choice does not pin its solution down;
            or `no-stable-solution`.

    References:
        Lubik and Schorfheide (2003), "Computing sunspot equilibria in linear rational expectations models".
    """
    structure = linear.structure
    _check_arguments(structure, sunspots)
    roots = find_roots(linear, solver=solver, criterium=criterium)
    if roots.verdict == "no-stable-solution":
        raise explain(linear, roots)
    if roots.verdict == "unique":
        raise _refusal("the model is determinate, so no sunspot can move it", "solve it without sunspots")
    carriers = _carriers(linear, roots, sunspots)
    names = [structure.variables[i] for i in carriers]
    shocks = [*structure.shocks, *(f"sunspot_{name}" for name in names)]
    loadings = np.array([[sunspots.loadings.get((v, u), 0.0) for u in shocks] for v in names], float)
    if sunspots.continuity:
        loadings[:, : len(structure.shocks)] += _continuous_impact(linear, roots)[carriers]
    extended = _extend(linear, carriers, loadings)
    first = solve_first_order(extended, solver=solver, criterium=criterium, warn=warn)
    deviations = np.array([sunspots.deviations.get(name, 0.0) for name in names], float)
    return SunspotSolution(extended.structure, first, roots, carriers, deviations)


def _refusal(cause: str, hint: str = "", *notes: str) -> Error:
    return error("bad-sunspot", cause, hint=hint, notes=notes)


def _check_arguments(structure: Structure, sunspots: Sunspots) -> None:
    for name, deviation in sunspots.deviations.items():
        if name not in structure.variables:
            raise _refusal(
                f"`{name}` is not a variable of the model", did_you_mean(name, structure.variables)
            )
        if not 0 <= deviation < 1e150:
            raise _refusal(
                f"the sunspot on `{name}` needs a standard deviation of 0 or more, not {deviation}"
            )
    for (name, shock), loading in sunspots.loadings.items():
        if name not in sunspots.deviations:
            raise _refusal(f"`{name}` has a loading but no sunspot", f"add `--sunspot {name}=0`")
        others = (f"sunspot_{other}" for other in sunspots.deviations if other != name)
        if shock not in (*structure.shocks, *others):
            raise _refusal(f"`{shock}` is not a shock of the model", did_you_mean(shock, structure.shocks))
        if not math.isfinite(loading):
            raise _refusal(f"the loading of `{name}` on `{shock}` must be a finite number, not {loading}")


def _carriers(linear: Linearisation, roots: Roots, sunspots: Sunspots) -> list[int]:
    """Checks the variables that were chosen to carry the sunspots, or chooses them if none was."""
    structure = linear.structure
    directions = free_directions(linear, roots)
    chosen = [structure.variables.index(name) for name in sunspots.deviations]
    if len(chosen) == roots.degree and pins_down(directions, chosen):
        return chosen
    able, choice = sunspot_choices(linear, directions)
    if not choice:
        raise explain(linear, roots)
    if not chosen:
        return choice
    names = listing(f"`{name}`" for name in sunspots.deviations)
    if len(chosen) != roots.degree:
        needs = count(roots.degree, "sunspot")
        cause = f"the model is indeterminate of degree {roots.degree}, so it needs {needs}, not {len(chosen)}"
    else:
        cause = (
            f"a sunspot on {names} does not pin the solution down: the model restricts that forecast error"
        )
    note = f"a sunspot can move the forecast error of {listing(f'`{structure.variables[i]}`' for i in able)}"
    raise _refusal(cause, f"one choice that works is {sunspot_flags(structure, choice)}", note)


def _extend(linear: Linearisation, carriers: list[int], loadings: Array) -> Linearisation:
    """Adds a variable, an equation and a shock for each carrier of a sunspot."""
    structure = linear.structure
    n, m = linear.shock.shape
    extra = len(carriers)
    names = [structure.variables[i] for i in carriers]
    added = n + np.arange(extra)
    shocks = [f"sunspot_{name}" for name in names]
    if taken := set(shocks) & set(structure.shocks):
        raise _refusal(
            f"the model already has a shock `{min(taken)}`", "rename it, or choose another variable"
        )
    lag, current, lead, shock = (
        np.pad(part, (0, extra)) for part in (linear.lag, linear.current, linear.lead, linear.shock)
    )
    current[added, carriers] = 1
    lag[added, added] = -1
    shock[n:] = -loadings - np.eye(extra, m + extra, m)
    extended = replace(
        structure,
        variables=(*structure.variables, *(f"E[{dated(name, 1)}]" for name in names)),
        shocks=(*structure.shocks, *shocks),
        states=np.concatenate([structure.states, added]),
        equations=(*structure.equations, *(EquationLabel(n + i, name) for i, name in enumerate(shocks, 1))),
    )
    return Linearisation(extended, lag, current, lead, shock)


def _continuous_impact(linear: Linearisation, roots: Roots) -> Array:
    """Computes the response to shocks as if roots that crossed into the unit circle were still explosive.

    Those are the largest stable roots that forecast errors can offset, which an exogenous process's is not.
    """
    system = linear.balanced
    states = len(linear.structure.states)
    schur, stable = qz.stable_first(*klein.pencil(system), roots.criterium)
    kept = np.arange(len(schur.roots)) < stable
    for index in np.argsort(-np.abs(schur.roots[:stable]), kind="stable"):
        root = schur.roots[index]
        fewer = kept.copy()
        if root.imag < 0:
            continue
        fewer[index : index + 1 + (root.imag > 0)] = False
        ordered = schur.with_first(fewer)
        if rank(ordered.z[:states, : fewer.sum()], RANK_TOLERANCE) < min(states, fewer.sum()):
            continue
        if fewer.sum() < states:
            raise _refusal(
                f"there is no continuity solution: it would split the complex roots {show(root)}",
                "choose the forecast errors' loadings on the shocks yourself",
            )
        kept = fewer
        if kept.sum() == states:
            impact = Solvent.of(system, klein.response(ordered, states)).impact
            rows, units = linear.scales
            if impact.rcond > qz.SINGULAR:
                return units[:, None] * impact.solve(-rows[:, None] * linear.shock)
            break
    raise _refusal(
        "there is no continuity solution: no determinate model is near this one",
        "choose the forecast errors' loadings on the shocks yourself",
    )
