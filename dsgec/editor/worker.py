"""A process that checks models, so that slow work neither blocks the server nor outlives its use."""

import asyncio
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from dsgec.diagnostics import Diagnostic
from dsgec.editor.findings import Findings, Job

_PATIENCE = 3.0  # Seconds. A new process must import NumPy again, so stale work gets this long to end.


class Worker:
    """Does one job at a time. Cancelling `check` drops its result."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiter = ThreadPoolExecutor(1)
        self._running: asyncio.Future[Findings] | None = None
        self._process: Any = None

    async def check(self, job: Job) -> Findings:
        async with self._turn:
            if self._running and (await asyncio.wait([self._running], timeout=_PATIENCE))[1]:
                self.stop()
            if not self._process or not self._process.is_alive():
                self._start()
            self._running = asyncio.wrap_future(self._waiter.submit(_exchange, self._connection, job))
            return await asyncio.shield(self._running)

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.join()
        self._process = None
        self._running = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy the locks of the server's threads.
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()


def _exchange(connection: Any, job: Job) -> Findings:
    try:
        connection.send(job)
        return connection.recv()
    except (EOFError, OSError):
        hint = "run `dsgec check` on this file to see why; the next edit starts another"
        return Findings([Diagnostic("error", "check-stopped", "the check of this model died", hint=hint)])


def _serve(connection: Any) -> None:
    from dsgec.editor.checking import check

    while True:
        try:
            job = connection.recv()
        except (EOFError, OSError, KeyboardInterrupt):  # The server has gone.
            return
        findings = check(job)
        with suppress(OSError):
            connection.send(findings)
