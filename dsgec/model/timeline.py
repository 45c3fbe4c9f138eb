"""The user's variables over time, and the auxiliary variables that they imply."""

from collections.abc import Mapping
from copy import copy

import numpy as np

from dsgec.analysis import graph
from dsgec.analysis.specification import Specification
from dsgec.analysis.system import System
from dsgec.arrays import Array
from dsgec.model.compiled import Compiled


def reach(model: Specification) -> tuple[int, int]:
    """Finds the longest lag and the longest lead in the equations as written."""
    leads = [0, *(lead for _, lead in model.dated_names)]
    return -min(leads), max(leads)


def lags_by_name(model: Specification) -> dict[str, int]:
    """Finds the longest lag of each variable and shock that has one."""
    dated = sorted(model.dated_names, key=lambda pair: -pair[1])
    return {name: -lead for name, lead in dated if lead < 0}


def dynare_periods(compiled: Compiled, periods: int) -> tuple[int, int]:
    """Gives the first and last period of `oo_.endo_simul`: 0 if there is a lag, T + 1 if there is a lead."""
    structure = compiled.structure
    first = 0 if len(structure.states) else 1
    last = periods + 1 if len(structure.jumpers) else periods
    return first, last


class Timeline:
    """Declared variables and then shocks, from period 1 - `before` to `periods` + `after`.

    Further out, the first and last rows go on.
    """

    def __init__(self, model: Specification, periods: int, y: Array, u: Array) -> None:
        lags, leads = reach(model)
        self.model = model
        self.periods = periods
        self.declared = len(model.variables)
        self.before = max(1, lags)
        self.after = max(1, leads)
        self.has_history = False
        self.values = np.tile(
            np.concatenate([y[: self.declared], u]), (self.before + periods + self.after, 1)
        )

    def lengthened(self, periods: int) -> "Timeline":
        """Makes a copy whose last row goes on for so many more periods."""
        other = copy(self)
        other.periods += periods
        other.values = np.vstack([self.values, np.tile(self.values[-1], (periods, 1))])
        return other

    def until(self, period: int) -> "Timeline":
        """Makes a view that ends with this period, and has the following ones as its terminal values."""
        other = copy(self)
        other.periods = period
        return other

    def shocks(self, first: int = 1) -> Array:
        """Gives the shocks from this period to the last, to read or to write."""
        return self.span(first, self.periods)[:, self.declared :]

    def column(self, name: str) -> int:
        """Gives the column of a variable or a shock."""
        offset = 0 if self.model.kind(name) == "var" else self.declared
        return offset + self.model.index[name]

    def span(self, first: int | None = None, last: int | None = None) -> Array:
        """Gives the rows of these periods, to read or to write."""
        start = 0 if first is None else max(0, first + self.before - 1)
        return self.values[start : None if last is None else last + self.before]

    def set_history(self, history: Mapping[tuple[str, int], float]) -> None:
        """Sets the periods before 1. As in Dynare, what is left out is 0, and so are past expectations."""
        self.has_history = True
        self.span(last=0)[:] = 0
        for (name, period), value in history.items():
            if period > -self.before:
                self.span(period, period)[0, self.column(name)] = value
                if self.model.kind("LOG_" + name) == "var" and "log" in self.model.symbols[name].options:
                    self.span(period, period)[0, self.column("LOG_" + name)] = (
                        np.log(value) if value > 0 else np.nan
                    )

    def with_auxiliaries(self, system: System, parameters: Array, steady: Array, expected: Array) -> Array:
        """Gives all variables in periods 0 to T + 1. What period 0 expects of its future is `expected`.

        `steady` and `expected` are rows like those of `values`.
        """
        periods = np.arange(self.periods + 2)
        columns = [self.span(0, self.periods + 1)[:, : self.declared]]
        for auxiliary in system.auxiliaries:
            definition = auxiliary.definition
            if definition.op == "variable":
                column = self._at(periods + definition.value[1], definition.value[0])
            else:
                is_unset = self.has_history and definition.op == "expectation"
                start = 0.0 if is_unset else self._evaluate(definition, 0, parameters, steady, expected)
                end = self._evaluate(definition, self.periods + 1, parameters, steady, None)
                column = np.where(periods == 0, start, end)
            columns.append(column[:, None])
        return np.hstack(columns)

    def all_variables(self, system: System, first: int, last: int, *, is_foreseen: bool) -> Array:
        """Gives all variables in these periods, (variables, periods), as in `oo_.endo_simul`.

        An auxiliary variable is NaN unless it is a copy of a known value of the user's.
        """
        periods = np.arange(first, last + 1)
        rows = np.full((len(system.variables), len(periods)), np.nan)
        rows[: self.declared] = self.span(first, last)[:, : self.declared].T
        for row in range(self.declared, len(rows)):
            held = system.holds(row)
            if held and (is_foreseen or held[1] <= 0):
                rows[row] = self._at(periods + held[1], held[0])
        return rows

    def _at(self, periods: Array | int, name: str) -> Array:
        return self.values[np.clip(periods + self.before - 1, 0, len(self.values) - 1), self.column(name)]

    def _evaluate(
        self, root: graph.Node, period: int, parameters: Array, steady: Array, future: Array | None
    ) -> float:
        def leaf(node: graph.Node) -> float:
            if node.op == "parameter":
                return parameters[self.model.index[node.value]]
            if node.op == "steady":
                return steady[self.column(node.value)]
            name, lead = node.value
            if future is None:
                return float(self._at(max(period, period + lead), name))
            return future[self.column(name)] if lead > 0 else float(self._at(period + lead, name))

        return graph.evaluate([root], leaf)[root]


def starting_values(
    system: System, parameters: Array, y: Array, u: Array, history: Mapping[tuple[str, int], float]
) -> Array:
    """Computes all variables in period 0, given a history and the steady state (y, u)."""
    timeline = Timeline(system.model, 1, y, u)
    steady = timeline.values[-1].copy()
    timeline.set_history(history)
    return timeline.with_auxiliaries(system, parameters, steady, steady)[0]
