"""A file as of its first `stoch_simul`, frozen, for callers that solve it many times or keep the solution."""

from dataclasses import dataclass, replace

from dsgec.commands.stoch_simul_options import StochSimulOptions
from dsgec.diagnostics import Error, Location
from dsgec.interpreter.job import Job
from dsgec.interpreter.place import AtStatement
from dsgec.model.bounds import path_bounds
from dsgec.model.calibration import Calibration
from dsgec.model.failure import Failure
from dsgec.model.simulation import SimulationMethod
from dsgec.model.solution import PerturbationSolution, expect_order, solve_around
from dsgec.model.steady_check import SteadyOptions
from dsgec.model.steady_state import SteadyState, steady_state
from dsgec.runner import plans
from dsgec.runner.runner import Runner


@dataclass(frozen=True, eq=False)
class FirstSolve(AtStatement):
    """All that solving and its results need, with no session.

    Attributes:
        variables: Those that the command lists.
        at: The command's place, or the model's if the file has none.
        horizon: Of the extended path, if the file sets one.
        known_shocks_at: The place of the first shock that is given by period.
        no_covariance: Why some variance has no value, if one has none.
        known: The steady state that an earlier `steady` has found.
    """

    job: Job
    calibration: Calibration
    steady_options: SteadyOptions
    options: StochSimulOptions
    variables: tuple[str, ...]
    at: Location
    seed: int
    horizon: int | None
    known_shocks_at: Location | None
    no_covariance: Error | None
    known: SteadyState | None

    def steady_state(self) -> SteadyState | Failure:
        """Finds the steady state, and gives its warnings."""
        compiled = self.job.program.compiled
        expect_order(compiled, self.options.order)
        steady = steady_state(compiled, self.calibration, self.steady_options, known=self.known)
        for diagnostic in () if isinstance(steady, Failure) else steady.warnings:
            self.warn(diagnostic)
        return steady

    def solve(self, steady: SteadyState) -> PerturbationSolution | Failure:
        """Solves around the steady state, and gives the solution's warnings."""
        if self.no_covariance:
            raise self.no_covariance
        solution = solve_around(steady, self.options)
        for diagnostic in () if isinstance(solution, Failure) else solution.warnings:
            self.warn(diagnostic)
        return solution

    def method(self, solution: PerturbationSolution, name: str = "perturbation") -> SimulationMethod:
        """Makes the method of this name. An extended one keeps to the model's bounds."""
        method = SimulationMethod(solution, name, self.seed, self.warn)
        if not method.is_extended:
            return method
        bounds = path_bounds(solution.steady.compiled.system, solution.steady.calibration)
        return replace(method, bounds=bounds, horizon=self.horizon)


def by_pass(job: Job) -> FirstSolve:
    """Goes through the file's statements, up to its first `stoch_simul`."""
    runner = Runner(job)
    runner.advance(plans.TO_PERTURBATION)
    return frozen(runner)


def frozen(runner: Runner) -> FirstSolve:
    """Freezes the values and options at which a runner has stopped."""
    session = runner.session
    command = runner.perturbation_command()
    known_shocks = session.state.known_shocks
    with session.at_command():
        variables = session.listed(command)
        calibration = session.steady.calibration()
    no_covariance = None
    try:
        session.need_covariance()
    except Error as failure:
        no_covariance = failure
    return FirstSolve(
        job=runner.job,
        calibration=calibration,
        steady_options=session.steady.options(),
        options=session.options(StochSimulOptions, command),
        variables=variables,
        at=session.at,
        seed=session.draws.seed,
        horizon=session.carried["ep.periods"] or None,
        known_shocks_at=known_shocks[0].at if known_shocks else None,
        no_covariance=no_covariance,
        known=session.steady.last,
    )
