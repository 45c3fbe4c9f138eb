"""The compiler's findings on a model. Nothing here writes a result."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from dsgec.analysis import graph
from dsgec.api.guard import guarded
from dsgec.api.model import open_model
from dsgec.arrays import named
from dsgec.commands.check import CheckResult
from dsgec.commands.result import carry_out
from dsgec.diagnostics import Diagnostic, Error, Location
from dsgec.editor.findings import Findings, Job
from dsgec.interpreter.overrides import Overrides
from dsgec.interpreter.program import refusal, role_of
from dsgec.interpreter.session import Session
from dsgec.runner import jobs, plans
from dsgec.runner.runner import Runner, Step
from dsgec.syntax import tree
from dsgec.syntax.files import Files
from dsgec.syntax.keywords import KEYWORDS, Role

# Values are wrong past a command that was left out, but these mistakes do not rest on values.
_CERTAIN = ("unknown-name", "wrong-kind", "syntax", "unsupported", "argument-count", "misspelt-command")
# What a part of a model would be blamed for, if it were read alone.
_OF_THE_WHOLE = ("no-model", "unknown-name", "macro-undefined", "equation-count", "missing-end")
_SIGNS_OF_A_WHOLE = [re.compile(rf"(?im)(^|;)[ \t]*({word}\b|@#\s*include)") for word in ("var", "model")]


def check(job: Job) -> Findings:
    """Reads a model, and carries it out as far as the job asks."""
    findings = Findings()
    inputs = job.inputs
    files = Files(inputs.buffers)
    with _noting_errors(findings):
        model = open_model(Path(job.root), inputs.defines, inputs.include_dirs, findings.add, files)
        runner = Runner(model._job(Overrides()))
        session = runner.session
        _inspect(session, findings)
        with _noting_errors(findings):
            if job.solves:
                _solve(runner, findings)
            else:
                _assign(session)
        _note_estimation_faults(session, findings)
        values = session.parameters()
        findings.parameters = {name: value for name, value in values.items() if not math.isnan(value)}
    findings.files = set(files.seen)
    with suppress(Error):
        if not all(sign.search(files.text(Path(job.root)).text) for sign in _SIGNS_OF_A_WHOLE):
            _excuse_fragment(findings, job.root)
    return findings


@contextmanager
def _noting_errors(findings: Findings) -> Iterator[None]:
    try:
        with guarded():
            yield
    except Error as failure:
        for diagnostic in failure.diagnostics:
            findings.add(diagnostic)


def _inspect(session: Session, findings: Findings) -> None:
    """Notes the timing, and the mistakes that show with no statement carried out."""
    program = session.program
    for name, lead in sorted(graph.leaves((e.residual for e in session.model.dynamic_equations), "variable")):
        findings.timing.setdefault(name, []).append(lead)
    for statement in program.statements:
        if isinstance(statement, tree.Broken):
            for diagnostic in statement.errors:
                findings.add(diagnostic)
        elif isinstance(statement, tree.Command) and KEYWORDS[statement.keyword].support == "refused":
            findings.add(replace(refusal(statement, program.source).diagnostics[0], severity="warning"))
        elif isinstance(statement, tree.Command) and KEYWORDS[statement.keyword].lists:
            with _noting_errors(findings):
                session.listed(statement)


def _assign(session: Session) -> None:
    """Carries out assignments and blocks up to the first solver, and compiles nothing."""
    is_exact = True

    def on_command(command: tree.Command) -> bool:
        nonlocal is_exact
        row = KEYWORDS[command.keyword]
        if row.role is Role.VALUES and is_exact:
            with session.at_command():
                carry_out(session, command)
        elif row.needs_steady_state and is_exact:
            _need_values(session)
            is_exact = False
        return row.role not in plans.TO_ANY_RESULT.stops_at

    try:
        stop = session.run(on_command)
        if stop and is_exact and role_of(stop) not in (Role.ESTIMATION, Role.REFUSED):
            _need_values(session)
    except Error as failure:
        if is_exact or failure.code in _CERTAIN:
            raise


def _note_estimation_faults(session: Session, findings: Findings) -> None:
    """Notes the mistakes in `varobs`, `estimated_params` and their like, which wait for work on data."""
    for diagnostic in session.estimation.mistakes():
        if diagnostic.code in (*_CERTAIN, "bad-prior"):
            findings.add(diagnostic)


def _need_values(session: Session) -> None:
    """Raises for parameters without a value, unless a homotopy or a steady-state file may give them."""
    origin = session.program.origin
    script = origin.folder / f"{Path(origin.file.name).stem}_steadystate.m"
    if not session.state.homotopy and not origin.files.exists(script):
        session.evaluator.need_parameters(session.model.needed_parameters)


def _solve(runner: Runner, findings: Findings) -> None:
    def note(step: Step) -> None:
        if isinstance(step.result, CheckResult):
            findings.verdict = " ".join(step.result.verdict())

    try:
        jobs.check(runner, note)
    finally:
        steady = runner.session.steady.last
        if findings.verdict and steady:  # There is a steady state, even if there is no stable solution.
            findings.steady_state = named(steady.model.variables, steady.declared)


def _excuse_fragment(findings: Findings, root: str) -> None:
    kept = [d for d in findings.diagnostics if d.code not in _OF_THE_WHOLE or "not a keyword" in d.cause]
    if len(kept) < len(findings.diagnostics):
        cause = "this file is not a whole model, and no model includes it: only its syntax is checked"
        hint = "a model has `var` and `model`; if this is a part of one, open that one too"
        findings.diagnostics = [*kept, Diagnostic("note", "model-fragment", cause, Location(root), hint)]
