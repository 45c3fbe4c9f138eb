"""A calibration solved by perturbation. This is the one type of solution above the solvers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from dsgec import limits
from dsgec.analysis.specification import Specification
from dsgec.arrays import Array, Indices, Numbers, named
from dsgec.diagnostics import Diagnostic, Error, Warn, did_you_mean, error, ignore
from dsgec.diagnostics.errors import InputError, StabilityError
from dsgec.model.calibration import Calibration, History
from dsgec.model.compiled import Compiled
from dsgec.model.failure import Failure, Kind
from dsgec.model.growth import growth_fault
from dsgec.model.steady_check import SteadyOptions
from dsgec.model.steady_state import SteadyState, steady_state
from dsgec.model.timeline import reach, starting_values
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.first_order import find_roots
from dsgec.solvers.linearisation import linearise
from dsgec.solvers.perturbation import memory_needed, solve_perturbation
from dsgec.solvers.roots import CRITERIUM, Roots

if TYPE_CHECKING:
    from dsgec.solvers.sunspots import Sunspots

STABILITY_KINDS = {
    "indeterminate": Kind.INDETERMINATE,
    "singular-model": Kind.INDETERMINATE,
    "no-stable-solution": Kind.NO_STABLE_SOLUTION,
    "inaccurate-solution": Kind.INACCURATE,
}


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """How a model is solved by perturbation. The names are those of `stoch_simul`'s options and of flags."""

    order: int = 1
    pruning: bool = False
    loglinear: bool = False
    qz_criterium: float = CRITERIUM
    solver: Literal["qz", "gensys"] = "qz"
    sunspots: "Sunspots | None" = None


@dataclass(frozen=True, eq=False)
class PerturbationSolution:
    """A steady state, with the decision rule around it.

    Attributes:
        levels: The rule in levels. It is of order 0, with no terms, if it only anchors an extended path.
        pruning: Whether simulations and moments are pruned. Never at order 1.
        loglinear: Whether results are in logs.
        warnings: What a user should know of the rule. Those of the steady state are in `steady`.
    """

    steady: SteadyState
    levels: DecisionRule
    roots: Roots
    pruning: bool = False
    loglinear: bool = False
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def model(self) -> Specification:
        return self.steady.model

    @property
    def order(self) -> int:
        return self.levels.order

    @cached_property
    def in_logs(self) -> Array:
        """Marks the variables that `loglinear` logs: not the copies of shocks, which may well be zero."""
        mask = np.zeros(len(self.levels.variables), dtype=bool)
        if self.loglinear:
            are_variables = self.steady.compiled.system.are_variables
            mask[: len(are_variables)] = are_variables
        return mask

    @cached_property
    def rule(self) -> DecisionRule:
        """The decision rule in the units of the results: in logs under `loglinear`."""
        if not self.loglinear:
            return self.levels
        from dsgec.results.logs import logged

        return logged(self.levels, self.in_logs)

    @cached_property
    def shocks(self) -> dict[str, int]:
        """The random shocks, sunspots too, and their columns."""
        return {name: i for i, name in enumerate(self.levels.shocks) if self.model.kind(name) != "varexo_det"}

    def named_steady_state(self) -> Numbers:
        """Gives the declared variables' steady state, in the units of the results."""
        return named(self.model.variables, self.rule.steady_state)

    def rows(self, names: Iterable[str]) -> Indices:
        return np.array([self.row(name) for name in names], dtype=np.intp)

    def row(self, name: str) -> int:
        if self.model.kind(name) != "var":
            hint = did_you_mean(str(name), self.model.variables)
            raise error("bad-argument", f"`{name}` is not an endogenous variable", hint=hint)
        return self.model.index[name]

    def state_labels(self) -> list[str]:
        """Names the lagged states in the user's terms, as in `k(-1)` or `y(-2)`."""
        system = self.steady.compiled.system
        names = self.levels.variables
        known = len(system.variables)
        return [system.label(i, -1) if i < known else f"{names[i]}(-1)" for i in self.levels.states.tolist()]

    def with_history(self, history: History | None) -> "PerturbationSolution":
        """Makes the same solution with other values before period 1."""
        calibration = replace(self.steady.calibration, history=history)
        return replace(self, steady=replace(self.steady, calibration=calibration))

    def with_covariance(self, covariance: Array) -> "PerturbationSolution":
        """Makes the same rule with other variances of the declared shocks, as Dynare's `forecast` does."""
        whole = self.levels.covariance.copy()
        whole[: len(covariance), : len(covariance)] = covariance
        return replace(self, levels=replace(self.levels, covariance=whole))

    def start(self) -> Array | None:
        """Gives all variables in period 0, in the units of the results. None stands for the steady state."""
        history = self.steady.calibration.history
        return None if history is None else self._period_zero(history)

    def given_state(self, levels: Mapping[str, float]) -> Array:
        """Gives period 0, if these variables have long had these levels and the rest their steady state."""
        model = self.model
        values = named(model.variables, self.steady.declared) | named(model.shocks, self.steady.u)
        values |= {model.variables[self.row(name)]: float(value) for name, value in levels.items()}
        return self._period_zero(constant_history(model, values))

    def _period_zero(self, history: History) -> Array:
        steady = self.steady
        start = self.levels.steady_state.copy()
        states = self.levels.states[self.levels.states < len(steady.y)]
        values = starting_values(steady.compiled.system, steady.parameters, steady.y, steady.u, history)
        start[states] = values[states]
        wrong = np.flatnonzero(self.in_logs & ~(start > 0))
        if wrong.size:
            cause = f"`loglinear` needs a positive starting value for {self.levels.variables[wrong[0]]}"
            hint = "`histval` takes levels, and sets what it leaves out to 0"
            raise error("log-of-nonpositive", cause, hint=hint)
        return np.log(start, out=start, where=self.in_logs)


