"""One row for each statement: its role and its options. The parser, runner, editor and docs read these."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Literal, NamedTuple

from dsgec.syntax import estimation_options
from dsgec.syntax import options as shared
from dsgec.syntax.options import (
    OptionSpec,
    OptionSpecs,
    algorithms,
    carried,
    carried_flag,
    flag,
    formats,
    length,
    local,
    refused,
)

Form = Literal["declaration", "block", "command"]
Support = Literal["carried out", "skipped", "refused"]


class Role(Enum):
    """What a statement is for. The runner decides by this whether a job needs it."""

    MODEL = auto()  # Says what the model is, wherever it stands.
    SETTING = auto()  # Sets only options.
    VALUES = auto()  # Sets values that later statements use.
    STEADY_STATE = auto()  # Moves the values to their steady state.
    AID = auto()  # Shows or saves something that the modeller wants to see whatever the job.
    ANALYSIS = auto()  # Gives a result that only a whole run wants.
    PERTURBATION = auto()
    PATH_SETUP = auto()
    PATH_SOLVER = auto()
    EXTENDED_PATH = auto()
    ESTIMATION_SETUP = auto()  # Its mistakes count only for the commands that work on data.
    ESTIMATION = auto()  # Works on data, and may leave other values for later statements.
    SKIPPED = auto()
    REFUSED = auto()


SOLVERS = frozenset({Role.PERTURBATION, Role.PATH_SOLVER, Role.EXTENDED_PATH})


class Keyword(NamedTuple):
    """A statement's row.

    Attributes:
        module: For a command that does something when it is reached, its module in `dsgec.commands`.
        lists: The kinds of names that may follow the command.
        completes_model: Whether it adds equations or variables, so that the model as written may lack some.
        needs_steady_state: Whether it solves for one, though it is no solver.
        runs_steady_block: Whether the parameters that `steady_state_model` sets stay set after it.
        with_news: Whether it belongs to a path on which agents are surprised.
    """

    form: Form
    role: Role
    summary: str
    options: Mapping[str, OptionSpec] = {}
    module: str = ""
    lists: tuple[str, ...] = ()
    completes_model: bool = False
    needs_steady_state: bool = False
    with_news: bool = False
    runs_steady_block: bool = False

    @property
    def support(self) -> Support:
        if self.role is Role.SKIPPED:
            return "skipped"
        return "refused" if self.role is Role.REFUSED else "carried out"


def _model(form: Form, summary: str, **options: OptionSpec) -> Keyword:
    return Keyword(form, Role.MODEL, summary, options)


def _values(summary: str, **options: OptionSpec) -> Keyword:
    return Keyword("block", Role.VALUES, summary, options)


def _setup(summary: str, **options: OptionSpec) -> Keyword:
    return Keyword("block", Role.ESTIMATION_SETUP, summary, options)


def _command(
    module: str,
    role: Role,
    summary: str,
    options: OptionSpecs | None = None,
    *,
    lists: tuple[str, ...] = (),
    needs_steady_state: bool = False,
    with_news: bool = False,
) -> Keyword:
    return Keyword(
        "command", role, summary, options or {}, module, lists, False, needs_steady_state, with_news
    )


def _group(form: Form, support: Support, summary: str, names: str) -> dict[str, Keyword]:
    role = Role.SKIPPED if support == "skipped" else Role.REFUSED
    return {name: Keyword(form, role, summary, completes_model=name in _COMPLETING) for name in names.split()}


_COMPLETING = ("ramsey_model", "ramsey_policy", "discretionary_policy", "occbin_constraints", "pac_model")

_MODEL = {
    "linear": flag("The equations are linear, which is checked."),
    "differentiate_forward_vars": local("names?", None, "A path ends flat, not at its terminal values."),
    **algorithms(
        "use_dll block bytecode cutoff mfs static_mfs no_static parallel_local_files balanced_growth_test_tol"
    ),
}
_GRID = carried("filtered_theoretical_moments_grid", "count", 512, "Frequencies in filtered moments.")
_STOCH_SIMUL = {
    "order": OptionSpec("count", 2, "The order of the approximation.", fields=("order",)),
    "pruning": carried_flag("pruning", "Prunes simulations, responses and moments above order 1."),
    "irf": length("irf", 40, "The length of impulse responses."),
    "irf_shocks": carried("irf_shocks", "names", (), "The shocks to respond to; by default all.")._replace(
        names_kind="varexo"
    ),
    "relative_irf": carried_flag(
        "relative_irf", "Responses to a shock of size 100 at order 1, and of 0.01 above."
    ),
    "ar": length("ar", 5, "The number of autocorrelations."),
    # The length of an earlier path is in `options_.periods` too, but asks for no random simulation.
    "periods": length("_random_periods periods", 0, "The length of a random simulation."),
    "drop": length("drop", 100, "Periods left out of simulated moments."),
    "replic": carried("replic", "count", 50, "Paths behind each generalised response."),
    "simul_replic": carried("simul_replic", "count", 1, "Replications of the simulation."),
    "loglinear": carried_flag("loglinear", "Gives results in the logs of all variables."),
    "hp_filter": carried("hp_filter", "number", 0.0, "Applies the HP filter with this weight to moments."),
    "one_sided_hp_filter": carried(
        "one_sided_hp_filter", "number", 0.0, "Applies the one-sided HP filter with this weight."
    ),
    "bandpass_filter": carried("_band", "band", None, "Keeps cycles between two lengths; by default [6 32]."),
    "filtered_theoretical_moments_grid": _GRID,
    "hp_ngrid": _GRID,
    "conditional_variance_decomposition": carried(
        "conditional_variance_decomposition", "counts", (), "Horizons of the forecast-error decomposition."
    ),
    "contemporaneous_correlation": carried_flag(
        "contemporaneous_correlation", "Puts the correlations into `oo_`."
    ),
    "spectral_density": carried_flag("SpectralDensity.trigger", "Computes spectral densities."),
    "nomoments": carried_flag("nomoments", "Prints no moments; `run` also computes none."),
    "nocorr": carried_flag("nocorr", "Prints no correlations."),
    "nodecomposition": carried_flag("nodecomposition", "Computes no variance decomposition."),
    "nofunctions": carried_flag("nofunctions", "Prints no policy function."),
    "nomodelsummary": carried_flag("nomodelsummary", "Prints no summary of the model."),
    "irf_plot_threshold": carried(
        "impulse_responses.plot_threshold", "number", 1e-10, "Smaller responses are not drawn."
    ),
    "dr_display_tol": carried(
        "dr_display_tol", "number", 1e-6, "Smaller rows of the policy function are not printed."
    ),
    **shared.ROOTS,
    **shared.PRINTING,
    **shared.GRAPHS,
    **formats("tex"),
    **algorithms(
        """k_order_solver aim_solver sylvester sylvester_fixed_point_tol dr dr_algo simul_algo
        dr_cycle_reduction_tol dr_cycle_reduction_maxiter dr_logarithmic_reduction_tol
        dr_logarithmic_reduction_maxiter lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol
        lyapunov_complex_threshold"""
    ),
    **refused("partial_information irf_in_percent"),
}
# `estimation` takes these for its draws, and they stay in force for a later `stoch_simul`.
_OF_DRAWS = {
    name: _STOCH_SIMUL[name]
    for name in (
        *("irf", "irf_shocks", "relative_irf", "irf_plot_threshold", "ar", "pruning", "nodecomposition"),
        *("conditional_variance_decomposition", "contemporaneous_correlation"),
    )
}
_STEADY_CHECK = {
    "nocheck": carried_flag("steadystate.nocheck", "Trusts `steady_state_model`."),
    "tolf": carried(
        "solve_tolf", "number", 2.0 ** (-52 / 3), "The residual that `steady_state_model` may leave."
    ),
}
_PATH_SETUP = {
    "periods": length("periods", 0, "The length of the path."),
    **shared.DATAFILE,
    **shared.ENDVAL_STEADY,
}
_PATH_SOLVER = {
    "no_homotopy": carried_flag("no_homotopy", "Fails rather than scaling the shocks up in steps."),
    "linear_approximation": carried_flag("linear_approximation", "Solves the path of the linearised model."),
    "stack_solve_algo": carried(
        "stack_solve_algo", "count", 0, "At 7, with `solve_algo` at 10 or 11, the path keeps to bounds."
    ),
    **shared.SOLVE_ALGO,
    **shared.LMMCP,
    **shared.ENDVAL_STEADY,
    **shared.PRINTING,
    **algorithms(
        """maxit tolf tolx robust_lin_solve markowitz minimal_solving_periods endogenous_terminal_period
        homotopy_initial_step_size homotopy_min_step_size homotopy_step_size_increase_success_count
        homotopy_linearization_fallback homotopy_marginal_linearization_fallback steady_solve_algo
        steady_maxit steady_tolf steady_tolx steady_markowitz"""
    ),
    **refused("homotopy_max_completion_share"),
}
_DATA = {
    **shared.DATAFILE,
    "filename": shared.DATAFILE["datafile"],
    "first_obs": local("text", "", "The first row to use, by number or date."),
    "last_obs": local("text", "", "The last row to use, by number or date."),
    "nobs": local("count", 0, "The number of rows to use."),
    "first_simulation_period": local("text", "", "The row that is period 1, by number or date."),
    "last_simulation_period": local("text", "", "The row that is the last period, by number or date."),
    **refused("series"),
}

KEYWORDS: dict[str, Keyword] = {
    "var": _model(
        "declaration",
        "Declares endogenous variables.",
        log=flag("Adds `LOG_x`, and writes `exp(LOG_x)` for `x`."),
        deflator=local("expression", None, "The trend that multiplies these variables."),
        log_deflator=local("expression", None, "The trend that is added to these variables."),
    ),
    "varexo": _model("declaration", "Declares shocks."),
    "varexo_det": _model("declaration", "Declares shocks whose future path is known."),
    "parameters": _model("declaration", "Declares parameters."),
    "trend_var": _model(
        "declaration",
        "Declares multiplicative trends.",
        growth_factor=local("expression", None, "The trend over its own last value."),
    ),
    "log_trend_var": _model(
        "declaration",
        "Declares additive trends.",
        log_growth_factor=local("expression", None, "The trend less its own last value."),
    ),
    "model_local_variable": _model("declaration", "Gives `#` locals their TeX names."),
    "predetermined_variables": _model("command", "Dates these stocks at the start of the period."),
    "change_type": _model(
        "command",
        "Changes what kind of name each is.",
        **dict.fromkeys(("var", "varexo", "varexo_det", "parameters"), flag("The new kind.")),
    ),
    "var_remove": _model("command", "Drops unused names."),
    "external_function": _model(
        "command",
        "Names a MATLAB function. Only those that dsgec has built in can be called.",
        name=local("text", "", "The external function's name."),
        **algorithms("nargs first_deriv_provided second_deriv_provided"),
    ),
    "model": _model("block", "The equations. Several blocks add up.", **_MODEL),
    "model_options": _model("command", "Options for all `model` blocks.", **_MODEL),
    "model_replace": _model("block", "Replaces the equations with these tags."),
    "model_remove": _model("command", "Drops the equations with these tags."),
    "steady_state_model": _model("block", "The steady state in closed form. Also spelt `steady_state`."),
    "initval": _values("Initial values, and guesses for the steady state.", **shared.ALL_VALUES),
    "endval": _values("Terminal values.", **shared.ALL_VALUES, **shared.LEARNT_IN),
    "histval": _values("Values before period 1.", **shared.ALL_VALUES),
    "initval_file": _command(
        "initval_file", Role.VALUES, "Reads paths of all variables from a data file.", _DATA
    ),
    "histval_file": _command(
        "histval_file", Role.VALUES, "Reads values before period 1 from a data file.", _DATA
    ),
    "shocks": _values(
        "Variances of shocks, or their values by period.",
        **shared.OVERWRITE,
        **shared.LEARNT_IN,
        **refused("surprise"),
    ),
    "mshocks": _values(
        "Shocks as multiples of their steady state.",
        **shared.OVERWRITE,
        **shared.LEARNT_IN,
        relative_to_initval=flag("Multiplies the `initval` value even after `endval`."),
    ),
    "homotopy_setup": _values(
        "Values for `steady` to move through.",
        from_initval_to_endval=flag("The homotopy moves the shocks from `initval` to `endval`."),
    ),
    "load_params_and_steady_state": _command(
        "load_values", Role.VALUES, "Reads parameters and initial values from a file."
    ),
    "save_params_and_steady_state": _command(
        "save_values", Role.VALUES, "Writes parameters and the steady state to a file."
    ),
    "steady": _command(
        "steady",
        Role.STEADY_STATE,
        "Finds the steady state.",
        {
            **_STEADY_CHECK,
            "homotopy_mode": carried("homotopy_mode", "count", 0, "Above 0, follows `homotopy_setup`, once."),
            "homotopy_steps": carried(
                "homotopy_steps", "count", 10, "The number of steps that the homotopy starts with."
            ),
            "homotopy_force_continue": carried(
                "homotopy_force_continue", "count", 0, "At 1, a failed homotopy goes on from its last step."
            ),
            "noprint": shared.PRINTING["noprint"],
            **shared.SOLVE_ALGO,
            **algorithms("maxit tolx markowitz fsolve_options"),
        },
        needs_steady_state=True,
    ),
    "unit_root_vars": _command(
        "unit_root_vars", Role.SETTING, "The old spelling of `nocheck` and `diffuse_filter`."
    ),
    "resid": _command(
        "resid",
        Role.AID,
        "Shows the static residuals at the current values.",
        {"non_zero": flag("Shows only residuals that are not zero."), **formats("0 1")},
    )._replace(runs_steady_block=True),
    "check": _command(
        "check",
        Role.ANALYSIS,
        "Shows the eigenvalues and their verdict.",
        shared.ROOTS | _STEADY_CHECK | algorithms("maxit tolx markowitz"),
        needs_steady_state=True,
    ),
    "model_info": _command(
        "model_info",
        Role.AID,
        "Shows the timing of variables and the blocks of the model.",
        formats("static incidence block_static block_dynamic"),
    ),
    "model_diagnostics": _command(
        "model_diagnostics",
        Role.AID,
        "Looks for missing variables and redundant equations.",
        needs_steady_state=True,
    ),
    "varobs": Keyword("command", Role.ESTIMATION_SETUP, "Lists the observed variables.", lists=("var",)),
    "estimated_params": _setup(
        "What is estimated, with starting values, bounds and priors.",
        overwrite=flag("Drops earlier `estimated_params` blocks."),
    ),
    "estimated_params_init": _setup(
        "Starting values of the search.",
        use_calibration=flag("Quantities without a starting value start from the calibration."),
    ),
    "estimated_params_bounds": _setup("Bounds of the estimated quantities."),
    "estimated_params_remove": _setup("Takes quantities out of `estimated_params` again."),
    "observation_trends": _setup("The slopes of linear trends in the data."),
    "heteroskedastic_shocks": _setup(
        "Standard deviations that change by period.",
        overwrite=flag("Drops earlier `heteroskedastic_shocks` blocks."),
    ),
    "filter_initial_state": _setup("The states' expected values before the first observation."),
    "shock_groups": _setup(
        "Groups of shocks, for decompositions.", name=local("text", "default", "The name of this grouping.")
    ),
    "estimation": _command(
        "estimation",
        Role.ESTIMATION,
        "Finds the mode, smooths the data, and draws from the posterior.",
        estimation_options.ESTIMATION | _OF_DRAWS,
        lists=("var",),
    ),
    "calib_smoother": _command(
        "calib_smoother",
        Role.ESTIMATION,
        "Infers variables and shocks from the data.",
        estimation_options.CALIB_SMOOTHER,
        lists=("var",),
    ),
    "shock_decomposition": _command(
        "shock_decomposition",
        Role.ESTIMATION,
        "Splits smoothed variables into each shock's part.",
        estimation_options.SHOCK_DECOMPOSITION,
        lists=("var",),
    ),
    "plot_shock_decomposition": _command(
        "plot_shock_decomposition",
        Role.ANALYSIS,
        "Draws the last decomposition again, for other variables or groups.",
        estimation_options.PLOT_SHOCK_DECOMPOSITION,
        lists=("var",),
    ),
    "model_comparison": _command(
        "model_comparison",
        Role.ANALYSIS,
        "Gives the posterior probabilities of estimated models.",
        {"marginal_density": local("text", "laplace", "Or `modifiedharmonicmean`, or `smc`.")},
    ),
    "stoch_simul": _command(
        "stoch_simul",
        Role.PERTURBATION,
        "Solves by perturbation: moments, responses.",
        _STOCH_SIMUL,
        lists=("var",),
    ),
    "forecast": _command(
        "forecast",
        Role.ANALYSIS,
        "Forecasts with bands, after `stoch_simul`.",
        {
            "periods": length("", 5, "The length of the forecast."),
            "conf_sig": carried("forecasts.conf_sig", "number", 0.9, "The coverage of forecast bands."),
            **shared.GRAPHS,
        },
        lists=("var",),
    ),
    "perfect_foresight_setup": _command(
        "perfect_foresight_setup", Role.PATH_SETUP, "Sets up a perfect-foresight path.", _PATH_SETUP
    ),
    "perfect_foresight_solver": _command(
        "perfect_foresight_solver", Role.PATH_SOLVER, "Solves that path.", _PATH_SOLVER
    ),
    "simul": _command(
        "simul", Role.PATH_SOLVER, "Sets up and solves a perfect-foresight path.", _PATH_SETUP | _PATH_SOLVER
    ),
    "perfect_foresight_with_expectation_errors_setup": _command(
        "perfect_foresight_setup",
        Role.PATH_SETUP,
        "Sets up a path with shocks that are learnt of later.",
        _PATH_SETUP,
        with_news=True,
    ),
    "perfect_foresight_with_expectation_errors_solver": _command(
        "perfect_foresight_solver",
        Role.PATH_SOLVER,
        "Solves that path.",
        {
            "constant_simulation_length": carried_flag(
                "pfwee.constant_simulation_length", "Each new solve looks `periods` periods ahead."
            ),
            **_PATH_SOLVER,
        },
        with_news=True,
    ),
    "extended_path": _command(
        "extended_path",
        Role.EXTENDED_PATH,
        "Simulates by the extended path.",
        {
            "periods": length("", 0, "The length of the simulation."),
            "solver_periods": length("ep.periods", 0, "The horizon of each solve."),
            "order": local("count", 0, "Must be 0: the stochastic extended path is not supported."),
            **shared.LMMCP,
            **refused("hybrid"),
        },
    ),
    "periods": _command(
        "",
        Role.SETTING,
        "Sets the number of periods.",
        {"periods": length("periods _random_periods", 0, "The length of paths and simulations.")},
    ),
    "rplot": _command(
        "rplot", Role.ANALYSIS, "Draws simulated paths.", lists=("var", "varexo", "varexo_det")
    ),
    "write_latex_original_model": _command(
        "write_latex", Role.AID, "Writes the equations as typed.", shared.EQUATION_TAGS
    ),
    "write_latex_dynamic_model": _command(
        "write_latex", Role.AID, "Writes the dynamic equations.", shared.EQUATION_TAGS
    ),
    "write_latex_static_model": _command(
        "write_latex", Role.AID, "Writes the static equations.", shared.EQUATION_TAGS
    ),
    "write_latex_steady_state_model": _command(
        "write_latex", Role.AID, "Writes the `steady_state_model` block."
    ),
    "write_latex_definitions": _command("write_latex", Role.AID, "Writes a table of the names."),
    "write_latex_parameter_table": _command("write_latex", Role.AID, "Writes a table of the parameters."),
    "verbatim": _values("MATLAB code."),
    **_group(
        "command",
        "skipped",
        "Only prepares or reports on work that dsgec does not do.",
        """varexobs dsample osr_params planner_objective set_time data
        dynasave dynatype write_latex_prior_table collect_latex_files compilation_setup
        print_bytecode_dynamic_model print_bytecode_static_model""",
    ),
    **_group(
        "block",
        "skipped",
        "Only prepares work that dsgec does not do.",
        """deterministic_trends optim_weights osr_params_bounds ramsey_constraints
        conditional_forecast_paths init2shocks irf_calibration moment_calibration
        matched_moments matched_irfs matched_irfs_weights epilogue svar_identification""",
    ),
    **_group(
        "command",
        "refused",
        "Other work with data.",
        """method_of_moments smoother2histval identification
        dynare_sensitivity sensitivity realtime_shock_decomposition
        initial_condition_decomposition squeeze_shock_decomposition prior_function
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

# The option behind each field of `options_`. Of several, it is the one that sets the most fields.
_SPECS = [spec for row in KEYWORDS.values() for spec in row.options.values() if not spec.negates]
FIELDS = {spec.fields[0]: spec for spec in sorted(_SPECS, key=lambda spec: len(spec.fields)) if spec.fields}

OPTION_NAMES = tuple(dict.fromkeys(name for row in KEYWORDS.values() for name in row.options))

ALIASES = {"steady_state": "steady_state_model"}

# Their parentheses hold equation tags or a file name, not options.
FREE_OPTIONS = {
    "model_replace",
    "model_remove",
    "load_params_and_steady_state",
    "save_params_and_steady_state",
}

PRIOR_SHAPES = {
    **{f"{shape}_pdf": shape for shape in ("beta", "gamma", "normal", "uniform", "weibull")},
    **{f"{shape}_pdf": shape for shape in ("inv_gamma1", "inv_gamma2")},
    "inv_gamma_pdf": "inv_gamma1",
}

# Words with a meaning inside a block only.
BLOCK_WORDS = ("end", "var", "corr", "stderr", "periods", "values", "add", "multiply", "scales")
