"""What `dsgec solve`, `simulate`, `run`, `steady` and `check` do with the runner. Nothing is written here."""

from dataclasses import replace
from typing import TYPE_CHECKING

from dsgec.commands import check as check_command
from dsgec.commands.model_info import TextResult
from dsgec.commands.resid import ResidOptions, ResidResult
from dsgec.commands.steady import SteadyResult
from dsgec.diagnostics import Error
from dsgec.diagnostics.errors import StabilityError, SteadyStateError
from dsgec.interpreter.program import refusal, role_of
from dsgec.interpreter.session import implied
from dsgec.model import inspection
from dsgec.model.failure import or_raise
from dsgec.model.solution import SolveOptions
from dsgec.model.steady_state import closed_form
from dsgec.runner import plans
from dsgec.runner.runner import Runner, Show, Step
from dsgec.syntax.keywords import Role

if TYPE_CHECKING:
    from dsgec.commands.extended_path import Shocks
    from dsgec.commands.path_result import PathResult


def run(runner: Runner) -> None:
    """Carries out the whole file."""
    runner.advance(plans.WHOLE_FILE)
    runner.finish()


def solve(runner: Runner) -> None:
    """Carries out the file up to its first `stoch_simul`, and that one with all its results."""
    runner.advance(plans.TO_PERTURBATION.showing_aids())
    finish_solving(runner)


def finish_solving(runner: Runner) -> None:
    """Does the last step of `solve`."""
    from dsgec.commands import stoch_simul
    from dsgec.commands.stoch_simul_result import StochSimulResult

    session = runner.session
    command = runner.perturbation_command()
    result = runner.carry_out(command, lambda: stoch_simul.run(session, command, is_whole=True))
    assert isinstance(result, StochSimulResult)
    # The job includes `steady`, so `oo_` has its result.
    session.steady.move_to(result.solution.steady, in_logs=result.solution.loglinear)
    runner.finish()


def simulate(runner: Runner, shocks: "Shocks | None" = None, *, shows_aids: bool = False) -> "PathResult":
    """Carries out the file up to its first solver, which sets the default method and length of the path."""
    from dsgec.runner.simulating import simulated_path

    plan = plans.TO_ANY_SOLVER.showing_aids() if shows_aids else plans.TO_ANY_SOLVER
    may_be_foreseen = runner.job.overrides.method in (None, "perfect-foresight")
    runner.advance(plan.with_paths() if may_be_foreseen else plan)
    return simulated_path(runner, shocks)


def steady(runner: Runner, show: Show) -> None:
    """Finds the steady state. If `steady_state_model` fails its test, its residuals are shown first."""
    session = runner.session
    command = implied("steady")
    try:
        runner.advance(plans.TO_ANY_RESULT)
        runner.carry_out(command, lambda: SteadyResult(session.steady.find(), prints_residuals=True))
    except Error as failure:
        if failure.code == "wrong-steady-state" and session.model.steady_block is not None:
            compiled = session.program.compiled
            of_block = or_raise(closed_form(compiled, session.steady.values()))
            show(Step("resid", 0, ResidResult(compiled, of_block, ResidOptions())))
        raise
    if session.state.initial:
        note = TextResult("Terminal values", ["This is the steady state that follows `endval`."])
        show(Step("steady", 0, note))


def check(runner: Runner, show: Show) -> None:
    """Shows the model's size and its eigenvalues, and raises the first reason why it has no solution."""
    from dsgec.commands.methods import method_for

    session = runner.session
    program = session.program
    program.refuse_mistakes()
    show(Step("check", 0, TextResult("Model", inspection.timing(program.compiled))))
    for command in program.commands:
        if role_of(command) is Role.REFUSED:
            session.warn(replace(refusal(command, program.source).diagnostics[0], severity="warning"))
    stop = runner.advance(plans.TO_ANY_RESULT)
    try:
        with session.at_command():
            session.listed(runner.perturbation_command())
            show(Step("check", 0, check_command.run(session, implied("check"))))
            options = session.options(SolveOptions, implied("stoch_simul", order=1))
            or_raise(method_for(session, "perturbation", options))
    except (SteadyStateError, StabilityError) as failure:
        # A deterministic path needs neither a steady state nor a unique linear solution.
        if not stop or role_of(stop) is not Role.PATH_SOLVER:
            raise
        session.warn(replace(failure.diagnostics[0], severity="warning"))
