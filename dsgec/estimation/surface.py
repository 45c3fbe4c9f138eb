"""A function to be maximised within bounds, and its second derivatives from differences of its gradient."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array

Objective = Callable[[Array], tuple[float, Array]]

# A step has no effect if its length times the change of the slope is below this. That product has no units.
LEAST_EFFECT = 1e-11


class Spot(NamedTuple):
    """A point with its value and gradient."""

    point: Array
    value: float
    gradient: Array


class Probe(NamedTuple):
    """What a small step in one quantity shows.

    Attributes:
        step: The step, with its sign. It is 0 if the quantity cannot move either way.
        column: The change of minus the gradient, divided by the step.
        unit: The quantity's standard error with all others fixed, or its rough size if it shows no curvature.
    """

    step: float
    column: Array
    unit: float


@dataclass(frozen=True, eq=False)
class Surface:
    """An objective of k quantities, with their bounds and the rough sizes of their uncertainty, each (k,)."""

    objective: Objective
    lower: Array
    upper: Array
    scale: Array

    def at(self, point: Array) -> Spot | None:
        """Evaluates the objective. None stands for a point outside the bounds, or with no solution."""
        if not np.all((self.lower <= point) & (point <= self.upper) & np.isfinite(point)):
            return None
        value, gradient = self.objective(point.copy())
        if not (math.isfinite(value) and np.isfinite(gradient).all()):
            return None
        return Spot(point, float(value), np.array(gradient, dtype=float))

    def beside(self, point: Array, index: int, step: float) -> Spot | None:
        """Evaluates the objective with one quantity moved."""
        moved = point.copy()
        moved[index] += step
        return self.at(moved)

    def held(self, spot: Spot) -> Array:
        """Marks the quantities that lie on a bound and are pushed against it."""
        on_lower = (spot.point <= self.lower) & (spot.gradient < 0)
        on_upper = (spot.point >= self.upper) & (spot.gradient > 0)
        return on_lower | on_upper

    def margin(self, bounds: Array) -> Array:
        """Gives a distance from each bound that is too small to matter, and large enough to be stored."""
        ends = np.where(np.isfinite(bounds), np.abs(bounds), 0.0)
        width = self.upper - self.lower
        return np.minimum(np.maximum(1e-12 * np.minimum(self.scale, width), 4 * np.spacing(ends)), width / 4)

    def probe(self, spot: Spot, index: int, unit: float, share: float) -> Probe:
        """Finds a step in one quantity that is about `share` of its standard error, from a guess of that."""
        size = max(self.scale[index], abs(spot.point[index]))
        shortest = max(1e-11 * abs(spot.point[index]), 1e-100)
        longest = 10 * size
        too_long = math.inf
        length = share * unit
        found = Probe(0.0, np.zeros(len(spot.point)), size)
        for _ in range(12):
            length = max(min(length, longest, too_long), shortest)
            near = self._either_side(spot, index, length)
            if near is None:
                wanted = length / 16
            else:
                step = near.point[index] - spot.point[index]
                column = (spot.gradient - near.gradient) / step
                effect = abs(column[index] * step * step)
                if abs(column[index] - found.column[index]) < 0.01 * abs(column[index]):
                    longest = math.inf  # Two steps agree, so this is no rounding: the scale was too small.
                found = Probe(step, column, abs(step) / math.sqrt(effect) if effect > LEAST_EFFECT else size)
                wanted = length * np.clip(share / math.sqrt(effect + 1e-300), 1e-4, 1e3)
            if wanted < length / 4:
                too_long = length / 4
            wanted = max(min(wanted, longest, too_long), shortest)
            if length / 4 <= wanted <= 4 * length:
                break
            length = wanted
        return found

    def _either_side(self, spot: Spot, index: int, length: float) -> Spot | None:
        return self.beside(spot.point, index, length) or self.beside(spot.point, index, -length)


def make_surface(objective: Objective, point: Array, lower: Array, upper: Array, scale: Array) -> Surface:
    """Makes a surface. A scale that is zero, infinite or missing gives way to a share of the point."""
    fallback = np.where(point == 0, 0.1, 0.1 * np.abs(point))
    scale = np.asarray(scale, dtype=float)
    scale = np.where(np.isfinite(scale) & (scale > 0), scale, fallback)
    return Surface(objective, np.asarray(lower, dtype=float), np.asarray(upper, dtype=float), scale)
