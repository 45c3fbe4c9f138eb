"""lag x[t-1] + current x[t] + lead x[t+1] = r[t]  for t = 1..T, with x[0] = x[T+1] = 0.

Cyclic reduction: eliminating every other period leaves a system of the same form, whose last
diagonal block alone differs from the others. So there are log T dense factorisations, and a
solve is a few matrix products over all periods and right-hand sides at once.
"""

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class _Level:
    """Eliminates periods 0, 2, 4, ... Matrices are transposed, to act on rows."""

    inverse: Array
    last_inverse: Array | None  # If the last period is among those eliminated.
    lag: Array
    lead: Array


@dataclass(frozen=True, eq=False)
class Toeplitz:
    levels: tuple[_Level, ...]
    lagged: Indices | slice
    led: Indices | slice

    def solve(self, right: Array) -> Array:
        """x for right sides of shape (..., T, n)."""
        return self._solve(right, 0)

    def _solve(self, right: Array, depth: int) -> Array:
        level, periods = self.levels[depth], right.shape[-2]
        if periods == 1:
            return _divide(level, right)
        kept, inner = periods // 2, (periods - 1) // 2
        dropped = _divide(level, right[..., ::2, :])
        reduced = right[..., 1::2, :] - dropped[..., :kept, self.lagged] @ level.lag
        reduced[..., :inner, :] -= dropped[..., 1:, self.led] @ level.lead
        x = np.empty(right.shape)
        x[..., 1::2, :] = known = self._solve(reduced, depth + 1)
        rest = right[..., ::2, :].copy()
        rest[..., :kept, :] -= known[..., self.led] @ level.lead
        rest[..., 1:, :] -= known[..., :inner, self.lagged] @ level.lag
        x[..., ::2, :] = _divide(level, rest)
        return x


def _divide(level: _Level, right: Array) -> Array:
    x = right @ level.inverse
    if level.last_inverse is not None:
        x[..., -1, :] = right[..., -1, :] @ level.last_inverse
    return x


def factor_toeplitz(blocks: Array, periods: int) -> Toeplitz | None:
    """None if a pivot block is singular, which can happen although the system is not."""
    lag, current, lead = blocks
    # Picking columns costs more than it saves in a small model.
    lagged, led = (np.flatnonzero(b.any(axis=0)) if len(b) > 32 else slice(None) for b in (lag, lead))
    lag, lead, last, levels = lag[:, lagged], lead[:, led], current, []
    while periods:
        try:
            inverse = np.linalg.inv(current)
            last_inverse = np.linalg.inv(last) if periods % 2 else None
        except np.linalg.LinAlgError:
            return None
        transposed = None if last_inverse is None else last_inverse.T.copy()
        levels.append(_Level(inverse.T.copy(), transposed, lag.T.copy(), lead.T.copy()))
        from_before, from_after = lag @ (inverse[lagged] @ lead), lead @ (inverse[led] @ lag)
        last = (last if last_inverse is None else current).copy()
        last[:, led] -= from_before
        if last_inverse is not None:
            last[:, lagged] -= lead @ (last_inverse[led] @ lag)
        current = current.copy()
        current[:, led] -= from_before
        current[:, lagged] -= from_after
        lag, lead = (_flushed(-b @ (inverse[columns] @ b)) for b, columns in ((lag, lagged), (lead, led)))
        periods //= 2
    return Toeplitz(tuple(levels), lagged, led)


def _flushed(block: Array) -> Array:
    """The outer blocks shrink fast, and arithmetic on subnormal numbers is slow."""
    return np.where(np.abs(block) < 1e-100, 0, block)
