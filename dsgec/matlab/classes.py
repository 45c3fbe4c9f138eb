"""What is known of the functions that are not carried out."""


def _names(words: str) -> frozenset[str]:
    return frozenset(words.split())


# They may change what a later `load` finds.
WRITERS = _names("""
    cd chdir copyfile csvwrite datatomfile delete dlmwrite fopen movefile rmdir unlink writecell
    writematrix writetable xlswrite""")

# After them, any name may be a function in a file that dsgec has not seen.
PATH_CHANGERS = _names("addpath cd chdir path")

_PLOTTING = _names("""
    annotation area axes axis bar bar3 barh box boxplot camlight caxis cla clabel clf clim close colorbar
    colormap colororder contour contour3 contourf datetick drawnow errorbar export_fig exportgraphics ezplot
    figure fill fplot gca gcf graphics_toolkit grid gtext heatmap hgexport hgsave hist histogram hline hold
    image imagesc legend lighting line linkaxes loglog matlab2tikz mesh meshc movegui nexttile orient patch
    pbaspect pcolor pie plot plot3 plotmatrix plotyy print quiver rectangle refline saveas savefig scatter
    scatter3 semilogx semilogy set sgtitle shading shg spy stairs stem subplot subtitle suptitle surf surfc
    text tiledlayout title uicontrol view vline waitbar xlabel xlim xline xtickangle xtickformat xticklabels
    xticks ylabel ylim yline ytickformat yticklabels yticks yyaxis zlabel zlim zoom zticks""")
_PRINTING = _names("""
    beep celldisp clc diary disp display dynare_version dyntable echo fclose fdisp fflush format fprintf
    fputs fwrite help home more printf puts skipline type ver warning which who whos""")
_DYNARE_OUTPUT = _names("""
    disp_dr disp_model_summary disp_steady_state display_parameter_values dyn_figure dyn_latex_table
    dyn_saveas print_equations printline""")
_SESSION = _names("""
    clock cputime date datestr dbclear dbstop dir etime ls mkdir now pause pkg profile pwd rehash rmpath
    save set_dynare_threads tic toc""")
SKIPPED = _PLOTTING | _PRINTING | _DYNARE_OUTPUT | _SESSION | WRITERS | PATH_CHANGERS

RANDOM = _names("betarnd chi2rnd gamrnd lognrnd mvnrnd normrnd rand randi randn randperm trnd unifrnd")

# Their value is unknown, and they change nothing else.
WITHOUT_EFFECT = RANDOM | _names("""
    arrayfun autocorr cellfun corr corrcoef cov csvread dates dlmread dseries evaluate_planner_objective
    fminbnd fmincon fminsearch fminunc fsolve fzero get hpfilter importdata integral ksdensity
    lyapunov_symm optimoptions optimset prctile quad quantile readmatrix readtable regexp regexprep
    sample_hp_filter simult_ table xcorr xlsread
    baxter_king_filter crosscorr csolve fileparts histcounts ind2sub intersect lsqnonlin lu
    one_sided_hp_filter polyfit qr qz regress schur setdiff sortrows strtok union
    cellofchararraymaxlength get_equation_number_by_tag get_error_message get_irf get_smooth get_update
    matlab_ver_less_than octave_ver_less_than user_has_matlab_license ver_less_than""")

# They copy Dynare's results into variables.
SENDERS = _names("""
    send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace send_irfs_to_workspace""")

# They run other code, or change Dynare's globals.
WITH_EFFECT = _names("""
    assignin builtin dos dynare dynare_estimation dynare_sensitivity eval evalc evalin evaluate_steady_state
    feval keyboard load_params_and_steady_state make_ex_ make_y_ perfect_foresight_setup
    perfect_foresight_solver resol run set_all_parameters set_param_value set_parameters
    set_shock_stderr_value simul source steady steady_ stoch_simul str2func str2num system unix""")

# Routines of Dynare's whose names people also give to variables.
EVERYDAY_WORDS = _names("check estimation forecast identification irf osr simul steady")

# Dynare's routines that solve, simulate or estimate the model. A call of one is always warned of.
SOLVING = EVERYDAY_WORDS | _names("""
    backward_model_forecast backward_model_inversion backward_model_irf bvar_density bvar_forecast bvar_irf
    calib_smoother compute_decision_rules compute_model_moments conditional_forecast
    conditional_variance_decomposition det_cond_forecast discretionary_policy discretionary_policy_1
    disp_moments disp_th_moments disp_th_moments_pruned_state_space dsge_likelihood DsgeSmoother
    dyn_first_order_solver dyn_forecast dyn_ramsey_static dyn_second_order_solver dynare dynare_estimation
    dynare_estimation_1 dynare_identification dynare_resolve dynare_sensitivity dynare_simul_
    evaluate_likelihood evaluate_planner_objective evaluate_smoother evaluate_steady_state
    evaluate_steady_state_file extended_path extended_path_mc forcst homotopy1 homotopy2 homotopy3
    imcforecast initial_condition_decomposition k_order_perturbation method_of_moments model_diagnostics
    mom.run occbin.solver occbin_solver perfect_foresight_simulation perfect_foresight_solver
    perfect_foresight_solver_core perfect_foresight_with_expectation_errors_solver pruned_state_space_system
    ramsey_policy realtime_shock_decomposition resol reversed_extended_path shock_decomposition sim1
    sim1_linear simul_backward_linear_model simul_backward_model simul_backward_nonlinear_model
    simul_static_model simulated_moment_uncertainty simult simult_ simultxdet solve_one_constraint
    solve_perfect_foresight_model solve_stacked_problem solve_two_constraints steady_ stoch_simul
    stochastic_solvers th_autocovariances""")

# The variables in which Dynare keeps a path's initial values once `endval` has replaced them.
INITIAL_VALUES = ("ys0_", "ex0_")
