"""The log likelihood and its gradient, against the density of the whole sample in high precision."""

import math
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.estimation.kalman.recursion import Recursion
from dsgec.estimation.kalman.steady import SteadyStretch
from dsgec.estimation.likelihood import Filter, log_likelihood, log_likelihood_and_gradient
from dsgec.estimation.state_space import Gradient, Start
from tests.estimation import gaussian
from tests.estimation.spaces import (
    CYCLE,
    HIDDEN_ROOTS,
    MODELS,
    SAMPLES,
    SMOOTH_TREND,
    TREND,
    along,
    data_for,
    in_units,
    moving_average,
    random_moves,
    random_space,
    simulate,
    space_of,
)

CONSTANT_VARIANCES = [name for name, space in MODELS.items() if space.shock_covariances is None]
seeds = st.integers(0, 10_000)


def check_both_filters(space, data, presample, moves):
    density = pytest.approx(gaussian.log_density(space, data, presample), abs=1e-10)
    derivative = pytest.approx(gaussian.derivative(space, data, presample, moves), rel=1e-9)
    value, gradient = log_likelihood_and_gradient(space, data, presample)
    plain = Filter(space, data, presample, only_plain=True)
    assert value == density
    assert log_likelihood(space, data, presample) == value
    assert along(gradient, moves) == derivative
    assert plain.value == density
    assert along(plain.gradient(), moves) == derivative


def check_against_plain(space, data, presample=0):
    value, gradient = log_likelihood_and_gradient(space, data, presample)
    plain = Filter(space, data, presample, only_plain=True)
    expected = plain.gradient()
    assert value == pytest.approx(plain.value, abs=1e-8)
    for name in ("on_states", "on_shocks", "shock_covariance", "error_covariance", "data"):
        size = np.abs(getattr(expected, name)).max(initial=1.0)
        np.testing.assert_allclose(getattr(gradient, name), getattr(expected, name), atol=1e-7 * size)


def ends_steady(space, data, presample=0):
    return isinstance(Filter(space, data, presample).stages[-1], SteadyStretch)


@pytest.mark.parametrize(("gaps", "presample"), SAMPLES)
@pytest.mark.parametrize("name", MODELS)
def test_both_filters_give_the_density_and_its_derivative(name, gaps, presample):
    space = MODELS[name]
    data = data_for(space, gaps)
    check_both_filters(space, data, presample, random_moves(space, data))


@pytest.mark.parametrize(("gaps", "presample"), SAMPLES)
@pytest.mark.parametrize("name", HIDDEN_ROOTS)
def test_a_unit_root_counts_only_when_the_data_reveal_it(name, gaps, presample):
    space = HIDDEN_ROOTS[name]
    data = data_for(space, gaps)
    moves = random_moves(space, data)
    del moves["on_states"]
    check_both_filters(space, data, presample, moves)


def test_the_gradient_holds_along_changes_that_keep_a_root_hidden():
    space = HIDDEN_ROOTS["sum of walks"]
    check_both_filters(space, data_for(space), 0, {"on_states": np.array([[0, 0], [0, 0], [1.0, -3]])})


def test_the_diffuse_gradient_holds_for_states_in_unlike_units():
    units = np.array([1e2, 1e-1, 1, 10, 1e-2])
    space = in_units(MODELS["two trends"], units)
    data = data_for(space)
    move = in_units(replace(space, on_states=random_moves(space, data)["on_states"]), units).on_states
    check_both_filters(space, data, 0, {"on_states": move})


def test_an_autoregression_has_its_closed_form():
    space = space_of([[0.9]], [[0.5]], [0], [0])
    data = simulate(space, 500)
    innovations = np.append(data[0] * math.sqrt(1 - 0.81), data[1:] - 0.9 * data[:-1]) / 0.5
    expected = -(500 * math.log(2 * math.pi * 0.25) - math.log(1 - 0.81) + innovations @ innovations) / 2
    assert log_likelihood(space, data) == pytest.approx(expected, abs=1e-10)


def test_a_random_walk_far_from_zero_has_the_density_of_its_steps():
    space = space_of([[1]], [[0.01]], [0], [0], start=Start.DIFFUSE)
    data = 1e4 + simulate(space, 300)
    steps = np.diff(data[:, 0]) / 0.01
    expected = -(300 * math.log(2 * math.pi) + 299 * math.log(1e-4) + steps @ steps) / 2
    assert log_likelihood(space, data) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", CONSTANT_VARIANCES)
def test_the_steady_filter_agrees_with_the_plain_one_on_a_long_sample(name):
    space = MODELS[name]
    data = simulate(space, 150)
    data[2, 0] = np.nan
    assert ends_steady(space, data)
    check_against_plain(space, data)


@given(
    seed=seeds,
    states=st.integers(0, 14),
    extra_shocks=st.integers(0, 2),
    noisy=st.integers(0, 2),
    start=st.sampled_from(Start),
    unit_block=st.sampled_from([None, TREND, SMOOTH_TREND, CYCLE]),
    periods=st.integers(1, 200),
    presample=st.integers(0, 4),
)
def test_the_filters_agree_on_random_models(
    seed, states, extra_shocks, noisy, start, unit_block, periods, presample
):
    unit_block = None if start is Start.STATIONARY else unit_block
    space = random_space(seed, states, 2, 2 + extra_shocks, noisy, unit_block, start=start)
    check_against_plain(space, simulate(space, periods, seed), presample)


@pytest.mark.parametrize("weight", [0.999, 1.0, 1.001, 1.01, 1.02, 1.1, -1.01])
def test_the_steady_filter_serves_both_sides_of_invertibility(weight):
    space = moving_average(weight)
    data = simulate(space, 255)
    assert ends_steady(space, data)
    check_against_plain(space, data)


