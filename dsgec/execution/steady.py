"""The steady state of a calibration, from its block or by search. Every route to one passes here."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dsgec.analysis.graph import Node
from dsgec.analysis.rounding import radius_of_sum
from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Location, Warn, error, warning
from dsgec.execution import steady_failures, steady_warnings
from dsgec.execution.bounds import static_bounds
from dsgec.execution.expressions import Evaluator
from dsgec.execution.state import Point
from dsgec.execution.static import DynamicAtRest, Static
from dsgec.solvers.steady import regimes
from dsgec.solvers.steady.acceptance import (
    EXACT,
    Tolerance,
    accepted,
    rough_tolerance,
    solves,
    unsolved_rows,
    with_exact_zeros,
)
from dsgec.solvers.steady.one_block import NotFound
from dsgec.solvers.steady.problem import Problem, StaticEquations
from dsgec.solvers.steady.search import Steady, find_steady_state

_SETS_PARAMETERS = re.compile(
    r"\bparams\s*\([^\n=]*\)['\s,\]\[]*=(?!=)|\bparams\s*=(?!=|\s*M_\.params\s*;)|set_param_value|\bM_\s*=|assignin|evalin"
)
_NINE_DIGITS = 1e-9
_ROUNDED_ZERO = 1e-15  # What rounding leaves of a zero that is computed from shares and rates.
_FEW_BITS = 12  # Such a remainder has no more. A tiny number that was typed has some fifty.


class SteadyStates:
    """Finds steady states for the state's current parameters."""

    def __init__(self, evaluator: Evaluator, warn: Warn) -> None:
        self.evaluator = evaluator
        self.state = evaluator.state
        self.model = evaluator.model
        self.program = self.state.program
        self.warn = warn
        self._last: tuple[bytes, Array] | None = None

    def find(self, guess: Array, u: Array, *, bounded: bool = False, is_final: bool = True) -> Array:
        """Finds the declared variables' steady state, beside `guess`, for the shocks' values `u`.

        It keeps to the bounds if `bounded`, or if an option says so. A step on the way to another
        steady state is not `is_final`, and gives no warnings. As in Dynare, parameters set in
        `steady_state_model` stay set.
        """
        self._mind_matlab_file()
        self.state.need(self.model.shocks)
        bounded = self._has_bounds and (bounded or self.state.options["lmmcp"])
        if self._last and self._last[0] == self._key(guess, u, bounded):
            return self._last[1].copy()
        before = self.state.parameters.copy()
        with np.errstate(all="ignore"):
            y, warnings = self._tested(guess, u, bounded)
            for diagnostic in warnings if is_final else ():
                self.warn(diagnostic)
        # A block that changes parameters may give another answer when it is run on its own results.
        is_fixed_point = np.array_equal(before, self.state.parameters, equal_nan=True)
        self._last = (self._key(y, u, bounded), y.copy()) if is_fixed_point and is_final else None
        return y

    def move_to(self, y: Array) -> None:
        """Makes the steady state y the current values."""
        self.state.current.y[:] = y
        self.state.mark_steady()
        for name in self.model.variables if self.state.faults else ():
            self.state.faults.pop(name, None)

    def for_operator(self, at: Location) -> Point:
        """Gives the values that `STEADY_STATE()` stands for outside the model: those of the last `steady`."""
        point = self.state.last_steady
        if point is None and self.is_steady(*self.state.current):
            return self.state.current
        if point is None:
            cause = "`STEADY_STATE` has no value here, since no `steady` comes before it"
            raise error("out-of-order", cause, at, hint="put `steady;` above this statement or block")
        if not (self.state.options["nocheck"] or self.is_steady(*point)):
            cause = "`STEADY_STATE` gives the result of the last `steady`, but parameters have changed since"
            self.warn(warning("steady-state-stale", cause, at, hint="for the new one, repeat `steady;`"))
        return point

    def closed_form(self, guess: Array, u: Array) -> Array:
        """Runs `steady_state_model`, and does not test its result."""
        state, model = self.state, self.model
        self.evaluator.need_parameters(model.needed_parameters)
        state.need(name for name in model.variables if name not in model.closed_form_names)
        pinned = {model.index[name] for name in state.pinned if name in model.index}
        y, parameters = self.program.compiled.module().steady_state(state.parameters, u, guess, pinned)
        calibrated = [name for name in model.closed_form_names if model.kind(name) == "parameters"]
        is_undefined = any(
            math.isnan(parameters[model.index[n]]) for n in calibrated if n in model.used_parameters
        )
        if is_undefined or not np.isfinite(y[: len(guess)]).all():
            raise steady_failures.undefined_assignment(state, u)
        for name in calibrated:
            state.set(name, float(parameters[model.index[name]]))
        return y[: len(guess)]

    def residuals(self, y: Array, u: Array) -> Array:
        return self._static(u).residuals(y)

    @np.errstate(all="ignore")
    def is_steady(self, y: Array, u: Array) -> bool:
        """Tells whether y is a steady state, to the rough tolerance, with or without binding bounds."""
        equations = self._static(u)
        return self._passes(equations, y) or self._without_rounded_zeros(equations, y) is not None

    @np.errstate(all="ignore")
    def binding_bounds(self, y: Array, u: Array) -> list[int]:
        """Lists the static equations that do not hold at the steady state y, since their bound binds."""
        if not self._has_bounds:
            return []
        equations = self._static(u)
        bounds = static_bounds(equations, self.evaluator)
        regime = regimes.regime_at(bounds, y, equations.residuals(y), self._tolf)
        binding = {bound.equation for bound, side in zip(bounds, regime) if side}
        return [row for row in unsolved_rows(Problem(equations, y), y, self._rough) if row in binding]

    @property
    def _tolf(self) -> float:
        return self.state.options["tolf"]

    @property
    def _rough(self) -> Tolerance:
        return rough_tolerance(self._tolf)

    @property
    def _unremarkable(self) -> Tolerance:
        """The part of the rough tolerance within which a point passes with no warning."""
        return Tolerance(relative=_NINE_DIGITS, of_terms=_NINE_DIGITS, absolute=self._tolf)

    @cached_property
    def _has_bounds(self) -> bool:
        return any(equation.complement for equation in self.model.equations)

    def _key(self, y: Array, u: Array, bounded: bool) -> bytes:
        settings = np.array([bounded, self._tolf, self.state.options["nocheck"]], dtype=float)
        return b"".join(values.tobytes() for values in (self.state.parameters, y, u, settings))

    def _static(self, u: Array) -> Static:
        return Static(self.program.compiled, self.state.parameters, u)

    def _passes(self, equations: Static, y: Array) -> bool:
        return accepted(self._problem(equations, y, True), y, self._tolf, self._rough) is not None

    def _without_rounded_zeros(self, equations: Static, y: Array) -> Static | None:
        """Puts 0 for parameters such as 1 - 0.6 - 0.22 - 0.18, which is 3e-17.

        Gives None unless that hardly moves the residuals and y then passes.
        """
        sizes = np.abs(equations.parameters)
        is_tiny = (sizes > 0) & (sizes <= _ROUNDED_ZERO)
        mantissas = np.frexp(sizes[is_tiny])[0] * 2**_FEW_BITS
        # One remainder is enough, since other parameters may be multiples of it.
        if not np.isclose(mantissas, np.round(mantissas), rtol=1e-12, atol=0).any():
            return None
        parameters = np.where(is_tiny, 0.0, equations.parameters)
        cleaned = Static(self.program.compiled, parameters, equations.shocks)
        effects = np.abs(cleaned.residuals(y) - equations.residuals(y))
        return cleaned if effects.max() <= self._tolf and self._passes(cleaned, y) else None

    def _tested(self, guess: Array, u: Array, bounded: bool) -> tuple[Array, list[Diagnostic]]:
        """Finds the steady state by the file's route, and what to warn of."""
        if self.model.steady_block is None:
            self.evaluator.need_parameters(self.model.needed_parameters)
            self.state.need(self.model.variables)
            equations = self._static(u)
            y, warnings = self._search(equations, guess, bounded)
        else:
            inputs = self.state.parameters.copy()
            y = self.closed_form(guess, u)
            equations = self._static(u)
            y, warnings = self._check_block(equations, y, bounded, inputs)
        if len(self.model.equations) > len(self.model.variables):
            y, of_twins = self._check_twins(equations, y, u, bounded)
            warnings += of_twins
        if self._has_bounds:
            bounds = static_bounds(equations, self.evaluator)
            passed = list(steady_warnings.of_passed_bounds(equations, bounds, y))
            if passed and bounded and not self.state.options["nocheck"]:
                hint = "at a bound that binds, the block must give the bound's value"
                raise error("wrong-steady-state", passed[0].cause, passed[0].location, hint=hint)
            warnings += passed
        return y, warnings

    def _search(self, equations: Static, guess: Array, bounded: bool) -> tuple[Array, list[Diagnostic]]:
        def search(in_regime: StaticEquations) -> Steady:
            linear = self.program.compiled.is_statically_linear
            return find_steady_state(in_regime, guess, self._rough, linear=linear)

        try:
            if bounded:
                bounds = static_bounds(equations, self.evaluator)
                steady = regimes.find_within_bounds(equations, bounds, guess, search)
            else:
                steady = search(equations)
        except NotFound as failure:
            raise steady_failures.not_found(failure, equations) from None
        except regimes.NoRegime:
            raise steady_failures.no_regime(equations) from None
        y = steady.values
        warnings = list(steady_warnings.of_search(steady, equations))
        if steady.is_rough:
            warnings += self._of_rough(equations, y, bounded)
        warnings += steady_warnings.of_left_guess(equations, guess, y, self._tolf)
        return y, warnings

    def _check_block(
        self, equations: Static, y: Array, bounded: bool, inputs: Array
    ) -> tuple[Array, list[Diagnostic]]:
        """Tests what the block has made of the parameters `inputs`."""
        problem = self._problem(equations, y, bounded)
        if solves(problem, y, self._unremarkable):
            return y, []
        noise = self._rounding_errors(equations, y, inputs)
        passing = with_exact_zeros(problem, y, noise, self._unremarkable)
        if passing is not None:
            return passing, []
        passing = accepted(problem, y, self._tolf, self._rough)
        if passing is not None:
            # If zeros have made it exact, the warning is about what the block gave.
            inexact = y if solves(problem, passing, self._unremarkable) else passing
            return passing, list(self._of_rough(equations, inexact, bounded))
        cleaned = self._without_rounded_zeros(equations, y)
        if cleaned is not None:
            return self._check_block(cleaned, y, bounded, inputs)
        if self._has_bounds and not bounded and self._passes(equations, y):
            return self._check_block(equations, y, True, inputs)  # As with a multiplier at 0.
        failing = sorted(unsolved_rows(problem, y, self._rough))
        if self.state.options["nocheck"]:
            return y, [steady_warnings.of_unchecked(equations, failing, y)]
        raise steady_failures.wrong_block(equations, failing, y, self._tolf)

    def _rounding_errors(self, equations: Static, y: Array, inputs: Array) -> Array:
        """Computes how far rounding can have moved each formula of the block, as in x = log(beta * R)."""

        def value(leaf: Node) -> float:
            if leaf.op == "pinned":
                return float(leaf.value in self.state.pinned)
            if leaf.op == "parameter":
                return inputs.item(self.model.index[leaf.value])
            return equations.leaf_value(leaf, y)

        formulas = {assignment.syntax.name: assignment.value for assignment in self.model.steady_block or ()}
        return np.array(
            [
                radius_of_sum([formulas[name]], value, EXACT) if name in formulas else 0.0
                for name in self.model.variables
            ]
        )

    def _check_twins(
        self, equations: Static, y: Array, u: Array, bounded: bool
    ) -> tuple[Array, list[Diagnostic]]:
        """Tests the `[dynamic]` equations at the steady state of their `[static]` twins."""
        if self.state.options["nocheck"] and self.model.steady_block is not None:
            return y, []
        twins = DynamicAtRest(self.program.compiled, self.state.parameters, u)
        failing = sorted(unsolved_rows(self._problem(twins, y, bounded), y, self._rough))
        if not failing:
            return y, []
        # A rounded intercept leaves inflation at 1e-9, where a price level needs it to be 0.
        zeroed = np.where(twins.variables_in(failing) & (np.abs(y) <= self._tolf), 0.0, y)
        passing = accepted(self._problem(equations, zeroed, bounded), zeroed, self._tolf, self._rough)
        if passing is None or not solves(self._problem(twins, passing, bounded), passing, self._rough):
            raise steady_failures.twins_disagree(twins, failing, y)
        return passing, list(self._of_rough(equations, passing, bounded))

    def _problem(self, equations: Static, y: Array, bounded: bool) -> Problem:
        """Makes the equations that y must solve: where it is held by a bound, that bound."""
        if not (bounded and self._has_bounds):
            return Problem(equations, y)
        bounds = static_bounds(equations, self.evaluator)
        regime = regimes.regime_at(bounds, y, equations.residuals(y), self._tolf)
        return Problem(regimes.InRegime(equations, bounds, regime), y)

    def _of_rough(self, equations: Static, y: Array, bounded: bool) -> Iterator[Diagnostic]:
        row = next(unsolved_rows(self._problem(equations, y, bounded), y, self._unremarkable), None)
        if row is not None:
            yield steady_warnings.of_rough(equations, row, y)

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
        origin = self.program.origin
        path = origin.path and origin.path.with_name(f"{origin.path.stem}_steadystate.m")
        if not path or not origin.files.exists(path):
            return None
        code = re.sub(r"(?m)^\s*(%|function\b).*", "", origin.files.text(path).text)
        return path.name, bool(_SETS_PARAMETERS.search(code))
