"""Solves a perfect-foresight path that has been set up, anew from each period with news."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Paths, named
from dsgec.diagnostics import Diagnostic, Warn, error, listing, warning
from dsgec.model.bounds import path_bounds
from dsgec.model.calibration import Calibration, Point
from dsgec.model.compiled import Compiled, Dynamic
from dsgec.model.failure import Failure
from dsgec.model.news import REPLACES, added_periods, learn, periods_with_news
from dsgec.model.path import PathProblem, SimulatedPath
from dsgec.model.steady_check import SteadyCheck, SteadyOptions
from dsgec.model.steady_state import SteadyState, steady_state
from dsgec.model.timeline import Timeline
from dsgec.solvers.paths import SolvedPath, solve_path


@dataclass(frozen=True, kw_only=True)
class ForesightOptions:
    """How a path is solved. The names are those of `perfect_foresight_solver`'s options."""

    lmmcp: bool = False
    endval_steady: bool = False
    no_homotopy: bool = False
    linear_approximation: bool = False
    constant_simulation_length: bool = False


class Foreseen(NamedTuple):
    """A solved path, also as a timeline, and its terminal steady state if the solver had to find one."""

    path: SimulatedPath
    timeline: Timeline
    terminal: SteadyState | None


def perfect_foresight(
    compiled: Compiled,
    for_paths: Compiled,
    calibration: Calibration,
    problem: PathProblem,
    options: ForesightOptions,
    steady_options: SteadyOptions,
    *,
    given: Array | None = None,
    warn: Warn,
) -> Foreseen:
    """Solves all periods' equations together, with y[0] and y[T+1] given.

        f(y[t-1], y[t], y[t+1], u[t]) = 0,   t = 1, ..., T

    Args:
        compiled: The model, for its steady states.
        for_paths: The model with the auxiliary variables of a certain future.
        calibration: Its parameters and bounds.
        problem: The path's ends, shocks and first guess.
        options: Whether bounds hold, and how the solver may go about it.
        steady_options: How a terminal steady state is found.
        given: More innovations, (periods, shocks + 1). The last column is `REPLACES`.
        warn: Takes the warnings.

    Raises:
        PathError: If no method converges.
        SteadyStateError: If the path needs a terminal steady state, and there is none.

    References:
        Laffargue (1990), Boucekkine (1995) and Juillard (1996).
    """
    return _Foresight(compiled, for_paths, calibration, problem, options, steady_options, warn).solve(given)


