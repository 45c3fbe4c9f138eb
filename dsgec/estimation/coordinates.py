"""The map between quantities within bounds and coordinates that have none."""

import numpy as np

from dsgec.arrays import Array


class Coordinates:
    """Maps each coordinate z on the whole line to a quantity x within (lower, upper).

    x = lower + (upper - lower) / (1 + exp(-z))   with two finite bounds,
    x = lower + exp(z),  or  x = upper - exp(-z)  with one,
    x = z                                         with none.

    x rises with z, and the Jacobian is diagonal. Each method takes an array of shape (..., k).

    Args:
        lower: The lower bounds, (k,). Any may be -inf.
        upper: The upper bounds, (k,). Any may be inf.
    """

    def __init__(self, lower: Array, upper: Array) -> None:
        self.lower = np.asarray(lower, dtype=float)
        self.upper = np.asarray(upper, dtype=float)
        if not np.all(self.lower < self.upper):
            raise ValueError("each lower bound must be below its upper bound")
        has_lower = np.isfinite(self.lower)
        has_upper = np.isfinite(self.upper)
        self._both = np.flatnonzero(has_lower & has_upper)
        self._widths = self.upper[self._both] - self.lower[self._both]
        self._one = np.flatnonzero(has_lower != has_upper)
        self._ends = np.where(has_lower, self.lower, self.upper)[self._one]
        self._signs = np.where(has_lower, 1.0, -1.0)[self._one]

    def to_bounded(self, z: Array) -> Array:
        """Gives the quantities. Far out they round to their bounds, and never pass them."""
        x = np.array(z, dtype=float)
        between = x[..., self._both]
        odds = np.exp(-np.abs(between))
        gaps = self._widths * odds / (1 + odds)  # To the nearer bound, so that no digits are lost there.
        x[..., self._both] = np.where(
            between < 0, self.lower[self._both] + gaps, self.upper[self._both] - gaps
        )
        with np.errstate(over="ignore"):
            x[..., self._one] = self._ends + self._signs * np.exp(self._signs * x[..., self._one])
        return x

    def to_unbounded(self, x: Array) -> Array:
        """Gives the coordinates. That of a quantity on a bound is infinite."""
        z = np.array(x, dtype=float)
        between = z[..., self._both]
        with np.errstate(divide="ignore"):
            above = np.log(between - self.lower[self._both])
            below = np.log(self.upper[self._both] - between)
            z[..., self._both] = above - below
            z[..., self._one] = self._signs * np.log(self._signs * (z[..., self._one] - self._ends))
        return z

    def jacobian(self, z: Array) -> Array:
        """Gives dx/dz for each quantity."""
        with np.errstate(over="ignore"):
            return np.exp(self._log_slopes(z))

    def log_jacobian(self, z: Array) -> Array:
        """Gives the sum of log dx/dz, (...,). Added to a log density of x, it gives that of z."""
        return self._log_slopes(z).sum(axis=-1)

    def log_jacobian_gradient(self, z: Array) -> Array:
        """Gives the gradient of `log_jacobian` in z."""
        gradient = np.zeros(np.shape(z))
        gradient[..., self._both] = -np.tanh(z[..., self._both] / 2)
        gradient[..., self._one] = self._signs
        return gradient

    def _log_slopes(self, z: Array) -> Array:
        logs = np.zeros(np.shape(z))
        sizes = np.abs(z[..., self._both])
        logs[..., self._both] = np.log(self._widths) - sizes - 2 * np.log1p(np.exp(-sizes))
        logs[..., self._one] = self._signs * z[..., self._one]
        return logs
