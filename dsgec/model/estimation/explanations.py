"""Why a model gives its data no likelihood, in the user's terms."""

from dsgec.diagnostics import Error, error, listing
from dsgec.estimation.state_space import FilterError, Reason, Start
from dsgec.model.calibration import Calibration
from dsgec.model.estimation.measurement import Measurement, Sample
from dsgec.model.failure import Failure, Kind
from dsgec.model.linear_solution import solve_linear
from dsgec.solvers.roots import CRITERIUM


def explain_filter(failure: FilterError, sample: Sample) -> Error:
    """Makes the error for a filter that has broken down."""
    if failure.reason is Reason.UNIT_ROOT:
        return _unit_root()
    if failure.reason is Reason.NOT_FINITE:
        cause = "the Kalman filter's numbers overflow at these values"
        return error("no-likelihood", cause, hint="check the data's units, and the sizes of the shocks")
    names = [f"`{sample.names[series]}`" for series in failure.series]
    if len(names) == 1:
        cause = f"the model predicts {names[0]} without any error"
        hint = "let a shock with a variance move it, give it a measurement error, or drop it from `varobs`"
    else:
        cause = f"the model ties {listing(names)} together exactly"
        hint = "drop one of them from `varobs`, or add a shock or a measurement error"
    cause += f" in {sample.period_name(failure.period or 0)}, so the data have no density"
    return error("stochastic-singularity", cause, hint=hint)


def with_unit_root_explained(failure: Failure, measurement: Measurement, calibration: Calibration) -> Failure:
    """Blames a unit root if only the stationary start, which counts it as explosive, is in the way."""
    if measurement.start is not Start.STATIONARY or failure.kind is not Kind.NO_STABLE_SOLUTION:
        return failure

    def diagnose() -> Error:
        as_usual = solve_linear(measurement.compiled, calibration, measurement.steady_options, CRITERIUM)
        return failure.explain() if isinstance(as_usual, Failure) else _unit_root()

    return Failure(failure.kind, diagnose)


def _unit_root() -> Error:
    cause = "the model has a unit root, so it has no stable solution with a variance to start the filter from"
    hint = "add the option `diffuse_filter`, or make the model stationary"
    return error("unit-root-in-filter", cause, hint=hint)
