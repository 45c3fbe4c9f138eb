"""The curves behind an estimation's own figures: its priors, and slices through its point."""

from collections.abc import Sequence

import numpy as np

from dsgec.arrays import Array, named
from dsgec.model.estimation.fit import Fit
from dsgec.model.estimation.posterior import Posterior
from dsgec.model.failure import Failure
from dsgec.output.figures.estimation import Charts, Slice, prior_charts, slice_charts

_DENSITY_POINTS = 301
_TAIL = 0.01  # Of a prior's mass, left out at each end.
_SLICE_POINTS = 10  # On each side.
_SLICE_WIDTH = 3  # In standard errors.


def of_priors(fit: Fit) -> Charts:
    """Charts each prior's density, with the start and the mode."""
    posterior = fit.posterior
    spans = [
        (prior.quantile(_TAIL), prior.quantile(1 - _TAIL), start, point)
        for prior, start, point in zip(posterior.priors, posterior.start, fit.point)
    ]
    mode = named(posterior.names, fit.point) if fit.is_at_mode else None
    return prior_charts(prior_densities(posterior, spans), named(posterior.names, posterior.start), mode)


def prior_densities(posterior: Posterior, spans: Sequence[Sequence[float]]) -> dict[str, tuple[Array, Array]]:
    """Evaluates each prior on a grid that covers its span's values, within the bounds."""
    densities = {}
    for row, (prior, span) in enumerate(zip(posterior.priors, spans)):
        margin = 0.05 * (max(span) - min(span))
        low = max(min(span) - margin, posterior.lower[row])
        high = min(max(span) + margin, posterior.upper[row])
        values = np.linspace(low, high, _DENSITY_POINTS)
        densities[posterior.names[row]] = values, np.exp(prior.log_density(values))
    return densities


def of_slices(fit: Fit) -> Charts:
    """Charts the density along each quantity, if the point is the mode."""
    if not fit.is_at_mode:
        return []
    names = fit.posterior.names
    return slice_charts({name: _slice(fit, row) for row, name in enumerate(names)}, named(names, fit.point))


def _slice(fit: Fit, row: int) -> Slice:
    posterior = fit.posterior
    centre = fit.point[row]
    deviation = fit.standard_errors[row]
    width = _SLICE_WIDTH * deviation if deviation > 0 else posterior.scale[row]
    below = np.linspace(max(centre - width, posterior.lower[row]), centre, _SLICE_POINTS + 1)
    above = np.linspace(centre, min(centre + width, posterior.upper[row]), _SLICE_POINTS + 1)
    values = np.union1d(below, above)
    log_likelihood = np.full(len(values), -np.inf)
    log_posterior = log_likelihood.copy()
    for index, value in enumerate(values):
        moved = fit.point.copy()
        moved[row] = value
        outcome = posterior.evaluate(moved)
        if not isinstance(outcome, Failure):
            log_likelihood[index] = outcome.log_likelihood
            log_posterior[index] = outcome.log_posterior
    return Slice(values, log_posterior if posterior.priors else None, log_likelihood)
