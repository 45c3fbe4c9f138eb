"""Perfect foresight: each method in turn, until one solves the path."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.diagnostics import Error, Warn, listing
from dsgec.solvers.paths import checks, continuation
from dsgec.solvers.paths.failures import Failure, not_converged
from dsgec.solvers.paths.linear import StepSolver
from dsgec.solvers.paths.linearised import Linearised
from dsgec.solvers.paths.newton import Attempt, Problem, levenberg_marquardt, line_search, newton
from dsgec.solvers.paths.pattern import Pattern, stages
from dsgec.solvers.paths.stack import Stack
from dsgec.solvers.paths.verification import violations
from dsgec.solvers.system import Bound, Equations

Anchor = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class SolvedPath:
    path: Array  # (T + 2, n), with the initial and terminal rows.
    iterations: int
    method: str
    residual: float  # The largest, in its equation's own units.


def solve_path(
    equations: Equations,
    guess: Array,
    shocks: Array,
    *,
    bounds: Sequence[Bound] = (),
    anchor: Anchor | None = None,
    homotopy: bool = True,
    linear_around: Anchor | None = None,
    first_period: int = 1,
    last_shocks: Array | None = None,
    warn: Warn,
) -> SolvedPath:
    """Solves  f(y[t-1], y[t], y[t+1], u[t]) = 0  for t = 1..T, given y[0] and y[T+1].

    It starts with Newton's method on all periods at once, and goes on to slower and safer methods.

    Args:
        equations: The model at one calibration.
        guess: A path in levels, (T + 2, n). Its first and last rows are y[0] and y[T+1].
        shocks: Their levels, (T, m), all known from the start.
        bounds: Bounds on variables, each complementary to an equation.
        anchor: A steady state, (n,), with its shocks' values, (m,), from which homotopy starts.
        homotopy: Whether homotopy may be tried.
        linear_around: A steady state with its shocks' values, at which to linearise the model first.
        first_period: The number of row 1 in messages.
        last_shocks: The shocks' values after period T, (m,). By default they are those of period T.
        warn: Hears of a path that is not unique, and of a horizon that is too short.

    Returns:
        The path, (T + 2, n), with the method that found it and its largest residual.

    Raises:
        PathError: `path-not-converged`, with the period and the equation at fault.

    References:
        Juillard (1996), "Dynare: a program for the resolution and simulation of dynamic models with
        forward variables through the use of a relaxation algorithm".
    """
    with np.errstate(all="ignore"):
        guess = np.array(guess, dtype=float)
        shocks = np.asarray(shocks, dtype=float)
        if linear_around:
            equations = Linearised(equations, *linear_around)
        stack = Stack(equations, bounds, ends=guess[[0, -1]])
        check_size(stack, len(shocks))
        if not guess[1:-1].size:
            return SolvedPath(guess, 0, "Newton", 0.0)
        ladder = Ladder(stack, shocks, first_period)
        solved = ladder.climb(guess, anchor, homotopy)
        ladder.check_unique(guess, solved, warn)
        checks.warn_if_short(stack, solved.path, shocks[-1] if last_shocks is None else last_shocks, warn)
        return solved


def check_size(stack: Stack, periods: int) -> None:
    """Refuses a horizon that is past the limit on periods or on memory."""
    what = f"a path of {periods:,} periods"
    limits.HORIZON.check(periods, what)
    numbers = 8 * len(stack.whole.rows) + 40 * stack.whole.size
    limits.check_memory(8.0 * periods * numbers, what, "shorten the horizon")


class Ladder:
    """One path problem, and the record of the attempts at it."""

    def __init__(self, stack: Stack, shocks: Array, first_period: int = 1) -> None:
        self._stack = stack
        self._shocks = shocks
        self._first_period = first_period
        self._whole = self._problem(stack.whole)
        parts = stages(stack.whole)
        self._stages = [self._problem(part) for part in parts] if len(parts) > 1 else [self._whole]
        self._attempts: list[tuple[str, Attempt]] = []

    def climb(self, guess: Array, anchor: Anchor | None, homotopy: bool) -> SolvedPath:
        """Tries each method until one gives a path that passes the final check."""
        stack = self._stack
        # Where a kink allows several paths, users expect the one that Newton finds on the whole system.
        if stack.kinked and self._record("Newton", newton(self._whole, guess)):
            return self._solved()
        if (len(self._stages) > 1 or not stack.kinked) and self._by_stages("Newton", newton, guess):
            return self._solved()
        if direction := continuation.direction_of(self._whole, guess):
            attempt, stuck = continuation.sweep(self._whole, guess, direction)
            if self._record("period by period", attempt):
                return self._solved()
            if stuck is not None:
                raise self._error(Failure(attempt.path, attempt.unsolved, stuck), guess)
        start = self._usable(guess, anchor)
        for name, method in (("line search", line_search), ("Levenberg-Marquardt", levenberg_marquardt)):
            if self._by_stages(name, _smoothed(method) if stack.bounds else method, start):
                return self._solved()
        share = 0.0
        for origin in self._origins(guess, anchor) if homotopy else ():
            attempt, share = continuation.homotopy(self._whole, guess, origin)
            if self._record("homotopy", attempt):
                return self._solved()
            if share > 0:
                break
        attempt = continuation.block_by_block(self._whole, [start])
        if self._record("block by block", attempt):
            return self._solved()
        notes = [f"tried: {listing(dict.fromkeys(name for name, _ in self._attempts))}"]
        raise self._error(Failure(attempt.path, attempt.unsolved, None, share % 1, notes), guess)

    def check_unique(self, guess: Array, solved: SolvedPath, warn: Warn) -> None:
        """Warns if the Jacobian at the solved path is singular, or raises if that made it look solved."""
        for problem in self._stages:
            if (free := checks.undetermined(problem, solved.path)) is None:
                continue
            # A singular system can send the path so far out that any residual looks small beside it.
            if solved.residual > 1e-6 * max(1, np.nanmax(np.abs(guess))):
                notes = ["the Jacobian of the stacked equations is singular"]
                raise self._error(Failure(solved.path, notes=notes), guess)
            checks.warn_not_unique(free, warn)
            return

    def _error(self, failure: Failure, guess: Array) -> Error:
        return not_converged(self._whole, failure, guess, self._first_period)

    def _problem(self, part: Pattern) -> Problem:
        return Problem(self._stack, self._shocks, StepSolver(part, 1e-10 if self._stack.kinked else 1e-5))

    def _by_stages(self, name: str, method: Callable[[Problem, Array], Attempt], path: Array) -> bool:
        """Applies a method to each stage in turn, and tells whether that solves the path."""
        iterations = 0
        for problem in self._stages:
            attempt = method(problem, path)
            path = attempt.path
            iterations = iterations + attempt.iterations
            if not attempt.converged:
                break
        return self._record(name, attempt._replace(iterations=iterations))

    def _record(self, name: str, attempt: Attempt) -> bool:
        """Notes an attempt, and tells whether its path is a solution."""
        if attempt.converged:
            attempt = attempt._replace(path=self._stack.tidy(attempt.path.copy()))
        self._attempts.append((name, attempt))
        return attempt.converged and not violations(self._stack, attempt.path, self._shocks).any()

    def _solved(self) -> SolvedPath:
        name, attempt = self._attempts[-1]
        path = attempt.path
        residual = float(np.abs(self._stack.residuals(path, self._shocks)).max())
        return SolvedPath(path, sum(attempt.iterations for _, attempt in self._attempts), name, residual)

    def _origins(self, guess: Array, anchor: Anchor | None) -> list[Anchor]:
        """Lists the constant paths from which homotopy can start, the best first."""
        return [*([anchor] if anchor else []), (guess[-1], self._shocks[-1]), (guess[0], self._shocks[0])]

    def _usable(self, guess: Array, anchor: Anchor | None) -> Array:
        """Returns the guess, or if the equations have no value there, a constant path at which they do."""
        path = guess.copy()
        fills = [levels for levels, _ in self._origins(guess, anchor)]
        for fill in (guess[1:-1], *fills, np.where(guess[1:-1] == 0, 1, guess[1:-1])):
            path[1:-1] = fill
            if np.isfinite(self._stack.residuals(path, self._shocks)).all():
                return path
        return guess


def _smoothed(method: Callable[[Problem, Array], Attempt]) -> Callable[[Problem, Array], Attempt]:
    """Wraps a method so that it works on the smooth form of the bounds, and Newton then on the exact one."""

    def solve(problem: Problem, path: Array) -> Attempt:
        rough = method(replace(problem, smooth=True), path)
        exact = newton(problem, rough.path)
        return exact._replace(iterations=rough.iterations + exact.iterations)

    return solve
