"""`estimation`: the mode of the posterior or of the likelihood, and the smoothed series there."""

from dataclasses import dataclass, replace

import numpy as np

from dsgec.commands.calib_smoother import smoothed
from dsgec.commands.estimation_result import EstimationResult, SampleForecast
from dsgec.commands.forecast import ForecastOptions
from dsgec.commands.smoother_result import SmootherResult
from dsgec.diagnostics import error, warning
from dsgec.interpreter.estimation import points
from dsgec.interpreter.estimation.posterior import PosteriorOptions, posterior_of
from dsgec.interpreter.estimation.sample import place_of
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.estimation.fit import Fit, search
from dsgec.model.estimation.posterior import Posterior
from dsgec.progress import status_line
from dsgec.results.forecast import forecast
from dsgec.syntax.tree import Command


@dataclass(frozen=True, kw_only=True)
class EstimationOptions(PosteriorOptions):
    """The options in the command's row, and the flags that it takes."""

    mode_compute: str
    cova_compute: int
    mh_replic: int
    load_mh_file: bool
    bayesian_irf: bool
    moments_varendo: bool
    plot_priors: int
    forecast: int
    conf_sig: float
    consider_only_observed: bool
    filtered_vars: bool
    filter_step_ahead: tuple[int, ...]
    nograph: bool
    noprint: bool
    draws: int | None = None


def run(session: Session, command: Command) -> EstimationResult:
    """Estimates the model. The estimates become the current values, for all later statements."""
    options = session.options(EstimationOptions, command)
    listed = session.listed(command)
    if options.forecast and not 0 < options.conf_sig < 1:
        at = place_of(session, command, "conf_sig")
        raise error("option-value", "`conf_sig` must lie between 0 and 1", at, hint="write, say, 0.9")
    posterior = posterior_of(session, command, options)
    _refuse_sampling(session, command, options, posterior)
    fit = _fit(session, posterior, options)

    points.use_point(session, posterior.quantities, fit.point)
    is_estimate = bool(fit.search or options.mode_file)
    if is_estimate or not session.estimation.last_estimate:  # Mere starting values replace no mode.
        session.estimation.last_estimate = posterior.quantities, fit.point
    session.carried.set("mode_file", "")  # As in Dynare, no later command starts from it unasked.
    drawn = listed if command.names else session.model.observed
    filter_input = fit.evaluation.filter_input
    smoother = smoothed(
        session, command, filter_input, drawn, options.filtered_vars, options.filter_step_ahead
    )
    session.usage.use(Topic.VALUES)
    session.usage.decline("bayesian_irf moments_varendo", "there are no draws from the posterior")
    listed = session.model.observed if options.consider_only_observed and not command.names else listed
    return EstimationResult(
        fit=fit,
        smoother=smoother,
        forecast=_forecast(smoother, listed, options) if options.forecast else None,
        is_estimate=is_estimate,
        source=_source(options),
        draws_priors=bool(options.plot_priors),
        is_drawn=not options.nograph,
    )


def _refuse_sampling(
    session: Session, command: Command, options: EstimationOptions, posterior: Posterior
) -> None:
    """Refuses draws before the search, as later results would rest on the posterior mean."""
    if options.at or options.draws == 0:
        return
    if options.draws:
        hint = "ask for 0 draws, which stops at the mode"
        raise error("unsupported", "sampling from the posterior is not supported", hint=hint)
    if posterior.priors and (options.mh_replic or options.load_mh_file):
        option = "mh_replic" if options.mh_replic else "load_mh_file"
        asked = f"`mh_replic={options.mh_replic}`" if options.mh_replic else "`load_mh_file`"
        if option not in command.options:
            asked += ", which is in force here,"
        cause = f"{asked} asks for sampling from the posterior, which is not supported"
        hint = "to stop at the mode, write `mh_replic=0`, or use `dsgec estimate --draws 0`"
        raise error("unsupported", cause, place_of(session, command, option), hint=hint)


def _fit(session: Session, posterior: Posterior, options: EstimationOptions) -> Fit:
    """Searches for the mode or takes the start, and adds standard errors where they have a meaning."""
    is_searched = not options.at and (options.draws is not None or options.mode_compute != "0")
    if is_searched:
        with status_line("Searching for the mode") as show:
            fit = search(posterior, lambda count, best: show(f"{count:,} evaluations, best {best:.4f}"))
    else:
        fit = Fit.at(posterior, posterior.start)
    if options.cova_compute:
        fit = fit.with_curvature()
    if fit.curvature and not fit.is_at_mode:
        fit = replace(fit, curvature=None)
        if options.mode_file and not options.at:
            cause = "the values of `mode_file` are not the mode for this model and these data"
            notes = ["so there are no standard errors; Dynare would show those that the file holds"]
            hint = "to search from them, remove `mode_compute=0`, or use `--draws 0`"
            session.warn(warning("not-the-mode", cause, hint=hint, notes=notes))
    for diagnostic in fit.doubts():
        session.warn(diagnostic)
    return fit


def _source(options: EstimationOptions) -> str:
    """Says where a point that was not searched for comes from."""
    if options.at not in (None, "start"):
        return f"the values in {options.at}"
    return f"the values in {options.mode_file}" if options.mode_file else "the starting values"


def _forecast(
    smoother: SmootherResult, variables: tuple[str, ...], options: EstimationOptions
) -> SampleForecast:
    """Forecasts from the last smoothed period. As in Dynare, the bands reflect future shocks only."""
    smoothing = smoother.smoothing
    solution = smoother.solution
    rule = solution.rule
    rows = solution.rows(variables)
    start = rule.steady_state + smoothing.in_deviations.variables[-1]
    bands = forecast(rule, start, options.forecast, confidence=options.conf_sig, rows=rows, pruning=False)
    zero = np.zeros((options.forecast, len(start)))
    shift = (smoothing.in_levels(zero, smoothing.sample.periods) - rule.steady_state)[:, rows]
    mean, lower, upper = (
        dict(zip(variables, (band + shift).T)) for band in (bands.mean, bands.lower, bands.upper)
    )
    variances = smoothing.filter_input.space.error_covariance.diagonal()
    error_variances = dict(zip(smoothing.sample.names, variances.tolist())) if variances.any() else {}
    own_options = ForecastOptions(options.forecast, options.conf_sig, options.nograph)
    return SampleForecast(own_options, mean, lower, upper, smoother.about, error_variances)
