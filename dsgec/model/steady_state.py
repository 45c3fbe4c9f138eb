"""The steady state of a calibration, from its block or by search. Every route to one passes here."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from dsgec.analysis.specification import Specification
from dsgec.arrays import Array, Numbers, named
from dsgec.diagnostics import Diagnostic, Error, error
from dsgec.model import steady_failures, steady_warnings, unrolled
from dsgec.model.bounds import static_bounds
from dsgec.model.calibration import Calibration
from dsgec.model.compiled import Compiled, Dynamic
from dsgec.model.failure import Failure, Kind
from dsgec.model.static import Static
from dsgec.model.steady_check import Passed, SteadyCheck, SteadyOptions
from dsgec.solvers.steady import regimes
from dsgec.solvers.steady.one_block import NotFound
from dsgec.solvers.steady.problem import StaticEquations
from dsgec.solvers.steady.search import Steady, find_steady_state

_DEFAULTS = SteadyOptions()


@dataclass(frozen=True, eq=False)
class SteadyState:
    """A model at its steady state.

    Attributes:
        calibration: Its guess is the steady state, and its parameters are as `steady_state_model` left them.
        options: Those that it was found with.
        warnings: What a user should know of it.
        is_settled: Whether this calibration would give it again. A block that changes parameters may not.
    """

    compiled: Compiled
    calibration: Calibration
    options: SteadyOptions
    warnings: tuple[Diagnostic, ...] = ()
    is_settled: bool = True

    @property
    def model(self) -> Specification:
        return self.compiled.system.model

    @property
    def parameters(self) -> Array:
        return self.calibration.parameters

    @property
    def declared(self) -> Array:
        """The declared variables' values."""
        return self.calibration.guess

    @property
    def u(self) -> Array:
        """The shocks' values."""
        return self.calibration.shock_steady_state

    @cached_property
    def y(self) -> Array:
        """All variables' values: the declared ones, and then the auxiliary ones."""
        return self.compiled.module().with_auxiliaries(self.declared, self.u, self.parameters)

    def named_parameters(self) -> Numbers:
        return named(self.model.parameters, self.parameters)

    def equations(self, order: int = 1) -> Dynamic:
        """Binds the dynamic equations to this calibration, with derivatives up to `order`."""
        return Dynamic(self.compiled, self.parameters, self.y, self.u, order)

    def binding_bound(self) -> Error | None:
        """Makes the error for expanding around this point, if a bound takes an equation's place here."""
        if not self.compiled.has_bounds:
            return None
        for row in SteadyCheck(self.compiled, self.calibration, self.options).binding_bounds(self.declared):
            cause = "this bound binds at the steady state, so an expansion of its equation is not valid there"
            hint = "use `--method extended-path` or perfect foresight, or write the bound as the equation"
            return error("steady-state-at-bound", cause, self.model.static_equations[row].location, hint=hint)
        return None


@np.errstate(all="ignore")
def steady_state(
    compiled: Compiled,
    calibration: Calibration,
    options: SteadyOptions = _DEFAULTS,
    *,
    known: SteadyState | None = None,
    is_one_of_many: bool = False,
) -> SteadyState | Failure:
    """Finds the steady state, from `steady_state_model` or by a search that starts at the guess.

        f(y, y, y, u) = 0,  where u is the shocks' steady state.

    Args:
        compiled: The model.
        calibration: Its parameters, the shocks' values and a guess.
        options: The tolerance, and whether bounds hold.
        known: An earlier result. It saves the work if the calibration has not moved from it.
        is_one_of_many: Whether very many calibrations are to come, each with a good guess. Unrolled code
            is then generated, and the search begins with plain Newton steps.

    Returns:
        The steady state, which has passed `SteadyCheck`, or why there is none.
    """
    if known and _is_still(known, calibration, options):
        return replace(known, calibration=calibration, warnings=())
    model = compiled.system.model
    bounded = options.bounded and compiled.has_bounds
    start: Calibration | Failure = calibration
    if model.steady_block is not None:
        start = closed_form(compiled, calibration, is_unrolled=is_one_of_many)
    if isinstance(start, Failure):
        return start
    check = SteadyCheck(compiled, start, options, unrolled.UnrolledStatic if is_one_of_many else Static)
    if model.steady_block is None:
        outcome = _search(check, bounded, is_one_of_many)
    else:
        outcome = check.block(check.equations, start.guess, bounded, calibration.parameters)
    if isinstance(outcome, Failure):
        return outcome
    y, warnings = outcome

    if len(model.equations) > len(model.variables):
        outcome = check.twins(y, bounded)
        if isinstance(outcome, Failure):
            return outcome
        y = outcome[0]
        warnings += outcome[1]
    if compiled.has_bounds:
        bounds = static_bounds(check.equations, start)
        passed = list(steady_warnings.of_passed_bounds(check.equations, bounds, y))
        if passed and bounded and not options.nocheck:
            hint = "at a bound that binds, the block must give the bound's value"
            wrong = error("wrong-steady-state", passed[0].cause, passed[0].location, hint=hint)
            return Failure.of(Kind.WRONG_STEADY_STATE, wrong)
        warnings += passed
    is_settled = start.parameters.tobytes() == calibration.parameters.tobytes()
    at_rest = start if y is start.guess else replace(start, guess=y)
    return SteadyState(compiled, at_rest, options, tuple(warnings), is_settled)


