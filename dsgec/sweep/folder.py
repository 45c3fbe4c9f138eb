"""Streams a sweep to its folder, and carries on one that was interrupted."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from dsgec.diagnostics import Diagnostic, Error, Location, listing
from dsgec.diagnostics.errors import LimitError, OutputError
from dsgec.output import documents
from dsgec.output.destination import Destination
from dsgec.output.folder import Documents
from dsgec.output.sections import Notes
from dsgec.runner.delivery import inputs, provenance
from dsgec.sweep import journal as journals
from dsgec.sweep import tables
from dsgec.sweep.journal import Journal
from dsgec.sweep.plan import Plan, changed
from dsgec.sweep.rows import Tally

_TABLE = "sweep.csv"
_NOTES = "sweep_notes.csv"
_RECORD = "sweep.json"


def write(plan: Plan, to: Destination, *, resume: bool) -> Tally:
    """Runs the sweep into a folder. Earlier results stay as they are until the last row is on disk."""
    to.check((_TABLE, _NOTES, _RECORD))
    warn = plan.warn
    tally = Tally(plan.points.names)
    earlier = journals.unfinished(to.folder)
    sizes = {path: journals.size_of(path) for path in earlier}
    source = _to_resume(plan, to.folder, earlier, resume)
    try:
        with journals.new_journal(to.folder, plan.identity()) as journal:
            if source:
                _carry_over(plan, source, journal, tally)
                warn(_note(f"resuming after {tally.done:,} of {plan.points.count:,} points", to.folder))
            with closing(plan.rows(tally.done)) as parts:
                for rows in parts:
                    journal.add(rows, plan.inputs())
                    tally.add(rows)
            to.publish(_files(plan, journal, tally, to), "sweep", inputs(plan.job), warn)
    except (Error, KeyboardInterrupt) as failure:
        if to.written:
            journals.discard(journal.path)
        elif tally.done and isinstance(failure, KeyboardInterrupt | OutputError | LimitError):
            kept = f"{tally.done:,} of {plan.points.count:,} points are kept"
            failure.add_note(f"dsgec: note: {kept}; to carry on, repeat the command with `--resume`")
        raise
    for path, size in sizes.items():
        if journals.size_of(path) == size:  # One that has grown belongs to a run that is under way.
            journals.discard(path)
    for diagnostic in tally.warnings():
        warn(diagnostic)
    return tally


def _to_resume(plan: Plan, out: Path, earlier: Mapping[Path, Mapping[str, Any]], resume: bool) -> Path | None:
    """Picks the journal to carry on from, if any, and says what becomes of unfinished sweeps."""
    identity = plan.identity()
    warn = plan.warn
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
    """Copies an earlier journal's rows into the new one, once its input files prove unchanged."""
    files_read = []
    for record in journals.records(source):
        files_read = record["inputs"]
    plan.check_inputs(files_read)
    for record in journals.records(source):
        if record["first"] != tally.done:
            break
        journal.write(record)
        tally.add(journals.rows_of(record))
    journals.discard(source)


def _files(plan: Plan, journal: Journal, tally: Tally, to: Destination) -> Documents:
    points = plan.points
    record = {"complete": True, "rows": tally.done, **points.describe(), "statistics": plan.statistics}
    record |= {"order": plan.order, "pruning": plan.job.overrides.pruning, "statuses": dict(tally.statuses)}
    record |= {"notes": dict(sorted(tally.codes.items()))}
    files: Documents = {
        _TABLE: tables.table(points.names, plan.statistics, journal),
        _NOTES: tables.notes(journal),
        _RECORD: documents.json_file(record, provenance(plan.job, "sweep")),
    }
    return files | _figures_and_report(plan, journal, tally, to) if to.plots else files


def _figures_and_report(plan: Plan, journal: Journal, tally: Tally, to: Destination) -> Documents:
    from dsgec.output.report.page import Chapter, report
    from dsgec.sweep.figures import draw_all

    files, pictures = draw_all(plan.points, plan.statistics, journal, to.plot_formats or ("pdf",), plan.warn)
    chapter = Chapter("sweep", "", [Notes("Points", tables.summary(tally), _TABLE)], pictures)
    return files | {"report.html": [report(plan.job.model, [chapter], provenance(plan.job, "sweep"), "")]}


def _note(cause: str, out: Path) -> Diagnostic:
    return Diagnostic("note", "sweep-progress", cause, Location(str(out)))
