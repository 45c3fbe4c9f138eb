"""Keeps BLAS to one thread, unless the user has chosen a number.

Most matrices here are too small to share out. NumPy and SciPy also each bring a pool of threads that
spin while they wait, which on a busy machine makes a solve several times slower.
"""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from typing import Any

THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def start_with_one_thread() -> None:
    """Limits BLAS for the whole of a process of our own. Call it before NumPy is imported."""
    if not _is_chosen():
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Limits BLAS for a `with` block in the user's process, whose own setting comes back afterwards."""
    if "scipy.linalg" not in sys.modules or _is_chosen():
        yield
        return
    # threadpoolctl's own `limit` gathers all it knows of each library, which a loop of small solves feels.
    counts = [(library, library.num_threads) for library in _libraries().lib_controllers]
    several = [(library, count) for library, count in counts if count != 1]
    for library, _ in several:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in several:
            library.set_num_threads(count)


def _is_chosen() -> bool:
    return any(variable in os.environ for variable in THREAD_VARIABLES)


@functools.cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
