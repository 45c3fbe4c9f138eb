"""The one runner behind every job: it carries out commands by a plan, and gathers their results."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from dsgec.commands.failed import FailedResult
from dsgec.commands.result import Result, carry_out
from dsgec.diagnostics import Diagnostic, Location, count, warning
from dsgec.diagnostics.errors import SOLVER_ERRORS
from dsgec.interpreter.job import Job
from dsgec.interpreter.program import role_of
from dsgec.interpreter.session import Session, implied
from dsgec.output.sections import Section
from dsgec.runner.plans import WHOLE_FILE, Plan
from dsgec.syntax import tree
from dsgec.syntax.keywords import KEYWORDS, SOLVERS, Role

R = TypeVar("R", bound=Result | None)

_MOST_ORDER_AHEAD = 4  # A higher order is compiled only once its limits have been checked.


@dataclass(frozen=True, eq=False)
class Step:
    """A result, with the command that gave it and the `graph_format` then in force."""

    keyword: str
    line: int
    result: Result
    graph_format: tuple[str, ...] = ()

    @property
    def has_failed(self) -> bool:
        return isinstance(self.result, FailedResult)

    @cached_property
    def sections(self) -> list[Section]:
        with np.errstate(all="ignore"):
            return list(self.result.sections())


Show = Callable[[Step], None]


class Runner:
    """One job's pass through its file.

    Attributes:
        steps: The results that the job keeps, in order.
        stop: The command at which the pass has stopped, or None if it has reached the end.
    """

    def __init__(self, job: Job, on_step: Show | None = None) -> None:
        self.job = job
        self.session = Session(job)
        self.steps: list[Step] = []
        self.stop: tree.Command | None = None
        self._on_step = on_step
        self._has_passed_over = False  # Whether a command that was left out might have used some input.

    def advance(self, plan: Plan) -> tree.Command | None:
        """Carries out the file by a plan, and returns the command at which it stops."""
        session = self.session

        def on_command(command: tree.Command) -> bool:
            role = KEYWORDS[command.keyword].role
            if role in plan.stops_at or command.keyword == plan.stops_at_keyword:
                return False
            if role in plan.carries_out or self.is_needed_later(command):
                self.carry_out(command, lambda: carry_out(session, command), is_kept=role in plan.keeps)
                if _moves_values(command) and role not in plan.keeps:
                    cause = "the results are at the values that this command leaves, not at the calibration"
                    hint = "`dsgec run` shows them; for the calibration, remove the command"
                    session.warn(warning("at-estimates", cause, session.at, hint=hint))
            elif role is not Role.MODEL and role is not Role.AID:
                self._has_passed_over |= role is not Role.ANALYSIS or bool(command.options)
            return True

        if plan == WHOLE_FILE:
            self.job.program.refuse_mistakes()
        if Role.REFUSED not in plan.stops_at:
            self._compile_ahead()
        self.stop = session.run(on_command, until_data=Role.ESTIMATION in plan.stops_at)
        if self.stop is None and plan != WHOLE_FILE:  # What the job does next belongs to no command.
            session.at = session.model.location
        session.note_skipped()
        return self.stop

    def carry_out(self, command: tree.Command, work: Callable[[], R], *, is_kept: bool = True) -> R:
        """Does a command's work, and passes its result to `oo_`, to the ledger and to the job."""
        session = self.session
        try:
            with session.at_command():
                result = work()
        except SOLVER_ERRORS as failure:  # A `try` may catch it.
            self._take(command, FailedResult.of(session, failure), is_kept)
            raise
        self._take(command, result, is_kept)
        return result

    def _take(self, command: tree.Command, result: Result | None, is_kept: bool) -> None:
        session = self.session
        session.usage.settle()
        session.usage.commands += 1
        if KEYWORDS[command.keyword].role in (*SOLVERS, Role.ESTIMATION):
            session.usage.solves += 1
        if result is not None:
            session.structures.add(result.dynare_fields)
        if result is not None and is_kept:
            step = Step(command.keyword, session.at.line, result, session.carried["graph_format"])
            self.steps.append(step)
            if self._on_step:
                self._on_step(step)

    def perturbation_command(self) -> tree.Command:
        """Gives the `stoch_simul` at which the pass has stopped. A file without one gets order 1."""
        if self.stop and role_of(self.stop) is Role.PERTURBATION:
            return self.stop
        return implied("stoch_simul", order=1)

    def finish(self, *, has_done_stop: bool = True) -> None:
        """Ends the job, and warns of each flag, statement and option that no result has used.

        Statements are judged only if no command was left out or is left over, as it might use them.
        """
        session = self.session
        if failures := sum(step.has_failed for step in self.steps):
            cause = (
                f"{failures} of {count(len(self.steps), 'command')} failed; failure.json says where and why"
            )
            session.warn(Diagnostic("note", "failure-caught", cause, Location(session.at.file)))
        for diagnostic in session.usage.idle_flags():
            session.warn(diagnostic)
        is_whole = not self._has_passed_over and (self.stop is None or (has_done_stop and self._is_last()))
        for diagnostic in session.idle_statements() if is_whole else ():
            session.warn(diagnostic)

    def is_needed_later(self, command: tree.Command) -> bool:
        """Tells whether a command that the plan passes over leaves something for later statements."""
        row = KEYWORDS[command.keyword]
        program = self.job.program
        if row.runs_steady_block and program.compiled.calibrated_parameters:
            return True
        return row.role is Role.ANALYSIS and "oo_" in self._words_before_solving

    @cached_property
    def _words_before_solving(self) -> frozenset[str]:
        first = self.job.program.first({Role.PERTURBATION})
        return self.job.program.matlab_words(first.at) if first else frozenset()

    def _is_last(self) -> bool:
        """Tells whether only skipped statements follow the stop."""
        assert self.stop is not None
        later = (statement for statement in self.job.program.statements if statement.at > self.stop.at)
        return all(role_of(statement) in (Role.SKIPPED, Role.ESTIMATION_SETUP) for statement in later)

    def _compile_ahead(self) -> None:
        """Has the first compilation include the order of the first `stoch_simul`."""
        first = self.job.program.first(SOLVERS)
        if first and role_of(first) is Role.PERTURBATION:
            order = order_of(self.job, first)
            compiled = self.job.program.compiled
            if order <= _MOST_ORDER_AHEAD:
                compiled.expected_order = max(compiled.expected_order, order)


def _moves_values(command: tree.Command) -> bool:
    """Tells whether a command leaves estimates, or the priors' values, in place of the calibration."""
    chosen = command.options.get("parameter_set") if command.keyword == "calib_smoother" else None
    return command.keyword == "estimation" or (chosen is not None and chosen.value != "calibration")


def order_of(job: Job, command: tree.Command | None) -> int:
    """Gives the order that a `stoch_simul` asks for, or 1 without one. It never carries over."""
    if job.overrides.order or command is None:
        return job.overrides.order or 1
    own = command.options.get("order")
    return own.value if own else KEYWORDS[command.keyword].options["order"].default
