"""Moving along a cliff: the edge of the region in which the model has a solution.

No formula gives the edge, so it is found by bisection in one quantity, the pivot, as a function of the
others. With the pivot replaced by its gap to the edge, the cliff is the plain bound gap >= 0.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.climbing import Climb, Metric, climb
from dsgec.estimation.surface import Spot, Surface

# These are all in units of a quantity's uncertainty.
_PRECISION = 1e-9  # Of the edge's position.
_SLOPE_STEP = 1e-4
_NEARBY = 1e-2
_CLEAR_GAP = 0.5  # From here on, plain steps are cheaper.


class Cliff:
    """The edge near one point.

    Attributes:
        brink: The last spot found on the edge.
        pivot: The quantity that crosses the edge most directly.
        side: 1 if the edge is above the pivot, and -1 if it is below.
        others: The other quantities on which the edge depends.
    """

    def __init__(
        self, surface: Surface, brink: Spot, units: Array, pivot: int, side: int, others: list[int]
    ) -> None:
        self.surface = surface
        self.brink = brink
        self.units = units
        self.pivot = pivot
        self.side = side
        self.others = others
        self._slopes = np.zeros(len(units))  # Of the pivot on the edge, in the others.

    def as_bound(self) -> Surface:
        """Gives the surface with a bound at the edge, which must depend on the pivot alone."""
        bounds = (self.surface.upper if self.side > 0 else self.surface.lower).copy()
        bounds[self.pivot] = self.brink.point[self.pivot]
        return replace(self.surface, upper=bounds) if self.side > 0 else replace(self.surface, lower=bounds)

    def slide(self, metric: Metric, tolerance: float, reach: Array, is_spent: Callable[[], bool]) -> Climb:
        """Climbs along the edge from the brink, until the top or until the way leads off the edge."""
        spots: dict[bytes, Spot] = {}

        def by_gap(point: Array) -> tuple[float, Array]:
            spot = self._at_gap(point)
            if spot is None:
                return -math.inf, point
            spots[point.tobytes()] = spot
            return spot.value, spot.gradient @ self._jacobian()

        def should_stop(spot: Spot) -> bool:
            return is_spent() or spot.point[self.pivot] > _CLEAR_GAP * self.units[self.pivot]

        lower = self._with_pivot(self.surface.lower, 0.0)
        upper = self._with_pivot(self.surface.upper, math.inf)
        ledge = Surface(by_gap, lower, upper, self.surface.scale)
        self._measure_slopes()
        jacobian = self._jacobian()
        start = Spot(
            self._with_pivot(self.brink.point, 0.0), self.brink.value, self.brink.gradient @ jacobian
        )
        spots[start.point.tobytes()] = self.brink

        scaled = jacobian * metric.units / metric.units[:, None]
        along = Metric(scaled.T @ metric.matrix @ scaled, metric.units)
        end = climb(ledge, start, along, tolerance, reach, should_stop)
        return Climb(spots[end.spot.point.tobytes()], end.ending, metric, end.expected_gain)

    def _at_gap(self, point: Array) -> Spot | None:
        """Evaluates a point that holds the gap in place of the pivot, and moves the brink next to it."""
        brink = self._find_edge(point)
        if brink is None:
            return None
        self.brink = brink
        self._measure_slopes()
        gap = point[self.pivot]
        return self.surface.beside(brink.point, self.pivot, -self.side * gap) if gap else brink

    def _jacobian(self) -> Array:
        """Gives the derivatives of the quantities in the coordinates that hold the gap."""
        jacobian = np.eye(len(self.units))
        jacobian[self.pivot] = self._with_pivot(self._slopes, -self.side)
        return jacobian

    def _measure_slopes(self) -> None:
        here = self.brink.point
        for index in self.others:
            step = _SLOPE_STEP * self.units[index]
            moved = here.copy()
            moved[index] += step if here[index] + step <= self.surface.upper[index] else -step
            edge = self._find_edge(moved)
            if edge is not None and moved[index] != here[index]:
                rise = edge.point[self.pivot] - here[self.pivot]
                self._slopes[index] = rise / (moved[index] - here[index])

    def _find_edge(self, point: Array) -> Spot | None:
        """Moves the pivot to the edge, with the other quantities as in `point`."""
        low = self.surface.lower[self.pivot]
        high = self.surface.upper[self.pivot]
        guess = self.brink.point[self.pivot] + self._slopes @ (point - self.brink.point)
        last_point = self._with_pivot(point, np.clip(guess, low, high))
        last = self.surface.at(last_point)
        way = -self.side if last is None else self.side
        stride = max(_PRECISION * self.units[self.pivot], 4 * np.spacing(abs(guess)))
        for _ in range(14):
            position = np.clip(last_point[self.pivot] + way * stride, low, high)
            if position == last_point[self.pivot]:
                return last  # The pivot's own bound comes before the edge.
            next_point = self._with_pivot(point, position)
            following = self.surface.at(next_point)
            if last is None and following is not None:
                return _bisect(self.surface, following, last_point, self.units)
            if last is not None and following is None:
                return _bisect(self.surface, last, next_point, self.units)
            last_point = next_point
            last = following
            stride *= 8
        return None

    def _with_pivot(self, values: Array, value: float) -> Array:
        changed = values.copy()
        changed[self.pivot] = value
        return changed


def find_cliff(surface: Surface, spot: Spot, obstacle: Array, units: Array) -> Cliff | None:
    """Finds the edge between a spot and a point with no solution, and the quantities that cross it.

    It gives None if the objective falls before the edge, since plain steps then turn away by themselves.
    """
    brink = _bisect(surface, spot, obstacle, units)
    if brink.value < spot.value - 1e-6:
        return None

    def crosses(index: int, side: int, distance: float) -> bool:
        point = brink.point.copy()
        point[index] += side * distance * units[index]
        return surface.at(np.clip(point, surface.lower, surface.upper)) is None

    ways = [(index, side) for index in range(len(units)) for side in (1, -1) if crosses(index, side, _NEARBY)]
    if not ways:
        return None
    # A quantity on a bound may matter although its one open side leads away from the edge.
    near_bound = np.minimum(brink.point - surface.lower, surface.upper - brink.point) < _NEARBY * units
    involved = {index for index, _ in ways} | set(np.flatnonzero(near_bound).tolist())

    pivot, side = _most_direct(surface, brink, units, ways)
    return Cliff(surface, brink, units, pivot, side, sorted(involved - {pivot}))


def is_on_edge(surface: Surface, spot: Spot, units: Array) -> bool:
    """Tells whether a tiny step uphill in some quantity leaves the region that has a solution."""
    for index in np.flatnonzero(np.abs(spot.gradient * units) > 1e-4):
        point = spot.point.copy()
        point[index] += 1e-5 * units[index] * np.sign(spot.gradient[index])
        if surface.at(np.clip(point, surface.lower, surface.upper)) is None:
            return True
    return False


def _most_direct(surface: Surface, brink: Spot, units: Array, ways: list[tuple[int, int]]) -> tuple[int, int]:
    """Picks the quantity and side that reach the edge soonest, from a step behind the brink."""
    back = brink.point.copy()
    for index, side in ways:
        back[index] -= side * 1e-4 * _NEARBY * units[index]
    back = np.clip(back, surface.lower, surface.upper)
    distance = _NEARBY
    while len(ways) > 1 and distance > _PRECISION:
        distance /= 3
        crossing = []
        for index, side in ways:
            if surface.beside(back, index, side * distance * units[index]) is None:
                crossing.append((index, side))
        if not crossing:
            break
        ways = crossing
    return ways[0]


def _bisect(surface: Surface, inside: Spot, outside: Array, units: Array) -> Spot:
    """Gives the last spot with a solution on the line from `inside` to `outside`."""
    while np.max(np.abs(outside - inside.point) / units) > 1.5 * _PRECISION:
        middle = (inside.point + outside) / 2
        if np.array_equal(middle, inside.point) or np.array_equal(middle, outside):
            break
        trial = surface.at(middle)
        if trial is None:
            outside = middle
        else:
            inside = trial
    return inside
