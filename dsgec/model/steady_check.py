"""The test that a steady state must pass, whether it comes from a search or from its block."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from dsgec.analysis.graph import Node
from dsgec.analysis.rounding import radius_of_sum
from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic
from dsgec.model import steady_failures, steady_warnings
from dsgec.model.bounds import static_bounds
from dsgec.model.calibration import Calibration
from dsgec.model.compiled import Compiled
from dsgec.model.failure import Failure, Kind
from dsgec.model.static import Static, UndatedDynamic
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
from dsgec.solvers.steady.problem import Problem

Passed = tuple[Array, list[Diagnostic]]  # The declared variables' values, and what to warn of.

_NINE_DIGITS = 1e-9
_ROUNDED_ZERO = 1e-15  # What rounding leaves of a zero that is computed from shares and rates.
_FEW_BITS = 12  # Such a remainder has no more. A tiny number that was typed has some fifty.


@dataclass(frozen=True)
class SteadyOptions:
    """How a steady state is found and tested.

    Attributes:
        tolf: The largest residual that rounded numbers may leave.
        nocheck: Whether `steady_state_model` is trusted, with a warning where it fails.
        bounded: Whether the steady state keeps to the bounds of `mcp` tags.
    """

    tolf: float = 2.0 ** (-52 / 3)
    nocheck: bool = False
    bounded: bool = False


class SteadyCheck:
    """Tests points against the static equations at one calibration."""

    def __init__(
        self,
        compiled: Compiled,
        calibration: Calibration,
        options: SteadyOptions,
        static: type[Static] = Static,
    ) -> None:
        self.compiled = compiled
        self.model = compiled.system.model
        self.calibration = calibration
        self.options = options
        self.equations = static(compiled, calibration.parameters, calibration.shock_steady_state)
        self.rough = rough_tolerance(options.tolf)
        # The part of the rough tolerance within which a point passes with no warning.
        self.unremarkable = Tolerance(relative=_NINE_DIGITS, of_terms=_NINE_DIGITS, absolute=options.tolf)

    @np.errstate(all="ignore")
    def is_steady(self, y: Array) -> bool:
        """Tells whether y is a steady state, to the rough tolerance, with or without binding bounds."""
        return self._passes(self.equations, y) or self._without_rounded_zeros(self.equations, y) is not None

    @np.errstate(all="ignore")
    def binding_bounds(self, y: Array) -> list[int]:
        """Lists the static equations that do not hold at the steady state y, since their bound binds."""
        if not self.compiled.has_bounds:
            return []
        equations = self.equations
        bounds = static_bounds(equations, self.calibration)
        regime = regimes.regime_at(bounds, y, equations.residuals(y), self.options.tolf)
        binding = {bound.equation for bound, side in zip(bounds, regime) if side}
        return [row for row in unsolved_rows(Problem(equations, y), y, self.rough) if row in binding]

    def block(self, equations: Static, y: Array, bounded: bool, inputs: Array) -> Passed | Failure:
        """Tests the values y that `steady_state_model` has made of the parameters `inputs`."""
        problem = self._problem(equations, y, bounded)
        if solves(problem, y, self.unremarkable):
            return y, []
        noise = self._rounding_errors(equations, y, inputs)
        passing = with_exact_zeros(problem, y, noise, self.unremarkable)
        if passing is not None:
            return passing, []
        passing = accepted(problem, y, self.options.tolf, self.rough)
        if passing is not None:
            # If zeros have made it exact, the warning is about what the block gave.
            inexact = y if solves(problem, passing, self.unremarkable) else passing
            return passing, list(self.roughness(equations, inexact, bounded))
        cleaned = self._without_rounded_zeros(equations, y)
        if cleaned is not None:
            return self.block(cleaned, y, bounded, inputs)
        if self.compiled.has_bounds and not bounded and self._passes(equations, y):
            return self.block(equations, y, True, inputs)  # As with a multiplier at 0.
        failing = sorted(unsolved_rows(problem, y, self.rough))
        if self.options.nocheck:
            return y, [steady_warnings.of_unchecked(equations, failing, y)]
        diagnose = partial(steady_failures.wrong_block, equations, failing, y, self.options.tolf)
        return Failure(Kind.WRONG_STEADY_STATE, diagnose)

    def twins(self, y: Array, bounded: bool) -> Passed | Failure:
        """Tests the `[dynamic]` equations at the steady state of their `[static]` twins."""
        if self.options.nocheck and self.model.steady_block is not None:
            return y, []
        tolf = self.options.tolf
        twins = UndatedDynamic(
            self.compiled, self.calibration.parameters, self.calibration.shock_steady_state
        )
        failing = sorted(unsolved_rows(self._problem(twins, y, bounded), y, self.rough))
        if not failing:
            return y, []
        # A rounded intercept leaves inflation at 1e-9, where a price level needs it to be 0.
        zeroed = np.where(twins.variables_in(failing) & (np.abs(y) <= tolf), 0.0, y)
        passing = accepted(self._problem(self.equations, zeroed, bounded), zeroed, tolf, self.rough)
        if passing is None or not solves(self._problem(twins, passing, bounded), passing, self.rough):
            return Failure(Kind.NO_STEADY_STATE, partial(steady_failures.twins_disagree, twins, failing, y))
        return passing, list(self.roughness(self.equations, passing, bounded))

    def roughness(self, equations: Static, y: Array, bounded: bool) -> Iterator[Diagnostic]:
        """Warns of the first residual that is more than rounding."""
        row = next(unsolved_rows(self._problem(equations, y, bounded), y, self.unremarkable), None)
        if row is not None:
            yield steady_warnings.of_rough(equations, row, y)

    def _passes(self, equations: Static, y: Array) -> bool:
        return accepted(self._problem(equations, y, True), y, self.options.tolf, self.rough) is not None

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
        cleaned = Static(self.compiled, parameters, equations.shocks)
        effects = np.abs(cleaned.residuals(y) - equations.residuals(y))
        return cleaned if effects.max() <= self.options.tolf and self._passes(cleaned, y) else None

    def _rounding_errors(self, equations: Static, y: Array, inputs: Array) -> Array:
        """Computes how far rounding can have moved each formula of the block, as in x = log(beta * R)."""

        def value(leaf: Node) -> float:
            if leaf.op == "pinned":
                return float(leaf.value in self.calibration.pinned)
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

    def _problem(self, equations: Static, y: Array, bounded: bool) -> Problem:
        """Makes the equations that y must solve: where it is held by a bound, that bound."""
        if not (bounded and self.compiled.has_bounds):
            return Problem(equations, y)
        bounds = static_bounds(equations, self.calibration)
        regime = regimes.regime_at(bounds, y, equations.residuals(y), self.options.tolf)
        return Problem(regimes.InRegime(equations, bounds, regime), y)
