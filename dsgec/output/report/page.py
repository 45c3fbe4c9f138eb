"""report.html: one file, which needs no network and runs no script."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
from markupsafe import Markup

from dsgec.analysis.specification import Specification
from dsgec.codegen.templates import environment
from dsgec.diagnostics import count
from dsgec.diagnostics.message import printable, well_formed
from dsgec.execution import outcomes
from dsgec.execution.outcomes import Outcome, StochasticOutcome
from dsgec.output import tabulate
from dsgec.output.figures.charts import some_rows
from dsgec.output.figures.gallery import Picture
from dsgec.output.figures.series import filter_note
from dsgec.output.latex import equations
from dsgec.output.latex.printer import LatexPrinter
from dsgec.output.report.mathml import mathml
from dsgec.output.report.tables import html_table
from dsgec.output.tables import Table
from dsgec.output.terminal import verdict
from dsgec.solvers.roots import Roots

_MOST_EQUATIONS, _MOST_ROWS, _MOST_CELLS = 2000, 400, 12_000
_MOST_CHAPTERS = 40
_OPEN_UP_TO = 40  # Rows or equations. A longer part starts folded.


class Entry(NamedTuple):
    """One command's results. `prefix` is the folder of its files."""

    prefix: str
    outcome: Outcome
    pictures: Sequence[Picture]


class Section(NamedTuple):
    title: str
    lines: Sequence[str] = ()
    table: Markup | None = None
    values: Mapping[str, float] = {}  # By declared name.
    pictures: Sequence[Picture] = ()
    text: str = ""  # Shown with its spacing.
    size: int = 0


class Chapter(NamedTuple):
    title: str
    sections: list[Section]


def report(model: Specification, entries: Sequence[Entry], stamp: Mapping[str, Any], remark: str) -> bytes:
    printer = LatexPrinter(model.symbols, unicode=True)
    found = _chapters(entries)
    remarks = [remark] * bool(remark)
    if len(found) > _MOST_CHAPTERS:
        remarks.append(f"The first {_MOST_CHAPTERS} of {len(found)} commands are shown. run.json lists all.")
    lines = list(equations.as_typed(model, printer))
    templates = environment(
        mathml=mathml,
        symbol=lambda name: mathml(printer.name(name)),
        long_name=lambda name: printable(model.symbols[name].long_name),
        caption=lambda tags: printable(equations.caption(tags)),
        value=lambda value: "n/a" if math.isnan(value) else f"{value + 0.0:.6g}",
        data=lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
        link=quote,
    )
    sizes = {"variable": model.variables, "shock": model.shocks, "parameter": model.parameters}
    page = templates.get_template("report.html.jinja").render(
        stamp=stamp,
        sizes=", ".join(count(len(names), noun) for noun, names in sizes.items()),
        remarks=remarks,
        equations=lines[:_MOST_EQUATIONS],
        more_equations=max(0, len(lines) - _MOST_EQUATIONS),
        chapters=found[:_MOST_CHAPTERS],
        open_up_to=_OPEN_UP_TO,
    )
    return well_formed(page).encode()


def _chapters(entries: Sequence[Entry]) -> list[Chapter]:
    found: list[Chapter] = []
    calibration = ""
    for entry in entries:
        sections = [Section("Figures", pictures=entry.pictures)] * bool(entry.pictures)
        for section in _sections(entry.outcome, entry.prefix) if len(found) <= _MOST_CHAPTERS else ():
            # A run shows its calibration again only when it has changed.
            if section.title != "Calibration" or calibration != (calibration := repr(section.values)):
                sections.append(section)
        if sections or len(found) > _MOST_CHAPTERS:
            found.append(
                Chapter(entry.prefix.strip("/").replace("_", " ", 1) or entry.outcome.keyword, sections)
            )
    return found


def _sections(outcome: Outcome, prefix: str) -> Iterator[Section]:
    match outcome:
        case StochasticOutcome():
            yield from _stochastic(outcome, prefix)
        case outcomes.PathOutcome():
            yield from _values("Calibration", outcome.parameters)
            yield from _values(
                "Terminal values" if outcome.terminal else "Steady state", outcome.steady_state
            )
            yield _path(outcome)
            yield from _monte_carlo(outcome.monte_carlo, prefix)
        case outcomes.SteadyOutcome() if outcome.keyword == "steady":
            yield from _values("Calibration", outcome.parameters)
            yield from _values("Steady state", outcome.values)
        case outcomes.SteadyOutcome():
            yield _table("Residuals", tabulate.residuals(outcome), prefix + "residuals.csv")
        case outcomes.CheckOutcome():
            yield from _verdict(outcome.roots, prefix)
        case outcomes.TextOutcome():
            yield Section(
                outcome.title, text="\n".join(map(printable, outcome.lines)), size=len(outcome.lines)
            )
        case outcomes.ForecastOutcome():
            yield _table("Mean forecast", Table.of_series(outcome.mean), prefix + "forecast.csv")


def _values(title: str, values: Mapping[str, float]) -> Iterator[Section]:
    if values:
        yield Section(title, values=values, size=len(values))


