"""Quasi-Newton steps within bounds, with a line search that steps back from points with no solution.

Nocedal and Wright (2006), Numerical Optimization, chapters 3, 6 and 18.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.surface import Spot, Surface

_MOST_TRIALS = 20  # In one line search.
_MOST_BLOCKED_STEPS = 5


class Metric(NamedTuple):
    """A positive definite stand-in for the Hessian of minus the objective.

    Attributes:
        matrix: In the quantities divided by their units, (k, k).
        units: The size of each quantity's uncertainty, (k,).
        escape: A direction in which the objective bends upward, if there is one, (k,).
    """

    matrix: Array
    units: Array
    escape: Array | None = None


class Ending(Enum):
    LEVEL = auto()  # The next step would gain less than the tolerance.
    BLOCKED = auto()  # Points with no solution are in the way.
    STALLED = auto()  # No step gains, although one should.
    STOPPED = auto()  # It was still gaining.


class Climb(NamedTuple):
    """Where a climb ended, and why.

    Attributes:
        expected_gain: What the last step was to gain: half its squared length in standard errors.
        obstacle: A point nearby with no solution, if it was blocked.
    """

    spot: Spot
    ending: Ending
    metric: Metric
    expected_gain: float
    obstacle: Array | None = None


def measure(surface: Surface, spot: Spot, units: Array, floor: float) -> Metric:
    """Takes the Hessian by forward differences, with each eigenvalue made positive and at least `floor`."""
    probes = [surface.probe(spot, index, unit, 1e-4) for index, unit in enumerate(units)]
    units = np.array([probe.unit for probe in probes])
    hessian = np.array([probe.column for probe in probes]) * units * units[:, None]
    hessian = np.clip((hessian + hessian.T) / 2, -1e3, 1e3)

    # What a bound holds must not bend the others' steps, and what has no curvature moves by its rough size.
    alone = np.flatnonzero(surface.held(spot) | (np.abs(hessian).max(axis=0) < 1e-6))
    hessian[alone, :] = 0
    hessian[:, alone] = 0
    hessian[alone, alone] = 1

    values, vectors = np.linalg.eigh(hessian)
    escape = vectors[:, 0] * units if values[0] < -1e-3 else None
    return Metric(vectors * np.maximum(np.abs(values), floor) @ vectors.T, units, escape)


def climb(
    surface: Surface,
    spot: Spot,
    metric: Metric,
    tolerance: float,
    reach: Array,
    should_stop: Callable[[Spot], bool],
) -> Climb:
    """Takes BFGS steps until the next would gain less than `tolerance`, or the metric has grown stale.

    Args:
        reach: The most that each quantity may move in one step, (k,).
        should_stop: Is asked after each step.
    """
    blocked_steps = 0
    gain = math.inf
    for _ in range(20 + 2 * len(spot.point)):
        lowest = np.maximum(surface.lower, spot.point - reach)
        highest = np.minimum(surface.upper, spot.point + reach)
        direction = _best_step(spot, metric, lowest, highest, ~surface.held(spot))
        gain = float(spot.gradient @ direction) / 2
        if abs(gain) <= tolerance:
            return Climb(spot, Ending.LEVEL, metric, gain)
        if not 0 < gain < math.inf:
            return Climb(spot, Ending.STALLED, metric, math.inf)

        higher, obstacle = _search_line(surface, spot, direction, lowest, highest)
        if higher is None:
            return Climb(spot, Ending.STALLED if obstacle is None else Ending.BLOCKED, metric, gain, obstacle)
        metric = _updated(metric, spot, higher, surface.held(higher))
        spot = higher
        blocked_steps = 0 if obstacle is None else blocked_steps + 1
        if blocked_steps == _MOST_BLOCKED_STEPS:
            return Climb(spot, Ending.BLOCKED, metric, gain, obstacle)
        if should_stop(spot):
            break
    return Climb(spot, Ending.STOPPED, metric, gain)


def leave_saddle(surface: Surface, spot: Spot, direction: Array) -> Spot | None:
    """Seeks a higher point along a direction in which the objective bends upward."""
    for length in (1, -1, 0.1, -0.1, 0.01, -0.01):
        trial = surface.at(np.clip(spot.point + length * direction, surface.lower, surface.upper))
        if trial is not None and trial.value > spot.value + 10 * rounding(spot):
            return trial
    return None


def rounding(spot: Spot) -> float:
    """Gives a change of the value that rounding could explain."""
    return 1e-11 * (1 + abs(spot.value))


def _best_step(spot: Spot, metric: Metric, lowest: Array, highest: Array, free: Array) -> Array:
    """Maximises the quadratic model g'd - d'Bd / 2 within the limits. It is NaN if B has broken down."""
    free = free & (lowest < highest)
    units = metric.units[free]
    low = (lowest - spot.point)[free] / units
    high = (highest - spot.point)[free] / units
    try:
        root = np.linalg.cholesky(metric.matrix[np.ix_(free, free)])
        target = np.linalg.solve(root, spot.gradient[free] * units)
        step = np.linalg.solve(root.T, target)
        if np.any((step < low) | (step > high)):
            from scipy.optimize import lsq_linear

            step = lsq_linear(root.T, target, (low, high), method="bvls", tol=1e-14).x
    except np.linalg.LinAlgError:
        return np.full(len(free), np.nan)
    direction = np.zeros(len(free))
    direction[free] = step * units
    return direction


def _search_line(
    surface: Surface, spot: Spot, direction: Array, lowest: Array, highest: Array
) -> tuple[Spot | None, Array | None]:
    """Seeks a step that meets the weak Wolfe conditions, or else the best that gains.

    Returns:
        The new spot, or None; and a point with no solution, if that is what cut the step short.
    """
    limits = np.where(direction > 0, highest, lowest)
    moving = direction != 0
    room = np.full(len(direction), np.inf)
    room[moving] = (limits - spot.point)[moving] / direction[moving]
    longest = max(1.0, room.min())
    slope = spot.gradient @ direction

    best = None
    obstacle = None
    too_short = 0.0
    too_long = math.inf
    length = 1.0
    for _ in range(_MOST_TRIALS):
        point = np.where(length >= room * (1 - 1e-12), limits, spot.point + length * direction)
        if np.array_equal(point, spot.point):
            break
        trial = surface.at(point)
        if trial is None or not _has_gained(spot, trial, direction, length):
            obstacle = point if trial is None else None
            too_long = length
        elif trial.gradient @ direction <= 0.9 * slope or length >= longest:
            return trial, None
        else:
            best = trial
            too_short = length

        if best is not None and (obstacle is not None or too_short > 0.9 * too_long):
            break  # Closer to a cliff, the next step would have no room.
        if math.isinf(too_long):
            length = min(4 * length, longest)
        elif best is not None:
            length = (too_short + too_long) / 2
        elif trial is None:
            length /= 4
        else:
            shortfall = slope * length - (trial.value - spot.value)
            length *= np.clip(slope * length / (2 * shortfall), 0.1, 0.5)  # The top of a parabola.
    return best, obstacle


def _has_gained(spot: Spot, trial: Spot, direction: Array, length: float) -> bool:
    """Tests for a sufficient gain. One too small to show in the values is judged by the slopes."""
    slope = spot.gradient @ direction
    if length * slope < rounding(spot):
        return trial.value >= spot.value - rounding(spot) and trial.gradient @ direction >= -0.9 * slope
    return trial.value >= spot.value + 1e-4 * length * slope


def _updated(metric: Metric, before: Spot, after: Spot, held: Array) -> Metric:
    """Makes the BFGS update, with Powell's damping to keep the matrix positive definite."""
    step = (after.point - before.point) / metric.units
    expected = metric.matrix @ step
    change = np.where(held, expected, (before.gradient - after.gradient) * metric.units)
    expected_bend = step @ expected
    bend = step @ change
    if bend < 0.01 * expected_bend:
        weight = 0.8 * expected_bend / (expected_bend - bend)
        change = weight * change + (1 - weight) * expected
        bend = step @ change
    matrix = metric.matrix - np.outer(expected, expected) / expected_bend + np.outer(change, change) / bend
    return metric._replace(matrix=matrix) if np.isfinite(matrix).all() else metric
