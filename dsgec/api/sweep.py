"""Sweeps: in memory for Python, and streamed to a folder for the command line."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec import limits
from dsgec.api import tasks
from dsgec.api.destination import Destination
from dsgec.api.guard import guarded
from dsgec.api.named import Named
from dsgec.data import read_table
from dsgec.diagnostics import Diagnostic, Error, Location, error, listing
from dsgec.execution.outcomes import TextOutcome
from dsgec.execution.request import Request, check_choice
from dsgec.execution.sweep.plan import Plan, changed
from dsgec.execution.sweep.points import Points
from dsgec.execution.sweep.rows import Rows, Tally
from dsgec.output import documents, sweep_journal
from dsgec.output import sweep as sweep_tables
from dsgec.output.sweep_journal import Journal
from dsgec.output.tables import Table
from dsgec.syntax.files import Files

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from dsgec.api.model import Model

_TABLE, _NOTES, _RECORD = "sweep.csv", "sweep_notes.csv", "sweep.json"


class Sweep(Named["NDArray[Any]"]):
    """The columns of `sweep.csv`, each a NumPy array. A statistic that does not exist is NaN.

    `causes` says, for each point, why it failed or lacks some statistics, and is empty where nothing did.
    """

    def __init__(
        self, _points: Points, _columns: Mapping[str, "NDArray[Any]"], _causes: Iterable[str]
    ) -> None:
        super().__init__(_columns)
        self._points, self.causes = _points, tuple(_causes)

    def to_frame(self) -> Any:
        """A pandas DataFrame with these columns, and a row for each point."""
        return super().to_frame().reset_index()[list(self)]

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """These statistics over the one or two parameters that vary. Without names, the determinacy map."""
        from dsgec.output.sweep_figures import draw_one, gather

        names, swept = [names] if isinstance(names, str) else names, self._points.names
        for name in names:
            check_choice("statistic", name, tuple(self)[len(swept) + 1 :])
        table = np.column_stack([self[name] for name in (*swept, *names)])
        rows = Rows(0, table[:, : len(swept)], self["status"].tolist(), table[:, len(swept) :], [], {})
        return draw_one(gather(self._points, names, [rows]))

    def _table(self) -> Table:
        numbers = {name: column for name, column in self.items() if name != "status"}
        return Table.of_series(numbers, "status", self["status"].tolist())


def sweep(model: "Model", request: Request, grid: Any, points: Any, statistics: Sequence[str]) -> Sweep:
    """The work of `Model.sweep`."""
    with guarded():
        plan = prepare(model, request, grid, points, statistics)
        names, count, tally = plan.points.names, plan.points.count, Tally(plan.points.names)
        needed = 8.0 * count * (len(names) + len(plan.statistics) + 16)
        limits.check_memory(
            needed, "keeping the sweep's table", "use `dsgec sweep`, which streams it to disk"
        )
        numbers = np.empty((len(names) + len(plan.statistics), count))
        statuses, causes = [], [""] * count
        with closing(plan.rows()) as parts:
            for rows in parts:
                tally.add(rows)
                numbers[:, rows.first : tally.done] = np.hstack([rows.points, rows.values]).T
                statuses += rows.statuses
                for note in rows.notes:
                    causes[note.row] = note.cause if note.severity == "error" else causes[note.row]
    for diagnostic in tally.warnings():
        plan.session.warn(diagnostic)
    found = dict(zip(plan.statistics, numbers[len(names) :]))
    return Sweep(plan.points, {**dict(zip(names, numbers)), "status": np.array(statuses), **found}, causes)


def prepare(model: "Model", request: Request, grid: Any, points: Any, statistics: Sequence[str]) -> Plan:
    if (grid is None) == (points is None):
        hint = "give one of them, as in `--grid beta=0.95:0.99:5` or `--points draws.csv`"
        raise error("bad-argument", "a sweep needs either a grid or a table of points", hint=hint)
    if isinstance(points, str | os.PathLike):
        program = model._program
        helpers = sorted(name for name in program.helper_names if not program.model.kind(name))
        names = [*program.model.parameters, *helpers]
        points = read_table(Path(points), Files(), names, by_period=False).columns
    chosen = Points.of(points if grid is None else grid, is_grid=grid is not None)
    model.with_parameters(dict.fromkeys(chosen.names, 0.0))  # It refuses a name that cannot be set.
    return Plan(model._session(request), chosen, [statistics] if isinstance(statistics, str) else statistics)


def write(plan: Plan, to: Destination, *, resume: bool) -> Tally:
    """Earlier results stay as they are until the last row is on disk."""
    to.check("sweep")
    warn, tally = plan.session.warn, Tally(plan.points.names)
    earlier = sweep_journal.unfinished(to.folder)
    sizes = {path: sweep_journal.size_of(path) for path in earlier}
    source = _to_resume(plan, to.folder, earlier, resume)
    try:
        with sweep_journal.new_journal(to.folder, plan.identity()) as journal:
            if source:
                _carry_over(plan, source, journal, tally)
                warn(_note(f"resuming after {tally.done:,} of {plan.points.count:,} points", to.folder))
            with closing(plan.rows(tally.done)) as parts:
                for rows in parts:
                    journal.add(rows, plan.inputs())
                    tally.add(rows)
            to.publish(_files(plan, journal, tally, to), "sweep", tasks.inputs(plan.session), warn)
    except (Error, KeyboardInterrupt) as failure:
        if to.written:
            sweep_journal.discard(journal.path)
        elif tally.done and getattr(failure, "exit_status", 1) in (1, 7):
            kept = f"{tally.done:,} of {plan.points.count:,} points are kept"
            failure.add_note(f"dsgec: note: {kept}; to carry on, repeat the command with `--resume`")
        raise
    for path, size in sizes.items():
        if sweep_journal.size_of(path) == size:  # One that has grown belongs to a run that is under way.
            sweep_journal.discard(path)
    for diagnostic in tally.warnings():
        warn(diagnostic)
    return tally


def _to_resume(plan: Plan, out: Path, earlier: Mapping[Path, Mapping[str, Any]], resume: bool) -> Path | None:
    identity, warn = plan.identity(), plan.session.warn
    same = next((path for path, other in earlier.items() if other == identity), None)
    if resume and earlier and not same:
        differences = ([w for w in identity if other.get(w) != identity[w]] for other in earlier.values())
        nearest = min(differences, key=len)
        raise changed(listing(nearest))
    if resume and not same:
        warn(_note("there is no unfinished sweep here, so this one starts at its first point", out))
    elif same and not resume:
        warn(_note(f"starting again; with `--resume`, this sweep would carry on from {same.name}", out))
    elif earlier and not resume:
        warn(_note("another sweep here is unfinished, and is removed when this one finishes", out))
    return same if resume else None


def _carry_over(plan: Plan, source: Path, journal: Journal, tally: Tally) -> None:
    inputs = []
    for record in sweep_journal.records(source):
        inputs = record["inputs"]
    plan.check_inputs(inputs)
    for record in sweep_journal.records(source):
        if record["first"] != tally.done:
            break
        journal.write(record)
        tally.add(sweep_journal.rows_of(record))
    sweep_journal.discard(source)


def _files(plan: Plan, journal: Journal, tally: Tally, to: Destination) -> documents.Documents:
    session, points = plan.session, plan.points
    record = {"complete": True, "rows": tally.done, **points.describe(), "statistics": plan.statistics}
    record |= {"order": plan.order, "pruning": session.request.pruning, "statuses": dict(tally.statuses)}
    record |= {"notes": dict(sorted(tally.codes.items()))}
    files: documents.Documents = {
        _TABLE: sweep_tables.table(points.names, plan.statistics, journal),
        _NOTES: sweep_tables.notes(journal),
        _RECORD: documents.json_file(record, tasks.provenance(session, "sweep")),
    }
    return files | _figures_and_report(plan, journal, tally, to) if to.plots else files


def _figures_and_report(plan: Plan, journal: Journal, tally: Tally, to: Destination) -> documents.Documents:
    from dsgec.output.report.page import Entry, report
    from dsgec.output.sweep_figures import draw_all

    session = plan.session
    files, pictures = draw_all(
        plan.points, plan.statistics, journal, to.plot_formats or ("pdf",), session.warn
    )
    entry = Entry("", TextOutcome("sweep", "Points", sweep_tables.summary(tally)), pictures)
    return files | {"report.html": [report(session.model, [entry], tasks.provenance(session, "sweep"), "")]}


def _note(cause: str, out: Path) -> Diagnostic:
    return Diagnostic("note", "sweep-progress", cause, Location(str(out)))
