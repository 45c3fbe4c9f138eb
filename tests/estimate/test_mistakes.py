"""What is refused or warned of, and whether the message says what to fix."""

from pathlib import Path

import numpy as np
import pytest

import dsgec
from tests.estimate.small import DATA, MODEL, Twin, file, save, warnings_of
from tests.helpers import edited, failure, run_on, warned

PRIOR = "rho, beta_pdf, 0.5, 0.2;"
TIED = edited(MODEL, "varobs y w", "varobs y w x")
CASES = [
    (file("rho, beta_pfd, 0.5, 0.2;"), "bad-prior", "did you mean `beta_pdf`?"),
    (file("rho, gamma, 0.5, 0.2;"), "bad-prior", "did you mean `gamma_pdf`?"),
    (file("rho, beta_pdf, 0.5, 0.6;"), "bad-prior", "the prior of `rho` is impossible"),
    (file(f"{PRIOR} phi, 0.3;"), "bad-prior", "there is no prior for `phi`"),
    (file("rho, 0.95, 0, 0.9;"), "out-of-bounds", "`rho` is 0.95, outside its bounds [0, 0.9]"),
    (file("rho, 0.5, 0.9, 0;"), "out-of-bounds", "put the lower bound first"),
    (file("rho, 1.5, beta_pdf, 0.5, 0.2;"), "out-of-bounds", "`rho` is 1.5"),
    (file("rho;"), "no-value", "use_calibration"),
    (file("rho, 0.5, 0;"), "syntax", "too many or too few fields"),
    (file("e, 0.1;"), "wrong-kind", "write `stderr e`"),
    (file("stderr z, 0.1;"), "wrong-kind", "`z` is not observed"),
    (file("corr e, y, 0.1;"), "wrong-kind", "two different shocks"),
    (file("rhoo, 0.5;"), "unknown-name", "`rho`"),
    (file("g, 0.1;", before="shocks; var e; stderr g; end;"), "wrong-kind", "estimate `stderr e`"),
    (file("stderr e, 0.01;", before="shocks; var e, u = 0.01; end;"), "bad-covariance", "impossible"),
    (file(model=edited(MODEL, "varobs y w;", "")), "out-of-order", "varobs"),
    (edited(file(), "datafile='data.csv', ", ""), "out-of-order", "--data"),
    (file(options="mode_file='.'"), "file-not-found", ".mat"),
    (file(options="mode_file=model_mode"), "file-not-found", "mode.mat"),
    (file(after="estimation(first_obs=5);"), "bad-data", "`nobs=30` stays from the last command"),
    (file(options="presample=30"), "bad-sample", "after `presample=30`"),
    (file("rho, 0.6; phi, 0.3; mu, 2;", "nobs=1"), "bad-sample", "too few rows"),
    (file(options="prefilter=1"), "bad-sample", "the steady state is not 0 for `y` (4)"),
    (file(before="shocks; var u = 0; end;"), "stochastic-singularity", "no variance for `u`"),
    (file("stderr e, 1e200;"), "no-likelihood", "overflow"),
    (file("rho, 1.2;"), "no-stable-solution", "this is at the starting values"),
    (file(before="phi = 1;"), "unit-root-in-filter", "add the option `diffuse_filter`"),
    (file(options="diffuse_filter, lik_init=2"), "option-value", "two different starts"),
    (file(options="loglinear"), "log-of-nonpositive", "`z` (0)"),
    (file(before="observation_trends; x (g); end;"), "wrong-kind", "`x` is not observed"),
    (file(before="filter_initial_state; y(0) = 1; end;"), "wrong-kind", "`x(0)`"),
    (file(after="shock_decomposition(use_shock_groups=real);"), "unknown-name", "`real`"),
    (MODEL + "shock_decomposition(datafile=data, parameter_set=mle_mode);", "out-of-order", "an estimation"),
]


@pytest.mark.parametrize(("text", "code", "words"), CASES, ids=[case[2] for case in CASES])
def test_a_mistake(text, code, words):
    error = failure(text, "run")
    assert error.code == code
    assert words in str(error)


