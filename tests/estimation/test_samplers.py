"""Each sampler, on densities whose moments and integrals are known."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.samplers import rounds as rounds_module
from dsgec.estimation.samplers import summary
from dsgec.estimation.samplers.base import SamplerError, Unbounded
from dsgec.estimation.samplers.metric import Shape, adapted_factor
from dsgec.estimation.samplers.trajectories import Phase, Stop, leapfrog, transition
from tests.estimation import targets
from tests.estimation.targets import SAMPLERS, Target, prior, sampled, started

SKEWED = targets.skewed().target


@pytest.mark.parametrize("make", [targets.correlated_normal, targets.skewed, targets.against_a_cliff])
@pytest.mark.parametrize("name", SAMPLERS)
def test_the_draws_have_the_known_moments(name, make):
    known = make()
    draws, figures = sampled(name, known.target)
    spread = summary.describe(draws, 0.9)
    ess = summary.convergence(draws).ess
    assert ess.min() >= 400
    assert np.all(np.abs(spread.mean - known.mean) < 4 * known.deviation / np.sqrt(ess))
    assert spread.std == pytest.approx(known.deviation, rel=0.12)
    if name == "smc":
        assert figures["log_marginal_density"] == pytest.approx(known.log_mass, abs=0.25)
    if name == "metropolis":
        assert np.mean(figures["acceptance"]) == pytest.approx(1 / 3, abs=0.05)
    if name == "nuts":
        assert figures["divergences"] == 0
        assert (figures["at_cliff"] > 0) == (make is targets.against_a_cliff)


@pytest.mark.parametrize("weight", [0.25, 0.8])
def test_smc_weighs_two_peaks(weight):
    target, share, log_mass = targets.two_peaks(weight)
    draws, figures = sampled("smc", target, particles=150)
    first = next(draws.quantities())
    assert np.mean(first < 0) == pytest.approx(share, abs=0.06)
    assert first[first < 0].std() == pytest.approx(0.05, rel=0.2)
    assert figures["log_marginal_density"] == pytest.approx(log_mass, abs=0.3)


def test_smc_keeps_a_needle_that_the_search_has_found():
    target, share, _ = targets.two_peaks(0.3, 3, (0.005, 0.5))
    coordinates = Coordinates(target.lower, target.upper)
    centre = coordinates.to_unbounded(np.full(3, -2.0))
    needle = Shape(centre, np.diag(0.005 / coordinates.jacobian(centre)))
    draws, _ = sampled("smc", target, particles=100, peaks=[needle])
    assert np.mean(next(draws.quantities()) < -1) == pytest.approx(share, abs=0.08)


def test_smc_says_so_if_the_prior_has_next_to_no_mass_with_a_solution():
    target = Target([prior("normal", 0, 1)], lambda x: (0.0 if x[0] > 5 else -math.inf, 0 * x))
    with pytest.raises(SamplerError, match="at only 0 of"):
        started("smc", target, particles=50)


def standard_normal(x):
    return -x @ x / 2, -x


def test_a_transition_keeps_exact_draws_exact_even_with_a_coarse_step_and_a_cliff():
    def cut(x):
        return standard_normal(x) if x[0] > 0 else (-math.inf, 0 * x)

    density = Unbounded(cut, np.full(2, -np.inf), np.full(2, np.inf))
    rng = np.random.default_rng(0)
    starts = rng.standard_normal((4000, 2))
    starts[:, 0] = np.abs(starts[:, 0])
    ends = np.array(
        [transition(density, density.at(z), np.diag([0.5, 1.5]), 1.0, rng).position.z for z in starts]
    )
    assert np.mean(ends[:, 0] != starts[:, 0]) > 0.4
    assert ends.mean(axis=0) == pytest.approx([math.sqrt(2 / math.pi), 0], abs=0.05)
    assert np.square(ends).mean(axis=0) == pytest.approx([1, 1], abs=0.07)


def test_a_step_past_the_limit_of_stability_diverges():
    density = Unbounded(standard_normal, np.full(1, -np.inf), np.full(1, np.inf))
    start = density.at(np.ones(1))
    outcome = transition(density, start, np.eye(1), 50.0, np.random.default_rng(0))
    assert outcome.stop is Stop.DIVERGENCE
    assert outcome.position is start


@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4), st.floats(0.01, 0.3))
def test_a_leapfrog_step_is_undone_by_one_back(numbers, step):
    density = Unbounded(SKEWED.log_density_and_gradient, SKEWED.lower, SKEWED.upper)
    start = Phase(density.at(np.array(numbers[:2])), np.array(numbers[2:]))
    factor = np.array([[0.5, 0], [0.2, 0.3]])
    back = leapfrog(density, leapfrog(density, start, factor, step), factor, -step)
    assert back.position.z == pytest.approx(start.position.z, abs=1e-9)
    assert back.momentum == pytest.approx(start.momentum, abs=1e-9)


def test_draws_and_gradients_give_a_normal_density_its_covariance():
    covariance = np.array([[4, 1.8], [1.8, 1]])
    points = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 2000)
    factor = adapted_factor(np.eye(2), points, -points @ np.linalg.inv(covariance))
    assert factor @ factor.T == pytest.approx(covariance, rel=0.02)


@pytest.mark.parametrize("name", ["nuts", "metropolis"])
def test_the_draws_do_not_depend_on_how_they_are_cut_into_rounds(name):
    sampler, first = started(name, SKEWED, chains=2)
    _, whole = sampler.draw(first, SKEWED.share, 12)

    @settings(max_examples=8)
    @given(st.integers(1, 11))
    def check(cut):
        state, head = sampler.draw(first, SKEWED.share, cut)
        _, tail = sampler.draw(state, SKEWED.share, 12 - cut)
        assert np.concatenate([head, tail], axis=1).tobytes() == whole.tobytes()

    check()


def test_a_run_that_cannot_mix_gives_up(monkeypatch):
    monkeypatch.setattr(rounds_module, "_MOST_DRAWS", 1500)
    draws, _ = sampled("metropolis", SKEWED, scale=1e-3)
    assert 1500 <= draws.total < 1500 * 1.3
    assert summary.convergence(draws).ess.max() < 50
