"""The files of readings.py, and the MATLAB expressions that each of them reads at its end."""

from tests.sequences import models

EXPRESSIONS = [
    "info",
    "info(1)",
    "M_.endo_nbr",
    "M_.orig_endo_nbr",
    "numel(M_.endo_names)",
    "M_.state_var",
    "[M_.nstatic, M_.npred, M_.nboth, M_.nfwrd]",
    "[M_.maximum_lag, M_.maximum_lead]",
    "1e4*M_.Sigma_e",
    "oo_.steady_state",
    "oo_.steady_state(1:3)",
    "oo_.exo_steady_state",
    "oo_.dr.ys",
    "oo_.dr.ys(1:3)",
    "oo_.dr.ghx",
    "oo_.dr.ghu",
    "oo_.dr.ghxx",
    "1e4*oo_.dr.ghs2",
    "oo_.dr.order_var",
    "oo_.dr.state_var",
    "min(abs(oo_.dr.eigval), 1e6)",
    "sum(abs(oo_.dr.eigval) > 1)",
    "oo_.mean",
    "1e4*oo_.var",
    "oo_.autocorr{1}",
    "oo_.autocorr{3}",
    "oo_.autocorr{end}",
    "oo_.variance_decomposition",
    "isfield(oo_, 'variance_decomposition')",
    "oo_.contemporaneous_correlation",
    "oo_.conditional_variance_decomposition",
    "oo_.irfs.x_e",
    "oo_.irfs.z_u",
    "y_e",
    "numel(fieldnames(oo_.irfs))",
    "oo_.forecast.Mean.z",
    "oo_.forecast.HPDsup.z(1)",
    "oo_.forecast.HPDinf.z",
    "oo_.endo_simul",
    "oo_.endo_simul(1:3, :)",
    "round(1e6*oo_.exo_simul)",
    "options_.order",
    "options_.periods",
    "[options_.irf, options_.ar, options_.noprint]",
]

INITVAL = "initval; x = 1.3; y = 1.3; z = 1.3; end;\n"
HISTVAL = "histval; x(0) = 1.2; z(0) = 1.9; end;\n"
VARIANCES = "shocks; var e; stderr 0.01; var u; stderr 0.02; end;\n"
TINY_VARIANCES = "shocks(overwrite); var e; stderr 1e-11; var u; stderr 1e-11; end;\n"
KNOWN_SHOCKS = "shocks; var e; periods 1:2; values 0.1; var u; periods 3; values -0.1; end;\n"


def opening(model_block):
    return models.DECLARATIONS + model_block + INITVAL + VARIANCES


def with_terms(in_x="0", in_y="0", in_z="0"):
    """Opens a file whose equations have these further terms, which may need auxiliary variables."""
    return opening(f"""\
model;
x = rho*x(-1) + (1-rho)*mu + e + {in_x};
y = phi*y(+1) + (1-phi)*x + u + {in_y};
z = gam*z(-1) + 0.5*y^2 + {in_z};
end;
""")


PLAIN = opening(models.NONLINEAR.text)
IN_DYNARES_ORDER = PLAIN.replace("var x y z;", "var x z y;")
CLOSED_FORM = opening(models.CLOSED_FORM.text)
TWO_LAGS = opening(models.TWO_LAGS.text)
MIXED = with_terms(in_y="0.1*y(-1)").replace("var x y z;", "var x z y;")
LAGS_OUT_OF_ORDER = with_terms(in_x="0.05*z(-3)", in_z="0.1*x(-2)")
LAGGED_SHOCK = with_terms(in_x="0.5*e(-1)", in_z="0.1*x(-2)")
TWO_LEADS = with_terms(in_y="0.1*log(y(+2))", in_z="0.1*x(-2)")
LED_SHOCK = with_terms(in_y="0.5*e(+1)")

