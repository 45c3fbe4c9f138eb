"""Random shocks, simulated paths, and the point where a path without shocks comes to rest."""

from dataclasses import replace

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error, count, error
from dsgec.progress import progress
from dsgec.results.polynomial import Polynomial
from dsgec.results.simulators import Simulator, Unpruned, simulator_for
from dsgec.solvers.decision_rule import DecisionRule

UNIT_ROOT = 1 - 1e-6  # A larger modulus counts as 1, as in Dynare.
_DEPENDENT = 1e-14  # The share of a shock's variance below which earlier shocks explain it all.
_STRETCH = 1 << 14  # Periods, over all paths, between looks at the progress and for an explosion.
_LONGEST_SETTLING = 1 << 17


def cholesky(covariance: Array) -> Array:
    """Factors a covariance as  L L',  even a singular one.

    Args:
        covariance: A positive semidefinite matrix, (m, m).

    Returns:
        The lower triangular L. A shock without variance of its own, given earlier ones, has a zero column.
    """
    factor = np.zeros(covariance.shape)
    for j in range(len(covariance)):
        rest = covariance[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > _DEPENDENT * covariance[j, j]:
            factor[j:, j] = rest / np.sqrt(rest[0])
            factor[j, j] = np.sqrt(rest[0])
    return factor


def check_size(periods: int, replications: int, series: int) -> None:
    """Refuses a job past a limit. `series` counts the numbers kept for each period of each path."""
    limits.HORIZON.check(periods, f"a path of {periods:,} periods")
    limits.REPLICATIONS.check(replications, f"a run of {replications:,} replications")
    limits.check_memory(
        8.0 * periods * replications * series,
        f"simulating {count(replications, 'path')} of {periods:,} periods",
        "ask for fewer periods or replications",
    )


def draw_shocks(covariance: Array, periods: int, seed: int, replications: range = range(1)) -> Array:
    """Draws normal shocks with mean zero.

    Args:
        covariance: That of the shocks, (m, m).
        periods: The length of each path.
        seed: A whole number from 0 up.
        replications: Their numbers. Each has its own stream, whichever others are drawn with it.

    Returns:
        The shocks, (replications, periods, m).
    """
    if seed < 0:
        raise error("bad-argument", f"the seed must not be negative, and is {seed}")
    check_size(periods, len(replications), 2 * len(covariance))
    draws = np.empty((len(replications), periods, len(covariance)))
    for replication, path in zip(replications, draws):
        np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replication,))).standard_normal(
            out=path
        )
    # Entry by entry, as the rounding of a matrix product depends on its shape.
    factor = cholesky(covariance)
    shocks = draws * np.diag(factor)
    for i, j in zip(*np.nonzero(np.tril(factor, -1))):
        shocks[..., i] += factor[i, j] * draws[..., j]
    return shocks


def evaluate(rule: DecisionRule, w: Array) -> Array:
    """Evaluates a decision rule, without pruning.

    Args:
        rule: The decision rule.
        w: The deviations of the lagged states and the shocks, (..., states + m).

    Returns:
        All variables' deviations, (..., n).
    """
    points = w.reshape(int(np.prod(w.shape[:-1])), w.shape[-1])
    with np.errstate(all="ignore"):
        values = Polynomial.of(rule, np.arange(len(rule.variables)))(points.T)
    return values.T.reshape(*w.shape[:-1], len(values))


def simulate(
    rule: DecisionRule,
    shocks: Array,
    *,
    pruning: bool,
    start: Array | None = None,
    rows: Indices | None = None,
) -> Array:
    """Simulates  y[t] = steady_state + g(x[t-1], u[t])  under given shocks.

    Args:
        rule: The decision rule g.
        shocks: Their deviations, (periods, m) or (paths, periods, m).
        pruning: Whether to prune terms above the rule's order, which keeps paths stable.
        start: The levels in period 0, (n,). By default they are the steady state.
        rows: The variables to report. By default all are.

    Returns:
        Levels, (periods, rows) or (paths, periods, rows).

    Raises:
        Error: `path-exploded`, with the period.

    References:
        Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018), "The pruned state-space system for
        non-linear DSGE models: theory and empirical applications".
    """
    batch = shocks if shocks.ndim == 3 else shocks[None]
    check_size(batch.shape[1], len(batch), len(rule.variables if rows is None else rows))
    paths = run_checked(simulator_for(rule, pruning=pruning, rows=rows), batch, start)
    return paths if shocks.ndim == 3 else paths[0]


