"""Solves a model at given points, each as if by `with_parameters`: none starts from another's result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, Warn, ignore
from dsgec.diagnostics.errors import error_from
from dsgec.execution import jobs
from dsgec.execution.program import Origin, Program, read
from dsgec.execution.request import Request
from dsgec.execution.session import Session
from dsgec.execution.solved import Resting, order_for, solve
from dsgec.execution.sweep.inputs import Answers, Remembered, Unseen
from dsgec.execution.sweep.rows import Note, Rows
from dsgec.execution.sweep.statistics import Statistics
from dsgec.solvers.first_order import find_roots, linearise
from dsgec.syntax.tree import Command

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
_VERDICTS = {
    "indeterminate": "indeterminate",
    "singular-model": "indeterminate",
    "no-stable-solution": "no-stable-solution",
}

Task = tuple[int, Array]  # The first point's row, and the points.


class PointSolver:
    def __init__(
        self,
        program: Program,
        pinned: Mapping[str, float],
        request: Request,
        names: Sequence[str],
        statistics: Sequence[str],
        files: Remembered,
    ) -> None:
        self._origin, self._given = program.origin, (pinned, request, names, statistics)
        self._pinned, self._names, self.files = pinned, names, files
        self._program = replace(program, origin=replace(program.origin, files=files))
        session = Session(self._program, pinned, request, ignore)
        solves = (s for s in program.statements if isinstance(s, Command) and s.keyword == "stoch_simul")
        command = next(solves, None)
        self.statistics = Statistics(statistics, program.model, session.listed(command))
        # The status and the steady state are the same at every order.
        order = request.order if self.statistics.need_policy else 1
        self._request = replace(request, order=order, explains=False)
        compiled = self._program.compiled
        self.order = order_for(compiled, self._request.order or session.options(command)["order"])
        compiled.expected_order = self.order

    def __reduce__(self) -> tuple[Any, ...]:
        origin = replace(self._origin, files=self._origin.files.sealed_copy())
        return _rebuilt, (origin, self._given, self.files.answers)

    def __call__(self, task: Task) -> Rows | None:
        """None if this process lacks a file that a point needs."""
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
            found = [each for each in told if each.code in _OF_VALUES and each.severity == "error"]
            if not found or (common and found != common):
                return
            common = found
        raise error_from(common)

    def _solve(self, point: Mapping[str, float], values: Array, warn: Warn) -> str:
        """Fills `values` as far as it can, and returns the status. A failure goes to `warn`."""
        status = ""
        try:
            session, options, resting = self._rest(self._program, point, values, warn)
        except Error as failure:
            _record(failure, warn)
            return (
                self._calm_verdict(point, values) if failure.code == "bad-covariance" else "no-steady-state"
            )
        try:
            with session.at_command():
                solved = solve(session.state, resting, options, self._request, session.warn)
                status = "unique"
                self.statistics.fill_moments(values, solved, session.warn)
                self.statistics.fill_responses(values, solved, session.warn)
        except Error as failure:
            _record(failure, warn)
            return status or _VERDICTS.get(failure.code) or _verdict(resting, options, self._request)
        return status

    def _rest(
        self, program: Program, point: Mapping[str, float], values: Array, warn: Warn
    ) -> tuple[Session, dict[str, Any], Resting]:
        session = Session(program, {**self._pinned, **point}, self._request, warn)
        options = session.options(jobs.advance(session, jobs.STOCH_SIMUL))
        with session.at_command():
            resting = session.rest(options["order"])
            self.statistics.fill_steady_state(values, resting, in_logs=options["loglinear"])
        return session, options, resting

    def _calm_verdict(self, point: Mapping[str, float], values: Array) -> str:
        """An impossible variance stops the file early, yet has no part in the steady state or the roots."""
        try:
            _, options, resting = self._rest(self._without_shocks, point, values, ignore)
        except Error as failure:
            _record(failure, ignore)
            return "no-steady-state"
        return _verdict(resting, options, self._request)

    @cached_property
    def _without_shocks(self) -> Program:
        statements = [s for s in self._program.statements if getattr(s, "keyword", "") != "shocks"]
        program = replace(self._program, statements=statements)
        vars(program)["compiled"] = self._program.compiled
        return program


def _record(failure: Error, warn: Warn) -> None:
    if failure.exit_status not in (4, 5, 6) and failure.code not in _OF_VALUES:
        raise failure
    warn(failure.diagnostics[0])


def _verdict(resting: Resting, options: Mapping[str, Any], request: Request) -> str:
    """What the roots say at a point that failed for another cause, such as an impossible covariance."""
    try:
        with np.errstate(all="ignore"):
            linear = linearise(resting.equations(), resting.y, resting.u)
        return find_roots(linear, solver=request.solver, criterium=options["qz_criterium"]).verdict
    except Error as failure:
        return _VERDICTS.get(failure.code, "no-stable-solution")


def _rebuilt(
    origin: Origin, given: tuple[Mapping[str, float], Request, Sequence[str], Sequence[str]], answers: Answers
) -> PointSolver:
    return PointSolver(read(origin, ignore), *given, Remembered(None, answers))
