"""Impulse responses:  E[y[t] | the impulse is added to period 1's shocks] - E[y[t]].

At order 1 this is the path after the impulse alone. Above it, the expectation is a mean over
random paths that share their shocks, in pairs of opposite sign.
"""

from typing import Literal

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Warn, count, error, ignore, warning
from dsgec.progress import progress
from dsgec.results.moments import mean_states
from dsgec.results.simulation import check_size, cholesky, draw_shocks, settle
from dsgec.results.simulators import Simulator, Unpruned, simulator_for
from dsgec.results.stationary import truncated
from dsgec.solvers.decision_rule import DecisionRule

Origin = Literal["ergodic", "ergodic-mean", "stochastic-steady-state"] | Array

_BATCH_ENTRIES = 1 << 24
_WORK_WORTH_SAVING = 20_000


def impulses(rule: DecisionRule, *, relative: bool) -> Array:
    """Makes each shock's impulse: one standard deviation, with the later shocks that it predicts.

    Args:
        rule: The decision rule.
        relative: Whether an impulse instead moves its own shock by 100 at order 1 and by 0.01 above, as
            in Dynare.

    Returns:
        The covariance's Cholesky factor, (m, m), or its scaled columns. Column j is shock j's impulse.
    """
    factor = cholesky(rule.covariance)
    if not relative:
        return factor
    own = np.diag(factor)
    return factor / np.where(own > 0, own, 1) * (100 if rule.order == 1 else 0.01)


def responses(
    rule: DecisionRule,
    impulses: Array,
    periods: int,
    *,
    rows: Indices,
    pruning: bool,
    origin: Origin = "ergodic",
    replications: int = 50,
    drop: int = 100,
    seed: int = 0,
    warn: Warn = ignore,
) -> Array:
    """Computes impulse responses:  E[y[t] | the impulse is added to period 1's shocks] - E[y[t]].

    At order 1 they are exact, and the arguments from `pruning` on play no part.

    Args:
        rule: The decision rule.
        impulses: One in each column, (m, impulses).
        periods: The horizon.
        rows: The variables to report.
        pruning: Whether the paths are pruned.
        origin: Where the paths start: a name, or all variables' levels in period 0, (n,).
        replications: How many random paths are averaged.
        drop: How many random periods lead to the "ergodic" origin.
        seed: The seed of the shocks.
        warn: Hears of paths that explode.

    Returns:
        Deviations, (impulses, periods, rows). They are NaN for an impulse whose paths explode.

    References:
        Koop, Pesaran and Potter (1996), "Impulse response analysis in nonlinear multivariate models".
    """
    limits.HORIZON.check(periods, f"a response of {periods:,} periods")
    limits.check_memory(
        16.0 * impulses.shape[1] * periods * len(rows), "the impulse responses", "lower `irf`"
    )
    if rule.order == 1 or not (periods and impulses.size):
        return _linear(rule, impulses, periods, rows)
    drop = drop if isinstance(origin, str) and origin == "ergodic" else 0
    if pruning and rule.order == 2:
        replications = 2  # The difference is linear in the draws, so one opposite pair is exact.
    simulator = simulator_for(truncated(rule, rule.order), pruning=pruning, rows=rows)
    steps = replications * (drop + periods * (1 + np.count_nonzero(impulses.any(axis=0))))
    seconds = steps * simulator.work * (rule.order if pruning else 1) / 2e10
    what = f"averaging impulse responses over {count(replications, 'replication')}"
    limits.RESPONSES_TIME.check(seconds, f"{what}, at about {seconds:,.0f} seconds,")
    start = _start(rule, simulator, origin, pruning)
    if not np.isfinite(start).all():
        cause = "there is no stochastic steady state to start from, so the impulse responses are null"
        warn(warning("responses-exploded", cause, hint="start them from the ergodic distribution"))
        return np.full((impulses.shape[1], periods, len(rows)), np.nan)
    return generalised_responses(
        simulator,
        rule.covariance,
        impulses,
        periods,
        start=start,
        replications=replications,
        drop=drop,
        seed=seed,
        warn=warn,
    )


