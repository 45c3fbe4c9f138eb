"""The figures and the report of a job."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dsgec.diagnostics import ignore
from dsgec.execution import outcomes
from dsgec.execution.outcomes import Outcome
from dsgec.execution.session import Session
from dsgec.output.documents import Documents
from dsgec.output.figures import choice
from dsgec.output.figures.charts import Chart
from dsgec.output.figures.gallery import Gallery, formats_for
from dsgec.output.figures.series import About, about_path, about_solution, warn_of_levels

if TYPE_CHECKING:
    from dsgec.api.destination import Destination
    from dsgec.api.tasks import Done


def illustrations(
    session: Session, done: Sequence["Done"], to: "Destination", stamp: Mapping[str, Any]
) -> Documents:
    gallery, pictures = Gallery(session.warn), []
    for (prefix, _, outcome, options), about in zip(done, _abouts(session, done)):
        formats = formats_for(to.plot_formats, options["graph_format"], session.warn)
        charts: list[tuple[str, Chart]] = []
        if to.plots or (formats and choice.is_asked_for(outcome)):
            charts += [*choice.charts(outcome, about, to.units), *_bands(session, outcome, options, about)]
        if charts and to.units == "percent" and isinstance(outcome, outcomes.StochasticOutcome):
            warn_of_levels(about, outcome.variables if outcome.responses else (), session.warn)
        pictures.append(gallery.add(prefix or "figures/", charts, formats))
    if not to.plots and not any(pictures):
        return {}
    from dsgec.output.report.page import Entry, report

    entries = [Entry(each.prefix, each.outcome, own) for each, own in zip(done, pictures)]
    return gallery.files | {"report.html": [report(session.model, entries, stamp, gallery.shortfall())]}


def _abouts(session: Session, done: Sequence["Done"]) -> Iterator[About]:
    """A forecast is in the units of the last solution, and `rplot` in those of the last path."""
    symbols = session.model.symbols
    solution = path = About.of(symbols, {}, False)
    for _, _, outcome, options in done:
        if isinstance(outcome, outcomes.StochasticOutcome):
            solution = about_solution(outcome.solved)
            path = solution if outcome.simulation else path
        elif isinstance(outcome, outcomes.PathOutcome):
            path = about_path(outcome, symbols, options)
        if isinstance(outcome, outcomes.PlotOutcome) and not path.in_logs:
            yield path._replace(steady_state={})
        else:
            yield path if isinstance(outcome, outcomes.PathOutcome | outcomes.PlotOutcome) else solution


def _bands(
    session: Session, outcome: Outcome, options: Mapping[str, Any], about: About
) -> Iterator[tuple[str, Chart]]:
    """Only perturbation is quick enough to simulate a Monte Carlo run's paths a second time."""
    if not isinstance(outcome, outcomes.StochasticOutcome | outcomes.PathOutcome) or not outcome.monte_carlo:
        return
    path = outcome.simulation if isinstance(outcome, outcomes.StochasticOutcome) else outcome
    if path and path.method == "perturbation":
        from dsgec.output.figures.sampling import path_bands

        if isinstance(outcome, outcomes.StochasticOutcome):
            solved = outcome.solved
        else:
            with session.at_command():
                solved = session.solve({**options, **path.details}, ignore)
        if chart := path_bands(outcome.monte_carlo, solved, about):
            yield "monte_carlo_paths", chart
