"""Leads the names that earlier releases have stored in pickles to where those things are now."""

import importlib
import sys
from types import ModuleType
from typing import Any

_MOVED = {
    "outcomes": {"MonteCarlo": "model.replications.SampleDistribution"},
    "program": {"Origin": "interpreter.program.Origin"},
    "request": {"Request": "interpreter.overrides.Overrides"},
    "sweep": {},
    "sweep.points": {"Points": "sweep.points.Points", "Span": "sweep.points.Span"},
    "workers": {},
    "workers.pool": {"serve": "parallel.pool.serve"},  # An earlier client calls it, and is told to upgrade.
}


class _Forwarding(ModuleType):
    def __getattr__(self, name: str) -> Any:
        moved = _MOVED[self.__name__.removeprefix(f"{__name__}.")]
        if name not in moved:
            raise AttributeError(name)
        module, _, new_name = moved[name].rpartition(".")
        return getattr(importlib.import_module(f"dsgec.{module}"), new_name)


# Importing a submodule imports this module first, and then finds the submodule here, as with `os.path`.
sys.modules.update({f"{__name__}.{name}": _Forwarding(f"{__name__}.{name}") for name in _MOVED})
