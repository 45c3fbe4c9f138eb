"""What the statements so far have set."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dsgec.analysis.specification import Specification
from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location, error
from dsgec.execution.program import Program
from dsgec.matlab import Unknown
from dsgec.syntax.options import OPTIONS

if TYPE_CHECKING:
    from dsgec.execution.data import DataRows

_DEFAULTS = {name: spec.default for name, spec in OPTIONS.items()}


class Point(NamedTuple):
    """Values of the declared variables and of the shocks."""

    y: Array
    u: Array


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
    at: Location
    shock: int
    operator: str
    value: float
    learnt_in: int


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
    def __init__(self, program: Program, pinned: Mapping[str, float]) -> None:
        self.program, self.pinned = program, pinned
        self.model: Specification = program.model
        model = self.model
        self.parameters = np.array([pinned.get(name, math.nan) for name in model.parameters], dtype=float)
        self.current = Point(np.zeros(len(model.variables)), np.zeros(len(model.shocks)))
        y, u = self.current
        self._by_kind = {"parameters": self.parameters, "var": y, "varexo": u, "varexo_det": u}
        self.initial: Point | None = None  # What `current` was before `endval`.
        self.before_solver: BeforeSolver | None = None  # Kept until a statement sets `current` again.
        self.last_steady: Point | None = None  # What `current` was after the last `steady`.
        # The `initval` or `endval` that `current` comes from, if no `steady` has followed it.
        self.given_by: GivenValues | None = None
        self.history: dict[tuple[str, int], float] | None = None  # From `histval`.
        self.data: DataRows | None = None  # From `initval_file`.
        self.covariance = np.zeros((len(model.shocks), len(model.shocks)))
        self.covariance_at: Location | None = None
        self.known_shocks: list[KnownShock] = []
        self.terminal_news: list[TerminalNews] = []
        self.homotopy: dict[str, tuple[float | None, float]] = {}
        self.options: dict[str, Any] = dict(_DEFAULTS)
        self.seed: int | None = None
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
        value, symbol = self.pinned.get(name, value), self.model.symbols[name]
        if isinstance(value, Error):
            self.faults[name], value = value, math.nan
        elif self.faults:
            self.faults.pop(name, None)
        self._by_kind[symbol.kind][self.model.index[name]] = value
        if symbol.kind != "parameters":
            self.before_solver = None
        if "log" in symbol.options and symbol.kind == "var":
            self.current.y[self.model.index["LOG_" + name]] = math.log(value) if value > 0 else 0.0

    def for_matlab(self, name: str) -> float | Unknown:
        fault = self.faults.get(name)
        if fault and fault.code == "matlab-refused":
            cause = fault.diagnostics[0]
            return Unknown(cause.location or self.model.location, cause.cause.partition(": ")[2])
        return self.get(name)

    def set_covariance(self, covariance: Array, at: Location) -> None:
        self.covariance, self.covariance_at = covariance, at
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

    def checked_covariance(self) -> Array:
        self.need([key for key in self.faults if isinstance(key, tuple)])
        covariance, names = self.covariance, self.model.shocks
        variances = np.diag(covariance)
        if np.count_nonzero(covariance) == np.count_nonzero(variances > 0) and np.isfinite(variances).all():
            return covariance.copy()
        hint = "correlations must lie between -1 and 1 and agree with each other; set the variances first"
        if not np.isfinite(covariance).all() or not np.allclose(covariance, covariance.T, rtol=1e-9, atol=0):
            cause = "the shocks' covariance matrix is not symmetric and finite"
            raise error("bad-covariance", cause, self.covariance_at, hint=hint)
        unit = np.sqrt(np.where(variances != 0, np.abs(variances), 1e-30))
        roots, vectors = np.linalg.eigh(covariance / np.outer(unit, unit))
        if roots[0] < -1e-9:
            involved = ", ".join(name for name, weight in zip(names, vectors[:, 0]) if abs(weight) > 1e-6)
            cause = f"the covariances of {involved} are impossible: some mix of them has a negative variance"
            raise error("bad-covariance", cause, self.covariance_at, hint=hint)
        return covariance.copy()
