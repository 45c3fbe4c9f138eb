"""Workers of a Dask cluster. A task holds all that it needs, so Dask can give a lost one to another."""

import logging
import pickle
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from dsgec import limits
from dsgec.diagnostics import error
from dsgec.parallel.pool import edition, serve

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 1.0


class _Call:
    """Unpickling it does the work. The scheduler then sees only bytes, and needs no dsgec."""

    def __init__(self, job: bytes, task: Any) -> None:
        self._arguments = edition(), job, pickle.dumps(task)

    def __reduce__(self) -> tuple[Any, ...]:
        return serve, self._arguments


class Cluster:
    def __init__(self, client: Any, address: str, job: bytes) -> None:
        self._client = client
        self._address = address
        self.job = job
        self._workers = 0
        self._counted = -_SECONDS_BETWEEN_COUNTS
        self._staffed = time.monotonic()
        with self._explained():
            self._count_workers()

    @property
    def room(self) -> int:
        return 3 * max(self._workers, 1)

    def submit(self, task: Any, /) -> Any:
        with self._explained():
            return self._client.submit(pickle.loads, pickle.dumps(_Call(self.job, task)), pure=False)

    def result(self, ticket: Any, /) -> tuple[float, Any]:
        patience = _SECONDS_BETWEEN_COUNTS
        with self._explained():
            while True:
                self._count_workers()
                with suppress(TimeoutError):
                    return ticket.result(timeout=patience)
                if ticket.done():  # A large result takes time to arrive.
                    patience *= 2

    def _count_workers(self) -> None:
        """Counts the workers now and then, and fails if there has been none for too long."""
        now = time.monotonic()
        if now - self._counted >= _SECONDS_BETWEEN_COUNTS:
            if self._client.status != "running":
                raise ConnectionError
            self._workers = len(self._client.nthreads())
            self._counted = now
            if self._workers:
                self._staffed = now
            wait = limits.CLUSTER_WAIT
            if now - self._staffed > wait.value:
                cause = f"the cluster has had no worker for the {wait.name} limit of {wait.value} seconds"
                hint = f"run `dask worker {self._address}`; to wait longer, set {wait.variable}"
                raise error("cluster-idle", cause, hint=hint)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turns Dask's failures into errors in plain words."""
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except ImportError as failure:
            hint = "install the same dsgec on each worker, and restart it"
            raise error("cluster-version", f"a worker cannot import `{failure.name}`", hint=hint) from None
        except KilledWorker:
            cause = "several workers ended on the same task, perhaps for lack of memory"
            raise error(
                "worker-lost", cause, hint="see their logs, and raise their `--memory-limit`"
            ) from None
        except (OSError, CancelledError, ClosedClientError):
            cause = f"the connection to the scheduler at {self._address} was lost"
            raise error("cluster-unreachable", cause, hint="check that it still runs") from None


@contextmanager
def connect(address: str, job: bytes) -> Iterator[Cluster]:
    """Connects to a scheduler for a `with` block. `job` is the pickled function that workers call."""
    try:
        from distributed import Client
    except ImportError:
        hint = "install dsgec with its `cluster` extra, or run `pip install 'dask[distributed]'`"
        raise error("cluster-missing", "a scheduler needs Dask, which is not installed", hint=hint) from None
    with _without_logs():
        try:
            client = Client(
                address, timeout=min(_SECONDS_TO_CONNECT, limits.CLUSTER_WAIT.value), set_as_default=False
            )
        except OSError:
            hint = "start one with `dask scheduler`, and give the address that it prints"
            raise error("cluster-unreachable", f"no Dask scheduler answers at {address}", hint=hint) from None
        except (ValueError, TypeError) as failure:
            cause = f"cannot use the address '{address}': {failure}"
            hint = "write it as tcp://host:8786"
            raise error("bad-argument", cause, hint=hint) from None
        try:
            yield Cluster(client, address, job)
        finally:
            with suppress(OSError):
                client.close()


@contextmanager
def _without_logs() -> Iterator[None]:
    """Silences Dask's logs.

    Dask logs tracebacks for failures that it recovers from, or that are reported here in plain words.
    """
    logger = logging.getLogger("distributed")
    loggers = {each: each.level for each in (logger, logger.getChild("client"))}
    for each in loggers:
        each.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for each, level in loggers.items():
            each.setLevel(level)