def solve(
    compiled: Compiled,
    calibration: Calibration,
    options: SolveOptions,
    steady_options: SteadyOptions | None = None,
) -> PerturbationSolution | Failure:
    """Finds a calibration's steady state and its decision rule. It changes nothing, and prints nothing.

        E[t] f(y[t-1], y[t], y[t+1], u[t]) = 0,   y[t] = g(y[t-1], u[t], sigma)

    Args:
        compiled: The model.
        calibration: Its parameters, shocks and guess.
        options: The order of the Taylor expansion of g, and the solver.
        steady_options: How the steady state is found and tested.

    Returns:
        The solution, or a failure that says which kind it is and can explain itself.

    Raises:
        Error: Only for what no calibration can mend, such as an order past the limit.

    References:
        Klein (2000) and Sims (2002) for the first order; Schmitt-Grohé and Uribe (2004) for the second.
    """
    expect_order(compiled, options.order)
    steady = steady_state(compiled, calibration, steady_options or SteadyOptions())
    return steady if isinstance(steady, Failure) else solve_around(steady, options)


@np.errstate(all="ignore")
def solve_around(steady: SteadyState, options: SolveOptions) -> PerturbationSolution | Failure:
    """Finds the decision rule around a steady state that is already known. See `solve`."""
    fault = expansion_fault(steady) or steady.calibration.covariance_fault(steady.model)
    if fault:
        return Failure.of(Kind.BAD_VALUES, fault)
    warnings: list[Diagnostic] = []
    try:
        levels, roots = _perturb(steady, options, warnings.append, explains=False)
        pruning = bool(options.pruning) and levels.order > 1
        solution = PerturbationSolution(steady, levels, roots, pruning, options.loglinear, tuple(warnings))
        solution.rule  # noqa: B018  A steady state that has no log is refused now, not at first use.
    except StabilityError as headline:
        return Failure(
            STABILITY_KINDS[headline.code], partial(_explained, steady, options, headline), headline
        )
    except InputError as refusal:
        return Failure.of(Kind.BAD_VALUES, refusal)
    return solution


def without_rule(steady: SteadyState, options: SolveOptions) -> PerturbationSolution:
    """Makes a solution of order 0, which is all that the extended path needs."""
    structure = steady.compiled.structure
    names = structure.variables, structure.declared, structure.shocks, structure.states
    levels = DecisionRule(*names, steady.y, steady.u, steady.calibration.covariance, 0, {})
    return PerturbationSolution(steady, levels, roots_at(steady, SolveOptions()), False, options.loglinear)


def roots_at(steady: SteadyState, options: SolveOptions) -> Roots:
    """Computes the eigenvalues at a steady state, whatever their verdict."""
    linear = linearise(steady.equations(), steady.y, steady.u)
    return find_roots(linear, solver=options.solver, criterium=options.qz_criterium)


def expansion_fault(steady: SteadyState) -> Error | None:
    """Makes the error for a steady state around which the equations cannot be expanded."""
    return growth_fault(steady.model, steady.calibration) or steady.binding_bound()


def order_for(compiled: Compiled, asked: int) -> int:
    """Gives the order to solve at, and refuses one past a limit before anything is compiled."""
    limits.ORDER.check(asked, f"order {asked}")
    if asked < 1:
        raise error("option-value", "`order` must be 1 or more", hint="write `order=1`")
    order = 1 if compiled.structure.linear or "linear" in compiled.system.model.options else asked
    if order > 1:
        limits.check_memory(memory_needed(compiled.structure, order), f"order {order}", "try a lower order")
    return order


def expect_order(compiled: Compiled, asked: int) -> None:
    """Has the next compilation include this order, which saves one for the steady state alone."""
    compiled.expected_order = max(compiled.expected_order, order_for(compiled, asked))


def constant_history(model: Specification, values: Mapping[str, float]) -> History:
    """Gives these values to all the past periods that the model looks at."""
    lags = range(max(1, reach(model)[0]))
    return {(name, -lag): value for name, value in values.items() for lag in lags}


def _perturb(
    steady: SteadyState, options: SolveOptions, warn: Warn, *, explains: bool
) -> tuple[DecisionRule, Roots]:
    order = order_for(steady.compiled, options.order)
    return solve_perturbation(
        steady.equations(order),
        steady.y,
        steady.u,
        steady.calibration.covariance,
        order=order,
        solver=options.solver,
        criterium=options.qz_criterium,
        sunspots=options.sunspots,
        explains=explains,
        warn=warn,
    )


def _explained(steady: SteadyState, options: SolveOptions, headline: Error) -> Error:
    """Solves again, and this time seeks the cause of the failure."""
    try:
        _perturb(steady, options, ignore, explains=True)
    except StabilityError as explained:
        return explained
    return headline
