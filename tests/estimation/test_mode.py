import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from dsgec.estimation.mode import find_mode
from dsgec.estimation.priors import JointPrior, make_prior

INF = math.inf


def search(objective, start, lower=-INF, upper=INF, scale=1.0, **options):
    start = np.array(start, dtype=float)
    lower, upper, scale = (np.full(start.shape, each, dtype=float) for each in (lower, upper, scale))
    return find_mode(objective, start, lower, upper, scale=scale, **options)


def gaussian(centre, precision=None):
    precision = np.eye(len(centre)) if precision is None else precision

    def objective(x):
        gradient = precision @ (np.asarray(centre) - x)
        return -1000 + (x - centre) @ gradient / 2, gradient

    return objective


def only_where(has_solution, objective):
    return lambda x: objective(x) if has_solution(x) else (-INF, None)


def random_precision(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T + 0.05 * np.eye(size)


def rosenbrock(x):
    return -optimize.rosen(x), -optimize.rosen_der(x)


def test_a_curved_valley():
    mode = search(rosenbrock, [-1.2, 1, -1, 0.5])
    np.testing.assert_allclose(mode.point, 1, atol=1e-7)
    assert mode.has_converged
    assert not mode.is_at_cliff


@pytest.mark.parametrize("misjudged", [1e-5, 1, 1e5])
def test_sizes_that_differ_by_a_million(misjudged):
    sizes = np.array([1e-6, 1e-3, 1, 1e3])
    precision = random_precision(np.random.default_rng(0), 4) / np.outer(sizes, sizes)
    mode = search(gaussian(7 * sizes, precision), np.zeros(4), scale=misjudged * sizes[::-1] / 1e-2)
    np.testing.assert_allclose(mode.point / sizes, 7, atol=1e-7)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_bounds_against_least_squares(seed):
    rng = np.random.default_rng(seed)
    precision = random_precision(rng, 4)
    centre = 2 * rng.normal(size=4)
    lower = np.array([-1, -1, -INF, 0])
    upper = np.array([1, INF, 1, 0.5])
    root = np.linalg.cholesky(precision).T
    expected = optimize.lsq_linear(root, root @ centre, (lower, upper), tol=1e-14)
    mode = search(gaussian(centre, precision), [1, -1, 0, 0], lower, upper)
    np.testing.assert_allclose(mode.point, expected.x, atol=1e-6)
    assert mode.has_converged


def test_it_lands_exactly_on_bounds():
    mode = search(gaussian([-3, 3, 0.2]), [0.7, 0.1, 0.1], 0.1, 0.7)
    assert mode.point[:2].tolist() == [0.1, 0.7]
    assert not mode.is_at_cliff


def test_a_mode_on_a_bound_with_no_slope():
    assert search(gaussian([0.0]), [1], lower=0).point[0] == 0


def test_equal_bounds_fix_a_quantity():
    precision = np.array([[1, 0.5], [0.5, 1]])
    mode = search(gaussian([0, 0], precision), [1, 1], [1, -INF], [1, INF])
    np.testing.assert_allclose(mode.point, [1, -0.5])


def test_a_scale_estimated_from_far_away():
    def likelihood(x):
        return -200 * np.log(x[0]) - 100 * (1e-4 / x[0]) ** 2, -200 / x + 200 * 1e-8 / x**3

    for start in (1e-9, 1e3):
        assert search(likelihood, [start], lower=0, scale=start).point[0] == pytest.approx(1e-4, rel=1e-8)


@pytest.mark.parametrize("start", [0.3, 0.0, 1.0])
def test_densities_that_are_infinite_at_a_bound(start):
    numbers = [("gamma", 0.5, 1), ("beta", 0.9, 0.2), ("normal", 0.4, 0.1)]
    prior = JointPrior([make_prior(*line, math.nan, math.nan) for line in numbers])
    mode = search(prior.log_density_and_gradient, [start] * 3, 0, [INF, 1, 1], 0.2)
    np.testing.assert_allclose(mode.point, [0, 1, 0.4], atol=1e-9)
    assert math.isfinite(mode.value)
    assert mode.has_converged
    assert not mode.is_at_cliff


def test_a_spike_does_not_displace_a_true_mode():
    def posterior(x):
        return -0.75 * np.log(x[0]) - 2 * (x[0] - 1.5) ** 2, -0.75 / x - 4 * (x - 1.5)

    mode = search(posterior, [1], lower=0, scale=3)
    assert mode.point[0] == pytest.approx((6 + math.sqrt(24)) / 8)


def test_flat_directions():
    def ridge(x):
        gap = 2 - x[0] * x[1]
        return -50 * gap**2, 100 * gap * np.array([x[1], x[0], 0])

    mode = search(ridge, [1, 1, 0.3], 0, 10)
    assert mode.point[0] * mode.point[1] == pytest.approx(2, abs=1e-8)
    assert mode.point[2] == pytest.approx(0.3)
    assert mode.has_converged


def test_it_leaves_a_saddle():
    def wells(x):
        return -((x[0] ** 2 - 1) ** 2) - x[1] ** 2, np.array([-4 * x[0] * (x[0] ** 2 - 1), -2 * x[1]])

    assert search(wells, [0, 0]).value == pytest.approx(0, abs=1e-12)


def test_it_finds_a_higher_mode_than_the_nearest():
    def mixture(x):
        parts = np.array([-8 * x[0] ** 2, 1 - 2 * (x[0] - 2) ** 2])
        value = np.logaddexp(*parts)
        return value, np.exp(parts - value) @ np.array([-16 * x, -4 * (x - 2)])

    assert search(mixture, [0], scale=2).point[0] == pytest.approx(2)


def test_it_goes_round_a_region_with_no_solution():
    objective = only_where(lambda x: np.hypot(x[0], x[1]) > 2, gaussian([4, 0]))
    mode = search(objective, [-4, 0.3], scale=0.1)
    np.testing.assert_allclose(mode.point, [4, 0], atol=1e-7)
    assert not mode.is_at_cliff


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_a_mode_on_a_straight_cliff(seed):
    rng = np.random.default_rng(seed)
    precision = random_precision(rng, 4)
    normal = np.append(rng.normal(size=3), 0)
    centre = 3 * normal / (normal @ normal)
    pull = np.linalg.solve(precision, normal)
    objective = gaussian(centre, precision)
    mode = search(only_where(lambda x: normal @ x < 1, objective), np.zeros(4))
    assert mode.value == pytest.approx(objective(centre - 2 * pull / (normal @ pull))[0], abs=1e-6)
    assert mode.is_at_cliff
    assert mode.has_converged


def test_a_mode_on_a_curved_cliff():
    objective = only_where(lambda x: x @ x < 1, gaussian([2, 4, 4]))
    mode = search(objective, [0.5, -0.8, 0], -5, 5)
    np.testing.assert_allclose(mode.point, [1 / 3, 2 / 3, 2 / 3], atol=1e-3)
    assert mode.is_at_cliff


def test_a_mode_where_a_cliff_meets_a_bound():
    objective = only_where(lambda x: x[0] + x[1] < 1, gaussian([3, 1, 2]))
    mode = search(objective, [0.1, 0.8, 0], lower=0)
    np.testing.assert_allclose(mode.point, [1, 0, 2], atol=1e-4)


def test_a_mode_against_two_unit_roots():
    objective = only_where(lambda x: max(x[:2]) < 0.999999, gaussian([2, 3, 4]))
    mode = search(objective, [0, 0, 0], upper=[1, 1, INF])
    np.testing.assert_allclose(mode.point, [0.999999, 0.999999, 4], atol=1e-7)
    assert mode.is_at_cliff
    assert mode.has_converged


def test_an_objective_with_no_top_does_not_converge():
    assert not search(lambda x: (np.log(x[0]), 1 / x), [1], lower=0.5).has_converged


def test_the_search_repeats_itself():
    assert search(rosenbrock, [0, 0]).point.tolist() == search(rosenbrock, [0, 0]).point.tolist()


def test_progress():
    reports = []
    mode = search(rosenbrock, [0, 0], on_step=lambda *report: reports.append(report))
    counts, values = zip(*reports)
    assert counts == tuple(range(1, mode.evaluations + 1))
    assert list(values) == sorted(values)


@pytest.mark.parametrize(("start", "text"), [(-1, "outside the bounds"), (2, "not finite at the start")])
def test_a_bad_start(start, text):
    with pytest.raises(ValueError, match=text):
        search(only_where(lambda x: x[0] < 1, gaussian([0])), [start], lower=0)
