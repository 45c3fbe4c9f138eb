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

# The variables in which Dynare keeps a path's initial values once `endval` has replaced them.
INITIAL_VALUES = ("ys0_", "ex0_")
