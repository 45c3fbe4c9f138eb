"""The last word on a path: its equations and its bounds, checked in every period."""

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.paths.stack import Stack

_TOLERANCE = 1e-9  # Above the solvers' own, so that their last tidying passes.
_OF_TERMS = 1e-3
_NUDGE = 1e-6


def violations(stack: Stack, path: Array, shocks: Array) -> Array:
    """Marks the equations that fail, by period.

    `path` is (..., T + 2, n), `shocks` (..., T, m), and the result (..., T, n). A broken bound
    counts against its equation.
    """
    at = stack.linearise(path, shocks, stack.whole)
    failing = ~(at.errors <= _TOLERANCE)
    z = stack.point(path, shocks)
    failing |= _beside_pole(stack, z, at.residuals)
    levels = z[stack.whole.size : 2 * stack.whole.size]
    for bound in stack.bounds:
        lower, upper = bound.limits(levels)
        level = levels[bound.variable]
        slack = _TOLERANCE * np.abs(path[..., bound.variable]).max()
        failing[..., bound.equation] |= ~((lower - slack <= level) & (level <= upper + slack))
    return failing


def _beside_pole(stack: Stack, z: Array, residuals: Array) -> Array:
    """Marks residuals that are as large as their terms, and pass only since a slope is huge.

    Terms that are mere rounding, as in log(1 + 1e-16), grow when the variables are nudged.
    Those beside a pole, as in 1 / (1 - n), shrink.
    """
    magnitudes = np.moveaxis(stack.equations.magnitudes(z), 0, -1)
    is_doubtful = np.abs(residuals) > _OF_TERMS * magnitudes
    if not is_doubtful.any():
        return is_doubtful
    nudges = _NUDGE * np.random.default_rng(0).uniform(0.5, 1.5, (len(z), *[1] * (z.ndim - 1)))
    up, down = (stack.equations.magnitudes(z * (1 + sign * nudges)) for sign in (1, -1))
    return is_doubtful & (np.moveaxis(np.fmax(up, down), 0, -1) < 0.9 * magnitudes)
