"""How far each of dsgec's own commands reads a file, and what it then does."""

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace
from typing import Any

from dsgec import limits
from dsgec.diagnostics import error
from dsgec.execution import commands
from dsgec.execution.news import REPLACES, added_periods
from dsgec.execution.outcomes import Outcome, PathOutcome
from dsgec.execution.program import PATH_SOLVERS, SOLVERS
from dsgec.execution.session import Session
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.tree import Command

Report = Callable[[Outcome], None]
Shocks = Callable[[tuple[str, ...]], Mapping[str, Any]]

STOCH_SIMUL = frozenset({"stoch_simul"})
# Where `steady` and `check` stop: nothing that they show depends on such a command.
ANY_RESULT = SOLVERS | {word for word, spec in KEYWORDS.items() if spec.support == "refused"}
# What else `solve` and `simulate` show on their way. The rest they show anyway, or is not theirs.
_SHOWN = ("resid", "model_info", "model_diagnostics", "save_params_and_steady_state", "write_latex")


def advance(
    session: Session, until: Container[str], report: Report | None = None, *, paths: bool = True
) -> Command | None:
    """Carries out the file up to the first of these commands, and returns that one, not yet carried out.

    Perfect-foresight paths are set up only with `paths`, and only if their solver is among those commands.
    """
    paths = paths and any(word in until for word in PATH_SOLVERS)
    _expect_order(session, until)
    stop = None
    for command in session.commands():
        if command.keyword in until:
            stop = command
            break
        if command.keyword.endswith(("_setup", "simul")) and not paths:
            continue
        outcome = commands.carry_out(
            session, command, results=bool(report) and command.keyword.startswith(_SHOWN)
        )
        if outcome and report:
            report(outcome)
    session.at = session.at if stop else session.model.location
    session.note_skipped()
    return stop


def run(session: Session) -> Iterator[tuple[Command, Outcome]]:
    """Carries out the whole file."""
    session.program.refuse_mistakes()
    _expect_order(session, STOCH_SIMUL)
    for command in session.commands():
        if outcome := commands.carry_out(session, command):
            yield command, outcome
    session.note_skipped()


def simulate(session: Session, shocks: Shocks | None, report: Report | None = None) -> PathOutcome:
    """`shocks` gives the innovations by name, once it is told which names there are."""
    stop = advance(session, SOLVERS, report, paths=session.request.method in (None, "perfect-foresight"))
    keyword = stop.keyword if stop else ""
    default = (
        "perfect-foresight"
        if keyword in PATH_SOLVERS
        else "extended-path"
        if keyword == "extended_path"
        else None
    )
    method = session.request.method or default or "perturbation"
    with session.at_command():
        if method != "perfect-foresight":
            return random_path(session, stop, method, shocks)
        if session.request.replications:
            raise error(
                "bad-argument", "a perfect-foresight path is not random", hint="leave out `--replications`"
            )
        return _foreseen_path(session, stop if keyword in PATH_SOLVERS else None, shocks)


def random_path(
    session: Session, command: Command | None, name: str, shocks: Shocks | None = None
) -> PathOutcome:
    from dsgec.execution import simulation

    request, periods = session.request, session.options(command)["periods"]
    if shocks and request.replications:
        raise error("bad-argument", "given shocks cannot be replicated", hint="leave out `--replications`")
    if not periods and not shocks:
        raise error(
            "bad-argument", "the simulation has no length", hint="give `--periods`, as in `--periods 200`"
        )
    limits.HORIZON.check(periods, f"a path of {periods:,} periods")
    method = commands.method_for(session, command, name)
    solved, drop = method.solved, request.drop or 0
    simulation.warn_of_unused(session.state, method, is_drawn=not shocks)
    given = (
        simulation.innovations(solved.policy.shocks, shocks((*solved.policy.shocks, REPLACES)))
        if shocks
        else None
    )
    outcome = simulation.simulate(
        method, command.keyword if command else "simulate", periods, drop, solved.seed, given
    )
    if not request.replications:
        return outcome
    variables = session.listed(command)
    summary = simulation.monte_carlo(
        method,
        variables,
        request.replications,
        periods,
        drop,
        solved.seed,
        jobs=request.jobs,
        scheduler=request.scheduler,
    )
    return outcome._replace(monte_carlo=summary)


def _foreseen_path(session: Session, command: Command | None, shocks: Shocks | None) -> PathOutcome:
    from dsgec.execution.path_setup import Prepared
    from dsgec.execution.simulation import innovations

    state = session.state
    options = session.options(command)
    periods = options["periods"]
    given = None
    if shocks:
        names = (*session.model.shocks, REPLACES)
        given = innovations(names, shocks(names))
        # Given shocks never shorten the horizon.
        periods = max(periods, len(given) - added_periods(state.news, periods, options))
        session.request = replace(session.request, periods=periods)
    if command is None:
        session.steady.move_to(session.steady.find(*state.current, bounded=True))
    was_prepared = session.host.prepared
    has_other_length = isinstance(was_prepared, Prepared) and was_prepared.timeline.periods != periods
    is_set_up_here = command is None or command.keyword == "simul"
    if (
        isinstance(was_prepared, Prepared)
        and was_prepared.is_edited
        and has_other_length
        and not is_set_up_here
    ):
        cause = (
            f"the path must last {periods} periods, but the lines after its set-up "
            f"have changed one of {was_prepared.timeline.periods}"
        )
        raise error("out-of-order", cause, hint=f"give `--periods {periods}`")
    if is_set_up_here or has_other_length:
        commands.set_up_path(session, command)
    return commands.solve_path(session, command, given)


def _expect_order(session: Session, until: Container[str]) -> None:
    """Compiles for the order of the first `stoch_simul` at once, if that order is modest."""
    compiled = session.program.compiled
    first = next(
        (s for s in session.program.statements if isinstance(s, Command) and s.keyword in SOLVERS), None
    )
    if first and first.keyword == "stoch_simul" and until is not ANY_RESULT:
        order = session.options(first)["order"]
        compiled.expected_order = max(compiled.expected_order, order if order <= 4 else 1)
