"""Shares numbered pieces of work among processes, and gives the results back in order."""

import pickle
from collections import deque
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from dsgec.arguments import check_count
from dsgec.diagnostics import error
from dsgec.parallel.pool import Here, Pool, one_thread

__all__ = ["Pool", "check_workers", "one_thread", "open_pool", "spread"]

_SECONDS_A_TASK = 0.4
_BYTES_A_SECOND = 5e6  # A job travels with each task, so a bulky job gets longer tasks.


def check_workers(jobs: int, scheduler: str | None) -> None:
    """Refuses a bad number of processes, a bad scheduler address, or both ways of working at once."""
    check_count("jobs", jobs, 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise error(
            "bad-argument", f"the scheduler must be an address such as tcp://host:8786, not {scheduler!r}"
        )
    if scheduler is not None and jobs != 1:
        cause = "the work goes either to local processes or to a cluster"
        raise error("bad-argument", cause, hint="give `--jobs` or `--scheduler`, not both")


def open_pool(
    work: Callable[[Any], Any], jobs: int, scheduler: str | None, tasks: int
) -> AbstractContextManager[Pool]:
    """Opens a pool whose workers each call a copy of `work`.

    Args:
        work: A function of one task. It must be picklable, unless this process does all the work.
        jobs: The number of local processes.
        scheduler: The address of a Dask scheduler, or None to work on this machine.
        tasks: The most tasks that could run at once. No more processes than this are started.
    """
    if scheduler is not None:
        from dsgec.parallel.cluster import connect

        return connect(scheduler, pickle.dumps(work))
    if min(jobs or 1, tasks) > 1:
        from dsgec.parallel.local import start

        return start(min(jobs, tasks), pickle.dumps(work))
    return nullcontext(Here(work))


def spread(
    pool: Pool, numbers: range, task_for: Callable[[range], Any], *, step: int = 1, most: int
) -> Generator[tuple[range, Any], None, None]:
    """Cuts `numbers` into stretches, and has the pool work on each.

    Their length follows the clock, so a result must not depend on where they are cut.

    Args:
        pool: The workers.
        numbers: The numbers of the pieces of work.
        task_for: Makes the task for a stretch.
        step: The length of a stretch is a multiple of this, except at the end.
        most: The greatest length of a stretch.

    Yields:
        Each stretch with its result, in order.
    """
    waiting: deque[tuple[range, Callable[[], tuple[float, Any]]]] = deque()
    size = step
    while numbers or waiting:
        while numbers and len(waiting) < pool.room:
            length = max(min(size, most, len(numbers) // pool.room) // step, 1) * step
            stretch = numbers[:length]
            numbers = numbers[length:]
            waiting.append((stretch, partial(pool.result, pool.submit(task_for(stretch)))))
        stretch, wait = waiting.popleft()
        seconds, result = wait()
        wanted = _SECONDS_A_TASK + len(pool.job) / _BYTES_A_SECOND
        size = int(len(stretch) * min(wanted / max(seconds, 1e-9), 16))
        yield stretch, result