def generalised_responses(
    simulator: Simulator,
    covariance: Array,
    impulses: Array,
    periods: int,
    *,
    start: Array | None = None,
    replications: int = 50,
    drop: int = 100,
    seed: int = 0,
    warn: Warn = ignore,
) -> Array:
    """Averages the effect of each impulse over random paths that share their shocks.

    Args:
        simulator: Turns shocks into paths.
        covariance: That of the normal shocks, (m, m).
        impulses: One in each column, (m, impulses).
        periods: The horizon.
        start: The simulator's state to start from. By default it is the steady state's.
        replications: How many paths. They come in pairs of opposite sign, so an odd number is rounded up.
        drop: How many random periods come before the impulse.
        seed: The seed of the shocks.
        warn: Hears of paths that explode.

    Returns:
        The mean effects, (impulses, periods, the simulator's variables), or NaN where paths explode.

    References:
        Koop, Pesaran and Potter (1996), "Impulse response analysis in nonlinear multivariate models".
    """
    if replications < 1:
        raise error("bad-argument", f"responses need at least 1 replication, not {replications}")
    check_size(drop + periods, replications, 0)
    start = simulator.state(None) if start is None else start
    live = np.flatnonzero(impulses.any(axis=0))
    pushes = np.vstack([np.zeros(len(covariance)), impulses.T[live]])
    pairs = (replications + 1) // 2
    each_pair = 2 * (drop + periods * len(pushes)) * (2 * len(start) + len(covariance) + 1)
    limits.check_memory(24.0 * each_pair, "the impulse responses", "lower `irf` or `drop`")
    batch = max(_BATCH_ENTRIES // each_pair, 1)
    total = np.zeros(())
    with progress("impulse responses", pairs) as advance, np.errstate(all="ignore"):
        for first in range(0, pairs, batch):
            draws = draw_shocks(covariance, drop + periods, seed, range(first, min(first + batch, pairs)))
            total = total + _summed_effects(simulator, np.concatenate([draws, -draws]), pushes, start, drop)
            advance(len(draws))
            if not np.isfinite(total).all(axis=(1, 2)).any():
                break
    mean = np.zeros((impulses.shape[1], *total.shape[1:]))
    mean[live] = total / (2 * pairs)
    if (exploded := ~np.isfinite(mean).all(axis=(1, 2))).any():
        mean[exploded] = np.nan
        cause = f"simulated paths exploded, so the responses to {count(exploded.sum(), 'shock')} are null"
        warn(warning("responses-exploded", cause, hint="add --pruning, or use smaller shocks"))
    return mean


def _summed_effects(simulator: Simulator, draws: Array, pushes: Array, start: Array, drop: int) -> Array:
    """Sums, over the draws, the paths after each push less those after the first, which is zero."""
    states = np.tile(start, (len(draws), 1))
    if drop:
        states = simulator.run(draws[:, :drop], states)[1]
    shocks = np.tile(draws[:, drop:], (len(pushes), 1, 1))
    shocks[:, 0] += np.repeat(pushes, len(draws), axis=0)
    states = np.tile(states, (len(pushes), 1))
    if isinstance(simulator, Unpruned) and simulator.work > _WORK_WORTH_SAVING:
        sums = simulator.sums(shocks, states, len(pushes))
        return sums[1:] - sums[0]
    paths = simulator.run(shocks, states)[0]
    paths = paths.reshape(len(pushes), len(draws), *paths.shape[1:])
    return (paths[1:] - paths[0]).sum(axis=1)


def _start(rule: DecisionRule, simulator: Simulator, origin: Origin, pruning: bool) -> Array:
    """Makes the simulator's state at an origin. It is NaN if there is no stochastic steady state."""
    if not isinstance(origin, str):
        return simulator.state(origin - rule.steady_state)
    state = simulator.state(None)
    if origin == "stochastic-steady-state":
        levels, state = settle(rule, pruning=pruning)
        return state if np.isfinite(levels[rule.states]).all() else np.full(len(state), np.nan)
    if origin == "ergodic-mean":
        size = len(rule.states)
        first = size if pruning else 0  # Under pruning the mean is all in the second part.
        state[first : first + size] = mean_states(rule)
    elif origin != "ergodic":
        hint = "use ergodic, ergodic-mean or stochastic-steady-state"
        raise error("bad-argument", f"responses cannot start from '{origin}'", hint=hint)
    return state


def _linear(rule: DecisionRule, impulses: Array, periods: int, rows: Indices) -> Array:
    """Computes the first-order responses, (impulses, periods, rows)."""
    paths = np.empty((impulses.shape[1], periods, len(rows)))
    needed = np.concatenate([rule.states, rows]).astype(np.intp)
    on_states = rule.on_states[needed]
    size = len(rule.states)
    response = rule.on_shocks[needed] @ impulses
    with np.errstate(all="ignore"):
        for t in range(periods):
            paths[:, t] = response[size:].T
            response = on_states @ response[:size]
    return np.where(np.isfinite(paths), paths, np.nan)
