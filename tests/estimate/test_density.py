"""From a file to its density, against closed forms and the sample as one normal vector."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.estimate.small import DATA, MODEL, Twin, at_start, file, near, posterior, save
from tests.helpers import edited

EVERYTHING = """\
mu, 2; beta, 0.5; rho, 0.6; phi, 0.3;
corr w, y, 0.2; corr u, e, -0.3;
stderr y, 0.05; stderr w, 0.04; stderr u, 0.1; stderr e, 0.2;
"""


def test_the_quantities_come_in_dynares_order():
    assert posterior(file(EVERYTHING)).names == (
        *("stderr u", "stderr e", "stderr y", "stderr w", "corr e,u", "corr y,w"),
        *("mu", "beta", "rho", "phi"),
    )


def test_the_likelihood_is_the_normal_density_of_the_sample():
    density = posterior(file(EVERYTHING))
    size = st.floats(0.02, 2)
    root = st.floats(-0.95, 0.95)

    @given(st.tuples(size, size, size, size, root, root, st.floats(-3, 3), root, root, root))
    def check(x):
        u, e, y, w, of_shocks, of_errors, mu, beta, rho, phi = x
        errors = np.array([[y * y, of_errors * y * w], [of_errors * y * w, w * w]])
        twin = Twin(rho, phi, beta, mu, (e, u), of_shocks, errors)
        assert density.log_density(x) == near(twin.log_likelihood(DATA))

    check()


@given(st.sets(st.integers(0, 59), max_size=40))
def test_missing_values_are_left_out_of_the_density(gaps):
    data = DATA.copy()
    data.flat[list(gaps)] = np.nan
    density = posterior(file(), {"y": data[:, 0], "w": data[:, 1]})
    assert density.log_density([0.6]) == near(Twin().log_likelihood(data))


def test_the_sample_is_cut_and_the_presample_is_conditioned_on():
    expected = Twin().log_likelihood(DATA[4:24]) - Twin().log_likelihood(DATA[4:7])
    assert at_start(file(options="first_obs=5, nobs=20, presample=3")) == near(expected)


def test_a_trend_counts_the_rows_of_the_file_and_follows_its_parameter():
    text = file("g, 0.02;", "first_obs=3", before="observation_trends; y (2 * g); end;")
    detrended = DATA - np.outer(np.arange(1, 31), [0.04, 0])
    assert at_start(text) == near(Twin().log_likelihood(detrended[2:]))


def test_blocks_of_trends_add_up():
    text = file(before="observation_trends; y (0.04); end; observation_trends; w (g); end;")
    assert at_start(text) == near(Twin().log_likelihood(DATA - np.outer(np.arange(1, 31), [0.04, 0.01])))


def test_varobs_may_stand_below_and_a_second_one_there_changes_nothing():
    expected = near(Twin().log_likelihood(DATA))
    assert at_start(file(model=edited(MODEL, "varobs y w;", ""), after="varobs y w;")) == expected
    assert at_start(file(after="varobs x;")) == expected


def test_prefilter_takes_out_the_means_of_the_cut_sample():
    text = file(options="prefilter=1, first_obs=6", before="mu = 0;")
    assert at_start(text) == near(Twin(mu=0).log_likelihood(DATA[5:] - DATA[5:].mean(axis=0)))


IN_LEVELS = edited(
    MODEL,
    *("x = mu * (1 - rho) + rho * x(-1)", "log(x) = mu * (1 - rho) + rho * log(x(-1))"),
    *("z = phi * z(-1)", "log(z) = phi * log(z(-1))"),
    *("y = beta * y(+1) + x", "y = y(+1)^beta * x"),
    *("w = x + z", "w = x * z"),
    *("shocks;", "initval; x = 7; z = 1; y = 50; w = 7; end;\nshocks;"),
)


def test_loglinear_takes_logs_of_the_data_unless_they_are_logs():
    expected = near(Twin().log_likelihood(DATA), 1e-8)
    assert at_start(file(options="loglinear, logdata", model=IN_LEVELS)) == expected
    save(np.exp(DATA))
    assert at_start(file(options="loglinear", model=IN_LEVELS)) == expected


VOLATILE = """\
heteroskedastic_shocks;
  var e; periods 5:6, 9; scales 3, 0.5;
  var u; periods 6; values 0.4;
