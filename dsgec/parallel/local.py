"""Processes on this machine. Loky starts them afresh on every system, and never runs the user's script."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from typing import Any

import loky  # type: ignore[import-untyped]
import psutil

from dsgec import blas, limits
from dsgec.diagnostics import error
from dsgec.parallel.pool import edition, serve

_BYTES_A_PROCESS = 60e6


class Processes:
    def __init__(self, executor: Any, count: int, job: bytes) -> None:
        self._executor = executor
        self.room = 3 * count
        self.job = job

    def submit(self, task: Any, /) -> Any:
        with _explained(), _deaf_children():
            return self._executor.submit(serve, edition(), self.job, pickle.dumps(task))

    def result(self, ticket: Any, /) -> tuple[float, Any]:
        with _explained():
            return ticket.result()


@contextmanager
def start(count: int, job: bytes) -> Iterator[Processes]:
    """Starts processes for a `with` block. `job` is the pickled function that they call."""
    limits.JOBS.check(count, f"a pool of {count:,} processes")
    if os.name == "nt" and count > 60:
        raise error("bad-argument", "Windows can wait on no more than 60 processes", hint="lower `--jobs`")
    limits.check_memory(count * (_BYTES_A_PROCESS + 3 * len(job)), f"{count} processes", "lower `--jobs`")
    with _explained():
        executor = loky.ProcessPoolExecutor(
            count,
            initializer=_settle_in,
            initargs=(os.getpid(),),
            env=dict.fromkeys(blas.THREAD_VARIABLES, "1"),
        )
    try:
        yield Processes(executor, count, job)
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _explained() -> Iterator[None]:
    """Turns the loss of a worker into an error in plain words."""
    try:
        yield
    except (BrokenExecutor, OSError):
        cause = "a worker process ended or could not start, perhaps for lack of memory"
        raise error("worker-lost", cause, hint="lower `--jobs`") from None


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Blocks Ctrl-C in the processes that start within the block.

    Ctrl-C reaches the whole process group, and a worker that is still starting would print a traceback.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Loky would start it inside the block, and starting it unblocks.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _settle_in(parent: int) -> None:
    """Makes a new worker ignore Ctrl-C, print nothing, and end with its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115  Only the parent draws progress bars.
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """Ends this worker once its parent is gone, as a parent that is killed cannot stop it."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)
