import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.results.filters import CycleFilter
from dsgec.results.moments import theoretical_moments
from dsgec.results.spectra import spectral_density
from tests.results.policies import every_row, policy_from, random_policy


def moments(rule, filter):
    return theoretical_moments(rule, rows=every_row(rule), lags=2, pruning=False, filter=filter)


@pytest.mark.parametrize("filter", [CycleFilter(), CycleFilter(hp=1600), CycleFilter(one_sided_hp=100)])
def test_the_density_integrates_to_the_variance(filter):
    rule = random_policy(1, n=5, size=4)
    frequencies, density = spectral_density(rule, every_row(rule), filter, 200)
    assert_allclose(2 * np.trapezoid(density, frequencies), moments(rule, filter).variance, rtol=1e-9)


@pytest.mark.parametrize("filter", [CycleFilter(hp=1600), CycleFilter(one_sided_hp=1600)])
def test_filtered_moments_are_those_of_the_filtered_responses(filter):
    rule = policy_from([[1, 0.3, 0], [0, 0.5, -0.6], [0, 0.6, 0.5]], [[1, 0], [0.5, 1], [0, 2]])
    ma = [np.zeros((3, 2))] * 300 + [rule.on_shocks]
    while len(ma) < 600:
        ma.append(rule.on_states @ ma[-1])
    cycle = filter.cycle(np.reshape(ma, (600, 6))).reshape(600, 3, 2)
    expected = [np.einsum("tik,tjk->ij", cycle[lag:], cycle[: 600 - lag]) for lag in range(3)]
    actual = moments(rule, filter)
    assert_allclose([actual.covariance, *actual.autocovariance], expected, atol=1e-9)
    assert_allclose(actual.decomposition, 100 * (cycle**2).sum(axis=0) / actual.variance[:, None])


def test_a_band_includes_its_ends():
    noise = policy_from(np.zeros((1, 0)), [[1]])
    assert_allclose(moments(noise, CycleFilter(band=(8, 32))).variance, 2 * (64 - 16 + 1) / 512)
    assert_allclose(moments(noise, CycleFilter(band=(2, 4), grid=12)).variance, 7 / 12)


def test_a_seasonal_unit_root_must_be_outside_the_band():
    rule = policy_from(np.diag([-1, 1]), np.eye(2))
    assert np.isfinite(moments(rule, CycleFilter(hp=1600)).variance).tolist() == [False, True]
    assert np.isfinite(moments(rule, CycleFilter(band=(6, 32))).variance).all()
    assert np.isnan(spectral_density(rule, every_row(rule), CycleFilter(), 9)[1]).all()
