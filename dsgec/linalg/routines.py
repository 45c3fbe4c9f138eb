"""SciPy's wrappers of LAPACK and BLAS, loaded without the rest of `scipy.linalg` where that is safe.

Importing `scipy.linalg` takes a third of a small job's whole run, nearly all of it for modules that
dsgec never calls. The two compiled modules behind `scipy.linalg.lapack` and `scipy.linalg.blas` load
in milliseconds. If SciPy moves them, the public modules take their place.
"""

import importlib
import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

import scipy

from dsgec.blas import THREAD_VARIABLES


def load(public: str, compiled: str) -> Any:
    """Loads the module `compiled` of `scipy.linalg` alone, or else imports its module `public`."""
    # With no number of threads chosen, `dsgec.blas` sets one once it sees `scipy.linalg` imported.
    has_threads_chosen = any(variable in os.environ for variable in THREAD_VARIABLES)
    if has_threads_chosen and "scipy.linalg" not in sys.modules:
        module = _load_alone(f"scipy.linalg.{compiled}")
        if module is not None:
            return module
    return importlib.import_module(f"scipy.linalg.{public}")


def _load_alone(name: str) -> Any:
    spec = PathFinder.find_spec(name, [os.path.join(folder, "linalg") for folder in scipy.__path__])
    if spec is None or spec.loader is None:
        return None
    try:
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError:
        return None
    sys.modules.pop(name, None)  # A later import of `scipy.linalg` then goes its usual way.
    return module


lapack = load("lapack", "_flapack")
blas = load("blas", "_fblas")
