"""Whether the data can have come from the model at all. These are tried once, before any search."""

from collections.abc import Iterator

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, count, error, listing, warning
from dsgec.estimation.state_space import Start, StateSpace
from dsgec.model.estimation.measurement import FilterInput

_ZERO = 1e-9  # A smaller steady state counts as none.
_FAR_SCALE = 20  # Percent against fractions is 100, and a poor starting value is seldom off by 10.
_FAR_MEAN = 4  # In standard deviations.
_HORIZON = 400
_FEWEST_VALUES = 8  # Fewer say too little of a series' scale.


def check_prefilter(filter_input: FilterInput) -> None:
    """Refuses `prefilter` if an observed variable's steady state is not zero."""
    measurement = filter_input.measurement
    levels = zip(measurement.sample.names, filter_input.level[measurement.observed])
    wrong = [f"`{name}` ({level:.6g})" for name, level in levels if abs(level) > _ZERO]
    if measurement.prefilter and wrong:
        cause = (
            f"`prefilter` takes the mean out of the data, but the steady state is not 0 for {listing(wrong)}"
        )
        hint = "drop `prefilter`, or observe deviations from the steady state"
        raise error("bad-sample", cause, hint=hint)


def check_enough_shocks(filter_input: FilterInput, *, skips_first: bool) -> None:
    """Refuses a period that observes more series than there are shocks and measurement errors."""
    space = filter_input.space
    sample = filter_input.measurement.sample
    has_variance = space.shock_covariance.diagonal() > 0
    if space.shock_covariances is not None:
        has_variance = has_variance | space.shock_covariances.any(axis=(0, 1))
    shocks = int(has_variance.sum())
    errors = int(np.count_nonzero(space.error_covariance.diagonal()))
    series = np.count_nonzero(~np.isnan(sample.values[int(skips_first) :]), axis=1).max(initial=0)
    if series <= shocks + errors:
        return
    cause = (
        f"{count(series, 'series is', 'series are')} observed, but only {count(shocks, 'shock')} and "
        f"{count(errors, 'measurement error')} have a variance"
    )
    model = filter_input.solution.steady.model
    idle = [f"`{name}`" for name, has in zip(model.random_shocks, has_variance) if not has]
    notes = [f"there is no variance for {listing(idle)}"] if idle else []
    hint = "drop a series from `varobs`, or add a shock, or a measurement error such as `stderr y, 0.1;`"
    raise error("stochastic-singularity", cause, hint=hint, notes=notes)


def far_series(filter_input: FilterInput) -> Iterator[Diagnostic]:
    """Warns of each series whose scale or mean is far from the model's."""
    measurement = filter_input.measurement
    spreads, changes, are_stationary = _model_spreads(filter_input.space)
    for column, name in enumerate(measurement.sample.names):
        series = filter_input.deviations[:, column]
        steps = np.diff(series)
        steps = steps[~np.isnan(steps)]
        values = series[~np.isnan(series)]
        if len(values) < _FEWEST_VALUES:
            continue
        own = steps.std() if len(steps) >= _FEWEST_VALUES else np.nan
        if own > _FAR_SCALE * changes[column] > 0 or own * _FAR_SCALE < changes[column]:
            cause = (
                f"`{name}` moves by about {own:.2g} a period in the data, "
                f"and by {changes[column]:.2g} in the model"
            )
            hint = "check the units, such as percent against fractions, and the shocks' standard deviations"
            yield warning("data-far-from-model", cause, hint=hint)
        elif are_stationary[column] and not measurement.prefilter:
            gap = values.mean()
            constant = filter_input.constants[column]
            is_centred = abs(constant) < _ZERO and abs(gap) > max(values.std(), spreads[column] / 2)
            if is_centred or abs(gap) > _FAR_MEAN * max(values.std(), spreads[column]):
                cause = (
                    f"`{name}` has the mean {constant + gap:.4g} in the data, and {constant:.4g} in the model"
                )
                hint = "check for gross against net rates, logs against levels, and a mean left in the data"
                yield warning("data-far-from-model", cause, hint=hint)


def _model_spreads(space: StateSpace) -> tuple[Array, Array, Array]:
    """Computes the series' standard deviations, those of their changes, and which ones have a mean."""
    roots, vectors = np.linalg.eigh(space.shock_covariance)
    response = space.on_shocks @ (vectors * np.sqrt(np.maximum(roots, 0)))
    responses = []
    for _ in range(_HORIZON):
        responses.append(response[space.observed])
        response = space.on_states @ response[space.states]
    errors = space.error_covariance.diagonal()
    squares = np.square(responses).sum(axis=2)
    changes = np.square(np.diff(responses, axis=0, prepend=0)).sum(axis=(0, 2))
    are_stationary = (squares[-1] <= 1e-4 * squares.max(axis=0)) & (space.start is not Start.DIFFUSE)
    return np.sqrt(squares.sum(axis=0) + errors), np.sqrt(changes + 2 * errors), are_stationary
