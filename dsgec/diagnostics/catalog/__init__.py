"""Every diagnostic code, one module for each area. docs/diagnostics.md is made from these."""

import functools
import importlib
import pkgutil
from typing import NamedTuple

WARNING = 0


class Entry(NamedTuple):
    status: int  # The exit status, or WARNING.
    meaning: str


def areas() -> dict[str, dict[str, Entry]]:
    """Maps each area's title to its entries by code."""
    modules = (importlib.import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__))
    return {str(module.__doc__).rstrip("."): module.ENTRIES for module in modules}


@functools.cache
def entries() -> dict[str, Entry]:
    return {code: entry for area in areas().values() for code, entry in area.items()}
