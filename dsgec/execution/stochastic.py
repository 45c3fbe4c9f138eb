"""The results of `stoch_simul` and `forecast`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.diagnostics import Error, Warn, did_you_mean, error, listing, warning
from dsgec.execution.outcomes import ForecastOutcome, Responses, StochasticOutcome
from dsgec.execution.request import Request, check_impulse
from dsgec.execution.simulation import Method, monte_carlo, simulate, warn_of_no_shocks
from dsgec.execution.solved import Solved
from dsgec.execution.state import State
from dsgec.results.simulation import stochastic_steady_state

if TYPE_CHECKING:
    from dsgec.results.moments import Moments

T = TypeVar("T")

_FROM = {
    "ergodic": "the ergodic distribution",
    "ergodic-mean": "the ergodic mean",
    "stochastic-steady-state": "the stochastic steady state",
}


def stoch_simul(
    method: Method, variables: tuple[str, ...], request: Request, *, thorough: bool
) -> StochasticOutcome:
    """`thorough` is for `solve`: theoretical moments whatever the file says, and no failure is fatal."""
    _check_method(method)
    solved, warn = method.solved, method.warn
    options, policy, rows = solved.options, solved.policy, solved.rows(variables)

    def attempt(what: str, compute: Callable[[], T]) -> T | None:
        try:
            return compute()
        except Error as failure:
            if not thorough and failure.exit_status != 7 and what.startswith("the sim"):
                raise
            if failure.exit_status in (2, 3) and failure.code != "short-sample":
                raise
            first = failure.diagnostics[0]
            warn(replace(first, severity="warning", code="left-out", cause=f"{what} left out: {first.cause}"))
            return None

    if not np.any(policy.covariance) and (options["irf"] or options["periods"] or not options["nomoments"]):
        warn_of_no_shocks(warn)
    found: dict[str, Any] = {"responses": Responses("none asked for", {})}
    if options["irf"]:
        found["responses"] = attempt(
            "impulse responses are",
            lambda: responses(
                method, variables, options["irf"], origin=request.irf_from, size=request.irf_size
            ),
        )
    if thorough or not (options["nomoments"] or options["periods"]):
        found["moments"] = attempt(
            "theoretical moments are", lambda: moments(solved, variables, options["ar"], warn)
        )
    if horizons := options["conditional_variance_decomposition"]:
        from dsgec.results.moments import conditional_decomposition

        found["conditional_decomposition"] = attempt(
            "the conditional variance decomposition is",
            lambda: conditional_decomposition(policy, horizons, rows),
        )
    if options["spectral_density"]:
        from dsgec.results.spectra import spectral_density

        found["spectrum"] = attempt("spectra are", lambda: spectral_density(policy, rows, solved.filter))
    if policy.order > 1:
        found["stochastic_steady_state"] = attempt(
            "the stochastic steady state is", lambda: stochastic_steady_state(policy, pruning=solved.pruning)
        )
    if options["periods"]:
        found |= attempt("the simulation is", lambda: _simulated(method, variables, request)) or {}
    elif request.replications:
        raise error("bad-argument", "`--replications` needs a sample length", hint="give `--periods`")
    return StochasticOutcome("stoch_simul", solved, variables, **found)


def _check_method(method: Method) -> None:
    if method.name == "perfect-foresight":
        cause = "a perfect-foresight path has no impulse responses or moments"
        raise error("bad-argument", cause, hint="use `dsgec simulate`, or `--method extended-path`")
    if not method.solved.levels.terms:  # The extended path alone can do without a policy function.
        roots = method.solved.roots
        code = "inaccurate-solution" if roots.verdict == "unique" else roots.verdict
        cause = f"there is no policy function to report: {code.replace('-', ' ')}"
        raise error(code, cause, hint="`dsgec simulate --method extended-path` does not need one")


def moments(solved: Solved, variables: Sequence[str], lags: int, warn: Warn) -> "Moments":
    from dsgec.results.moments import theoretical_moments

    rows, decompose = solved.rows(variables), not solved.options["nodecomposition"]
    limits.HORIZON.check(lags, f"an autocorrelation at lag {lags:,}")
    return theoretical_moments(
        solved.policy,
        rows=rows,
        lags=lags,
        pruning=solved.pruning,
        filter=solved.filter,
        decompose=decompose,
        warn=warn,
    )


def responses(
    method: Method,
    variables: Sequence[str],
    periods: int,
    *,
    shocks: Sequence[str] = (),
    origin: str | Mapping[str, float] = "ergodic",
    size: float = 1.0,
) -> Responses:
    from dsgec.results import responses as engine

    solved, options = method.solved, method.solved.options
    policy, rows = solved.policy, solved.rows(variables)
    limits.HORIZON.check(periods, f"a response of {periods:,} periods")
    for name in shocks:
        if name not in solved.shocks:
            raise error("bad-argument", f"`{name}` is not a shock", hint=did_you_mean(name, solved.shocks))
    check_impulse(size, origin)
    start, size = origin if isinstance(origin, str) else _given_state(method, origin), float(size)
    listed = shocks or options["irf_shocks"] or solved.shocks
    names = [
        name for name, column in solved.shocks.items() if name in listed and policy.covariance[column, column]
    ]
    impulses = (
        size * engine.impulses(policy, relative=options["relative_irf"])[:, [solved.shocks[n] for n in names]]
    )
    sampling = {"replications": max(options["replic"], 1), "seed": solved.seed, "warn": method.warn}
    if not method.is_extended:
        chosen: Any = start
        found = engine.responses(
            policy,
            impulses,
            periods,
            rows=rows,
            pruning=solved.pruning,
            origin=chosen,
            drop=options["drop"],
            **sampling,
        )
    else:
        simulator, is_ergodic = method.simulator(rows), origin == "ergodic"
        state = simulator.state(None if is_ergodic else _origin_of_extended(method, start))
        found = engine.generalised_responses(
            simulator,
            policy.covariance,
            impulses,
            periods,
            start=state,
            drop=options["drop"] * is_ergodic,
            **sampling,
        )
    paths = {shock: dict(zip(variables, table.T)) for shock, table in zip(names, found)}
    return Responses(_definition(method, origin, size), paths)


def forecast(
    state: State, solved: Solved, variables: Sequence[str], options: Mapping[str, Any]
) -> ForecastOutcome:
    from dsgec.results import forecast as engine

    periods, policy = options["periods"], solved.policy
    has_known_kind = len(solved.shocks) < len(policy.shocks)
    anticipated = np.zeros((0, len(policy.variables))) if has_known_kind else None
    limits.HORIZON.check(periods, f"a forecast of {periods:,} periods")
    if not periods or not 0 < options["conf_sig"] < 1:
        raise error(
            "option-value", "a forecast needs periods, and `conf_sig` between 0 and 1", hint="mend them"
        )
    if known := [
        shock for shock in state.known_shocks if state.model.kind(policy.shocks[shock.shock]) == "varexo_det"
    ]:
        from dsgec.execution.news import shocked
        from dsgec.solvers.linearisation import linearise

        resting = solved.resting
        path = np.tile(resting.u, (max(periods, *(shock.last for shock in known)) + 1, 1))
        for shock in known:
            column = path[shock.first : shock.last + 1, shock.shock]
            column[:] = shocked(shock, column, resting.u, resting.u)
        if len(policy.shocks) > len(resting.u):
            raise error(
                "unsupported", "a forecast cannot mix sunspots and known shocks", hint="leave one out"
            )
        linear, units = (
            linearise(resting.equations(), resting.y, resting.u),
            np.where(solved.in_logs, resting.y, 1),
        )
        anticipated = engine.anticipated_effects(
            policy, linear.current * units, linear.lead * units, path[1:] - resting.u
        )
    found = engine.forecast(
        policy,
        solved.start(state.history),
        periods,
        confidence=options["conf_sig"],
        rows=solved.rows(variables),
        pruning=solved.pruning,
        anticipated=anticipated,
    )
    bands = (dict(zip(variables, band.T)) for band in (found.mean, found.lower, found.upper))
    mean, lower, upper = bands
    return ForecastOutcome("forecast", options["conf_sig"], mean, lower, upper, graphs=not options["nograph"])


def _simulated(method: Method, variables: tuple[str, ...], request: Request) -> dict[str, Any]:
    """As in Dynare, the path keeps all its periods, and `drop` applies to its statistics."""
    from dsgec.results.samples import check_sample, sample_moments, simulated_decomposition

    solved, options = method.solved, method.solved.options
    periods, drop = options["periods"], options["drop"]
    path = simulate(method, "stoch_simul", periods, 0, solved.seed)
    found: dict[str, Any] = {"simulation": path}
    replications = request.replications or options["simul_replic"]
    is_replicated = bool(request.replications) or replications > 1
    if options["nomoments"] and not is_replicated:
        return found
    if periods <= drop:
        cause = f"simulated moments are left out: `drop={drop}` leaves none of the {periods} periods"
        method.warn(warning("left-out", cause, hint="raise `periods`, or lower `drop`"))
        return found
    check_sample(periods - drop, solved.filter)
    sample = np.column_stack([path.paths[name][drop:] for name in variables])
    found["simulated_moments"] = sample_moments(sample, lags=options["ar"], filter=solved.filter)
    if not options["nodecomposition"] and not method.is_extended and len(solved.shocks) > 1:
        shocks = np.column_stack(list(path.shocks.values())) - solved.policy.shock_steady_state
        found["simulated_decomposition"] = simulated_decomposition(
            solved.policy,
            shocks,
            sample,
            pruning=solved.pruning,
            rows=solved.rows(variables),
            drop=drop,
            filter=solved.filter,
            start=solved.start(),
        )
    if is_replicated:
        found["monte_carlo"] = monte_carlo(
            method,
            variables,
            replications,
            periods - drop,
            drop,
            solved.seed,
            jobs=request.jobs,
            scheduler=request.scheduler,
        )
    return found


def _given_state(method: Method, levels: Mapping[str, float]) -> Array:
    solved = method.solved
    start, resting = solved.given_state(levels), solved.given_state({})
    idle = [
        f"`{name}`"
        for name, level in levels.items()
        if float(level) != solved.levels.steady_state[solved.row(name)]
        and np.array_equal(solved.given_state({name: level}), resting)
    ]
    if idle:
        cause = f"the starting value of {listing(idle)} has no effect: only lagged variables make the state"
        method.warn(warning("ignored-flag", cause, hint=f"the states are {listing(solved.state_labels())}"))
    return start


def _origin_of_extended(method: Method, origin: str | Array) -> Array:
    """The ergodic mean of a long path, or where a path without shocks settles."""
    if not isinstance(origin, str):
        return origin
    from dsgec.results.simulation import draw_shocks, run_checked

    solved = method.solved
    shocks = draw_shocks(solved.policy.covariance, 2000, solved.seed)
    path = run_checked(method.simulator(), shocks * (origin == "ergodic-mean"))[0]
    return path[100:].mean(axis=0) if origin == "ergodic-mean" else path[-1]


def _definition(method: Method, origin: str | Mapping[str, float], size: float) -> str:
    solved, options = method.solved, method.solved.options
    if options["relative_irf"]:
        shock = f"a shock of {size * (100 if solved.policy.order == 1 else 0.01):g}"
    else:
        shock = "one standard deviation" if size == 1 else f"{size:g} standard deviations"
    if solved.policy.order == 1 and not method.is_extended:
        return f"deviations from the steady state after {shock}"
    start = _FROM[origin] if isinstance(origin, str) else "the given state"
    how = (
        method.name.replace("-", " ") if method.is_extended else "pruned" if solved.pruning else "not pruned"
    )
    return (
        f"generalised: the mean difference between paths with and without {shock}, from {start} "
        f"({how}, {options['replic']} replications, seed {solved.seed})"
    )