STEADY = "steady;\n"
SOLVE = "stoch_simul(order=1, irf=3);\n"
QUIET_SOLVE = "stoch_simul(order=1, irf=3, noprint);\n"
FORECAST = "forecast(periods=3);\n"
PATH = STEADY + KNOWN_SHOCKS + "perfect_foresight_setup(periods=5);\nperfect_foresight_solver;\n"
EXTENDED_PATH = STEADY + HISTVAL + TINY_VARIANCES + "extended_path(periods=3, solver_periods=30);\n"
SAMPLE = STEADY + TINY_VARIANCES + "stoch_simul(order=1, irf=0, periods=4, drop=0, nomoments);\n"
FAILING_STEADY = "options_.noprint = 1;\ngam = 1;\nsteady;\n"

# These end with a result, so compare.py can check their `results.mat` too.
SOLVED = {
    "first_order": PLAIN + HISTVAL + SOLVE + FORECAST,
    "dynares_order": IN_DYNARES_ORDER + STEADY + SOLVE,
    "mixed_variable": MIXED + STEADY + SOLVE,
    "second_order": IN_DYNARES_ORDER + STEADY + "stoch_simul(order=2, irf=0);\n" + FORECAST,
    "default_order": PLAIN + STEADY + SOLVE + "stoch_simul(irf=0);\n",
    "pruned": IN_DYNARES_ORDER + STEADY + "stoch_simul(order=2, irf=0, pruning);\n",
    "logs": IN_DYNARES_ORDER + STEADY + HISTVAL + "stoch_simul(order=1, irf=3, loglinear);\n" + FORECAST,
    "logs_with_two_lags": TWO_LAGS + STEADY + "stoch_simul(order=1, irf=3, loglinear);\n",
    "filtered": PLAIN + STEADY + "stoch_simul(order=1, irf=3, hp_filter=1600);\n",
    "listed_variables": PLAIN
    + "stoch_simul(order=1, irf=3, contemporaneous_correlation, conditional_variance_decomposition=2) z x;\n",
    "fewer_results": PLAIN + SOLVE + "rho = 0.7;\nstoch_simul(order=1, irf=2, ar=2, nodecomposition) x y;\n",
    "no_moments": PLAIN + SOLVE + "rho = 0.7;\nstoch_simul(order=1, irf=0, nomoments);\n",
    "correlations": TWO_LAGS + STEADY + "stoch_simul(order=2, irf=0, contemporaneous_correlation);\n",
    "check_alone": IN_DYNARES_ORDER + "check;\n",
    "check_after_solve": IN_DYNARES_ORDER + SOLVE + "rho = 0.7;\nmu = 1.7;\ncheck;\n",
    "two_lags": TWO_LAGS + STEADY + HISTVAL + SOLVE + FORECAST,
    "guess_with_two_lags": TWO_LAGS + SOLVE,
    "lags_out_of_order": LAGS_OUT_OF_ORDER + STEADY + SOLVE,
    "lagged_shock": LAGGED_SHOCK + STEADY + SOLVE,
    "two_leads": TWO_LEADS + STEADY + SOLVE,
    "led_shock": LED_SHOCK + STEADY + SOLVE,
    "path": PLAIN + PATH,
    "path_with_two_lags": TWO_LAGS + PATH,
    "path_with_lags_out_of_order": LAGS_OUT_OF_ORDER + PATH,
    "path_with_lagged_shock": LAGGED_SHOCK + PATH,
    "path_with_two_leads": TWO_LEADS + PATH,
    "path_with_led_shock": LED_SHOCK + PATH,
    "extended_path": PLAIN + EXTENDED_PATH,
    "extended_path_with_two_lags": TWO_LAGS + EXTENDED_PATH,
    "sample_with_two_lags": TWO_LAGS + HISTVAL + SAMPLE,
}
UNSOLVED = {
    "setup_with_two_lags": TWO_LAGS + STEADY + HISTVAL + "perfect_foresight_setup(periods=5);\n",
    "indeterminate": IN_DYNARES_ORDER + QUIET_SOLVE + "phi = 2;\n" + QUIET_SOLVE,
    "explosive": IN_DYNARES_ORDER + "rho = 1.5;\n" + QUIET_SOLVE,
    "no_steady_state": PLAIN + QUIET_SOLVE + "gam = 1;\n" + QUIET_SOLVE,
    "infinite_closed_form": CLOSED_FORM + QUIET_SOLVE + "gam = 1;\n" + QUIET_SOLVE,
    "complex_closed_form": CLOSED_FORM.replace("x = mu*", "x = sqrt(mu)^2*sqrt(phi)/sqrt(abs(phi))*")
    + QUIET_SOLVE
    + "phi = -0.4;\n"
    + QUIET_SOLVE,
    "wrong_closed_form": CLOSED_FORM.replace("/(1-gam)", "/0.7") + QUIET_SOLVE + "gam = 0.5;\n" + QUIET_SOLVE,
    "caught_failure": PLAIN + SOLVE + "phi = 2;\ntry\n" + SOLVE + "end\n",
    "failing_steady": PLAIN + SOLVE + FAILING_STEADY,
    "failing_steady_then_solve": PLAIN + FAILING_STEADY + "gam = 0.4;\n" + INITVAL + SOLVE,
    "failing_closed_form": CLOSED_FORM.replace("/(1-gam)", "/0.7") + SOLVE + FAILING_STEADY,
    "failing_steady_then_path": PLAIN + FAILING_STEADY + "gam = 0.4;\n" + INITVAL + PATH,
}
SITUATIONS = SOLVED | UNSOLVED

