"""The work of each command: run the job, show its outcomes, and write its files."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from dsgec.api.destination import INCOMPLETE, Destination
from dsgec.api.unused import warn_of_flag, warn_of_unused
from dsgec.diagnostics import Error, warning
from dsgec.execution import commands, inspection, jobs, outcomes
from dsgec.execution.outcomes import Outcome
from dsgec.execution.program import PATH_SOLVERS, refusal
from dsgec.execution.session import Session
from dsgec.output import documents
from dsgec.output.documents import Documents
from dsgec.syntax import tree
from dsgec.syntax.keywords import KEYWORDS
from dsgec.version import __version__

Show = Callable[[Outcome], None]


class Done(NamedTuple):
    """An outcome, with the folder for its own files, its command's line, and the options then in force."""

    prefix: str
    line: int
    outcome: Outcome
    options: Mapping[str, Any]


def solve(session: Session, to: Destination, show: Show) -> outcomes.StochasticOutcome:
    to.check("solve")
    found: list[Outcome] = []
    command = jobs.advance(session, jobs.STOCH_SIMUL, found.append)
    with session.at_command():
        outcome = commands.stoch_simul(session, command, thorough=True)
    warn_of_unused(session.request, [outcome], session.warn)
    deliver(session, "solve", [*found, outcome], to, show)
    return outcome


def simulate(session: Session, shocks: Path | None, to: Destination, show: Show) -> None:
    from dsgec.api.paths import simulated
    from dsgec.execution.data import read_innovations

    to.check("simulate")
    found: list[Outcome] = []
    given = partial(read_innovations, shocks, warn=session.warn) if shocks else None
    outcome = simulated(session, given, found.append)
    deliver(session, "simulate", [*found, outcome], to, show)


def steady(session: Session, to: Destination, show: Show) -> None:
    """If `steady_state_model` fails its check, its residuals are shown before the error."""
    to.check("steady")
    try:
        jobs.advance(session, jobs.ANY_RESULT)
        with session.at_command():
            outcome = session.steady_outcome("steady", session.steady.find(*session.state.current))
    except Error as failure:
        if failure.code == "wrong-steady-state":
            show(session.steady_outcome("resid", session.steady.closed_form(*session.state.current)))
        raise
    if session.state.initial:
        show(
            outcomes.TextOutcome(
                "steady", "Terminal values", ["This is the steady state that follows `endval`."]
            )
        )
    deliver(session, "steady", [outcome], to, show)


def check(session: Session, show: Show) -> None:
    program = session.program
    program.refuse_mistakes()
    show(outcomes.TextOutcome("check", "Model", inspection.timing(program.compiled)))
    for statement in program.statements:
        if isinstance(statement, tree.Command) and KEYWORDS[statement.keyword].support == "refused":
            session.warn(replace(refusal(statement, program.source).diagnostics[0], severity="warning"))
    command = jobs.advance(session, jobs.ANY_RESULT)
    try:
        with session.at_command():
            session.listed(command)
            show(commands.check(session, command))
            session.solve(session.options(None) | {"order": 1})
    except Error as failure:
        # A deterministic path needs neither a steady state nor a unique linear solution.
        if failure.exit_status not in (4, 5) or not command or command.keyword not in PATH_SOLVERS:
            raise
        session.warn(replace(failure.diagnostics[0], severity="warning"))


def run(session: Session, to: Destination, show: Show) -> None:
    """Each command's files get their own folder. A run that fails leaves what it has in `incomplete/`."""
    to.check("run")
    done: list[Done] = []
    try:
        for command, outcome in jobs.run(session):
            line = session.program.source.locate(command.at).line
            done.append(Done(f"{len(done) + 1:02d}_{command.keyword}/", line, outcome, session.options(None)))
            _save_values(session, [outcome])
            show(outcome)
    except Error:
        if any(isinstance(each.outcome, outcomes.StochasticOutcome | outcomes.PathOutcome) for each in done):
            _keep_incomplete(session, done, to)
        raise
    warn_of_unused(session.request, [each.outcome for each in done], session.warn)
    to.publish(_run_files(session, done, to, True), "run", inputs(session), session.warn)


