"""Writes a job's results to its folder."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsgec.commands.failed import FailedResult
from dsgec.diagnostics import Error, Warn, warning
from dsgec.interpreter.job import Job
from dsgec.interpreter.usage import idle_flag
from dsgec.output.destination import INCOMPLETE, Destination
from dsgec.output.documents import documents, json_file
from dsgec.output.folder import Documents
from dsgec.runner import jobs
from dsgec.runner.runner import Runner, Show, Step
from dsgec.syntax.keywords import KEYWORDS, SOLVERS, Role
from dsgec.version import __version__

# The files that each job writes whatever the model.
CERTAIN_FILES = {
    "solve": ("results.json", "solution.npz", "parameters.csv", "steady_state.csv", "policy.csv"),
    "simulate": ("simulation.csv", "simulation.json"),
    "estimate": ("estimation.json", "smoother.json", "estimates.csv"),
    "steady": ("steady.json", "steady_state.csv", "residuals.csv"),
    "run": ("run.json",),
}


def deliver(job: Job, name: str, work: Callable[[Runner], object], to: Destination, show: Show) -> None:
    """Does a job with one main result, and writes its files side by side.

    Files come before printing, so that a closed pipe cannot cost them.
    """
    to.check(CERTAIN_FILES[name])
    runner = Runner(replace(job, folder=to.folder, keeps_draws=name == "estimate"))
    work(runner)
    publish(runner, name, to)
    for step in runner.steps:
        show(step)


def publish(runner: Runner, name: str, to: Destination) -> None:
    """Writes the files of a finished job with one main result."""
    session = runner.session
    write(runner.job, name, runner.steps, to, session.warn, _mat_file(runner, to))


def write(job: Job, name: str, steps: Sequence[Step], to: Destination, warn: Warn, files: Documents) -> None:
    """Writes these results side by side, with any further `files`."""
    stamp = provenance(job, name)
    files = files | _figures(job, steps, [""] * len(steps), to, stamp, warn)
    for step in steps:
        files |= _files_of(step, stamp, "")
    for step in steps:
        step.result.save()
    to.publish(files, name, inputs(job), warn)


def deliver_run(job: Job, to: Destination, show: Show) -> list[Step]:
    """Carries out the whole file, with a folder for each command's files.

    A run that fails leaves what it has in `incomplete/`.
    """

    def on_step(step: Step) -> None:
        step.result.save()
        show(step)

    to.check(CERTAIN_FILES["run"])
    runner = Runner(replace(job, folder=to.folder, keeps_draws=True), on_step)
    try:
        jobs.run(runner)
    except Error as failure:
        last = runner.steps[-1].result if runner.steps else None
        if isinstance(last, FailedResult) and last.failure is failure:
            runner.steps.pop()  # The error itself says it.
        worth_keeping = SOLVERS | {Role.ESTIMATION}
        if any(KEYWORDS[step.keyword].role in worth_keeping and not step.has_failed for step in runner.steps):
            _keep_incomplete(runner, to)
        raise
    to.publish(_run_files(runner, to, complete=True), "run", inputs(job), runner.session.warn)
    return runner.steps


def provenance(job: Job, name: str) -> dict[str, Any]:
    """Says what has produced a job's results."""
    origin = job.program.origin
    content = origin.files.read(origin.path) if origin.path else b""
    content = content or origin.file.text.encode("utf-8", "surrogatepass")
    stamp: dict[str, Any] = {
        "version": __version__,
        "command": name,
        "file": Path(origin.file.name).name,
        "sha256": hashlib.sha256(content).hexdigest(),
        "defines": dict(origin.defines),
        "set": dict(job.pinned),
        "solver": job.overrides.solver,
    }
    if sunspots := job.overrides.sunspots:
        stamp["sunspots"] = {
            "deviations": dict(sunspots.deviations),
            "loadings": {f"{name}:{shock}": value for (name, shock), value in sunspots.loadings.items()},
            "continuity": sunspots.continuity,
        }
    return stamp


def inputs(job: Job) -> str:
    """Hashes what went into a job. Two jobs' files may share a folder only if this is the same for both."""
    program = job.program
    overrides = job.overrides
    read = sorted(hashlib.sha256(content).hexdigest() for content in program.origin.files.seen.values())
    pinned = sorted(job.pinned.items())
    parts = (program.digest, read, pinned, overrides.order, overrides.pruning, overrides.sunspots)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def _files_of(step: Step, stamp: Mapping[str, Any], prefix: str) -> Documents:
    files = documents(step.sections, stamp, prefix)
    if step.result.record_file:  # It comes last, so that a folder that has it is complete.
        files[prefix + step.result.record_file] = json_file(step.result.record(), stamp)
    return files


def _run_files(runner: Runner, to: Destination, *, complete: bool) -> Documents:
    stamp = provenance(runner.job, "run")
    prefixes = [f"{number:02d}_{step.keyword}/" for number, step in enumerate(runner.steps, 1)]
    files = _mat_file(runner, to) | _figures(
        runner.job, runner.steps, prefixes, to, stamp, runner.session.warn
    )
    for step, prefix in zip(runner.steps, prefixes):
        files |= _files_of(step, stamp, prefix)
    by_prefix: dict[str, list[str]] = {}
    for name in files:
        by_prefix.setdefault(name.partition("/")[0] + "/", []).append(name)
    index = [
        {"command": step.keyword, "line": step.line, "files": by_prefix.get(prefix, [])}
        for step, prefix in zip(runner.steps, prefixes)
    ]
    return files | {"run.json": json_file({"complete": complete, "commands": index}, stamp)}


def _keep_incomplete(runner: Runner, to: Destination) -> None:
    """Writes what a failed run has got. A failure to do so must not hide the run's own."""
    warn = runner.session.warn
    files = _run_files(runner, replace(to, plots=False, units="level"), complete=False)
    apart = {f"{INCOMPLETE}/{name}": content for name, content in files.items()}
    try:
        to.publish(apart, INCOMPLETE, "", warn, beside=True)
    except Error as failure:
        warn(replace(failure.diagnostics[0], severity="warning"))
        return
    cause = f"the run did not finish; the results up to here are in {to.folder / INCOMPLETE}"
    warn(replace(warning("incomplete-run", cause), severity="note"))


def _mat_file(runner: Runner, to: Destination) -> Documents:
    if not to.mat:
        return {}
    from dsgec.output.matfile import mat_file

    return {"results.mat": [mat_file(runner.session.structures.whole())]}


def _figures(
    job: Job,
    steps: Sequence[Step],
    prefixes: Sequence[str],
    to: Destination,
    stamp: Mapping[str, Any],
    warn: Warn,
) -> Documents:
    files: Documents = {}
    if to.plots is not False:
        from dsgec.runner.illustrations import illustrations

        files = illustrations(job.model, steps, prefixes, to, stamp, warn)
    if to.units != "level" and not any("irf_" in name for name in files):
        warn(idle_flag("units", "it is for figures of impulse responses, and none is drawn"))
    return files
