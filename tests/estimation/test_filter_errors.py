"""What has no likelihood is refused, with the reason."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.estimation.likelihood import log_likelihood, log_likelihood_and_gradient
from dsgec.estimation.smoother import smooth
from dsgec.estimation.state_space import FilterError, Reason, Start
from tests.estimation.spaces import (
    CYCLE,
    MODELS,
    SMOOTH_TREND,
    TREND,
    data_for,
    in_units,
    random_space,
    simulate,
    space_of,
)

FUNCTIONS = [log_likelihood, log_likelihood_and_gradient, smooth]
# The third series is the sum of the first two, and the fourth stands apart.
IDENTITY = space_of(
    [[0.5], [0.2], [0.7], [0]], [[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1]], [0], [0, 3, 1, 2]
)


def refusal(function, space, data):
    with pytest.raises(FilterError) as caught:
        function(space, data)
    return caught.value


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("root", [1.0, -1.0, 1 - 0.9e-6, 1 + 0.9e-6])
def test_a_stationary_start_refuses_a_unit_root(function, root):
    space = space_of([[root]], [[1]], [0], [0])
    assert refusal(function, space, np.ones((20, 1))).reason is Reason.UNIT_ROOT


@given(seed=st.integers(0, 10_000), block=st.sampled_from([TREND, SMOOTH_TREND, CYCLE, np.tri(3)]))
def test_a_stationary_start_refuses_repeated_and_complex_unit_roots(seed, block):
    space = random_space(seed, unit_block=block)
    assert refusal(log_likelihood, space, np.ones((20, 2))).reason is Reason.UNIT_ROOT


def test_a_root_just_inside_the_limit_is_stationary():
    root = 1 - 1.1e-6
    value = log_likelihood(space_of([[root]], [[1]], [0], [0]), np.zeros((1, 1)))
    assert value == pytest.approx(-np.log(2 * np.pi / (1 - root**2)) / 2, abs=1e-8)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("units", [np.ones(4), np.array([1e-9, 1e3, 1e9, 1e-12])])
def test_an_identity_names_its_series_in_any_units(function, units):
    data = np.random.default_rng(0).standard_normal((30, 4)) * units[IDENTITY.observed]
    data[:3, 2] = np.nan
    error = refusal(function, in_units(IDENTITY, units), data)
    assert error.reason is Reason.SINGULAR
    assert error.period == 3
    assert error.series == (0, 2, 3)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("start", Start)
@pytest.mark.parametrize("observed", [[2], [0, 2], [2, 0]])
def test_a_series_that_only_rounding_errors_move_is_singular(function, start, observed):
    on_states = [[0.9, 0], [0.1, 0.5], [3e-17, -1e-17]]
    space = space_of(on_states, [[1, 0], [0.3, 1], [2e-17, 4e-17]], [0, 1], observed, start=start)
    error = refusal(function, space, np.random.default_rng(0).standard_normal((30, len(observed))))
    assert error.reason is Reason.SINGULAR
    assert error.series == (observed.index(2),)


def test_data_in_far_too_large_units_still_have_a_density():
    data = 1e12 * np.random.default_rng(0).standard_normal((30, 1))
    space = space_of([[0]], [[1]], [0], [0])
    assert log_likelihood(space, data) == pytest.approx(-np.sum(data**2) / 2, rel=1e-12)
    np.testing.assert_allclose(smooth(space, data).shocks, data)


def test_an_identity_that_is_never_observed_whole_is_no_fault():
    data = simulate(IDENTITY, 30)
    data[::2, 0] = np.nan
    data[1::2, 3] = np.nan
    assert np.isfinite(log_likelihood(IDENTITY, data))


def test_a_series_beside_its_distant_lag_is_singular():
    space = space_of(
        [[0.3, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0.7], [0], [0], [0]], [0, 1, 2], [0, 3]
    )
    error = refusal(log_likelihood, space, simulate(space, 30))
    assert error.period == 3
    assert error.series == (1,)


def test_a_multiple_of_a_diffuse_series_is_singular_at_once():
    space = space_of([[1], [0.3]], [[0.7], [0.21]], [0], [0, 1], start=Start.DIFFUSE)
    assert refusal(log_likelihood, space, np.array([[1, 0.3]])).reason is Reason.SINGULAR


def test_a_period_without_variance_is_singular():
    variances = np.ones((20, 1, 1))
    variances[7] = 0
    space = space_of([[0.5]], [[1]], [0], [0], shock_covariances=variances)
    assert refusal(log_likelihood, space, np.ones((20, 1))).period == 7


@given(seed=st.integers(0, 10_000), states=st.integers(0, 8), start=st.sampled_from(Start))
def test_fewer_shocks_than_series_are_singular(seed, states, start):
    space = random_space(seed, states, series=3, shocks=2, start=start)
    assert refusal(log_likelihood, space, simulate(space, 40)).reason is Reason.SINGULAR


def test_perfectly_correlated_shocks_count_as_one():
    space = random_space(0, shock_covariance=np.outer([0.3, 0.7], [0.3, 0.7]))
    assert refusal(log_likelihood, space, simulate(space, 40)).reason is Reason.SINGULAR


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("start", Start)
@pytest.mark.parametrize(
    "changes",
    [
        {"on_states": np.full((4, 2), np.nan)},
        {"on_shocks": np.full((4, 2), np.inf)},
        {"on_shocks": np.full((4, 2), 1e200)},
        {"first_mean": np.full(4, np.nan)},
        {"error_covariance": np.full((2, 2), np.nan)},
        {"shock_covariance": np.diag([1.0, -1])},
        {"shock_covariance": np.array([[1, 1.1], [1.1, 1]])},
        {"shock_covariance": np.array([[1, 1e-8], [1e-8, 0]])},
    ],
)
def test_numbers_that_are_not_finite_and_negative_variances_are_refused(function, start, changes):
    space = MODELS["square"]
    error = refusal(function, replace(space, start=start, **changes), data_for(space))
    assert error.reason is Reason.NOT_FINITE


@pytest.mark.parametrize("function", FUNCTIONS)
def test_infinite_data_are_refused(function):
    data = data_for(MODELS["square"])
    data[5, 0] = np.inf
    assert refusal(function, MODELS["square"], data).reason is Reason.NOT_FINITE


def test_an_error_survives_the_way_to_another_process():
    error = pickle.loads(pickle.dumps(FilterError(Reason.SINGULAR, 3, (0, 2))))
    assert vars(error) == {"reason": Reason.SINGULAR, "period": 3, "series": (0, 2)}
