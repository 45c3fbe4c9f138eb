"""The smoother, against conditional means of the whole sample in high precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.estimation.smoother import decompose, smooth
from dsgec.estimation.state_space import FilterError, Reason, Start
from tests.estimation import gaussian
from tests.estimation.spaces import (
    GAPS,
    HIDDEN_ROOTS,
    MODELS,
    data_for,
    random_space,
    simulate,
    space_of,
)

SPACES = MODELS | HIDDEN_ROOTS


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("name", SPACES)
def test_the_smoother_gives_the_conditional_means(name, gaps):
    space = SPACES[name]
    data = data_for(space, gaps)
    smoothed = smooth(space, data)
    expected = gaussian.expectations(space, data)
    if name == "season":
        # Its quarter turn is rounded, and in high precision that error reveals a direction too early.
        del expected["updated"], expected["predicted"]
    for field, values in expected.items():
        np.testing.assert_allclose(getattr(smoothed, field), values, atol=1e-10, err_msg=field)


def test_a_smooth_trend_is_that_of_the_hodrick_prescott_filter():
    space = MODELS["Hodrick-Prescott"]
    data = simulate(space, 120)
    differences = np.diff(np.eye(120), 2, axis=0)
    trend = np.linalg.solve(np.eye(120) + 1600 * differences.T @ differences, data[:, 0])
    np.testing.assert_allclose(smooth(space, data).variables[:, 0], trend, atol=1e-7)


def test_an_explosive_root_does_not_carry_rounding_errors_on():
    space = space_of([[1.2], [2.4]], [[1], [2]], [0], [1], start=Start.WIDE)
    data = np.random.default_rng(0).standard_normal((400, 1))
    np.testing.assert_allclose(smooth(space, data).variables[1:, 0], data[1:, 0] / 2, atol=1e-12)


def test_a_huge_unconditional_variance_costs_no_accuracy():
    root = 0.9999
    on_states = [[root, 0], [1, root], [1, root]]
    space = space_of(on_states, [[1], [0], [0]], [0, 1], [2], error_covariance=np.array([[1e-4]]))
    data = data_for(space)
    expected = gaussian.expectations(space, data)
    np.testing.assert_allclose(smooth(space, data).variables, expected["variables"], atol=1e-8)


def test_a_tiny_series_that_two_large_ones_imply_does_not_spoil_the_fit():
    on_states = [[0.9], [0.9 * 0.37], [0]]
    space = space_of(on_states, [[1.3, 0.7], [1.3 * 0.37, 0.7 * 0.37 + 1e-7], [0, 1e-7]], [0], [0, 1, 2])
    data = simulate(space, 100)
    np.testing.assert_allclose(smooth(space, data).variables[:, :2], data[:, :2], atol=1e-6)


def test_an_exact_relation_leaves_a_quiet_series_its_own_variance():
    space = space_of([[1], [2], [2]], [[0], [0], [1e-4]], [0], [1, 2], start=Start.WIDE)
    data = np.column_stack([np.zeros(20), 1e-4 * np.random.default_rng(0).standard_normal(20)])
    data[:, 1] *= 2
    np.testing.assert_allclose(smooth(space, data).shocks[1:, 0], data[1:, 1] / 1e-4, atol=1e-3)


def test_a_series_that_the_others_imply_changes_nothing():
    on_states = [[0.5], [0.2], [0.7], [1]]
    on_shocks = [[1, 0, 1], [0, 1, 0], [1, 1, 1], [0, 0, 1]]
    space = space_of(on_states, on_shocks, [3], [0, 1, 2], start=Start.DIFFUSE)
    data = simulate(space, 10)
    expected = gaussian.expectations(space, np.where([True, True, False], data, np.nan))
    smoothed = smooth(space, data)
    np.testing.assert_allclose(smoothed.variables, expected["variables"], atol=1e-9)
    np.testing.assert_allclose(smoothed.shocks, expected["shocks"], atol=1e-9)


@pytest.mark.parametrize("digits", [7, 15])
def test_exact_relations_recover_shocks_that_one_series_alone_would_not(digits):
    shocks = np.random.default_rng(0).standard_normal(201)
    data = np.column_stack([shocks[1:] + 3 * shocks[:-1], shocks[1:] - 2 * shocks[:-1]]).round(digits)
    space = space_of([[3], [-2], [0]], [[1], [1], [1]], [2], [0, 1])
    np.testing.assert_allclose(smooth(space, data).shocks[:, 0], shocks[1:], atol=1e-6)


@given(seed=st.integers(0, 10_000), states=st.integers(0, 6), start=st.sampled_from(Start))
def test_with_fewer_shocks_than_series_only_data_from_the_model_pass(seed, states, start):
    space = random_space(seed, states, series=3, shocks=2, start=start)
    data = simulate(space, 30)
    np.testing.assert_allclose(smooth(space, data).variables[:, space.observed], data, atol=1e-7)
    data[20] += [0.3, -0.2, 0.1]
    with pytest.raises(FilterError) as caught:
        smooth(space, data)
    assert caught.value.reason is Reason.SINGULAR


def test_an_observed_identity_of_zeros_agrees_with_the_model():
    space = space_of([[0.3, 0], [0.9, 0], [3, -1]], [[0.1], [0.3], [0]], [0, 1], [0, 2])
    data = simulate(space, 20)
    data[:, 1] = 0
    np.testing.assert_allclose(smooth(space, data).variables[:, 1], 3 * data[:, 0], atol=1e-9)


def test_an_empty_sample_leaves_the_first_mean():
    smoothed = smooth(MODELS["first mean"], np.zeros((0, 2)))
    np.testing.assert_array_equal(smoothed.predicted, [MODELS["first mean"].first_mean])


@pytest.mark.parametrize("name", ["more shocks", "wide", "common trend", "no states"])
def test_the_decomposition_sums_responses_to_the_smoothed_shocks(name):
    space = MODELS[name]
    smoothed = smooth(space, data_for(space))
    transition = np.zeros((len(space.on_states),) * 2)
    transition[:, space.states] = space.on_states
    powers = [np.linalg.matrix_power(transition, lag) for lag in range(len(smoothed.shocks))]
    parts = decompose(space, smoothed)
    initial = smoothed.variables[0] - space.on_shocks @ smoothed.shocks[0]
    for period, part in enumerate(parts):
        responses = [powers[period - t] @ space.on_shocks * smoothed.shocks[t] for t in range(period + 1)]
        np.testing.assert_allclose(part[:, :-1], sum(responses), atol=1e-10)
        np.testing.assert_allclose(part[:, -1], powers[period] @ initial, atol=1e-10)
