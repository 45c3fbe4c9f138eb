"""Shocks that are given by period, and what agents expect of them as they hear news."""

from collections.abc import Sequence
from typing import NamedTuple

from dsgec.analysis.arithmetic import apply
from dsgec.arrays import Array
from dsgec.diagnostics import Location
from dsgec.model.timeline import Timeline


class KnownShock(NamedTuple):
    """A shock's values by period. `how` is "values", "add", "multiply", or the base of an `mshocks`."""

    at: Location
    shock: int
    first: int
    last: int
    values: Array  # One for each period, or one for all.
    how: str
    learnt_in: int


class TerminalNews(NamedTuple):
    """A permanent change in a shock, from `endval(learnt_in)`."""

    at: Location
    shock: int
    operator: str
    value: float
    learnt_in: int


News = Sequence[KnownShock | TerminalNews]

# A column of `--shocks`. Where it is 1, the row takes the place of the file's shocks, and is not added.
REPLACES = "replaces_file_shocks"


def periods_with_news(news: News, periods: int) -> list[int]:
    """Lists the periods from which the path is solved anew, starting with period 1."""
    return sorted({1, *(item.learnt_in for item in news if item.learnt_in <= periods)})


def added_periods(news: News, periods: int, constant_length: bool) -> int:
    """Counts the periods by which `constant_simulation_length` lengthens a path."""
    return periods_with_news(news, periods)[-1] - 1 if constant_length else 0


def learn(timeline: Timeline, news: News, period: int, initial: Array, terminal: Array) -> Array:
    """Writes what agents hear in this period into the timeline's shocks.

    `initial` and `terminal` are the shocks' values before and after the path. Returns the new `terminal`.
    """
    terminal = terminal.copy()
    heard = [item for item in news if item.learnt_in == period]
    for change in heard:
        if isinstance(change, TerminalNews):
            before = terminal[change.shock]
            after = (
                change.value if change.operator == "=" else apply(change.operator[0], before, change.value)
            )
            terminal[change.shock] = after
            timeline.span(period)[:, timeline.declared + change.shock] = after
    for shock in heard:
        if isinstance(shock, KnownShock):
            column = timeline.span(shock.first, shock.last)[:, timeline.declared + shock.shock]
            column[:] = shocked(shock, column, initial, terminal)
    return terminal


def shocked(shock: KnownShock, expected: Array, initial: Array, terminal: Array) -> Array:
    """Gives a shock's values in its periods, given what was expected of them before."""
    if shock.how in ("values", "add"):
        return shock.values + (expected if shock.how == "add" else 0)
    bases = {"multiply": expected, "initial": initial[shock.shock], "terminal": terminal[shock.shock]}
    return shock.values * bases[shock.how]
