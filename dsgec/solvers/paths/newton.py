"""Three ways to solve the stacked system F(y) = 0 from a guess, from the fastest to the safest.

Newton:               y -= J⁻¹ F
with a line search:   y -= s J⁻¹ F, with s halved until |F| falls
Levenberg-Marquardt:  y -= (J'J + mu I)⁻¹ J'F
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.paths.linear import StepSolver, solve_sparse, sparse_jacobian
from dsgec.solvers.paths.stack import Stack, StackedLinearisation

PRECISE = 1e-14
ACCEPTABLE = 1e-10  # Once rounding stops all progress.
_NORMAL_ENTRIES = 3e7  # The largest J'J worth forming.


@dataclass(frozen=True, eq=False)
class Problem:
    """A part of the model, to be solved with the other variables held."""

    stack: Stack
    shocks: Array
    solver: StepSolver
    smooth: bool = False
    offset: Array | None = None  # Solves F = offset, for homotopy.

    def linearise(self, path: Array) -> StackedLinearisation:
        """Computes the part's residuals and Jacobian along a path, (T + 2, n)."""
        at = self.stack.linearise(path, self.shocks, self.solver.part, smooth=self.smooth)
        if self.offset is None:
            return at
        residuals = at.residuals - self.offset
        errors = np.nan_to_num(np.abs(residuals) * at.weights, nan=np.inf, posinf=np.inf)
        return at._replace(residuals=residuals, errors=errors)

    def norm(self, path: Array, weights: Array) -> float:
        """Computes the Euclidean norm of the weighted residuals."""
        residuals = self.stack.residuals(path, self.shocks, smooth=self.smooth)[:, self.solver.part.equations]
        return float(
            np.linalg.norm(weights * (residuals if self.offset is None else residuals - self.offset))
        )

    def moved(self, path: Array, step: Array) -> Array:
        """Makes the path with `step` taken off the part's variables."""
        path = path.copy()
        path[1:-1, self.solver.part.variables] -= step
        return path


class Attempt(NamedTuple):
    """The best path that a method reached, and its largest relative residual."""

    path: Array
    error: float
    iterations: int
    unsolved: Indices | None = None  # The block of equations that failed, if it was solved by blocks.

    @property
    def converged(self) -> bool:
        return self.error <= ACCEPTABLE


def newton(problem: Problem, path: Array, most: int = 50) -> Attempt:
    """Takes full Newton steps,  y -= J⁻¹ F.

    It takes them even uphill: at a kink the residual often grows before the right branch is found.

    Args:
        problem: The stacked equations F.
        path: The guess, (T + 2, n). Its first and last rows stay.
        most: The largest number of steps.

    Returns:
        The best path that was reached, solved or not.
    """

    def advance(path: Array, at: StackedLinearisation) -> Array | None:
        return problem.moved(path, problem.solver.solve(at, at.residuals))

    return _iterate(problem, path, advance, most, patience=25 if problem.stack.kinked else 8)


def line_search(problem: Problem, path: Array, most: int = 100) -> Attempt:
    """Takes Newton steps from `path`, (T + 2, n), each halved until the residuals' norm falls."""

    def advance(path: Array, at: StackedLinearisation) -> Array | None:
        step = problem.solver.solve(at, at.residuals)
        norm = np.linalg.norm(at.weights * at.residuals)
        for length in 0.5 ** np.arange(24 if np.isfinite(step).all() else 0):
            trial = problem.moved(path, length * step)
            if problem.norm(trial, at.weights) <= (1 - 1e-4 * length) * norm:
                return trial
        return None

    return _iterate(problem, path, advance, most, patience=20)


def levenberg_marquardt(problem: Problem, path: Array, most: int = 100) -> Attempt:
    """Takes steps from `path`, (T + 2, n), each damped until the residuals' norm falls."""
    from scipy.sparse import diags_array, eye_array

    part = problem.solver.part
    damping = 1e-3
    affordable = len(path) * np.sum(np.bincount(part.rows) ** 2.0) <= _NORMAL_ENTRIES

    def advance(path: Array, at: StackedLinearisation) -> Array | None:
        nonlocal damping
        jacobian = sparse_jacobian(part, at) @ diags_array(at.units.ravel())
        residuals = (at.weights * at.residuals).ravel()
        normal = jacobian.T @ jacobian
        gradient = jacobian.T @ residuals
        norm = np.linalg.norm(residuals)
        while damping < 1e6:
            step = solve_sparse(normal + damping * eye_array(len(gradient)), gradient)
            trial = problem.moved(path, step.reshape(at.units.shape) * at.units)
            if problem.norm(trial, at.weights) < norm:
                damping = max(damping / 10, 1e-14)
                return trial
            damping *= 10
        return None

    return _iterate(problem, path, advance, most if affordable else 0, patience=10)


def _iterate(
    problem: Problem,
    path: Array,
    advance: Callable[[Array, StackedLinearisation], Array | None],
    most: int,
    patience: int,
) -> Attempt:
    """Advances until the path is precise, or `patience` steps have brought no real gain."""
    best = Attempt(path, np.inf, 0)
    last_gain = 0
    record = np.full(2, np.inf)
    for iteration in range(most + 1):
        at = problem.linearise(path)
        error = float(at.errors.max())
        stalled = best.converged and error > best.error / 4
        if error < best.error:
            best = Attempt(path, error, iteration)
        # Far from a solution relative residuals stay near 1, while the absolute ones show the gain.
        measures = np.array([error, np.abs(at.residuals).sum()])
        if (measures < 0.95 * record).any():
            last_gain = iteration
            record = np.minimum(record, measures)
        if error <= PRECISE or error == np.inf or stalled or iteration in (most, last_gain + patience):
            break
        if (following := advance(path, at)) is None:
            break
        path = following
    return best._replace(iterations=iteration)
