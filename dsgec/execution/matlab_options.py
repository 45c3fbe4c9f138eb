"""What an assignment to a field of `options_` means."""

import re
from typing import Any

import numpy as np

from dsgec.syntax.options import OPTIONS, convert

# Fields whose name is not that of the command option.
_RENAMED = {
    "solve_tolf": "tolf",
    "SpectralDensity.trigger": "spectral_density",
    "steadystate.nocheck": "nocheck",
    "lmmcp.status": "lmmcp",
    "ep.periods": "solver_periods",
    "forecasts.conf_sig": "conf_sig",
    "impulse_responses.plot_threshold": "irf_plot_threshold",
    "simul.endval_steady": "endval_steady",
    "hp_ngrid": "filtered_theoretical_moments_grid",
}
_SAME = """order pruning irf relative_irf ar periods drop replic simul_replic loglinear hp_filter
    one_sided_hp_filter filtered_theoretical_moments_grid conditional_variance_decomposition qz_criterium
    nomoments nocorr nodecomposition nofunctions noprint nograph dr_display_tol conf_sig homotopy_mode
    homotopy_steps homotopy_force_continue no_homotopy linear_approximation"""
FIELDS = {name: name for name in _SAME.split()} | _RENAMED

# Output, tuning of Dynare's own algorithms, and settings of commands that are refused anyway.
_HARMLESS = re.compile(
    r"""(TeX|debug|verbosity|console_mode|nodisplay|no_graph|graph_format|graphics|nomodelsummary|rplottype
    |warning_\w+|slowc|maxit_?|dynatol|solve_\w+|steady|simul|gstep|jacobian_\w+|threads|parallel\w*|k_order_solver
    |lyapunov\w*|sylvester\w*|dr_\w+|qz_zero_threshold|schur_vec_tol|aim_solver|markowitz|stack_solve_algo
    |minimal_solving_periods|trust_region\w*|contemporaneous_correlation|usePartInfo
    |SpectralDensity|lmmcp|ep\.(verbosity|maxit|debug|solve_algo|stack_solve_algo|use_bytecode)
    |particle|plot_\w+|prior\w*|posterior\w*|mode_\w+|mh_\w+|MCMC\w*|mcmc\w*|optim\w*|silent_optimizer|kalman\w*
    |riccati_tol|lik_\w+|diffuse_filter|smoother\w*|filter\w*|bayesian_irf|moments_varendo|presample|prefilter
    |nobs|first_obs|datafile|xls_\w+|varobs|sub_draws|load_mh_file|nodiagnostic|convergence|analytic_derivation\w*
    |huge_number|cova_compute|forecast|shock_decomp|initial_date|ramsey|osr|occbin|gsa\w*|opt_gsa|mom|csminwel
    |Schur_vec_tol|simul_algo|simul_seed|tex|gmres\w*|robust_lin_solve|endogenous_terminal_period|fsolve_options
    |newrat|cmaes|simplex|simpsa|saopt|gmhmaxlik|use_dll|bytecode|block|MaxNumberOfBytes|MaximumNumberOfMegaBytes
    )(\.|$)""",
    re.X,
)


def assign(options: dict[str, Any], field: str, value: object) -> bool:
    """Sets the option that `options_.<field>` stands for. False if its effect is not known."""
    is_number = isinstance(value, float | np.ndarray)
    text = " ".join(map(repr, np.ravel(np.asarray(value, dtype=float)).tolist())) if is_number else "?"
    try:
        if field == "bandpass.indicator":
            options["bandpass_filter"] = (
                options.get("passband", convert("band", None)) if float(text) else None
            )
        elif field == "bandpass.passband":
            options["passband"] = convert("band", text)
            options["bandpass_filter"] = options["bandpass_filter"] and options["passband"]
        elif field == "solve_algo":
            options["lmmcp"] = options["lmmcp"] or text in ("10.0", "11.0")
        elif field in FIELDS:
            spec = OPTIONS[FIELDS[field]]
            is_reset = not text and spec.kind != "counts"
            flag_or_value = (
                bool(float(text or 0)) if spec.kind == "flag" else is_reset or convert(spec.kind, text)
            )
            options[FIELDS[field]] = spec.default if is_reset else flag_or_value
        else:
            return bool(_HARMLESS.match(field))
    except ValueError:
        return False
    return True
