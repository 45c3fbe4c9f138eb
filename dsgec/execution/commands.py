"""What each Dynare command does."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.analysis.symbols import VARIABLE_KINDS
from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, error
from dsgec.execution import outcomes
from dsgec.execution.bounds import path_bounds
from dsgec.execution.outcomes import Outcome, named
from dsgec.execution.program import refusal
from dsgec.execution.session import Session
from dsgec.execution.solved import Solved, seed_for
from dsgec.execution.static import Static
from dsgec.execution.timeline import reach
from dsgec.matlab import Unknown
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.first_order import find_roots
from dsgec.solvers.linearisation import linearise
from dsgec.solvers.system import Bound
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.tree import Command

if TYPE_CHECKING:
    from dsgec.execution.simulation import Method


def carry_out(session: Session, command: Command, *, results: bool = True) -> Outcome | None:
    """Without `results`, only what later statements depend on is done."""
    keyword = command.keyword
    if KEYWORDS[keyword].support == "refused":
        raise refusal(command, session.program.source)
    with session.at_command():
        if keyword in _EFFECTS:
            _EFFECTS[keyword](session, command)
        if keyword.startswith("write_latex") and results:
            parameters = named(session.model.parameters, session.state.parameters)
            return outcomes.LatexOutcome(keyword, "write_equation_tags" in command.options, parameters)
        return _RESULTS[keyword](session, command) if results and keyword in _RESULTS else None


def method_for(session: Session, command: Command | None, name: str) -> "Method":
    """The model solved for simulation by this method."""
    from dsgec.execution.simulation import Method

    options, state = session.options(command), session.state
    if name == "perturbation":
        return Method(session.solve(options), name, session.warn)
    if name == "extended-perturbation" and session.request.order is None:
        options["order"] = max(options["order"], 2)
    bounds = bounds_for(session, command)
    solved = _solved_for_path(session, options, name, bounded=bool(bounds))
    if command and command.keyword == "extended_path" and solved.history is None:
        solved = replace(solved, history=_history_from_values(session, solved))
    return Method(solved, name, session.warn, bounds, state.options["solver_periods"] or None)


def bounds_for(session: Session, command: Command | None) -> list[Bound]:
    """A file's own nonlinear solver enforces bounds only with `lmmcp`, as in Dynare. Otherwise they hold."""
    is_bound = session.state.options["lmmcp"] or not command or command.keyword == "stoch_simul"
    return path_bounds(session.program.compiled.system, session.evaluator) if is_bound else []


def _solved_for_path(session: Session, options: dict[str, Any], name: str, *, bounded: bool) -> Solved:
    """Solves for the policy that guides an extended method. The plain extended path can do without one."""

    def warn(diagnostic: Diagnostic) -> None:
        if diagnostic.code != "kink":  # The path itself has the kinks.
            session.warn(diagnostic)

    try:
        return session.solve(options, warn, bounded=bounded)
    except Error as failure:
        is_at_bound = failure.code == "steady-state-at-bound"
        if name != "extended-path" or not (is_at_bound or failure.exit_status == 5):
            raise
        if not is_at_bound:
            session.warn(replace(failure.diagnostics[0], severity="warning"))
        return _without_policy(session, options, bounded=bounded)


def _history_from_values(session: Session, solved: Solved) -> dict[tuple[str, int], float] | None:
    """Gives the start of `extended_path`: as in Dynare, what `initval`, `endval` or `steady` has left."""
    state, model = session.state, session.model
    y, u = state.current
    has_values = state.has_given_variables or state.last_steady or y.any()
    if not has_values or np.array_equal(y, solved.resting.y[: len(y)]):
        return None
    state.need(model.variables)
    values = named(model.variables, y) | named(model.shocks, u)
    return {(name, -lag): value for name, value in values.items() for lag in range(max(1, reach(model)[0]))}


def _without_policy(session: Session, options: dict[str, Any], *, bounded: bool) -> Solved:
    resting, state = session.rest(bounded=bounded, may_bind=True), session.state
    structure = resting.compiled.structure
    names = structure.variables, structure.declared, structure.shocks, structure.states
    policy = DecisionRule(*names, resting.y, resting.u, state.checked_covariance(), 0, {})
    roots = find_roots(linearise(resting.equations(), resting.y, resting.u))
    return Solved(
        resting,
        policy,
        roots,
        options,
        state.history,
        seed_for(state, session.request),
    )


