"""The equations of all periods at once, with each bound folded into its equation.

lower <= y <= upper, complementary to f, holds just when  clip(f, y - upper, y - lower) = 0.
A path has shape (..., T + 2, n) and its shocks (..., T, m); leading axes are separate problems.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.paths.pattern import Pattern, model_pattern
from dsgec.solvers.system import Bound, Equations

_STEEP = 1e8  # Stands in for an infinite slope, as of sqrt at zero.
_NOISE = 1e-8


class StackedLinearisation(NamedTuple):
    """A part of the model along a path. Each array has shape (..., T, ·)."""

    residuals: Array
    errors: Array  # Residuals relative to what rounding acts on; infinite where they do not exist.
    slopes: Array  # The pattern's entries.
    units: Array  # A change in each variable that counts as large.
    weights: Array  # They make the equations comparable.


class Stack:
    """The equations of all periods, with their bounds.

    Args:
        equations: The model at one calibration.
        bounds: Bounds on variables, each complementary to an equation.
        ends: Values around which the path lies, (k, n). They tell tiny variables from zeros.
    """

    def __init__(self, equations: Equations, bounds: Sequence[Bound] = (), ends: Array | None = None) -> None:
        self.equations = equations
        self.bounds = tuple(bounds)
        self.whole, self._taken, self._places, self._bound_places = model_pattern(equations, bounds)
        self.kinked = bool(bounds or equations.structure.kinked)
        self._swapped: Bound | None = None
        # The size below which a variable's path counts as rounding errors around zero.
        self._least = np.full(self.whole.size, _NOISE)
        if ends is not None:
            sizes = np.abs(ends).min(axis=0)
            self._least = np.where(sizes > 0, np.minimum(sizes, _NOISE), _NOISE)

    def with_sides_swapped(self, bound: Bound) -> "Stack":
        """Makes the stack in which this bound's equation has its left and right side exchanged."""
        other = copy(self)
        other._swapped = bound
        return other

    def point(self, path: Array, shocks: Array) -> Array:
        """Stacks each period's argument z of f, with shape (3n + m, ..., T)."""
        n = path.shape[-1]
        levels = _variables_first(path)
        z = np.empty((3 * n + shocks.shape[-1], *path.shape[:-2], path.shape[-2] - 2))
        z[:n] = levels[..., :-2]
        z[n : 2 * n] = levels[..., 1:-1]
        z[2 * n : 3 * n] = levels[..., 2:]
        z[3 * n :] = _variables_first(shocks)
        return z

    def residuals(self, path: Array, shocks: Array, *, smooth: bool = False) -> Array:
        """Computes each period's residuals, (..., T, n), with the bounds in their exact or smooth form."""
        n = self.whole.size
        z = self.point(path, shocks)
        values = self.equations.residuals(z)
        for bound in self.bounds:
            sign = -1 if bound is self._swapped else 1
            values[bound.equation] = complementarity(sign * values[bound.equation], z[n:], bound, smooth)[0]
        return _variables_last(values)

    def linearise(
        self, path: Array, shocks: Array, part: Pattern, *, smooth: bool = False
    ) -> StackedLinearisation:
        """Computes a part's residuals and slopes along a path, with the scales to judge them by."""
        whole = self.whole
        n = self.whole.size
        z = self.point(path, shocks)
        values = self.equations.residuals(z)
        magnitudes = self.equations.magnitudes(z)
        slopes = np.zeros((len(whole.rows), *z.shape[1:]))
        slopes[self._places] = self.equations.derivative(1, z).values[self._taken]
        for bound, places in zip(self.bounds, self._bound_places):
            row = bound.equation
            sign = -1 if bound is self._swapped else 1
            values[row], on_equation, on_lower, on_upper = complementarity(
                sign * values[row], z[n:], bound, smooth
            )
            slopes[whole.rows == row] *= sign * on_equation
            slopes[places[0]] += on_lower + on_upper
            if bound.lower_variable is not None:
                slopes[places[1]] -= on_lower
            if bound.upper_variable is not None:
                slopes[places[2]] -= on_upper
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
        least = self._least.reshape(-1, *[1] * (reach.ndim - 1))
        of_reach = effect(np.clip(reach, least, 1)[whole.columns])
        errors = np.abs(values) / (magnitudes + of_levels + np.minimum(of_reach, 1) + np.finfo(float).tiny)
        errors[~np.isfinite(errors + magnitudes + of_levels)] = np.inf
        floor = np.where(reach > 1e-6, np.minimum(reach, 1), 1)
        sizes = of_levels + effect(floor[whole.columns])
        return StackedLinearisation(
            _variables_last(values[part.equations]),
            _variables_last(errors[part.equations]),
            _variables_last(slopes if part is whole else slopes[part.sources]),
            _variables_last((np.abs(z[n : 2 * n]) + floor)[part.variables]),
            _variables_last(1 / np.where(sizes > 1e-300, sizes, 1)[part.equations]),
        )

    def tidy(self, path: Array) -> Array:
        """Removes, in place, the rounding errors that would take a path past a bound or a floor at zero."""
        if self.kinked:
            inner = path[..., 1:-1, :]
            nearby = np.maximum(np.abs(inner).max(axis=-2, keepdims=True), 1e-3)
            inner[(inner < 0) & (inner > -1e-15 * np.minimum(nearby, 1))] = 0
            self.clip(inner)
        return path

    def clip(self, levels: Array) -> None:
        """Moves each variable that is past a bound onto it. The variables are the last axis."""
        for bound in self.bounds:
            lower, upper = bound.limits(_variables_first(levels))
            levels[..., bound.variable] = np.clip(levels[..., bound.variable], lower, upper)


def complementarity(value: Array, levels: Array, bound: Bound, smooth: bool) -> tuple[Array, ...]:
    """Computes a residual that is zero just when a bound and its equation hold together.

    The exact form is  clip(value, y - upper, y - lower).  The smooth one puts Fischer and Burmeister's
    a + b - sqrt(a² + b²)  for each min(a, b), so that a line search can descend its square.

    Args:
        value: The equation's residual, of any shape (...).
        levels: The current variables, (n or more, ...).
        bound: The variable and its limits.
        smooth: Whether to use the smooth form.

    Returns:
        The residual, and its slopes in the equation, in the distance from the lower limit, and in that
        from the upper one. Each has the shape of `value`.

    References:
        Fischer (1992), "A special Newton-type optimization method".
    """
    level = levels[bound.variable]
    lower, upper = bound.limits(levels)
    on_equation = np.ones_like(value)
    on_lower = np.zeros_like(value)
    on_upper = np.zeros_like(value)
    if bound.upper_variable is not None or np.isfinite(bound.upper):
        least, on_equation, on_upper = _least(-value, upper - level, smooth)
        value = -least
    if bound.lower_variable is not None or np.isfinite(bound.lower):
        value, on_rest, on_lower = _least(value, level - lower, smooth)
        on_equation = on_rest * on_equation
        on_upper = on_rest * on_upper
    return value, on_equation, on_lower, on_upper


def _least(a: Array, b: Array, smooth: bool) -> tuple[Array, Array, Array]:
    """Computes min(a, b), or a smooth function with the same zeros, and its slopes in a and b."""
    if not smooth:
        return np.minimum(a, b), (a <= b).astype(float), (a > b).astype(float)
    radius = np.hypot(a, b) + np.finfo(float).tiny
    return a + b - radius, 1 - a / radius, 1 - b / radius


def _variables_first(array: Array) -> Array:
    return array.transpose(-1, *range(array.ndim - 1))


def _variables_last(array: Array) -> Array:
    return array.transpose(*range(1, array.ndim), 0)
