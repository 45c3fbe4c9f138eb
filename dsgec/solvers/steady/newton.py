"""Newton's method for r(x) = 0: plain, in logs, in a trust region, and along a homotopy.

Each returns its best point, solved or not. A step to where r is NaN is a failed step, which is
how the domains of logs and powers are respected.
"""

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.steady.acceptance import accepted, with_exact_zeros
from dsgec.solvers.steady.factored import Factored, reciprocal
from dsgec.solvers.steady.problem import Problem

_NEGLIGIBLE_STEP = 1e-13
_NEGLIGIBLE_VALUE = 1e-9  # As a share of a variable's guess.
_POLISHING_STEPS = 8
_LONGEST_LOG_STEP = 10.0


def units_of(x: Array) -> Array:
    """Gives each variable's size, or 1 for a zero, which has none."""
    return np.where(x != 0, np.abs(x), 1.0)


def settle(problem: Problem, x: Array) -> Array | None:
    """Returns the steady state at or right beside x, or None if there is none.

    The methods below stop on a norm over all variables, which can hide a tiny one that is still wrong.
    Further steps, judged by the acceptance test, gain its digits.
    """
    negligible = _NEGLIGIBLE_VALUE * np.maximum(np.abs(problem.start), 1.0)
    end = x
    for _ in range(_POLISHING_STEPS):
        root = accepted(problem, x, negligible)
        if root is not None:
            return root
        step = Factored(problem.jacobian(x), units_of(x)).step(problem.residuals(x))
        if not np.all(np.abs(step) <= 1e-3 * np.maximum(np.abs(x), units_of(problem.start))):
            break
        x = x + step
    # Newton only creeps toward a zero at which a slope is zero or infinite.
    return with_exact_zeros(problem, end, negligible)


def newton(
    problem: Problem, x: Array, *, shortest: float, target: Array | float = 0.0, most: int = 50
) -> Array:
    """Takes damped Newton steps,  x -= length J⁻¹ (r(x) - target).

    A step is halved until the next would be shorter. That test does not depend on how the equations
    are scaled.

    Args:
        problem: The equations r.
        x: The start, (variables of the problem,).
        shortest: The least share of a full step that is tried.
        target: The residuals to aim for.
        most: The largest number of steps.

    Returns:
        The last point, solved or not.

    References:
        Deuflhard (2004), "Newton Methods for Nonlinear Problems".
    """
    residuals = problem.residuals(x) - target
    typical = units_of(x)
    for _ in range(most):
        if not residuals.any() or not np.isfinite(residuals).all():
            break
        factored = Factored(problem.jacobian(x), units_of(x))
        step = factored.step(residuals)
        unit = np.maximum(np.abs(x), np.maximum(typical, np.minimum(np.abs(step), 1.0)))
        size = np.linalg.norm(step / unit)
        length = 1.0
        while True:
            trial = problem.residuals(x + length * step) - target
            following = factored.step(trial)
            if np.linalg.norm(following / unit) < (1 - length / 4) * size:
                break
            length /= 2
            if length < shortest or size < _NEGLIGIBLE_STEP:
                return x
        x = x + length * step
        residuals = trial
        if np.all(np.abs(following) <= _NEGLIGIBLE_STEP * np.maximum(np.abs(x), 1e-9 * typical)):
            return x + following if _is_defined(problem, x + following) else x
    return x


def newton_in_logs(problem: Problem, x: Array, most: int = 100) -> Array:
    """Takes damped Newton steps in the logs of the variables that are not zero, which keep their signs.

    Products and powers are close to linear there, and a guess may be off by orders of magnitude.
    """
    in_logs = x != 0
    residuals = problem.residuals(x)
    for _ in range(most):
        if not residuals.any() or not np.isfinite(residuals).all():
            break
        scale = np.where(in_logs, x, 1.0)
        factored = Factored(problem.jacobian(x) * scale)
        step = factored.step(residuals)
        size = np.linalg.norm(step)
        if not size > _NEGLIGIBLE_STEP:
            break
        length = min(1.0, _LONGEST_LOG_STEP / np.abs(step).max())
        for _ in range(12):
            moved = np.where(in_logs, x * np.exp(length * step), x + length * step)
            trial = problem.residuals(moved)
            if np.linalg.norm(factored.step(trial)) < (1 - length / 4) * size:
                break
            length /= 2
        else:
            break
        x = moved
        residuals = trial
    return x


def trust_region(problem: Problem, x: Array, *, scale_rows: bool, most: int = 300) -> Array:
    """Follows Powell's dogleg, with each variable measured by its column of the Jacobian."""
    residuals = problem.residuals(x)
    weights = np.ones(len(x))
    unit = np.zeros(len(x))
    typical = units_of(x)
    radius = 0.0
    progress: list[float] = []
    for iteration in range(most if np.isfinite(residuals).all() else 0):
        jacobian = np.nan_to_num(problem.jacobian(x), posinf=0.0, neginf=0.0)
        if scale_rows and not iteration:
            weights = reciprocal(np.abs(jacobian) @ typical)
        full = Factored(jacobian, units_of(x)).step(residuals)
        jacobian = jacobian * weights[:, None]
        now = weights * residuals
        unit = np.maximum(0.1 * unit, 1 / reciprocal(np.linalg.norm(jacobian, axis=0)))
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
            if ratio > 0.5:
                radius = max(radius, 2 * length)
            elif not ratio > 0.1:
                radius = length / 2
            if ratio > 1e-4 or not length:
                break
        if not ratio > 1e-4:
            break
        x = x + step
        residuals = trial
        if np.all(np.abs(step) <= _NEGLIGIBLE_STEP * np.maximum(np.abs(x), 1e-3 * typical)):
            break
    return newton(problem, x, shortest=1.0, most=5)


def homotopy(problem: Problem, x: Array) -> Array:
    """Follows r(x) = (1 - t) r(start) from t = 0 to 1."""
    first = problem.residuals(x)
    done = 0.0
    stride = 0.1
    for _ in range(100 if np.isfinite(first).all() else 0):
        goal = min(1.0, done + stride)
        trial = newton(problem, x, shortest=0.2, target=(1 - goal) * first, most=6)
        if np.abs(problem.residuals(trial) - (1 - goal) * first).max() < 1e-4 * stride * np.abs(first).max():
            x = trial
            done = goal
            stride *= 2
        else:
            stride /= 4
        if done == 1 or stride < 1e-5:
            break
    return newton(problem, x, shortest=1e-3)


def _dogleg(jacobian: Array, residuals: Array, full: Array, radius: float) -> Array:
    """Finds the step within `radius` on the way from steepest descent to Newton's `full` step."""
    if np.linalg.norm(full) <= radius:
        return full
    gradient = jacobian.T @ residuals
    steepest = -gradient * (gradient @ gradient) / np.sum((jacobian @ gradient) ** 2)
    if not np.linalg.norm(steepest) < radius:
        return np.nan_to_num(-gradient * radius / np.linalg.norm(gradient))
    turn = full - steepest
    a = turn @ turn
    b = steepest @ turn
    c = steepest @ steepest - radius * radius
    return steepest + turn * (np.sqrt(b * b - a * c) - b) / a


def _is_defined(problem: Problem, x: Array) -> bool:
    return bool(np.isfinite(problem.residuals(x)).all())
