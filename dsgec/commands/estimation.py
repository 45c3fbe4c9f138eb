"""`estimation`: the mode of the posterior or of the likelihood, the smoothed series there, and draws."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from dsgec.commands.calib_smoother import smoothed
from dsgec.commands.estimation_result import EstimationResult, SampleForecast
from dsgec.commands.forecast import ForecastOptions, ForecastResult
from dsgec.commands.smoother_result import SmootherResult
from dsgec.diagnostics import Error, error, warning
from dsgec.diagnostics.errors import LimitError
from dsgec.estimation.mode import Mode
from dsgec.interpreter.estimation import points
from dsgec.interpreter.estimation.posterior import PosteriorOptions, posterior_of
from dsgec.interpreter.estimation.sample import place_of
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Flag, Option, Topic
from dsgec.model.estimation.fit import Fit, search
from dsgec.model.estimation.posterior import Posterior
from dsgec.model.failure import or_raise
from dsgec.model.solution import PerturbationSolution
from dsgec.syntax.estimation_options import SAMPLING
from dsgec.syntax.tree import Command

if TYPE_CHECKING:
    from dsgec.commands.sampling.bands_result import BandsResult
    from dsgec.commands.sampling.run import Run
    from dsgec.model.estimation.sampled import Sampled


@dataclass(frozen=True, kw_only=True)
class EstimationOptions(PosteriorOptions):
    """The options in the command's row that hold with and without draws, and the flag `--draws`."""

    mode_compute: str
    cova_compute: int
    mh_replic: int
    load_mh_file: bool
    bayesian_irf: bool
    moments_varendo: bool
    smoother: bool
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
    """Estimates the model. The mode, or after draws their mean, becomes the current values."""
    options = session.options(EstimationOptions, command)
    listed = session.listed(command)
    if options.forecast and not 0 < options.conf_sig < 1:
        at = place_of(session, command, "conf_sig")
        raise error("option-value", "`conf_sig` must lie between 0 and 1", at, hint="write, say, 0.9")
    posterior = posterior_of(session, command, options)
    session.estimation.estimations += 1
    sampling = _sampling(session, command, options, posterior)
    is_searched = not options.at and (options.draws is not None or options.mode_compute != "0")
    mode = None
    if is_searched:
        mode = sampling.find_mode() if sampling else search(posterior)
    fit = _fit(session, posterior, mode, options, needs_mode=sampling is None)

    setup = session.estimation
    points.use_point(session, posterior.quantities, fit.point)
    is_estimate = bool(fit.search or options.mode_file)
    if is_estimate or not setup.last_estimate:  # Mere starting values replace no mode.
        setup.last_estimate = posterior.quantities, fit.point
        setup.from_draws = {}
    session.carried.set("mode_file", "")  # As in Dynare, no later command starts from it unasked.
    drawn = listed if command.names else session.model.observed
    filter_input = fit.evaluation.filter_input
    smoother = smoothed(
        session, command, filter_input, drawn, options.filtered_vars, options.filter_step_ahead
    )
    session.usage.use(Topic.VALUES)
    listed = session.model.observed if options.consider_only_observed and not command.names else listed
    result = EstimationResult(
        fit=fit,
        smoother=smoother,
        forecast=_forecast(smoother, listed, options) if options.forecast else None,
        is_estimate=is_estimate,
        source="the end of the search" if mode else _source(options),
        draws_priors=bool(options.plot_priors),
        is_drawn=not options.nograph,
    )
    if sampling:
        result = _with_draws(session, command, options, sampling, result, listed)
    earlier = session.latest(EstimationResult)
    if earlier and (stale := earlier.of_bands):
        session.structures.add(lambda: dict.fromkeys(stale.dynare_fields()))
    session.remember(result)
    return result


def _sampling(
    session: Session, command: Command, options: EstimationOptions, posterior: Posterior
) -> "Run | None":
    """Prepares the draws if any are asked for, and else tells the ledger what is idle without them."""
    if options.draws and not posterior.priors:
        hint = "give each line of `estimated_params` a prior, or ask for 0 draws"
        raise error("bad-prior", "draws need priors, and this estimation has none", hint=hint)
    if options.at:
        reason = "`--at` asks for no draws"
    elif options.draws == 0:
        reason = "`--draws 0` stops at the mode"
    elif not posterior.priors:
        reason = "there are no priors, and so no draws"
    elif options.draws or options.mh_replic or options.load_mh_file:
        from dsgec.commands.sampling.run import Run

        return Run(session, command, posterior)
    else:
        reason = "`mh_replic=0` stops at the mode, unless `--draws` asks for more"
    session.usage.decline("bayesian_irf moments_varendo", "there are no draws from the posterior")
    for flag in ("sampler", "chains", "resume", "seed", "jobs", "scheduler"):
        session.usage.take(flag, Flag(flag))
        session.usage.decline(flag, reason)
    # Files keep the sampler's options beside `mh_replic=0`, for a later run.
    session.usage.use(*(Option(spec.fields[0]) for spec in SAMPLING.values()))
    return None