WITH_FORECAST = ["first_order", "second_order", "logs", "two_lags"]
WITH_FAILED_SOLVE = [
    "indeterminate",
    "no_steady_state",
    "infinite_closed_form",
    "complex_closed_form",
    "wrong_closed_form",
]
WITH_AUXILIARIES = [
    "logs_with_two_lags",
    "correlations",
    "two_lags",
    "guess_with_two_lags",
    "lags_out_of_order",
    "lagged_shock",
    "two_leads",
    "led_shock",
    "path_with_two_lags",
    "path_with_lags_out_of_order",
    "path_with_lagged_shock",
    "path_with_two_leads",
    "path_with_led_shock",
    "extended_path_with_two_lags",
    "sample_with_two_lags",
    "setup_with_two_lags",
]
# The situations in which an expression differs for a reason that the docs list.
LISTED = {
    "oo_.forecast.HPDinf.z": WITH_FORECAST,  # Dynare's bands are too narrow.
    "options_.periods": WITH_FORECAST,  # Dynare's forecast stores its horizon there.
    "oo_.autocorr{1}": ["filtered"],  # Dynare transposes it.
    "oo_.autocorr{3}": ["filtered"],
    "oo_.autocorr{end}": ["filtered", "fewer_results"],  # Dynare keeps the earlier command's lags.
    # Dynare keeps the earlier responses.
    "numel(fieldnames(oo_.irfs))": ["caught_failure", *WITH_FAILED_SOLVE],
    "oo_.steady_state(1:3)": ["failing_closed_form"],  # Dynare keeps the point that has failed.
    # MATLAB lines get no rows of auxiliary variables.
    "numel(M_.endo_names)": WITH_AUXILIARIES,
    "oo_.steady_state": ["failing_closed_form", *WITH_AUXILIARIES],
    "oo_.dr.ys": WITH_AUXILIARIES,
    "oo_.endo_simul": WITH_AUXILIARIES,
    # Dynare does not sort the roots.
    "min(abs(oo_.dr.eigval), 1e6)": ["mixed_variable", "lags_out_of_order", "lagged_shock", "two_leads"],
    # Dynare adds a measure of the failure, and has more codes.
    "info": ["explosive", *WITH_FAILED_SOLVE],
    "info(1)": ["infinite_closed_form", "complex_closed_form"],
}
