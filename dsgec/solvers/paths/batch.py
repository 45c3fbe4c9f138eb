"""Many paths around one steady state, from good guesses.

The chord method,  y -= J̄⁻¹ F(y),  keeps the Jacobian at the steady state, so one factorisation
serves every path and every step. Paths on which it is slow go to Newton, and then to every other method.
"""

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.paths.linear import BANDED_SIZE, DENSE_SIZE, solve_banded, solve_each
from dsgec.solvers.paths.perfect_foresight import Ladder, check_size
from dsgec.solvers.paths.stack import Stack
from dsgec.solvers.paths.toeplitz import Toeplitz, factor_toeplitz

_TOLERANCE = 1e-11
_BRISK = 0.2  # Shares of the residual that a chord step leaves.
_SLOW = 0.5
_NEAR = 2e-3
_CHORD_STEPS = 40
_NEWTON_STEPS = 15


class BatchSolver:
    """Solves many perfect-foresight paths that lie around one steady state.

    Args:
        stack: The equations of all periods, with their bounds.
        steady_state: That of the variables, (n,).
        shock_steady_state: The shocks' values there, (m,), which hold from period 2 on.
    """

    def __init__(self, stack: Stack, steady_state: Array, shock_steady_state: Array) -> None:
        self.stack = stack
        self.steady_state = steady_state
        self.shock_steady_state = shock_steady_state
        self._slopes = stack.linearise(
            np.tile(steady_state, (3, 1)), shock_steady_state[None], stack.whole
        ).slopes[0]
        self.blocks = stack.whole.blocks(self._slopes)
        self._steepness = np.abs(self.blocks).sum(axis=0).T
        self._factors: dict[int, Toeplitz | None] = {}

    def solve(self, paths: Array, impacts: Array) -> tuple[Array, Array]:
        """Solves each path between its first and last rows.

        Args:
            paths: The guesses, (count, T + 2, n).
            impacts: The shocks' levels in period 1, (count, m).

        Returns:
            The solved paths, and a mask, (count,), of those with a Jacobian far from the steady state's.

        Raises:
            PathError: If a path has no solution that can be found.
        """
        paths = paths.copy()
        shocks = self.shocks(impacts, paths.shape[1] - 2)
        unsolved, distant = self._chord(paths, shocks)
        for which in self._newton(paths, shocks, np.flatnonzero(unsolved)):
            ladder = Ladder(self.stack, shocks[which])
            paths[which] = ladder.climb(
                paths[which], (self.steady_state, self.shock_steady_state), homotopy=True
            ).path
        if self.stack.kinked:
            self._finish_first_period(paths[:, :3], shocks[:, :1])
        return paths, distant | unsolved

    def effect_of_tail(self, paths: Array, impacts: Array, join: int, distant: Array) -> Array:
        """Computes how far the residuals from period `join` on move period 1, to first order.

        The steady state's Jacobian tells, unless that of a `distant` path differs from it for long.
        """
        if distant.any():
            distant = distant & self._lingers(paths, shocks=self.shocks(impacts, 2)[:, 1:])
        shocks = self.shocks(impacts, paths.shape[1] - 2)
        residuals = np.zeros_like(paths[:, 2:])
        effects = np.empty_like(paths[:, 0])
        residuals[:, join - 1 :] = self.stack.residuals(paths[:, join - 1 :], shocks[:, join - 1 :])
        if (factors := self.factors(shocks.shape[1])) is None:
            distant = np.ones_like(distant)
        elif not distant.all():
            effects[~distant] = factors.solve(residuals[~distant])[:, 0]
        if distant.any():
            at = self.stack.linearise(paths[distant], shocks[distant], self.stack.whole)
            effects[distant] = solve_each(self.stack.whole, at, residuals[distant])[:, 0]
        return effects

    def shocks(self, impacts: Array, periods: int) -> Array:
        """Lays out the shocks' levels, (count, periods, m), with `impacts` in period 1."""
        shocks = np.empty((len(impacts), periods, len(self.shock_steady_state)))
        shocks[:, 0] = impacts
        shocks[:, 1:] = self.shock_steady_state
        return shocks

    def factors(self, periods: int) -> Toeplitz | None:
        """Factors the steady state's Jacobian for this horizon, once. Gives None if it cannot."""
        if periods not in self._factors:
            check_size(self.stack, periods)
            small = self.stack.whole.size <= DENSE_SIZE
            self._factors[periods] = factor_toeplitz(self.blocks, periods) if small else None
        return self._factors[periods]

    def sizes(self, paths: Array) -> Array:
        """Measures how large each variable is along each path, (count, n)."""
        reach = np.abs(paths[:, :32] - self.steady_state).max(axis=1)
        return np.abs(self.steady_state) + np.clip(reach, 1e-8, 1)

    def _lingers(self, paths: Array, shocks: Array) -> Array:
        """Tells whether each Jacobian still differs from the steady state's a quarter of the way along."""
        whole = self.stack.whole
        period = paths.shape[1] // 4
        at = self.stack.linearise(paths[:, period - 1 : period + 2], shocks, whole)
        gaps = np.abs(at.slopes - self._slopes) * at.units[..., whole.columns] * at.weights[..., whole.rows]
        return gaps.max(axis=(1, 2)) > _NEAR

    def _chord(self, paths: Array, shocks: Array) -> tuple[Array, Array]:
        """Improves the paths in place. Says which are not yet solved, and which were slow."""
        active = np.arange(len(paths))
        unsolved = np.ones(len(paths), dtype=bool)
        if (factors := self.factors(shocks.shape[1])) is None:
            return unsolved, unsolved
        slow = ~unsolved
        weights = 1 / (self.sizes(paths) @ self._steepness)
        current = paths.copy()
        before = np.full(len(paths), np.inf)
        for step in range(_CHORD_STEPS):
            residuals = self.stack.residuals(current, shocks)
            errors = (np.abs(residuals).max(axis=1) * weights).max(axis=1)
            solved = (errors <= _TOLERANCE) & (step > 0)  # The first step also mends a tiny, far tail.
            going = ~solved & (errors < (_SLOW if step > 2 else 1) * before)
            if not going.all():
                slow[active] = (errors > _BRISK * before) & (before > _TOLERANCE)
                gained = errors < before
                paths[active[gained]] = current[gained]
                unsolved[active[solved]] = False
                if not going.any():
                    break
                active = active[going]
                current = current[going]
                shocks = shocks[going]
                residuals = residuals[going]
                errors = errors[going]
                weights = weights[going]
            current[:, 1:-1] -= factors.solve(np.ascontiguousarray(residuals))
            before = errors
        return unsolved, slow

    def _newton(self, paths: Array, shocks: Array, active: Indices) -> Indices:
        """Solves in place those of the `active` paths that it can, and says which are left."""
        whole = self.stack.whole
        if not len(active) or whole.size > BANDED_SIZE:
            return active
        current = paths[active]
        left = active
        for _ in range(_NEWTON_STEPS):
            at = self.stack.linearise(current, shocks[active], whole)
            errors = at.errors.max(axis=(1, 2))
            solved = errors <= _TOLERANCE
            paths[active[solved]] = current[solved]
            left = left[~np.isin(left, active[solved])]
            if not (going := np.isfinite(errors) & ~solved).any():
                break
            at = type(at)(*(field[going] for field in at))
            active = active[going]
            current = current[going]
            current[:, 1:-1] -= solve_banded(whole, at, at.residuals)
        return left

    def _finish_first_period(self, window: Array, shocks: Array) -> None:
        """Takes one Newton step in the period that is kept, so that a floor holds to the last digit."""
        at = self.stack.linearise(window, shocks, self.stack.whole)
        step = solve_each(self.stack.whole, at, at.residuals)
        slight = (np.abs(step) <= 1e-8 * at.units).all(axis=(1, 2))
        window[slight, 1:2] -= step[slight]
        self.stack.tidy(window)
