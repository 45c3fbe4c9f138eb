"""lag x[t-1] + current x[t] + lead x[t+1] = r[t]  for t = 1..T, with x[0] = x[T+1] = 0.

Cyclic reduction: eliminating every other period leaves a system of the same form, whose last
diagonal block alone differs from the others. So there are log T dense factorisations, and a
solve is a few matrix products over all periods and right-hand sides at once.
"""

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Indices

_FEW_UNKNOWNS = 128  # What is left of the system at this size is inverted whole.


@dataclass(frozen=True, eq=False)
class _Level:
    """Eliminates periods 0, 2, 4, ... Matrices are transposed, to act on rows."""

    lag: Array
    lead: Array
    inverse: Array
    lag_divided: Array
    lead_divided: Array
    last: tuple[Array, Array] | None  # `inverse` and `lag_divided` of the last period, if it is eliminated.


@dataclass(frozen=True, eq=False)
class Toeplitz:
    """The factors of the system for one horizon."""

    levels: tuple[_Level, ...]
    core: Array
    lagged: Indices | slice
    led: Indices | slice

    def solve(self, right: Array) -> Array:
        """Solves for x, given right sides of shape (..., T, n)."""
        return self._solve(right, 0)

    def _solve(self, right: Array, depth: int) -> Array:
        if depth == len(self.levels):
            return (right.reshape(-1, len(self.core)) @ self.core).reshape(right.shape)
        level = self.levels[depth]
        periods = right.shape[-2]
        kept = periods // 2
        inner = (periods - 1) // 2
        dropped = right[..., ::2, :] @ level.inverse
        if level.last:
            dropped[..., -1, :] = right[..., -1, :] @ level.last[0]
        reduced = right[..., 1::2, :] - dropped[..., :kept, self.lagged] @ level.lag
        reduced[..., :inner, :] -= dropped[..., 1:, self.led] @ level.lead
        known = self._solve(reduced, depth + 1)
        dropped[..., :kept, :] -= known[..., self.led] @ level.lead_divided
        dropped[..., 1:kept, :] -= known[..., :-1, self.lagged] @ level.lag_divided
        if level.last:
            dropped[..., -1, :] -= known[..., -1, self.lagged] @ level.last[1]
        x = np.empty(right.shape)
        x[..., ::2, :] = dropped
        x[..., 1::2, :] = known
        return x


def factor_toeplitz(blocks: Array, periods: int) -> Toeplitz | None:
    """Factors  lag x[t-1] + current x[t] + lead x[t+1] = r[t]  by cyclic reduction.

    Args:
        blocks: lag, current and lead, (3, n, n).
        periods: T.

    Returns:
        The factors, or None if a pivot block is singular, which can happen although the system is not.
    """
    try:
        return _factor(blocks, periods)
    except np.linalg.LinAlgError:
        return None


def _factor(blocks: Array, periods: int) -> Toeplitz:
    lag, current, lead = (block.T.copy() for block in blocks)
    size = len(current)
    # Picking the variables that have a lag or a lead costs more than it saves in a small model.
    lagged, led = (np.flatnonzero(block.any(axis=1)) if size > 32 else slice(None) for block in (lag, lead))
    lag = lag[lagged]
    lead = lead[led]
    last = current
    levels = []
    while periods > 1 and periods * size > _FEW_UNKNOWNS:
        inverse = np.linalg.inv(current)
        final = (last_inverse := np.linalg.inv(last), lag @ last_inverse) if periods % 2 else None
        level = _Level(lag, lead, inverse, lag @ inverse, lead @ inverse, final)
        levels.append(level)
        from_before = level.lead_divided[:, lagged] @ lag
        last = (current if final else last).copy()
        current = current.copy()
        last[led] -= from_before
        if final:
            last[lagged] -= final[1][:, led] @ lead
        current[led] -= from_before
        current[lagged] -= level.lag_divided[:, led] @ lead
        lag = _flushed(-level.lag_divided[:, lagged] @ lag)
        lead = _flushed(-level.lead_divided[:, led] @ lead)
        periods //= 2
    core = np.zeros((periods, size, periods, size))
    for t in range(periods - 1):
        core[t, :, t] = current
        core[t, :, t + 1][lagged] = lag
        core[t + 1, :, t][led] = lead
    core[-1, :, -1] = last
    return Toeplitz(tuple(levels), np.linalg.inv(core.reshape(periods * size, -1)), lagged, led)


def _flushed(block: Array) -> Array:
    """Sets tiny entries to 0. The outer blocks shrink fast, and arithmetic on subnormal numbers is slow."""
    return np.where(np.abs(block) < 1e-100, 0, block)
