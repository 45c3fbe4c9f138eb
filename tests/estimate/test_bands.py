"""Posterior bands, against the closed forms at each of the same draws."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import stats

from dsgec.diagnostics import error
from dsgec.model.estimation import bands as bands_module
from tests.estimate.small import DATA, NORMAL_MU, Twin, near, read_draws, sampling, save
from tests.helpers import read_json, run_on

ESTIMATED = (
    f"{NORMAL_MU} rho, beta_pdf, 0.6, 0.1; stderr e, gamma_pdf, 0.2, 0.05; stderr w, gamma_pdf, 0.05, 0.02;"
)
OPTIONS = """mh_replic=40, mh_jscale=1, mh_conf_sig=0.8, bayesian_irf, irf=3, moments_varendo, ar=2, smoother,
    conditional_variance_decomposition=[1 2], filtered_vars, forecast=2"""


def run(folder, options, *flags, **parts):
    outcome = run_on(
        folder, sampling(options, ESTIMATED, **parts), "estimate", "--sampler", "metropolis", *flags
    )
    assert outcome.exit_code == 0, outcome.stderr
    table = read_draws(Path(folder, "out"))
    twins = [
        Twin(
            rho=row["rho"],
            mu=row["mu"],
            deviations=(row["stderr e"], 0.1),
            errors=np.diag([0, row["stderr w"] ** 2]),
        )
        for _, row in table.iterrows()
    ]
    return outcome, twins, read_json(Path(folder, "out/bands.json"))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bands")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        save()
        return folder / "out", *run(folder, OPTIONS, "--mat")[1:]


def check(band, path, values):
    """Compares a band's statistics with those of its values at each draw."""

    def statistic(name):
        found = band[name]
        for key in path:
            found = found[key]
        return np.array(found)

    values = np.array(values)
    assert statistic("mean") == near(values.mean(axis=0), 1e-7)
    assert statistic("std") == near(values.std(axis=0, ddof=1), 1e-7)
    assert statistic("median") == near(np.median(values, axis=0), 1e-7)
    is_inside = (statistic("hpd_low") - 1e-7 <= values) & (values <= statistic("hpd_high") + 1e-7)
    assert np.all(is_inside.mean(axis=0) >= 0.8)


def variance_of_x(twin):
    return twin.deviations[0] ** 2 / (1 - twin.rho**2)


def test_responses(made):
    _, twins, bands = made
    paths = [twin.deviations[0] * twin.rho ** np.arange(3) / (1 - 0.5 * twin.rho) for twin in twins]
    check(bands["irfs"], ["e", "y"], paths)


def test_moments(made):
    _, twins, bands = made
    of_z = 0.01 / (1 - 0.3**2)
    check(bands["covariance"], ["w", "x"], [variance_of_x(twin) for twin in twins])
    shares = np.array([variance_of_x(twin) / (variance_of_x(twin) + of_z) for twin in twins])
    check(bands["correlation"], ["x", "w"], np.sqrt(shares))
    check(bands["autocorrelation"], ["w", "z"], np.outer(np.sqrt(1 - shares), [0.3, 0.09]))
    check(bands["variance_decomposition"], ["w", "e"], 100 * shares)
    errors = np.array([twin.errors[1, 1] for twin in twins])
    check(
        bands["variance_decomposition_with_errors"],
        ["w", "ME"],
        100 * errors / (errors + of_z / (1 - shares)),
    )
    of_e = np.array([twin.deviations[0] ** 2 * np.array([1, 1 + twin.rho**2]) for twin in twins])
    totals = of_e + 0.01 * np.array([1, 1.09])
    check(bands["conditional_variance_decomposition"], ["w", "e"], 100 * of_e / totals)
    check(
        bands["conditional_variance_decomposition_with_errors"],
        ["w", "e"],
        100 * of_e / (totals + errors[:, None]),
    )


def test_the_smoother_and_forecasts(made):
    out, twins, bands = made
    smoothed = [twin.smoothed(DATA) for twin in twins]
    check(bands["smoothed_variables"], ["z"], [each["z"] for each in smoothed])
    check(bands["smoothed_measurement_errors"], ["w"], [DATA[:, 1] - each["w"] for each in smoothed])
    ahead = [twin.mu + twin.rho * (each["x"] - twin.mu) for twin, each in zip(twins, smoothed)]
    check(bands["filtered_variables"], ["1", "x"], ahead)  # y reveals x at once.

    means = np.array([t.mu + t.rho ** np.arange(1, 3) * (s["x"][-1] - t.mu) for t, s in zip(twins, smoothed)])
    check(bands["mean_forecast"], ["x"], means)
    mixture = stats.norm(means, [twin.deviations[0] * np.sqrt([1, 1 + twin.rho**2]) for twin in twins])
    forecast = read_json(out / "forecast.json")
    assert forecast["mean"]["x"] == near(means.mean(axis=0), 1e-7)
    inside = mixture.cdf(forecast["upper"]["x"]) - mixture.cdf(forecast["lower"]["x"])
    assert inside.mean(axis=0) == pytest.approx([0.8, 0.8], abs=0.003)


def test_the_tables_and_oo_hold_the_same_numbers(made):
    out, _, bands = made
    table = pd.read_csv(out / "posterior_irfs.csv", index_col=[0, 1, 2]).sort_index()
    assert table.loc["u", "w"]["hpd_low"].tolist() == near(bands["irfs"]["hpd_low"]["u"]["w"])
    stored = scipy.io.loadmat(out / "results.mat", simplify_cells=True)["oo_"]
    assert stored["PosteriorIRF"]["dsge"]["HPDsup"]["y_e"].tolist() == bands["irfs"]["hpd_high"]["e"]["y"]
    assert stored["SmoothedShocks"]["Mean"]["u"].tolist() == bands["smoothed_shocks"]["mean"]["u"]
    assert stored["PointForecast"]["deciles"]["x"].shape == (9, 2)
    shares = stored["PosteriorTheoreticalMoments"]["dsge"]["VarianceDecomposition"]["Mean"]["w"]
    assert shares["e"] + shares["u"] == near(1)


def test_a_relative_response_to_a_listed_shock_at_a_few_draws():
    _, twins, bands = run(
        ".", "mh_replic=20, mh_jscale=1, bayesian_irf, irf=2, irf_shocks=(e), relative_irf, sub_draws=4"
    )
    assert list(bands["irfs"]["mean"]) == ["e"]
    check(bands["irfs"], ["e", "x"], [[100, 100 * twins[row].rho] for row in (2, 7, 12, 17)])


def test_a_draw_that_fails_is_left_out_and_counted(monkeypatch):
    real = bands_module.solution_of
    calls = []

    def failing_once(filter_input):
        calls.append(filter_input)
        if len(calls) == 1:
            raise error("no-likelihood", "it overflows")
        return real(filter_input)

    monkeypatch.setattr(bands_module, "solution_of", failing_once)
    outcome, twins, bands = run(".", "mh_replic=6, mh_jscale=1, bayesian_irf, irf=1")
    assert "the bands leave out 1 of 6 draws" in outcome.stderr
    check(bands["irfs"], ["e", "x"], [[twin.deviations[0]] for twin in twins[1:]])
