"""The work of `dsgec compare`: several models' or folders' results in shared figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from dsgec.api import plotting
from dsgec.api.destination import Destination
from dsgec.api.named import Responses, Series
from dsgec.api.paths import simulated
from dsgec.api.unused import warn_of_flag
from dsgec.diagnostics import Location, Warn, error
from dsgec.execution import commands, jobs, stochastic
from dsgec.execution.program import SOLVERS
from dsgec.execution.session import Session
from dsgec.output.figures.choice import file_names
from dsgec.output.figures.gallery import Gallery, formats_for
from dsgec.output.figures.series import About, about_path, about_solution
from dsgec.syntax.files import Files
from dsgec.syntax.tree import Command

Result = Responses | Series


def computed(session: Session, *, paths: bool, variables: Sequence[str]) -> Result:
    """The responses of `dsgec solve`, or the path of `dsgec simulate` if the file asks only for that."""
    solvers = {s.keyword for s in session.program.statements if isinstance(s, Command)} & SOLVERS
    if paths or (solvers and "stoch_simul" not in solvers):
        if session.request.irf:
            warn_of_flag("irf", "paths are drawn, whose length is `--periods`", session.warn)
        outcome = simulated(session, None)
        about = about_path(outcome, session.model.symbols, session.options(None))
        return Series(outcome.paths, _about=about)
    if session.request.periods:
        warn_of_flag("periods", "it is the length of `--paths`; `--irf` is that of responses", session.warn)
    command = jobs.advance(session, jobs.STOCH_SIMUL)
    with session.at_command():
        method = commands.method_for(session, command, "perturbation")
        listed = session.listed(None if variables else command)
        found = stochastic.responses(method, listed, method.solved.options["irf"] or 40)
    return Responses(found.paths, found.definition, _about=about_solution(method.solved))


def stored(place: Path, *, paths: bool) -> Result:
    """The responses in a folder of results or, if it has none, its path."""
    files = Files()
    try:
        record: dict[str, Any] = {}
        if files.exists(place / "results.json"):
            record = orjson.loads(files.read(place / "results.json"))
        in_logs = bool(record["provenance"]["options"]["loglinear"]) if record else None
        steady_state = {name: float(value) for name, value in record.get("steady_state", {}).items()}
        no_percent = frozenset(record.get("provenance", {}).get("no_percent", ()))
        about = About({}, steady_state, in_logs, no_percent=no_percent)
        if record.get("irfs") and not paths:
            irfs = {
                shock: {name: np.array(path, dtype=float).reshape(-1) for name, path in own.items()}
                for shock, own in record["irfs"].items()
            }
            return Responses(irfs, str(record["irf_definition"]), _about=about)
        table = place / "simulation.csv"
        header, *rows = files.read(table).decode().splitlines() if files.exists(table) else [""]
        values = np.array([[cell or "nan" for cell in row.split(",")] for row in rows], dtype=float)
        return Series(dict(zip(header.split(",")[1:], values[:, 1:].T, strict=True)), _about=about)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError):
        cause = f"this folder holds no {'path' if paths else 'impulse responses or path'} that dsgec wrote"
        hint = "give a folder of `solve` or `simulate`, or one command's folder of a `run`"
        raise error("no-results", cause, Location(str(place)), hint=hint) from None


def write(
    results: Mapping[str, Result],
    variables: Sequence[str],
    shocks: Sequence[str],
    to: Destination,
    warn: Warn,
) -> list[str]:
    """Returns the names of the files."""
    charts, gallery = plotting.panels(results, variables, shocks, to.units, warn), Gallery(warn)
    names = file_names(charts) | {"": "paths"}
    formats = formats_for(to.plot_formats, (), warn)
    gallery.add("comparison_", ((names[shock], chart) for shock, chart in charts.items()), formats)
    gallery.shortfall()
    to.publish(gallery.files, "compare", "", warn, beside=True)
    return list(gallery.files)
