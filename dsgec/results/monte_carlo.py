"""Sample statistics over many simulated paths, and their distribution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import error
from dsgec.progress import progress
from dsgec.results.filters import CycleFilter
from dsgec.results.samples import SampleMoments, check_sample, sample_moments
from dsgec.results.simulation import check_size, draw_shocks, run_checked
from dsgec.results.simulators import Simulator

ALIGNMENT = 64  # Ranges that start and stop at multiples of this waste no work.
_BATCH_ENTRIES = 1 << 22


@dataclass(frozen=True, eq=False)
class Summary:
    """Each statistic's distribution over replications."""

    mean: SampleMoments
    std: SampleMoments
    quantiles: SampleMoments  # With a leading axis over `probabilities`.
    probabilities: tuple[float, ...]


def replicate(
    simulator: Simulator,
    covariance: Array,
    replications: range,
    *,
    periods: int,
    drop: int,
    seed: int,
    rows: Indices,
    lags: int,
    filter: CycleFilter,
    start: Array | None = None,
) -> SampleMoments:
    """Simulates many paths, and computes the sample statistics of each.

    Args:
        simulator: Turns shocks into paths.
        covariance: That of the normal shocks, (m, m).
        replications: Their consecutive numbers. Each has its own stream of shocks.
        periods: The length of a path, with the dropped periods.
        drop: How many first periods the statistics leave out.
        seed: The seed of all streams.
        rows: The simulator's columns to report.
        lags: The number of autocorrelations.
        filter: The filter that second moments are taken after.
        start: The levels in period 0, (n,). By default they are the steady state.

    Returns:
        The statistics, each with a leading axis over the replications.

    Raises:
        Error: `path-exploded`, `short-sample`, or a limit.

    Notes:
        A replication always has the same place in a batch of the same shape, so it gives the same bits
        however the job is split.
    """
    from threadpoolctl import threadpool_limits

    if not replications or replications.step != 1:
        raise error("bad-argument", "a Monte Carlo run needs one or more consecutive replications")
    check_sample(periods - drop, filter)
    width = 2 * len(covariance) + len(simulator.state(start)) + 4 * len(rows)
    check_size(periods, 1, width)
    limits.REPLICATIONS.check(replications.stop, f"a run of {replications.stop:,} replications")
    kept = 16.0 * len(replications) * len(rows) * (len(rows) + lags + 5)
    limits.check_memory(kept, "keeping each replication's statistics", "list fewer variables")
    batch = ALIGNMENT
    while batch > 1 and batch * periods * width > _BATCH_ENTRIES:
        batch //= 2
    parts = []
    with progress("replications", len(replications)) as advance, threadpool_limits(1):
        for first in range(replications.start // batch * batch, replications.stop, batch):
            wanted = range(max(first, replications.start), min(first + batch, replications.stop))
            places = np.array(wanted) - first
            # The other places repeat a wanted path, so only a wanted one can explode.
            numbers = np.clip(np.arange(first, first + batch), wanted[0], wanted[-1])
            shocks = draw_shocks(covariance, periods, seed, wanted)[numbers - wanted[0]]
            paths = run_checked(simulator, shocks, start, numbers)
            parts.append(_select(sample_moments(paths[:, drop:, rows], lags=lags, filter=filter), places))
            advance(len(wanted))
    return concatenate(parts)


def concatenate(parts: Sequence[SampleMoments]) -> SampleMoments:
    """Joins the results of several ranges of replications."""
    names = [field.name for field in fields(SampleMoments)]
    return SampleMoments(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def summarise(samples: SampleMoments, quantiles: Sequence[float] = (0.05, 0.5, 0.95)) -> Summary:
    """Computes the mean, standard deviation and quantiles of each statistic over the replications.

    Args:
        samples: The statistics, with a leading axis over the replications.
        quantiles: Probabilities between 0 and 1.

    Returns:
        The summary. A statistic that some replication lacks is NaN, as is a standard deviation over one.
    """
    if not all(0 <= probability <= 1 for probability in quantiles):
        raise error("bad-argument", "quantiles must lie between 0 and 1")
    several = len(samples.mean) > 1
    with np.errstate(all="ignore"):
        return Summary(
            _each(samples, lambda values: values.mean(axis=0)),
            _each(samples, lambda values: values.std(axis=0, ddof=1) if several else values[0] * np.nan),
            _each(samples, lambda values: np.quantile(values, quantiles, axis=0)),
            tuple(quantiles),
        )


def _select(samples: SampleMoments, places: Indices) -> SampleMoments:
    return _each(samples, lambda values: values[places])


def _each(samples: SampleMoments, function: Callable[[Array], Array]) -> SampleMoments:
    return SampleMoments(*(function(getattr(samples, field.name)) for field in fields(samples)))
