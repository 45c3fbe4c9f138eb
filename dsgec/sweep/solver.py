"""Solves a model at given points, each as if by `with_parameters`: none starts from another's result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, Warn, ignore
from dsgec.diagnostics.errors import SOLVER_ERRORS, error_from
from dsgec.interpreter.job import Job
from dsgec.interpreter.overrides import Overrides
from dsgec.interpreter.program import Origin, Program, read
from dsgec.interpreter.session import Session, implied
from dsgec.model.failure import Failure, Kind, or_raise
from dsgec.model.growth import growth_fault
from dsgec.model.solution import order_for, roots_at
from dsgec.model.steady_state import SteadyState
from dsgec.runner.first_solve import FirstSolve
from dsgec.runner.recipe import first_solve
from dsgec.runner.runner import order_of
from dsgec.sweep.inputs import Answers, Remembered, Unseen
from dsgec.sweep.rows import Note, Rows
from dsgec.sweep.statistics import Statistics
from dsgec.syntax.keywords import Role

# Mistakes that other values of the parameters can mend. Any other in the file ends the sweep.
_OF_VALUES = frozenset(
    {
        "not-a-number",
        "bad-covariance",
        "no-derivative",
        "log-of-nonpositive",
        "unbalanced-growth",
        "matlab-error",
    }
)
_STATUSES = {Kind.INDETERMINATE: "indeterminate", Kind.NO_STABLE_SOLUTION: "no-stable-solution"}

Task = tuple[int, Array]  # The first point's row, and the points.


class PointSolver:
    def __init__(
        self,
        program: Program,
        pinned: Mapping[str, float],
        overrides: Overrides,
        names: Sequence[str],
        statistics: Sequence[str],
        files: Remembered,
    ) -> None:
        self.files = files
        self._origin = program.origin
        self._given = pinned, overrides, names, statistics
        self._pinned = pinned
        self._names = names
        self._program = replace(program, origin=replace(program.origin, files=files))
        job = Job(self._program, pinned, overrides, ignore)
        command = program.first({Role.PERTURBATION})
        listed = Session(job).listed(command or implied("stoch_simul"))
        self.statistics = Statistics(statistics, program.model, listed)
        # The status and the steady state are the same at every order.
        order = order_of(job, command) if self.statistics.need_rule else 1
        self._overrides = overrides if self.statistics.need_rule else replace(overrides, order=1)
        compiled = self._program.compiled
        self.order = order_for(compiled, order)
        compiled.expected_order = self.order

    def __reduce__(self) -> tuple[Any, ...]:
        origin = replace(self._origin, files=self._origin.files.sealed_copy())
        return _rebuilt, (origin, self._given, self.files.answers)

    def __call__(self, task: Task) -> Rows | None:
        """Solves a task's points. Gives None if this process lacks a file that a point needs."""
        try:
            return self.solve(*task)
        except Unseen:
            return None

    def solve(self, first: int, points: Array) -> Rows:
        rows = Rows(first, points, [], np.full((len(points), len(self.statistics.names)), np.nan), [], {})
        for row, (point, values) in enumerate(zip(points.tolist(), rows.values), first):
            told: list[Diagnostic] = []
            rows.statuses.append(self._solve(dict(zip(self._names, point)), values, told.append))
            for code, diagnostic in {each.code: each for each in told}.items():
                rows.examples.setdefault(code, (row, diagnostic))
                if diagnostic.severity != "note":
                    rows.notes.append(Note(row, diagnostic.severity, code, diagnostic.cause))
        rows.values[np.isinf(rows.values)] = np.nan
        return rows

    def refuse_common_mistake(self, sample: Array) -> None:
        """Raises a mistake in the file that is the same at all these points and at the file's own values."""
        common: list[Diagnostic] = []
        for point in [*(dict(zip(self._names, values)) for values in sample.tolist()), {}]:
            told: list[Diagnostic] = []
            try:
                self._solve(point, np.empty(len(self.statistics.names)), told.append)
            except Error:
                if point:
                    raise
                return  # The file need not give the swept parameters any value.
            mistakes = [each for each in told if each.code in _OF_VALUES and each.severity == "error"]
            if not mistakes or (common and mistakes != common):
                return
            common = mistakes
        raise error_from(common)

    def _solve(self, point: Mapping[str, float], values: Array, warn: Warn) -> str:
        """Fills `values` as far as it can, and returns the status. A failure goes to `warn`."""
        try:
            first, steady = self._steady_state(self._program, point, values, warn)
        except Error as failure:
            _record(failure, warn)
            if failure.code == "bad-covariance":
                return self._status_without_shocks(point, values)
            return "no-steady-state"
        status = "unique"
        try:
            with first.at_command():
                solution = first.solve(steady)
                if isinstance(solution, Failure):
                    status = _STATUSES.get(solution.kind) or _verdict(first, steady)
                    raise solution.headline or solution.explain()
                self.statistics.fill_moments(values, solution, first)
                self.statistics.fill_responses(values, solution, first)
        except Error as failure:
            _record(failure, warn)
            return _verdict(first, steady) if failure is first.no_covariance else status
        return status

    def _steady_state(
        self, program: Program, point: Mapping[str, float], values: Array, warn: Warn
    ) -> tuple[FirstSolve, SteadyState]:
        first = or_raise(first_solve(Job(program, {**self._pinned, **point}, self._overrides, warn)))
        with first.at_command():
            steady = or_raise(first.steady_state())
            if unbalanced := growth_fault(steady.model, steady.calibration):
                raise unbalanced
            self.statistics.fill_steady_state(values, steady, in_logs=first.options.loglinear)
        return first, steady

    def _status_without_shocks(self, point: Mapping[str, float], values: Array) -> str:
        """Finds the status where an impossible variance stops the file, as it has no part in the roots."""
        try:
            return _verdict(*self._steady_state(self._without_shocks, point, values, ignore))
        except Error as failure:
            _record(failure, ignore)
            return "no-steady-state"

    @cached_property
    def _without_shocks(self) -> Program:
        statements = [s for s in self._program.statements if getattr(s, "keyword", "") != "shocks"]
        program = replace(self._program, statements=statements)
        vars(program)["compiled"] = self._program.compiled
        return program


def _record(failure: Error, warn: Warn) -> None:
    """Notes a failure that other values may mend, and raises any other."""
    if not isinstance(failure, SOLVER_ERRORS) and failure.code not in _OF_VALUES:
        raise failure
    warn(failure.diagnostics[0])


def _verdict(first: FirstSolve, steady: SteadyState) -> str:
    """Tells what the roots say at a point that failed for another cause, such as an impossible covariance."""
    try:
        with np.errstate(all="ignore"):
            return roots_at(steady, first.options).verdict
    except Error as failure:
        return "indeterminate" if failure.code == "singular-model" else "no-stable-solution"


def _rebuilt(
    origin: Origin,
    given: tuple[Mapping[str, float], Overrides, Sequence[str], Sequence[str]],
    answers: Answers,
) -> PointSolver:
    return PointSolver(read(origin, ignore), *given, Remembered(None, answers))