class _Foresight:
    """One run of the solver."""

    def __init__(
        self,
        compiled: Compiled,
        for_paths: Compiled,
        calibration: Calibration,
        problem: PathProblem,
        options: ForesightOptions,
        steady_options: SteadyOptions,
        warn: Warn,
    ) -> None:
        self.for_steady_states = compiled
        self.compiled = for_paths
        self.model = compiled.system.model
        self.calibration = calibration
        self.problem = problem
        self.options = options
        self.steady_options = replace(steady_options, bounded=steady_options.bounded or options.lmmcp)
        self.warn = warn
        self.bounds = path_bounds(for_paths.system, calibration)
        self.terminal = problem.terminal  # As agents expect it, which news may change.
        self.terminal_steady: SteadyState | None = None  # Set if this run has found it as a steady state.
        self._warned: set[str] = set()

    def solve(self, given: Array | None) -> Foreseen:
        problem = self.problem
        horizon = problem.timeline.periods
        constant_length = self.options.constant_simulation_length
        timeline = problem.timeline.lengthened(added_periods(problem.news, horizon, constant_length))
        firsts = periods_with_news(problem.news, horizon)
        of_file = self._file_innovations(timeline, firsts)
        added = _added_innovations(given, of_file)
        if given is not None:
            self._refuse_replaced_news(given, of_file, timeline)
        path = np.zeros((0, len(self.compiled.structure.variables)))
        pieces = []
        for first in firsts:
            self._hear_news(timeline, first)
            last = first + horizon - 1 if constant_length else horizon
            belief = timeline.lengthened(0)
            belief.shocks()[:] += added
            pieces.append(self._solve_from(belief.until(last), first, path))
            path = np.vstack([path[: first - 1], pieces[-1].path])
            timeline.span(1, last)[:, : timeline.declared] = path[1:-1, : timeline.declared]
        timeline.shocks()[:] += added
        if not self.options.lmmcp:
            self._warn_of_ignored_bounds(path[1:-1])
        innovations = dict(zip(self.model.shocks, (of_file + added).T))
        if of_file.any():
            innovations[REPLACES] = np.ones(timeline.periods)
        return Foreseen(self._path(timeline, pieces, innovations), timeline, self.terminal_steady)

    def _file_innovations(self, timeline: Timeline, firsts: list[int]) -> Array:
        """Computes the shocks that the file makes happen, (T, m), less their values in `endval`."""
        problem = self.problem
        realised = timeline.lengthened(0)
        terminal = problem.terminal.u
        for first in firsts[1:]:
            terminal = learn(realised, problem.news, first, problem.initial.u, terminal)
        return realised.shocks() - problem.terminal.u

    def _refuse_replaced_news(self, given: Array, of_file: Array, timeline: Timeline) -> None:
        """Refuses to replace a shock that is learnt late: given shocks do not say when they are learnt."""
        happens = of_file[: len(given)]
        is_learnt_late = happens != timeline.shocks()[: len(given)] - self.problem.terminal.u
        is_replaced = (given[:, -1:] != 0) & ~np.isclose(given[:, :-1], happens, rtol=1e-6, atol=0)
        for row, shock in np.argwhere(is_learnt_late & is_replaced):
            name = self.model.shocks[shock]
            cause = (
                f"the given shocks replace `{name}` in period {row + 1}, which the file sets with `learnt_in`"
            )
            raise error("bad-shock-path", cause, hint="change that value in the model file instead")

    def _hear_news(self, timeline: Timeline, period: int) -> None:
        """Updates the expected shocks and terminal values. The set-up has the news of period 1 already."""
        problem = self.problem
        if period == 1:
            is_due = self.options.endval_steady or problem.with_news
        else:
            u = learn(timeline, problem.news, period, problem.initial.u, self.terminal.u)
            is_due = not np.array_equal(u, self.terminal.u)
            self.terminal = Point(self.terminal.y, u)
        if is_due:
            self._find_terminal_steady_state()
        if is_due and self.terminal_steady:
            timeline.span(period)[:, : timeline.declared] = self.terminal.y

    def _find_terminal_steady_state(self) -> None:
        steady = steady_state(self.for_steady_states, self.calibration.at(self.terminal), self.steady_options)
        if isinstance(steady, Failure):
            # A model that does not look ahead has a path whether or not it has a steady state.
            looks_ahead = len(self.compiled.structure.jumpers) or self.compiled.module().USES_STEADY_STATE
            if looks_ahead or self.options.endval_steady:
                raise steady.explain()
            self.terminal_steady = None
            return
        for diagnostic in steady.warnings:
            self.warn(diagnostic)
        self.calibration = steady.calibration
        self.terminal = steady.calibration.point
        self.terminal_steady = steady

    def _solve_from(self, belief: Timeline, first: int, earlier: Array) -> SolvedPath:
        """Solves from period `first` on. `earlier` holds all variables from period 0, as solved so far."""
        options = self.options
        parameters = self.calibration.parameters
        initial = self.problem.initial
        guess = belief.with_auxiliaries(
            self.compiled.system, parameters, np.concatenate(self.terminal), np.concatenate(initial)
        )
        if first > 1:
            guess[first - 1] = earlier[first - 1]
        start = self._if_steady(initial)
        end = self._if_steady(self.terminal)
        if options.linear_approximation and end is None:
            cause = "`linear_approximation` needs the path to end at a steady state"
            raise error("out-of-order", cause, hint="put `steady;` after `endval`")
        return solve_path(
            Dynamic(self.compiled, parameters, *self.terminal),
            guess[first - 1 :],
            belief.shocks(first),
            bounds=self.bounds if options.lmmcp else (),
            anchor=start or end,
            homotopy=not options.no_homotopy,
            linear_around=end if options.linear_approximation else None,
            first_period=first,
            last_shocks=self.terminal.u,
            warn=self._warn_once,
        )

    def _warn_once(self, diagnostic: Diagnostic) -> None:
        """Passes on the first warning of each kind, since each piece of news would repeat it."""
        if diagnostic.code not in self._warned:
            self._warned.add(diagnostic.code)
            self.warn(diagnostic)

    def _if_steady(self, point: Point) -> tuple[Array, Array] | None:
        """Gives all variables and the shocks, if every equation holds at rest there."""
        check = SteadyCheck(self.for_steady_states, self.calibration.at(point), self.steady_options)
        if not check.is_steady(point.y) or check.binding_bounds(point.y):
            return None
        return self.compiled.module().with_auxiliaries(*point, self.calibration.parameters), point.u

    def _warn_of_ignored_bounds(self, path: Array) -> None:
        for bound in self.bounds:
            series = path[:, bound.variable]
            lower, upper = bound.limits(path.T)
            slack = 1e-9 * np.abs(series).max()
            if np.any(series < lower - slack) or np.any(series > upper + slack):
                name = self.model.variables[bound.variable]
                cause = f"{name} passes its bound, which holds only with `lmmcp`"
                at = self.model.dynamic_equations[bound.equation].location
                hint = "add the option `lmmcp` to the solver's command"
                self.warn(warning("ignored-input", cause, at, hint=hint))

    def _path(self, timeline: Timeline, pieces: list[SolvedPath], innovations: Paths) -> SimulatedPath:
        model = self.model
        path = timeline.span(1, timeline.periods).copy()
        names = (*model.variables, *model.shocks)
        details = {
            "solver": listing(dict.fromkeys(piece.method for piece in pieces)),
            "iterations": sum(piece.iterations for piece in pieces),
            "residual": max(piece.residual for piece in pieces),
        }
        return SimulatedPath(
            "perfect-foresight",
            dict(zip(model.variables, path.T)),
            dict(zip(model.shocks, path.T[timeline.declared :])),
            named(model.parameters, self.calibration.parameters),
            named(model.variables, self.terminal.y),
            details,
            initial=named(names, timeline.span(0, 0)[0]),
            terminal=named(names, timeline.span(timeline.periods + 1)[0]),
            has_history=timeline.has_history,
            innovations=innovations,
        )


def _added_innovations(given: Array | None, of_file: Array) -> Array:
    """Computes what the caller's shocks add to the file's, (T, m). Later periods get nothing."""
    added = np.zeros_like(of_file)
    if given is not None:
        replaces = given[:, -1:] != 0
        added[: len(given)] = given[:, :-1] - replaces * of_file[: len(given)]
    return added
