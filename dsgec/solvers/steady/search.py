"""The search for a steady state, from the quickest method to the most patient."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady.newton import Factored, homotopy, newton, trust_region
from dsgec.solvers.steady.problem import PRECISE, Problem, StaticEquations

_RESTARTS = 30


@dataclass(frozen=True)
class Steady:
    values: Array
    free: Indices  # The variables that move along a continuum of steady states.
    restarted: Indices  # The variables whose guesses had to be replaced.
    rough: bool = False  # Within the tolerance, and no better.


class NotFound(Exception):
    """The first block that fails, and the best point found for it."""

    def __init__(self, rows: Indices, columns: Indices, point: Array) -> None:
        self.rows, self.columns, self.point = rows, columns, point


@np.errstate(all="ignore")
def find_steady_state(equations: StaticEquations, guess: Array, tolerance: float, *, linear: bool) -> Steady:
    """Solves to near machine precision. `tolerance` is the residual allowed where that cannot be done."""
    whole, nothing = Problem(equations, guess), np.zeros(0, dtype=np.intp)
    if linear and (point := _in_one_step(whole)) is not None:
        return Steady(point, nothing, nothing)
    # Only full steps at first: while they keep shrinking, they lead to the solution beside the guess.
    point = newton(whole, guess, shortest=1.0, most=12)
    if whole.is_solved_by(point):
        return _nearest(whole, point, nothing)
    blocks = blocks_of(equations, guess)
    try:
        return _nearest(whole, *_by_blocks(whole, blocks, _from_guess))
    except NotFound:
        pass
    # A singular block may be pinned down by a later one, so the whole can succeed where blocks fail.
    tried = [guess, point]
    for point, _ in _from_guess(whole) if len(blocks) > 1 else ():
        if whole.is_solved_by(point):
            return _nearest(whole, point, nothing)
        tried.append(point)
    best = min((point for point in tried if not whole.has_run_off(point)), key=whole.error)
    if whole.error(best) < 1e-4 and np.abs(whole.residuals(best)).max() < tolerance:
        return Steady(best, nothing, nothing, rough=True)
    return _nearest(whole, *_by_blocks(whole, blocks, _with_restarts))


def _in_one_step(whole: Problem) -> Array | None:
    """The one solution of linear equations, if they have just one."""
    factored = Factored(whole.jacobian(whole.base))
    if factored.singular:
        return None
    point = whole.base + factored.step(whole.residuals(whole.base))
    correction = factored.step(whole.residuals(point))
    return (
        point + correction
        if np.all(np.abs(correction) <= PRECISE * np.maximum(np.abs(point), 1e-3))
        else None
    )


def blocks_of(equations: StaticEquations, y: Array) -> list[tuple[Indices, Indices]]:
    """The smallest blocks (rows, columns) that can be solved one after another."""
    from scipy.sparse import csgraph, csr_array

    n, generic = len(y), np.random.default_rng(0).uniform(0.01, 0.02, len(y))
    rows, columns, values = equations.jacobian(y + generic * np.maximum(np.abs(y), 1))
    # A parameter of 0, or a root of exactly 1, takes a variable out of an equation.
    rows, columns = rows[values != 0], columns[values != 0, 0]
    incidence = csr_array((np.ones(len(rows)), (rows.astype(np.int32), columns.astype(np.int32))), (n, n))
    owned = csgraph.maximum_bipartite_matching(incidence, perm_type="column").astype(np.intp)
    owned[owned < 0] = np.setdiff1d(np.arange(n), owned)
    count, block = csgraph.connected_components(incidence[:, owned], connection="strong")
    needs: dict[int, set[int]] = {index: set() for index in dict.fromkeys(block.tolist())}
    for user, used in zip(block[rows].tolist(), block[np.argsort(owned)[columns]].tolist()):
        needs[user] |= {used} - {user}
    members = np.split(np.argsort(block, kind="stable"), np.cumsum(np.bincount(block, minlength=count))[:-1])
    return [
        (members[index], np.sort(owned[members[index]])) for index in TopologicalSorter(needs).static_order()
    ]


Attempts = Iterator[tuple[Array, bool]]  # Each a point, and whether it came from another guess.


def _by_blocks(
    whole: Problem, blocks: list[tuple[Indices, Indices]], attempts: Callable[[Problem], Attempts]
) -> tuple[Array, Indices]:
    y, restarted = whole.base, [np.zeros(0, dtype=np.intp)]
    for rows, columns in blocks:
        problem = Problem(whole.equations, y, rows, columns)
        if problem.error(problem.start) < 1e-15:
            continue
        tried = [problem.start]
        for x, is_restart in attempts(problem):
            if problem.is_solved_by(x):
                y = problem.whole(x)
                restarted += [columns] * is_restart
                break
            tried += [x] * (not is_restart)
        else:
            raise NotFound(rows, columns, problem.whole(min(tried, key=problem.error)))
    return y, np.concatenate(restarted)


def _from_guess(problem: Problem) -> Attempts:
    yield trust_region(problem, problem.start, scale_rows=False), False
    yield newton(problem, problem.start, shortest=1e-6, most=100), False
    yield trust_region(problem, problem.start, scale_rows=True), False


def _with_restarts(problem: Problem) -> Attempts:
    yield from _from_guess(problem)
    yield homotopy(problem, problem.start), False
    random, start = np.random.default_rng(0), problem.start
    guesses = [np.where(start == 0, filler, start) for filler in (1.0, 0.5, 0.1) if not start.all()]
    for attempt in range(_RESTARTS if len(start) < 100 else _RESTARTS // 5):
        spread = 0.2 + attempt / 15
        sizes = np.where(start == 0, 0.5, start) * np.exp(spread * random.standard_normal(len(start)))
        guesses.append(sizes * (random.choice([-1, 1], len(start)) if attempt % 5 == 4 else 1))
    for guess in guesses:
        yield trust_region(problem, guess, scale_rows=True, most=60), True
        yield newton(problem, guess, shortest=1e-4, most=40), True


def _nearest(whole: Problem, point: Array, restarted: Indices) -> Steady:
    """Where steady states form a continuum, slides along it to the one nearest the guess."""
    factored = Factored(whole.jacobian(point))
    if not factored.singular:
        return Steady(point, np.zeros(0, dtype=np.intp), restarted)
    directions = factored.null_space()
    free = np.flatnonzero(np.abs(directions).max(axis=1, initial=0) > 1e-6)
    length = 1.0
    for _ in range(60):
        move = length * directions @ (directions.T @ (whole.base - point))
        if np.abs(move).max() <= 1e-10 * max(1.0, np.abs(point).max()) or length < 1e-3:
            break
        trial = newton(whole, point + move, shortest=0.1)
        if whole.is_solved_by(trial) and np.linalg.norm(trial - whole.base) < np.linalg.norm(
            point - whole.base
        ):
            point, directions = trial, Factored(whole.jacobian(trial)).null_space()
        else:
            length /= 2
    return Steady(point, free, restarted)
