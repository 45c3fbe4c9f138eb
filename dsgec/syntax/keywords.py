"""Every statement keyword, and what dsgec does with it. The parser, editor and docs read this."""

from typing import Literal, NamedTuple

Form = Literal["declaration", "block", "command"]
Support = Literal["carried out", "skipped", "refused"]


class Keyword(NamedTuple):
    form: Form
    support: Support
    summary: str
    options: tuple[str, ...] = ()


def _known(form: Form, summary: str, options: str = "") -> Keyword:
    return Keyword(form, "carried out", summary, tuple(options.split()))


def _group(form: Form, support: Support, summary: str, names: str) -> dict[str, Keyword]:
    return dict.fromkeys(names.split(), Keyword(form, support, summary))


_GRAPHS = " nograph graph nodisplay graph_format"
_MODEL = """linear use_dll block bytecode cutoff mfs static_mfs no_static differentiate_forward_vars
    parallel_local_files balanced_growth_test_tol"""
_STOCH_SIMUL = """order pruning irf irf_shocks relative_irf ar periods drop replic simul_replic loglinear
    hp_filter one_sided_hp_filter bandpass_filter filtered_theoretical_moments_grid hp_ngrid
    conditional_variance_decomposition spectral_density contemporaneous_correlation qz_criterium
    nomoments nocorr nodecomposition nofunctions nomodelsummary noprint print irf_plot_threshold
    dr_display_tol tex k_order_solver aim_solver solve_algo qz_zero_threshold sylvester
    sylvester_fixed_point_tol dr dr_algo simul_algo dr_cycle_reduction_tol dr_cycle_reduction_maxiter
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter lyapunov lyapunov_fixed_point_tol
    lyapunov_doubling_tol lyapunov_complex_threshold partial_information irf_in_percent"""
_SETUP = "periods datafile endval_steady"
_SOLVER = """ no_homotopy linear_approximation lmmcp endval_steady noprint print maxit tolf tolx
    stack_solve_algo solve_algo robust_lin_solve markowitz minimal_solving_periods
    endogenous_terminal_period homotopy_initial_step_size homotopy_min_step_size
    homotopy_step_size_increase_success_count homotopy_linearization_fallback
    homotopy_marginal_linearization_fallback homotopy_max_completion_share steady_solve_algo steady_maxit
    steady_tolf steady_tolx steady_markowitz"""
_DATA = "datafile filename first_obs last_obs nobs first_simulation_period last_simulation_period series"

