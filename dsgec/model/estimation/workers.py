"""Has tasks done on a posterior: here, in local processes or on a cluster."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from dsgec.estimation.samplers.base import Task
from dsgec.model.estimation.posterior import Posterior
from dsgec.parallel import Pool, open_pool


class Workers:
    """Each has its own copy of the posterior. A task's result does not depend on who does it.

    Attributes:
        on_result: Is called as each result arrives.
    """

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self.on_result: Callable[[], object] = lambda: None

    def results(self, tasks: Iterable[Task]) -> Iterator[Any]:
        """Yields the tasks' results in order."""
        tickets: deque[Any] = deque()
        for task in tasks:
            tickets.append(self._pool.submit(task))
            if len(tickets) >= self._pool.room:
                yield self._result(tickets.popleft())
        while tickets:
            yield self._result(tickets.popleft())

    def share(self, tasks: Iterable[Task]) -> list[Any]:
        """Lists the tasks' results in order."""
        return list(self.results(tasks))

    def _result(self, ticket: Any) -> Any:
        result = self._pool.result(ticket)[1]
        self.on_result()
        return result


@contextmanager
def open_workers(posterior: Posterior, jobs: int, scheduler: str | None, tasks: int) -> Iterator[Workers]:
    """Opens workers for a `with` block. See `parallel.open_pool`."""
    with open_pool(_OnPosterior(posterior), jobs, scheduler, tasks) as pool:
        yield Workers(pool)


class _OnPosterior:
    """Calls a task with the posterior. It pickles with all its equations and data, so it needs no file."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior

    def __call__(self, task: Task) -> Any:
        return task(self._posterior)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # A bound's formula is a closure.

        graph = self._posterior.measurement.compiled.system.model.graph
        # With each node after its arguments, a deep expression costs the pickler no stack.
        return _unpickled, (cloudpickle.dumps((graph.nodes(), self._posterior)),)


def _unpickled(content: bytes) -> _OnPosterior:
    return _OnPosterior(pickle.loads(content)[1])
