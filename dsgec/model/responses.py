"""Impulse responses of a solved model, by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsgec import limits
from dsgec.arguments import check_impulse
from dsgec.arrays import Array, Paths
from dsgec.diagnostics import did_you_mean, error, listing, warning
from dsgec.model.simulation import SimulationMethod
from dsgec.results import responses as engine
from dsgec.results.simulation import draw_shocks, run_checked

_ORIGIN_WORDS = {
    "ergodic": "the ergodic distribution",
    "ergodic-mean": "the ergodic mean",
    "stochastic-steady-state": "the stochastic steady state",
}


@dataclass(frozen=True, kw_only=True)
class ResponseOptions:
    """Which responses are wanted. The names are those of `stoch_simul`'s options and of flags.

    Attributes:
        irf: Their length.
        irf_shocks: The shocks, or none for all.
        irf_size: The impulse, in standard deviations.
        irf_from: Where generalised responses start: one of `ORIGINS`, or last period's levels by name.
        replic: The number of paths behind a generalised response.
        drop: The periods that each of these runs for before the impulse.
    """

    irf: int = 40
    irf_shocks: Sequence[str] = ()
    irf_size: float = 1.0
    irf_from: str | Mapping[str, float] = "ergodic"
    relative_irf: bool = False
    replic: int = 50
    drop: int = 100


class ImpulseResponses(NamedTuple):
    definition: str
    paths: dict[str, Paths]  # By shock, then by variable.


def impulse_responses(
    method: SimulationMethod, variables: Sequence[str], options: ResponseOptions
) -> ImpulseResponses:
    """Computes the responses to each shock that has a variance.

        response[h] = E(y[t+h] | u[t] + impulse) - E(y[t+h] | u[t])

    At first order this is exact. Otherwise it is a mean over random paths.

    Args:
        method: The solution, and how to simulate it.
        variables: Those whose responses are kept.
        options: The shocks, the impulse and the length.

    Returns:
        An array of `options.irf` periods for each shock and variable, and their definition in words.

    References:
        Koop, Pesaran and Potter (1996).
    """
    solution = method.solution
    rule = solution.rule
    rows = solution.rows(variables)
    periods = options.irf
    limits.HORIZON.check(periods, f"a response of {periods:,} periods")
    for name in options.irf_shocks:
        if name not in solution.shocks:
            raise error("bad-argument", f"`{name}` is not a shock", hint=did_you_mean(name, solution.shocks))
    check_impulse(options.irf_size, options.irf_from)
    origin: Any = options.irf_from
    if not isinstance(origin, str):
        origin = _given_state(method, origin)
    listed = options.irf_shocks or solution.shocks
    shocks = {name: i for name, i in solution.shocks.items() if name in listed and rule.covariance[i, i]}
    all_impulses = engine.impulses(rule, relative=options.relative_irf)
    impulses = float(options.irf_size) * all_impulses[:, list(shocks.values())]
    sampling: dict[str, Any] = {
        "replications": max(options.replic, 1),
        "seed": method.seed,
        "warn": method.warn,
    }
    if method.is_extended:
        simulator = method.simulator(rows)
        is_ergodic = options.irf_from == "ergodic"
        state = simulator.state(None if is_ergodic else _origin_of_extended(method, origin))
        drop = options.drop if is_ergodic else 0
        tables = engine.generalised_responses(
            simulator, rule.covariance, impulses, periods, start=state, drop=drop, **sampling
        )
    else:
        tables = engine.responses(
            rule,
            impulses,
            periods,
            rows=rows,
            pruning=solution.pruning,
            origin=origin,
            drop=options.drop,
            **sampling,
        )
    paths = {shock: dict(zip(variables, table.T)) for shock, table in zip(shocks, tables)}
    return ImpulseResponses(_definition(method, options), paths)


def _given_state(method: SimulationMethod, levels: Mapping[str, float]) -> Array:
    """Gives period 0 at these levels, and warns of those that are no part of the state."""
    solution = method.solution
    start = solution.given_state(levels)
    at_rest = solution.given_state({})
    idle = [
        f"`{name}`"
        for name, level in levels.items()
        if float(level) != solution.levels.steady_state[solution.row(name)]
        and np.array_equal(solution.given_state({name: level}), at_rest)
    ]
    if idle:
        cause = f"the starting value of {listing(idle)} has no effect: only lagged variables make the state"
        method.warn(warning("ignored-flag", cause, hint=f"the states are {listing(solution.state_labels())}"))
    return start


def _origin_of_extended(method: SimulationMethod, origin: str | Array) -> Array:
    """Finds the ergodic mean of a long path, or where a path without shocks settles."""
    if not isinstance(origin, str):
        return origin
    shocks = draw_shocks(method.solution.rule.covariance, 2000, method.seed)
    if origin == "ergodic-mean":
        return run_checked(method.simulator(), shocks)[0, 100:].mean(axis=0)
    return run_checked(method.simulator(), np.zeros_like(shocks))[0, -1]


def _definition(method: SimulationMethod, options: ResponseOptions) -> str:
    solution = method.solution
    size = float(options.irf_size)
    if options.relative_irf:
        shock = f"a shock of {size * (100 if solution.order == 1 else 0.01):g}"
    else:
        shock = "one standard deviation" if size == 1 else f"{size:g} standard deviations"
    if method.is_linear:
        return f"deviations from the steady state after {shock}"
    start = _ORIGIN_WORDS[options.irf_from] if isinstance(options.irf_from, str) else "the given state"
    if method.is_extended:
        how = method.name.replace("-", " ")
    else:
        how = "pruned" if solution.pruning else "not pruned"
    return (
        f"generalised: the mean difference between paths with and without {shock}, from {start} "
        f"({how}, {options.replic} replications, seed {method.seed})"
    )
