"""A sweep that is checked and ready to run on any workers."""

import hashlib
import pickle
from collections.abc import Generator, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dsgec.diagnostics import Error, error
from dsgec.execution.session import Session
from dsgec.execution.sweep.inputs import Remembered
from dsgec.execution.sweep.points import Points
from dsgec.execution.sweep.rows import Rows
from dsgec.execution.sweep.solver import PointSolver
from dsgec.execution.workers import check_workers, one_thread, open_pool, spread
from dsgec.progress import progress
from dsgec.version import __version__

_MOST_ROWS, _MOST_NUMBERS = 500, 100_000  # In one task.
_SAMPLE = 16


class Plan:
    """`session` gives the model and the request, and is not advanced."""

    def __init__(self, session: Session, points: Points, statistics: Sequence[str]) -> None:
        program, request = session.program, session.request
        check_workers(request.jobs, request.scheduler)
        self.session, self.points = session, points
        files = Remembered(program.origin.files, {})
        self._solver = PointSolver(program, session.state.pinned, request, points.names, statistics, files)
        self.statistics, self.order = self._solver.statistics.names, self._solver.order
        self._hashes: dict[tuple[str, str], str] = {}
        with one_thread():  # The first point also compiles the model, and reads the files that it loads.
            sample = range(0, points.count, -(-points.count // _SAMPLE))
            self._solver.refuse_common_mistake(points.take(sample))

    def rows(self, first: int = 0) -> Generator[Rows, None, None]:
        request, points, solver = self.session.request, self.points, self._solver
        left = range(first, points.count)
        if not left:
            return
        most = min(_MOST_ROWS, _MOST_NUMBERS // max(len(self.statistics), 1))
        with (
            open_pool(solver, request.jobs, request.scheduler, len(left)) as pool,
            progress("sweep", len(left)) as advance,
        ):
            for done, rows in spread(pool, left, lambda some: (some.start, points.take(some)), most=most):
                if rows is None:
                    with one_thread():
                        rows = solver.solve(done.start, points.take(done))
                    pool.job = pickle.dumps(solver)  # It now holds the files that the worker lacked.
                yield rows
                advance(len(done))

    def identity(self) -> dict[str, Any]:
        """All that the rows depend on, but for the files in `inputs`, by the words for it in a message."""
        session, request = self.session, self.session.request
        return {
            "the version of dsgec": __version__,
            "the model": session.program.digest,
            "the values from `--set`": [[n, repr(v)] for n, v in sorted(session.state.pinned.items())],
            "the points": ascii(self.points.describe()),
            "the statistics": self.statistics,
            "the order, the pruning or the solver": [self.order, request.pruning, request.solver],
        }

    def inputs(self) -> list[list[str]]:
        """What the points so far have asked about files: the question, the path and a hash of the answer."""
        for key, answer in self._solver.files.answers.items():
            if key not in self._hashes:
                content = answer if isinstance(answer, bytes) else str(answer is True).encode()
                self._hashes[key] = hashlib.sha256(content).hexdigest()
        return [[question, self._relative(path), found] for (question, path), found in self._hashes.items()]

    def check_inputs(self, earlier: Iterable[Sequence[str]]) -> None:
        files, folder = self._solver.files, self.session.program.origin.folder
        for question, name, found in earlier:
            with suppress(Error):
                (files.read if question == "read" else files.exists)(folder / name)
            if [question, name, found] not in self.inputs():
                raise changed(f"the file {name}")

    def _relative(self, path: str) -> str:
        """As the model names it, so that a sweep can be resumed from another folder."""
        folder = self.session.program.origin.folder
        return str(Path(path).relative_to(folder)) if Path(path).is_relative_to(folder) else path


def changed(what: str) -> Error:
    hint = "repeat the first command exactly, or leave out `--resume` to start again"
    return error("cannot-resume", f"cannot resume: {what} changed since the sweep was interrupted", hint=hint)
