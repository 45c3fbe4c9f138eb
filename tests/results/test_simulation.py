from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.simulation import cholesky, draw_shocks, evaluate, simulate, stochastic_steady_state
from dsgec.results.simulators import recursion
from tests.results.policies import policy_from, random_policy, slow_path, slow_value


@given(st.integers(1, 6), st.integers(0, 6), st.integers(0, 99))
def test_cholesky_factors_singular_and_badly_scaled_matrices(size, rank, seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(size, rank)) * (rng.random((size, 1)) < 0.8)
    units = 10.0 ** rng.integers(-8, 8, (size, 1))
    factor = cholesky((units * root) @ (units * root).T) / units
    assert_allclose(factor @ factor.T, root @ root.T, atol=1e-9)
    assert not np.triu(factor, 1).any()


def test_a_shock_that_earlier_ones_explain_has_no_impulse():
    assert not cholesky(np.outer([0.1, 0, 0.3], [0.1, 0, 0.3]))[:, 1:].any()


def test_draws_depend_only_on_the_seed_and_the_replication():
    covariance = np.array([[4, 1, 0], [1, 1, 0], [0, 0, 0.0]])
    draws = draw_shocks(covariance, 20_000, 3, range(5))
    assert np.array_equal(draw_shocks(covariance, 7, 3, range(2, 4)), draws[2:4, :7])
    assert not np.array_equal(draw_shocks(covariance, 7, 4), draws[:1, :7])
    assert_allclose(np.cov(draws.reshape(-1, 3).T), covariance, rtol=0.03)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("points", [3, 3000])
def test_evaluate_is_the_taylor_sum(order, points):
    rule = random_policy(order)
    w = np.random.default_rng(1).normal(size=(points, 1, 4))
    assert_allclose(evaluate(rule, w)[-3:, 0], [slow_value(rule, point) for point in w[-3:, 0]])


@pytest.mark.parametrize("keys", [[], [(0, 2)], [(0, 2), (1, 2), (2, 2), (0, 4)], [(4, 0)]])
def test_evaluate_takes_any_subset_of_terms(keys):
    rule = random_policy(4)
    w = np.array([0.1, -0.2, 0.3, 0.4])
    rule = replace(rule, terms={key: rule.terms[key] for key in keys})
    assert_allclose(evaluate(rule, w), slow_value(rule, w) + np.zeros(4))


@given(st.integers(0, 99), st.sampled_from([1, 2500]))
def test_sparse_terms_lose_nothing(seed, points):
    rule = random_policy(3, seed=seed)
    rng = np.random.default_rng(seed)
    for term in rule.terms.values():
        term *= (rng.random(term.shape[1]) < 0.4) * (rng.random((4, 1)) < 0.7)
    w = rng.normal(size=(points, 4))
    assert_allclose(evaluate(rule, w)[-1], slow_value(rule, w[-1]), atol=1e-13)


@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("paths", [1, 3])
def test_an_unpruned_path_iterates_the_policy(order, paths):
    rule = random_policy(order, std=0.03)
    rows = np.array([3, 0, 3])
    shocks = draw_shocks(rule.covariance, 9, 0, range(paths))
    start = rule.steady_state + 0.05
    expected = [rule.steady_state + slow_path(rule, path, start) for path in shocks]
    assert_allclose(
        simulate(rule, shocks, pruning=False, start=start, rows=rows), np.array(expected)[..., rows]
    )


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_a_pruned_path_is_the_unpruned_ones_taylor_series_in_the_scale_of_shocks(order):
    rule = random_policy(order, std=0.03)
    shocks = draw_shocks(rule.covariance, 6, 0)[0]
    start = rule.steady_state + 0.05
    circle = np.exp(2j * np.pi * np.arange(32) / 32)
    series = np.fft.fft([slow_path(rule, shocks, start, scale) for scale in circle], axis=0).real / 32
    expected = rule.steady_state + series[: order + 1].sum(axis=0)
    assert_allclose(simulate(rule, shocks, pruning=True, start=start), expected, rtol=1e-12)


