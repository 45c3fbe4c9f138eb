"""The path of `dsgec simulate`, by the method of the file's first solver or by the caller's."""

from dataclasses import replace

from dsgec.commands import extended_path
from dsgec.commands.extended_path import Shocks
from dsgec.commands.methods import method_for
from dsgec.commands.path_result import PathResult
from dsgec.diagnostics import error
from dsgec.interpreter.path_setup import PreparedPath
from dsgec.interpreter.program import role_of
from dsgec.interpreter.session import implied
from dsgec.interpreter.usage import Flag
from dsgec.model.failure import or_raise
from dsgec.model.news import REPLACES, added_periods
from dsgec.model.simulation import innovations
from dsgec.model.solution import SolveOptions
from dsgec.runner.runner import Runner
from dsgec.syntax.keywords import KEYWORDS, Role
from dsgec.syntax.tree import Command

_OWN_METHODS = {Role.PATH_SOLVER: "perfect-foresight", Role.EXTENDED_PATH: "extended-path"}


def simulated_path(runner: Runner, shocks: Shocks | None) -> PathResult:
    """Simulates from where the runner has stopped, and ends the job."""
    session = runner.session
    stop = runner.stop
    role = role_of(stop) if stop else None
    own_method = _OWN_METHODS.get(role) if role else None
    method = session.overrides.method or own_method or "perturbation"
    session.usage.use(Flag("method"))
    if method == "perfect-foresight":
        command = stop if stop and role is Role.PATH_SOLVER else None
        result = runner.carry_out(command or implied("simul"), lambda: _foreseen(runner, command, shocks))
    else:
        command = stop if stop and role is Role.EXTENDED_PATH else implied("extended_path")
        result = runner.carry_out(command, lambda: _random(runner, command, method, shocks))
    runner.finish(has_done_stop=method == own_method)
    runner.steps[-1] = replace(runner.steps[-1], keyword=stop.keyword if stop else "simulate")
    return result


def _random(runner: Runner, command: Command, name: str, shocks: Shocks | None) -> PathResult:
    session = runner.session
    options = extended_path.options_of(session, command, shocks)
    perturbation = runner.perturbation_command()
    solving = session.options(SolveOptions, perturbation)
    if command is runner.stop:
        method = extended_path.own_method(session, name, solving, options)
    else:
        method = or_raise(method_for(session, name, solving, keeps_to_bounds=keeps_to_bounds(runner)))
    result = extended_path.random_path(session, method, options, session.listed(perturbation), shocks)
    session.steady.move_to(method.solution.steady, in_logs=method.solution.loglinear)
    return result


def keeps_to_bounds(runner: Runner) -> bool:
    """Tells whether bounds hold on a path. They do, unless the file's own nonlinear solver ignores them."""
    if runner.stop is None or role_of(runner.stop) is Role.PERTURBATION:
        return True
    from dsgec.commands.perfect_foresight_solver import SolverOptions

    return runner.session.options(SolverOptions, implied("simul")).keeps_to_bounds


def _foreseen(runner: Runner, command: Command | None, shocks: Shocks | None) -> PathResult:
    """Solves the file's own path or, without one, a path around the steady state that keeps to the bounds."""
    from dsgec.commands.perfect_foresight_setup import SetupOptions, set_up
    from dsgec.commands.perfect_foresight_solver import SolverOptions, solve_prepared

    session = runner.session
    if session.overrides.replications:
        hint = "leave out `--replications`"
        raise error("bad-argument", "a perfect-foresight path is not random", hint=hint)
    solver = command or implied("simul")
    sets_up_too = "datafile" in KEYWORDS[solver.keyword].options
    setup = session.options(SetupOptions, solver if sets_up_too else implied("simul"))
    options = replace(session.options(SolverOptions, solver), noprint=False)
    if command is None and runner.stop and "periods" in runner.stop.options:
        setup = replace(setup, periods=session.overrides.periods or runner.stop.options["periods"].value)
    given = None
    if shocks:
        names = (*session.model.shocks, REPLACES)
        given = innovations(names, shocks(names))
        # Given shocks never shorten the horizon.
        added = added_periods(session.state.news, setup.periods, options.constant_simulation_length)
        setup = replace(setup, periods=max(setup.periods, len(given) - added))
        session.usage.decline_given_shocks(setup.periods, added)
    if command is None:
        session.steady.move_to(session.steady.find(bounded=True))
        options = replace(options, lmmcp=True)
    prepared = session.structures.prepared
    if sets_up_too:
        set_up(session, solver, setup)
    elif isinstance(prepared, PreparedPath) and prepared.timeline.periods != setup.periods:
        if prepared.is_edited:
            cause = (
                f"the path must last {setup.periods} periods, but the lines after its set-up "
                f"have changed one of {prepared.timeline.periods}"
            )
            raise error("out-of-order", cause, hint=f"give `--periods {setup.periods}`")
        set_up(session, solver, setup)
    result = solve_prepared(session, solver, options, given)
    if not session.carried["loglinear"]:
        return result
    in_logs = replace(result, path=result.path.logged())
    session.structures.take_logs()
    return in_logs
