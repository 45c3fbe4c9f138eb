"""The parts of `dsgec watch`: noticing a save, solving, and writing files while the next save is awaited."""

import os
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from dsgec.diagnostics import Location
from dsgec.interpreter.job import Job
from dsgec.output import moves
from dsgec.runner import jobs, plans
from dsgec.runner.runner import Runner
from dsgec.syntax.files import Files

# A few `stat` calls cost microseconds, and unlike file events they work on network drives too.
_POLL = 0.01
_REPLACING = 0.5  # Seconds for which an editor may leave a file missing or empty while it saves.

Stamp = tuple[int, int, int, int] | None  # The size comes first. None is for a missing file.


class WatchedFiles(Files):
    """Stamps each file before it is read or looked for, so that a save during the solve is not lost."""

    def __init__(self) -> None:
        super().__init__()
        self._stamps: dict[Path, Stamp] = {}

    def exists(self, path: Path) -> bool:
        self._stamps.setdefault(path, _stamp(path))
        return super().exists(path)

    def read(self, path: Path, at: Location | None = None) -> bytes:
        self._stamps.setdefault(path, _stamp(path))
        return super().read(path, at)

    def forget(self, paths: Iterable[Path]) -> None:
        unwanted = set(map(os.path.abspath, paths))
        self._stamps = {p: stamp for p, stamp in self._stamps.items() if os.path.abspath(p) not in unwanted}

    def changed(self) -> dict[Path, Stamp]:
        return {path: now for path, then in list(self._stamps.items()) if (now := _stamp(path)) != then}

    def wait_for_save(self) -> list[Path]:
        """Waits until some files have changed and have stopped changing, and lists them."""
        last = self.changed()
        since = time.monotonic()
        while True:
            time.sleep(_POLL)
            now = self.changed()
            if now != last:
                last = now
                since = time.monotonic()
            elif now and (all(s and s[0] for s in now.values()) or time.monotonic() - since > _REPLACING):
                return list(now)


def solve(job: Job, files: WatchedFiles) -> Runner:
    """Does the job of `dsgec solve`, and writes nothing."""
    runner = Runner(job)
    runner.advance(plans.TO_PERTURBATION.showing_aids())
    files.forget(runner.session.saved)  # What the model itself saves must not set off another solve.
    jobs.finish_solving(runner)
    return runner


@contextmanager
def in_background(before_waiting: Callable[[], None]) -> Iterator[Callable[[Callable[[], None]], None]]:
    """Yields a function that queues work, in place of any not yet started. Waits for it at the end."""
    waiting: list[Future[None]] = []

    def queue(work: Callable[[], None]) -> None:
        if waiting:
            waiting.pop().cancel()
        waiting.append(pool.submit(work))

    with ThreadPoolExecutor(1) as pool:
        yield queue
        if waiting and not waiting[0].done():
            try:
                before_waiting()
                while not waiting[0].done():
                    time.sleep(_POLL)
            except KeyboardInterrupt:
                _end_process()


def _end_process() -> None:
    """Ends the process as Ctrl-C does, since a thread cannot be interrupted. Files in mid-move go first."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with moves.UNDER_WAY:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(signal.SIGINT)


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