def _table(title: str, table: Table, file: str, lines: Sequence[str] = (), decimals: int = 4) -> Section:
    rows = min(len(table.rows), _MOST_ROWS)
    html = html_table(
        table, decimals=decimals, most_rows=rows, most_columns=_MOST_CELLS // (rows or 1), file=file
    )
    return Section(title, lines, html, size=len(table.rows))


def _verdict(roots: Roots, prefix: str) -> Iterator[Section]:
    yield Section("Verdict", verdict(roots))
    if len(roots.eigenvalues):
        yield _table("Eigenvalues", tabulate.eigenvalues(roots), prefix + "eigenvalues.csv")


def _stochastic(outcome: StochasticOutcome, prefix: str) -> Iterator[Section]:
    solved, variables = outcome.solved, outcome.variables
    yield from _values("Calibration", tabulate.parameters(solved).by_column()["value"])
    deviations = np.sqrt(np.diag(solved.policy.covariance))[: len(solved.model.random_shocks)]
    yield from _values(
        "Standard deviations of shocks", outcomes.named(solved.model.random_shocks, deviations)
    )
    title = "Steady state" + " (logs)" * solved.options["loglinear"]
    yield from _values(title, tabulate.steady_state(solved).by_column()["value"])
    yield from _verdict(solved.roots, prefix)
    if solved.policy.order:
        table = tabulate.policy(solved, variables)
        shown = np.flatnonzero(np.abs(table.values).max(axis=1) >= solved.options["dr_display_tol"])
        note = (
            f"Taylor coefficients of order {solved.policy.order}, in deviations from the "
            f"steady state. Rows below {solved.options['dr_display_tol']:g} are left out."
        )
        yield _table("Policy function", some_rows(table, shown.tolist()), prefix + "policy.csv", [note], 6)
    if outcome.stochastic_steady_state is not None:
        values = outcomes.named(solved.model.variables, outcome.stochastic_steady_state)
        yield from _values("Stochastic steady state", values)
    yield from _moments(outcome, prefix)
    for horizon, table in tabulate.conditional_decompositions(outcome).items():
        title = f"Conditional variance decomposition, period {horizon} (percent)"
        yield _table(title, table, prefix + "conditional_variance_decomposition.csv", decimals=2)
    yield from _monte_carlo(outcome.monte_carlo, prefix)


def _moments(outcome: StochasticOutcome, prefix: str) -> Iterator[Section]:
    solved, variables, options = outcome.solved, outcome.variables, outcome.solved.options
    for kind, start, found, shares in (
        ("Theoretical", prefix, outcome.moments, outcome.moments.decomposition if outcome.moments else None),
        ("Simulated", prefix + "simulated_", outcome.simulated_moments, outcome.simulated_decomposition),
    ):
        if found is None:
            continue
        notes = [note] if (note := filter_note(options)) else []
        if kind == "Simulated":
            notes.append(f"Over {options['periods'] - options['drop']:,} periods, with seed {solved.seed}.")
        elif solved.policy.order > 1:
            notes.append(
                "Of the pruned system." if solved.pruning else "Second-order means, first-order variances."
            )
        yield _table(f"{kind} moments", tabulate.moments(found, variables), start + "moments.csv", notes)
        if shares is not None and len(solved.shocks) > 1:
            title, table = (
                f"{kind} variance decomposition (percent)",
                tabulate.decomposition(solved, variables, shares),
            )
            yield _table(title, table, start + "variance_decomposition.csv", decimals=2)
        if len(variables) > 1:
            yield _table(
                f"{kind} correlations", tabulate.correlation(found, variables), start + "correlation.csv"
            )
        if options["ar"]:
            table = tabulate.autocorrelation(found, variables)
            yield _table(f"{kind} autocorrelations, by lag", table, start + "autocorrelation.csv")


def _path(outcome: outcomes.PathOutcome) -> Section:
    values = np.array(list(outcome.paths.values()))
    with np.errstate(all="ignore"):
        columns = {name: getattr(values, name)(axis=1) for name in ("mean", "std", "min", "max")}
    columns = {"first": values[:, 0], "last": values[:, -1], **columns}
    details = (
        f"{key}: {v:.3g}" if isinstance(v, float) else f"{key}: {v}" for key, v in outcome.details.items()
    )
    line = "; ".join([f"{count(values.shape[1], 'period')} by {outcome.method.replace('-', ' ')}", *details])
    return _table("Simulation", Table.of_series(columns, "variable", list(outcome.paths)), "", [line + "."])


def _monte_carlo(found: outcomes.MonteCarlo | None, prefix: str) -> Iterator[Section]:
    if found:
        table, wanted = tabulate.monte_carlo(found), ("mean", "std", "autocorrelation(1)")
        table = some_rows(
            table, [row for row, (_, statistic) in enumerate(table.rows) if statistic in wanted]
        )
        note = f"Over {count(found.replications, 'replication')} of {found.periods:,} periods."
        yield _table("Distribution of sample statistics", table, prefix + "monte_carlo.csv", [note])
