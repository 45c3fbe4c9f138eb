"""The search for the highest point of a log posterior or a log likelihood.

1. Climb from the start in unbounded coordinates, in which a posterior is closer to a quadratic.
2. Finish in the quantities themselves, with Newton steps that can land on a bound.
3. Climb from a few random points too, and finish each climb that ends higher than the best so far.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.cliff import find_cliff, is_on_edge
from dsgec.estimation.climbing import Ending, climb, leave_saddle, measure, rounding
from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.surface import Objective, Spot, Surface, make_surface

METHOD = "BFGS on the exact gradient, from several starts, with Newton steps at the end"

_FURTHER_STARTS = 8
_SCAN = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12)  # Distances in the unbounded coordinates.
_MOST_HUMPS = 4
_MOST_ROUNDS = 40
_CLEARLY_HIGHER = 1e-4
_LEAST_GAIN_ON_CLIFF = 1e-8  # The edge is known too roughly for less.


@dataclass(frozen=True, eq=False)
class Mode:
    """The highest point found.

    Attributes:
        restarts: How often the search began anew: after a stall, or from another point.
        has_converged: Whether no step from here is expected to gain more than 1e-6.
        is_at_cliff: Whether it lies against the edge of the region in which the model has a solution.
        method: The name of the method, for the user.
        rivals: The ends of the other climbs, each as a row of its value and its point, (climbs, 1 + k).
    """

    point: Array
    value: float
    evaluations: int
    restarts: int
    has_converged: bool
    is_at_cliff: bool
    rivals: Array
    method: str = METHOD


class _Care(NamedTuple):
    """How closely an ascent works.

    Attributes:
        tolerance: It ends when a step is expected to gain less.
        floor: The least eigenvalue of the Hessian with a unit diagonal. A high one keeps steps short.
    """

    tolerance: float
    floor: float


_ROUGH = _Care(tolerance=1e-3, floor=1e-1)
_FINE = _Care(tolerance=1e-16, floor=1e-6)


class _Top(NamedTuple):
    """The end of an ascent, with each quantity's standard error if the others were fixed."""

    spot: Spot
    units: Array
    has_converged: bool


def find_mode(
    objective: Objective,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    scale: Array,
    on_step: Callable[[int, float], None] | None = None,
    far_starts: Sequence[Array] = (),
) -> Mode:
    """Maximises a function of k quantities within bounds. The same arguments always give the same result.

    Args:
        objective: Gives the value and its gradient, (k,). The value is -inf where the model has no solution.
        start: The first point, (k,).
        lower: The lower bounds, (k,). Any may be -inf.
        upper: The upper bounds, (k,). Any may be inf.
        scale: The rough size of each quantity's uncertainty, (k,). It may be off by orders of magnitude.
        on_step: Is told the number of evaluations and the best value so far, after each evaluation.
        far_starts: More points to climb from, within the bounds. They need not have a solution. With
            any, each quantity is also scanned for further peaks.

    Raises:
        ValueError: If the start is outside the bounds, or the objective is not finite there.
    """
    start = np.array(start, dtype=float)
    counter = _Counter(objective, on_step)
    whole = make_surface(counter, start, lower, upper, scale)
    if not np.all((whole.lower <= start) & (start <= whole.upper)):
        raise ValueError("the start lies outside the bounds")
    with np.errstate(all="ignore"):
        search = _Search(whole, start, counter)
        best = search.run(far_starts)
        is_at_cliff = is_on_edge(search.surface, best.spot, best.units)
        spot = _onto_bounds(whole, best)
    has_converged = best.has_converged
    if np.any(np.abs(spot.point) > 1e100):  # It ran away, and only overflow stopped it.
        has_converged = False
        is_at_cliff = False
    rivals = np.reshape([[top.spot.value, *top.spot.point] for top in search.rivals], (-1, 1 + len(start)))
    return Mode(
        spot.point, spot.value, counter.evaluations, search.restarts, has_converged, is_at_cliff, rivals
    )


class _Counter:
    """An objective that counts its evaluations against an allowance, and reports them."""

    def __init__(self, objective: Objective, on_step: Callable[[int, float], None] | None) -> None:
        self.evaluations = 0
        self._objective = objective
        self._on_step = on_step
        self._best = -math.inf
        self._limit = 0

    def __call__(self, point: Array) -> tuple[float, Array]:
        value, gradient = self._objective(point)
        self.evaluations += 1
        if self._best < value < math.inf:
            self._best = float(value)
        if self._on_step is not None:
            self._on_step(self.evaluations, self._best)
        return value, gradient

    def allow(self, evaluations: int) -> None:
        self._limit = self.evaluations + evaluations

    def is_spent(self) -> bool:
        return self.evaluations >= self._limit


