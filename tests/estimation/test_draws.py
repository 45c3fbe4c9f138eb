"""Stored draws, and what is said of them."""

import math
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from dsgec.estimation.samplers import draws as draws_module
from dsgec.estimation.samplers import summary
from dsgec.estimation.samplers.summary import Cloud
from dsgec.model.estimation.sampled import Sampled
from tests.estimation.targets import draws_of, two_peaks

STANDARD = SimpleNamespace(log_density=lambda x: -x @ x / 2)


def normal(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@given(st.integers(1, 3), st.integers(1, 30), st.integers(1, 4), st.integers(0, 5), st.integers(8, 400))
def test_draws_come_back_as_they_were_stored_however_they_are_read(chains, length, size, dropped, block):
    values = normal(chains, dropped + length, size)
    kept = values[:, dropped:]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(draws_module, "_BYTES_A_BLOCK", block)
        patch.setattr(draws_module, "_BYTES_A_PASS", 2 * block)
        draws = draws_of(values, dropped=dropped)
        assert np.array_equal(np.stack(list(draws.quantities()), axis=2), kept)
        assert np.array_equal(np.concatenate(list(draws.blocks()), axis=1)[:, :, 2:], kept)
        assert np.array_equal(draws.spaced(1000)[:, 2:], kept.reshape(-1, size))
        assert Cloud.of(draws).covariance == pytest.approx(
            np.atleast_2d(np.cov(kept.reshape(-1, size).T, ddof=0))
        )


def test_describing_draws_holds_only_a_part_of_them(monkeypatch):
    monkeypatch.setattr(draws_module, "_BYTES_A_BLOCK", 1 << 15)
    monkeypatch.setattr(draws_module, "_BYTES_A_PASS", 1 << 17)
    values = normal(2, 5000, 50)
    draws = draws_of(values)
    tracemalloc.start()
    summary.describe(draws, 0.9)
    summary.harmonic_means(draws, Cloud.of(draws))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 4


@given(st.lists(st.floats(-9, 9), min_size=2, max_size=30), st.floats(0.3, 0.99))
def test_no_shorter_interval_holds_as_many_draws(numbers, probability):
    values = np.array(numbers)
    spread = summary.spread(values[:, None], probability)
    needed = max(round(probability * len(values)), 1)

    def held(low, high):
        return np.count_nonzero((low <= values) & (values <= high))

    assert held(spread.hpd_low, spread.hpd_high) >= needed
    shortest = min(high - low for low in values for high in values if held(low, high) >= needed)
    assert spread.hpd_high - spread.hpd_low == shortest


def test_a_number_that_one_draw_lacks_has_no_statistics():
    spread = summary.spread(np.array([[1.0, 1], [2, math.nan], [6, 3]]), 0.5)
    assert [part[0] for part in spread[:5]] == pytest.approx([3, math.sqrt(7), 2, 1, 2])
    assert np.isnan([part[1] for part in spread[:5]]).all()


@pytest.mark.parametrize(("chains", "unit"), [(4, 1), (1, 1), (4, 1e-20)])
def test_the_effective_draws_of_an_autoregression(chains, unit):
    values = unit * signal.lfilter([1], [1, -0.6], normal(chains, 20_000 // chains, 1), axis=1)
    measures = summary.convergence(draws_of(values))
    assert measures.ess == pytest.approx([20_000 * 0.4 / 1.6], rel=0.12)
    assert measures.r_hat == pytest.approx([1], abs=0.005)


def test_the_harmonic_mean_finds_a_known_integral():
    density = stats.multivariate_normal([1, 200], [[1, 50], [50, 1e4]])
    values = density.rvs((2, 5000), random_state=0)
    draws = draws_of(values, density.logpdf(values) - 1234.5)
    assert summary.harmonic_means(draws, Cloud.of(draws)).mean() == pytest.approx(-1234.5, abs=0.03)


def doubts(values, peaks=(), is_divergent=0.0):
    """Maps the code of each doubt about these draws of a and b to its text."""
    draws = draws_of(values, -np.square(values).sum(axis=2) / 2, is_divergent)
    figures = {"divergences": int(np.sum(is_divergent))}
    sampled = Sampled(("a", "b"), draws, "nuts", 0, figures, 0.9, np.reshape(peaks, (-1, 3)), STANDARD)
    return {each.code: str(each) for each in (*sampled.doubts, *sampled.rough_densities.values())}


def test_independent_draws_raise_no_doubt():
    assert doubts(normal(4, 300, 2), peaks=[[0, 0, 0], [-40, 9, 9]]) == {}


def test_a_chain_apart_is_named_with_its_quantity():
    values = normal(4, 300, 2)
    values[0, :, 1] += 3
    text = doubts(values)["chains-disagree"]
    assert "`b` (R-hat" in text
    assert "`a`" not in text
    assert "--sampler smc" in text


def test_a_slow_quantity_is_named_with_the_draws_that_it_needs():
    values = normal(4, 1000, 2)
    values[:, :, 0] = signal.lfilter([1], [1, -0.95], values[:, :, 0])
    text = doubts(values)["few-effective-draws"]
    assert "of `a` (" in text
    assert "`b`" not in text
    assert "--resume" in text


@pytest.mark.parametrize(
    "values", [normal(2, 3, 2), np.ones((2, 500, 2)), normal(4, 1, 2).repeat(500, axis=1)]
)
def test_chains_that_are_too_short_or_stuck_are_not_sound(values):
    assert "too few to judge, or never move" in doubts(values)["few-effective-draws"]


def test_divergences_are_placed():
    values = normal(4, 300, 2)
    assert "where `b` is low" in doubts(values, is_divergent=values[:, :, 1] < -1.5)["divergences"]


def test_a_high_peak_outside_the_draws_is_named():
    assert "`a` = 9" in doubts(normal(4, 300, 2), peaks=[[0, 0, 0], [-1, 9, 0]])["peak-not-visited"]


@pytest.mark.parametrize(("weight", "is_named"), [(0.7, True), (0.995, False)])
def test_a_low_peak_counts_by_its_mass(weight, is_named):
    target, _, _ = two_peaks(weight, widths=(0.01, 0.5))
    values = -2 + 0.01 * normal(4, 300, 2)
    draws = draws_of(values, np.apply_along_axis(target.log_density, 2, values))
    wide = np.full(2, 2 * 9 / 9.25)
    peaks = np.array([[target.log_density(wide), *wide]])
    assert bool(Sampled(("a", "b"), draws, "nuts", 0, {}, 0.9, peaks, target).doubts) == is_named


def test_harmonic_means_that_differ_are_called_rough():
    values = normal(4, 300, 2)
    draws = draws_of(values, -3 * np.square(values).sum(axis=2))
    sampled = Sampled(("a", "b"), draws, "smc", 0, {"standard_error": 1.5}, 0.9, np.zeros((0, 3)), None)
    of_harmonic_mean, of_smc = sampled.rough_densities.values()
    assert of_harmonic_mean.code == "rough-density"
    assert "standard error of 1.5" in of_smc.cause


def test_a_harmonic_mean_whose_weight_lies_between_two_peaks_is_called_rough():
    def log_density(x):
        return -np.square(np.abs(x) - [20, 0]).sum(axis=-1) / 2

    values = normal(4, 300, 2)
    values[:, :, 0] += np.random.default_rng(1).choice([-20, 20], (4, 300), p=[0.3, 0.7])
    sampled = Sampled(
        ("a", "b"),
        draws_of(values, log_density(values)),
        "nuts",
        0,
        {},
        0.9,
        np.zeros((0, 3)),
        SimpleNamespace(log_density=log_density),
    )
    assert "next to no mass" in sampled.rough_densities["modified_harmonic_mean"].cause
