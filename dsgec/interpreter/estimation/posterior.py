"""Builds the posterior that an `estimation` command stands for, and tries it at its starting values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from dsgec.diagnostics import Error, count, error, warning
from dsgec.diagnostics.message import placed
from dsgec.interpreter.estimation import checks, points
from dsgec.interpreter.estimation.sample import (
    SampleOptions,
    measurement_of,
    need_formula_parameters,
    place_of,
)
from dsgec.interpreter.estimation_setup.estimated_params import Line
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.estimation import data_checks
from dsgec.model.estimation.posterior import Posterior
from dsgec.model.estimation.quantities import CORRELATIONS
from dsgec.model.failure import Failure, Kind
from dsgec.syntax import tree
from dsgec.syntax.files import Files


@dataclass(frozen=True, kw_only=True)
class PosteriorOptions(SampleOptions):
    """The options that decide the posterior and its starting values, and the flag `--at`."""

    prior_trunc: float
    mode_file: str
    no_init_estimation_check_first_obs: bool
    at: Path | Literal["start"] | None = None


def posterior_of(session: Session, command: tree.Command, options: PosteriorOptions) -> Posterior:
    """Makes the posterior of the current values. As in Dynare, its starting values become current.

    Raises:
        Error: For a mistake in the statements or the data, or if the posterior is zero at the start.
    """
    session.take_options(command, "order")  # `--order` is for the file's other commands.
    if "order" in command.options and (order := command.options["order"].value) != 1:
        cause = f"estimation at `order={order}` needs a particle filter, which is not supported"
        raise error("unsupported", cause, place_of(session, command, "order"), hint="write `order=1`")
    if not options.prior_trunc < 0.5:
        cause = "`prior_trunc` is the mass of each tail, and must be below 0.5"
        raise error("option-value", cause, place_of(session, command, "prior_trunc"))
    session.estimation.need(Topic.OBSERVATIONS, Topic.ESTIMATED)
    checks.refuse_restrictions(session, command)
    lines = session.estimation.estimated.lines()
    session.estimation.estimated.is_used = True
    quantities = tuple(line.quantity for line in lines)
    checks.refuse_estimates_in_shocks(session, command, quantities)
    measurement = measurement_of(session, command, options)

    given: dict[str, float] = {}
    if options.mode_file:
        at = place_of(session, command, "mode_file")
        session.check_unwritten(command, options.mode_file)
        given |= points.read_mode_file(session, options.mode_file, quantities, at)
    if isinstance(options.at, Path):
        given |= points.read_json_point(options.at, Files(), quantities, None, session.warn)
    start = np.array([_start(session, line, given) for line in lines])
    lower, upper = np.array([_bounds(line, options.prior_trunc) for line in lines]).T.copy()
    for diagnostic in checks.idle_estimates(session, command, quantities):
        session.warn(diagnostic)
    shocks, errors = points.covariance_maps(session, quantities)
    posterior = Posterior(
        quantities=quantities,
        priors=tuple(line.prior for line in lines if line.prior),
        lower=lower,
        upper=upper,
        start=start,
        calibration=session.steady.values(),
        shocks=shocks,
        errors=errors,
        measurement=measurement,
    )
    return _tried(session, posterior, options)


def _tried(session: Session, posterior: Posterior, options: PosteriorOptions) -> Posterior:
    """Evaluates the posterior at its start, and gives it that steady state as its guess."""
    where = "the starting values"
    if options.mode_file:
        where = "the values of `mode_file`"
    if isinstance(options.at, Path):
        where = f"the values in {options.at.name}"

    def explained(failure: Failure) -> Error:
        cause = failure.explain()
        first, *others = cause.diagnostics
        note = f"this is at {where}"
        if where == "the starting values":
            note += ": those in `estimated_params`, or else the priors' means"
        return type(cause)(placed(replace(first, notes=(*first.notes, note)), session.at), *others)

    start = posterior.start
    if not math.isfinite(posterior.log_prior(start)):
        raise explained(Failure.of(Kind.BAD_VALUES, posterior.without_prior(start)))
    points.use_point(session, posterior.quantities, start)
    session.need_covariance()
    need_formula_parameters(session)
    posterior = replace(posterior, calibration=session.steady.calibration())
    filter_input = posterior.filter_input(start)
    if isinstance(filter_input, Failure):
        raise explained(filter_input)
    data_checks.check_prefilter(filter_input)
    data_checks.check_enough_shocks(filter_input, skips_first=options.no_init_estimation_check_first_obs)
    _check_enough_data(session, posterior)
    evaluation = posterior.evaluate(start)
    if isinstance(evaluation, Failure):
        raise explained(evaluation)
    for diagnostic in data_checks.far_series(filter_input):
        session.warn(replace(diagnostic, notes=(f"the model's figure is at {where}",)))
    steady = filter_input.solution.steady
    return replace(posterior, calibration=replace(posterior.calibration, guess=steady.declared))


def _check_enough_data(session: Session, posterior: Posterior) -> None:
    measurement = posterior.measurement
    values = int(np.isfinite(measurement.sample.values[measurement.presample :]).sum())
    if values >= len(posterior.quantities):
        return
    cause = (
        f"too few rows of {measurement.sample.source} are used: {count(values, 'observed value')} "
        f"cannot tell {len(posterior.quantities)} estimated quantities"
    )
    hint = "add rows, or change `first_obs`, `nobs` or `presample`"
    if not posterior.priors:
        raise error("bad-sample", cause, hint=hint)
    session.warn(warning("data-far-from-model", f"{cause}, so the priors decide", hint=hint))


def _start(session: Session, line: Line, given: Mapping[str, float]) -> float:
    name = line.quantity.name
    if name in given:
        return given[name]
    if not math.isnan(line.start):
        return line.start
    if session.estimation.estimated.use_calibration:
        value = points.calibrated_value(session, line.quantity)
        session.estimation.estimated.set_start(name, value)  # As in Dynare, it serves later estimations too.
        return value
    if line.prior:
        return line.prior.mean
    hint = f"write `{name}, 0.5;`, say, or add `estimated_params_init(use_calibration); end;`"
    raise error("no-value", f"`{name}` has neither a starting value nor a prior", line.quantity.at, hint=hint)


def _bounds(line: Line, tail: float) -> tuple[float, float]:
    """Gives the tighter of the user's bounds and the prior's extreme quantiles."""
    lower = -math.inf if math.isnan(line.lower) else line.lower
    upper = math.inf if math.isnan(line.upper) else line.upper
    if line.quantity.part in CORRELATIONS:
        lower = max(lower, -1.0)
        upper = min(upper, 1.0)
    if line.prior:
        lower = max(lower, line.prior.quantile(tail))
        upper = min(upper, line.prior.quantile(1 - tail))
    if not lower < upper:
        cause = f"the bounds of `{line.quantity.name}` leave it no room: from {lower:.6g} to {upper:.6g}"
        hint = "put the lower bound first, and within the prior; to fix a value, calibrate it instead"
        raise error("out-of-bounds", cause, line.quantity.at, hint=hint)
    return lower, upper
