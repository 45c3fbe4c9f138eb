import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dsgec.estimation.curvature import curvature

INF = math.inf
NAN = math.nan


def measure(objective, point, lower=-INF, upper=INF, scale=1.0):
    point = np.array(point, dtype=float)
    lower, upper, scale = (np.full(point.shape, each, dtype=float) for each in (lower, upper, scale))
    return curvature(objective, point, lower, upper, scale=scale)


def quadratic(hessian, centre=0.0):
    hessian = np.array(hessian, dtype=float)
    return lambda x: (-(x - centre) @ hessian @ (x - centre) / 2, -hessian @ (x - centre))


def gamma_kernel(x):
    """Has its mode at 2, where minus the second derivative is 1."""
    return np.sum(4 * np.log(x) - 2 * x), 4 / x - 2


@given(st.integers(0, 10**6))
def test_a_normal_density_in_any_units(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(4, 6))
    sizes = 10 ** rng.uniform(-4, 4, 4)
    covariance = root @ root.T
    hessian = np.linalg.inv(covariance) / np.outer(sizes, sizes)
    found = measure(quadratic(hessian, sizes), sizes, scale=10 ** rng.uniform(-3, 3, 4))
    peak = stats.multivariate_normal(cov=covariance).logpdf(np.zeros(4)) - np.log(sizes).sum()
    np.testing.assert_allclose(found.covariance / np.outer(sizes, sizes), covariance, atol=1e-7)
    assert found.log_laplace(peak) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8, INF, 0])
def test_a_density_that_is_not_quadratic(scale):
    assert measure(gamma_kernel, [2], lower=0, scale=scale).hessian[0, 0] == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_one_sided_differences_at_a_cliff(side):
    found = measure(lambda x: gamma_kernel(x) if side * (x[0] - 2) <= 0 else (-INF, None), [2], lower=0)
    assert found.standard_errors[0] == pytest.approx(1, rel=1e-9)


def test_a_mode_near_a_bound_is_not_on_it():
    found = measure(gamma_kernel, [2], lower=1.9995, upper=2.001)
    assert found.standard_errors[0] == pytest.approx(1, rel=1e-9)


def test_errors_are_conditional_on_the_quantities_on_bounds():
    hessian = [[2, 1, 0], [1, 4, 1], [0, 1, 2]]
    found = measure(quadratic(hessian), [1, 0, -1], lower=[1, -INF, -INF], upper=[INF, INF, -1])
    assert found.on_lower == [0]
    assert found.on_upper == [2]
    np.testing.assert_allclose(found.standard_errors, [NAN, 0.5, NAN])
    assert math.isnan(found.log_laplace(0))


def test_a_bound_holds_a_quantity_with_no_curvature():
    found = measure(lambda x: (x[0], np.ones(1)), [1], 0, 1)
    assert found.on_upper == [0]
    assert found.flat == []


def test_a_bound_does_not_hold_what_is_pulled_away():
    assert measure(quadratic([[1]]), [-1], lower=-1).on_lower == []


def test_a_density_that_is_infinite_at_its_bound():
    def spike(x):
        return -0.5 * np.log(x[0]) - 2 * x[1] ** 2, np.array([-0.5 / x[0], -4 * x[1]])

    found = measure(spike, [1e-12, 0], lower=[0, -INF])
    assert found.on_lower == [0]
    np.testing.assert_allclose(found.standard_errors, [NAN, 0.5])


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_flat_groups(unit):
    # Only x0 + x1, x3 - x4 and x5 are identified, and the first and last are correlated.
    identified = np.array([[1, unit, 0, 0, 0, 0], [0, 0, 0, unit, -1, 0], [0, 0, 0, 0, 0, 1]])
    covariance = np.array([[1, 0, 1], [0, 1, 0], [1, 0, 4]])
    found = measure(quadratic(identified.T @ np.linalg.inv(covariance) @ identified, 1.0), np.ones(6))
    assert found.flat == [[0, 1], [2], [3, 4]]
    np.testing.assert_allclose(found.standard_errors, [NAN] * 5 + [2])
    assert math.isnan(found.log_laplace(0))


def test_a_curved_ridge_is_flat():
    def ridge(x):
        value, slope = gamma_kernel(x[0] * x[1])
        return value, slope * x[::-1]

    assert measure(ridge, [math.sqrt(2)] * 2, lower=0).flat == [[0, 1]]


def test_rounding_is_no_effect():
    def noisy(x):
        return -(x[0] ** 2) / 2, np.array([-x[0], 1e-14 * np.sin(1e9 * x.sum())])

    found = measure(noisy, [0, 0.5], upper=[INF, 0.5])
    assert found.flat == [[1]]
    np.testing.assert_allclose(found.standard_errors, [1, NAN])


def test_a_strong_correlation_is_not_flat():
    covariance = np.array([[1, 0.99999], [0.99999, 1]])
    found = measure(quadratic(np.linalg.inv(covariance), 1.0), [1, 1])
    np.testing.assert_allclose(found.standard_errors, 1, rtol=1e-4)


@pytest.mark.parametrize("diagonal", [1, 0])
def test_a_saddle(diagonal):
    found = measure(quadratic([[diagonal, 2, 0], [2, diagonal, 0], [0, 0, 4]]), [0, 0, 0])
    assert found.flat == [[0, 1]]
    np.testing.assert_allclose(found.standard_errors, [NAN, NAN, 0.5])


def test_a_point_with_no_solution():
    with pytest.raises(ValueError, match="not finite"):
        measure(lambda x: (-INF, None), [0])