def run_checked(
    simulator: Simulator, shocks: Array, start: Array | None = None, numbers: Indices | None = None
) -> Array:
    """Runs a simulator, with a progress bar, and stops if a path explodes.

    Args:
        simulator: Turns shocks into paths.
        shocks: Their deviations, (replications, periods, m).
        start: The levels in period 0, (n,). By default they are the steady state.
        numbers: Which replications of a larger job these are, for the message.

    Returns:
        Levels, (replications, periods, the simulator's variables).

    Raises:
        Error: `path-exploded`, with the replication and the period.
    """
    replications, periods, _ = shocks.shape
    states = np.tile(simulator.state(start), (replications, 1))
    stretch = max(_STRETCH // max(replications, 1), 1)
    with progress("simulating", periods) as advance:
        for t in range(0, max(periods, 1), stretch):
            levels, states = simulator.run(shocks[:, t : t + stretch], states)
            if not np.isfinite(levels).all():
                period, which = np.argwhere(~np.isfinite(levels).all(axis=2).T)[0]
                number = which if replications > 1 else None
                if numbers is not None:
                    number = numbers[which]
                raise _exploded(simulator, t + period + 1, number)
            if t == 0:
                paths = np.empty((replications, periods, levels.shape[2]))
            paths[:, t : t + stretch] = levels
            advance(levels.shape[1])
    return paths


def _exploded(simulator: Simulator, period: int, replication: int | None) -> Error:
    which = "the simulated path" if replication is None else f"replication {replication + 1}"
    hint = "use smaller shocks, or start nearer the steady state"
    if isinstance(simulator, Unpruned):
        hint = "add --pruning (or `pruning` in stoch_simul), which keeps paths stable; or use smaller shocks"
    return error("path-exploded", f"{which} exploded in period {period}", hint=hint)


def stochastic_steady_state(rule: DecisionRule, *, pruning: bool) -> Array:
    """Finds where the variables settle if agents expect shocks and none comes:  y = g(x, 0).

    Args:
        rule: The decision rule.
        pruning: Whether to use the pruned system.

    Returns:
        The levels, (n,), with NaN for variables that never settle. At order 1 they are the steady state.
    """
    if rule.order == 1:
        return rule.steady_state.copy()
    return settle(rule, pruning=pruning)[0]


def settle(rule: DecisionRule, *, pruning: bool) -> tuple[Array, Array]:
    """Finds the stochastic steady state, as levels and as the simulator's state."""
    # Deviations are simulated, as adding the levels would round off the last small steps.
    simulator = simulator_for(replace(rule, steady_state=np.zeros(len(rule.variables))), pruning=pruning)
    state = _shortcut(rule, simulator)
    length = 64
    before = None
    longest = min(_LONGEST_SETTLING, max(2e9 / simulator.work, 2048))
    while True:
        for _ in range(0, length, 1024):
            path, state = simulator.run(np.zeros((1, min(length, 1024), len(rule.shocks))), state)
        last = path[0, -1]
        if not np.isfinite(last).all():
            return np.full(len(last), np.nan), np.full(state.shape[1], np.nan)
        if before is not None:
            moved = np.maximum(np.abs(last - before), np.abs(path[0, -8:] - last).max(axis=0))
            floor = 1e-13 * (np.abs(rule.steady_state) + min(np.abs(last).max(initial=0), 1))
            # The span doubles, so the error left is about the square of the last move.
            still = moved <= 1e-7 * np.abs(last) + floor
            if still.all() or length >= longest:
                return np.where(still, rule.steady_state + last, np.nan), state[0]
            length *= 2
        before = last


def _shortcut(rule: DecisionRule, simulator: Simulator) -> Array:
    """Finds the resting state by chord steps, which slow roots do not hold up.

    If they fail, it gives the deterministic steady state.
    """
    start = simulator.state(None)[None]
    transition = rule.on_states[rule.states]
    if not start.size or np.abs(np.linalg.eigvals(transition)).max() > UNIT_ROOT:
        return start
    total_effect = np.linalg.inv(np.eye(len(transition)) - transition)
    state = start
    with np.errstate(all="ignore"):
        for _ in range(200):
            move = simulator.run(np.zeros((1, 1, len(rule.shocks))), state)[1] - state
            step = (move.reshape(-1, len(transition)) @ total_effect.T).reshape(state.shape)
            state = state + step
            if not np.isfinite(state).all():
                break
            if np.abs(step).max() <= 1e-11 * np.abs(state).max():
                return state
    return start
