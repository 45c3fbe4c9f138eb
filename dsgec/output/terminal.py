"""Results as text that a Dynare user recognises, and that fits the screen."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsgec.diagnostics import count
from dsgec.diagnostics.message import printable
from dsgec.execution import inspection, outcomes
from dsgec.execution.outcomes import MonteCarlo, Outcome, StochasticOutcome
from dsgec.output import tabulate
from dsgec.output.tables import Table, number
from dsgec.solvers.roots import Roots

_RESPONSE_PERIODS = (1, 2, 3, 4, 8, 12, 20, 40)
_MOST_SHOCKS = 8
_MOST_ROOTS = 24


class Section(NamedTuple):
    title: str
    lines: list[str]


@np.errstate(all="ignore")
def sections(outcome: Outcome, width: int, *, whole: bool = False) -> list[Section]:
    """`whole` is for `dsgec solve`, which shows what separate commands show in a run."""
    found: Iterator[Section] = iter(())
    match outcome:
        case outcomes.SteadyOutcome() if not outcome.quiet:
            found = _steady(outcome, width, whole)
        case outcomes.CheckOutcome():
            found = iter([_eigenvalues(outcome.roots, width)])
        case outcomes.TextOutcome():
            found = iter([Section(outcome.title, outcome.lines)])
        case outcomes.StochasticOutcome() if whole or not outcome.solved.options["noprint"]:
            found = _stochastic(outcome, width, whole)
        case outcomes.PathOutcome() if whole or not outcome.quiet:
            found = _path(outcome, width)
        case outcomes.ForecastOutcome():
            title = f"Forecast (its {100 * outcome.confidence:g}% bands are in forecast.csv)"
            found = iter([Section(title, Table.of_series(outcome.mean).text(width, file="forecast.csv"))])
    return [
        Section(title, [part for line in lines for part in _wrapped(line, width)]) for title, lines in found
    ]


def verdict(roots: Roots) -> list[str]:
    counts = f"{count(roots.explosive, 'eigenvalue')} larger than 1 in modulus for "
    counts += count(roots.forward, "forward-looking variable")
    conclusions = {
        "unique": "The rank condition holds: there is one stable solution.",
        "indeterminate": f"The model is indeterminate, of degree {roots.degree}.",
        "no-stable-solution": "The rank condition fails. " * (not roots.rank_condition)
        + "There is no stable solution.",
    }
    return [counts + ".", conclusions[roots.verdict]]


def _wrapped(line: str, width: int) -> list[str]:
    return [line] if len(line) <= width else textwrap.wrap(line, width, subsequent_indent="    ")


def _steady(outcome: outcomes.SteadyOutcome, width: int, whole: bool) -> Iterator[Section]:
    if outcome.keyword == "steady":
        yield Section("Steady state", _in_columns(outcome.values, width))
    if whole or outcome.keyword == "resid":
        labels = {str(label): f"{residual + 0.0:.3g}" for label, residual in outcome.residuals}
        yield Section("Residuals of the static equations", _pack(labels, width) or ["all are zero"])


def _in_columns(values: dict[str, float], width: int) -> list[str]:
    # A tiny value may be the true one, so none is rounded to zero. Adding 0.0 drops the sign of -0.
    return _pack({name: f"{value + 0.0:.6g}" for name, value in values.items()}, width)


def _pack(cells: dict[str, str], width: int) -> list[str]:
    """Names and values, down the page and in several columns if there are many."""
    left, right = (max(map(len, part), default=0) for part in (cells, cells.values()))
    entries = [f"{printable(name):<{left}}  {value:>{right}}" for name, value in cells.items()]
    columns = max(1, min((width + 4) // (left + right + 6), -(-len(entries) // 12)))
    rows = -(-len(entries) // columns)
    return ["    ".join(entries[row::rows]) for row in range(rows)]


def _eigenvalues(roots: Roots, width: int) -> Section:
    table = tabulate.eigenvalues(roots)
    total = len(table.rows)
    first = max(0, min(total - roots.explosive - _MOST_ROOTS // 2, total - _MOST_ROOTS))
    near = slice(first, first + _MOST_ROOTS)
    lines = table._replace(rows=table.rows[near], values=table.values[near]).text(width) if total else []
    lines += [f"... the {_MOST_ROOTS} nearest the unit circle, of {total}"] * (total > _MOST_ROOTS)
    return Section("Eigenvalues", lines + verdict(roots))


def _stochastic(outcome: StochasticOutcome, width: int, whole: bool) -> Iterator[Section]:
    solved, variables, options = outcome.solved, outcome.variables, outcome.solved.options
    if not options["nomodelsummary"]:
        yield Section("Model summary", inspection.summary(solved.resting.compiled))
    if whole:
        title = "Steady state" + " (logs)" * options["loglinear"]
        yield Section(title, _in_columns(tabulate.steady_state(solved).by_column()["value"], width))
        yield _eigenvalues(solved.roots, width)
    if not options["nofunctions"] and solved.policy.order:
        table = tabulate.policy(solved, variables)
        shown = np.flatnonzero(np.abs(table.values).max(axis=1) >= options["dr_display_tol"])
        table = table._replace(
            corner="", rows=[table.rows[row] for row in shown.tolist()], values=table.values[shown]
        )
        title = f"Policy and transition functions (order {solved.policy.order})"
        yield Section(title, table.text(width, decimals=6, file="policy.csv and solution.npz"))
    if outcome.stochastic_steady_state is not None and not options["nomoments"]:
        values = outcome.stochastic_steady_state[solved.rows(variables)]
        yield Section("Stochastic steady state", _in_columns(dict(zip(variables, values.tolist())), width))
    if not options["nomoments"] and solved.policy.covariance.any():
        yield from _moments(outcome, width)
    for horizon, table in tabulate.conditional_decompositions(outcome).items():
        title = f"Conditional variance decomposition, period {horizon} (percent)"
        yield Section(title, table.text(width, decimals=2, file="conditional_variance_decomposition.csv"))
    if outcome.monte_carlo:
        yield _monte_carlo(outcome.monte_carlo, width)
    if outcome.responses and outcome.responses.paths:
        yield _responses(outcome.responses, width)


def _moments(outcome: StochasticOutcome, width: int) -> Iterator[Section]:
    solved, variables, chosen = outcome.solved, outcome.variables, outcome.solved.filter
    notes = [f"HP filter, lambda {chosen.hp:g}"] * bool(chosen.hp)
    notes += [f"one-sided HP filter, lambda {chosen.one_sided_hp:g}"] * bool(chosen.one_sided_hp)
    notes += ["band of {:g} to {:g} periods".format(*chosen.band)] if chosen.band else []
    for kind, prefix, found, shares in (
        ("Theoretical", "", outcome.moments, outcome.moments.decomposition if outcome.moments else None),
        ("Simulated", "simulated_", outcome.simulated_moments, outcome.simulated_decomposition),
    ):
        if found is None:
            continue
        how = list(notes)
        if prefix:
            how.append(f"{solved.options['periods'] - solved.options['drop']} periods, seed {solved.seed}")
        elif solved.policy.order > 1:
            how.append("pruned system" if solved.pruning else "second-order mean, first-order variances")
        title = f"{kind} moments" + (f" ({'; '.join(how)})" if how else "")
        yield Section(title, tabulate.moments(found, variables).text(width, file=f"{prefix}moments.csv"))
        if shares is not None and len(solved.shocks) > 1:
            table = tabulate.decomposition(solved, variables, shares)
            lines = table.text(width, decimals=2, file=f"{prefix}variance_decomposition.csv")
            yield Section(f"{kind} variance decomposition (percent)", lines)
        if not solved.options["nocorr"] and len(variables) > 1:
            lines = tabulate.correlation(found, variables).text(width, file=f"{prefix}correlation.csv")
            yield Section(f"{kind} correlations", lines)
        if solved.options["ar"]:
            lines = tabulate.autocorrelation(found, variables).text(
                width, file=f"{prefix}autocorrelation.csv"
            )
            yield Section(f"{kind} autocorrelations, by lag", lines)


def _responses(responses: outcomes.Responses, width: int) -> Section:
    lines = [responses.definition[0].upper() + responses.definition[1:] + "; by period."]
    for shock, paths in list(responses.paths.items())[:_MOST_SHOCKS]:
        values = np.array(list(paths.values()))
        periods = [period for period in _RESPONSE_PERIODS if period <= values.shape[1]][
            : max(2, (width - 12) // 11)
        ]
        table = Table(f"to {shock}", list(paths), list(map(str, periods)), values[:, np.subtract(periods, 1)])
        lines += ["", *table.text(width, file="irfs.csv")]
    if len(responses.paths) > _MOST_SHOCKS:
        lines += ["", f"... {len(responses.paths) - _MOST_SHOCKS} more shocks in irfs.csv"]
    return Section("Impulse responses", lines)


def _path(outcome: outcomes.PathOutcome, width: int) -> Iterator[Section]:
    values = np.array(list(outcome.paths.values()))
    details = (
        f"{key} {number(v) if isinstance(v, float) else v}"
        for key, v in outcome.details.items()
        if v is not False
    )
    head = f"{count(values.shape[1], 'period')}; " + ", ".join(details).replace("pruning True", "pruned")
    columns = {
        "first": values[:, 0],
        "last": values[:, -1],
        "min": values.min(axis=1),
        "max": values.max(axis=1),
    }
    if outcome.method != "perfect-foresight":
        columns = {
            "mean": values.mean(axis=1),
            "std": values.std(axis=1),
            "min": columns["min"],
            "max": columns["max"],
        }
    lines = Table.of_series(columns, "variable", list(outcome.paths)).text(width)
    yield Section(f"Simulation by {outcome.method.replace('-', ' ')}", [head, *lines])
    if outcome.monte_carlo:
        yield _monte_carlo(outcome.monte_carlo, width)


def _monte_carlo(found: MonteCarlo, width: int) -> Section:
    table = tabulate.monte_carlo(found)
    wanted = ("mean", "std", "autocorrelation(1)", f"correlation({found.variables[0]})")
    shown = [row for statistic in wanted for row, label in enumerate(table.rows) if label[1] == statistic]
    table = Table(
        "", ["{1} of {0}".format(*table.rows[row]) for row in shown], table.columns, table.values[shown]
    )
    title = f"Sample statistics over {count(found.replications, 'replication')} of {found.periods} periods"
    return Section(title, table.text(width, file="monte_carlo.csv"))
