import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dsgec.estimation.priors import SHAPES, JointPrior, PriorError, make_prior

NAN = math.nan
INF = math.inf


def prior_of(shape, mean=NAN, deviation=NAN, third=NAN, fourth=NAN):
    return make_prior(shape, mean, deviation, third, fourth)


class RootOfInverseGamma:
    def __init__(self, shape, scale, shift):
        self.square = stats.invgamma(shape, scale=scale)
        self.shift = shift

    def logpdf(self, x):
        return self.square.logpdf((x - self.shift) ** 2) + np.log(2 * (x - self.shift))

    def ppf(self, q):
        return self.shift + np.sqrt(self.square.ppf(q))

    def mean(self):
        shape = self.square.args[0]
        return self.shift + math.sqrt(self.square.kwds["scale"]) * math.gamma(shape - 0.5) / math.gamma(shape)

    def std(self):
        return math.sqrt(self.square.mean() - (self.mean() - self.shift) ** 2)


# Each is built from its own parameters, and its moments must lead back to it.
TWINS = [
    ("normal", stats.norm(-1, 0.3), NAN, NAN),
    ("beta", stats.beta(2, 5), NAN, NAN),
    ("beta", stats.beta(300, 150, -1, 4), -1, 3),
    ("beta", stats.beta(0.4, 3), NAN, NAN),
    ("gamma", stats.gamma(4, scale=0.2), NAN, NAN),
    ("gamma", stats.gamma(400, 1, 0.2), 1, NAN),
    ("gamma", stats.gamma(0.5), NAN, NAN),
    ("uniform", stats.uniform(1, 4), NAN, NAN),
    ("inv_gamma1", RootOfInverseGamma(1.01, 0.02, 0), NAN, NAN),
    ("inv_gamma1", RootOfInverseGamma(17, 3, 0.5), 0.5, NAN),
    ("inv_gamma2", stats.invgamma(3, scale=2), NAN, NAN),
    ("inv_gamma2", stats.invgamma(30, -2, 5), -2, NAN),
    ("weibull", stats.weibull_min(0.7, scale=2), NAN, NAN),
    ("weibull", stats.weibull_min(25, 3, 2), 3, NAN),
]


@pytest.fixture(params=TWINS, ids=lambda case: case[0])
def pair(request):
    shape, twin, third, fourth = request.param
    return make_prior(shape, twin.mean(), twin.std(), third, fourth), twin


def test_density(pair):
    prior, twin = pair
    x = twin.ppf(np.array([[1e-6, 0.1], [0.6, 0.9999]]))
    np.testing.assert_allclose(prior.log_density(x), twin.logpdf(x), rtol=1e-9, atol=1e-10)


def test_quantiles(pair):
    prior, twin = pair
    levels = [1e-10, 0.3, 0.9, 1 - 1e-10]
    np.testing.assert_allclose([prior.quantile(q) for q in levels], twin.ppf(levels), rtol=1e-9)


def test_extreme_quantiles_are_the_support(pair):
    prior, _ = pair
    assert (prior.quantile(0), prior.quantile(1)) == prior.support


def test_draws(pair):
    prior, twin = pair
    draws = prior.draw(np.random.default_rng(0), 20_000)
    shares = [np.mean(draws < twin.ppf(q)) for q in (0.1, 0.5, 0.9)]
    np.testing.assert_allclose(shares, [0.1, 0.5, 0.9], atol=0.015)


def test_mode(pair):
    prior, twin = pair
    grid = twin.ppf(np.linspace(1e-6, 0.999, 200))
    inside = max(prior.mode, grid[0])
    assert twin.logpdf(inside) >= twin.logpdf(grid).max()


def test_pickle(pair):
    prior, _ = pair
    assert pickle.loads(pickle.dumps(prior)) == prior


def test_joint_density_and_gradient():
    joint = JointPrior([make_prior(shape, twin.mean(), twin.std(), *ends) for shape, twin, *ends in TWINS])
    twins = [case[1] for case in TWINS]
    x = np.array([twin.ppf(0.7) for twin in twins])
    value, gradient = joint.log_density_and_gradient(x)
    slopes = [(twin.logpdf(at + 1e-6) - twin.logpdf(at - 1e-6)) / 2e-6 for twin, at in zip(twins, x)]
    assert value == pytest.approx(sum(twin.logpdf(at) for twin, at in zip(twins, x)), abs=1e-9)
    assert value == joint.log_density(x)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("priors", [[], [prior_of("normal", 0, 1)]])
def test_joint_prior_with_no_bounded_quantity(priors):
    value, gradient = JointPrior(priors).log_density_and_gradient(np.ones(len(priors)))
    assert value == pytest.approx(len(priors) * stats.norm.logpdf(1))
    assert gradient.tolist() == [-1.0] * len(priors)


@pytest.mark.parametrize("shape", SHAPES[1:])
@pytest.mark.parametrize("x", [-0.1, INF, -INF, NAN])
def test_outside_the_support(shape, x):
    value, _ = JointPrior([prior_of(shape, 0.5, 0.1)]).log_density_and_gradient(np.array([x]))
    assert value == -INF


