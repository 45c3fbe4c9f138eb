"""What the statements so far have set."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsgec.analysis.specification import Specification
from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location
from dsgec.interpreter.program import Program
from dsgec.interpreter.usage import Usage
from dsgec.matlab import Unknown
from dsgec.model.calibration import History, Point
from dsgec.model.news import KnownShock, TerminalNews

if TYPE_CHECKING:
    from dsgec.interpreter.data_rows import DataRows

EDITED_COVARIANCES = "M_.H"  # The key of a fault that only estimation minds.


class GivenValues(NamedTuple):
    """A block or command that has set variables or shocks, and the names that it has set."""

    at: Location
    keyword: str
    names: frozenset[str]


class BeforeSolver(NamedTuple):
    """What a path was set up with, before its solver moved the current values to the path's end."""

    start: Point | None  # None if `steady_state_model` gave it, and so will again.
    shocks: Array  # Their terminal values, before any news.


class State:
    """The values that the interpreter works on. All else sees them as a frozen `Calibration`."""

    def __init__(self, program: Program, pinned: Mapping[str, float], usage: Usage) -> None:
        model = program.model
        self.program = program
        self.model: Specification = model
        self.pinned = pinned
        self.usage = usage
        self.parameters = np.array([pinned.get(name, math.nan) for name in model.parameters], dtype=float)
        self.current = Point(np.zeros(len(model.variables)), np.zeros(len(model.shocks)))
        y, u = self.current
        self._by_kind = {"parameters": self.parameters, "var": y, "varexo": u, "varexo_det": u}
        self.in_logs = False  # Whether `oo_.steady_state` shows the logs of `current`, after `loglinear`.
        self.initial: Point | None = None  # What `current` was before `endval`.
        self.before_solver: BeforeSolver | None = None  # Kept until a statement sets `current` again.
        self.last_steady: Point | None = None  # What `current` was after the last `steady`.
        # The `initval` or `endval` that `current` comes from, if no `steady` has followed it.
        self.given_by: GivenValues | None = None
        self.history: History | None = None  # From `histval`.
        self.data: DataRows | None = None  # From `initval_file`.
        self.covariance = np.zeros((len(model.shocks), len(model.shocks)))
        self.covariance_at: Location | None = None
        # The entries that were given as correlations. They stay so when an estimated `stderr` moves.
        self.correlations: dict[tuple[int, int], float] = {}
        self.known_shocks: list[KnownShock] = []
        self.terminal_news: list[TerminalNews] = []
        self.homotopy: dict[str, tuple[float | None, float]] = {}
        # Why a value is missing, by name or by covariance entry. Raised only when a result needs it.
        self.faults: dict[object, Error] = {}
        self.spoilt: Error | None = None  # Set by MATLAB that may have changed anything.

    @property
    def news(self) -> list[KnownShock | TerminalNews]:
        return [*self.known_shocks, *self.terminal_news]

    @property
    def has_given_variables(self) -> bool:
        """Whether an `initval` or `endval` has set variables, not only shocks, since the last `steady`."""
        return self.given_by is not None and not self.given_by.names.isdisjoint(self.model.variables)

    @property
    def path_start(self) -> Point | None:
        """The values from which a path starts, unless they are the current ones."""
        if self.initial is None and self.before_solver:
            return self.before_solver.start
        return self.initial

    def get(self, name: str) -> float:
        return self._by_kind[self.model.symbols[name].kind].item(self.model.index[name])

    def set(self, name: str, value: float | Error) -> None:
        """Sets a parameter, a variable or a shock, or notes why it has no value. A pinned one stays."""
        value = self.pinned.get(name, value)
        symbol = self.model.symbols[name]
        if isinstance(value, Error):
            self.faults[name] = value
            value = math.nan
        elif self.faults:
            self.faults.pop(name, None)
        self._by_kind[symbol.kind][self.model.index[name]] = value
        if symbol.kind != "parameters":
            self.before_solver = None
        if "log" in symbol.options and symbol.kind == "var":
            self.current.y[self.model.index["LOG_" + name]] = math.log(value) if value > 0 else 0.0

    def set_estimate(self, name: str, value: float) -> None:
        """Sets a parameter to an estimate, which replaces even a pinned value."""
        self.faults.pop(name, None)
        self.parameters[self.model.index[name]] = value

    def for_matlab(self, name: str) -> float | Unknown:
        fault = self.faults.get(name)
        if fault and fault.code == "matlab-refused":
            cause = fault.diagnostics[0]
            return Unknown(cause.location or self.model.location, cause.cause.partition(": ")[2])
        return self.get(name)

    def set_covariance(self, covariance: Array, at: Location) -> None:
        is_same = covariance == self.covariance
        self.correlations = {key: value for key, value in self.correlations.items() if is_same[key]}
        self.covariance = covariance
        self.covariance_at = at
        self.faults = {key: fault for key, fault in self.faults.items() if not isinstance(key, tuple)}

    def snapshot(self) -> Point:
        return Point(self.current.y.copy(), self.current.u.copy())

    @contextmanager
    def seen_at(self, point: Point) -> Iterator[None]:
        """Gives the variables and shocks these values for a while."""
        before = self.snapshot()
        self.move(point)
        try:
            yield
        finally:
            self.move(before)

    def move(self, point: Point) -> None:
        self.current.y[:] = point.y
        self.current.u[:] = point.u

    def mark_steady(self) -> None:
        """Records that the current values are a steady state."""
        self.last_steady = self.snapshot()
        self.given_by = None
        self.before_solver = None
        self.in_logs = False

    def need(self, keys: Iterable[object]) -> None:
        """Raises the reason why one of these has no value, if one has none."""
        if self.spoilt:
            raise self.spoilt
        for key in keys if self.faults else ():
            if key in self.faults:
                first, *others = self.faults[key].diagnostics
                note = f"the model needs `{key}`, which comes from this" if isinstance(key, str) else ""
                is_news = note and f"`{key}`" not in first.cause
                raise type(self.faults[key])(
                    replace(first, notes=(*first.notes, note)) if is_news else first, *others
                )

    def need_computed(self, keys: Iterable[object]) -> None:
        """Like `need`, but only for values of MATLAB code that was not run. Others are NaN in Dynare too."""
        self.need([key for key in keys if key in self.faults and self.faults[key].code == "matlab-refused"])

    def need_covariance(self) -> None:
        """Raises the reason why a variance or a covariance has no value, if one has none."""
        self.need([key for key in self.faults if isinstance(key, tuple)])
