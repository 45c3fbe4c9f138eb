"""`stoch_simul`: solves by perturbation, and computes responses, moments and a simulation."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from dsgec.commands.failed import INFO, FailedResult, go_on_after
from dsgec.commands.methods import method_for, path_fields
from dsgec.commands.path_result import PathResult, forget_path
from dsgec.commands.stoch_simul_options import StochSimulOptions
from dsgec.commands.stoch_simul_result import NO_SOLUTION, Sample, StochSimulResult
from dsgec.diagnostics import Error, error, listing, warning
from dsgec.diagnostics.errors import InputError, LimitError, PathError, UsageError
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.matlab import Unknown
from dsgec.model.failure import Failure
from dsgec.model.moments import moments
from dsgec.model.responses import ImpulseResponses, impulse_responses
from dsgec.model.simulation import SimulationMethod, simulate, warn_of_no_shocks
from dsgec.model.solution import PerturbationSolution
from dsgec.results.simulation import stochastic_steady_state
from dsgec.syntax.tree import Command

T = TypeVar("T")


def run(session: Session, command: Command, *, is_whole: bool = False) -> StochSimulResult | FailedResult:
    """Solves the model at the current values, and computes what the options ask for.

    Args:
        is_whole: For `dsgec solve`. It has theoretical moments and prints all, whatever the file says.
    """
    options = session.options(StochSimulOptions, command)
    variables = session.listed(command)
    # Whatever happens next, no later statement may take an earlier command's solution for this one's.
    session.forget(PerturbationSolution)
    session.structures.add(NO_SOLUTION.copy)
    session.structures.edited_rule = None
    session.state.in_logs = False
    method = method_for(session, options.method or "perturbation", options)
    if isinstance(method, Failure):
        _forget_responses(session, options, variables)
        if options.periods:
            forget_path(session)
        if is_whole or not options.noprint or method.kind not in INFO:
            raise method.explain()
        session.workspace.set("info", INFO[method.kind])
        return go_on_after(session, command, method)
    try:
        result = compute(method, variables, options, is_whole=is_whole)
    except PathError:
        _forget_responses(session, options, variables)
        forget_path(session)
        raise
    _note_usage(session, result)
    _set_variables(session, result)
    session.state.in_logs = options.loglinear
    session.remember(result.solution)
    return result


def last_solution(session: Session, command: Command) -> PerturbationSolution:
    """Gives the solution of the last `stoch_simul`, estimation or smoother, to a command that needs one."""
    session.state.need(())
    if session.structures.edited_rule:
        raise session.structures.edited_rule
    last = session.latest(PerturbationSolution)
    if last is None:
        hint = "run `stoch_simul` first, at values that have a solution"
        raise error("out-of-order", f"`{command.keyword}` needs a solution", hint=hint)
    return last


def compute(
    method: SimulationMethod, variables: tuple[str, ...], options: StochSimulOptions, *, is_whole: bool
) -> StochSimulResult:
    """Computes the results of a solved model. One that explodes or is past a limit is left out."""
    _check_method(method)
    solution = method.solution
    rule = solution.rule
    rows = solution.rows(variables)
    warn = method.warn

    def attempt(what: str, work: Callable[[], T], *, is_needed: bool = False) -> T | None:
        try:
            return work()
        except Error as failure:
            is_mistake = isinstance(failure, UsageError | InputError) and failure.code != "short-sample"
            if is_mistake or (is_needed and not isinstance(failure, LimitError)):
                raise
            first = failure.diagnostics[0]
            warn(replace(first, severity="warning", code="left-out", cause=f"{what} left out: {first.cause}"))
            return None

    if not np.any(rule.covariance) and (options.irf or options.periods or not options.nomoments):
        warn_of_no_shocks(warn)
    responses: ImpulseResponses | None = ImpulseResponses("none asked for", {})
    if options.irf:
        responses = attempt("impulse responses are", lambda: impulse_responses(method, variables, options))
    theoretical = None
    if is_whole or not (options.nomoments or options.periods):
        theoretical = attempt("theoretical moments are", lambda: moments(solution, variables, options, warn))
    by_horizon = None
    if horizons := options.conditional_variance_decomposition:
        from dsgec.results.moments import conditional_decomposition

        by_horizon = attempt(
            "the conditional variance decomposition is",
            lambda: conditional_decomposition(rule, horizons, rows),
        )
    spectrum = None
    if options.spectral_density:
        from dsgec.results.spectra import spectral_density

        spectrum = attempt("spectra are", lambda: spectral_density(rule, rows, options.filter))
    settled = None
    if rule.order > 1:
        settled = attempt(
            "the stochastic steady state is", lambda: stochastic_steady_state(rule, pruning=solution.pruning)
        )
    sample = None
    if options.periods:
        sample = attempt(
            "the simulation is", lambda: _sample(method, variables, options), is_needed=not is_whole
        )
    elif options.replications:
        raise error("bad-argument", "`--replications` needs a sample length", hint="give `--periods`")
    return StochSimulResult(
        method, variables, options, is_whole, responses, theoretical, by_horizon, spectrum, settled, sample
    )


def _check_method(method: SimulationMethod) -> None:
    if method.name == "perfect-foresight":
        cause = "a perfect-foresight path has no impulse responses or moments"
        raise error("bad-argument", cause, hint="use `dsgec simulate`, or `--method extended-path`")
    if not method.solution.levels.terms:  # The extended path alone can do without a policy function.
        roots = method.solution.roots
        code = "inaccurate-solution" if roots.verdict == "unique" else roots.verdict
        cause = f"there is no policy function to report: {code.replace('-', ' ')}"
        raise error(code, cause, hint="`dsgec simulate --method extended-path` does not need one")


def _sample(method: SimulationMethod, variables: tuple[str, ...], options: StochSimulOptions) -> Sample:
    """Simulates. As in Dynare, the path keeps all its periods, and `drop` applies to its statistics."""
    from dsgec.results.samples import check_sample, sample_moments, simulated_decomposition

    solution = method.solution
    periods = options.periods
    drop = options.drop
    path = simulate(method, periods, 0)
    sample = Sample(PathResult(path, solution.model, fields=path_fields(solution, path)))
    is_replicated = bool(options.replications) or options.simul_replic > 1
    if options.nomoments and not is_replicated:
        return sample
    if periods <= drop:
        cause = f"simulated moments are left out: `drop={drop}` leaves none of the {periods} periods"
        method.warn(warning("left-out", cause, hint="raise `periods`, or lower `drop`"))
        return sample
    check_sample(periods - drop, options.filter)
    kept = np.column_stack([path.variables[name][drop:] for name in variables])
    sample = replace(sample, moments=sample_moments(kept, lags=options.ar, filter=options.filter))
    if not options.nodecomposition and not method.is_extended and len(solution.shocks) > 1:
        shares = simulated_decomposition(
            solution.rule,
            np.column_stack(list(path.shocks.values())) - solution.rule.shock_steady_state,
            kept,
            pruning=solution.pruning,
            rows=solution.rows(variables),
            drop=drop,
            filter=options.filter,
            start=solution.start(),
        )
        sample = replace(sample, decomposition=shares)
    if is_replicated:
        from dsgec.commands.monte_carlo import replicate

        replications = options.replications or options.simul_replic
        monte_carlo = replicate(method, variables, replications, periods - drop, options, options)
        sample = replace(sample, monte_carlo=monte_carlo)
    return sample


def _note_usage(session: Session, result: StochSimulResult) -> None:
    """Tells the ledger which options have changed nothing, and moves the random draws on."""
    usage = session.usage
    options = result.options
    is_generalised = bool(options.irf) and not result.method.is_linear
    if options.periods or is_generalised:
        session.draws.advance()
    else:
        usage.decline("seed drop")
    if options.periods:
        usage.use(Topic.HISTORY)
    else:
        usage.decline("simul_replic", "there is no simulation without `periods`")
    if not options.irf:
        usage.decline(
            "irf_size irf_from irf_shocks relative_irf replic", "no impulse responses are asked for"
        )
    elif not is_generalised:
        usage.decline("irf_from", "first-order responses are the same from every state")
        usage.decline("replic", "first-order responses need no random paths")
    if not options.filter.active or not result.moments:
        usage.decline("filtered_theoretical_moments_grid", "no theoretical moments are filtered")
    rule = result.solution.rule
    constant = [
        f"`{name}`" for name in options.irf_shocks if not rule.covariance[result.solution.shocks[name]].any()
    ]
    if constant and options.irf and rule.covariance.any():
        cause = f"`irf_shocks` lists {listing(constant)}, but a shock without a variance has no responses"
        session.warn(warning("ignored-option", cause, hint="give it one in a `shocks` block"))
    if not (result.sample and result.sample.monte_carlo):
        usage.decline("jobs scheduler")
    if options.nomoments and not (result.is_whole or options.spectral_density or options.simul_replic > 1):
        usage.decline("ar hp_filter one_sided_hp_filter bandpass_filter", "`nomoments` leaves moments out")


def _set_variables(session: Session, result: StochSimulResult) -> None:
    """Leaves responses and paths in MATLAB variables, as Dynare does."""
    workspace = session.workspace
    workspace.set("info", 0.0)
    if result.responses is None:
        _forget_responses(session, result.options, result.variables)
    for name, path in result.named_responses().items():
        workspace.set(name, path[:, None])
    if result.options.periods and not result.sample:
        forget_path(session)
    if result.sample:
        session.structures.prepared = None
        session.remember(result.sample.path)
        for name, path in result.sample.path.path.variables.items():
            workspace.set(name, path[:, None])


def _forget_responses(session: Session, options: StochSimulOptions, variables: tuple[str, ...]) -> None:
    """Makes unknown the responses that this command should have replaced, and has not."""
    shocks = (options.irf_shocks or session.model.random_shocks) if options.irf else ()
    names = [f"{name}_{shock}" for shock in shocks for name in variables]
    missing = Unknown(session.at, "it uses a response that this command has not computed")
    for name in names:
        session.workspace.set(name, missing)
    session.structures.add(lambda: {f"oo_.irfs.{name}": None for name in names})