REFUSED = {
    "endogenous_prior": file(PRIOR, "endogenous_prior"),
    "order=2": file(PRIOR, "order=2"),
    "number_of_particles": file(PRIOR, "number_of_particles=100"),
    "dsge_var": file(PRIOR, "dsge_var=1"),
    "lik_init=4": file(PRIOR, "lik_init=4"),
    "several samples": file(PRIOR, "nobs=[20:25]"),
    "mh_posterior_mode_estimation": file(PRIOR, "mh_posterior_mode_estimation"),
    "posterior_mean": file(PRIOR, after="shock_decomposition(parameter_set=posterior_mean);"),
    ".prior": file(PRIOR, before="std(e).prior(shape=gamma, mean=0.2, stdev=0.1);"),
    "particle.status": file(PRIOR, before="options_.particle.status = true;"),
    "mode_file": file(PRIOR, before="options_.mode_file = no_such_name;"),
    "`save`": edited(file(before="save data y w"), "data.csv", "data"),
    "`datatomfile`": edited(file(before="datatomfile('data', {'y'; 'w'});"), "data.csv", "data"),
    "`writematrix`": file(before="name = 'data.csv';\nif 1 writematrix(1, name); end"),
    "`dynasave`": edited(file(before="dynasave('data') y w;"), "data.csv", "data"),
    "`fopen`": file(before="out = fopen('./data.csv', 'w');"),
    "another folder": file(before="cd ../other"),
    "`dlmwrite`": file(after="dlmwrite('data.csv', 1);\nshock_decomposition;"),
    "`copyfile`": file(options="mode_file=best", before="copyfile('a.mat', 'best.mat');"),
    "`csvwrite`": f"{MODEL}csvwrite('data.csv', 1);\nhistval_file(datafile=data);",
    "kalman_algo": file(options="kalman_algo=5"),
    "estim_params_": file(PRIOR, before="estim_params_.param_vals(1, 2) = 0.3;"),
}


@pytest.mark.parametrize(("name", "text"), REFUSED.items(), ids=REFUSED)
def test_what_is_not_built_is_refused_by_name(name, text):
    result = run_on(".", text, "run")
    assert result.exit_code == 3
    assert name in next(line for line in result.stderr.splitlines() if "error:" in line)


@pytest.mark.parametrize(
    "line",
    [
        "save([M_.fname '_par.mat'], 'rho');",
        "save('data.mat', 'rho');",
        "source_file = fopen('data.csv', 'r');",
        "disp('first, save the data');",
        "if 0\nsave data.csv rho\nend",
        "cd figures\ncd ..",
        "options_.particle.status = 1; options_.particle.status = 0;",
        "options_.prior_restrictions.routine = [];",
    ],
)
def test_a_line_that_leaves_the_data_and_the_posterior_alone(line):
    result = run_on(".", file(before=line), "estimate")
    assert result.exit_code == 0
    assert "warning" not in result.stderr


def test_a_write_under_an_unknown_name_is_warned_of():
    assert "whether it changes data.csv" in warnings_of(file(before="save(datestr(now));"))["matlab-not-run"]


def test_writes_to_other_files_and_harmless_fields_stop_nothing():
    before = (
        "save metadata rho\n% save data\nsaved = 1; options_.particle.status = 0; options_.forecast.x = 1;"
    )
    after = "save([M_.fname '_all']);\nshock_decomposition(nograph);\nsave data"
    assert run_on(".", file(before=before, after=after), "run", "--no-plots").exit_code == 0


@pytest.mark.parametrize("ending", ["estimation;", ""])
def test_the_data_command_is_refused_with_or_without_an_estimation(ending):
    text = f"{MODEL}estimated_params; rho, 0.6; end;\ndata(file='data.csv', first_obs=5Y);\n{ending}"
    result = run_on(".", text, "estimate", "--data", "data.csv")
    assert result.exit_code == 3
    assert "the `data` command is not supported" in result.stderr


def test_a_file_of_prior_restrictions_is_refused():
    Path("model_prior_restrictions.m").write_text("function p = f()\np = 0;", encoding="utf-8")
    result = run_on(".", file(PRIOR), "estimate")
    assert result.exit_code == 3
    assert "model_prior_restrictions.m" in result.stderr


def test_series_that_the_model_ties_together_are_named():
    save(np.column_stack([DATA, DATA[:, 1]]), ("y", "w", "x"))
    error = failure(file("stderr w, 0.1;", model=TIED), "run")
    assert error.code == "stochastic-singularity"
    assert "ties `y` and `x` together" in str(error)


