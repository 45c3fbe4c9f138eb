import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.filters import CycleFilter
from dsgec.results.samples import sample_moments, simulated_decomposition
from dsgec.results.simulation import draw_shocks, simulate
from tests.results.policies import policy_from


def test_statistics_of_a_small_sample():
    path = np.array([[0, 0.1, 3], [0, 0.1, 3], [0, 0.1, 3], [4, 0.1, -5]])
    actual = sample_moments(path, lags=1, filter=CycleFilter())
    assert_allclose([actual.mean, actual.variance], [[1, 0.1, 1], [3, 0, 12]])
    assert_allclose(actual.skewness, np.array([2, np.nan, -2]) / 3**0.5)
    assert_allclose(actual.kurtosis, [-2 / 3, np.nan, -2 / 3])
    assert_allclose(actual.correlation[0], [1, np.nan, -1])


def test_autocorrelations_share_one_window():
    path = np.random.default_rng(0).normal(size=(30, 1)).cumsum(axis=0)
    c = path[:, 0] - path.mean()
    expected = [np.mean(c[2:] * past) / (c[2:].std(ddof=1) * past.std(ddof=1)) for past in (c[1:-1], c[:-2])]
    assert_allclose(sample_moments(path, lags=2, filter=CycleFilter()).autocorrelation[0], expected)
    assert np.isnan(sample_moments(path, lags=40, filter=CycleFilter()).autocorrelation).all()


@pytest.mark.parametrize(
    "filter", [CycleFilter(), CycleFilter(hp=100), CycleFilter(one_sided_hp=100), CycleFilter(band=(6, 32))]
)
def test_a_batch_is_its_paths_one_by_one_and_the_mean_is_unfiltered(filter):
    paths = np.random.default_rng(0).normal(size=(3, 50, 2)).cumsum(axis=1)
    together, alone = (sample_moments(some, lags=2, filter=filter) for some in (paths, paths[1]))
    for name, values in vars(alone).items():
        assert_allclose(getattr(together, name)[1], values)
    assert_allclose(alone.mean, paths[1].mean(axis=0))
    assert_allclose(alone.variance, (filter.cycle(paths[1] - alone.mean) ** 2).mean(axis=0))


def test_a_short_sample_is_refused():
    with pytest.raises(Error, match=r"20 periods left .* filtered moments need 26") as caught:
        sample_moments(np.ones((20, 1)), lags=1, filter=CycleFilter(band=(6, 32)))
    assert caught.value.code == "short-sample"


def test_the_decomposition_simulates_one_orthogonal_shock_at_a_time():
    rule = policy_from(np.zeros((3, 0)), np.eye(3), [[1, 0, 1], [0, 0, 0], [1, 0, 4]])
    shocks = draw_shocks(rule.covariance, 20_001, 0)[0]
    whole = simulate(rule, shocks, pruning=False)[1:]
    actual = simulated_decomposition(
        rule, shocks, whole, pruning=False, rows=np.arange(3), drop=1, filter=CycleFilter()
    )
    assert_allclose(actual[0], [100 * 20_000 / 19_999, 0, 0])
    assert_allclose(actual[1:], [[np.nan] * 3, [25, 0, 75]], atol=1.5)