def _steady(session: Session, command: Command) -> None:
    state, steady = session.state, session.steady
    if state.options["homotopy_mode"]:
        if not state.homotopy:
            raise error(
                "out-of-order", "`homotopy_mode` needs a `homotopy_setup` block", hint="add one above"
            )
        from dsgec.execution.homotopy import follow_homotopy

        follow_homotopy(steady, state.options["homotopy_steps"])
        state.options["homotopy_mode"] = 0
    steady.move_to(steady.find(*state.current))


def _unit_root_vars(session: Session, command: Command) -> None:
    session.state.options["nocheck"] = True


def _show_steady(session: Session, command: Command) -> Outcome:
    return session.steady_outcome("steady", session.state.current.y)._replace(
        quiet=session.state.options["noprint"]
    )


def _resid(session: Session, command: Command) -> Outcome:
    y, u = session.state.current
    with session.keeping_parameters():
        session.state.need(())
        if session.model.steady_block is not None:
            y = session.steady.closed_form(y, u)
        outcome = session.steady_outcome("resid", y)
    if "non_zero" in command.options:
        return outcome._replace(residuals=[pair for pair in outcome.residuals if not abs(pair[1]) < 1e-10])
    return outcome


def check(session: Session, command: Command | None) -> outcomes.CheckOutcome:
    with session.keeping_parameters():
        resting = session.rest(may_bind=True)
        if binding := session.binding_bound(resting):
            session.warn(replace(binding.diagnostics[0], severity="warning"))
    linear = linearise(resting.equations(), resting.y, resting.u)
    criterium = session.state.options["qz_criterium"]
    return outcomes.CheckOutcome(
        "check", find_roots(linear, solver=session.request.solver, criterium=criterium)
    )


def _model_info(session: Session, command: Command) -> Outcome:
    from dsgec.execution import inspection

    compiled, state = session.program.compiled, session.state
    equations = Static(compiled, state.parameters, state.current.u)
    lines = [*inspection.timing(compiled), *inspection.blocks(compiled, equations, state.current.y)]
    return outcomes.TextOutcome("model_info", "Model information", lines)


def _model_diagnostics(session: Session, command: Command) -> Outcome:
    from dsgec.execution import inspection

    try:
        with session.keeping_parameters():
            resting = session.rest(may_bind=True)
    except Error as failure:
        if failure.exit_status != 4:
            raise
        lines = str(failure).splitlines()
    else:
        equations = Static(resting.compiled, resting.parameters, resting.u)
        lines = inspection.problems(resting.compiled, equations, resting.y[: len(session.model.variables)])
    return outcomes.TextOutcome("model_diagnostics", "Model diagnostics", lines)


def stoch_simul(
    session: Session, command: Command | None, *, thorough: bool = False
) -> outcomes.StochasticOutcome:
    from dsgec.execution import stochastic

    variables = session.listed(command if command and command.keyword == "stoch_simul" else None)
    method = method_for(session, command, session.request.method or "perturbation")
    outcome = stochastic.stoch_simul(method, variables, session.request, thorough=thorough)
    host = session.host
    host.stochastic, host.stochastic_fault = outcome, None
    # Dynare leaves responses and paths in MATLAB variables. Random ones would not be its numbers.
    random = Unknown(session.at, "it uses a result that rests on random draws")
    for shock, paths in (outcome.responses.paths if outcome.responses else {}).items():
        for name, path in paths.items():
            session.workspace.set(
                f"{name}_{shock}", path[:, None] if outcome.solved.policy.order == 1 else random
            )
    if outcome.simulation:
        session.last_path, host.prepared = outcome.simulation, None
        for name in session.model.variables:
            session.workspace.set(name, random)
    return outcome


def _forecast(session: Session, command: Command) -> Outcome:
    from dsgec.execution import stochastic

    host = session.host
    session.state.need(())
    if host.stochastic is None or host.stochastic_fault:
        raise host.stochastic_fault or error(
            "out-of-order", "`forecast` needs a solution", hint="run `stoch_simul` first"
        )
    periods = command.options["periods"].value if "periods" in command.options else 5
    options = session.state.options | {"periods": periods}
    return stochastic.forecast(session.state, host.stochastic.solved, session.listed(command), options)