def test_a_mistake_in_the_estimation_does_not_stop_a_solution():
    text = edited(file("rho, beta_pdf, 0.5, 0.6;"), "estimation(", "stoch_simul(order=1);\nestimation(")
    assert run_on(".", text, "solve").exit_code == 0


@pytest.mark.parametrize(
    ("command", "options"),
    [("check", "endogenous_prior"), ("steady", "loglinear"), ("steady", "no_such"), ("compile", "dsge_var")],
)
def test_a_job_that_ends_above_the_estimation_does_not_read_its_options(command, options):
    result = run_on(".", file(PRIOR, options), command)
    assert result.exit_code == 0
    assert result.stdout == run_on(".", file(PRIOR), command).stdout


def test_a_broken_varobs_still_allows_a_measurement_error_in_a_solution():
    text = edited(MODEL, "varobs y w;", "varobs y w(-1); shocks; var y = 1; end; stoch_simul(order=1);")
    assert run_on(".", text, "solve").exit_code == 0


def test_a_posterior_warns_of_a_steady_state_that_goes_unchecked():
    block = "steady_state_model; x = 1; z = 0; y = 2; w = 1; end;"
    with warned() as diagnostics:
        dsgec.loads(file(options="diffuse_filter", before=block)).posterior()
    assert "steady-state-unchecked" in [each.code for each in diagnostics]


@pytest.mark.parametrize(
    ("data", "words"),
    [(DATA * [1, 100], "`w` moves by about"), (DATA + np.array([0, 50]), "`w` has the mean 5"), (DATA, "")],
)
def test_data_in_other_units_are_warned_of(data, words):
    save(data)
    warning = warnings_of(file(options="mode_compute=0")).get("data-far-from-model", "")
    assert words in warning
    assert bool(warning) == bool(words)


def test_a_mode_on_a_bound_is_named():
    warning = warnings_of(file("rho, 0.1, 0, 0.15; mu, 2;"))["mode-on-bound"]
    assert "`rho` is on its upper bound, 0.15" in warning


def test_a_mode_at_a_priors_spike_blames_the_prior():
    assert "its prior is highest at one end" in warnings_of(file("g, gamma_pdf, 0.1, 0.3;"))["mode-on-bound"]


def test_a_deviation_that_vanishes_is_named():
    warning = warnings_of(file("stderr y, 0.1;", before="shocks; var e; stderr 1; var u; stderr 1; end;"))
    assert "`stderr y` is in effect 0" in warning["mode-on-bound"]


def test_check_warns_of_a_mistake_in_the_estimated_lines():
    result = run_on(".", file("rhoo, 0.5;"), "check")
    assert result.exit_code == 0
    assert "did you mean `rho`?" in result.stderr


def test_quantities_that_the_data_cannot_tell_apart_are_named():
    model = edited(MODEL, "z(-1) + u", "z(-1) + g * u")
    warning = warnings_of(file("rho, 0.6; g, 1; stderr u, 0.1;", model=model))["flat-posterior"]
    assert "a mix of `stderr u` and `g`" in warning


def test_a_mode_at_the_edge_of_determinacy_is_named():
    save(Twin(beta=1.4, mu=0).simulated(30))
    assert (
        "after a small step in `beta`" in warnings_of(file("beta, 0.5;", before="mu = 0;"))["mode-at-cliff"]
    )


def test_a_likelihood_that_rises_until_the_filter_fails_says_so():
    save(np.column_stack([DATA[:, 0], DATA[:, 0] * 0.7 - 0.8]))  # At the calibration, z is 0 throughout.
    model = edited(MODEL, "z(-1) + u", "z(-1) + u / g")
    assert "in `g`: the model ties `y` and `w`" in warnings_of(file("g, 1;", model=model))["mode-at-cliff"]


def test_a_likelihood_that_rises_without_end_is_no_estimate():
    save(np.zeros((30, 1)), ("y",))
    model = "var y; varexo e; parameters g; model; y = e / g; end; shocks; var e = 1; end; varobs y;"
    assert failure(file("g, 1;", model=model), "run").code == "mode-not-found"
