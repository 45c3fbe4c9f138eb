"""Reaching a hard path through easier ones: one period at a time, or by homotopy."""

from dataclasses import replace

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.paths.linear import StepSolver
from dsgec.solvers.paths.newton import Attempt, Problem, levenberg_marquardt, line_search, newton

_SMALLEST_STRIDE = 1e-3
_MOST_STRIDES = 200


def sweep(problem: Problem, guess: Array) -> tuple[Attempt, int | None]:
    """Solves a model without leads forwards, or one without lags backwards.

    Also gives the index of the period that has no solution, if one stopped it.
    """
    part, path, iterations = problem.solver.part, guess.copy(), 0
    direction = -1 if (part.shifts > 0).any() else 1
    solver = StepSolver(part, 1e-10)
    for t in range(len(problem.shocks))[::direction]:
        single = replace(problem, shocks=problem.shocks[t : t + 1], solver=solver)
        attempt = _one_period(single, path[t : t + 3], [path[t + 1 - direction], guess[t + 1]])
        path[t + 1], iterations = attempt.path[1], iterations + attempt.iterations
        if not attempt.converged:
            return Attempt(path, attempt.error, iterations), t
    polished = newton(problem, path)
    return polished._replace(iterations=iterations + polished.iterations), None


def _one_period(problem: Problem, window: Array, starts: list[Array]) -> Attempt:
    attempts = []
    # Zero, the value of a variable that was given none, is outside many functions' domains.
    for start in [*starts, np.where(starts[-1] == 0, 1, starts[-1])]:
        for method in (newton, line_search, levenberg_marquardt):
            attempts.append(method(problem, np.stack([window[0], start, window[2]])))
            if attempts[-1].converged:
                return attempts[-1]
    return min(attempts, key=lambda attempt: attempt.error)


def homotopy(problem: Problem, guess: Array, anchor: tuple[Array, Array]) -> tuple[Attempt, float]:
    """Moves the shocks and boundary values from the anchor's to the real ones; also gives the share reached.

    If the anchor is no steady state, its residuals are taken off the equations and fade in step.
    """
    levels, calm = anchor
    path = np.tile(levels, (len(guess), 1))
    offset = problem.stack.residuals(path, np.broadcast_to(calm, problem.shocks.shape))
    reached, stride, iterations, trend = 0.0, 0.5, 0, np.zeros_like(path)
    for _ in range(_MOST_STRIDES if np.isfinite(offset).all() else 0):
        share = min(reached + stride, 1)
        start = path + (share - reached) * trend
        if share == 1:
            easier, start[[0, -1]] = problem, guess[[0, -1]]
        else:
            easier = replace(
                problem, shocks=calm + share * (problem.shocks - calm), offset=(1 - share) * offset
            )
            start[[0, -1]] = levels + share * (guess[[0, -1]] - levels)
        attempt = newton(easier, start, most=15)
        iterations += attempt.iterations
        if attempt.converged and share == 1:
            return attempt._replace(iterations=iterations), 1.0
        if attempt.converged:
            trend = (attempt.path - path) / (share - reached)
            path, reached, stride = attempt.path, share, 1.5 * stride
        elif (stride := (share - reached) / 2) < _SMALLEST_STRIDE:
            break
    return Attempt(guess, np.inf, iterations), reached
