"""Newton's method for r(x) = 0: plain, in a trust region, and along a homotopy.

Each returns its best point, solved or not. A step to where r is NaN is a failed step, which is
how the domains of logs and powers are respected.
"""

import numpy as np
from scipy.linalg import lapack, lstsq

from dsgec.arrays import Array
from dsgec.solvers.steady.problem import Problem

_SINGULAR = 1e-13
_NEGLIGIBLE_STEP = 1e-13


class Factored:
    """A Jacobian, equilibrated. A singular one gives least-squares steps."""

    def __init__(self, jacobian: Array) -> None:
        jacobian = np.where(np.isfinite(jacobian), jacobian, 0.0)
        self._rows = _reciprocal(np.abs(jacobian).max(axis=1))
        scaled = jacobian * self._rows[:, None]
        self._columns = _reciprocal(np.abs(scaled).max(axis=0))
        self._matrix = scaled * self._columns
        self._lu, self._pivots, info = lapack.dgetrf(self._matrix)
        norm = np.abs(self._matrix).sum(axis=0).max()
        self.singular = bool(info or not lapack.dgecon(self._lu, norm)[0] > _SINGULAR)

    def step(self, residuals: Array) -> Array:
        target = -self._rows * residuals
        if not np.isfinite(target).all():
            return np.full(len(target), np.nan)
        if self.singular:
            return self._columns * lstsq(self._matrix, target, cond=1e-12, lapack_driver="gelsy")[0]
        return self._columns * lapack.dgetrs(self._lu, self._pivots, target)[0]

    def null_space(self) -> Array:
        """An orthonormal basis of the directions that leave the residuals alone."""
        _, sizes, directions = np.linalg.svd(self._matrix)
        return np.linalg.qr(self._columns[:, None] * directions[sizes <= 1e-11 * sizes[0]].T)[0]


def newton(
    problem: Problem, x: Array, *, shortest: float, target: Array | float = 0.0, most: int = 50
) -> Array:
    """Steps are halved, down to `shortest`, until the next one would be shorter (Deuflhard's test).

    That test does not depend on how the equations are scaled.
    """
    residuals = problem.residuals(x) - target
    for _ in range(most):
        if not residuals.any() or not np.isfinite(residuals).all():
            break
        factored, unit = Factored(problem.jacobian(x)), np.maximum(np.abs(x), 1.0)
        step, length = factored.step(residuals), 1.0
        size = np.linalg.norm(step / unit)
        while True:
            trial = problem.residuals(x + length * step) - target
            remaining = np.linalg.norm(factored.step(trial) / unit)
            if remaining < (1 - length / 4) * size:
                break
            length /= 2
            if length < shortest or size < _NEGLIGIBLE_STEP:
                return x
        x, residuals = x + length * step, trial
        if remaining < _NEGLIGIBLE_STEP:
            return x + factored.step(trial) if _is_defined(problem, x + factored.step(trial)) else x
    return x


def trust_region(problem: Problem, x: Array, *, scale_rows: bool, most: int = 300) -> Array:
    """Powell's dogleg, with each variable measured by its column of the Jacobian."""
    residuals, weights, unit, radius = problem.residuals(x), np.ones(len(x)), np.zeros(len(x)), 0.0
    progress: list[float] = []
    for iteration in range(most if np.isfinite(residuals).all() else 0):
        jacobian = np.nan_to_num(problem.jacobian(x), posinf=0.0, neginf=0.0)
        if scale_rows and not iteration:
            weights = _reciprocal(np.abs(jacobian) @ np.maximum(np.abs(x), 1.0))
        full = Factored(jacobian).step(residuals)
        jacobian, now = jacobian * weights[:, None], weights * residuals
        unit = np.maximum(0.1 * unit, 1 / _reciprocal(np.linalg.norm(jacobian, axis=0)))
        radius = radius or max(float(np.linalg.norm(unit * x)), 1.0)
        progress.append(float(np.linalg.norm(now)))
        if not progress[-1] or (iteration > 25 and progress[-1] > 0.98 * progress[-25]):
            break
        for _ in range(40):
            step = _dogleg(jacobian / unit, now, full * unit, radius) / unit
            trial = problem.residuals(x + step)
            promised = progress[-1] ** 2 - np.sum((now + jacobian @ step) ** 2)
            ratio = (progress[-1] ** 2 - np.sum((weights * trial) ** 2)) / promised if promised > 0 else 0.0
            length = float(np.linalg.norm(unit * step))
            radius = max(radius, 2 * length) if ratio > 0.5 else radius if ratio > 0.1 else length / 2
            if ratio > 1e-4 or not length:
                break
        if not ratio > 1e-4:
            break
        x, residuals = x + step, trial
        if np.all(np.abs(step) <= _NEGLIGIBLE_STEP * np.maximum(np.abs(x), 1e-3)):
            break
    return newton(problem, x, shortest=1.0, most=5)


def homotopy(problem: Problem, x: Array) -> Array:
    """Follows r(x) = (1 - t) r(start) from t = 0 to 1."""
    first, done, stride = problem.residuals(x), 0.0, 0.1
    for _ in range(100 if np.isfinite(first).all() else 0):
        goal = min(1.0, done + stride)
        trial = newton(problem, x, shortest=0.2, target=(1 - goal) * first, most=6)
        if np.abs(problem.residuals(trial) - (1 - goal) * first).max() < 1e-4 * stride * np.abs(first).max():
            x, done, stride = trial, goal, 2 * stride
        else:
            stride /= 4
        if done == 1 or stride < 1e-5:
            break
    return newton(problem, x, shortest=1e-3)


def _dogleg(jacobian: Array, residuals: Array, full: Array, radius: float) -> Array:
    if np.linalg.norm(full) <= radius:
        return full
    gradient = jacobian.T @ residuals
    steepest = -gradient * (gradient @ gradient) / np.sum((jacobian @ gradient) ** 2)
    if not np.linalg.norm(steepest) < radius:
        return np.nan_to_num(-gradient * radius / np.linalg.norm(gradient))
    turn = full - steepest
    a, b, c = turn @ turn, steepest @ turn, steepest @ steepest - radius * radius
    return steepest + turn * (np.sqrt(b * b - a * c) - b) / a


def _is_defined(problem: Problem, x: Array) -> bool:
    return bool(np.isfinite(problem.residuals(x)).all())


def _reciprocal(sizes: Array) -> Array:
    return 1 / np.where(sizes > 1e-300, sizes, 1.0)
