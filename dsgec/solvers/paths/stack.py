"""The equations of all periods at once, with each bound folded into its equation.

lower <= y <= upper, complementary to f, holds just when  clip(f, y - upper, y - lower) = 0.
A path has shape (..., T + 2, n) and its shocks (..., T, m); leading axes are separate problems.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.paths.pattern import Pattern, model_pattern
from dsgec.solvers.system import Bound, Equations

_STEEP = 1e8  # Stands in for an infinite slope, as of sqrt at zero.


class Linearisation(NamedTuple):
    """A part of the model along a path. Each array has shape (..., T, ·)."""

    residuals: Array
    errors: Array  # Residuals relative to what rounding acts on; infinite where they do not exist.
    slopes: Array  # The pattern's entries.
    units: Array  # A change in each variable that counts as large.
    weights: Array  # They make the equations comparable.


class Stack:
    def __init__(self, equations: Equations, bounds: Sequence[Bound] = ()) -> None:
        self.equations, self.bounds = equations, tuple(bounds)
        self.whole, self._taken, self._places, self._bound_places = model_pattern(equations, bounds)
        self.kinked = bool(bounds or equations.structure.kinked)

    def point(self, path: Array, shocks: Array) -> Array:
        n = path.shape[-1]
        levels = _variables_first(path)
        z = np.empty((3 * n + shocks.shape[-1], *path.shape[:-2], path.shape[-2] - 2))
        z[:n], z[n : 2 * n], z[2 * n : 3 * n] = levels[..., :-2], levels[..., 1:-1], levels[..., 2:]
        z[3 * n :] = _variables_first(shocks)
        return z

    def residuals(self, path: Array, shocks: Array, *, smooth: bool = False) -> Array:
        values = self.equations.residuals(self.point(path, shocks))
        for bound in self.bounds:
            level = path[..., 1:-1, bound.variable]
            values[bound.equation] = complementarity(values[bound.equation], level, bound, smooth)[0]
        return _variables_last(values)

    def linearise(self, path: Array, shocks: Array, part: Pattern, *, smooth: bool = False) -> Linearisation:
        whole, n, z = self.whole, self.whole.size, self.point(path, shocks)
        values, magnitudes = self.equations.residuals(z), self.equations.magnitudes(z)
        slopes = np.zeros((len(whole.rows), *z.shape[1:]))
        slopes[self._places] = self.equations.derivative(1, z).values[self._taken]
        for bound, place in zip(self.bounds, self._bound_places):
            row = bound.equation
            values[row], on_equation, on_level = complementarity(
                values[row], z[n + bound.variable], bound, smooth
            )
            slopes[whole.rows == row] *= on_equation
            slopes[place] += on_level
            magnitudes[row] *= on_equation
        steepness = np.abs(slopes)
        if not np.isfinite(steepness.sum()):
            steepness[~np.isfinite(steepness)] = 0
            slopes = np.nan_to_num(slopes, posinf=_STEEP, neginf=-_STEEP)

        def effect(sizes: Array) -> Array:
            return whole.row_sums(steepness * sizes)

        # Terms near zero, as in log(1) or a process that has died out, still carry rounding errors.
        reach = _variables_first(np.fmax.reduce(np.abs(path), axis=-2, keepdims=True))
        of_levels = effect(np.abs(z[(whole.shifts + 1) * n + whole.columns]))
        of_reach = effect(np.clip(reach, 1e-8, 1)[whole.columns])
        errors = np.abs(values) / (magnitudes + of_levels + np.minimum(of_reach, 1) + np.finfo(float).tiny)
        errors[~np.isfinite(errors + magnitudes + of_levels)] = np.inf
        floor = np.where(reach > 1e-6, np.minimum(reach, 1), 1)
        sizes = of_levels + effect(floor[whole.columns])
        return Linearisation(
            _variables_last(values[part.equations]),
            _variables_last(errors[part.equations]),
            _variables_last(slopes if part is whole else slopes[part.sources]),
            _variables_last((np.abs(z[n : 2 * n]) + floor)[part.variables]),
            _variables_last(1 / np.where(sizes > 1e-300, sizes, 1)[part.equations]),
        )

    def tidy(self, path: Array) -> Array:
        """The solved path without the rounding errors that would take it past a bound or a floor at zero."""
        if self.kinked:
            inner = path[..., 1:-1, :]
            nearby = np.maximum(np.abs(inner).max(axis=-2, keepdims=True), 1e-3)
            inner[(inner < 0) & (inner > -1e-15 * np.minimum(nearby, 1))] = 0
            for bound in self.bounds:
                inner[..., bound.variable] = np.clip(inner[..., bound.variable], bound.lower, bound.upper)
        return path


def complementarity(value: Array, level: Array, bound: Bound, smooth: bool) -> tuple[Array, Array, Array]:
    """A residual that is zero when the condition holds, and its slopes in the equation and the variable.

    The smooth form is Fischer and Burmeister's, whose square a line search can descend.
    """
    on_equation, on_level = np.ones_like(value), np.zeros_like(value)
    for sign, limit in ((-1, bound.upper), (1, bound.lower)):
        if np.isfinite(limit):
            a, b = sign * value, sign * (level - limit)
            if smooth:
                radius = np.hypot(a, b) + np.finfo(float).tiny
                least, on_a, on_b = a + b - radius, 1 - a / radius, 1 - b / radius
            else:
                least, on_a, on_b = np.minimum(a, b), a <= b, a > b
            value, on_equation, on_level = sign * least, on_a * on_equation, on_a * on_level + on_b
    return value, on_equation, on_level


def _variables_first(array: Array) -> Array:
    return array.transpose(-1, *range(array.ndim - 1))


def _variables_last(array: Array) -> Array:
    return array.transpose(*range(1, array.ndim), 0)
