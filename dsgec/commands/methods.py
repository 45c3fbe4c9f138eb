"""Solves the session's model for a method of simulation. All commands with random shocks start here."""

from dataclasses import replace

import numpy as np

from dsgec.arrays import named
from dsgec.diagnostics import Location, Warn, warning
from dsgec.interpreter.fields import Fields, Lazy
from dsgec.interpreter.session import Session
from dsgec.model.bounds import path_bounds
from dsgec.model.calibration import History
from dsgec.model.failure import Failure, Kind
from dsgec.model.growth import growth_fault
from dsgec.model.path import SimulatedPath
from dsgec.model.simulation import SimulationMethod, warn_of_no_shocks
from dsgec.model.solution import (
    PerturbationSolution,
    SolveOptions,
    constant_history,
    expect_order,
    solve_around,
    without_rule,
)
from dsgec.model.timeline import Timeline


def method_for(
    session: Session, name: str, options: SolveOptions, *, keeps_to_bounds: bool = True
) -> SimulationMethod | Failure:
    """Solves the model at the current values, for simulation by the method of this name.

    Args:
        name: One of `METHODS`.
        options: Of the perturbation, which guides an extended method too.
        keeps_to_bounds: Whether an extended method enforces the model's bounds.
    """
    compiled = session.program.compiled
    is_extended = name != "perturbation"
    if name == "extended-perturbation" and session.overrides.order is None:
        options = replace(options, order=max(options.order, 2))
    is_bounded = is_extended and keeps_to_bounds and compiled.has_bounds
    expect_order(compiled, options.order)
    steady = session.steady.attempt(bounded=is_bounded)
    if isinstance(steady, Failure):
        return steady
    session.steady.keep_parameters(steady.calibration)
    session.need_covariance()
    solution = solve_around(steady, options)
    if isinstance(solution, Failure):
        if name != "extended-path":
            return solution
        # The plain extended path can do without a rule, as where a bound binds at the steady state.
        if solution.kind is not Kind.BAD_VALUES:
            session.warn(replace(solution.explain().diagnostics[0], severity="warning"))
        elif growth_fault(session.model, steady.calibration) or not steady.binding_bound():
            return solution
        session.covariance()
        solution = without_rule(steady, options)
    for diagnostic in solution.warnings:
        if not (is_extended and diagnostic.code == "kink"):  # The path itself has the kinks.
            session.warn(diagnostic)
    if not solution.pruning or is_extended:
        is_linear = options.order > 1 and solution.order == 1
        session.usage.decline("pruning", "a linear model is solved at order 1" if is_linear else "")
    if not is_extended:
        return SimulationMethod(solution, name, session.draws.seed, session.warn)
    bounds = path_bounds(compiled.system, steady.calibration) if is_bounded else []
    horizon = session.carried["ep.periods"] or None
    return SimulationMethod(solution, name, session.draws.seed, session.warn, bounds, horizon)


def history_from_values(session: Session, solution: PerturbationSolution) -> History | None:
    """Gives the start of `extended_path`: as in Dynare, what `initval`, `endval` or `steady` has left."""
    state = session.state
    model = session.model
    y, u = state.current
    has_values = state.has_given_variables or state.last_steady or y.any()
    if not has_values or np.array_equal(y, solution.steady.declared):
        return None
    state.need(model.variables)
    return constant_history(model, named(model.variables, y) | named(model.shocks, u))


def warn_of_unused_inputs(
    method: SimulationMethod, known_shocks_at: Location | None, warn: Warn, *, is_drawn: bool
) -> None:
    """Warns of variances that a random path lacks, and of known shocks and bounds that it ignores."""
    if is_drawn and not method.solution.rule.covariance.any():
        warn_of_no_shocks(warn)
    if known_shocks_at:
        cause = f"{method.name} does not use shocks that are given by period"
        hint = "use `--method perfect-foresight`, or give surprises with `--shocks`"
        warn(warning("ignored-input", cause, known_shocks_at, hint=hint))
    bounded = [equation for equation in method.solution.model.dynamic_equations if equation.complement]
    if bounded and not method.bounds:
        hint = "add the option `lmmcp`" if method.is_extended else "use `--method extended-path`"
        warn(warning("ignored-input", "this bound is not enforced", bounded[0].location, hint=hint))


def path_fields(solution: PerturbationSolution, path: SimulatedPath, *, first_period: int = 1) -> Fields:
    """Gives a random path's fields of `oo_`, with the variables from `first_period` on."""
    steady = solution.steady
    model = solution.model

    def all_variables() -> object:
        timeline = Timeline(model, path.periods, steady.y, steady.u)
        if steady.calibration.history is not None:
            timeline.set_history(steady.calibration.history)
        if path.in_logs:
            with np.errstate(all="ignore"):
                timeline.values[:, : timeline.declared] = np.log(timeline.values[:, : timeline.declared])
        series = path.variables | path.shocks
        columns = [series[name] for name in (*model.variables, *model.shocks)]
        timeline.span(1, path.periods)[:] = np.column_stack(columns)
        return timeline.all_variables(steady.compiled.system, first_period, path.periods, is_foreseen=False)

    def shocks() -> object:
        return np.array([path.shocks[name] for name in solution.shocks]).reshape(-1, path.periods).T

    return {"oo_.endo_simul": Lazy(all_variables), "oo_.exo_simul": Lazy(shocks), **sunspot_fields(solution)}


def sunspot_fields(solution: PerturbationSolution) -> Fields:
    """Adds the sunspots to the shocks in `M_`, as each column of `exo_simul` and `ghu` needs its name."""
    model = solution.model
    sunspots = tuple(solution.shocks)[len(model.random_shocks) :]
    if not sunspots:
        return {}
    symbols = [model.symbols[name] for name in model.random_shocks]
    columns = list(solution.shocks.values())
    return {
        "M_.exo_nbr": len(columns),
        "M_.exo_names": tuple(solution.shocks),
        "M_.exo_names_long": (*(symbol.long_name or symbol.name for symbol in symbols), *sunspots),
        "M_.exo_names_tex": (*(symbol.tex or symbol.name for symbol in symbols), *sunspots),
        "M_.Sigma_e": solution.rule.covariance[np.ix_(columns, columns)],
    }
