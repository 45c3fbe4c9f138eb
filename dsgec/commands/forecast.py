"""`forecast`: where the last solution leads from the steady state or from `histval`, with bands."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dsgec.arrays import Array, Paths
from dsgec.commands.charts import about_solution
from dsgec.commands.result import Result
from dsgec.commands.stoch_simul import last_solution
from dsgec.diagnostics import Warn, error
from dsgec.interpreter.fields import Fields
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.news import KnownShock, shocked
from dsgec.model.solution import PerturbationSolution
from dsgec.output.figures.charts import Curve, Panel, Panels
from dsgec.output.figures.series import About
from dsgec.output.sections import Figures, NamedCharts, Record, Section, SeriesByName, Tabulated
from dsgec.output.tables import Table
from dsgec.results import forecast as engine
from dsgec.solvers.linearisation import linearise
from dsgec.syntax.tree import Command


@dataclass(frozen=True)
class ForecastOptions:
    periods: int
    conf_sig: float
    nograph: bool


def run(session: Session, command: Command) -> "ForecastResult":
    """Forecasts by the last decision rule. As in Dynare, the shocks and the history are the current ones."""
    options = session.options(ForecastOptions, command)
    variables = session.listed(command)
    solution = last_solution(session, command)
    if not options.periods or not 0 < options.conf_sig < 1:
        cause = "a forecast needs periods, and `conf_sig` between 0 and 1"
        raise error("option-value", cause, hint="write, say, `forecast(periods=8, conf_sig=0.9)`")
    state = session.state
    solution = solution.with_history(state.history).with_covariance(session.covariance())
    known = [shock for shock in state.known_shocks if shock.shock >= len(session.model.random_shocks)]
    session.usage.use(Topic.HISTORY, Topic.DETERMINISTIC_SHOCKS)
    bands = engine.forecast(
        solution.rule,
        solution.start(),
        options.periods,
        confidence=options.conf_sig,
        rows=solution.rows(variables),
        pruning=solution.pruning,
        anticipated=_anticipated(solution, known, options.periods),
    )
    return ForecastResult(
        options,
        mean=dict(zip(variables, bands.mean.T)),
        lower=dict(zip(variables, bands.lower.T)),
        upper=dict(zip(variables, bands.upper.T)),
        about=about_solution(solution),
    )


def _anticipated(solution: PerturbationSolution, known: list[KnownShock], periods: int) -> Array | None:
    """Computes what the known paths of `varexo_det` add in each period. None if the model has none."""
    rule = solution.rule
    steady = solution.steady
    if len(solution.shocks) == len(rule.shocks):
        return None
    if not known:
        return np.zeros((0, len(rule.variables)))
    if len(rule.shocks) > len(steady.u):
        raise error("unsupported", "a forecast cannot mix sunspots and known shocks", hint="leave one out")
    path = np.tile(steady.u, (max(periods, *(shock.last for shock in known)) + 1, 1))
    for shock in known:
        column = path[shock.first : shock.last + 1, shock.shock]
        column[:] = shocked(shock, column, steady.u, steady.u)
    linear = linearise(steady.equations(), steady.y, steady.u)
    units = np.where(solution.in_logs, steady.y, 1)
    return engine.anticipated_effects(rule, linear.current * units, linear.lead * units, path[1:] - steady.u)


@dataclass(frozen=True, eq=False)
class ForecastResult(Result):
    options: ForecastOptions
    mean: Paths
    lower: Paths
    upper: Paths
    about: About
    note: str = field(default="", kw_only=True)

    record_file = "forecast.json"

    def sections(self) -> Iterator[Section]:
        bands = {"mean": self.mean, "lower": self.lower, "upper": self.upper}
        tables = {name: Table.of_series(paths) for name, paths in bands.items()}
        title = f"Forecast (its {100 * self.options.conf_sig:g}% bands are in forecast.csv)"
        notes = [self.note] if self.note else []
        yield Tabulated(title, Table.stacked("series", tables), "forecast.csv", [tables["mean"]], notes)
        yield Figures(self._charts, is_asked_for=not self.options.nograph)

    def record(self) -> Record:
        bands = {"mean": self.mean, "lower": self.lower, "upper": self.upper}
        series = {name: SeriesByName(paths, self.about) for name, paths in bands.items()}
        return {"confidence": self.options.conf_sig, **series}

    def dynare_fields(self) -> Fields:
        return {"oo_.forecast": {"Mean": self.mean, "HPDinf": self.lower, "HPDsup": self.upper}}

    def _charts(self, units: str, warn: Warn) -> NamedCharts:
        periods = np.arange(1, self.options.periods + 1)
        panels = []
        for name, mean in self.mean.items():
            curve = Curve("", periods, mean, (self.lower[name], self.upper[name]))
            panels.append(Panel(self.about.title(name), self.about.unit(name), [curve]))
        note = f"The mean, and the {100 * self.options.conf_sig:g}% band. {self.note}".strip()
        yield "forecast", Panels("Forecast", note, "period", panels)
