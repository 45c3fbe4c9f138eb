"""The compiler's findings on a model. Nothing here writes a result."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from dsgec.analysis import graph
from dsgec.api import tasks
from dsgec.api.guard import guarded
from dsgec.api.model import open_model
from dsgec.diagnostics import Diagnostic, Error, Location
from dsgec.editor.findings import Findings, Job
from dsgec.execution import commands, jobs, outcomes
from dsgec.execution.program import refusal
from dsgec.execution.request import Request
from dsgec.execution.session import Session
from dsgec.output.terminal import verdict
from dsgec.syntax import tree
from dsgec.syntax.files import Files
from dsgec.syntax.keywords import KEYWORDS

_LOADING = ("load_params_and_steady_state", "initval_file", "histval_file")
_SOLVING = ("steady", "check", "model_diagnostics")
# Values are wrong past a command that was left out, but these mistakes do not rest on values.
_CERTAIN = ("unknown-name", "wrong-kind", "syntax", "unsupported", "argument-count", "misspelt-command")
# What a part of a model would be blamed for, if it were read alone.
_OF_THE_WHOLE = ("no-model", "unknown-name", "macro-undefined", "equation-count", "missing-end")
_SIGNS_OF_A_WHOLE = [re.compile(rf"(?im)(^|;)[ \t]*({word}\b|@#\s*include)") for word in ("var", "model")]


def check(job: Job) -> Findings:
    found, files, inputs = Findings(), Files(job.inputs.buffers), job.inputs
    with _noting_errors(found):
        model = open_model(Path(job.root), inputs.defines, inputs.include_dirs, found.add, files)
        session = model._session(Request())
        _inspect(session, found)
        with _noting_errors(found):
            _solve(session, found) if job.solves else _assign(session, found)
        values = outcomes.named(session.model.parameters, session.state.parameters)
        found.parameters = {name: value for name, value in values.items() if not math.isnan(value)}
    found.files = set(files.seen)
    with suppress(Error):
        if not all(sign.search(files.text(Path(job.root)).text) for sign in _SIGNS_OF_A_WHOLE):
            _excuse_fragment(found, job.root)
    return found


@contextmanager
def _noting_errors(found: Findings) -> Iterator[None]:
    try:
        with guarded():
            yield
    except Error as failure:
        for diagnostic in failure.diagnostics:
            found.add(diagnostic)


def _inspect(session: Session, found: Findings) -> None:
    """What needs no statement carried out."""
    program = session.program
    for name, lead in sorted(graph.leaves((e.residual for e in session.model.dynamic_equations), "variable")):
        found.timing.setdefault(name, []).append(lead)
    for statement in program.statements:
        if isinstance(statement, tree.Broken):
            for diagnostic in statement.errors:
                found.add(diagnostic)
        elif isinstance(statement, tree.Command) and KEYWORDS[statement.keyword].support == "refused":
            found.add(replace(refusal(statement, program.source).diagnostics[0], severity="warning"))
        elif isinstance(statement, tree.Command) and statement.keyword in ("stoch_simul", "forecast"):
            with _noting_errors(found):
                session.listed(statement)


def _assign(session: Session, found: Findings) -> None:
    """Carries out assignments and blocks up to the first solver, and compiles nothing."""
    is_exact = True
    try:
        for command in session.commands():
            if command.keyword in jobs.ANY_RESULT:
                break
            if command.keyword in _LOADING and is_exact:
                commands.carry_out(session, command, results=False)
            elif command.keyword in _SOLVING and is_exact:
                _need_values(session)
                is_exact = False
        else:
            return  # Nothing asks for a result yet.
        if is_exact and KEYWORDS[command.keyword].support != "refused":
            _need_values(session)
    except Error as failure:
        if is_exact or failure.code in _CERTAIN:
            raise


def _need_values(session: Session) -> None:
    """Unless a homotopy or a MATLAB steady-state file may be meant to give them."""
    origin = session.program.origin
    script = origin.folder / f"{Path(origin.file.name).stem}_steadystate.m"
    if not session.state.homotopy and not origin.files.exists(script):
        session.evaluator.need_parameters(session.model.needed_parameters)


def _solve(session: Session, found: Findings) -> None:
    def note(outcome: outcomes.Outcome) -> None:
        if isinstance(outcome, outcomes.CheckOutcome):
            found.verdict = " ".join(verdict(outcome.roots))

    try:
        tasks.check(session, note)
    finally:
        if found.verdict:  # There is a steady state, even if there is no stable solution.
            with session.at_command():
                values = session.steady.find(*session.state.current)
            found.steady_state = outcomes.named(session.model.variables, values)


def _excuse_fragment(found: Findings, root: str) -> None:
    kept = [d for d in found.diagnostics if d.code not in _OF_THE_WHOLE or "not a keyword" in d.cause]
    if len(kept) < len(found.diagnostics):
        cause = "this file is not a whole model, and no model includes it: only its syntax is checked"
        hint = "a model has `var` and `model`; if this is a part of one, open that one too"
        found.diagnostics = [*kept, Diagnostic("note", "model-fragment", cause, Location(root), hint)]
