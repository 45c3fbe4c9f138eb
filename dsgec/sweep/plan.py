"""A sweep that is checked and ready to run on any workers."""

import hashlib
import math
import os
import pickle
from collections.abc import Generator, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dsgec.data import read_table
from dsgec.diagnostics import Diagnostic, Error, error
from dsgec.diagnostics.message import placed
from dsgec.interpreter.job import Job
from dsgec.interpreter.usage import idle_flag
from dsgec.parallel import check_workers, one_thread, open_pool, spread
from dsgec.progress import progress
from dsgec.sweep.inputs import Remembered
from dsgec.sweep.points import Points
from dsgec.sweep.rows import Rows
from dsgec.sweep.solver import PointSolver
from dsgec.syntax.files import Files
from dsgec.version import __version__

_MOST_ROWS = 500  # In one task.
_MOST_NUMBERS = 100_000
_SAMPLE = 16


class Plan:
    """A job, its points and its statistics."""

    def __init__(self, job: Job, points: Points, statistics: Sequence[str]) -> None:
        check_workers(job.overrides.jobs, job.overrides.scheduler)
        self.job = job
        self.points = points
        files = Remembered(job.program.origin.files, {})
        self._solver = PointSolver(job.program, job.pinned, job.overrides, points.names, statistics, files)
        self.statistics = self._solver.statistics.names
        self.order = self._solver.order
        self.needs_rule = self._solver.statistics.need_rule
        self._hashes: dict[tuple[str, str], str] = {}
        with one_thread():  # The first point also compiles the model, and reads the files that it loads.
            sample = range(0, points.count, math.ceil(points.count / _SAMPLE))
            self._solver.refuse_common_mistake(points.take(sample))

    def rows(self, first: int = 0) -> Generator[Rows, None, None]:
        """Solves the points from this one on, and yields their rows in order."""
        overrides = self.job.overrides
        points = self.points
        solver = self._solver
        left = range(first, points.count)
        if not left:
            return
        most = min(_MOST_ROWS, _MOST_NUMBERS // max(len(self.statistics), 1))
        with (
            open_pool(solver, overrides.jobs, overrides.scheduler, len(left)) as pool,
            progress("sweep", len(left)) as advance,
        ):
            for done, rows in spread(pool, left, lambda some: (some.start, points.take(some)), most=most):
                if rows is None:
                    with one_thread():
                        rows = solver.solve(done.start, points.take(done))
                    pool.job = pickle.dumps(solver)  # It now holds the files that the worker lacked.
                yield rows
                advance(len(done))

    def warn(self, diagnostic: Diagnostic) -> None:
        """Passes a warning on to the job, at the model's location if it has none of its own."""
        self.job.warn(placed(diagnostic, self.job.model.location))

    def identity(self) -> dict[str, Any]:
        """Lists what the rows depend on, beside the files in `inputs`, by its words in a message."""
        job = self.job
        overrides = job.overrides
        return {
            "the version of dsgec": __version__,
            "the model": job.program.digest,
            "the values from `--set`": [[n, repr(v)] for n, v in sorted(job.pinned.items())],
            "the points": ascii(self.points.describe()),
            "the statistics": self.statistics,
            "the order, the pruning or the solver": [self.order, overrides.pruning, overrides.solver],
        }

    def inputs(self) -> list[list[str]]:
        """Lists what the points have asked about files: the question, the path and a hash of the answer."""
        for key, answer in self._solver.files.answers.items():
            if key not in self._hashes:
                content = answer if isinstance(answer, bytes) else str(answer is True).encode()
                self._hashes[key] = hashlib.sha256(content).hexdigest()
        return [[question, self._relative(path), digest] for (question, path), digest in self._hashes.items()]

    def check_inputs(self, earlier: Iterable[Sequence[str]]) -> None:
        """Refuses to resume if a file is not as it was."""
        files = self._solver.files
        folder = self.job.program.origin.folder
        for question, name, digest in earlier:
            with suppress(Error):
                if question == "read":
                    files.read(folder / name)
                else:
                    files.exists(folder / name)
            if [question, name, digest] not in self.inputs():
                raise changed(f"the file {name}")

    def _relative(self, path: str) -> str:
        """Names a file as the model does, so that a sweep can be resumed from another folder."""
        folder = self.job.program.origin.folder
        return str(Path(path).relative_to(folder)) if Path(path).is_relative_to(folder) else path


def changed(what: str) -> Error:
    """Makes the error that refuses to resume a sweep because `what` has changed."""
    hint = "repeat the first command exactly, or leave out `--resume` to start again"
    return error("cannot-resume", f"cannot resume: {what} changed since the sweep was interrupted", hint=hint)


def prepare(job: Job, grid: Any, points: Any, statistics: Sequence[str]) -> Plan:
    """Checks a sweep over a grid, or over a table of points, which may be the path of a CSV file."""
    if (grid is None) == (points is None):
        hint = "give one of them, as in `--grid beta=0.95:0.99:5` or `--points draws.csv`"
        raise error("bad-argument", "a sweep needs either a grid or a table of points", hint=hint)
    if isinstance(points, str | os.PathLike):
        program = job.program
        helpers = sorted(name for name in program.helper_names if not program.model.kind(name))
        names = [*program.model.parameters, *helpers]
        points = read_table(Path(points), Files(), names, by_period=False).columns
    chosen = Points.of(points if grid is None else grid, is_grid=grid is not None)
    for name in chosen.names:
        job.program.check_settable(name, job.warn)
    plan = Plan(job, chosen, [statistics] if isinstance(statistics, str) else statistics)
    if job.overrides.order not in (None, 1) and not plan.needs_rule:
        plan.warn(idle_flag("order", "the status and the steady state are the same at every order"))
    if job.overrides.pruning and plan.order == 1:
        plan.warn(idle_flag("pruning"))
    return plan
