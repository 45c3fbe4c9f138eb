"""Makes each sampler, and its first state from the mode."""

from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.commands.sampling.options import Design, SamplingOptions
from dsgec.diagnostics import error
from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.samplers.base import Sampler, Share
from dsgec.estimation.samplers.metric import Shape, shape_at_mode
from dsgec.estimation.samplers.metropolis import Metropolis, Proposal
from dsgec.estimation.samplers.nuts import Nuts
from dsgec.estimation.samplers.smc import Smc
from dsgec.interpreter.estimation.points import read_mat_variables
from dsgec.interpreter.estimation.sample import place_of
from dsgec.interpreter.session import Session
from dsgec.model.estimation.fit import Fit
from dsgec.model.estimation.posterior import Posterior
from dsgec.syntax.tree import Command

_DEEPEST_PEAK = 25.0  # In log density, below the mode.


def sampler_for(design: Design, posterior: Posterior) -> Sampler:
    if design.sampler == "smc":
        coordinates = Coordinates(posterior.lower, posterior.upper)
        return Smc(posterior.priors, coordinates, design.particles, design.chains, design.seed)
    return (Nuts if design.sampler == "nuts" else Metropolis)(design.chains, design.seed)


def first_state(
    session: Session,
    command: Command,
    options: SamplingOptions,
    sampler: Sampler,
    fit: Fit,
    peaks: Array,
    share: Share,
) -> Any:
    """Starts a sampler.

    Args:
        fit: The posterior where chains start, which is as near the mode as is known.
        peaks: Where the search's climbs ended, as in `Mode.rivals`. SMC uses these.
    """
    fit = fit if fit.curvature else fit.with_curvature()
    if isinstance(sampler, Smc):
        return sampler.start(_distinct_shapes(fit, peaks), share)
    if isinstance(sampler, Nuts):
        return sampler.start(fit.point, _shape(fit), share)
    assert isinstance(sampler, Metropolis)
    # Dynare's `mode_compute=6` tunes the scale, whatever the file gives.
    is_tuned = bool(options.mh_tune_jscale) or options.mode_compute == "6"
    own_scales = np.array([line.jump for line in session.estimation.estimated.lines()])
    proposal = Proposal(
        factor=_jumping_factor(session, command, options.mcmc_jumping_covariance, fit),
        own_scales=np.where((own_scales > 0) & (not is_tuned), own_scales, np.nan),
        scale=None if is_tuned else options.mh_jscale or None,
        acceptance=options.mh_tune_jscale or 1 / 3,
        spread=options.mh_init_scale or None,
        spread_factor=options.mh_init_scale_factor,
    )
    return sampler.start(fit.point, proposal, share)


def _shape(fit: Fit) -> Shape:
    assert fit.curvature is not None
    posterior = fit.posterior
    coordinates = Coordinates(posterior.lower, posterior.upper)
    return shape_at_mode(fit.point, fit.gradient, fit.curvature.hessian, coordinates, posterior.scale)


def _distinct_shapes(fit: Fit, peaks: Array) -> list[Shape]:
    """Gives the shape at the mode, and at each other peak that might have any mass."""
    posterior = fit.posterior
    coordinates = Coordinates(posterior.lower, posterior.upper)
    shapes = [_shape(fit)]
    taken = [fit.point]
    for peak in peaks[np.argsort(-peaks[:, 0], kind="stable")]:
        point = peak[1:]
        gaps = [
            np.linalg.solve(shape.factor, (point - centre) / coordinates.jacobian(shape.centre))
            for shape, centre in zip(shapes, taken)
        ]
        if min(map(np.linalg.norm, gaps)) > 1 and peak[0] > fit.evaluation.log_posterior - _DEEPEST_PEAK:
            shapes.append(_shape(Fit.at(posterior, point).with_curvature()))
            taken.append(point)
    return shapes


def _jumping_factor(session: Session, command: Command, choice: str, fit: Fit) -> Array:
    """Gives a factor of the covariance that `mcmc_jumping_covariance` names."""
    posterior = fit.posterior
    size = len(fit.point)
    at = place_of(session, command, "mcmc_jumping_covariance")
    hint = "remove the option, to use the Hessian at the mode"
    if choice == "identity_matrix":
        return np.eye(size)
    if choice == "prior_variance":
        deviations = np.array([prior.deviation for prior in posterior.priors])
        if np.isinf(deviations).any():
            cause = f"the prior of `{posterior.names[deviations.argmax()]}` has no finite variance to jump by"
            raise error("option-value", cause, at, hint=hint)
        return np.diag(deviations)
    if choice == "hessian":
        assert fit.curvature is not None
        factor = _cholesky(fit.curvature.covariance)
        if factor is not None:
            return factor
        # On a bound or a ridge the Hessian has no inverse, and Dynare would stop.
        shape = _shape(fit)
        return Coordinates(posterior.lower, posterior.upper).jacobian(shape.centre)[:, None] * shape.factor
    path = session.program.origin.folder / f"{choice.removesuffix('.mat')}.mat"
    session.check_unwritten(command, choice)
    matrix = read_mat_variables(session, path, at, "`mcmc_jumping_covariance`").get("jumping_covariance")
    is_square = isinstance(matrix, float | np.ndarray) and np.atleast_2d(matrix).shape == (size, size)
    factor = _cholesky(np.atleast_2d(np.asarray(matrix, dtype=float))) if is_square else None
    if factor is None:
        cause = f"{path.name} holds no positive definite `jumping_covariance` of {size} by {size}"
        raise error("bad-data", cause, at, hint=hint)
    return factor


def _cholesky(matrix: Array) -> Array | None:
    try:
        return np.linalg.cholesky(matrix) if np.isfinite(matrix).all() else None
    except np.linalg.LinAlgError:
        return None
