"""Solves one block of the static equations, from the quickest method to the most patient."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady import loose_ends
from dsgec.solvers.steady.acceptance import Tolerance, accepted, solves
from dsgec.solvers.steady.factored import Factored
from dsgec.solvers.steady.newton import homotopy, newton, newton_in_logs, settle, trust_region, units_of
from dsgec.solvers.steady.problem import Problem

_RESTARTS = 30
_LAST_DIGITS = 1e-9  # As a share of a variable.
_MOST_SECOND_LOOKS = 10
_FAR = 0.05  # A move by this share of a variable may have passed another root.


class Attempt(NamedTuple):
    start: Array
    end: Array


class Root(NamedTuple):
    values: Array
    is_restarted: bool = False  # It was found from another guess than the given one.
    is_corner: bool = False  # A variable has collapsed to 0, where the equations have no derivative.
    is_rough: bool = False


class NotFound(Exception):
    """The block that fails, the best point found for it, and its variables that ran off to infinity."""

    def __init__(self, problem: Problem, best: Array, runaways: Indices, corner: Array | None = None) -> None:
        self.problem = problem
        self.best = best
        self.runaways = runaways
        self.corner = corner  # A root that is only a last resort, since variables have collapsed to 0.


def solve_block(problem: Problem, hint: Array | None = None) -> Root:
    """Finds the root that the problem's start leads to, by each method in turn.

    Args:
        problem: One block of the static equations, with its guess as the start.
        hint: A point that may be a root, (variables of the problem,). It is tried last.

    Returns:
        The root.

    Raises:
        NotFound: If no method reaches one.
    """
    best = problem.start
    runaways = np.zeros(0, dtype=np.intp)
    corner = None
    for end in _ends_from_start(problem, hint):
        root, lost = examine(problem, Attempt(problem.start, end))
        if root is not None and not has_collapsed(problem, root):
            return Root(_nearest(problem, root))
        if root is not None:
            corner = root
        elif not len(runaways):
            best = end if len(lost) else min(best, end, key=problem.misfit)
            runaways = lost
    raise NotFound(problem, best, runaways, corner)


def solve_block_patiently(problem: Problem, rough: Tolerance) -> Root:
    """Finds the root beside the start; else a rough one there; else any. Raises NotFound."""
    try:
        return solve_block(problem)
    except NotFound as first_failure:
        failure = first_failure
    nearly = _nearly_a_root(failure, rough)
    if nearly is not None:
        return Root(nearly, is_rough=True)
    corner = failure.corner
    for attempt in _restarts(problem):
        root, _ = examine(problem, attempt)
        if root is not None and not has_collapsed(problem, root):
            return Root(root, is_restarted=attempt.start is not problem.start)
        corner = root if corner is None else corner
    if corner is None:
        raise failure
    return Root(corner, is_corner=True)


def _nearly_a_root(failure: NotFound, rough: Tolerance) -> Array | None:
    """Finds a point that passes the rough tolerance: the start, or a point near it on a continuum.

    A point that the search has only reached by going far out does not count.
    """
    problem = failure.problem
    best = failure.best
    is_nearby = np.all(np.abs(best) <= 10 * units_of(problem.start)) and not len(failure.runaways)
    is_candidate = is_nearby and loose_ends.factored_at(problem, best).singular
    for point in [problem.start, best] if is_candidate else [problem.start]:
        passing = accepted(problem, point, 1e-9, rough)
        if passing is not None:
            return passing
    return None


def examine(problem: Problem, attempt: Attempt) -> tuple[Array | None, Indices]:
    """Returns the root that an attempt has reached, or None, and the variables that ran off instead."""
    root = settle(problem, attempt.end)
    if root is None:
        return None, np.zeros(0, dtype=np.intp)
    factored = loose_ends.factored_at(problem, root)
    root = _with_last_digits(problem, root, factored)
    doubt = loose_ends.uncertainty(problem, root, factored)
    root = loose_ends.without_noise(problem, root, doubt)
    lost = loose_ends.runaways(problem, attempt.start, root, factored, doubt)
    return (None if len(lost) else root), lost


def _with_last_digits(problem: Problem, root: Array, factored: Factored) -> Array:
    """Takes one more Newton step if it helps, since a point can pass the test with 13 digits of 16."""
    if factored.singular:
        return root
    step = factored.step(problem.residuals(root))
    polished = np.where(np.abs(step) <= _LAST_DIGITS * np.abs(root), root + step, root)
    if np.array_equal(polished, root):
        return root
    is_better = problem.misfit(root) > problem.misfit(polished) and solves(problem, polished)
    return polished if is_better else root


def has_collapsed(problem: Problem, root: Array) -> bool:
    """Tells whether a variable fell to a zero at which a slope is infinite, as k does in k = k^0.3."""
    fell = (root == 0) & (problem.start != 0)
    return bool(fell.any()) and not np.isfinite(problem.jacobian(root)[:, fell]).all()


def _ends_from_start(problem: Problem, hint: Array | None) -> Iterator[Array]:
    start = problem.start
    # Only full steps at first: while they keep shrinking, they lead to the root beside the guess.
    yield newton(problem, start, shortest=1.0, most=12)
    yield trust_region(problem, start, scale_rows=False)
    yield newton(problem, start, shortest=1e-6, most=150)
    yield trust_region(problem, start, scale_rows=True)
    yield newton_in_logs(problem, start)
    if hint is not None:
        yield hint


def _restarts(problem: Problem) -> Iterator[Attempt]:
    yield Attempt(problem.start, homotopy(problem, problem.start))
    for number, guess in enumerate(_other_guesses(problem.start)):
        if np.isfinite(problem.residuals(guess)).all():
            yield Attempt(guess, trust_region(problem, guess, scale_rows=True, most=60))
            if number % 2:
                yield Attempt(guess, newton(problem, guess, shortest=1e-4, most=40))
            else:
                yield Attempt(guess, newton_in_logs(problem, guess, most=40))


def _other_guesses(start: Array) -> Iterator[Array]:
    """Yields the start with its zeros filled in, then in positive numbers, then ever wider changes of it."""
    if not start.all():
        for filler in (1.0, 0.5, 0.1):
            yield np.where(start == 0, filler, start)
    if start.min() < 0:
        yield units_of(start)
    random = np.random.default_rng(0)
    for attempt in range(_RESTARTS if len(start) < 100 else _RESTARTS // 5):
        spread = 0.2 + attempt / 15
        guess = np.where(start == 0, 0.5, start) * np.exp(spread * random.standard_normal(len(start)))
        if attempt % 5 == 2:
            guess = np.abs(guess)
        if attempt % 5 == 4:
            guess *= random.choice([-1, 1], len(start))
        yield guess


def _nearest(problem: Problem, root: Array) -> Array:
    """Returns the root, or one nearer the start, if a poor guess for one variable has thrown another.

    The sign of that is a determinant that changes sign when one variable alone is put back.
    """
    start = problem.start
    moves = _moves(start, root)
    if len(root) == 1 or moves.max() < _FAR:
        return root
    orientation = loose_ends.factored_at(problem, root).orientation()
    suspects = np.argsort(-moves)[:_MOST_SECOND_LOOKS]
    for variable in suspects[moves[suspects] >= _FAR]:
        again = root.copy()
        again[variable] = start[variable]
        if loose_ends.factored_at(problem, again).orientation() * orientation >= 0:
            continue
        other, _ = examine(problem, Attempt(start, newton(problem, again, shortest=1.0, most=12)))
        if other is None or has_collapsed(problem, other):
            continue
        if _moves(start, other).sum() < moves.sum() - _FAR:
            return other
    return root


def _moves(start: Array, end: Array) -> Array:
    """Measures each variable's move as a share of its size, from 0 to 2."""
    return np.abs(end - start) / np.maximum(units_of(start), np.abs(end))
