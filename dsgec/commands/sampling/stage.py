"""All that `estimation` does after the mode, if it is asked for draws."""

from dataclasses import dataclass, replace

from dsgec.commands.charts import about_solution
from dsgec.commands.sampling.bands_result import BandsResult
from dsgec.commands.sampling.result import PosteriorResult, account_of
from dsgec.commands.sampling.run import Run, kept_note
from dsgec.diagnostics import count, listing, warning
from dsgec.estimation.samplers.base import FIRST_QUANTITY
from dsgec.interpreter.session import Session, implied
from dsgec.model.estimation.bands import Wanted, bands, task_count
from dsgec.model.estimation.fit import Fit
from dsgec.model.estimation.sampled import Sampled
from dsgec.model.estimation.smoothing import solution_of
from dsgec.model.estimation.workers import Workers, open_workers
from dsgec.model.moments import MomentOptions
from dsgec.model.responses import ResponseOptions
from dsgec.progress import progress
from dsgec.syntax.tree import Command

# The options that say how Dynare's random walk should run, and those of its other samplers.
_OF_WALK = (
    *("mh_nblocks", "mh_drop", "mh_jscale", "mh_tune_jscale", "mh_init_scale", "mh_init_scale_factor"),
    "mcmc_jumping_covariance",
)
_OF_OTHERS = ("posterior_sampling_method", "posterior_sampler_options", "mh_initialize_from_previous_mcmc")


@dataclass(frozen=True, kw_only=True)
class BandOptions:
    """The options of `estimation` that ask for bands."""

    bayesian_irf: bool
    moments_varendo: bool
    smoother: bool
    filtered_vars: bool
    filter_step_ahead: tuple[int, ...]
    forecast: int


@dataclass(frozen=True, kw_only=True)
class _DecompositionOptions:
    conditional_variance_decomposition: tuple[int, ...]
    contemporaneous_correlation: bool  # The correlations come with the other moments anyway.


def sample(
    session: Session,
    command: Command,
    run: Run,
    fit: Fit,
    variables: tuple[str, ...],
) -> tuple[PosteriorResult, BandsResult | None]:
    """Draws from the posterior, judges the draws, and computes the bands that are asked for.

    Args:
        fit: The posterior at the point that the estimation reports.
        variables: Those that get bands.
    """
    options = run.options
    wanted = _wanted(session, command, variables)
    tasks = options.jobs if wanted or run.design.sampler == "smc" else run.design.chains
    with open_workers(fit.posterior, options.jobs, options.scheduler, tasks) as workers:
        sampled = run.sample(fit, workers)
        for diagnostic in (*sampled.doubts, *sampled.rough_densities.values()):
            session.warn(diagnostic)
        try:
            of_bands = _bands(session, run, fit, sampled, wanted, workers) if wanted else None
        except KeyboardInterrupt as interruption:
            if session.job.keeps_draws:
                interruption.add_note(kept_note("the draws are all made, and kept"))
            raise
    account = [account_of(sampled), *_in_place_of(command, run, sampled)]
    if run.anchor is not fit and run.search and run.search.has_converged:
        found = f"with a log posterior of {run.search.value:.4f}"
        account.append(
            f"It started from a mode that was searched for, {found}, and not from the values above."
        )
    of_draws = PosteriorResult(fit, sampled, account)
    if of_draws.false_mode:
        session.warn(of_draws.false_mode)
    return of_draws, of_bands


def _wanted(session: Session, command: Command, variables: tuple[str, ...]) -> Wanted:
    options = session.options(BandOptions, command)
    wanted = Wanted(
        variables=variables,
        smoother=options.smoother,
        steps_ahead=tuple(sorted({*options.filter_step_ahead, *([1] if options.filtered_vars else [])})),
        forecast=options.forecast,
    )
    if options.bayesian_irf:
        responses = session.options(ResponseOptions, command)
        wanted = replace(wanted, responses=responses if responses.irf else None)
    if options.moments_varendo:
        # As in Dynare, the filter of an earlier `stoch_simul` holds here too.
        moments = session.options(MomentOptions, implied("stoch_simul"))
        horizons = session.options(_DecompositionOptions, command).conditional_variance_decomposition
        wanted = replace(wanted, moments=moments, horizons=horizons)
    return wanted


def _bands(
    session: Session, run: Run, fit: Fit, sampled: Sampled, wanted: Wanted, workers: Workers
) -> BandsResult:
    options = run.options
    points = sampled.draws.spaced(options.sub_draws or options.posterior_max_subsample_draws)[
        :, FIRST_QUANTITY:
    ]
    with progress("Posterior bands", task_count(len(points))) as advance:
        workers.on_result = lambda: advance(1)
        outcome = bands(points, wanted, sampled.probability, workers)
    if outcome.failures:
        cause = f"the bands leave out {len(outcome.failures):,} of {count(len(points), 'draw')}"
        first = outcome.failures[0].diagnostics[0]
        session.warn(
            warning("left-out", cause, hint=first.hint, notes=[f"at the first of them, {first.cause}"])
        )
    about = about_solution(solution_of(fit.evaluation.filter_input))
    dates = fit.posterior.measurement.sample.labels
    return BandsResult(outcome, wanted, sampled.probability, sampled.caveat, about, dates)


def _in_place_of(command: Command, run: Run, sampled: Sampled) -> list[str]:
    """Says which of the file's options were not followed, and what was done instead."""
    options = run.options
    lines = []
    if run.extended.length:
        added = sampled.draws.rows.count - run.extended.length
        text = f"`load_mh_file` added {added:,} to the earlier {run.extended.length:,} in each chain"
        lines.append(f"{text}, with that run's own steps.")
    is_walk = sampled.sampler == "metropolis"
    replaced = [*_OF_OTHERS] if is_walk else [*_OF_WALK, *_OF_OTHERS]
    if is_walk and options.chains:
        replaced.append("mh_nblocks")
    if options.draws or (options.mh_replic and not is_walk):
        replaced.insert(0, "mh_replic")
    given = [f"`{name}`" for name in replaced if name in command.options]
    text = ""
    if run.goal.length is None:
        text = f"It aimed at {run.goal.effective:,.0f} effective draws of each quantity. "
    if given:
        text += f"This takes the place of the file's {listing(given)}"
        text += "." if is_walk or options.sampler else "; `--sampler metropolis` is Dynare's random walk."
    return [*lines, text.strip()] if text else lines
