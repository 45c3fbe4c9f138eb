"""From a file to its posterior."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import dsgec
from dsgec.model.estimation import fit as fit_module
from tests.estimate.small import (
    DATA,
    MODEL,
    NORMAL_MU,
    Twin,
    file,
    near,
    posterior,
    posterior_of_mu,
    read_draws,
    results,
    sampling,
    save,
    warnings_of,
)
from tests.helpers import edited, read_json, run_on, warned

SHORT = "mh_replic=60, mh_jscale=2"
WALK = ("--sampler", "metropolis")


def estimated(text, *flags, command="estimate"):
    outcome = run_on(".", text, command, *flags)
    assert outcome.exit_code == 0, outcome.stderr
    return outcome


@pytest.mark.parametrize(
    "flags", [(), WALK, ("--sampler", "smc", "--draws", 150)], ids=["nuts", "walk", "smc"]
)
def test_a_normal_posterior_is_found_and_called_sound(flags):
    outcome = estimated(sampling("mh_replic=1200, mh_nblocks=2, mh_drop=0.1, mh_jscale=2.4"), *flags)
    assert outcome.stderr == ""
    assert ("takes the place of the file's `mh_replic`" in outcome.stdout.replace("\n    ", " ")) == (
        flags != WALK
    )
    exact, log_mass = posterior_of_mu()
    record = read_json("out/estimation.json")
    row = record["posterior"]["mu"]
    assert record["sampling"]["is_sound"]
    assert row["mean"] == pytest.approx(exact.mean(), abs=4 * exact.std() / np.sqrt(row["ess"]))
    assert row["std"] == pytest.approx(exact.std(), rel=0.12)
    assert [row["hpd_low"], row["hpd_high"]] == pytest.approx(exact.interval(0.9), abs=0.4 * exact.std())
    densities = record["log_marginal_density"]
    assert len(densities) == 2 + ("smc" in flags)
    assert densities == pytest.approx(dict.fromkeys(densities, log_mass), abs=0.2)

    table = read_draws()
    assert list(table) == ["chain", "draw", "log_posterior", "mu"]
    assert table["mu"].mean() == near(row["mean"])
    assert table["log_posterior"].to_numpy() == near(log_mass + exact.logpdf(table["mu"]), 1e-8)
    if flags == WALK:
        assert table.groupby("chain")["draw"].agg(list).tolist() == 2 * [[*range(1, 1081)]]
        # That is the share of steps of 2.4 deviations that a normal density accepts.
        assert np.mean(record["sampling"]["acceptance"]) == pytest.approx(
            np.arctan(2 / 2.4) * 2 / np.pi, abs=0.04
        )


def test_unsound_draws_are_marked_wherever_they_show():
    outcome = estimated(sampling("mh_replic=60, mh_jscale=0.01, forecast=2, sub_draws=3"), *WALK, "--plots")
    assert "disagree on `mu`" in outcome.stderr
    assert "POSTERIOR, NOT CONVERGED" in outcome.stdout
    assert " ".join(outcome.stdout.split()).count("The draws are not sound.") == 2
    assert "not converged" in Path("out/report.html").read_text("utf-8")
    assert not read_json("out/estimation.json")["sampling"]["is_sound"]
    assert not read_json("out/bands.json")["is_sound"]
    assert {"posteriors.pdf", "traces.pdf", "forecast.pdf"} <= {
        path.name for path in Path("out/figures").iterdir()
    }


def test_draws_and_chains_are_as_the_flags_say_and_follow_the_seed():
    tables = []
    for seed in (1, 1, 2):
        estimated(file(NORMAL_MU, "mh_jscale=2"), *WALK, "--draws", 7, "--chains", 3, "--seed", seed)
        tables.append(read_draws())
    assert tables[0]["chain"].value_counts().to_dict() == {1: 7, 2: 7, 3: 7}
    assert tables[0].equals(tables[1])
    assert not tables[0].equals(tables[2])


@pytest.mark.parametrize(
    ("options", "line", "deviation"),
    [
        ("mcmc_jumping_covariance=identity_matrix", "", 1e-6),
        ("mcmc_jumping_covariance=prior_variance", "", 1e-7),
        ("mcmc_jumping_covariance='jumps'", "", 3e-6),
        ("mcmc_jumping_covariance=identity_matrix", ", , , 0.00002", 2e-5),
    ],
)
def test_tiny_steps_have_the_size_that_the_file_gives(options, line, deviation):
    scipy.io.savemat("jumps.mat", {"jumping_covariance": 9.0})
    text = sampling(
        f"mh_replic=200, mh_drop=0, mh_nblocks=1, mh_jscale=1e-6, {options}",
        f"mu, normal_pdf, 1.8, 0.1{line};",
    )
    estimated(text, *WALK)
    assert read_draws()["mu"].diff().std() == pytest.approx(deviation, rel=0.2)


def test_later_commands_use_the_posterior_mean():
    after = """
        shock_decomposition(nograph) x;
        shock_decomposition(nograph, parameter_set=posterior_mode) x;
        shock_decomposition(nograph, parameter_set=posterior_median) x;
        stoch_simul(order=1, irf=0);
    """
    estimated(sampling(f"{SHORT}, nograph", after=after), *WALK, "--mat", command="run")
    record = read_json("out/01_estimation/estimation.json")
    mean = record["posterior"]["mu"]["mean"]
    assert read_json("out/05_stoch_simul/results.json")["steady_state"]["x"] == near(mean)
    for number, mu in ((2, mean), (3, record["point"]["mu"]), (4, record["posterior"]["mu"]["median"])):
        parts = read_json(f"out/0{number}_shock_decomposition/decomposition.json")["x"]
        assert np.sum(list(parts.values()), axis=0) == near(Twin(mu=mu).smoothed(DATA)["x"] - mu, 1e-7)
    stored = scipy.io.loadmat("out/results.mat", simplify_cells=True)["oo_"]
    assert stored["posterior_mean"]["parameters"]["mu"] == mean
    assert stored["posterior_hpdsup"]["parameters"]["mu"] == record["posterior"]["mu"]["hpd_high"]
    assert np.trapezoid(*stored["posterior_density"]["parameters"]["mu"].T[::-1]) == pytest.approx(
        1, abs=0.05
    )


def test_a_later_estimation_without_draws_leaves_no_field_of_the_earlier_draws():
    estimated(
        sampling(f"{SHORT}, filtered_vars, sub_draws=2", after="estimation(mh_replic=0);"),
        *WALK,
        "--mat",
        "--no-plots",
        command="run",
    )
    stored = scipy.io.loadmat("out/results.mat", simplify_cells=True)["oo_"]
    assert "posterior_mean" not in stored
    assert "Filtered_Variables_1_step_ahead" not in stored
    assert list(stored["MarginalDensity"]) == ["LaplaceApproximation"]


def test_chains_start_from_the_mode_even_if_the_file_does_not_seek_it():
    outcome = estimated(sampling("mh_replic=10, mh_jscale=1e-6, mode_compute=0"), *WALK)
    assert read_json("out/estimation.json")["point"] == {"mu": 1.8}
    assert read_draws()["mu"].to_numpy() == near(posterior_of_mu()[0].mean(), 1e-5)
    assert "It started from a mode that was searched for" in outcome.stdout


def test_a_search_that_fails_does_not_stop_the_draws(monkeypatch):
    real = fit_module.find_mode

    def unconverged(*arguments, **options):
        return type(mode := real(*arguments, **options))(**vars(mode) | {"has_converged": False})

    monkeypatch.setattr(fit_module, "find_mode", unconverged)
    assert "warning: the search for the mode did not converge" in estimated(sampling(SHORT), *WALK).stderr
    assert run_on(".", sampling(SHORT), "estimate", "--draws", 0).exit_code == 6


# Only the square of `g` matters, so there are two peaks, and between them no solution.
MIRRORED = edited(MODEL, "z = phi * z(-1) + u;", "z = (1.3 - g^2) * z(-1) + u;")


def test_a_second_peak_is_named_if_the_chains_keep_to_the_first():
    text = sampling("mh_replic=40, mh_jscale=1", "g, 1, -1.5, 1.5, normal_pdf, 0, 1;", model=MIRRORED)
    assert "[peak-not-visited]" in estimated(text, *WALK).stderr


@pytest.mark.parametrize("sign", [1, -1])
def test_chains_keep_to_the_peak_of_a_mode_file_and_the_other_is_named(sign):
    (mode,) = results(file("g, 1, normal_pdf, 0, 1;", model=MIRRORED))[0]["point"].values()
    scipy.io.savemat("first.mat", {"xparam1": sign * mode})
    text = sampling(
        "mh_replic=40, mh_jscale=1, mode_compute=0, cova_compute=0, mode_file=first",
        "g, normal_pdf, 0, 1;",
        model=MIRRORED,
    )
    assert "[peak-not-visited]" in estimated(text, *WALK).stderr
    assert np.sign(read_draws()["g"].mean()) == np.sign(sign * mode)


def spike():
    """A prior that all but rules out the measurement error that the data have."""
    save(DATA + [0, 0.7] * np.random.default_rng(0).standard_normal(DATA.shape))
    return "stderr w, inv_gamma_pdf, 0.0001, inf;"


def test_a_peak_far_out_in_the_tail_of_the_prior_is_found_and_smc_doubts_its_own_density():
    outcome = estimated(sampling("", spike()), "--sampler", "smc", "--draws", 30)
    record = read_json("out/estimation.json")
    assert record["point"]["stderr w"] == pytest.approx(0.7, abs=0.25)
    assert record["posterior"]["stderr w"]["hpd_low"] > 0.3
    assert "SMC gives no marginal density" in outcome.stderr
    assert record["log_marginal_density"]["smc"] is None


def test_a_draw_above_the_mode_withholds_the_laplace_density(monkeypatch):
    monkeypatch.setattr(fit_module, "_across_prior", lambda posterior: [])
    options = "mh_replic=100, mh_jscale=0.3, mcmc_jumping_covariance=identity_matrix"
    assert "not the highest peak" in estimated(sampling(options, spike()), *WALK).stderr
    assert read_json("out/estimation.json")["log_marginal_density"]["laplace"] is None


def test_draws_in_the_spike_of_a_prior_do_not_discredit_the_mode():
    text = sampling("", "phi, beta_pdf, 0.3, 0.3;")
    assert "not-the-mode" not in estimated(text, "--sampler", "smc", "--draws", 40).stderr


def test_a_mean_without_a_solution_is_warned_of_and_leaves_no_solution_behind():
    text = sampling("", "g, 1, -1.5, 1.5, normal_pdf, 0, 1;", model=MIRRORED, after="forecast;")
    outcome = run_on(".", text, "run", "--sampler", "smc", "--draws", 15, "--no-plots")
    assert "[mean-unsolved]" in outcome.stderr
    assert "`forecast` needs a solution" in outcome.stderr


def test_a_sampler_that_cannot_start_has_status_6_and_leaves_no_run():
    text = sampling("", "rho, 0.6, -1e5, 1e5, normal_pdf, 0, 1e5;")
    outcome = run_on(".", text, "estimate", "--sampler", "smc", "--draws", 10, "--chains", 1)
    assert outcome.exit_code == 6
    assert "[sampler-failed]" in outcome.stderr
    assert list(Path("out").rglob("run-*")) == []


@pytest.mark.parametrize(
    ("text", "flags", "status", "words"),
    [
        (sampling("mh_drop=1"), (), 3, "`mh_drop` is a share"),
        (sampling("mh_nblocks=0"), (), 3, "`mh_nblocks` must be 1 or more"),
        (sampling("mh_conf_sig=90"), (), 3, "`mh_conf_sig` must lie between"),
        (sampling("mcmc_jumping_covariance=absent"), WALK, 3, "absent.mat"),
        (file(), ("--draws", 10), 3, "draws need priors"),
        (sampling(), ("--sampler", "smc", "--draws", 2), 2, "too few for SMC"),
        (sampling(), ("--draws", 10**12), 7, "draws limit"),
        (sampling(), ("--jobs", 2, "--scheduler", "tcp://127.0.0.1:1"), 2, "not both"),
    ],
    ids=range(8),
)
def test_a_mistaken_request_is_refused(text, flags, status, words):
    outcome = run_on(".", text, "estimate", *flags)
    assert outcome.exit_code == status
    assert words in outcome.stderr


def test_flags_for_draws_are_idle_where_the_file_stops_at_the_mode():
    text = file(NORMAL_MU, "mh_jscale=0.3, mh_nblocks=1, smoother")
    assert "`--sampler` has no effect: `mh_replic=0` stops at the mode" in estimated(text, *WALK).stderr
    assert not Path("out/draws.csv").exists()
    assert warnings_of(text) == {}


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_python_hands_the_draws_to_pandas_and_arviz_and_writes_nothing():
    with warned():
        fit = posterior(sampling(SHORT)).estimate(draws=20, seed=3, sampler="metropolis")
    assert [path.name for path in Path().iterdir()] == ["data.csv"]
    fit = pickle.loads(pickle.dumps(fit))
    estimated(sampling(SHORT), *WALK, "--draws", 20, "--seed", 3)
    assert fit.to_frame().equals(read_draws().set_index(["chain", "draw"]))
    converted = fit.to_arviz()
    assert converted.posterior["mu"].values.tolist() == read_draws()["mu"].to_numpy().reshape(2, 20).tolist()
    assert not converted.sample_stats["diverging"].any()


def test_python_says_what_a_conversion_lacks(monkeypatch):
    with pytest.raises(dsgec.UsageError, match="no draws"):
        results(file())[0].to_frame()
    with warned():
        fit = posterior(sampling(SHORT)).estimate(draws=2, sampler="metropolis")
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(dsgec.UsageError) as caught:
        fit.to_arviz()
    assert caught.value.code == "needs-arviz"
