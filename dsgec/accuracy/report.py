"""The tables of `dsgec accuracy`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsgec.diagnostics import count
from dsgec.output.documents import json_file
from dsgec.output.folder import Documents
from dsgec.output.tables import Table
from dsgec.output.terminal import Paragraph
from dsgec.results.accuracy import Accuracy

Compared = Mapping[str, Accuracy | None]


def overall(compared: Compared) -> Table:
    """Tabulates each method's mean and largest error over all equations, and its time."""
    rows = [(a.overall_mean, a.overall_largest, a.seconds) if a else (np.nan,) * 3 for a in compared.values()]
    return Table("method", list(compared), ["mean", "max", "seconds"], np.array(rows))


def by_equation(compared: Compared) -> dict[str, Table]:
    """Tabulates the log10 of the mean and of the largest error, with a column for each method."""
    measured = {name: accuracy for name, accuracy in compared.items() if accuracy}
    equations = next(iter(measured.values())).equations if measured else ()
    labels = [f"{label.number} {label.name}".strip() for label in equations]
    return {
        title: Table.of_series({name: getattr(a, field) for name, a in measured.items()}, "equation", labels)
        for title, field in (("mean", "mean"), ("max", "largest"))
    }


def paragraphs(compared: Compared, width: int) -> list[Paragraph]:
    """Lays out the comparison for a terminal of this width."""
    measured = {name: accuracy for name, accuracy in compared.items() if accuracy}
    notes = [f"{name} explodes in period {a.exploded}" for name, a in measured.items() if a.exploded]
    notes += [
        f"{name} leaves the equations' domain in {count(a.undefined, 'period')}"
        for name, a in measured.items()
        if a.undefined and not a.exploded
    ]
    if sample := next(iter(measured.values()), None):
        rule = f"expectations by {sample.rule} with {count(sample.nodes, 'node')}"
        notes.append(f"{count(len(sample.errors), 'period')}; {rule}")
    lines = [*overall(compared).text(width, decimals=2), *notes]
    shown = [Paragraph("Unit-free equation errors (log10: -3 is 0.1%)", lines)]
    if not measured:
        return shown
    for title, table in by_equation(compared).items():
        shown.append(
            Paragraph(
                f"{title} error by equation (log10)", table.text(width, decimals=2, file="accuracy.csv")
            )
        )
    return shown


def documents(compared: Compared, provenance: Mapping[str, Any]) -> Documents:
    """Makes accuracy.csv and accuracy.json."""
    tables = by_equation(compared)
    record = {
        "methods": overall(compared).by_row(),
        "equations": {k: t.by_column() for k, t in tables.items()},
    }
    return {
        "accuracy.csv": Table.stacked("statistic", tables).csv(),
        "accuracy.json": json_file(record, provenance),
    }
