"""`perfect_foresight_setup`: where a path starts and ends, and the shocks that are known at its start."""

from dataclasses import dataclass, replace

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.diagnostics import error, listing, warning
from dsgec.interpreter.state import GivenValues
from dsgec.interpreter.steady import SteadyStates
from dsgec.interpreter.usage import Topic
from dsgec.matlab.classes import INITIAL_VALUES
from dsgec.model.calibration import Point
from dsgec.model.failure import or_raise
from dsgec.model.news import KnownShock, learn
from dsgec.model.path import PathProblem
from dsgec.model.steady_state import closed_form
from dsgec.model.timeline import Timeline, reach


@dataclass
class PreparedPath:
    """What `perfect_foresight_setup` leaves for MATLAB lines to edit, and for the solver.

    Attributes:
        timeline: What `oo_` shows: first the guess, and then the solver's path.
        as_set_up: The timeline's first values.
        starts_at_block: Whether `steady_state_model` has given the start.
        unsteady_end: The block that has given the end, if `steady` has not followed it.
        values_then: The current values when it was set up, or last solved.
        has_failed: Whether the last solver has found no path, so that `timeline` must not pass for one.
    """

    as_given: PathProblem
    timeline: Timeline
    as_set_up: Array
    starts_at_block: bool
    unsteady_end: GivenValues | None
    values_then: Point
    has_failed: bool = False

    @property
    def problem(self) -> PathProblem:
        """What the solver takes. It starts from the last path, but news must be heard from the start."""
        return self.as_given if self.as_given.with_news else replace(self.as_given, timeline=self.timeline)

    @property
    def is_edited(self) -> bool:
        """Whether a later line, such as one that sets `oo_.exo_simul`, has changed the timeline."""
        return not np.array_equal(self.timeline.values, self.as_set_up, equal_nan=True)

    @property
    def is_edited_end(self) -> bool:
        """Whether a later line has changed the terminal values."""
        return not np.array_equal(self.timeline.values[-1], self.as_set_up[-1], equal_nan=True)


def prepare(steady: SteadyStates, periods: int, *, with_news: bool, endval_steady: bool) -> PreparedPath:
    """Sets up a path of so many periods from the state's values."""
    state = steady.state
    model = steady.model
    if periods < 1:
        raise error("out-of-order", "the path has no length", hint="write `periods=200`, or give `--periods`")
    limits.HORIZON.check(periods, f"a path of {periods:,} periods")
    limits.check_memory(32.0 * periods * (len(model.variables) + len(model.shocks)), "the path")
    state.need((*model.shocks, *INITIAL_VALUES))
    start = state.path_start
    starts_at_block = start is None and model.steady_block is not None and not state.has_given_variables
    if state.before_solver:
        state.current.u[:] = state.before_solver.shocks  # The same news will be heard again.
    if model.steady_block is not None:
        _use_block(steady, finds_own_end=with_news or endval_steady)
    state.need(model.variables)
    terminal = state.snapshot()
    initial = start or terminal
    timeline = Timeline(model, periods, *terminal)
    timeline.span(last=0)[:] = np.concatenate(initial)
    if state.data is not None:
        from dsgec.interpreter.data import fill_timeline

        fill_timeline(state, timeline)
    if state.history is not None:
        timeline.set_history(state.history)
    _check_news(steady, timeline, with_news, {"initial": initial, "terminal": terminal})
    learn(timeline, state.news, 1, initial.u, terminal.u)
    state.usage.use(Topic.HISTORY, Topic.KNOWN_SHOCKS, Topic.DETERMINISTIC_SHOCKS)
    state.usage.use(Topic.VALUES if state.data is None else Topic.DATA)
    problem = PathProblem(timeline, initial, terminal, state.news, with_news)
    is_from_values = state.data is None and model.steady_block is None
    unsteady_end = state.given_by if is_from_values else None
    return PreparedPath(problem, timeline, timeline.values.copy(), starts_at_block, unsteady_end, terminal)


def _use_block(steady: SteadyStates, *, finds_own_end: bool) -> None:
    """Takes the path's end from `steady_state_model`, unless `initval` or `endval` sets variables."""
    state = steady.state
    if state.given_by is None or not state.has_given_variables:
        end = steady.find()
        if state.history is None and state.data is None:
            _warn_of_start(steady, end.declared)
        steady.move_to(end)
        return
    compiled = steady.program.compiled
    if compiled.calibrated_parameters:
        steady.keep_parameters(or_raise(closed_form(compiled, steady.calibration())))
    if not finds_own_end and state.data is None:
        _warn_of_unused_block(steady, state.given_by)


def _warn_of_start(steady: SteadyStates, end: Array) -> None:
    """Warns of a start that may surprise, on a path that ends at the block's values."""
    state = steady.state
    start = state.path_start
    before = None if state.before_solver else state.last_steady
    if start is not None:
        if not start.y.any() and reach(steady.model)[0] and not steady.is_steady(start):
            cause = "the path starts with every variable at 0, and not from `steady_state_model`"
            hint = "to start from the steady state, put `steady;` before `endval`"
            steady.warn(warning("ignored-input", cause, hint=hint))
    elif before and state.given_by is None and not np.allclose(end, before.y, rtol=1e-6, atol=1e-12):
        cause = "the steady state has changed since the last `steady`, and the path starts from the new one"
        hint = "to start from the old one, add `endval; end; steady;` after the change"
        steady.warn(warning("steady-state-stale", cause, hint=hint))


def _warn_of_unused_block(steady: SteadyStates, given: GivenValues) -> None:
    """Warns if the path ends at no steady state: Dynare 5 would take the block's values instead."""
    state = steady.state
    model = steady.model
    left_out = [name for name in model.variables if name not in given.names]
    if (left_out or reach(model)[1]) and not steady.is_steady(state.current):
        cause = f"the path uses this `{given.keyword}` as it stands, and not `steady_state_model`"
        notes = [f"it gives no value to {listing(left_out)}"] if left_out else []
        hint = f"to use the steady state, put `steady;` after `{given.keyword}`"
        steady.warn(warning("ignored-input", cause, given.at, hint=hint, notes=notes))


def _check_news(steady: SteadyStates, timeline: Timeline, with_news: bool, bases: dict[str, Point]) -> None:
    """Checks the shocks that are given by period. `bases` holds what `mshocks` may multiply."""
    for item in steady.state.news:
        if item.learnt_in > 1 and not with_news:
            cause = "`learnt_in` needs the solver for expectation errors"
            hint = "use `perfect_foresight_with_expectation_errors_setup` and its solver"
            raise error("out-of-order", cause, item.at, hint=hint)
        if isinstance(item, KnownShock) and item.last > timeline.periods + timeline.after:
            cause = f"the shock in period {item.last} comes after the last period, {timeline.periods}"
            raise error("bad-shock-path", cause, item.at, hint="raise `periods`")
        if (
            isinstance(item, KnownShock)
            and item.how in bases
            and item.learnt_in == 1
            and not bases[item.how].u[item.shock]
        ):
            cause = "this has no effect: `mshocks` multiplies the shock's steady state, which is 0"
            steady.warn(warning("ignored-input", cause, item.at, hint="use `shocks`, or set it in `initval`"))
        if item.learnt_in > timeline.periods:
            cause = f"this is learnt in period {item.learnt_in}, after the last period, {timeline.periods}"
            steady.warn(warning("ignored-input", cause, item.at, hint="raise `periods`"))