def set_up_path(session: Session, command: Command | None) -> None:
    from dsgec.execution.path_setup import prepare

    with_news = bool(command and "expectation_errors" in command.keyword)
    if command and "datafile" in command.options:
        if with_news:
            hint = "use `shocks(learnt_in=...)` and `endval(learnt_in=...)`"
            raise error("unsupported", "a `datafile` of expectations is not supported", hint=hint)
        _initval_file(session, command)
    periods = session.options(command)["periods"]
    session.host.prepared = prepare(session.steady, periods, with_news=with_news)


def solve_path(session: Session, command: Command | None, given: Array | None = None) -> outcomes.PathOutcome:
    from dsgec.execution.foresight import Foresight

    prepared, keyword = session.host.prepared, command.keyword if command else "simul"
    if isinstance(prepared, Error):
        raise prepared
    if prepared is None or (command and prepared.with_news != ("expectation_errors" in keyword)):
        setup = keyword.replace("_solver", "_setup")
        raise error(
            "out-of-order", f"`{keyword}` needs `{setup}` before it", hint=f"add `{setup}(periods=200);`"
        )
    options = session.options(command)
    options["lmmcp"] = options["lmmcp"] or not command
    outcome = Foresight(session.steady, prepared, options).solve(keyword, given)
    session.last_path = outcome._replace(quiet=options["noprint"])
    return session.last_path


def _extended_path(session: Session, command: Command) -> Outcome:
    from dsgec.execution.jobs import random_path

    session.last_path, session.host.prepared = random_path(session, command, "extended-path"), None
    return session.last_path


def _rplot(session: Session, command: Command) -> Outcome:
    path = session.last_path
    if path is None:
        raise error(
            "out-of-order", "`rplot` needs a simulation", hint="run a solver, or `stoch_simul(periods=200)`"
        )
    series = path.paths | path.shocks
    return outcomes.PlotOutcome(
        "rplot", {name: series[name] for name in session.listed(command, VARIABLE_KINDS)}
    )


def _initval_file(session: Session, command: Command) -> None:
    from dsgec.execution import data

    data.use_initial_file(session.state, command, session.at, session.warn)


def _histval_file(session: Session, command: Command) -> None:
    from dsgec.execution import data

    data.use_history_file(session.state, command, session.at, session.warn)


def _load_values(session: Session, command: Command) -> None:
    from dsgec.execution import data

    path = data.named_file(command, session.state, session.at)
    values = session.saved.get(path) or data.load_values(path, session.state, session.at)
    data.use_values(session.state, values, session.at, session.warn)


def _keep_values(session: Session, command: Command) -> None:
    from dsgec.execution import data

    state, model = session.state, session.model
    state.need(name for name, fault in state.faults.items() if fault.code == "matlab-refused")
    names = (*model.parameters, *model.variables, *model.shocks)
    session.saved[data.named_file(command, state, session.at)] = {name: state.get(name) for name in names}


def _save_values(session: Session, command: Command) -> Outcome:
    from dsgec.execution import data

    path = data.named_file(command, session.state, session.at)
    return outcomes.SaveOutcome(command.keyword, session.at, path, session.saved[path])


_EFFECTS: dict[str, Callable[[Session, Command], None]] = {
    "steady": _steady,
    "unit_root_vars": _unit_root_vars,
    "initval_file": _initval_file,
    "histval_file": _histval_file,
    "load_params_and_steady_state": _load_values,
    "save_params_and_steady_state": _keep_values,
    "perfect_foresight_setup": set_up_path,
    "perfect_foresight_with_expectation_errors_setup": set_up_path,
    "simul": set_up_path,
}
_RESULTS: dict[str, Callable[[Session, Command], Outcome]] = {
    "steady": _show_steady,
    "resid": _resid,
    "check": check,
    "model_info": _model_info,
    "model_diagnostics": _model_diagnostics,
    "stoch_simul": stoch_simul,
    "forecast": _forecast,
    "perfect_foresight_solver": solve_path,
    "perfect_foresight_with_expectation_errors_solver": solve_path,
    "simul": solve_path,
    "extended_path": _extended_path,
    "rplot": _rplot,
    "save_params_and_steady_state": _save_values,
}
