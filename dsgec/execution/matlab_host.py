"""What MATLAB code in a model file sees of the run, and what it can change. See `matlab.Host`."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location
from dsgec.execution import matlab_model, matlab_options
from dsgec.execution.outcomes import StochasticOutcome
from dsgec.execution.state import State
from dsgec.matlab import Unknown
from dsgec.matlab.classes import INITIAL_VALUES

if TYPE_CHECKING:
    from dsgec.execution.path_setup import Prepared

_LABELS = re.compile(r"M_\.(fname|dname|H|\w+_(tex|long)|Correlation_matrix\w*|sigma_e_is_diagonal)$")


class Host:
    def __init__(self, state: State) -> None:
        self.state, self.model = state, state.model
        self.prepared: Prepared | Error | None = None  # From `perfect_foresight_setup`.
        self.stochastic: StochasticOutcome | None = None  # From the last `stoch_simul`.
        self.stochastic_fault: Error | None = None
        self.find_steady_state: Callable[[Array, Array], Array] | None = None

    @cached_property
    def _model_fields(self) -> matlab_model.Fields:
        return matlab_model.model_fields(self.state.program)

    def parameter_names(self) -> Sequence[str]:
        return self.model.parameters

    def get_parameter(self, name: str) -> float | Unknown:
        return self.state.for_matlab(name)

    def set_parameter(self, name: str, value: float | Unknown, at: Location) -> None:
        self.state.set(name, value.refusal(f"`{name}`") if isinstance(value, Unknown) else value)

    def shock_names(self) -> Sequence[str]:
        return self.model.random_shocks

    def get_covariance(self) -> Array:
        size = len(self.model.random_shocks)
        return self.state.covariance[:size, :size].copy()

    def set_covariance(self, matrix: Array, at: Location) -> None:
        state, size = self.state, len(matrix)
        # An entry that had no value, and that the code has left as it was, still has none.
        unset = {
            k: fault
            for k, fault in state.faults.items()
            if isinstance(k, tuple) and matrix[k] == state.covariance[k]
        }
        state.set_covariance(np.pad(matrix, (0, len(self.model.shocks) - size)), at)
        state.faults.update(unset)

    def set_option(self, path: str, value: object, at: Location) -> None:
        if not matlab_options.assign(self.state.options, path, value):
            reason = f"dsgec does not know what this value of `options_.{path}` does"
            self.spoil(value if isinstance(value, Unknown) else Unknown(at, reason))

    def set_seed(self, seed: int) -> None:
        self.state.seed = seed

    def spoil(self, why: Unknown) -> None:
        self.state.spoilt = self.state.spoilt or why.refusal("the next result")

    def steady_state(self) -> Array | None:
        state = self.state
        if self.find_steady_state is None:
            return None
        # What `steady_state_model` sets on the way does not last.
        parameters = state.parameters.copy()
        faults = dict(state.faults)
        try:
            return self.find_steady_state(*state.snapshot())
        except Error as failure:
            if failure.code == "limit":
                raise
            return None
        finally:
            state.parameters[:] = parameters
            state.faults = faults

    def read(self, path: str) -> object | None:
        model, state = self.model, self.state
        struct, _, field = path.partition(".")
        if struct == "options_":
            value = state.options.get(matlab_options.FIELDS.get(field, ""))
            return float(value) if isinstance(value, int | float) else None
        if state.spoilt:
            return None
        if struct == "M_":
            return self._model_fields.get(field)
        # Dynare's vectors go on with auxiliary variables, which differ from ours and come last.
        is_whole = not any(name in state.faults for name in (*model.variables, *model.shocks))
        known = {
            "oo_.steady_state": state.current.y.copy() if is_whole else None,
            "oo_.exo_steady_state": state.current.u[: len(model.random_shocks)].copy() if is_whole else None,
        }
        if path in known:
            return known[path]
        simulated = self._simulated(path)
        return self._read_result(field) if simulated is None and struct == "oo_" else simulated

    def write(self, path: str, value: object, at: Location) -> None:
        unknown = (
            value
            if isinstance(value, Unknown)
            else Unknown(at, f"dsgec does not follow this change to `{path}`")
        )
        before = self.read(path)
        new = np.reshape(value, np.shape(before)) if _fits(value, before) else None  # type: ignore[call-overload]
        if path in ("oo_.steady_state", "oo_.exo_steady_state"):
            names = self.model.variables if path == "oo_.steady_state" else self.model.random_shocks
            for index, name in enumerate(names):
                self.state.set(name, unknown.refusal(f"`{name}`") if new is None else float(new[index]))
        elif path in ("oo_.endo_simul", "oo_.exo_simul"):
            target = self._simulated(path, copy=False)
            if new is None or target is None:
                self.prepared = unknown.refusal("the path")
            else:
                target[:] = new
        elif path in INITIAL_VALUES:
            self.state.faults[path] = unknown.refusal("the path")
        elif path.startswith("oo_."):
            self.stochastic_fault = unknown.refusal("the result")
        elif _LABELS.match(path):
            self._model_fields.pop(path.removeprefix("M_."), None)
        else:
            self.spoil(unknown)

    def simulated_paths(self) -> Array | None:
        rows = None if self.state.spoilt else self._path_rows()
        return None if rows is None else rows[:, : len(self.model.variables)].T.copy()

    def _path_rows(self) -> Array | None:
        """The prepared path in Dynare's periods: from 1 - `M_.maximum_lag` to T + `M_.maximum_lead`."""
        if self.prepared is None or isinstance(self.prepared, Error):
            return None
        timeline = self.prepared.timeline
        structure = self.state.program.compiled_for_paths.structure
        first = 0 if len(structure.states) else 1
        last = timeline.periods + 1 if len(structure.jumpers) else timeline.periods
        return timeline.span(first, last)

    def _simulated(self, path: str, copy: bool = True) -> Array | None:
        """Dynare's layout of the prepared path, unless auxiliary variables make ours differ."""
        rows = self._path_rows()
        if rows is None:
            return None
        declared = len(self.model.variables)
        if path == "oo_.exo_simul":
            view = rows[:, declared : declared + len(self.model.random_shocks)]
        elif path == "oo_.endo_simul" and not self.state.program.compiled_for_paths.system.auxiliaries:
            view = rows[:, :declared].T
        else:
            return None
        return view.copy() if copy else view

    def responses(self) -> dict[str, Array | None]:
        outcome = self.stochastic
        if outcome is None or outcome.responses is None:
            return {}
        is_known = outcome.solved.policy.order == 1 and not self.stochastic_fault and not self.state.spoilt
        return {
            f"{name}_{shock}": series if is_known else None
            for shock, paths in outcome.responses.paths.items()
            for name, series in paths.items()
        }

    def _read_result(self, field: str) -> object | None:
        outcome = self.stochastic
        if outcome is None or self.stochastic_fault:
            return None
        if field == "dr.ys":
            return outcome.solved.policy.steady_state[: len(self.model.variables)].copy()
        if field.startswith("irfs."):
            series = self.responses().get(field.removeprefix("irfs."))
            return None if series is None else series[None, :]
        if outcome.moments and not outcome.solved.options["periods"]:
            return {"mean": outcome.moments.mean, "var": outcome.moments.covariance}.get(field)
        return None


def _fits(value: object, before: object) -> bool:
    if (
        not isinstance(before, np.ndarray)
        or not isinstance(value, float | np.ndarray)
        or not np.isrealobj(value)
    ):
        return False
    return np.shape(value) == before.shape or (before.ndim == 1 and np.size(value) == before.size)
