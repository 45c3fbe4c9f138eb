from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.filters import CycleFilter
from dsgec.results.moments import conditional_decomposition, theoretical_moments
from tests.results.policies import every_row, policy_from, random_policy


def moments(rule, **options):
    defaults = {"rows": every_row(rule), "lags": 2, "pruning": False, "filter": CycleFilter()}
    return theoretical_moments(rule, **defaults | options)


def moving_average(rule, length=200):
    """Responses to the orthogonalised shocks, (period, variable, shock)."""
    actual = [rule.on_shocks @ np.linalg.cholesky(rule.covariance)]
    while len(actual) < length:
        actual.append(rule.on_states @ actual[-1][rule.states])
    return np.array(actual)


@given(st.integers(0, 5), st.integers(1, 3), st.integers(0, 99))
def test_first_order_moments_are_sums_of_responses(size, m, seed):
    rule = random_policy(1, n=6, size=size, m=m, seed=seed)
    actual = moments(rule)
    ma = moving_average(rule)
    expected = np.array([np.einsum("tik,tjk->ij", ma[lag:], ma[: 200 - lag]) for lag in range(3)])
    variance = np.diag(expected[0])
    assert_allclose(actual.mean, rule.steady_state)
    assert_allclose([actual.covariance, *actual.autocovariance], expected, atol=1e-11 * variance.max())
    assert_allclose(actual.correlation, expected[0] / np.sqrt(np.outer(variance, variance)), atol=1e-10)
    assert_allclose(actual.autocorrelation[:, 1], np.diag(expected[2]) / variance, atol=1e-10)
    assert_allclose(actual.decomposition, 100 * (ma**2).sum(axis=0) / variance[:, None], atol=1e-8)


@given(st.integers(0, 99), st.sampled_from([0.5, 0.9999]))
def test_units_do_not_matter(seed, radius):
    rule = random_policy(1, n=7, size=5, radius=radius, seed=seed)
    units = 10.0 ** np.random.default_rng(seed).integers(-9, 10, 7)
    term = rule.terms[1, 0] * units[:, None] / np.append(units[rule.states], [1, 1])
    plain = moments(rule)
    scaled = moments(replace(rule, terms={(1, 0): term}))
    assert_allclose(scaled.variance / units**2, plain.variance, rtol=1e-8)
    assert_allclose(scaled.autocorrelation, plain.autocorrelation, atol=1e-8)


def test_a_root_near_one():
    assert_allclose(moments(policy_from([[0.99999]], [[1]])).variance, 1 / (1 - 0.99999**2), rtol=1e-10)


def test_only_variables_that_load_on_a_unit_root_lack_moments():
    # y0 is a random walk, y1 = y0 + an AR(1), y2 = y1 - y0, and y3 is y0's change.
    rule = policy_from([[1, 0], [0.5, 0.5], [-0.5, 0.5], [0, 0]], [[1, 0], [1, 1], [0, 1], [1, 0]])
    seen = []
    actual = moments(rule, warn=seen.append)
    assert_allclose(actual.mean, [np.nan, np.nan, 0, 0])
    assert_allclose(actual.variance, [np.nan, np.nan, 4 / 3, 1])
    assert_allclose(actual.decomposition, [[np.nan] * 2, [np.nan] * 2, [0, 100], [100, 0]], atol=1e-12)
    assert np.isnan(actual.correlation[:2]).all()
    assert [item.code for item in seen] == ["nonstationary-moments"]
    assert "a unit root leaves some moments of `y0` and `y1` undefined" in str(seen[0])


@pytest.mark.parametrize(
    ("root", "filter", "order", "mean"),
    [
        (0.5, CycleFilter(), 1, np.nan),
        (1, CycleFilter(), 1, 3),
        (0.5, CycleFilter(hp=1600), 1, 3),
        (0.5, CycleFilter(hp=1600), 2, np.nan),
    ],
)
def test_the_mean_of_a_random_walk_follows_dynare(root, filter, order, mean):
    rule = policy_from(np.diag([1, root]), np.eye(2), steady_state=[3, 4], order=order)
    assert_allclose(moments(rule, filter=filter).mean, [mean, 4])


def test_a_variable_whose_terms_cancel_has_no_correlations():
    # y0 and y1 are the same, y2 is their lagged difference, and y3 and y4 are lags of that.
    a = np.zeros((5, 5))
    a[0, 0] = 0.9
    a[1, 1] = 0.9
    a[2, 0] = 3
    a[2, 1] = -1
    a[3, 2] = 1
    a[4, 3] = 1
    a[0, 4] = 0.01
    actual = moments(policy_from(a, [[0.1], [0.3], [0], [0], [0]]))
    assert_allclose(actual.variance, np.array([0.01, 0.09, 0, 0, 0]) / 0.19, atol=1e-24)
    assert_allclose(actual.autocorrelation[:, 0], [0.9, 0.9, np.nan, np.nan, np.nan])
    assert np.isnan(actual.decomposition[2:]).all()


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("filter", [CycleFilter(), CycleFilter(hp=1600)])
@pytest.mark.parametrize(("size", "m", "std"), [(2, 2, 0), (2, 0, 0), (0, 0, 0)])
def test_a_model_without_risk_stays_put(order, filter, size, m, std):
    rule = random_policy(order, size=size, m=m, std=std)
    actual = moments(rule, pruning=True, filter=filter)
    assert_allclose(actual.mean, rule.steady_state)
    assert not actual.covariance.any()
    assert np.isnan(actual.autocorrelation).all()


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("rounding", [0, 1e-18])
def test_without_pruning_only_the_mean_is_of_second_order(order, rounding):
    # y1 = 0.8 y1[t-1] + y0[t-1]² + 0.1 moves only at second order, and y2 = y0[t-1] + y1[t-1].
    terms = {(2, 0): np.outer([0, 2, 0], np.eye(6)[0]), (0, 2): [[0], [0.2], [0]]}
    rule = policy_from([[0.5, 0], [rounding, 0.8], [1, 1]], [[1], [0], [0]], order=order, terms=terms)
    actual = moments(rule)
    shift = (4 / 3 + 0.1) / 0.2
    assert_allclose(actual.mean, [0, shift, shift], atol=1e-13)
    assert_allclose(actual.variance, [4 / 3, 0, 4 / 3], atol=1e-24)


def test_the_square_of_a_random_walk_has_no_mean():
    terms = {(2, 0): np.outer([0, 2, 0], np.eye(6)[0]) + np.outer([0, 0, 2], np.eye(6)[5])}
    rule = policy_from([[1, 0], [0, 0.5], [0, 0]], [[1], [1], [0]], order=2, terms=terms)
    assert_allclose(moments(rule).mean, [np.nan, np.nan, 1])
    assert_allclose(moments(rule).variance, [np.nan, 4 / 3, 0])
    assert_allclose(moments(rule, pruning=True).variance, [np.nan, np.nan, 2])


def test_the_conditional_decomposition_sums_the_first_responses():
    rule = random_policy(2)
    rows = np.array([2, 0])
    parts = (moving_average(rule) ** 2).cumsum(axis=0)[[7, 0]][:, rows]
    assert_allclose(conditional_decomposition(rule, [8, 1], rows), 100 * parts / parts.sum(2, keepdims=True))
    delayed = conditional_decomposition(policy_from([[0], [1]], [[1], [0]]), [1, 2], np.array([1]))
    assert_allclose(delayed.ravel(), [np.nan, 100])
    with pytest.raises(Error, match="start at 1"):
        conditional_decomposition(rule, [0], rows)