class _Search:
    """One search, from the start and from further points."""

    def __init__(self, whole: Surface, start: Array, counter: _Counter) -> None:
        # A density may be zero or infinite on a bound, so the search stays a hair inside.
        lower = whole.lower + whole.margin(whole.lower)
        upper = whole.upper - whole.margin(whole.upper)
        self.surface = replace(whole, lower=lower, upper=upper)
        self.restarts = 0
        self.rivals: list[_Top] = []
        self._start = np.clip(start, lower, upper)
        self._counter = counter

        # A bound that is very far away would cost the coordinates their digits. Equal bounds need no map.
        far = np.where(lower < upper, 1e6 * np.maximum(whole.scale, np.abs(start)), -1.0)
        near_lower = np.where(start - lower < far, whole.lower, -np.inf)
        near_upper = np.where(upper - start < far, whole.upper, np.inf)
        self._map = Coordinates(near_lower, near_upper)
        self._is_mapped = np.isfinite(near_lower) | np.isfinite(near_upper)

    def run(self, far_starts: Sequence[Array]) -> _Top:
        first = self.surface.at(self._start)
        if first is None:
            raise ValueError("the objective or its gradient is not finite at the start")
        size = len(self._start)
        if size == 0:
            return _Top(first, self.surface.scale, True)

        rough = self._climb_roughly(self._off_bounds(self._start), 1000 + 200 * size)
        if rough is None or rough.spot.value <= first.value:
            rough = _Top(first, self.surface.scale, False)
        best = self._finish(rough)

        rng = np.random.default_rng(0)
        for attempt in range(_FURTHER_STARTS):
            best = self._challenge(best, self._random_start(best, attempt, rng))
        for point in far_starts:
            best = self._challenge(best, self._with_solution(point))
        for point in self._humps(best) if len(far_starts) else ():
            best = self._challenge(best, point)
        return best

    def _challenge(self, best: _Top, point: Array) -> _Top:
        """Climbs from one more point, and gives the higher of the two tops."""
        self.restarts += 1
        rough = self._climb_roughly(point, 100 + 25 * len(point))
        if rough is None:
            return best
        if rough.spot.value < best.spot.value + _CLEARLY_HIGHER:
            self.rivals.append(rough)
            return best
        top = self._finish(rough)
        if self._height_without_spikes(top.spot) <= self._height_without_spikes(best.spot):
            return best
        self.rivals.append(best)
        return top

    def _humps(self, best: _Top) -> list[Array]:
        """Scans each quantity out toward its bounds, and gives the highest points where it rises again.

        A tight prior can hide a higher peak many orders of magnitude away.
        """
        centre = self._map.to_unbounded(self._off_bounds(best.spot.point))
        humps = []
        for index, sign in product(np.flatnonzero(self._is_mapped), (-1, 1)):
            line = [best.spot]
            for distance in _SCAN:
                z = centre.copy()
                z[index] += sign * distance
                spot = self.surface.at(self._to_point(z))
                if spot is None:
                    break
                line.append(spot)
            rises = [spot for before, spot in pairwise(line) if spot.value > before.value + _CLEARLY_HIGHER]
            humps += sorted(rises, key=lambda spot: spot.value)[-1:]
        return [spot.point for spot in sorted(humps, key=lambda spot: -spot.value)[:_MOST_HUMPS]]

    def _off_bounds(self, point: Array) -> Array:
        """Moves quantities off their bounds, where the unbounded coordinates have no slope."""
        surface = self.surface
        inset = 0.01 * np.minimum(surface.scale, surface.upper - surface.lower)
        point = np.where(point <= surface.lower, surface.lower + inset, point)
        return np.where(point >= surface.upper, surface.upper - inset, point)

    def _random_start(self, best: _Top, attempt: int, rng: np.random.Generator) -> Array:
        """Draws a point that has a solution, around the first start and the best mode by turns."""
        centre = self._start if attempt % 2 == 0 else best.spot.point
        z = self._map.to_unbounded(self._off_bounds(centre))
        spread = self._in_coordinates(np.maximum(self.surface.scale, 3 * best.units), z, 1.5)
        for _ in range(20):
            point = self._to_point(z + spread * rng.standard_normal(len(z)))
            if self.surface.at(point) is not None:
                return point
            spread *= 0.85
        return centre

    def _with_solution(self, point: Array) -> Array:
        """Moves a point toward the first start until it has a solution."""
        for _ in range(6):
            point = self._off_bounds(point)
            if self.surface.at(point) is not None:
                break
            point = point + 0.3 * (self._start - point)
        return point

    def _climb_roughly(self, point: Array, allowance: int) -> _Top | None:
        """Ascends in the unbounded coordinates. It gives None if the point has no solution."""

        def objective(z: Array) -> tuple[float, Array]:
            spot = self.surface.at(self._to_point(z))
            return (-math.inf, z) if spot is None else (spot.value, spot.gradient * self._map.jacobian(z))

        z = self._map.to_unbounded(point)
        lower = self._map.to_unbounded(self.surface.lower)
        upper = self._map.to_unbounded(self.surface.upper)
        mapped = Surface(objective, lower, upper, self._in_coordinates(self.surface.scale, z, 1.0))
        spot = mapped.at(z)
        if spot is None:
            return None
        self._counter.allow(allowance)
        top = self._ascend(mapped, spot, mapped.scale, _ROUGH, np.where(self._is_mapped, 1.0, np.inf))
        slopes = self._map.jacobian(top.spot.point)
        end = Spot(self._to_point(top.spot.point), top.spot.value, top.spot.gradient / slopes)
        return _Top(end, top.units * slopes, False)

    def _finish(self, rough: _Top) -> _Top:
        size = len(rough.units)
        self._counter.allow(3000 + 300 * size)
        return self._ascend(self.surface, rough.spot, rough.units, _FINE, np.full(size, np.inf))

    def _ascend(self, surface: Surface, spot: Spot, units: Array, care: _Care, reach: Array) -> _Top:
        """Climbs in rounds, each from a fresh Hessian, until a whole round gains nothing."""
        is_spent = self._counter.is_spent
        for _ in range(_MOST_ROUNDS):
            before = spot
            least_gain = max(care.tolerance, 10 * rounding(spot))
            metric = measure(surface, spot, units, care.floor)
            units = metric.units
            end = climb(surface, spot, metric, care.tolerance, reach, lambda _: is_spent())
            spot = end.spot

            cliff = None if end.obstacle is None else find_cliff(surface, spot, end.obstacle, units)
            if cliff is not None and not cliff.others:
                surface = cliff.as_bound()
                spot = cliff.brink
                continue
            if cliff is not None:
                least_gain = max(least_gain, _LEAST_GAIN_ON_CLIFF)
                end = cliff.slide(metric, least_gain, reach, is_spent)
                spot = end.spot
            elif care is _ROUGH and end.ending is Ending.LEVEL:
                break

            if spot.value - before.value <= least_gain:
                higher = None if metric.escape is None else leave_saddle(surface, spot, metric.escape)
                if higher is None:
                    return _Top(spot, units, end.expected_gain < 1e-6)
                spot = higher
            if is_spent():
                break
            if end.ending in (Ending.STALLED, Ending.BLOCKED):
                self.restarts += 1
        return _Top(spot, units, False)

    def _height_without_spikes(self, spot: Spot) -> float:
        """Lowers a value by the log narrowness of each spike on a bound.

        A prior that is infinite at its end has such a spike. It is higher than any mode, and holds no mass.
        """
        steepness = np.abs(spot.gradient * self.surface.scale)[self.surface.held(spot)]
        return spot.value - np.log(steepness[steepness > 1e5]).sum()

    def _to_point(self, z: Array) -> Array:
        return np.clip(self._map.to_bounded(z), self.surface.lower, self.surface.upper)

    def _in_coordinates(self, sizes: Array, z: Array, most: float) -> Array:
        """Converts small changes of the quantities. Near a bound they would grow without limit."""
        return np.where(self._is_mapped, np.minimum(sizes / self._map.jacobian(z), most), sizes)


def _onto_bounds(whole: Surface, top: _Top) -> Spot:
    """Puts each quantity that all but touches a bound exactly on it, unless the objective falls."""
    spot = top.spot
    for bounds in (whole.lower, whole.upper):
        touching = np.abs(spot.point - bounds) <= np.maximum(2 * whole.margin(bounds), 1e-7 * top.units)
        for index in np.flatnonzero(touching):
            point = spot.point.copy()
            point[index] = bounds[index]
            trial = whole.at(point)
            if trial is not None and trial.value >= spot.value - rounding(spot):
                spot = trial
    return spot
