"""`rplot`: draws some variables of the last simulation."""

from collections.abc import Iterator
from dataclasses import dataclass

from dsgec.arrays import Paths
from dsgec.commands.path_result import PathResult
from dsgec.commands.result import Result
from dsgec.diagnostics import Warn, error
from dsgec.interpreter.session import Session
from dsgec.output.figures import series
from dsgec.output.figures.charts import Panel, Panels
from dsgec.output.figures.series import About, Source
from dsgec.output.sections import Figures, NamedCharts, Record, Section, SeriesByName
from dsgec.syntax.tree import Command

_MOST_LINES = 8


def run(session: Session, command: Command) -> "PlotResult":
    """Picks the listed variables and shocks from the last path."""
    last = session.latest(PathResult)
    if last is None:
        hint = "run a solver, or `stoch_simul(periods=200)`"
        raise error("out-of-order", "`rplot` needs a simulation", hint=hint)
    paths = last.path.variables | last.path.shocks
    about = last.about if last.path.in_logs else last.about._replace(steady_state={})
    return PlotResult({name: paths[name] for name in session.listed(command)}, about)


@dataclass(frozen=True, eq=False)
class PlotResult(Result):
    paths: Paths
    about: About

    def sections(self) -> Iterator[Section]:
        yield Figures(self._charts, is_asked_for=True)

    def record(self) -> Record:
        return {"paths": SeriesByName(self.paths, self.about)}

    def _charts(self, units: str, warn: Warn) -> NamedCharts:
        """Draws all in one panel, as in Dynare, while the eye can tell the lines apart."""
        about = self.about
        if 1 < len(self.paths) <= _MOST_LINES:
            curves = [Source(about.title(name), about, self.paths).curve(name) for name in self.paths]
            unit = " or ".join(sorted({about.unit(name) for name in self.paths}))
            yield "rplot", Panels("Simulated paths", "", "period", [Panel("", unit, curves)])
        else:
            yield "rplot", series.paths([Source("", about, self.paths)], list(self.paths), "Simulated paths")
