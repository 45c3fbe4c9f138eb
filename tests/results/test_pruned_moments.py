import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.linalg import symmetric
from dsgec.results.filters import CycleFilter
from dsgec.results.moments import theoretical_moments
from dsgec.results.simulation import draw_shocks, simulate
from tests.results.policies import every_row, policy_from, quadrature, random_policy


def pruned(rule, lags=2, **options):
    options = {"filter": CycleFilter()} | options
    return theoretical_moments(rule, rows=every_row(rule), lags=lags, pruning=True, **options)


@pytest.mark.parametrize("order", [2, 3])
def test_a_system_with_finite_memory_against_exact_quadrature(order):
    rule = random_policy(order, n=3, m=1, std=0.5)
    rule.terms[1, 0][rule.states, :2] = [[0, 0.8], [0, 0]]
    points, weights = quadrature(2 * order + 2, order + 1)
    paths = simulate(rule, np.sqrt(rule.covariance) * points[..., None], pruning=True)
    actual = pruned(rule)
    now = paths[:, -1] - actual.mean
    before = paths[:, -2] - actual.mean
    assert_allclose(weights @ now, 0, atol=1e-12)
    assert_allclose(actual.covariance, (weights * now.T) @ now, rtol=1e-10)
    assert_allclose(actual.autocovariance[0], (weights * now.T) @ before, rtol=1e-10)


@pytest.mark.parametrize("root", [0, 0.9, 0.9999])
def test_a_cubic_in_an_ar1_against_its_hermite_expansion(root):
    # y1 = x + x² + x³, with x = y0[t-1] of variance 1, is 1 + 4 He1 + He2 + He3.
    terms = {(2, 0): [[0, 0, 0], [2, 0, 0]], (3, 0): [[0, 0, 0, 0], [6, 0, 0, 0]]}
    actual = pruned(policy_from([[root], [1]], [[1], [0]], [[1 - root**2]], order=3, terms=terms), lags=4)
    decay = root ** np.arange(1, 5)
    assert_allclose([actual.mean[1], actual.variance[1]], [1, 24], rtol=1e-10)
    assert_allclose(actual.autocorrelation[1], (16 * decay + 2 * decay**2 + 6 * decay**3) / 24, atol=1e-10)
    assert actual.decomposition is None


@pytest.mark.parametrize("order", [2, 3])
def test_autocovariances_are_covariances_with_lagged_copies(order):
    small = random_policy(order, n=2, radius=0.95)
    large = policy_from(np.eye(6, k=-2), np.zeros((6, 2)), small.covariance, order=order)
    for (j, s), term in small.terms.items():
        columns = symmetric.position(np.array([0, 1, 6, 7])[symmetric.tuples(4, j)], 8)
        large.terms[j, s][:2, columns] = term
    assert_allclose(np.hstack(pruned(small).autocovariance), pruned(large).covariance[:2, 2:], rtol=1e-10)


@pytest.mark.parametrize("order", [2, 3])
def test_against_a_long_simulation(order):
    rule = random_policy(order, radius=0.6, std=0.3)
    path = simulate(rule, draw_shocks(rule.covariance, 600_000, 0)[0], pruning=True)
    actual = pruned(rule)
    unit = (path - actual.mean) / actual.std
    assert_allclose(unit.mean(axis=0), 0, atol=0.01)
    assert_allclose(unit.T @ unit / len(unit), actual.correlation, atol=0.02)
    assert_allclose(unit[2:].T @ unit[:-2] / len(unit), actual.cross_correlation[1], atol=0.02)


@pytest.mark.parametrize("filter", [CycleFilter(hp=1600), CycleFilter(band=(6, 32), grid=64)])
def test_the_filtered_square_of_an_ar1_is_a_filtered_ar1(filter):
    squared = policy_from([[0.9], [1]], [[1], [0]], [[0.19]], order=2, terms={(2, 0): [[0, 0, 0], [2, 0, 0]]})
    alike = policy_from(np.diag([0.9, 0.81, 0])[:, :2], np.eye(3, 2), np.diag([0.19, 2 * (1 - 0.81**2)]))
    alike.terms[1, 0][2, :2] = 1
    actual = pruned(squared, filter=filter)
    expected = pruned(alike, filter=filter)
    assert_allclose(actual.variance, expected.variance[::2], rtol=1e-9)
    assert_allclose(actual.autocovariance, expected.autocovariance[:, ::2, ::2], rtol=1e-9)


def test_above_order_three_they_are_null():
    seen = []
    assert np.isnan(pruned(random_policy(4), warn=seen.append).variance).all()
    assert [item.code for item in seen] == ["moments-unavailable"]
    assert "go up to order 3, and the order is 4" in str(seen[0])


def test_work_past_a_limit_is_refused(monkeypatch):
    rule = random_policy(3, n=12, size=12)
    with pytest.raises(Error, match="moments time limit") as caught:
        pruned(rule, lags=100_000)
    assert caught.value.exit_status == 7
    monkeypatch.setenv("DSGEC_LIMIT_MEMORY", "1")
    with pytest.raises(Error, match=r"pruned moments at order 3 .* memory limit"):
        pruned(rule)
