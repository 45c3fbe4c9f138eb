"""`extended_path`: a random path of the nonlinear model. `dsgec simulate` draws its paths here too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from dsgec import limits
from dsgec.commands.methods import history_from_values, method_for, path_fields, warn_of_unused_inputs
from dsgec.commands.path_result import PathResult, forget_path
from dsgec.diagnostics import error
from dsgec.diagnostics.errors import SOLVER_ERRORS
from dsgec.interpreter.session import Session, implied
from dsgec.interpreter.usage import Topic
from dsgec.model.failure import or_raise
from dsgec.model.moments import MomentOptions
from dsgec.model.news import REPLACES
from dsgec.model.simulation import SimulationMethod, innovations, simulate
from dsgec.model.solution import SolveOptions
from dsgec.syntax.tree import Command

# Gives innovations by name, once it is told which names there are.
Shocks = Callable[[tuple[str, ...]], Mapping[str, Any]]


@dataclass(frozen=True)
class RandomPathOptions:
    """Those of `extended_path`, and the flags of a random path."""

    periods: int
    lmmcp: bool
    drop: int = 0
    seed: int | None = None
    replications: int | None = None
    jobs: int = 1
    scheduler: str | None = None


def run(session: Session, command: Command) -> PathResult:
    """Simulates in levels, as Dynare does whatever an earlier command has said of logs."""
    solving = session.options(SolveOptions, implied("stoch_simul", order=1))
    options = options_of(session, command)
    try:
        method = own_method(session, "extended-path", replace(solving, loglinear=False), options)
        return random_path(session, method, options, session.model.variables)
    except SOLVER_ERRORS:
        forget_path(session)
        raise


def options_of(session: Session, command: Command, shocks: Shocks | None = None) -> RandomPathOptions:
    """Reads and checks the options. A path without a length of its own takes that of `options_`."""
    if "order" in command.options and command.options["order"].value:
        at = session.program.source.locate(command.options["order"].at, len("order"))
        cause = "the stochastic extended path (`order` above 0) is not supported"
        raise error("unsupported", cause, at, hint="use `--method extended-perturbation`")
    session.take_options(command, "order")
    options = session.options(RandomPathOptions, command)
    options = replace(options, periods=options.periods or session.carried["periods"])
    if shocks and options.replications:
        raise error("bad-argument", "given shocks cannot be replicated", hint="leave out `--replications`")
    if not options.periods and not shocks:
        hint = "give `--periods`, as in `--periods 200`"
        raise error("bad-argument", "the simulation has no length", hint=hint)
    limits.HORIZON.check(options.periods, f"a path of {options.periods:,} periods")
    return options


def own_method(
    session: Session, name: str, solving: SolveOptions, options: RandomPathOptions
) -> SimulationMethod:
    """Solves for the file's own `extended_path`. As in Dynare, its bounds hold only with `lmmcp`."""
    method = or_raise(method_for(session, name, solving, keeps_to_bounds=options.lmmcp))
    if not session.program.compiled.has_bounds:
        session.usage.decline("lmmcp")
    if method.is_extended and session.state.history is None:
        history = history_from_values(session, method.solution)
        method = replace(method, solution=method.solution.with_history(history))
    return method


def random_path(
    session: Session,
    method: SimulationMethod,
    options: RandomPathOptions,
    variables: tuple[str, ...],
    shocks: Shocks | None = None,
) -> PathResult:
    """Simulates one path, from draws or from the given `shocks`, and replicates it if that is asked for.

    `variables` are those whose sample statistics the replications keep.
    """
    usage = session.usage
    solution = method.solution
    known_shocks = session.state.known_shocks
    warn_of_unused_inputs(
        method, known_shocks[0].at if known_shocks else None, session.warn, is_drawn=not shocks
    )
    usage.use(Topic.HISTORY, Topic.KNOWN_SHOCKS, Topic.DETERMINISTIC_SHOCKS)
    names = solution.rule.shocks
    given = innovations(names, shocks((*names, REPLACES))) if shocks else None
    path = simulate(method, options.periods, options.drop, given)
    if given is None:
        session.draws.advance()
    else:
        usage.decline_given_shocks(path.periods)
    monte_carlo = None
    if options.replications:
        from dsgec.commands.monte_carlo import replicate

        moments = session.options(MomentOptions, implied("stoch_simul"))
        monte_carlo = replicate(method, variables, options.replications, options.periods, options, moments)
    else:
        usage.decline("jobs scheduler")
    # Dynare's extended path starts with period 0, and its random simulation with period 1.
    fields = path_fields(solution, path, first_period=0 if method.is_extended else 1)
    result = PathResult(path, session.model, monte_carlo=monte_carlo, fields=fields)
    session.structures.prepared = None
    session.remember(result)
    return result
