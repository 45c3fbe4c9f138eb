"""What the evaluator needs from the rest of dsgec, and its view of `M_`, `oo_` and `options_`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Location, did_you_mean
from dsgec.matlab import indexing
from dsgec.matlab.values import (
    Fault,
    Unknown,
    Value,
    exported,
    flat,
    imported,
    known,
    matrix,
    reals,
    scalar,
    text,
    texts,
    tidy,
)

GLOBALS = frozenset({"M_", "oo_", "options_"})
PARAMETERS = "M_.params"
COVARIANCE = "M_.Sigma_e"


class Host(Protocol):
    def parameter_names(self) -> Sequence[str]: ...

    def get_parameter(self, name: str) -> float | Unknown: ...

    def set_parameter(self, name: str, value: float | Unknown, at: Location) -> None: ...

    def shock_names(self) -> Sequence[str]: ...

    def get_covariance(self) -> Array: ...

    def set_covariance(self, matrix: Array, at: Location) -> None: ...

    def set_option(self, path: str, value: object, at: Location) -> Unknown | None:
        """Carries out `options_.a.b = value`, where `path` is "a.b", or tells why it spoils later results."""

    def read(self, path: str) -> object | None:
        """Gives a field such as "oo_.steady_state", or None. A 1-D array is a column, and a tuple a cell."""

    def write(self, path: str, value: object, at: Location) -> Unknown | None:
        """Sets `ys0_`, `ex0_` or any other field of `M_` or `oo_`, or tells why it spoils later results."""

    def steady_state(self) -> Array | None:
        """Finds the steady state at the current values, which stay as they are.

        Gives None if there is none.
        """

    def simulated_paths(self) -> Array | None:
        """Gives the rows of `oo_.endo_simul` that belong to declared variables, or None."""

    def responses(self) -> Mapping[str, Array | None]:
        """Gives the fields of `oo_.irfs`, with None for each whose value is not known."""

    def set_seed(self, seed: int) -> None: ...

    def spoil(self, why: Unknown) -> None:
        """Refuses later results, as a statement that was not carried out may have changed any of them."""


class Globals:
    """Dynare's global structs, as MATLAB values."""

    def __init__(self, host: Host, pinned: Mapping[str, float], spoil: Callable[[Unknown], None]) -> None:
        self.host = host
        self.pinned = pinned
        self.spoil = spoil

    def read(self, path: str) -> Value:
        if path == PARAMETERS:
            return self.parameters([":"])
        if path == COVARIANCE:
            return imported(known(self.host.get_covariance()))
        if path in ("M_.param_names", "M_.exo_names"):
            names = self.host.parameter_names() if path == "M_.param_names" else self.host.shock_names()
            return imported(tuple(names))
        if path == "M_.param_nbr":
            return float(len(self.host.parameter_names()))
        value = self.host.read(path) if "." in path else None
        if value is None:
            raise Fault(f"dsgec does not have `{path}` here")
        return known(imported(value))

    def write(self, path: str, value: Value, at: Location) -> None:
        if path in GLOBALS:
            self.spoil(Unknown(at, f"it replaces `{path}`, or a field of it that cannot be told"))
        elif path == PARAMETERS:
            self.set_parameters([":"], value, at, whole=True)
        elif path == COVARIANCE:
            self.set_covariance(value, at)
        elif path.startswith("options_."):
            if why := self.host.set_option(path.removeprefix("options_."), exported(value, at), at):
                self.spoil(why)
        elif why := self.host.write(path, self._shaped_as_read(path, exported(value, at)), at):
            self.spoil(why)

    def _shaped_as_read(self, path: str, value: object) -> object:
        before = self.host.read(path)
        if isinstance(before, np.ndarray) and isinstance(value, float | np.ndarray):
            array = matrix(value)
            return flat(array) if before.ndim == 1 and 1 in array.shape else array
        return value

    def slots(self) -> Array:
        """Makes a stand-in for `M_.params`, so that one Unknown parameter does not hide the others."""
        return np.arange(float(len(self.host.parameter_names())))[:, None]

    def parameters(self, subscripts: Sequence[Value]) -> Value:
        names = self.host.parameter_names()
        chosen = matrix(indexing.index(self.slots(), subscripts))
        values = [known(self.host.get_parameter(names[int(slot)])) for slot in chosen.ravel()]
        return tidy(np.array(values, float).reshape(chosen.shape))

    def set_parameters(self, subscripts: Sequence[Value], new: Value, at: Location, whole: bool) -> None:
        names = self.host.parameter_names()
        chosen = flat(matrix(indexing.index(self.slots(), subscripts)))
        values: list[float | Unknown]
        try:
            values = flat(reals(new)).tolist()
            if len(values) == 1 and not whole:
                values *= len(chosen)
            if len(values) != len(chosen):
                raise Fault(f"{len(values)} values are assigned to {len(chosen)} parameters")
        except Fault as fault:
            values = [fault.unknown(at)] * len(chosen)
        for slot, value in zip(chosen, values):
            self.set_parameter(names[int(slot)], value, at)

    def set_parameter(self, name: str, value: float | Unknown, at: Location) -> None:
        self.host.set_parameter(name, self.pinned.get(name, value), at)

    def set_covariance(self, value: Value, at: Location) -> None:
        try:
            covariance = reals(value)
            count = len(self.host.shock_names())
            if covariance.shape != (count, count):
                raise Fault(f"`{COVARIANCE}` must be {count}x{count}")
        except Fault as fault:
            self.spoil(fault.unknown(at))
        else:
            self.host.set_covariance(covariance.copy(), at)

    def parameter_name(self, name: Value) -> str:
        return _among(text(name), self.host.parameter_names(), "parameter")

    def shock_subscripts(self, name: Value) -> list[float]:
        names = self.host.shock_names()
        return [names.index(_among(text(name), names, "shock")) + 1.0] * 2

    def set_stderr(self, name: Value, value: Value, at: Location) -> None:
        variance = scalar(value) * scalar(value)
        changed = indexing.assigned(self.read(COVARIANCE), self.shock_subscripts(name), variance)
        self.set_covariance(changed, at)

    def steady_values(self, *wanted: Value) -> Array:
        """Carries out Dynare's `get_mean`, which computes the steady state anew."""
        names = texts(self.read("M_.endo_names"))
        rows = [names.index(_among(text(name), names, "variable")) for name in wanted]
        values = self.host.steady_state()
        if values is None:
            raise Fault("`get_mean` finds no steady state at this point of the file")
        return values[rows]

    def copies(self, routine: str) -> dict[str, Array | None]:
        """Gives what a `send_*_to_workspace` routine assigns, with None for each value that is not known."""
        if routine == "send_irfs_to_workspace":
            return dict(self.host.responses())
        if routine == "send_exogenous_variables_to_workspace":
            shocks = self.host.read("oo_.exo_simul")
            return {
                name: shocks[:, column] if isinstance(shocks, np.ndarray) else None
                for column, name in enumerate(self.host.shock_names())
            }
        names = self.host.read("M_.endo_names")
        paths = self.host.simulated_paths()
        return {
            name: None if paths is None else paths[row : row + 1]
            for row, name in enumerate(names if isinstance(names, tuple) else ())
        }

    def readers(self) -> dict[str, Callable[..., Value]]:
        """Maps the names of Dynare's functions that only read to their counterparts here."""
        return {
            "get_mean": self.steady_values,
            "get_param_by_name": lambda name: known(self.host.get_parameter(self.parameter_name(name))),
            "get_shock_stderr_by_name": lambda name: np.sqrt(
                indexing.index(self.read(COVARIANCE), self.shock_subscripts(name))
            ),
        }


def _among(name: str, names: Sequence[str], kind: str) -> str:
    if name not in names:
        suggestion = did_you_mean(name, names)
        raise Fault(f"`{name}` is not a {kind}" + (f" ({suggestion})" if suggestion else ""))
    return name
