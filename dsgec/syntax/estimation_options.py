"""The options of the commands that work on data: `estimation`, the smoother and the decompositions."""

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

PARAMETER_SETS = (
    "calibration",
    "prior_mode",
    "prior_mean",
    "posterior_mode",
    "posterior_mean",
    "posterior_median",
    "mle_mode",
)
LEFT_OUT = ("filter_covariance", "filter_decomposition", "smoothed_state_uncertainty", "updated_covariance")


def _of_sampler(names: str) -> OptionSpecs:
    spec = OptionSpec(
        "any", None, "Picks or tunes another of Dynare's samplers, or its diagnostics.", "accepted"
    )
    return dict.fromkeys(names.split(), spec)


# How the data are read, and how the filter meets them.
_SAMPLE = {
    "datafile": carried("datafile", "text", "", "The observations: a CSV, Excel, MAT or `.m` file."),
    "xls_sheet": carried("xls_sheet", "text", "", "The workbook's sheet; by default the first."),
    "xls_range": carried("xls_range", "text", "", "The sheet's cells, with the header, as in `B2:E90`."),
    "first_obs": carried("first_obs", "row", "", "The first row to use, by number or date; by default 1."),
    "nobs": carried("nobs", "row", "", "The number of rows to use; by default all the rest."),
    "prefilter": carried("prefilter", "count", 0, "At 1, takes each series' mean out."),
    "loglinear": carried_flag("loglinear", "Gives results in the logs of all variables."),
    "logdata": carried_flag("logged_data", "Under `loglinear`, the data are logs already."),
    "lik_init": carried("lik_init", "count", 1, "The filter's start: 1 stationary, 2 wide, 3 diffuse."),
    "diffuse_filter": carried_flag("diffuse_filter", "The exact diffuse start, for unit roots."),
    "kalman_algo": carried("kalman_algo", "count", 0, "At 3 or 4, the diffuse start."),
    "heteroskedastic_filter": carried_flag("heteroskedastic_filter", "Follows `heteroskedastic_shocks`."),
    **algorithms("kalman_tol diffuse_kalman_tol"),
}
_FILTERED = {
    "filtered_vars": carried_flag("filtered_vars", "Keeps the forecasts for one period ahead."),
    "filter_step_ahead": carried("filter_step_ahead", "counts", (), "Keeps the forecasts at these horizons."),
    **dict.fromkeys(LEFT_OUT, flag("Asks for a further result, which is left out with a warning.")),
    **algorithms("smoother_redux"),
}
_PARAMETER_SET = carried("parameter_set", "text", "", "The values to use, such as `posterior_mode`.")
_GROUPS = {"use_shock_groups": local("name?", "", "Adds shocks up by the `shock_groups` of this name.")}
_OWN_GRAPHS = {
    "nograph": flag("`run` draws no figures for this command."),
    "graph_format": shared.GRAPHS["graph_format"],
    **formats("nodisplay colormap"),
}

_CHAINS = carried("mh_nblck", "count", 2, "The number of Metropolis chains.")
SAMPLING = {
    "mh_nblocks": _CHAINS,
    "mh_nblck": _CHAINS,
    "mh_drop": carried("mh_drop", "number", 0.5, "The share of each Metropolis chain that is dropped."),
    "mh_jscale": carried("mh_jscale", "number", 0.0, "The scale of Metropolis steps; by default tuned."),
    "mh_tune_jscale": carried(
        "mh_tune_jscale.target", "share?", 0.0, "Tunes the scale to accept this share; by default 0.33."
    ),
    "mh_init_scale": carried(
        "mh_init_scale", "number", 0.0, "The scale of Metropolis starts around the mode."
    ),
    "mh_init_scale_factor": carried(
        "mh_init_scale_factor", "number", 2.0, "That scale over the one of the steps, if it is not given."
    ),
    "mcmc_jumping_covariance": carried(
        "MCMC_jumping_covariance",
        "text",
        "hessian",
        "The shape of Metropolis steps: also `prior_variance`, `identity_matrix` or a MAT-file.",
    ),
    "mh_conf_sig": carried(
        "mh_conf_sig", "number", 0.9, "The coverage of HPD intervals and posterior bands."
    ),
    "mh_recover": carried_flag("mh_recover", "Carries on an interrupted run, as `--resume` does."),
    "sub_draws": carried("sub_draws", "count", 0, "The number of draws behind posterior bands."),
    "posterior_max_subsample_draws": carried(
        "posterior_max_subsample_draws", "count", 1200, "That number, if `sub_draws` is not given."
    ),
}

