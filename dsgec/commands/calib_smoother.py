"""`calib_smoother`: the variables and shocks that the data imply, at given values of the parameters."""

from dataclasses import dataclass

import numpy as np

from dsgec.commands.smoother_result import SmootherResult
from dsgec.diagnostics import did_you_mean, error, listing, warning
from dsgec.estimation.state_space import Start
from dsgec.interpreter.estimation import points
from dsgec.interpreter.estimation.sample import (
    SampleOptions,
    measurement_of,
    need_formula_parameters,
    place_of,
)
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.estimation import data_checks
from dsgec.model.estimation.explanations import with_unit_root_explained
from dsgec.model.estimation.measurement import FilterInput
from dsgec.model.estimation.quantities import impossible_covariance
from dsgec.model.estimation.smoothing import Smoothing, solution_of
from dsgec.model.failure import Failure
from dsgec.syntax.estimation_options import LEFT_OUT, PARAMETER_SETS
from dsgec.syntax.tree import Command


@dataclass(frozen=True, kw_only=True)
class SmootherOptions(SampleOptions):
    parameter_set: str
    filtered_vars: bool = False
    filter_step_ahead: tuple[int, ...] = ()


def run(session: Session, command: Command) -> SmootherResult:
    """Smooths the data at the values that `parameter_set` names, by default the current ones."""
    return smooth_at(session, command, session.options(SmootherOptions, command))


def smooth_at(session: Session, command: Command, options: SmootherOptions) -> SmootherResult:
    """Does the work of `run`. The values that it uses stay for later statements."""
    variables = session.listed(command) if command.names else session.model.observed
    measurement = measurement_of(session, command, options)
    _use_parameter_set(session, command, options.parameter_set)
    session.covariance()
    need_formula_parameters(session)
    calibration = session.steady.calibration()
    errors = points.covariance_maps(session, ())[1].matrix(np.zeros(0))
    if errors is None:
        raise impossible_covariance(of_shocks=False)
    filter_input = measurement.at(calibration, errors)
    if isinstance(filter_input, Failure):
        raise with_unit_root_explained(filter_input, measurement, calibration).explain()
    data_checks.check_prefilter(filter_input)
    for diagnostic in data_checks.far_series(filter_input):
        session.warn(diagnostic)
    return smoothed(
        session, command, filter_input, variables, options.filtered_vars, options.filter_step_ahead
    )


def smoothed(
    session: Session,
    command: Command,
    filter_input: FilterInput,
    variables: tuple[str, ...],
    keeps_filtered: bool,
    horizons: tuple[int, ...],
) -> SmootherResult:
    """Runs the smoother, and leaves its steady state and its solution for later statements."""
    session.take_options(command, *LEFT_OUT)
    if left_out := [f"`{name}`" for name in LEFT_OUT if name in command.options]:
        cause = f"the results of {listing(left_out)} are left out: dsgec does not compute them"
        session.warn(warning("left-out", cause, hint="remove the option, or use Dynare for them"))
    smoothing = Smoothing.of(filter_input)
    solution = solution_of(filter_input)
    is_diffuse = filter_input.space.start is Start.DIFFUSE
    for diagnostic in (*solution.steady.warnings, *solution.warnings):
        if not (is_diffuse and diagnostic.code == "unit-root"):
            session.warn(diagnostic)
    session.steady.move_to(solution.steady)
    session.structures.edited_rule = None
    session.remember(solution)
    return SmootherResult(smoothing, solution, variables, keeps_filtered, horizons)


def _use_parameter_set(session: Session, command: Command, name: str) -> None:
    """Makes current the values of this name. By default: the last posterior mean or mode, if any."""
    setup = session.estimation
    name = name or ("posterior_mean" if setup.from_draws else "")
    at = place_of(session, command, "parameter_set")
    if name and name not in PARAMETER_SETS:
        hint = did_you_mean(name, PARAMETER_SETS, f"choose {listing(PARAMETER_SETS, joint='or')}")
        raise error("option-value", f"there is no `parameter_set` named `{name}`", at, hint=hint)
    if name == "calibration" or not (name or setup.last_estimate):
        return
    if name in ("prior_mean", "prior_mode"):
        setup.need(Topic.ESTIMATED)
        lines = setup.estimated.lines()
        priors = [line.prior for line in lines if line.prior]
        if not priors:
            raise error("out-of-order", f"`{name}` needs priors", at, hint="use `mle_mode` or `calibration`")
        values = np.array([prior.mean if name == "prior_mean" else prior.mode for prior in priors])
        points.use_point(session, [line.quantity for line in lines], values)
    elif name in setup.from_draws:
        points.use_point(session, *setup.from_draws[name])
    elif name in ("posterior_mean", "posterior_median"):
        cause = f"`{name}` needs draws from the posterior, and there are none"
        hint = "use `posterior_mode`, or give `estimation` an `mh_replic` above 0"
        raise error("out-of-order", cause, at, hint=hint)
    elif setup.last_estimate is None:
        hint = "put `estimation` above this command, or use `parameter_set=calibration`"
        raise error("out-of-order", f"`{name}` needs an estimation", at, hint=hint)
    else:
        points.use_point(session, *setup.last_estimate)