end;
"""


def test_changing_variances_count_the_rows_of_the_file():
    text = file(options="heteroskedastic_filter, first_obs=2", before=VOLATILE)
    twin = Twin(changed={3: (0.6, 0.1), 4: (0.6, 0.4), 7: (0.1, 0.1)})
    assert at_start(text) == near(twin.log_likelihood(DATA[1:]))


def test_the_initial_state_shifts_the_mean_from_period_zero_on():
    text = file(before="filter_initial_state; x(0) = mu + 1; end;")
    shift = np.outer(0.6 ** np.arange(1, 31), Twin().loadings[2:, 0])
    assert at_start(text) == near(Twin().log_likelihood(DATA - shift))


@pytest.mark.parametrize(("line", "correlation"), [("corr e, u = 0.5;", 0.5), ("var e, u = 0.01;", 0.25)])
def test_a_calibrated_correlation_or_covariance_stays_as_a_deviation_moves(line, correlation):
    text = file("stderr e, 0.4;", before=f"shocks; {line} end;")
    assert at_start(text) == near(Twin(deviations=(0.4, 0.1), correlation=correlation).log_likelihood(DATA))


def test_an_estimated_correlation_of_errors_replaces_the_calibrated_one():
    before = "shocks; var y; stderr 0.1; var w; stderr 0.2; corr y, w = 0.5; end;"
    density = posterior(file("corr y, w, 0.5;", before=before))
    twin = Twin(errors=((0.01, -0.004), (-0.004, 0.04)))
    assert density.log_density([-0.2]) == near(twin.log_likelihood(DATA))


AR1 = "var y; varexo e; parameters rho; model; y = rho * y(-1) + e; end; varobs y;\n"
SERIES = DATA[:, 0]


def log_density_of_changes(rho):
    return stats.norm(rho * SERIES[:-1], 0.3).logpdf(SERIES[1:]).sum()


def test_the_wide_start_has_a_variance_of_ten():
    text = file("stderr e, 0.3;", "lik_init=2", before="rho = 1;", model=AR1)
    assert at_start(text) == near(stats.norm(0, math.sqrt(10)).logpdf(SERIES[0]) + log_density_of_changes(1))


@pytest.mark.parametrize(("options", "before"), [("diffuse_filter", ""), ("noconstant", "unit_root_vars y;")])
def test_the_diffuse_start_conditions_a_random_walk_on_its_first_value(options, before):
    text = file("stderr e, 0.3;", options, before=f"rho = 1; {before}", model=AR1)
    assert at_start(text) == near(log_density_of_changes(1) - math.log(2 * math.pi) / 2)


def test_a_root_just_below_the_unit_roots_is_stationary():
    rho = 1 - 1e-5
    first = stats.norm(0, 0.3 / math.sqrt(1 - rho**2)).logpdf(SERIES[0])
    text = file("stderr e, 0.3;", before=f"rho = {rho!r};", model=AR1)
    assert at_start(text) == near(first + log_density_of_changes(rho))


def test_the_prior_is_not_renormalised_for_bounds():
    text = file("rho, 0.6, 0.55, 0.7, beta_pdf, 0.5, 0.2; mu, normal_pdf, 2, 0.5;")
    log_prior = stats.beta(2.625, 2.625).logpdf(0.6) + stats.norm(2, 0.5).logpdf(2)
    assert at_start(text) == near(Twin().log_likelihood(DATA) + log_prior)


@pytest.mark.parametrize("shape", ["weibull_pdf", "inv_gamma_pdf", "inv_gamma2_pdf", "gamma_pdf"])
def test_a_shifted_prior_has_the_mean_and_deviation_that_the_line_states(shape):
    density = posterior(file(f"g, {shape}, 3, 0.3, 1;"))  # The likelihood does not depend on g.
    likelihood = Twin().log_likelihood(DATA)
    grid = np.linspace(density.lower[0], min(density.upper[0], 9), 161)
    prior = np.exp([density.log_density([value]) - likelihood for value in grid])
    moments = [integrate.trapezoid(prior * (grid - 3) ** power, grid) for power in range(3)]
    assert moments == pytest.approx([1, 0, 0.09], abs=1e-5)


@pytest.mark.parametrize("x", [[1.2, 0.5], [0.6, 1.5], [0.6, -9], [math.nan, 0.5], [math.inf, 0.5]])
def test_without_a_unique_solution_or_outside_the_bounds_the_density_is_zero(x):
    density = posterior(file("rho, 0.6; beta, 0.5, -2, 2;"))
    value, gradient = density.log_density_and_gradient(x)
    assert density.log_density(x) == value == -math.inf
    assert not gradient.any()


TREND_AND_START = "observation_trends; w (g * rho); end; filter_initial_state; x(0) = mu + g; end;"
GRADIENTS = {
    "stationary": file(EVERYTHING),
    "priors": file("rho, beta_pdf, 0.5, 0.2; stderr e, inv_gamma_pdf, 0.3, 1; mu, gamma_pdf, 2, 0.4;"),
    "trend and start": file(f"{EVERYTHING} g, 0.01;", "presample=2", before=TREND_AND_START),
    "in logs": file(f"{EVERYTHING} g, 0.01;", "loglinear, logdata", before=TREND_AND_START, model=IN_LEVELS),
    "changing variances": file(EVERYTHING, "heteroskedastic_filter", before=VOLATILE),
    "wide": file(EVERYTHING, "lik_init=2"),
    "diffuse": file(EVERYTHING.replace("phi, 0.3;", ""), "diffuse_filter", before="phi = 1;"),
    "prefilter": file("rho, 0.6; g, 0.01;", "prefilter=1", before=f"mu = 0; {TREND_AND_START}"),
    "negative deviation": file("stderr e, -0.2; corr e, u, 0.3;"),
}


@pytest.mark.parametrize("has_gaps", [False, True])
@pytest.mark.parametrize("text", GRADIENTS.values(), ids=GRADIENTS)
def test_the_gradient_is_that_of_the_density(text, has_gaps):
    if has_gaps:
        save(np.where(np.arange(60).reshape(-1, 2) % 7 == 0, np.nan, DATA))
    density = posterior(text)
    x = density.start * 1.03

    def difference(step):
        return (density.log_density(x + step) - density.log_density(x - step)) / (2 * step.sum())

    expected = [(4 * difference(step) - difference(2 * step)) / 3 for step in np.diag(1e-3 * np.abs(x))]
    value, gradient = density.log_density_and_gradient(x)
    assert value == near(density.log_density(x))
    assert gradient == near(expected, 1e-6)
