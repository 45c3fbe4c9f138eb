"""What MATLAB code in a model file sees of the run, and what it can change. See `matlab.Host`."""

import re
from collections.abc import Sequence

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location
from dsgec.diagnostics.errors import LimitError
from dsgec.interpreter.draws import Draws
from dsgec.interpreter.options import CarriedOptions
from dsgec.interpreter.state import EDITED_COVARIANCES, State
from dsgec.interpreter.steady import SteadyStates
from dsgec.interpreter.structures import Structures
from dsgec.interpreter.usage import Option, Topic
from dsgec.matlab import Unknown
from dsgec.matlab.classes import INITIAL_VALUES
from dsgec.model.failure import Failure

_PATHS = ("oo_.endo_simul", "oo_.exo_simul")
_LABELS = re.compile(r"M_\.(fname|dname|H|\w+_(tex|long)|Correlation_matrix\w*|sigma_e_is_diagonal)$")
# These go on with auxiliary variables, which differ from Dynare's. MATLAB lines get only the declared rows.
_BY_VARIABLE = re.compile(r"(M_\.endo_names\w*|oo_\.(steady_state|dr\.ys|endo_simul))$")


class Host:
    def __init__(self, state: State, options: CarriedOptions, structures: Structures, draws: Draws) -> None:
        self.state = state
        self.model = state.model
        self.options = options
        self.structures = structures
        self.draws = draws
        self.steady: SteadyStates  # The session sets it, as it needs the workspace that needs this.
        self.has_touched_values = False  # Whether MATLAB has read or set anything but options and seeds.

    def parameter_names(self) -> Sequence[str]:
        return self.model.parameters

    def get_parameter(self, name: str) -> float | Unknown:
        self.has_touched_values = True
        self.state.usage.use_slot(Topic.PARAMETERS, name)
        return self.state.for_matlab(name)

    def set_parameter(self, name: str, value: float | Unknown, at: Location) -> None:
        self.has_touched_values = True
        self.state.set(name, value.refusal(f"`{name}`") if isinstance(value, Unknown) else value)
        self.state.usage.give(Topic.PARAMETERS, f"this value of `{name}`", at, name)

    def shock_names(self) -> Sequence[str]:
        return self.model.random_shocks

    def get_covariance(self) -> Array:
        self.has_touched_values = True
        self.state.usage.use(Topic.COVARIANCE)
        size = len(self.model.random_shocks)
        return self.state.covariance[:size, :size].copy()

    def set_covariance(self, matrix: Array, at: Location) -> None:
        self.has_touched_values = True
        state = self.state
        # An entry that had no value, and that the code has left as it was, still has none.
        unset = {
            key: fault
            for key, fault in state.faults.items()
            if isinstance(key, tuple) and matrix[key] == state.covariance[key]
        }
        state.set_covariance(np.pad(matrix, (0, len(self.model.shocks) - len(matrix))), at)
        state.faults.update(unset)

    def set_option(self, path: str, value: object, at: Location) -> Unknown | None:
        if self.options.assign(path, value, at):
            return None
        reason = f"dsgec does not know what this value of `options_.{path}` does"
        return value if isinstance(value, Unknown) else Unknown(at, reason)

    def set_seed(self, seed: int) -> None:
        self.draws.reseed(seed)

    def spoil(self, why: Unknown) -> None:
        self.state.spoilt = self.state.spoilt or why.refusal("the next result")

    def steady_state(self) -> Array | None:
        self.has_touched_values = True
        try:
            steady = self.steady.attempt()
        except LimitError:
            raise
        except Error:
            return None
        return None if isinstance(steady, Failure) else steady.y.copy()

    def read(self, path: str) -> object | None:
        struct, _, field = path.partition(".")
        if struct == "options_":
            self.state.usage.use(Option(field))
            return self.structures.read(path)
        self.has_touched_values = True
        if path in _PATHS:
            self.state.usage.use(Topic.PATH_EDIT)
        value = None if self.state.spoilt else self.structures.read(path)
        if _BY_VARIABLE.match(path) and isinstance(value, np.ndarray | tuple):
            return value[: len(self.model.variables)]
        return value

    def write(self, path: str, value: object, at: Location) -> Unknown | None:
        self.has_touched_values = True
        reason = f"dsgec does not follow this change to `{path}`"
        unknown = value if isinstance(value, Unknown) else Unknown(at, reason)
        if path in ("oo_.steady_state", "oo_.exo_steady_state"):
            self._write_values(path, value, unknown)
        elif path in _PATHS and self.structures.prepared:
            self._write_path(path, value, unknown)
        elif path in INITIAL_VALUES:
            self.state.faults[path] = unknown.refusal("the path")
        elif path.startswith("oo_.") or _LABELS.match(path):
            self.structures.write(path, None if isinstance(value, Unknown) else value)
            if path == "M_.H" or path.startswith("M_.Correlation_matrix"):
                self.state.faults[EDITED_COVARIANCES] = unknown.refusal("the likelihood")
            if path in _PATHS:
                self.state.usage.give(Topic.PATH_EDIT, f"this change to `{path}`", at)
            if path.split(".")[1] == "dr":
                self.structures.edited_rule = unknown.refusal("the result")
        else:
            return unknown
        return None

    def simulated_paths(self) -> Array | None:
        paths = self.read("oo_.endo_simul")
        return paths if isinstance(paths, np.ndarray) else None

    def responses(self) -> dict[str, Array | None]:
        fields = self.structures.read("oo_.irfs")
        if not isinstance(fields, dict):
            return {}
        return {name: None if self.state.spoilt else np.ravel(series) for name, series in fields.items()}

    def _write_values(self, path: str, value: object, unknown: Unknown) -> None:
        """Sets the current values. Those of auxiliary variables follow the others."""
        is_of_variables = path == "oo_.steady_state"
        names = self.model.variables if is_of_variables else self.model.random_shocks
        values = np.ravel(value) if _is_real(value) and np.size(value) == len(names) else None  # type: ignore[call-overload, arg-type]
        if values is not None and is_of_variables and self.state.in_logs:
            values = np.exp(values)
        for index, name in enumerate(names):
            self.state.set(name, unknown.refusal(f"`{name}`") if values is None else float(values[index]))

    def _write_path(self, path: str, value: object, unknown: Unknown) -> None:
        """Edits the prepared path. With auxiliary variables only its shocks, as theirs would not follow."""
        structures = self.structures
        rows = structures.path_rows()
        before = self.read(path)
        declared = len(self.model.variables)
        new = np.atleast_2d(value) if _is_real(value) else None  # type: ignore[call-overload]
        if rows is None or new is None or not isinstance(before, np.ndarray) or new.shape != before.shape:
            structures.prepared = unknown.refusal("the path")
        elif path == "oo_.exo_simul":
            rows[:, declared : declared + new.shape[1]] = new
        elif self.state.program.compiled_for_paths.system.auxiliaries:
            structures.prepared = unknown.refusal("the path")
        else:
            rows[:, :declared] = new.T


def _is_real(value: object) -> bool:
    return isinstance(value, float | np.ndarray) and np.isrealobj(value)