def _keep_incomplete(session: Session, done: list[Done], to: Destination) -> None:
    """Writes what a failed run has got. A failure to do so must not hide the run's own."""
    files = _run_files(session, done, replace(to, plots=False, units="level"), False)
    apart = {f"{INCOMPLETE}/{name}": content for name, content in files.items()}
    try:
        to.publish(apart, INCOMPLETE, "", session.warn, beside=True)
    except Error as failure:
        session.warn(replace(failure.diagnostics[0], severity="warning"))
        return
    cause = f"the run did not finish; the results up to here are in {to.folder / INCOMPLETE}"
    session.warn(replace(warning("incomplete-run", cause), severity="note"))


def deliver(session: Session, command: str, found: Sequence[Outcome], to: Destination, show: Show) -> None:
    """Files come first, so that a closed pipe cannot cost them."""
    stamp, options = provenance(session, command), session.options(None)
    files = _extras(session, [Done("", 0, outcome, options) for outcome in found], to, stamp)
    for outcome in found:
        files |= documents.documents(outcome, stamp)
    _save_values(session, found)
    to.publish(files, command, inputs(session), session.warn)
    for outcome in found:
        show(outcome)


def provenance(session: Session, command: str) -> dict[str, Any]:
    origin, request = session.program.origin, session.request
    found = {"version": __version__, "command": command, "file": Path(origin.file.name).name}
    found |= {
        "sha256": hashlib.sha256(
            (origin.path and origin.files.read(origin.path))
            or origin.file.text.encode("utf-8", "surrogatepass")
        ).hexdigest()
    }
    given = {"defines": dict(origin.defines), "set": dict(session.state.pinned), "solver": request.solver}
    if chosen := request.sunspots:
        loadings = {f"{variable}:{shock}": value for (variable, shock), value in chosen.loadings.items()}
        given["sunspots"] = {
            "deviations": dict(chosen.deviations),
            "loadings": loadings,
            "continuity": chosen.continuity,
        }
    return found | given


def inputs(session: Session) -> str:
    """Two commands' files may share a folder only if this is the same for both."""
    request, program = session.request, session.program
    read = sorted(hashlib.sha256(content).hexdigest() for content in program.origin.files.seen.values())
    parts = (
        program.digest,
        read,
        sorted(session.state.pinned.items()),
        request.order,
        request.pruning,
        request.sunspots,
    )
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def _run_files(session: Session, done: list[Done], to: Destination, complete: bool) -> Documents:
    stamp, index = provenance(session, "run"), []
    files = _extras(session, done, to, stamp)
    for prefix, line, outcome, _ in done:
        files |= {prefix + name: content for name, content in documents.documents(outcome, stamp).items()}
        index.append(
            {"command": outcome.keyword, "line": line, "files": [n for n in files if n.startswith(prefix)]}
        )
    return files | {"run.json": documents.json_file({"complete": complete, "commands": index}, stamp)}


def _extras(session: Session, done: Sequence[Done], to: Destination, stamp: Mapping[str, Any]) -> Documents:
    """The files that only some runs want."""
    files: Documents = {}
    if to.mat:
        from dsgec.output.matfile import mat_file

        files["results.mat"] = mat_file(session.program, [each.outcome for each in done])
    for prefix, _, outcome, _ in done:
        if isinstance(outcome, outcomes.LatexOutcome):
            from dsgec.output.latex.files import latex_files

            own = latex_files(session.model, outcome)
            files |= {(prefix or "latex/") + name: content for name, content in own.items()}
    if to.plots is not False:
        from dsgec.api.illustrations import illustrations

        files |= illustrations(session, done, to, stamp)
    if to.units != "level" and not any("irf_" in name for name in files):
        warn_of_flag("units", "it is for figures of impulse responses, and none is drawn", session.warn)
    return files


def _save_values(session: Session, found: Sequence[Outcome]) -> None:
    for outcome in found:
        if isinstance(outcome, outcomes.SaveOutcome):
            from dsgec.output.saved_values import save_values

            save_values(outcome, session.program)
