"""The search for a steady state of the whole model."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.solvers.steady import loose_ends, rounded_roots
from dsgec.solvers.steady.acceptance import Tolerance, accepted, solves, unsolved_rows
from dsgec.solvers.steady.blocks import Block, blocks_of
from dsgec.solvers.steady.nearby import root_nearby
from dsgec.solvers.steady.newton import newton, settle, units_of
from dsgec.solvers.steady.one_block import (
    Attempt,
    NotFound,
    examine,
    has_collapsed,
    solve_block,
    solve_block_patiently,
)
from dsgec.solvers.steady.problem import Problem, StaticEquations

_NEAR = 0.01  # A variable that moves by less than this share of its guess has met no other root.
_MODEST = 0.25  # With this share it may have, but then the Jacobian's determinant changes sign.


def _none() -> Indices:
    return np.zeros(0, dtype=np.intp)


@dataclass(frozen=True)
class Steady:
    """A steady state, and what its user should know of it, as indices of variables."""

    values: Array
    free: Indices = field(default_factory=_none)  # They move along a continuum of steady states.
    held: Indices = field(default_factory=_none)  # They pick the point on it, by keeping their guesses.
    restarted: Indices = field(default_factory=_none)  # Their guesses had to be replaced.
    collapsed: Indices = field(default_factory=_none)  # They fell to a zero with an infinite slope.
    fallen: Indices = field(default_factory=_none)  # They fell to 0 since a unit root is slightly off.
    is_rough: bool = False  # There is no exact steady state, and this one passes the rough tolerance.


@np.errstate(all="ignore")
def find_steady_state(
    equations: StaticEquations, guess: Array, rough: Tolerance, *, linear: bool, is_near: bool = False
) -> Steady:
    """Finds the y beside the guess for which  f(y, y, y, u) = 0.

    A guess that passes the test is kept, and linear equations take one step. Otherwise the equations
    are solved block by block, by Newton's method and then by more patient ones.

    Args:
        equations: The static equations at one calibration.
        guess: The variables' starting values, (n,). A random walk keeps its own.
        rough: The tolerance for equations that contradict each other slightly, as when a unit root
            needs beta * R = 1 and R has been rounded.
        linear: Whether the equations are known to be linear.
        is_near: Whether the guess is probably good, so that plain Newton steps are tried first.

    Returns:
        The values, (n,), and which variables were left free, restarted or fell to zero.

    Raises:
        NotFound: With the block that fails and the best point that was reached.
    """
    whole = Problem(equations, guess)
    if is_near and (steady := _nearby(whole, rough, linear)):
        return steady
    if solves(whole, guess):
        return _with_levels_held(whole, Steady(guess.copy()))
    if linear and (root := _in_one_step(whole)) is not None:
        return _with_rounded_levels_held(whole, Steady(root), rough) or Steady(root)
    steady = _search(whole, rough)
    return _with_rounded_levels_held(whole, steady, rough) or _with_levels_held(whole, steady)


def _nearby(whole: Problem, rough: Tolerance, linear: bool) -> Steady | None:
    """Finds the steady state that plain Newton steps lead to, with any random walks at their guesses."""
    factored = loose_ends.factored_at(whole, whole.start)
    if not factored.singular:
        root = root_nearby(whole, factored, linear=linear)
        if root is None:
            return None
        return _with_rounded_levels_held(whole, Steady(root), rough) or Steady(root)
    if solves(whole, whole.start):
        return None
    continuum = loose_ends.continuum_at(whole, whole.start, factored)
    if continuum is None or len(continuum.levels) == len(whole.start):
        return None
    rest = whole.without(whole.start, continuum.redundant, continuum.levels)
    others = root_nearby(rest, loose_ends.factored_at(rest, rest.start), linear=linear)
    if others is None or not solves(whole, rest.whole(others)):
        return None
    steady = _with_levels_held(whole, Steady(rest.whole(others)))
    return steady if len(steady.held) else None


def _in_one_step(whole: Problem) -> Array | None:
    """Solves linear equations, if they have just one solution."""
    factored = loose_ends.factored_at(whole, whole.start)
    if factored.singular:
        return None
    point = whole.start + factored.step(whole.residuals(whole.start))
    return settle(whole, point + factored.step(whole.residuals(point)))


def _search(whole: Problem, rough: Tolerance) -> Steady:
    """Solves block by block, so that no poor guess can throw a variable of another block."""
    guess = whole.start
    hint, _ = examine(whole, Attempt(guess, newton(whole, guess, shortest=1.0, most=12)))
    if hint is not None and has_collapsed(whole, hint):
        hint = None
    if hint is not None and np.all(np.abs(hint - guess) <= _NEAR * np.abs(guess)):
        return Steady(hint)
    blocks = blocks_of(whole)
    with suppress(NotFound):
        return _by_blocks(whole, blocks, hint)
    # A singular block may be pinned down by a later one, so the whole can succeed where blocks fail.
    if len(blocks) > 1:
        with suppress(NotFound):
            return Steady(solve_block(whole, hint).values)
        with suppress(NotFound):
            return _by_blocks_roughly(whole, blocks, rough)
    return _by_blocks_patiently(whole, blocks, rough)


def _by_blocks(whole: Problem, blocks: list[Block], hint: Array | None = None) -> Steady:
    """Solves each block from its own guess, with the earlier blocks at their steady state.

    `hint` is a root of the whole. It saves the work on blocks that can have no other root nearby.
    """
    y = whole.base.copy()
    is_settled = np.zeros(len(y), dtype=bool) if hint is None else _settled(whole, hint, blocks)
    for rows, columns in blocks:
        if hint is not None and is_settled[columns].all():
            y[columns] = hint[columns]
            continue
        problem = Problem(whole.equations, y, rows, columns)
        if not solves(problem, problem.start):
            y = problem.whole(solve_block(problem, None if hint is None else hint[columns]).values)
        if hint is not None and not np.allclose(y[columns], hint[columns], rtol=1e-9, atol=0):
            is_settled[:] = False  # The later blocks of the hint rest on another root of this one.
    return Steady(_confirmed(whole, y))


def _by_blocks_roughly(whole: Problem, blocks: list[Block], rough: Tolerance) -> Steady:
    """Solves the blocks of a model in which a rounded number lets one block's exact root spoil another.

    With beta * R = 0.99999999, lam = beta * R * lam has the root 0, which no consumption gives. So a
    block keeps a guess that passes the rough tolerance, and an earlier 1e-9 may become 0.
    """
    y = whole.base
    for count, (rows, columns) in enumerate(blocks, 1):
        problem = Problem(whole.equations, y, rows, columns)
        if solves(problem, problem.start):
            continue
        root = settle(problem, problem.start)
        if root is not None:
            y = problem.whole(root)
            continue
        rows_so_far, columns_so_far = map(np.concatenate, zip(*blocks[:count]))
        so_far = Problem(whole.equations, y, rows_so_far, columns_so_far)
        nearly = accepted(so_far, so_far.start, rough.absolute, rough)
        y = problem.whole(solve_block(problem).values) if nearly is None else so_far.whole(nearly)
    if not solves(whole, y, rough):
        raise NotFound(whole, y, _none())
    return Steady(y, is_rough=not solves(whole, y))


def _by_blocks_patiently(whole: Problem, blocks: list[Block], rough: Tolerance) -> Steady:
    """Solves each block by every means, and notes which were needed."""
    y = whole.base
    restarted = [_none()]
    collapsed = [_none()]
    is_rough = False
    for rows, columns in blocks:
        problem = Problem(whole.equations, y, rows, columns)
        if solves(problem, problem.start):
            continue
        root = solve_block_patiently(problem, rough)
        y = problem.whole(root.values)
        is_rough |= root.is_rough
        if root.is_restarted:
            restarted.append(columns)
        if root.is_corner:
            collapsed.append(columns[root.values == 0])
    values = y if is_rough and solves(whole, y, rough) else _confirmed(whole, y)
    return Steady(
        values, restarted=np.concatenate(restarted), collapsed=np.concatenate(collapsed), is_rough=is_rough
    )


def _confirmed(whole: Problem, y: Array) -> Array:
    """Tests the blocks' result as a whole, since blocks leave out slopes that vanish at the guess."""
    x = y[whole.columns]
    root = settle(whole, x)
    if root is None:
        raise NotFound(whole, x, _none())
    return whole.whole(root)


