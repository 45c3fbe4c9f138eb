"""The result of each command that gives a path."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dsgec.analysis.specification import Specification
from dsgec.commands.result import Result
from dsgec.diagnostics import count
from dsgec.interpreter.fields import Fields
from dsgec.interpreter.session import Session
from dsgec.matlab import Unknown
from dsgec.model.path import SimulatedPath
from dsgec.model.timeline import lags_by_name
from dsgec.output.figures import series
from dsgec.output.figures.series import About, Source
from dsgec.output.sections import (
    Figures,
    NamedCharts,
    NamedNumbers,
    Record,
    Section,
    SeriesByName,
    Tabulated,
    table_file,
)
from dsgec.output.tables import Table, number

if TYPE_CHECKING:
    from dsgec.commands.monte_carlo import MonteCarloResult


@dataclass(frozen=True, eq=False)
class PathResult(Result):
    """A path, and the distribution of sample statistics if it was replicated.

    Attributes:
        fields: What it leaves in `oo_`. A perfect-foresight path is there already, as it may be edited.
    """

    path: SimulatedPath
    model: Specification
    printed: bool = True
    monte_carlo: "MonteCarloResult | None" = None
    fields: Fields | None = None

    record_file = "simulation.json"

    @cached_property
    def about(self) -> About:
        return About.of(self.model.symbols, self.path.steady_state, bool(self.path.in_logs))

    def sections(self) -> Iterator[Section]:
        path = self.path
        title = "Terminal values" if path.is_foreseen else "Steady state"
        yield NamedNumbers("Calibration", path.parameters, printed=False, only_if_changed=True)
        yield NamedNumbers(title, path.steady_state, printed=False)
        yield Tabulated(self._title, self._summary(), notes=[self._details()], printed=self.printed)
        yield from self.path_sections(self.model.variables)
        if self.monte_carlo:
            yield from self.monte_carlo.sections()

    def path_sections(self, drawn: Sequence[str]) -> Iterator[Section]:
        """Gives the files of the path itself, and a figure of these variables."""
        path = self.path
        yield table_file("simulation.csv", Table.of_series(path.variables))
        if path.innovations:
            yield table_file("shocks.csv", Table.of_series(path.innovations))
        if path.with_dropped:
            yield table_file("shocks_with_dropped.csv", Table.of_series(path.with_dropped))
        yield Figures(lambda units, warn: self._charts(list(drawn)))

    def record(self) -> Record:
        path = self.path
        record: Record = {"method": path.method, "periods": path.periods, **path.details}
        record |= {"parameters": path.parameters, "steady_state": path.steady_state}
        return record | self.monte_carlo.record() if self.monte_carlo else record

    def unrecorded(self) -> Record:
        return {
            "simulation": SeriesByName(self.path.variables, self.about),
            "shocks": SeriesByName(self.path.shocks, self.about),
        }

    def dynare_fields(self) -> Fields:
        return self.fields or {}

    @property
    def _title(self) -> str:
        return f"Simulation by {self.path.method.replace('-', ' ')}"

    def _details(self) -> str:
        words = []
        for key, value in self.path.details.items():
            if key == "pruning":
                words += ["pruned"] if value else []
            else:
                words.append(f"{key} {number(value) if isinstance(value, float) else value}")
        return f"{count(self.path.periods, 'period')}; {', '.join(words)}"

    @np.errstate(all="ignore")
    def _summary(self) -> Table:
        values = np.array(list(self.path.variables.values()))
        if self.path.is_foreseen:
            columns = {"first": values[:, 0], "last": values[:, -1]}
        else:
            columns = {"mean": values.mean(axis=1), "std": values.std(axis=1)}
        columns |= {"min": values.min(axis=1), "max": values.max(axis=1)}
        return Table.of_series(columns, "variable", list(self.path.variables))

    def _charts(self, names: list[str]) -> NamedCharts:
        path = self.path
        paths = path.variables | path.shocks
        if path.initial is None:
            yield "paths", series.paths([Source("", self.about, paths)], names, self._title)
            return
        names += [name for name, shock in path.shocks.items() if np.ptp(shock)]
        # `histval` leaves at 0 the variables that have no lag. That is no part of their path.
        without_lag = set(path.variables) - set(lags_by_name(self.model)) if path.has_history else ()
        start = path.initial | {name: np.nan for name in without_lag if not path.initial[name]}
        paths = {name: np.concatenate([[start[name]], paths[name]]) for name in names}
        source = Source("", self.about, paths, np.arange(path.periods + 1))
        chart = series.paths([source], names, self._title, "Period 0 holds the initial values.")
        yield "paths", chart._replace(note=chart.note.replace("steady state", "terminal value"))


def forget_path(session: Session) -> None:
    """Removes the last path, so that it cannot pass for that of a command which has failed."""
    missing = Unknown(session.at, "it uses a path that this command has not computed")
    if session.latest(PathResult):
        for name in session.model.variables:
            if session.workspace.get(name) is not None:
                session.workspace.set(name, missing)
    session.forget(PathResult)
    session.structures.prepared = None
    session.structures.add(lambda: {"oo_.endo_simul": None, "oo_.exo_simul": None})
