"""What every kind of pool offers, and what a worker does with a task."""

import functools
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from dsgec import version
from dsgec.diagnostics import error

# The number of BLAS threads belongs to the process, and the threads of a Dask worker share it.
_TURN = threading.RLock()


class Pool(Protocol):
    job: bytes  # The pickled function that the workers call.

    @property
    def room(self) -> int:
        """Tells how many tasks may be under way."""

    def submit(self, task: Any, /) -> Any:
        """Starts a task, and returns a ticket for `result`."""

    def result(self, ticket: Any, /) -> tuple[float, Any]:
        """Waits for a task, and returns the seconds that it took and its result."""


class Here:
    """This process alone."""

    room = 1
    job = b""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self._work = work

    def submit(self, task: Any, /) -> Any:
        return task

    def result(self, task: Any, /) -> tuple[float, Any]:
        with one_thread():
            started = time.perf_counter()
            result = self._work(task)
            return time.perf_counter() - started, result


@contextmanager
def one_thread() -> Iterator[None]:
    """Limits BLAS to one thread for a `with` block.

    BLAS rounds differently with more threads, and they would only compete with the other workers.
    """
    with _TURN, _libraries().limit(limits=1):
        yield


def edition() -> str:
    """Names the version and the kind of system.

    Workers must match this: paths and pickles mean the same only then.
    """
    return f"dsgec {version.__version__} on {'Windows' if os.name == 'nt' else 'Linux or macOS'}"


def serve(wanted: str, job: bytes, task: bytes) -> tuple[float, Any]:
    """Carries out one task in a worker.

    Other versions of dsgec call it too, so its name and arguments must stay.

    Args:
        wanted: The caller's `edition()`.
        job: The pickled function to call.
        task: Its pickled argument.

    Returns:
        The seconds that the task took, and its result.
    """
    if wanted != edition():
        cause = f"a worker has {edition()}, and this is {wanted}"
        raise error("cluster-version", cause, hint="install the same dsgec on each worker, and restart it")
    with _TURN:
        return _unpacked(job).result(pickle.loads(task))


@functools.lru_cache(maxsize=2)
def _unpacked(job: bytes) -> Here:
    """Unpickles a job and keeps it between tasks, so that a worker reads and compiles a model once."""
    return Here(pickle.loads(job))


@functools.cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  It has its own BLAS, and only a loaded one can be limited.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
