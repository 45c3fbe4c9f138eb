"""The first-order solution for estimation, which needs it a million times, and with its derivatives."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error
from dsgec.diagnostics.errors import InputError, StabilityError
from dsgec.model.calibration import Calibration
from dsgec.model.compiled import Compiled
from dsgec.model.failure import Failure, Kind
from dsgec.model.sensitivity import pull_back_steady_state
from dsgec.model.solution import STABILITY_KINDS
from dsgec.model.steady_check import SteadyOptions
from dsgec.model.steady_state import SteadyState, steady_state
from dsgec.model.unrolled import linearise_unrolled
from dsgec.solvers.adjoint import pull_back_solution
from dsgec.solvers.first_order import solve_first_order
from dsgec.solvers.linearisation import Linearisation
from dsgec.solvers.plain_first_order import solve_if_plain
from dsgec.solvers.quadratic import Solvent


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """The rule  y[t] = on_states y[states, t-1] + on_shocks u[t],  in deviations of levels from `steady`.

    Attributes:
        steady: The steady state, with the parameters as `steady_state_model` left them.
        on_states: (n, states), for all variables, in the order of `compiled.structure`.
        on_shocks: (n, m).
    """

    steady: SteadyState
    on_states: Array
    on_shocks: Array
    _given: Calibration
    _solvent: Solvent
    _scales: tuple[Array, Array]

    @np.errstate(all="ignore")
    def pull_back(
        self, *, on_states: Array, on_shocks: Array, steady_state: Array, parameters: Array, wanted: Indices
    ) -> Array:
        """Finds a scalar's total derivatives by the calibration's parameters, in reverse mode.

        Args:
            on_states: The scalar's derivatives by `self.on_states`, (n, states).
            on_shocks: Those by `self.on_shocks`, (n, m).
            steady_state: Those by `self.steady.y`, (n,).
            parameters: Those by `self.steady.parameters`, (p,).
            wanted: Places in the parameters of the calibration that was solved.

        Returns:
            The derivative by each wanted parameter. It is infinite or NaN where there is none.

        Notes:
            The guess and the shocks' steady state are held fixed. A kink keeps the steady state's branch.
        """
        wanted = np.asarray(wanted, dtype=np.intp)
        if not len(wanted):
            return np.zeros(0)
        steady = self.steady
        by_jacobian = pull_back_solution(self._solvent, self._scales, self.on_shocks, on_states, on_shocks)
        by_variables, by_parameters = steady.compiled.pull_backs.pull_back_jacobian(
            by_jacobian, steady.y, steady.u, steady.parameters
        )
        return pull_back_steady_state(
            steady, self._given, steady_state + by_variables, parameters + by_parameters, wanted
        )


@np.errstate(all="ignore")
def solve_linear(
    compiled: Compiled, calibration: Calibration, steady_options: SteadyOptions, criterium: float
) -> LinearSolution | Failure:
    """Does what `solution.solve` does at order 1, without the roots and the rule's warnings.

    Args:
        compiled: The model.
        calibration: Its parameters and guess. The covariance is not read.
        steady_options: How the steady state is found and tested.
        criterium: A root of smaller modulus is stable.

    Returns:
        The solution, or a failure that can explain itself. Neither depends on earlier calls.
    """
    steady = steady_state(compiled, calibration, steady_options, is_one_of_many=True)
    if isinstance(steady, Failure):
        return steady
    fault = compiled.growth_test.fault(steady.calibration) if compiled.growth_test else None
    fault = fault or steady.binding_bound()
    if fault:
        return Failure.of(Kind.BAD_VALUES, fault)
    try:
        linear = linearise_unrolled(compiled, steady.parameters, steady.y, steady.u)
        return _solved(steady, calibration, linear, criterium)
    except StabilityError as headline:
        diagnose = partial(_explained, linear, criterium, headline)
        return Failure(STABILITY_KINDS[headline.code], diagnose, headline)
    except InputError as refusal:
        return Failure.of(Kind.BAD_VALUES, refusal)


def _solved(
    steady: SteadyState, given: Calibration, linear: Linearisation, criterium: float
) -> LinearSolution:
    """Takes the short cut for a plainly determinate model, and else the full method, which may raise."""
    plain = solve_if_plain(linear, criterium)
    if plain is not None:
        return LinearSolution(steady, plain.on_states, plain.on_shocks, given, plain.solvent, plain.scales)
    first = solve_first_order(linear, criterium=criterium, explains=False)
    return LinearSolution(steady, first.on_states, first.on_shocks, given, first.solvent, linear.scales)


def _explained(linear: Linearisation, criterium: float, headline: Error) -> Error:
    """Solves again, and this time seeks the cause of the failure."""
    try:
        solve_first_order(linear, criterium=criterium)
    except StabilityError as explained:
        return explained
    return headline