KEYWORDS: dict[str, Keyword] = {
    "var": _known("declaration", "Declares endogenous variables.", "log deflator log_deflator"),
    "varexo": _known("declaration", "Declares shocks."),
    "varexo_det": _known("declaration", "Declares shocks whose future path is known."),
    "parameters": _known("declaration", "Declares parameters."),
    "trend_var": _known("declaration", "Declares multiplicative trends.", "growth_factor"),
    "log_trend_var": _known("declaration", "Declares additive trends.", "log_growth_factor"),
    "model_local_variable": _known("declaration", "Gives `#` locals their TeX names."),
    "predetermined_variables": _known("command", "Dates these stocks at the start of the period."),
    "change_type": _known(
        "command", "Changes what kind of name each is.", "var varexo varexo_det parameters"
    ),
    "var_remove": _known("command", "Drops unused names."),
    "external_function": _known(
        "command",
        "Names a MATLAB function. Only those that dsgec has built in can be called.",
        "name nargs first_deriv_provided second_deriv_provided",
    ),
    "model": _known("block", "The equations. Several blocks add up.", _MODEL),
    "model_options": _known("command", "Options for all `model` blocks.", _MODEL),
    "model_replace": _known("block", "Replaces the equations with these tags."),
    "model_remove": _known("command", "Drops the equations with these tags."),
    "steady_state_model": _known("block", "The steady state in closed form. Also spelt `steady_state`."),
    "initval": _known("block", "Initial values, and guesses for the steady state.", "all_values_required"),
    "endval": _known("block", "Terminal values.", "all_values_required learnt_in"),
    "histval": _known("block", "Values before period 1.", "all_values_required"),
    "initval_file": _known("command", "Reads paths of all variables from a CSV file.", _DATA),
    "histval_file": _known("command", "Reads values before period 1 from a CSV file.", _DATA),
    "shocks": _known(
        "block", "Variances of shocks, or their values by period.", "overwrite learnt_in surprise"
    ),
    "mshocks": _known(
        "block", "Shocks as multiples of their steady state.", "overwrite learnt_in relative_to_initval"
    ),
    "homotopy_setup": _known("block", "Values for `steady` to move through.", "from_initval_to_endval"),
    "load_params_and_steady_state": _known("command", "Reads parameters and initial values from a file."),
    "save_params_and_steady_state": _known("command", "Writes parameters and the steady state to a file."),
    "steady": _known(
        "command",
        "Finds the steady state.",
        """nocheck tolf homotopy_mode homotopy_steps homotopy_force_continue maxit tolx solve_algo markowitz
        noprint fsolve_options""",
    ),
    "unit_root_vars": _known("command", "The old spelling of `nocheck`, for all later commands."),
    "resid": _known("command", "Shows the static residuals at the current values.", "non_zero 0 1"),
    "check": _known(
        "command", "Shows the eigenvalues and their verdict.", "qz_criterium qz_zero_threshold solve_algo"
    ),
    "model_info": _known(
        "command",
        "Shows the timing of variables and the blocks of the model.",
        "static incidence block_static block_dynamic",
    ),
    "model_diagnostics": _known("command", "Looks for missing variables and redundant equations."),
    "stoch_simul": _known("command", "Solves by perturbation: moments, responses.", _STOCH_SIMUL + _GRAPHS),
    "forecast": _known("command", "Forecasts with bands, after `stoch_simul`.", "periods conf_sig" + _GRAPHS),
    "perfect_foresight_setup": _known("command", "Sets up a perfect-foresight path.", _SETUP),
    "perfect_foresight_solver": _known("command", "Solves that path.", _SOLVER),
    "simul": _known("command", "Sets up and solves a perfect-foresight path.", _SETUP + _SOLVER),
    "perfect_foresight_with_expectation_errors_setup": _known(
        "command", "Sets up a path with shocks that are learnt of later.", _SETUP
    ),
    "perfect_foresight_with_expectation_errors_solver": _known(
        "command", "Solves that path.", "constant_simulation_length" + _SOLVER
    ),
    "extended_path": _known(
        "command", "Simulates by the extended path.", "periods solver_periods order hybrid lmmcp"
    ),
    "periods": _known("command", "Sets the number of periods."),
    "rplot": _known("command", "Draws simulated paths."),
    "write_latex_original_model": _known("command", "Writes the equations as typed.", "write_equation_tags"),
    "write_latex_dynamic_model": _known("command", "Writes the dynamic equations.", "write_equation_tags"),
    "write_latex_static_model": _known("command", "Writes the static equations.", "write_equation_tags"),
    "write_latex_steady_state_model": _known("command", "Writes the `steady_state_model` block."),
    "write_latex_definitions": _known("command", "Writes a table of the names."),
    "write_latex_parameter_table": _known("command", "Writes a table of the parameters."),
    "verbatim": _known("block", "MATLAB code."),
    **_group(
        "command",
        "skipped",
        "Only prepares or reports on work that dsgec does not do.",
        """varobs varexobs dsample osr_params planner_objective set_time data
        dynasave dynatype write_latex_prior_table collect_latex_files compilation_setup
        print_bytecode_dynamic_model print_bytecode_static_model""",
    ),
    **_group(
        "block",
        "skipped",
        "Only prepares work that dsgec does not do.",
        """estimated_params estimated_params_init estimated_params_bounds estimated_params_remove
        observation_trends deterministic_trends optim_weights osr_params_bounds ramsey_constraints
        conditional_forecast_paths shock_groups init2shocks irf_calibration moment_calibration
        matched_moments matched_irfs matched_irfs_weights heteroskedastic_shocks filter_initial_state
        epilogue svar_identification""",
    ),
    **_group(
        "command",
        "refused",
        "Estimation and work with data.",
        """estimation method_of_moments calib_smoother smoother2histval model_comparison identification
        dynare_sensitivity sensitivity shock_decomposition realtime_shock_decomposition
        plot_shock_decomposition initial_condition_decomposition squeeze_shock_decomposition prior_function
        posterior_function bvar_density bvar_forecast bvar_irf sbvar svar markov_switching ms_estimation
        ms_simulation ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition""",
    ),
    **_group(
        "command",
        "refused",
        "Optimal policy.",
        "ramsey_model ramsey_policy discretionary_policy osr evaluate_planner_objective",
    ),
    **_group("command", "refused", "OccBin.", "occbin_setup occbin_solver occbin_graph occbin_write_regimes"),
    **_group("block", "refused", "OccBin.", "occbin_constraints"),
    **_group(
        "command",
        "refused",
        "Conditional forecasts.",
        "conditional_forecast plot_conditional_forecast det_cond_forecast",
    ),
    **_group(
        "command",
        "refused",
        "Semi-structural and heterogeneous-agent models.",
        "var_model trend_component_model var_expectation_model pac_model heterogeneity_dimension",
    ),
    **_group(
        "block",
        "refused",
        "Newer ways to give shocks and paths.",
        "shock_paths perfect_foresight_controlled_paths generate_irfs pac_target_info",
    ),
    **_group("command", "refused", "The old way to give the shocks' covariance.", "sigma_e"),
}

ALIASES = {"steady_state": "steady_state_model"}

# Their parentheses hold equation tags or a file name, not options.
FREE_OPTIONS = {
    "model_replace",
    "model_remove",
    "load_params_and_steady_state",
    "save_params_and_steady_state",
}

# Words with a meaning inside a block only.
BLOCK_WORDS = ("end", "var", "corr", "stderr", "periods", "values", "add", "multiply")
