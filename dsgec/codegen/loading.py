"""Loads a system's generated module, from the cache if the equations have been seen before."""

import functools
import marshal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType

from dsgec import cache, resources
from dsgec.analysis.graph import Node, ordered
from dsgec.analysis.specification import Specification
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
    return _load((system.fingerprint, str(order)), lambda: _renderers().render(system, order))


def load_pull_backs(system: System) -> ModuleType:
    """Compiles or loads a system's derivatives in the parameters. See `templates/pull_back.py.jinja`."""
    return _load((system.fingerprint, "pull-backs"), lambda: _renderers().render_pull_backs(system))


def load_unrolled(system: System) -> ModuleType:
    """Compiles or loads a system's code for one steady point. See `templates/unrolled.py.jinja`."""
    return _load((system.fingerprint, "unrolled"), lambda: _renderers().render_unrolled(system))


def load_formulas(model: Specification, roots: Sequence[Node]) -> ModuleType:
    """Compiles or loads expressions in the parameters, with their derivatives."""
    content = ascii((_described(roots), model.parameters))
    return _load((content, "formulas"), lambda: _renderers().render_formulas(model, roots))


def load_unrolled_expressions(roots: Sequence[Node]) -> ModuleType:
    """Compiles or loads any expressions, as one function of their leaves in Python floats."""
    return _load((_described(roots), "expressions"), lambda: _renderers().render_unrolled_expressions(roots))


def _described(roots: Sequence[Node]) -> str:
    """Writes out all that tells these expressions from others."""
    nodes = ordered(roots)
    place = {node: index for index, node in enumerate(nodes)}
    operations = [(node.op, node.value, [place[arg] for arg in node.args]) for node in nodes]
    return ascii((operations, [place[root] for root in roots]))


def _renderers() -> ModuleType:
    from dsgec.codegen import render

    return render


def _load(key: tuple[str, str], source: Callable[[], str]) -> ModuleType:
    """Runs the code that is cached under this key, or else compiles and caches the source."""
    name = f"model-{cache.key(*key, _generator())}.code"
    if stored := cache.read(name):
        code = marshal.loads(stored)
    else:
        code = compile(source(), "<compiled model>", "exec")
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
    files += sorted(resources.folder("templates").glob("*.py.jinja"))
    return cache.key(sys.version, *(file.read_text("utf-8") for file in files))
