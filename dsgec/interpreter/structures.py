"""The one `M_`, `oo_` and `options_`, which the file's MATLAB lines read and `results.mat` holds."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from dsgec.analysis.symbols import VARIABLE_KINDS
from dsgec.arrays import Array
from dsgec.diagnostics import Error
from dsgec.interpreter.fields import Fields, Lazy, Unstored, Withheld
from dsgec.interpreter.matlab_model import model_fields
from dsgec.interpreter.options import CarriedOptions
from dsgec.interpreter.path_setup import PreparedPath
from dsgec.interpreter.state import State
from dsgec.model.timeline import Timeline, dynare_periods


class Structures:
    """Joins the fields of results, in the order of their commands, with the interpreter's own values.

    Attributes:
        prepared: The path that is set up, or the reason why it can no longer be solved.
        edited_rule: Set if MATLAB has changed `oo_.dr`, which a forecast would then have to follow.
    """

    def __init__(self, state: State, options: CarriedOptions) -> None:
        self.state = state
        self.model = state.model
        self.prepared: PreparedPath | Error | None = None
        self.edited_rule: Error | None = None
        self._options = options
        self._waiting: list[Callable[[], Fields]] = []
        self._of_results: Fields = {}
        self._parents: set[str] = set()  # The structs that hold those fields.

    def add(self, fields: Callable[[], Fields]) -> None:
        """Takes in a result's fields. They are computed when first read, which in most runs is never."""
        self._waiting.append(fields)

    def write(self, path: str, value: object) -> None:
        """Sets a field for MATLAB. None stands for a value that is not known."""
        self.add(lambda: {path: value})

    def read(self, path: str) -> object | None:
        """Gives a field, or a struct of fields, to MATLAB. None if it is absent or withheld."""
        fields = self._fields(path.partition(".")[0])
        if path in self._parents or path not in fields:
            below = {key: value for key, value in fields.items() if key.startswith(path + ".")}
            if below:
                parts = (fields.get(path), *below.values())
                are_plain = not any(isinstance(value, Withheld | Lazy | dict) for value in parts)
                return _nested(below, path) if are_plain else None
        head = path
        while head and head not in fields:
            head = head.rpartition(".")[0]
        value = fields.get(head)
        if isinstance(value, Unstored):
            value = value.value
        if isinstance(value, Lazy):
            is_of_result = self._of_results.get(head) is value
            value = value.compute()
            if is_of_result:  # A result never changes, and a loop may read it many times.
                self._of_results[head] = value
        for name in path[len(head) :].split(".")[1:]:
            value = value.get(name) if isinstance(value, dict) else None
        has_pages = isinstance(value, np.ndarray) and value.ndim > 2  # The evaluator has only matrices.
        members = value.values() if isinstance(value, dict) else [value]
        return None if has_pages or any(isinstance(member, Withheld) for member in members) else value

    def whole(self) -> dict[str, Any]:
        """Gives all three structures as nested dicts."""
        return {struct: _nested(self._fields(struct), struct) for struct in ("M_", "oo_", "options_")}

    def take_logs(self) -> None:
        """Shows the current values and the solved path in logs. It is for the end of a job."""
        assert isinstance(self.prepared, PreparedPath)
        timeline = self.prepared.timeline
        variables = timeline.values[:, : timeline.declared]
        np.log(variables, out=variables)
        self.state.in_logs = True

    def path_rows(self) -> Array | None:
        """Gives the prepared path's rows, to read or to write, in Dynare's periods."""
        if not isinstance(self.prepared, PreparedPath):
            return None
        timeline = self.prepared.timeline
        return timeline.span(*dynare_periods(self.state.program.compiled_for_paths, timeline.periods))

    def _fields(self, struct: str) -> Mapping[str, object]:
        """Gives the fields of one structure, and perhaps of others. Of two sources, the first holds."""
        if struct == "options_":
            return {f"options_.{name}": value for name, value in self._options.dynare_fields().items()}
        for make in self._waiting:
            self._merge(make())
        self._waiting.clear()
        if struct == "M_":
            return ChainMap(self._of_results, self._of_calibration(), self._of_model)
        return ChainMap(self._of_path(), self._of_values(), self._of_results)

    def _merge(self, fields: Fields) -> None:
        for path, value in fields.items():
            if path in self._parents:
                kept = self._of_results.items()
                self._of_results = {key: old for key, old in kept if not key.startswith(path + ".")}
            self._of_results[path] = value
            while path := path.rpartition(".")[0]:
                self._parents.add(path)

    @cached_property
    def _of_model(self) -> Fields:
        return {f"M_.{name}": value for name, value in model_fields(self.state.program).items()}

    def _of_calibration(self) -> Fields:
        size = len(self.model.random_shocks)
        return {"M_.params": self.state.parameters, "M_.Sigma_e": self.state.covariance[:size, :size]}

    def _of_values(self) -> Fields:
        state = self.state
        if any(self.model.kind(str(name)) in VARIABLE_KINDS for name in state.faults):
            return {}
        size = len(self.model.random_shocks)
        return {
            "oo_.steady_state": Lazy(self._current_values),
            "oo_.exo_steady_state": state.current.u[:size].copy(),
            "oo_.exo_det_steady_state": state.current.u[size:].copy(),
        }

    def _current_values(self) -> Array:
        """Gives all variables' current values, which `steady` has made the steady state."""
        state = self.state
        system = state.program.compiled.system
        values = state.current.y.copy()
        if system.auxiliaries:
            row = np.concatenate(state.current)
            timeline = Timeline(self.model, 0, *state.current)
            values = timeline.with_auxiliaries(system, state.parameters, row, row)[-1]
        if not state.in_logs:
            return values
        with np.errstate(all="ignore"):
            return np.where(system.are_variables, np.log(values), values)

    def _of_path(self) -> Fields:
        if isinstance(self.prepared, Error):
            return {"oo_.endo_simul": None, "oo_.exo_simul": None}
        if self.prepared is None:
            return {}
        timeline = self.prepared.timeline
        program = self.state.program
        first, last = dynare_periods(program.compiled_for_paths, timeline.periods)
        shocks = timeline.span(first, last)[:, timeline.declared :][:, : len(self.model.random_shocks)]
        system = program.compiled.system
        paths = Lazy(lambda: timeline.all_variables(system, first, last, is_foreseen=True))
        return {
            "oo_.endo_simul": None if self.prepared.has_failed else paths,
            "oo_.exo_simul": Lazy(shocks.copy),
        }


def _nested(fields: Mapping[str, object], root: str) -> dict[str, Any]:
    """Turns the paths below `root` into a struct of structs."""
    tree: dict[str, Any] = {}
    for path, value in fields.items():
        value = _plain(value) if path.startswith(root + ".") else None
        if value is None:
            continue
        *parents, name = path[len(root) + 1 :].split(".")
        branch = tree
        for parent in parents:
            if not isinstance(branch.get(parent), dict):
                branch[parent] = {}
            branch = branch[parent]
        branch[name] = value
    return tree


def _plain(value: object) -> object:
    if isinstance(value, Unstored):
        return None
    while isinstance(value, Withheld | Lazy):
        value = value.value if isinstance(value, Withheld) else value.compute()
    return {name: _plain(item) for name, item in value.items()} if isinstance(value, dict) else value
