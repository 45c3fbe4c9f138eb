"""The tables of `dsgec accuracy`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsgec.diagnostics import count
from dsgec.output.documents import Documents, json_file
from dsgec.output.tables import Table
from dsgec.output.tabulate import stacked
from dsgec.output.terminal import Section
from dsgec.results.accuracy import Accuracy

Compared = Mapping[str, Accuracy | None]


def overall(compared: Compared) -> Table:
    rows = [(a.overall_mean, a.overall_largest, a.seconds) if a else (np.nan,) * 3 for a in compared.values()]
    return Table("method", list(compared), ["mean", "max", "seconds"], np.array(rows))


def by_equation(compared: Compared) -> dict[str, Table]:
    """The log10 of the mean and of the largest error, with a column for each method."""
    found = {name: accuracy for name, accuracy in compared.items() if accuracy}
    equations = next(iter(found.values())).equations if found else ()
    labels = [f"{label.number} {label.name}".strip() for label in equations]
    return {
        title: Table.of_series({name: getattr(a, field) for name, a in found.items()}, "equation", labels)
        for title, field in (("mean", "mean"), ("max", "largest"))
    }


def sections(compared: Compared, width: int) -> list[Section]:
    found = {name: accuracy for name, accuracy in compared.items() if accuracy}
    notes = [f"{name} explodes in period {a.exploded}" for name, a in found.items() if a.exploded]
    notes += [
        f"{name} leaves the equations' domain in {count(a.undefined, 'period')}"
        for name, a in found.items()
        if a.undefined and not a.exploded
    ]
    if sample := next(iter(found.values()), None):
        rule = f"expectations by {sample.rule} with {count(sample.nodes, 'node')}"
        notes.append(f"{count(len(sample.errors), 'period')}; {rule}")
    lines = [*overall(compared).text(width, decimals=2), *notes]
    shown = [Section("Unit-free equation errors (log10: -3 is 0.1%)", lines)]
    for title, table in by_equation(compared).items() if found else ():
        shown.append(
            Section(f"{title} error by equation (log10)", table.text(width, decimals=2, file="accuracy.csv"))
        )
    return shown


def documents(compared: Compared, provenance: Mapping[str, Any]) -> Documents:
    tables = by_equation(compared)
    record = {
        "methods": overall(compared).by_row(),
        "equations": {k: t.by_column() for k, t in tables.items()},
    }
    return {
        "accuracy.csv": stacked("statistic", tables).csv(),
        "accuracy.json": json_file(record, provenance),
    }