def closed_form(
    compiled: Compiled, calibration: Calibration, *, is_unrolled: bool = False
) -> Calibration | Failure:
    """Runs `steady_state_model`, and does not test its result.

    Returns:
        The calibration with the block's values as its guess and with the parameters that the block sets,
        or a failure if one of them is no real number.
    """
    model = compiled.system.model
    y, parameters = _run_block(compiled, calibration, is_unrolled)
    needed = (name for name in compiled.calibrated_parameters if name in model.used_parameters)
    if not np.isfinite(y).all() or any(math.isnan(parameters[model.index[name]]) for name in needed):
        diagnose = partial(steady_failures.undefined_assignment, model, calibration)
        return Failure(Kind.NO_STEADY_STATE, diagnose)
    if not compiled.calibrated_parameters:
        return replace(calibration, guess=y)
    return replace(calibration, guess=y, parameters=parameters)


def _run_block(compiled: Compiled, calibration: Calibration, is_unrolled: bool) -> tuple[Array, Array]:
    """Computes the declared variables and the parameters, as `steady_state_model` leaves them."""
    guess = calibration.guess
    u = calibration.shock_steady_state
    pinned = calibration.pinned_places(compiled.system.model)
    if is_unrolled:
        values = unrolled.run(compiled.unrolled.closed_form, guess, u, calibration.parameters, pinned)
        if values is not None:
            return values[: len(guess)], values[len(guess) :]
    y, parameters = compiled.module().steady_state(calibration.parameters, u, guess, pinned)
    return y[: len(guess)], parameters


def _is_still(known: SteadyState, calibration: Calibration, options: SteadyOptions) -> bool:
    """Tells whether an earlier steady state is that of this calibration too."""
    before = known.calibration
    return (
        known.is_settled
        and not known.compiled.has_bounds
        and (known.options.tolf, known.options.nocheck) == (options.tolf, options.nocheck)
        and before.guess.tobytes() == calibration.guess.tobytes()
        and before.parameters.tobytes() == calibration.parameters.tobytes()
        and before.shock_steady_state.tobytes() == calibration.shock_steady_state.tobytes()
    )


def _search(check: SteadyCheck, bounded: bool, is_near: bool) -> Passed | Failure:
    equations = check.equations
    guess = check.calibration.guess.copy()

    def search(in_regime: StaticEquations) -> Steady:
        linear = check.compiled.is_statically_linear
        return find_steady_state(in_regime, guess, check.rough, linear=linear, is_near=is_near)

    try:
        if bounded:
            bounds = static_bounds(equations, check.calibration)
            steady = regimes.find_within_bounds(equations, bounds, guess, search)
        else:
            steady = search(equations)
    except NotFound as stop:
        return Failure(Kind.NO_STEADY_STATE, partial(steady_failures.not_found, stop, equations))
    except regimes.NoRegime:
        return Failure(Kind.NO_STEADY_STATE, partial(steady_failures.no_regime, equations))
    y = steady.values
    warnings = list(steady_warnings.of_search(steady, equations))
    if steady.is_rough:
        warnings += check.roughness(equations, y, bounded)
    warnings += steady_warnings.of_left_guess(equations, guess, y, check.options.tolf)
    return y, warnings