@pytest.mark.parametrize(
    ("prior", "end", "density", "slope"),
    [
        (prior_of("uniform", third=0, fourth=2), 2.0, 0.5, 0),
        (prior_of("gamma", 0.3, 0.2, 0.1), 0.1, 5, -5),
        (prior_of("weibull", 0.5, 0.5), 0.0, 2, -2),
        (prior_of("beta", 1 / 3, math.sqrt(1 / 18)), 0.0, 2, -1),
    ],
)
def test_an_end_with_a_finite_density(prior, end, density, slope):
    value, gradient = JointPrior([prior]).log_density_and_gradient(np.array([end]))
    assert value == pytest.approx(math.log(density))
    assert gradient[0] == pytest.approx(slope)


def test_an_end_with_an_infinite_density_is_outside():
    assert prior_of("beta", 0.5, 0.4).log_density(np.array([0.0, 1.0])).tolist() == [-INF, -INF]


@given(st.sampled_from(["inv_gamma1", "weibull"]), st.floats(-9, 3))
def test_solved_parameters_give_the_moments(shape, log_ratio):
    solved = prior_of(shape, 2.0, 2.0 * 10**log_ratio).distribution
    with mpmath.workdps(80):
        k = mpmath.mpf(solved.shape)
        step = 1 / mpmath.mpf(solved.power)
        mean = solved.scale * mpmath.rf(k, step)
        deviation = mpmath.sqrt(mpmath.mpf(solved.scale) ** 2 * mpmath.rf(k, 2 * step) - mean**2)
    assert float(mean) == pytest.approx(2.0, rel=1e-12)
    assert float(deviation) == pytest.approx(2.0 * 10**log_ratio, rel=1e-9, abs=0)


@pytest.mark.parametrize("deviation", [1e6, 1e12, INF])
def test_a_very_wide_inverse_gamma(deviation):
    twin = RootOfInverseGamma(1, 0.1**2 / math.pi, 0)
    assert prior_of("inv_gamma1", 0.1, deviation).log_density(0.3) == pytest.approx(
        twin.logpdf(0.3), abs=1e-11
    )


def test_second_inverse_gamma_with_an_infinite_deviation():
    expected = stats.invgamma(2, scale=0.5).logpdf(0.6)
    assert prior_of("inv_gamma2", 0.5, INF).log_density(0.6) == pytest.approx(expected)


@pytest.mark.parametrize("shape", ["gamma", "inv_gamma1", "inv_gamma2"])
def test_a_very_tight_prior_is_normal(shape):
    x = 1 + 1e-8 * np.array([-1, 0, 2])
    np.testing.assert_allclose(
        prior_of(shape, 1, 1e-8).log_density(x), stats.norm(1, 1e-8).logpdf(x), atol=1e-6
    )


def test_uniform_from_its_ends():
    prior = prior_of("uniform", third=1, fourth=5)
    assert prior.mean == 3
    assert prior.deviation == pytest.approx(stats.uniform(1, 4).std())


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        (("normal", 0.5, 0.1, 0, 1), "third and fourth parameters"),
        (("gamma", 0.5, 0.1, 0, 0.55), "fourth parameter of a gamma"),
        (("uniform", 0.5, 0.1, 0), "[0.326795, 0.673205]"),
    ],
)
def test_numbers_with_no_effect(numbers, text):
    prior = prior_of(*numbers)
    assert text in prior.ignored
    assert prior.distribution == prior_of(*numbers[:3]).distribution


@pytest.mark.parametrize(
    "numbers", [("normal", 0, 1, -INF, INF), ("gamma", 1, 1, 0, INF), ("beta", 1, 0.1, 0, 2)]
)
def test_ends_that_hold_are_not_called_ignored(numbers):
    assert prior_of(*numbers).ignored == ""


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        (("beta", 0.9, 0.3), "must be below 0.3"),
        (("beta", 1.2, 0.1), "not between its ends, 0 and 1"),
        (("beta", 0.5, 0.1, 0, INF), "finite ends"),
        (("normal", 0.5), "needs a standard deviation"),
        (("normal", NAN, 1), "needs a mean"),
        (("normal", INF, 1), "infinite mean"),
        (("normal", 0, -1), "positive standard deviation"),
        (("gamma", 1, INF), "only the inverse gamma"),
        (("gamma", 1, 1e-20), "too small"),
        (("weibull", 1, 1e20), "too large"),
        (("weibull", 1, 1, 2), "not above its lower end, 2"),
        (("inv_gamma1", 1, 1, -INF), "finite lower end"),
        (("uniform", 0.5, 0.1, 0, 2), "but not both"),
        (("uniform", NAN, NAN, 0), "needs both its ends"),
        (("uniform", NAN, NAN, 2, 1), "not below its upper end"),
        (("cauchy", 0, 1), "choose one of"),
    ],
)
def test_impossible_numbers(numbers, text):
    with pytest.raises(PriorError) as caught:
        prior_of(*numbers)
    assert text in str(pickle.loads(pickle.dumps(caught.value)))


NUMBERS = st.sampled_from([NAN, INF, -INF, 0.0, 1.0, -1.0, 0.5, 0.1, 1e-12, 1e12, 1e-200, 1e200])


@given(st.lists(st.tuples(st.sampled_from(SHAPES), NUMBERS, NUMBERS, NUMBERS, NUMBERS), min_size=20))
def test_any_numbers_give_a_prior_or_a_refusal(lines):
    for line in lines:
        try:
            prior = make_prior(*line)
        except PriorError:
            continue
        assert math.isfinite(prior.log_density(prior.mean))
