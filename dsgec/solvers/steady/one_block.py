"""Solves one block of the static equations, from the quickest method to the most patient."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady import loose_ends
from dsgec.solvers.steady.newton import homotopy, newton, newton_in_logs, settle, trust_region, units_of
from dsgec.solvers.steady.problem import Problem

_RESTARTS = 30
_MOST_SECOND_LOOKS = 10
_FAR = 0.05  # A move by this share of a variable may have passed another root.


class Attempt(NamedTuple):
    start: Array
    end: Array


class Root(NamedTuple):
    values: Array
    is_restarted: bool = False  # It was found from another guess than the given one.
    is_corner: bool = False  # A variable has collapsed to 0, where the equations have no derivative.


class NotFound(Exception):
    """The block that fails, the best point found for it, and its variables that ran off to infinity."""

    def __init__(self, problem: Problem, best: Array, runaways: Indices) -> None:
        self.problem = problem
        self.best = best
        self.runaways = runaways


def solve_block(problem: Problem, *, restarts: bool, hint: Array | None = None) -> Root:
    """Finds a root of the problem, beside its start if there is one. Raises NotFound.

    `restarts` allows other guesses than the start. `hint` is a point that may be a root.
    """
    best = problem.start
    runaways = np.zeros(0, dtype=np.intp)
    corner = None
    for start, end in _attempts(problem, restarts, hint):
        is_restarted = start is not problem.start
        root, lost = examine(problem, Attempt(start, end))
        if root is not None and not has_collapsed(problem, root):
            return Root(root if is_restarted else _nearest(problem, root), is_restarted)
        if root is not None:
            corner = corner or Root(root, is_restarted, is_corner=True)
        elif len(lost) and not len(runaways):
            best = end
            runaways = lost
        elif not is_restarted and not len(runaways):
            best = min(best, end, key=problem.misfit)
    if corner and restarts:
        return corner
    raise NotFound(problem, best, runaways)


def examine(problem: Problem, attempt: Attempt) -> tuple[Array | None, Indices]:
    """Returns the root that an attempt has reached, or None, and the variables that ran off instead."""
    root = settle(problem, attempt.end)
    if root is None:
        return None, np.zeros(0, dtype=np.intp)
    factored = loose_ends.factored_at(problem, root)
    doubt = loose_ends.uncertainty(problem, root, factored)
    root = loose_ends.without_noise(problem, root, doubt)
    lost = loose_ends.runaways(problem, attempt.start, root, factored, doubt)
    return (None if len(lost) else root), lost


def has_collapsed(problem: Problem, root: Array) -> bool:
    """Tells whether a variable fell to a zero at which a slope is infinite, as k does in k = k^0.3."""
    fell = (root == 0) & (problem.start != 0)
    return bool(fell.any()) and not np.isfinite(problem.jacobian(root)[:, fell]).all()


def _attempts(problem: Problem, restarts: bool, hint: Array | None) -> Iterator[Attempt]:
    start = problem.start
    # Only full steps at first: while they keep shrinking, they lead to the root beside the guess.
    yield Attempt(start, newton(problem, start, shortest=1.0, most=12))
    yield Attempt(start, trust_region(problem, start, scale_rows=False))
    yield Attempt(start, newton(problem, start, shortest=1e-6, most=150))
    yield Attempt(start, trust_region(problem, start, scale_rows=True))
    yield Attempt(start, newton_in_logs(problem, start))
    if hint is not None:
        yield Attempt(start, hint)
    if restarts:
        yield Attempt(start, homotopy(problem, start))
        for guess in _other_guesses(start):
            yield Attempt(guess, trust_region(problem, guess, scale_rows=True, most=60))
            yield Attempt(guess, newton(problem, guess, shortest=1e-4, most=40))


def _other_guesses(start: Array) -> Iterator[Array]:
    """Yields the start with its zeros filled in, and then ever wider random changes of it."""
    if not start.all():
        for filler in (1.0, 0.5, 0.1):
            yield np.where(start == 0, filler, start)
    random = np.random.default_rng(0)
    for attempt in range(_RESTARTS if len(start) < 100 else _RESTARTS // 5):
        spread = 0.2 + attempt / 15
        guess = np.where(start == 0, 0.5, start) * np.exp(spread * random.standard_normal(len(start)))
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