ESTIMATION = {
    **_SAMPLE,
    "presample": carried("presample", "count", 0, "Periods that are filtered but not counted."),
    "no_init_estimation_check_first_obs": carried_flag(
        "no_init_estimation_check_first_obs", "Period 1 may observe more series than there are shocks."
    ),
    "order": OptionSpec("count", 1, "Must be 1.", fields=("order",)),
    "prior_trunc": carried(
        "prior_trunc", "number", 1e-10, "Each prior's tails of this mass are out of bounds."
    ),
    "mode_file": carried("mode_file", "text", "", "Starts from the mode in this MAT or JSON file."),
    "mode_compute": carried("mode_compute", "word", "4", "At 0, there is no search for the mode."),
    "cova_compute": carried("cova_compute", "count", 1, "At 0, there are no standard errors."),
    "mh_replic": carried(
        "mh_replic", "count", 20000, "At 0, there are no draws. The length of a Metropolis chain."
    ),
    "load_mh_file": carried_flag("load_mh_file", "Adds to the draws of dsgec's last run on this posterior."),
    "bayesian_irf": carried_flag("bayesian_irf", "Gives posterior bands of impulse responses."),
    "moments_varendo": carried_flag("moments_varendo", "Gives posterior bands of theoretical moments."),
    "smoother": carried_flag("smoother", "After draws, gives posterior bands of smoothed series."),
    **SAMPLING,
    "plot_priors": carried("plot_priors", "count", 1, "At 0, the priors are not drawn."),
    "forecast": length("forecast", 0, "Forecasts this many periods past the sample."),
    "conf_sig": carried("forecasts.conf_sig", "number", 0.9, "The coverage of forecast bands."),
    "consider_only_observed": flag("Lists the observed variables."),
    **_FILTERED,
    **shared.ROOTS,
    **shared.GRAPHS,
    **shared.PRINTING,
    **formats(
        """tex dirname silent_optimizer selected_variables_only consider_all_endogenous
        consider_all_endogenous_and_auxiliary posterior_graph posterior_nograph mode_check
        mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points"""
    ),
    **algorithms(
        """optim additional_optimizer_steps huge_number lik_algo fast_kalman_filter analytic_derivation
        analytic_derivation_mode use_univariate_filters_if_singularity_is_detected
        keep_kalman_algo_if_singularity_is_detected rescale_prediction_error_covariance
        use_penalized_objective_for_hessian aim_solver k_order_solver sylvester sylvester_fixed_point_tol
        lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold dr
        dr_cycle_reduction_tol dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter
        constant noconstant emas_drop emas_max_iter emas_tolf"""
    ),
    **_of_sampler(
        """mh_tune_guess posterior_sampling_method posterior_sampler_options load_results_after_load_mh
        nodiagnostic
        no_posterior_kernel_density taper_steps geweke_interval raftery_lewis_diagnostics raftery_lewis_qrs
        brooks_gelman_plotrows mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory
        mh_initialize_from_previous_mcmc_record mh_initialize_from_previous_mcmc_prior"""
    ),
    **refused(
        """endogenous_prior dsge_var dsge_varlag partial_information mh_posterior_mode_estimation
        conditional_likelihood number_of_particles resampling resampling_threshold resampling_method
        filter_algorithm proposal_approximation distribution_approximation cpf_weights
        nonlinear_filter_initialization particle_filter_options"""
    ),
}
CALIB_SMOOTHER = {
    **_SAMPLE,
    **_FILTERED,
    "parameter_set": _PARAMETER_SET._replace(default="calibration", carries=False),
}
SHOCK_DECOMPOSITION = {
    **_SAMPLE,
    "parameter_set": _PARAMETER_SET,
    "init_state": local("count", 0, "At 1, the shocks of period 1 count as initial values."),
    **_GROUPS,
    **_OWN_GRAPHS,
    **refused("with_epilogue forecast_type forecast"),
}
PLOT_SHOCK_DECOMPOSITION = {
    **_GROUPS,
    **_OWN_GRAPHS,
    **formats("detail_plot interactive screen_shocks fig_name write_xls max_nrows max_ncols"),
    **refused(
        """type diff flip steadystate realtime vintage plot_init_date plot_end_date with_epilogue
        init2shocks"""
    ),
}
