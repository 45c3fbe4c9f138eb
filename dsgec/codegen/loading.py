"""Loads a system's generated module, from the cache if the equations have been seen before."""

import functools
import marshal
import sys
from pathlib import Path
from types import ModuleType

from dsgec import cache, resources
from dsgec.analysis.system import System


def load_module(system: System, order: int) -> ModuleType:
    """Compiles a system to a NumPy module, or loads the one that was cached for the same equations.

    Args:
        system: The equations, with their auxiliary variables.
        order: The highest order of derivatives that the module must have.

    Returns:
        The module. `templates/module.py.jinja` lists what it offers.

    Notes:
        A cache hit imports neither SymPy nor Jinja.
    """
    name = f"model-{cache.key(system.fingerprint, str(order), _generator())}.code"
    if stored := cache.read(name):
        code = marshal.loads(stored)
    else:
        from dsgec.codegen.render import render

        code = compile(render(system, order), "<compiled model>", "exec")
        cache.write(name, marshal.dumps(code))
    module = ModuleType("compiled_model")
    exec(code, module.__dict__)
    return module


@functools.cache
def _generator() -> str:
    """Hashes this Python and this code generator, which may change between two git installs."""
    package = Path(__file__).resolve().parent.parent
    files = [
        file for part in ("analysis", "symbolic", "codegen") for file in sorted(package.glob(f"{part}/*.py"))
    ]
    files.append(resources.folder("templates") / "module.py.jinja")
    return cache.key(sys.version, *(file.read_text("utf-8") for file in files))
