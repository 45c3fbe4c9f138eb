"""The mode, the smoother, and what later statements, files and programs get of them."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import dsgec
from tests.estimate.small import DATA, MODEL, Twin, file, near, posterior, results, save
from tests.helpers import bundled, edited, read_json, run, run_on, warned

NOISE = "var y; varexo e; parameters mu; model; y = mu + e; end; shocks; var e = 0.25; end; varobs y;\n"
SERIES = DATA[:, 0]


def test_maximum_likelihood_gives_the_sample_moments_and_their_standard_errors():
    fit = results(file("mu, 0; stderr e, -1;", model=NOISE))[-1]
    deviation = SERIES.std()
    assert dict(fit["point"]) == near({"stderr e": deviation, "mu": SERIES.mean()}, 1e-7)
    errors = {"stderr e": deviation / math.sqrt(60), "mu": deviation / math.sqrt(30)}
    assert dict(fit["standard_errors"]) == near(errors, 1e-6)


def test_laplace_is_exact_for_a_normal_posterior():
    fit = results(file("mu, normal_pdf, 3, 0.5;", model=NOISE))[-1]
    marginal = stats.multivariate_normal(np.full(30, 3), 0.25 * np.eye(30) + 0.25).logpdf(SERIES)
    assert fit["log_marginal_density"]["laplace"] == near(marginal, 1e-7)
    assert fit["point"]["mu"] == near((3 + SERIES.sum()) / 31, 1e-7)


def test_the_mode_is_the_one_that_a_simplex_finds_on_the_twin():
    def loss(x):
        return -Twin(rho=x[1], beta=x[2], deviations=(x[0], 0.1)).log_likelihood(DATA[:15])

    best = optimize.minimize(loss, [0.2, 0.6, 0.5], method="Nelder-Mead", tol=1e-7)
    fit = results(file("stderr e, 1; rho, -0.5; beta, 0.9;", "nobs=15"))[-1]
    assert list(fit["point"].values()) == near(best.x, 1e-5)


ERRORS = "shocks; var w; stderr 0.05; end;\n"
WITH_ERRORS = Twin(errors=((0, 0), (0, 0.0025)))


def test_the_smoother_gives_the_conditional_means():
    data = DATA.copy()
    data[[0, 7, 29]] = np.nan
    data[3, 0] = np.nan
    save(data)
    result = results(f"{MODEL}{ERRORS}calib_smoother(datafile=data, filter_step_ahead=[2]);")[-1]
    for name, expected in WITH_ERRORS.smoothed(data).items():
        assert result["variables"][name] == near(expected)
    until_ten = WITH_ERRORS.smoothed(np.vstack([data[:10], np.full((2, 2), np.nan)]))["z"]
    assert result["updated"]["z"][9] == near(until_ten[9])
    assert result["filtered"]["2"]["z"][9] == near(until_ten[11])
    z = result["variables"]["z"]
    assert result["shocks"]["u"][1:] == near(z[1:] - 0.3 * z[:-1])
    errors = data[:, 1] - result["variables"]["w"]
    np.testing.assert_allclose(result["measurement_errors"]["w"], errors, atol=1e-12)


def test_the_diffuse_smoother_reaches_back_into_an_empty_first_period():
    save(np.vstack([[np.nan, np.nan], DATA]))
    variables = results(f"{MODEL}phi = 1; calib_smoother(datafile=data, diffuse_filter);")[-1]["variables"]
    assert variables["x"][0] - 2 == near(0.6 * (variables["x"][1] - 2))  # An AR(1) is reversible in time.
    assert variables["z"][0] == near(variables["z"][1])


def test_a_decomposition_feeds_each_shock_through_the_model():
    groups = "shock_groups; slow = e; end;"
    text = f"{MODEL}{groups} calib_smoother(datafile=data); shock_decomposition(use_shock_groups) w;"
    assert run_on(".", text, "run").exit_code == 0
    smoother = read_json("out/01_calib_smoother/smoother.json")
    parts = read_json("out/02_shock_decomposition/decomposition.json")["w"]
    assert parts["e"] == near(np.convolve(smoother["shocks"]["e"], 0.6 ** np.arange(30))[:30])
    assert np.sum(list(parts.values()), axis=0) == near(DATA[:, 1] - 2)
    header = Path("out/02_shock_decomposition/decomposition.csv").read_text("utf-8").splitlines()[0]
    assert header.endswith("slow,Others,initial")


def test_a_forecast_starts_from_the_last_period_and_continues_the_trend():
    before = "observation_trends; w (g); end;"
    fit = results(file(options="mode_compute=0, forecast=3", before=before))[-1]
    trend = np.outer(np.arange(1, 34), [0, 0.01])
    expected = Twin().smoothed(np.vstack([DATA, np.full((3, 2), np.nan)]) - trend)["w"] + trend[:, 1]
    assert fit["forecast"]["mean"]["w"] == near(expected[30:])


def test_later_commands_use_the_estimates():
    fit, solution = results(file("rho, 0.1; stderr e, 1;", after="stoch_simul(order=1, irf=3);"))
    point = fit["point"]
    assert solution["irfs"]["e"]["x"] == near(point["stderr e"] * point["rho"] ** np.arange(3))


@pytest.mark.parametrize(
    ("command", "rho"),
    [
        ("shock_decomposition;", 0.3),
        ("shock_decomposition(parameter_set=prior_mean);", 0.3),
        ("calib_smoother(parameter_set=prior_mean);", 0.5),
    ],
)
def test_only_the_smoother_leaves_its_parameter_set_to_later_commands(command, rho):
    text = file("rho, beta_pdf, 0.5, 0.2;", after=f"rho = 0.3; {command} stoch_simul(order=1);")
    assert results(text)[-1]["parameters"]["rho"] == rho


def test_the_order_flag_is_for_the_other_commands():
    text = file(after="stoch_simul(order=1);", model=edited(MODEL, "w = x + z", "w = x + z + z^2"))
    assert run_on(".", text, "run", "--order", 2, "--no-plots").exit_code == 0
    assert read_json("out/02_stoch_simul/results.json")["order"] == 2


def test_matlab_code_reads_the_fields_of_oo():
    after = """
        beta = oo_.posterior_mode.shocks_std.e;
        g = oo_.posterior_std_at_mode.parameters.rho;
        mu = oo_.MarginalDensity.LaplaceApproximation + oo_.SmoothedShocks.u(4);
        stoch_simul(order=1);
    """
    fit, solution = results(file("rho, beta_pdf, 0.5, 0.2; stderr e, gamma_pdf, 0.3, 0.1;", after=after))
    parameters = solution["parameters"]
    assert parameters["beta"] == fit["point"]["stderr e"]
    assert parameters["g"] == fit["standard_errors"]["rho"]
    assert parameters["mu"] == fit["log_marginal_density"]["laplace"] + fit["smoother"]["shocks"]["u"][3]


def test_at_evaluates_given_values_on_given_data():
    Path("point.json").write_text('{"rho": 0.2}', encoding="utf-8")
    Path("data.csv").rename("other.csv")
    assert run_on(".", file(), "estimate", "--at", "point.json", "--data", "other.csv").exit_code == 0
    assert read_json("out/estimation.json")["log_likelihood"] == near(Twin(rho=0.2).log_likelihood(DATA))


@pytest.mark.parametrize("saved", ["first/mode.mat", "first/estimation.json"])
def test_a_saved_mode_serves_as_a_mode_file(saved):
    lines = "rho, 0.1; corr u, e, 0; stderr e, 1;"
    run_on(".", file(lines), "estimate")
    Path("out").rename("first")
    result = run_on(".", file(lines, f"mode_compute=0, mode_file='{saved}'"), "estimate")
    first, second = (read_json(f"{folder}/estimation.json") for folder in ("first", "out"))
    assert not result.stderr
    assert second["point"] == first["point"]
    assert second["standard_errors"] == near(first["standard_errors"])


def test_a_run_keeps_the_mode_file_that_it_has_read_among_its_own_results():
    run_on(".", file(), "estimate")
    mode = read_json("out/estimation.json")["point"]
    for _ in range(2):
        assert run_on(".", file(options="mode_compute=0, mode_file='out/mode'"), "estimate").exit_code == 0
    assert read_json("out/estimation.json")["point"] == mode


def test_mere_starting_values_replace_no_earlier_mode():
    after = (
        "estimation(mode_compute=0); g = oo_.mle_mode.parameters.rho; calib_smoother(parameter_set=mle_mode);"
    )
    fit, *_, solution = results(file("rho, 0.1;", after=f"{after} stoch_simul(order=1);"))
    assert solution["parameters"]["g"] == solution["parameters"]["rho"] == fit["point"]["rho"]


@pytest.mark.parametrize("command", ["estimation(mh_replic=0, ", "calib_smoother(parameter_set=prior_mean, "])
def test_a_solution_that_is_not_at_the_calibration_says_so(command):
    text = f"{MODEL}estimated_params; rho, beta_pdf, 0.5, 0.2; end; {command}datafile=data); stoch_simul;"
    with warned() as diagnostics:
        assert dsgec.loads(text).solve().parameters["rho"] != 0.6
    assert [each.code for each in diagnostics] == ["at-estimates"]


def test_zero_draws_stop_at_the_mode_whatever_the_file_says_after_or_of_sampling():
    text = file("mu, normal_pdf, 3, 0.5;", "mode_compute=0", after="error('not reached');", model=NOISE)
    assert run_on(".", edited(text, "mh_replic=0", "mh_replic=9"), "estimate", "--draws", 0).exit_code == 0
    assert read_json("out/estimation.json")["point"]["mu"] == near((3 + SERIES.sum()) / 31, 1e-7)


def test_a_posterior_pickles_with_its_data_and_reads_values_by_name():
    density = posterior(file("rho, 0.6; phi, 0.3;"))
    Path("data.csv").unlink()
    restored = pickle.loads(pickle.dumps(density))
    assert restored.log_density({"phi": 0.1, "rho": 0.2}) == near(Twin(0.2, 0.1).log_likelihood(DATA))
    fit = pickle.loads(pickle.dumps(restored.estimate(draws=0)))
    assert fit["log_likelihood"] == near(density.log_density(fit["point"]))
    for wrong in ([0.5], [0.5, 0.5j], {"rho": 0.5, "phi": 0.5, "mu": 1}):
        with pytest.raises(dsgec.Error, match="2 real numbers"):
            density.log_density(wrong)


def test_the_bundled_model_recovers_the_values_that_made_its_data():
    model = dsgec.load(bundled("estimated"))
    fit = model.posterior().estimate()
    truth = {**model.parameters, "stderr e_demand": 0.2, "stderr e_cost": 0.1, "stderr e_rate": 0.15}
    for name, value in fit["point"].items():
        assert abs(value - truth[name]) < 2.5 * fit["standard_errors"][name]


def test_plots_show_priors_slices_series_and_parts():
    Path("model.mod").write_text(file("rho, beta_pdf, 0.5, 0.2;"), encoding="utf-8")
    assert run("estimate", "model.mod", "--plots", "--out", "out").exit_code == 0
    names = {path.stem for path in Path("out/figures").iterdir()}
    assert names == {
        "priors",
        "mode_check",
        "smoothed",
        "smoothed_shocks",
        "decomposition_y",
        "decomposition_w",
    }