def _settled(whole: Problem, root: Array, blocks: list[Block]) -> Array:
    """Marks the variables of blocks that are linear, or that moved little and passed no turning point."""
    slopes_at_guess = whole.jacobian(whole.start)
    slopes = whole.jacobian(root)
    has_changed = ~np.isclose(slopes, slopes_at_guess, rtol=1e-12, atol=0)
    is_modest = np.abs(root - whole.start) <= _MODEST * units_of(whole.start)
    is_settled = np.zeros(len(root), dtype=bool)
    for rows, columns in blocks:
        own = np.ix_(rows, columns)
        if not has_changed[own].any():
            is_settled[columns] = slopes[own].any()
        elif is_modest[columns].all():
            signs = np.linalg.slogdet([slopes_at_guess[own], slopes[own]]).sign
            is_settled[columns] = signs[0] * signs[1] > 0
    return is_settled


def _with_levels_held(whole: Problem, steady: Steady, *, is_doubtful: bool = False) -> Steady:
    """Picks, from a continuum of steady states, the one at which the random walks keep their guesses."""
    root = steady.values
    continuum = loose_ends.continuum_at(whole, root, loose_ends.factored_at(whole, root))
    if continuum is None or len(steady.collapsed):
        return steady
    if (is_doubtful or len(continuum.levels) == 1) and not loose_ends.goes_on(whole, root, continuum):
        return steady  # A double root is singular too.
    levels = whole.start[continuum.levels]
    if not np.array_equal(root[continuum.levels], levels):
        held = _solve_with_levels(whole, continuum)
        if held is None:
            held = loose_ends.slide(whole, root, continuum, levels)
        root = root if held is None else held
    kept = continuum.levels[root[continuum.levels] == levels]
    return replace(steady, values=root, free=continuum.free, held=np.sort(kept))


def _with_rounded_levels_held(whole: Problem, steady: Steady, rough: Tolerance) -> Steady | None:
    """Holds the random walks as if their unit roots had not been rounded. Gives None if none was."""
    walks = rounded_roots.fallen_walks(whole, steady.values)
    rows = list(walks.values())
    if steady.is_rough:
        rows += unsolved_rows(whole, steady.values)
    if not rows:
        return None
    as_meant = rounded_roots.Unrounded(whole.equations, np.unique(rows), rough)
    held = _with_levels_held(Problem(as_meant, whole.start), steady, is_doubtful=True)
    if not len(held.free):
        held = _with_levels_held(whole, steady)
    fallen = np.array([column for column in walks if held.values[column] == 0], dtype=np.intp)
    return replace(held, fallen=fallen, is_rough=not solves(whole, held.values))


def _solve_with_levels(whole: Problem, continuum: loose_ends.Continuum) -> Array | None:
    """Solves for the other variables from their own guesses, with the levels at theirs."""
    rest = whole.without(whole.start, continuum.redundant, continuum.levels)
    try:
        y = _by_blocks(rest, blocks_of(rest)).values if len(rest.start) else whole.start
    except NotFound:
        return None
    return y if solves(whole, y) else None