def test_a_series_that_is_differenced_twice_too_often_keeps_an_accurate_gradient():
    rotation = np.array(CYCLE)
    on_states = np.vstack([rotation @ np.eye(2, k=-1), [-2, 1]]) @ rotation.T
    space = space_of(on_states, [[0.6], [0.8], [1]], [0, 1], [2])
    check_against_plain(space, simulate(space, 1000))


def test_a_first_mean_that_is_far_off_costs_no_accuracy():
    space = moving_average(-1.0, start=Start.WIDE, shock_covariance=np.array([[1e-4]]))
    data = simulate(space, 200)
    data[0] += 5
    check_against_plain(space, data)


def test_a_persistent_level_that_is_far_from_zero_costs_no_accuracy():
    space = space_of([[0.99999]], [[1]], [0], [0], error_covariance=np.eye(1))
    check_against_plain(space, simulate(space, 200) + 1e3)


def test_the_plain_filter_takes_over_near_a_singularity():
    space = space_of([[0.5], [0.5]], [[1, 0], [1, 1e-5]], [0], [0, 1])
    data = data_for(space)
    assert not ends_steady(space, data)
    assert log_likelihood(space, data) == pytest.approx(gaussian.log_density(space, data), abs=1e-8)


def test_a_wide_start_with_tiny_shocks_stays_accurate():
    space = random_space(3, states=4, shock_covariance=1e-10 * np.eye(2), start=Start.WIDE)
    data = data_for(space)
    assert log_likelihood(space, data) == pytest.approx(gaussian.log_density(space, data), abs=1e-8)


@pytest.mark.parametrize("root", [0.99, 0.999, 0.9999])
def test_a_repeated_root_near_one_stays_accurate(root):
    space = space_of([[2 * root, -(root**2)], [1, 0]], [[1], [0]], [0, 1], [0])
    data = data_for(space)
    assert log_likelihood(space, data) == pytest.approx(gaussian.log_density(space, data), abs=1e-7)


@given(seed=seeds, unit_block=st.sampled_from([None, TREND, SMOOTH_TREND, np.eye(2)]))
def test_units_change_the_density_only_by_their_logs(seed, unit_block):
    start = Start.STATIONARY if unit_block is None else Start.DIFFUSE
    space = random_space(seed, shocks=3, unit_block=unit_block, start=start)
    data = simulate(space, 30)
    units = 10 ** np.random.default_rng(seed).uniform(-5, 5, len(space.on_states))
    expected = log_likelihood(space, data, 2) - 28 * np.log(units[space.observed]).sum()
    value = log_likelihood(in_units(space, units), data * units[space.observed], 2)
    assert value == pytest.approx(expected, abs=1e-7)


def test_a_lag_in_tiny_units_keeps_its_variance():
    space = space_of([[0, 0], [1e-12, 0], [0, 1e12]], [[1], [0], [0]], [0, 1], [2])
    data = data_for(space)
    assert log_likelihood(space, data) == pytest.approx(gaussian.log_density(space, data), abs=1e-10)


@pytest.mark.parametrize("name", ["square", "wide", "common trend", "first mean"])
@pytest.mark.parametrize(
    ("data", "presample"), [(np.zeros((0, 2)), 0), (np.full((20, 2), np.nan), 0), (np.ones((20, 2)), 25)]
)
def test_without_a_counted_observation_all_is_zero(name, data, presample):
    value, gradient = log_likelihood_and_gradient(MODELS[name], data, presample)
    assert value == 0
    assert not gradient.on_states.any()


@pytest.mark.parametrize("name", ["no states", "first mean, diffuse", "changing variances"])
def test_the_gradient_has_the_shapes_of_the_arrays(name):
    space = MODELS[name]
    data = data_for(space, "scattered gaps")
    _, gradient = log_likelihood_and_gradient(space, data)
    for field in fields(Gradient):
        array = data if field.name == "data" else getattr(space, field.name)
        assert np.shape(getattr(gradient, field.name)) == np.shape(array)
    assert not gradient.data[np.isnan(data)].any()
    np.testing.assert_array_equal(gradient.shock_covariance, gradient.shock_covariance.T)
    np.testing.assert_array_equal(gradient.error_covariance, gradient.error_covariance.T)


@pytest.mark.parametrize("name", MODELS)
def test_the_arguments_stay_as_they_were(name):
    space = MODELS[name]
    data = data_for(space)
    arrays = [data, *(array for array in vars(space).values() if isinstance(array, np.ndarray))]
    copies = [array.copy() for array in arrays]
    log_likelihood_and_gradient(space, data)
    for array, copy in zip(arrays, copies):
        np.testing.assert_array_equal(array, copy)


@given(seed=seeds, states=st.sampled_from([1, 3, 10, 11, 40]), periods=st.integers(1, 400))
def test_a_recursion_equals_its_loop(seed, states, periods):
    random = np.random.default_rng(seed)
    transition = np.linalg.qr(random.standard_normal((states, states))).Q
    rows = random.standard_normal((periods, states))
    forward = rows.copy()
    backward = rows.copy()
    for period in range(1, periods):
        forward[period] += transition @ forward[period - 1]
        backward[-period - 1] += transition.T @ backward[-period]
    recursion = Recursion(transition, periods)
    np.testing.assert_allclose(recursion.forward(rows.copy()), forward, atol=1e-10)
    np.testing.assert_allclose(recursion.backward(rows.copy()), backward, atol=1e-10)
    np.testing.assert_allclose(recursion.backward_total(rows.copy()), backward[0], atol=1e-10)
