"""What every public call shares: warnings, BLAS threads, and failures that are not yet a `dsgec.Error`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from dsgec import blas
from dsgec.diagnostics import Diagnostic, error


class ModelWarning(UserWarning):
    """A warning about a model or a result. `args[0]` is the `Diagnostic`."""


def python_warning(diagnostic: Diagnostic) -> None:
    if diagnostic.severity == "warning":
        warnings.warn(ModelWarning(diagnostic), stacklevel=1)


@contextmanager
def guarded() -> Iterator[None]:
    try:
        with blas.one_thread():
            yield
    except RecursionError:
        hint = "split the expression up with `#` locals or parameters"
        raise error("limit", "an expression is nested past the nesting limit", hint=hint) from None
    except MemoryError:
        hint = "ask for a lower order, or fewer periods or variables"
        raise error("memory-limit", "the job ran into this machine's memory limit", hint=hint) from None
