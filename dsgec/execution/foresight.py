"""Perfect-foresight paths, from the file's initial values, terminal values and shocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.analysis.arithmetic import apply
from dsgec.arrays import Array
from dsgec.diagnostics import Warn, error, listing, warning
from dsgec.execution.compiled import Dynamic
from dsgec.execution.outcomes import PathOutcome, named
from dsgec.execution.state import KnownShock, Point, State, TerminalNews
from dsgec.execution.steady import SteadyStates
from dsgec.execution.timeline import Timeline
from dsgec.matlab.classes import INITIAL_VALUES
from dsgec.solvers.paths import solve_path
from dsgec.solvers.system import Bound


@dataclass
class Prepared:
    """What `perfect_foresight_setup` leaves for the solver."""

    timeline: Timeline
    initial: Point
    terminal: Point
    with_news: bool
    news: list[KnownShock | TerminalNews]


class Foresight:
    def __init__(self, steady: SteadyStates, warn: Warn) -> None:
        self.steady, self.state, self.model, self.warn = steady, steady.state, steady.model, warn

    def prepare(self, periods: int, *, with_news: bool = False) -> Prepared:
        state, model = self.state, self.model
        if periods < 1:
            raise error(
                "out-of-order", "the path has no length", hint="write `periods=200`, or give `--periods`"
            )
        limits.HORIZON.check(periods, f"a path of {periods:,} periods")
        limits.check_memory(32.0 * periods * (len(model.variables) + len(model.shocks)), "the path")
        late = [news.at for news in state.news if news.learnt_in > 1]
        if late and not with_news:
            hint = "use `perfect_foresight_with_expectation_errors_setup` and its solver"
            raise error(
                "out-of-order", "`learnt_in` needs the solver for expectation errors", late[0], hint=hint
            )
        state.need((*model.shocks, *INITIAL_VALUES))
        if model.steady_block is not None:  # As in Dynare, the block overrules `endval`.
            self.steady.move_to(self.steady.closed_form(*state.current))
        state.need(model.variables)
        terminal = state.snapshot()
        initial, timeline = state.initial or terminal, Timeline(model, periods, *terminal)
        timeline.span(last=0)[:] = np.concatenate(initial)
        if state.data is not None:
            from dsgec.execution.data import fill_timeline

            fill_timeline(state, timeline)
        if state.history is not None:
            timeline.set_history(state.history)
        prepared = Prepared(timeline, initial, terminal, with_news, state.news)
        self._apply_shocks(prepared, learnt_in=1)
        return prepared

    def solve(self, prepared: Prepared, options: Mapping[str, Any], keyword: str) -> PathOutcome:
        state, timeline, compiled = self.state, prepared.timeline, self.state.program.compiled_for_paths
        self.steady.evaluator.need_parameters(sorted(self.model.used_parameters))
        periods, n = timeline.periods, timeline.declared
        news = prepared.news
        bounds = self.bounds()
        if options["endval_steady"]:
            self._end_at_steady_state(prepared, 1)
        iterations, methods, residual, solved = 0, [], 0.0, np.zeros((0, 0))
        for first in sorted({1, *(item.learnt_in for item in news if item.learnt_in <= periods)}):
            if first > 1:
                self._learn(prepared, first)
            terminal, initial = np.concatenate(prepared.terminal), np.concatenate(prepared.initial)
            guess = timeline.with_auxiliaries(compiled.system, state.parameters, terminal, initial)
            guess = np.vstack([solved[:first], guess[first:]]) if first > 1 else guess
            shocks = timeline.span(first, periods)[:, n:]
            if options["constant_simulation_length"]:
                guess = np.vstack([guess, np.tile(guess[-1], (first - 1, 1))])
                shocks = np.vstack([shocks, np.tile(terminal[n:], (first - 1, 1))])
            equations = Dynamic(compiled, state.parameters, *prepared.terminal)
            ends = [self._at_rest(equations, point) for point in (prepared.initial, prepared.terminal)]
            if options["linear_approximation"] and ends[1] is None:
                cause = "`linear_approximation` needs the path to end at a steady state"
                raise error("out-of-order", cause, hint="put `steady;` after `endval`")
            found = solve_path(
                equations,
                guess[first - 1 :],
                shocks,
                bounds=bounds if options["lmmcp"] else (),
                anchor=ends[0] or ends[1],
                homotopy=not options["no_homotopy"],
                linear_around=ends[1] if options["linear_approximation"] else None,
                first_period=first,
                warn=self.warn,
            )
            solved = np.vstack([guess[: first - 1], found.path])
            timeline.span(1, periods)[:, :n] = solved[1 : periods + 1, :n]
            iterations, residual = iterations + found.iterations, max(residual, found.residual)
            methods.append(found.method)
        path = timeline.span(1, periods).copy()
        if not options["lmmcp"]:
            warn_of_ignored_bounds(state, bounds, path, self.warn)
        details = {"solver": listing(dict.fromkeys(methods)), "iterations": iterations, "residual": residual}
        names = (*self.model.variables, *self.model.shocks)
        return PathOutcome(
            keyword,
            "perfect-foresight",
            dict(zip(self.model.variables, path.T)),
            dict(zip(self.model.shocks, path.T[n:])),
            dict(zip(self.model.parameters, state.parameters.tolist())),
            dict(zip(self.model.variables, prepared.terminal.y.tolist())),
            details,
            initial=named(names, timeline.span(0, 0)[0]),
            terminal=named(names, timeline.span(periods + 1)[0]),
        )

    def bounds(self) -> list[Bound]:
        number, found = self.steady.evaluator.number, []
        for row, equation in enumerate(self.model.dynamic_equations):
            if condition := equation.complement:
                lower = number(condition.lower, "the bound") if condition.lower else -np.inf
                upper = number(condition.upper, "the bound") if condition.upper else np.inf
                if lower > upper:
                    at, hint = self.model.source.locate(condition.at), "write the lower bound first"
                    raise error(
                        "complementarity", f"no value lies between {lower:g} and {upper:g}", at, hint=hint
                    )
                found.append(Bound(row, self.model.index[condition.variable], lower, upper))
        return found

    def _at_rest(self, equations: Dynamic, point: Point) -> tuple[Array, Array] | None:
        """All variables and the shocks, if `point` is a steady state."""
        y = self.state.program.compiled_for_paths.module().with_auxiliaries(*point, self.state.parameters)
        z = equations.structure.point(y, point.u)
        is_steady = np.all(np.abs(equations.residuals(z)) <= 1e-5 * np.maximum(1, equations.magnitudes(z)))
        return (y, point.u) if is_steady else None

    def _end_at_steady_state(self, prepared: Prepared, first: int) -> None:
        prepared.terminal = Point(self.steady.find(*prepared.terminal), prepared.terminal.u)
        prepared.timeline.span(first)[:, : prepared.timeline.declared] = prepared.terminal.y

    def _learn(self, prepared: Prepared, period: int) -> None:
        timeline, u = prepared.timeline, prepared.terminal.u.copy()
        changes = [
            news for news in prepared.news if isinstance(news, TerminalNews) and news.learnt_in == period
        ]
        for news in changes:
            u[news.shock] = (
                news.value if news.operator == "=" else apply(news.operator[0], u[news.shock], news.value)
            )
            timeline.span(period)[:, timeline.declared + news.shock] = u[news.shock]
        if changes:
            prepared.terminal = prepared.terminal._replace(u=u)
            self._end_at_steady_state(prepared, period)
        self._apply_shocks(prepared, period)

    def _apply_shocks(self, prepared: Prepared, learnt_in: int) -> None:
        timeline = prepared.timeline
        for shock in (item for item in prepared.news if isinstance(item, KnownShock)):
            if shock.last > timeline.periods + timeline.after:
                cause = f"the shock in period {shock.last} comes after the last period, {timeline.periods}"
                raise error("bad-shock-path", cause, shock.at, hint="raise `periods`")
            if shock.learnt_in == learnt_in:
                column = timeline.span(shock.first, shock.last)[:, timeline.declared + shock.shock]
                column[:] = shocked(shock, column, prepared.initial.u, prepared.terminal.u)


def shocked(shock: KnownShock, expected: Array, initial: Array, terminal: Array) -> Array:
    """A shock's values in its periods, given what was expected of them before."""
    if shock.how in ("values", "add"):
        return shock.values + (expected if shock.how == "add" else 0)
    bases = {"multiply": expected, "initial": initial[shock.shock], "terminal": terminal[shock.shock]}
    return shock.values * bases[shock.how]


def warn_of_ignored_bounds(state: State, bounds: list[Bound], path: Array, warn: Warn) -> None:
    for bound in bounds:
        series = path[..., bound.variable]
        if series.min() < bound.lower - 1e-9 or series.max() > bound.upper + 1e-9:
            cause = f"{state.model.variables[bound.variable]} passes its bound, which holds only with `lmmcp`"
            at = state.model.dynamic_equations[bound.equation].location
            warn(warning("ignored-input", cause, at, hint="add the option `lmmcp` to the solver's command"))
