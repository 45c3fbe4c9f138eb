"""The work of `dsgec compare`: several models' or folders' results in shared figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from dsgec.api import figures
from dsgec.api.named import Responses, Series
from dsgec.commands.charts import about_solution
from dsgec.diagnostics import Location, Warn, error
from dsgec.diagnostics.message import placed
from dsgec.interpreter.job import Job
from dsgec.interpreter.usage import Flag, Usage, idle_flag
from dsgec.model.failure import or_raise
from dsgec.model.responses import impulse_responses
from dsgec.output.destination import Destination
from dsgec.output.figures.choice import file_names
from dsgec.output.figures.gallery import Gallery, formats_for
from dsgec.output.figures.series import About
from dsgec.runner import jobs
from dsgec.runner.first_solve import by_pass
from dsgec.runner.runner import Runner
from dsgec.syntax.files import Files
from dsgec.syntax.keywords import SOLVERS, Role

Result = Responses | Series


def computed(job: Job, *, paths: bool, variables: Sequence[str], usage: Usage) -> Result:
    """Computes the responses of `dsgec solve`, or the path of `dsgec simulate` if the file has only that.

    `usage` is the ledger of all cases together, for the flags that only some of them may use.
    """
    program = job.program
    if paths or (program.first(SOLVERS) and not program.first({Role.PERTURBATION})):
        if job.overrides.irf:
            idle = idle_flag("irf", "paths are drawn, whose length is `--periods`")
            job.warn(placed(idle, job.model.location))
        usage.use(Flag("seed"), Flag("pruning"))  # That job has its own ledger.
        result = jobs.simulate(Runner(replace(job, overrides=replace(job.overrides, irf=None))))
        return Series(result.path.variables, _about=result.about)
    if job.overrides.periods:
        idle = idle_flag("periods", "it is the length of `--paths`; `--irf` is that of responses")
        job.warn(placed(idle, job.model.location))
    first = by_pass(job)
    with first.at_command():
        solution = or_raise(first.solve(or_raise(first.steady_state())))
        listed = job.model.variables if variables else first.variables
        options = replace(first.options, irf=first.options.irf or 40)
        method = first.method(solution)
        responses = impulse_responses(method, listed, options)
    if not method.is_linear:
        usage.use(Flag("seed"))
    if solution.pruning:
        usage.use(Flag("pruning"))
    about = about_solution(solution, options.filter_note)
    return Responses(responses.paths, responses.definition, _about=about)


def stored(place: Path, *, paths: bool) -> Result:
    """Reads the responses in a folder of results or, if it has none, its path."""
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
    """Draws the shared figures into a folder, and returns the names of the files."""
    charts = figures.panels(results, variables, shocks, to.units, warn)
    gallery = Gallery(warn)
    names = file_names(charts) | {"": "paths"}
    formats = formats_for(to.plot_formats, (), warn)
    gallery.add("comparison_", ((names[shock], chart) for shock, chart in charts.items()), formats)
    gallery.shortfall()
    to.publish(gallery.files, "compare", "", warn, beside=True)
    return list(gallery.files)
