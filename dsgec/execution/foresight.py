"""Solves a perfect-foresight path that has been set up, anew from each period with news."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, error, listing, warning
from dsgec.diagnostics.errors import SteadyStateError
from dsgec.execution.bounds import path_bounds
from dsgec.execution.compiled import Dynamic
from dsgec.execution.news import REPLACES, added_periods, learn, periods_with_news
from dsgec.execution.outcomes import PathOutcome, named
from dsgec.execution.path_setup import Prepared
from dsgec.execution.state import BeforeSolver, Point
from dsgec.execution.steady import SteadyStates
from dsgec.execution.timeline import Timeline
from dsgec.solvers.paths import SolvedPath, solve_path


class Foresight:
    """One run of the solver."""

    def __init__(self, steady: SteadyStates, prepared: Prepared, options: Mapping[str, Any]) -> None:
        self.steady = steady
        self.state = steady.state
        self.model = steady.model
        self.prepared = prepared
        self.options = options
        self.compiled = self.state.program.compiled_for_paths
        steady.evaluator.need_parameters(sorted(self.model.used_parameters))
        self.bounds = path_bounds(self.compiled.system, steady.evaluator)
        self.terminal = prepared.terminal  # As agents expect it, which news may change.
        self.is_terminal_steady = False  # Whether this run has found it as a steady state.
        self._warned: set[str] = set()

    def solve(self, keyword: str, given: Array | None = None) -> PathOutcome:
        """Solves the path. `given` has a column for each shock and then one for `REPLACES`."""
        prepared = self.prepared
        if prepared.with_news:
            prepared.before_news = prepared.before_news or prepared.timeline
        set_up = prepared.before_news or prepared.timeline
        horizon = set_up.periods
        timeline = set_up.lengthened(added_periods(prepared.news, horizon, self.options))
        firsts = periods_with_news(prepared.news, horizon)
        of_file = self._file_innovations(timeline, firsts)
        added = _added_innovations(given, of_file)
        if given is not None:
            self._refuse_replaced_news(given, of_file, timeline)
        path = np.zeros((0, len(self.compiled.structure.variables)))
        pieces = []
        for first in firsts:
            self._hear_news(timeline, first)
            last = first + horizon - 1 if self.options["constant_simulation_length"] else horizon
            belief = timeline.lengthened(0)
            belief.shocks()[:] += added
            pieces.append(self._solve_from(belief.until(last), first, path))
            path = np.vstack([path[: first - 1], pieces[-1].path])
            timeline.span(1, last)[:, : timeline.declared] = path[1:-1, : timeline.declared]
        timeline.shocks()[:] += added
        prepared.timeline = timeline
        if self.is_terminal_steady:
            self._keep_terminal_values()
        if not self.options["lmmcp"]:
            self._warn_of_ignored_bounds(path[1:-1])
        innovations = dict(zip(self.model.shocks, (of_file + added).T))
        if of_file.any():
            innovations[REPLACES] = np.ones(timeline.periods)
        outcome = self._outcome(keyword, timeline, pieces)
        return outcome._replace(innovations=innovations, added_periods=timeline.periods - horizon)

    def _file_innovations(self, timeline: Timeline, firsts: list[int]) -> Array:
        """Computes the shocks that the file makes happen, (T, m), less their values in `endval`."""
        prepared = self.prepared
        realised = timeline.lengthened(0)
        terminal = prepared.terminal.u
        for first in firsts[1:]:
            terminal = learn(realised, prepared.news, first, prepared.initial.u, terminal)
        return realised.shocks() - prepared.terminal.u

    def _refuse_replaced_news(self, given: Array, of_file: Array, timeline: Timeline) -> None:
        """Refuses to replace a shock that is learnt late: given shocks do not say when they are learnt."""
        happens = of_file[: len(given)]
        is_learnt_late = happens != timeline.shocks()[: len(given)] - self.prepared.terminal.u
        is_replaced = (given[:, -1:] != 0) & ~np.isclose(given[:, :-1], happens, rtol=1e-6, atol=0)
        for row, shock in np.argwhere(is_learnt_late & is_replaced):
            name = self.model.shocks[shock]
            cause = (
                f"the given shocks replace `{name}` in period {row + 1}, which the file sets with `learnt_in`"
            )
            raise error("bad-shock-path", cause, hint="change that value in the model file instead")

    def _hear_news(self, timeline: Timeline, period: int) -> None:
        """Updates the expected shocks and terminal values. The set-up has the news of period 1 already."""
        prepared = self.prepared
        if period == 1:
            is_due = self.options["endval_steady"] or prepared.with_news
        else:
            u = learn(timeline, prepared.news, period, prepared.initial.u, self.terminal.u)
            is_due = not np.array_equal(u, self.terminal.u)
            self.terminal = Point(self.terminal.y, u)
        if is_due:
            self._find_terminal_steady_state()
        if is_due and self.is_terminal_steady:
            timeline.span(period)[:, : timeline.declared] = self.terminal.y

    def _find_terminal_steady_state(self) -> None:
        try:
            y = self.steady.find(*self.terminal, bounded=self.options["lmmcp"])
        except SteadyStateError:
            # A model that does not look ahead has a path whether or not it has a steady state.
            looks_ahead = len(self.compiled.structure.jumpers) or self.compiled.module().USES_STEADY_STATE
            if looks_ahead or self.options["endval_steady"]:
                raise
            self.is_terminal_steady = False
        else:
            self.terminal = Point(y, self.terminal.u)
            self.is_terminal_steady = True

    def _solve_from(self, belief: Timeline, first: int, earlier: Array) -> SolvedPath:
        """Solves from period `first` on. `earlier` holds all variables from period 0, as solved so far."""
        options = self.options
        parameters = self.state.parameters
        initial = self.prepared.initial
        guess = belief.with_auxiliaries(
            self.compiled.system, parameters, np.concatenate(self.terminal), np.concatenate(initial)
        )
        if first > 1:
            guess[first - 1] = earlier[first - 1]
        start, end = (self._if_steady(point) for point in (initial, self.terminal))
        if options["linear_approximation"] and end is None:
            cause = "`linear_approximation` needs the path to end at a steady state"
            raise error("out-of-order", cause, hint="put `steady;` after `endval`")
        return solve_path(
            Dynamic(self.compiled, parameters, *self.terminal),
            guess[first - 1 :],
            belief.shocks(first),
            bounds=self.bounds if options["lmmcp"] else (),
            anchor=start or end,
            homotopy=not options["no_homotopy"],
            linear_around=end if options["linear_approximation"] else None,
            first_period=first,
            last_shocks=self.terminal.u,
            warn=self._warn_once,
        )

    def _warn_once(self, diagnostic: Diagnostic) -> None:
        """Passes on the first warning of each kind, since each piece of news would repeat it."""
        if diagnostic.code not in self._warned:
            self._warned.add(diagnostic.code)
            self.steady.warn(diagnostic)

    def _if_steady(self, point: Point) -> tuple[Array, Array] | None:
        """Gives all variables and the shocks, if every equation holds at rest there."""
        if not self.steady.is_steady(*point) or self.steady.binding_bounds(*point):
            return None
        return self.compiled.module().with_auxiliaries(*point, self.state.parameters), point.u

    def _keep_terminal_values(self) -> None:
        """As in Dynare, later commands see the terminal steady state that the solver has found."""
        self.state.move(self.terminal)
        self.state.mark_steady()
        prepared = self.prepared
        start = None if prepared.starts_at_block else prepared.initial
        self.state.before_solver = BeforeSolver(start, prepared.terminal.u)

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
                self.steady.warn(warning("ignored-input", cause, at, hint=hint))

    def _outcome(self, keyword: str, timeline: Timeline, pieces: list[SolvedPath]) -> PathOutcome:
        model = self.model
        path = timeline.span(1, timeline.periods).copy()
        names = (*model.variables, *model.shocks)
        details = {
            "solver": listing(dict.fromkeys(piece.method for piece in pieces)),
            "iterations": sum(piece.iterations for piece in pieces),
            "residual": max(piece.residual for piece in pieces),
        }
        return PathOutcome(
            keyword,
            "perfect-foresight",
            dict(zip(model.variables, path.T)),
            dict(zip(model.shocks, path.T[timeline.declared :])),
            named(model.parameters, self.state.parameters),
            named(model.variables, self.terminal.y),
            details,
            initial=named(names, timeline.span(0, 0)[0]),
            terminal=named(names, timeline.span(timeline.periods + 1)[0]),
        )


def _added_innovations(given: Array | None, of_file: Array) -> Array:
    """Computes what the caller's shocks add to the file's, (T, m). Later periods get nothing."""
    added = np.zeros_like(of_file)
    if given is not None:
        replaces = given[:, -1:] != 0
        added[: len(given)] = given[:, :-1] - replaces * of_file[: len(given)]
    return added
