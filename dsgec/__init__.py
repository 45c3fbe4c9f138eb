"""A compiler and solver for DSGE models written as Dynare-style `.mod` files.

    solution = dsgec.load("rbc.mod").solve(order=2)
    solution.irfs(periods=40)["e"]["y"]

The public API is `__all__` and those objects' public members. docs/python.md describes it.
"""

import importlib
from typing import TYPE_CHECKING, Any

from dsgec.version import __version__

if TYPE_CHECKING:
    from dsgec.api.estimate import Estimate
    from dsgec.api.guard import ModelWarning
    from dsgec.api.model import Model, load, loads
    from dsgec.api.plotting import plot
    from dsgec.api.posterior import Posterior
    from dsgec.api.results import Result
    from dsgec.api.solution import Moments, Solution
    from dsgec.diagnostics.errors import (
        Error,
        InputError,
        LimitError,
        OutputError,
        PathError,
        StabilityError,
        SteadyStateError,
        UsageError,
    )
    from dsgec.solvers.matrices import gensys, klein

__all__ = [
    "Error",
    "Estimate",
    "InputError",
    "LimitError",
    "Model",
    "ModelWarning",
    "Moments",
    "OutputError",
    "PathError",
    "Posterior",
    "Result",
    "Solution",
    "StabilityError",
    "SteadyStateError",
    "UsageError",
    "__version__",
    "gensys",
    "klein",
    "load",
    "loads",
    "plot",
]

# Imported at first use, so that `dsgec --help` and shell completion do not wait for NumPy.
_HOMES = (
    "diagnostics.errors",
    "api.guard",
    "api.model",
    "api.solution",
    "solvers.matrices",
    "api.plotting",
    "api.results",
    "api.estimate",
    "api.posterior",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := importlib.import_module(f"dsgec.{home}"), name):
            globals()[name] = getattr(module, name)
            return globals()[name]
    raise AttributeError(f"module 'dsgec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