@pytest.mark.parametrize("pruning", [False, True])
def test_long_paths_join_up_across_chunks(pruning):
    rule = random_policy(3, std=0.01, radius=0.5)
    shocks = draw_shocks(rule.covariance, 16_400, 0)[0]
    whole, end = (simulate(rule, shocks[first:], pruning=pruning) for first in (0, 16_300))
    assert_allclose(whole[-30:], end[-30:], rtol=1e-12)


@given(st.integers(0, 700), st.integers(1, 3))
def test_the_blocked_recursion_is_the_plain_one(periods, paths):
    rng = np.random.default_rng(periods)
    a = np.array([[1, 0.3], [0, -0.9]])
    forcing = rng.normal(size=(periods, paths, 2))
    expected = [rng.normal(size=(paths, 2))]
    for push in forcing:
        expected.append(expected[-1] @ a.T + push)
    assert_allclose(recursion(a, forcing, expected[0]), expected, atol=1e-11)


@pytest.mark.parametrize(("size", "m", "periods"), [(0, 2, 70), (2, 0, 70), (0, 0, 70), (2, 2, 0)])
@pytest.mark.parametrize("pruning", [False, True])
def test_models_without_states_or_shocks(size, m, periods, pruning):
    rule = random_policy(2, size=size, m=m, std=1e-4)
    shocks = draw_shocks(rule.covariance, periods, 0)[0]
    expected = rule.steady_state + slow_path(rule, shocks, rule.steady_state).reshape(periods, 4)
    assert_allclose(simulate(rule, shocks, pruning=pruning), expected)


def test_an_explosion_names_its_period():
    squaring = policy_from([[0]], [[1]], order=2, terms={(2, 0): [[2, 0, 0]]})
    shocks = np.zeros((2, 20, 1))
    shocks[1, 0] = 10  # 10 ** 2 ** 9 is the first to overflow.
    with pytest.raises(Error, match="the simulated path exploded in period 10") as caught:
        simulate(squaring, shocks[1], pruning=False)
    assert caught.value.code == "path-exploded"
    assert caught.value.exit_status == 6
    assert "--pruning" in str(caught.value)
    with pytest.raises(Error, match="replication 2 exploded in period 10"):
        simulate(squaring, shocks, pruning=False)
    assert simulate(squaring, shocks[1], pruning=True)[:3, 0].tolist() == [10, 100, 0]


@pytest.mark.parametrize(
    ("periods", "replications", "text"),
    [(10**9, 1, "horizon limit"), (1, 10**9, "replications limit"), (10**7, 10**7, "memory limit")],
)
def test_limits_come_first(periods, replications, text):
    with pytest.raises(Error, match=text):
        draw_shocks(np.eye(2), periods, 0, range(replications))


@pytest.mark.parametrize("root", [0.5, 0.9999])
def test_the_stochastic_steady_state_is_the_fixed_point(root):
    gap = 1 - root
    terms = {(2, 0): [[2 * gap, 0, 0]], (0, 2): [[0.2 * gap]]}  # x = x² + 0.1 at rest.
    rule = policy_from([[root]], [[1]], steady_state=[5], order=2, terms=terms)
    assert_allclose(stochastic_steady_state(rule, pruning=True), 5.1, rtol=1e-10)
    assert_allclose(stochastic_steady_state(rule, pruning=False), 5 + (1 - 0.6**0.5) / 2, rtol=1e-10)


def test_a_drifting_variable_has_no_stochastic_steady_state():
    rule = policy_from(np.diag([1, 0.5]), [[1], [1]], order=2, terms={(0, 2): [[0.2], [0.2]]})
    assert_allclose(stochastic_steady_state(rule, pruning=True), [np.nan, 0.2])


def test_an_exploding_policy_has_no_stochastic_steady_state():
    rule = policy_from([[0.5]], [[1]], order=2, terms={(2, 0): [[2, 0, 0]], (0, 2): [[2]]})
    assert np.isnan(stochastic_steady_state(rule, pruning=False)).all()
