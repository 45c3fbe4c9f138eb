"""Freezes the interpreter's values into a calibration, and brings its steady state back into them."""

import re
from functools import cached_property

from dsgec.diagnostics import Location, Warn, error, warning
from dsgec.interpreter.expressions import ExpressionEvaluator
from dsgec.interpreter.formulas import bound_limits
from dsgec.interpreter.options import CarriedOptions
from dsgec.interpreter.usage import Topic
from dsgec.model.calibration import Calibration, Point
from dsgec.model.failure import Failure, or_raise
from dsgec.model.steady_check import SteadyCheck, SteadyOptions
from dsgec.model.steady_state import SteadyState, steady_state

MIXED_SOLVERS = (10, 11)  # The values of `solve_algo` at which Dynare keeps to bounds.
_SETS_PARAMETERS = re.compile(
    r"\bparams\s*\([^\n=]*\)['\s,\]\[]*=(?!=)|\bparams\s*=(?!=|\s*M_\.params\s*;)|set_param_value|\bM_\s*=|assignin|evalin"
)


class SteadyStates:
    def __init__(self, evaluator: ExpressionEvaluator, options: CarriedOptions, warn: Warn) -> None:
        self.evaluator = evaluator
        self.state = evaluator.state
        self.model = evaluator.model
        self.program = self.state.program
        self.warn = warn
        self.last: SteadyState | None = None  # The last one found, which the next command often needs again.
        self._options = options

    def options(self, *, bounded: bool = False) -> SteadyOptions:
        """Gives the options in force. Bounds hold if `bounded`, or if an option says so."""
        carried = self._options
        is_asked_for = carried["solve_algo"] in MIXED_SOLVERS or carried.peek("lmmcp.status")
        return SteadyOptions(carried["solve_tolf"], carried["steadystate.nocheck"], bounded or is_asked_for)

    def values(self, *, is_used: bool = True) -> Calibration:
        """Freezes the current values, whether or not all are there. `is_used` is for the ledger."""
        state = self.state
        if is_used:
            # The bounds' own parameters count as they are evaluated.
            state.usage.use_slots(Topic.PARAMETERS, lambda name, at: name in self.model.read_parameters)
        return Calibration(
            parameters=state.parameters,
            covariance=state.covariance,
            shock_steady_state=state.current.u,
            guess=state.current.y,
            pinned=frozenset(state.pinned),
            history=state.history,
            limits=bound_limits(self.evaluator),
            covariance_at=state.covariance_at,
        )

    def calibration(self) -> Calibration:
        """Freezes the current values, and raises the reason if one that the steady state needs is missing."""
        self.need_values()
        self.state.usage.use(Topic.VALUES, Topic.DATA)
        return self.values()

    def need_values(self, but_for: tuple[str, ...] = ()) -> None:
        """Raises the reason why a value that the steady state needs is missing, if one is."""
        model = self.model
        self._mind_matlab_file()
        self.state.need(name for name in model.shocks if name not in but_for)
        self.evaluator.need_parameters([name for name in model.needed_parameters if name not in but_for])
        self.state.need(name for name in model.variables if name not in model.closed_form_names)

    def attempt(self, *, bounded: bool = False) -> SteadyState | Failure:
        """Finds the steady state of the current values, which stay as they are, and gives its warnings."""
        options = self.options(bounded=bounded)
        steady = steady_state(self.program.compiled, self.calibration(), options, known=self.last)
        return self.noted(steady)

    def noted(self, steady: SteadyState | Failure) -> SteadyState | Failure:
        """Gives a steady state's warnings, and keeps it for the next command."""
        if isinstance(steady, SteadyState):
            for diagnostic in steady.warnings:
                self.warn(diagnostic)
            self.last = steady
        return steady

    def find(self, *, bounded: bool = False) -> SteadyState:
        """Like `attempt`, but raises a failure. As in Dynare, parameters that the block sets stay set."""
        steady = or_raise(self.attempt(bounded=bounded))
        self.keep_parameters(steady.calibration)
        return steady

    def keep_parameters(self, calibration: Calibration) -> None:
        """Takes over the parameters that `steady_state_model` has set."""
        for name in self.program.compiled.calibrated_parameters:
            self.state.set(name, calibration.value(self.model, name))

    def move_to(self, steady: SteadyState, *, in_logs: bool = False) -> None:
        """Makes a steady state the current values, which `oo_` shows `in_logs` or in levels."""
        self.keep_parameters(steady.calibration)
        self.state.move(steady.calibration.point)
        self.state.mark_steady()
        self.state.in_logs = in_logs
        for name in self.model.variables if self.state.faults else ():
            self.state.faults.pop(name, None)

    def is_steady(self, point: Point) -> bool:
        """Tells whether a point is a steady state at the current parameters."""
        return SteadyCheck(self.program.compiled, self.values().at(point), self.options()).is_steady(point.y)

    def for_operator(self, at: Location) -> Point:
        """Gives the values that `STEADY_STATE()` stands for outside the model: those of the last `steady`."""
        point = self.state.last_steady
        if point is None and self.is_steady(self.state.current):
            return self.state.current
        if point is None:
            cause = "`STEADY_STATE` has no value here, since no `steady` comes before it"
            raise error("out-of-order", cause, at, hint="put `steady;` above this statement or block")
        if not (self.options().nocheck or self.is_steady(point)):
            cause = "`STEADY_STATE` gives the result of the last `steady`, but parameters have changed since"
            self.warn(warning("steady-state-stale", cause, at, hint="for the new one, repeat `steady;`"))
        return point

    def _mind_matlab_file(self) -> None:
        if self._matlab_file:
            name, sets_parameters = self._matlab_file
            hint = "write its formulas in a `steady_state_model` block, and move the file away"
            if sets_parameters:
                cause = f"{name} may set parameters, and dsgec does not run it"
                raise error("steady-state-file", cause, self.model.location, hint=hint)
            instead = "`initval`" if self.model.steady_block is None else "`steady_state_model`"
            cause = f"{name} is not run: the steady state comes from {instead}"
            self.warn(warning("steady-state-file-ignored", cause, self.model.location, hint=hint))

    @cached_property
    def _matlab_file(self) -> tuple[str, bool] | None:
        """The name of the steady-state file beside the model, and whether it may set parameters."""
        origin = self.program.origin
        path = origin.path and origin.path.with_name(f"{origin.path.stem}_steadystate.m")
        if not path or not origin.files.exists(path):
            return None
        code = re.sub(r"(?m)^\s*(%|function\b).*", "", origin.files.text(path).text)
        return path.name, bool(_SETS_PARAMETERS.search(code))