def _fit(
    session: Session, posterior: Posterior, mode: Mode | None, options: EstimationOptions, *, needs_mode: bool
) -> Fit:
    """Takes the end of a search or the start, and adds standard errors where they have a meaning."""
    fit = Fit.at_end_of(posterior, mode) if mode else Fit.at(posterior, posterior.start)
    if mode and not fit.search:
        failure = fit.unconverged(mode)
        if needs_mode:
            raise failure
        hint = "the sampler goes on from there, and its own checks judge the draws"
        session.warn(replace(failure.diagnostics[0], severity="warning", hint=hint))
    if options.cova_compute:
        fit = fit.with_curvature()
    if fit.curvature and not fit.is_at_mode:
        fit = replace(fit, curvature=None)
        if options.mode_file and not (options.at or mode):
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
    smoothing = smoother.smoothing
    bands = smoothing.forecast(smoother.solution, variables, options.forecast, options.conf_sig)
    mean, lower, upper = (dict(zip(variables, band.T)) for band in (bands.mean, bands.lower, bands.upper))
    variances = smoothing.filter_input.space.error_covariance.diagonal()
    error_variances = dict(zip(smoothing.sample.names, variances.tolist())) if variances.any() else {}
    own_options = ForecastOptions(options.forecast, options.conf_sig, options.nograph)
    return SampleForecast(own_options, mean, lower, upper, smoother.about, error_variances)


def _with_draws(
    session: Session,
    command: Command,
    options: EstimationOptions,
    sampling: "Run",
    result: EstimationResult,
    variables: tuple[str, ...],
) -> EstimationResult:
    """Adds the draws and their bands to the result at the mode."""
    from dsgec.commands.sampling import stage

    of_draws, of_bands = stage.sample(session, command, sampling, result.fit, variables)
    return replace(
        result,
        of_draws=of_draws,
        of_bands=of_bands,
        at_mean=_move_to_mean(session, command, result, of_draws.sampled),
        forecast=_predictive(of_bands, options) if of_bands else None,
    )


def _move_to_mean(
    session: Session, command: Command, result: EstimationResult, sampled: "Sampled"
) -> SmootherResult | None:
    """Makes the posterior mean the current values, and smooths the data there if the model allows."""
    posterior = result.fit.posterior
    mean = sampled.spread.mean
    points.use_point(session, posterior.quantities, mean)
    session.estimation.from_draws = {
        "posterior_mean": (posterior.quantities, mean),
        "posterior_median": (posterior.quantities, sampled.spread.median),
    }
    at_mode = result.smoother
    try:
        filter_input = or_raise(posterior.filter_input(mean))
        return smoothed(
            session, command, filter_input, at_mode.variables, at_mode.keeps_filtered, at_mode.horizons
        )
    except LimitError:
        raise
    except Error as failure:
        session.forget(PerturbationSolution)
        cause = "the model has no likelihood at the posterior mean, which later commands use"
        hint = "the mean may lie between two peaks: see the densities of `--plots`"
        session.warn(warning("mean-unsolved", cause, hint=hint, notes=[failure.diagnostics[0].cause]))
        return None


def _predictive(of_bands: "BandsResult", options: EstimationOptions) -> ForecastResult | None:
    """Gives the forecast whose bands reflect both the estimates and future shocks, if there is one."""
    band = of_bands.bands.by_kind.get("forecast")
    if band is None:
        return None
    parts = band.spread.mean, band.spread.hpd_low, band.spread.hpd_high
    mean, lower, upper = (dict(zip(of_bands.wanted.variables, part)) for part in parts)
    own_options = ForecastOptions(options.forecast, of_bands.probability, options.nograph)
    note = f"The bands reflect the draws and future shocks. {of_bands.caveat}".strip()
    return ForecastResult(own_options, mean, lower, upper, of_bands.about, note=note)
