"""Reaching a hard path through easier ones: a period or a block at a time, or by homotopy."""

from dataclasses import replace

import numpy as np

from dsgec.arrays import Array
from dsgec.solvers.paths.linear import StepSolver
from dsgec.solvers.paths.newton import Attempt, Problem, levenberg_marquardt, line_search, newton
from dsgec.solvers.paths.pattern import blocks_in_order

_SMALLEST_STRIDE = 1e-3
_MOST_STRIDES = 200


def direction_of(problem: Problem, guess: Array) -> int | None:
    """Gives 1 if the model can be solved forwards in time, -1 if backwards, and else None.

    A lead or lag with a weight of zero does not count.
    """
    part = problem.solver.part
    is_live = np.ones(len(part.shifts), dtype=bool)
    if not problem.stack.equations.structure.kinked:
        window = np.random.default_rng(0).uniform(0.5, 1.0, (3, guess.shape[1]))
        window *= np.where(guess[-1] != 0, guess[-1], 1.0)
        z = problem.stack.point(window, 0.9 * problem.shocks[:1] + 0.01)
        _, columns, slopes = problem.stack.equations.derivative(1, z)
        live = columns[slopes[:, 0] != 0, 0]
        is_live = np.isin((part.shifts + 1) * part.size + part.columns, live)
    shifts = part.shifts[is_live]
    if not (shifts > 0).any():
        return 1
    return None if (shifts < 0).any() else -1


def sweep(problem: Problem, guess: Array, direction: int) -> tuple[Attempt, int | None]:
    """Solves one period after another, in this direction.

    Also gives the index of the period that has no solution, if one stopped it.
    """
    path = guess.copy()
    iterations = 0
    solver = StepSolver(problem.solver.part, 1e-10)
    for t in range(len(problem.shocks))[::direction]:
        single = replace(problem, shocks=problem.shocks[t : t + 1], solver=solver)
        attempt = _one_period(single, path[t : t + 3], [path[t + 1 - direction], guess[t + 1]])
        path[t + 1] = attempt.path[1]
        iterations += attempt.iterations
        if not attempt.converged:
            return attempt._replace(path=path, iterations=iterations), t
    polished = newton(problem, path)
    return polished._replace(iterations=iterations + polished.iterations), None


def _one_period(problem: Problem, window: Array, starts: list[Array]) -> Attempt:
    # Zero, the value of a variable that was given none, is outside many functions' domains.
    starts = [*starts, np.where(starts[-1] == 0, 1, starts[-1])]
    windows = [np.stack([window[0], start, window[2]]) for start in starts]
    attempt = _best_attempt(problem, windows)
    return attempt if attempt.converged else block_by_block(problem, windows)


def block_by_block(problem: Problem, guesses: list[Array]) -> Attempt:
    """Solves the smallest parts of the model one after another, each from the first guess that works.

    A failure names its part, and has the earlier ones solved. So it shows where the trouble begins.
    """
    path = guesses[0]
    iterations = 0
    for part in blocks_in_order(problem.solver.part):
        starts = [path.copy() for _ in guesses]
        for start, guess in zip(starts, guesses):
            start[:, part.variables] = guess[:, part.variables]
        attempt = _best_attempt(replace(problem, solver=StepSolver(part, 1e-10)), starts)
        path = attempt.path
        iterations += attempt.iterations
        if not attempt.converged:
            return attempt._replace(iterations=iterations, unsolved=part.equations)
    return newton(problem, path)._replace(iterations=iterations)


def _best_attempt(problem: Problem, guesses: list[Array]) -> Attempt:
    """Tries each method from each guess, and returns the first success or the nearest miss."""
    attempts = []
    for guess in guesses:
        for method in (newton, line_search, levenberg_marquardt):
            attempts.append(method(problem, guess))
            if attempts[-1].converged:
                return attempts[-1]
    return min(attempts, key=lambda attempt: attempt.error)


def homotopy(problem: Problem, guess: Array, anchor: tuple[Array, Array]) -> tuple[Attempt, float]:
    """Moves the shocks and boundary values from the anchor's to the real ones, solving at each stride.

    Args:
        problem: The path problem.
        guess: A path, (T + 2, n), of which the first and last rows are the boundary values.
        anchor: The variables' levels, (n,), and the shocks', (m,), of the constant path to start from.
            If it is no steady state, its residuals are taken off the equations and fade in step.

    Returns:
        The attempt, and the share of the way that was solved.
    """
    levels, shock_steady_state = anchor
    path = np.tile(levels, (len(guess), 1))
    offset = problem.stack.residuals(path, np.broadcast_to(shock_steady_state, problem.shocks.shape))
    reached = 0.0
    stride = 0.5
    iterations = 0
    trend = np.zeros_like(path)
    for _ in range(_MOST_STRIDES if np.isfinite(offset).all() else 0):
        share = min(reached + stride, 1)
        start = path + (share - reached) * trend
        if share == 1:
            easier = problem
            start[[0, -1]] = guess[[0, -1]]
        else:
            easier = replace(
                problem,
                shocks=shock_steady_state + share * (problem.shocks - shock_steady_state),
                offset=(1 - share) * offset,
            )
            start[[0, -1]] = levels + share * (guess[[0, -1]] - levels)
        attempt = newton(easier, start, most=15)
        iterations += attempt.iterations
        if attempt.converged and share == 1:
            return attempt._replace(iterations=iterations), 1.0
        if attempt.converged:
            trend = (attempt.path - path) / (share - reached)
            path = attempt.path
            reached = share
            stride = 1.5 * stride
        elif (stride := (share - reached) / 2) < _SMALLEST_STRIDE:
            break
    return Attempt(guess, np.inf, iterations), reached
