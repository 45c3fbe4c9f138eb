"""Every option: its type, its default, and what dsgec does with it."""

import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from dsgec import limits


class Spec(NamedTuple):
    kind: str
    default: Any
    summary: str
    effect: Literal["used", "accepted", "refused"] = "used"


def _flag(summary: str) -> Spec:
    return Spec("flag", False, summary)


def _all(names: str, spec: Spec) -> dict[str, Spec]:
    return dict.fromkeys(names.split(), spec)


OPTIONS: dict[str, Spec] = {
    "order": Spec("count", 2, "The order of the approximation."),
    "pruning": _flag("Prunes simulations, responses and moments above order 1."),
    "irf": Spec("count", 40, "The length of impulse responses."),
    "irf_shocks": Spec("names", (), "The shocks to respond to; by default all."),
    "relative_irf": _flag("Responses to a shock of size 100 at order 1, and of 0.01 above."),
    "ar": Spec("count", 5, "The number of autocorrelations."),
    "periods": Spec("count", 0, "The length of a simulation or a forecast."),
    "drop": Spec("count", 100, "Periods left out of simulated moments."),
    "replic": Spec("count", 50, "Paths behind each generalised response."),
    "simul_replic": Spec("count", 1, "Replications of the simulation."),
    "loglinear": _flag("Gives results in the logs of all variables."),
    "hp_filter": Spec("number", 0.0, "Applies the HP filter with this weight to second moments."),
    "one_sided_hp_filter": Spec("number", 0.0, "Applies the one-sided HP filter with this weight."),
    "bandpass_filter": Spec("band", None, "Keeps cycles between two lengths; by default [6 32]."),
    **_all(
        "filtered_theoretical_moments_grid hp_ngrid", Spec("count", 512, "Frequencies in filtered moments.")
    ),
    "conditional_variance_decomposition": Spec("counts", (), "Horizons of the forecast-error decomposition."),
    "spectral_density": _flag("Computes spectral densities."),
    "qz_criterium": Spec("number", 1 + 1e-6, "A root counts as stable below this modulus."),
    "nomoments": _flag("Prints no moments; `run` also computes none."),
    "nocorr": _flag("Prints no correlations."),
    "nodecomposition": _flag("Computes no variance decomposition."),
    "nofunctions": _flag("Prints no policy function."),
    "nomodelsummary": _flag("Prints no summary of the model."),
    "noprint": _flag("`run` prints nothing for this command."),
    "print": _flag("Undoes `noprint`."),
    "nograph": _flag("`run` draws no figures for this command."),
    "graph": _flag("Undoes `nograph`."),
    "graph_format": Spec("names", (), "Formats of figures: `pdf`, `eps`, `svg`, `png` or `none`."),
    "irf_plot_threshold": Spec("number", 1e-10, "Smaller responses are not drawn."),
    "dr_display_tol": Spec("number", 1e-6, "Smaller rows of the policy function are not printed."),
    "conf_sig": Spec("number", 0.9, "The coverage of forecast bands."),
    "nocheck": _flag("Trusts `steady_state_model`, in later commands too."),
    "tolf": Spec(
        "number", 2.0 ** (-52 / 3), "In `steady`, the residual that `steady_state_model` may leave."
    ),
    "homotopy_mode": Spec("count", 0, "Above 0, `steady` moves through `homotopy_setup`."),
    "homotopy_steps": Spec("count", 10, "The number of steps that the homotopy starts with."),
    "homotopy_force_continue": Spec("count", 0, "At 1, a failed homotopy goes on from its last good step."),
    "from_initval_to_endval": _flag("The homotopy moves the shocks from `initval` to `endval`."),
    "non_zero": _flag("Shows only residuals that are not zero."),
    "linear": _flag("The equations are linear, which is checked."),
    "differentiate_forward_vars": Spec("names?", None, "A path ends flat, not at its terminal values."),
    "log": _flag("Adds `LOG_x`, and writes `exp(LOG_x)` for `x`."),
    "deflator": Spec("expression", None, "The trend that multiplies these variables."),
    "log_deflator": Spec("expression", None, "The trend that is added to these variables."),
    "growth_factor": Spec("expression", None, "The trend over its own last value."),
    "log_growth_factor": Spec("expression", None, "The trend less its own last value."),
    **_all("var varexo varexo_det parameters", _flag("The new kind, in `change_type`.")),
    "name": Spec("text", "", "The external function's name."),
    "all_values_required": _flag("Every variable must be given a value."),
    "learnt_in": Spec("count", 1, "The period in which agents first hear of this."),
    "overwrite": _flag("Drops earlier `shocks` and `mshocks` blocks."),
    "relative_to_initval": _flag("Multiplies the `initval` value even after `endval`."),
    **_all("datafile filename", Spec("text", "", "The CSV file.")),
    "first_obs": Spec("text", "", "The first row to use, by number or date."),
    "last_obs": Spec("text", "", "The last row to use, by number or date."),
    "first_simulation_period": Spec("text", "", "The row that is period 1, by number or date."),
    "last_simulation_period": Spec("text", "", "The row that is the last period, by number or date."),
    "nobs": Spec("count", 0, "The number of rows to use."),
    "endval_steady": _flag("The path ends at the steady state of the terminal shocks."),
    "no_homotopy": _flag("Fails rather than scaling the shocks up in steps."),
    "linear_approximation": _flag("Solves the path of the linearised model."),
    "lmmcp": _flag("Enforces `mcp` tags and complementarity conditions."),
    "constant_simulation_length": _flag("Each new solve looks `periods` periods ahead."),
    "solver_periods": Spec("count", 0, "The horizon of each solve in the extended path."),
    "write_equation_tags": _flag("Writes each equation's tags too."),
    **_all(
        """use_dll block bytecode cutoff mfs static_mfs no_static parallel_local_files
        balanced_growth_test_tol k_order_solver aim_solver solve_algo qz_zero_threshold
        sylvester sylvester_fixed_point_tol dr dr_logarithmic_reduction_tol dr_algo simul_algo
        dr_cycle_reduction_tol dr_cycle_reduction_maxiter dr_logarithmic_reduction_maxiter
        lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold maxit
        tolx markowitz fsolve_options robust_lin_solve
        minimal_solving_periods endogenous_terminal_period homotopy_initial_step_size
        homotopy_min_step_size homotopy_step_size_increase_success_count
        homotopy_linearization_fallback homotopy_marginal_linearization_fallback
        steady_solve_algo steady_maxit steady_tolf steady_tolx steady_markowitz stack_solve_algo
        nargs first_deriv_provided second_deriv_provided""",
        Spec("any", None, "Picks or tunes one of Dynare's algorithms.", "accepted"),
    ),
    **_all(
        "tex nodisplay contemporaneous_correlation static incidence block_static block_dynamic 0 1",
        Spec("any", None, "Picks one of Dynare's output formats.", "accepted"),
    ),
    **_all(
        "partial_information irf_in_percent surprise series hybrid homotopy_max_completion_share",
        Spec("any", None, "Changes the result in a way that dsgec does not follow.", "refused"),
    ),
}

EXAMPLES = {
    "count": "a whole number, such as 20",
    "number": "a number, such as 1600",
    "counts": "whole numbers, such as [1 4 8] or [1:20]",
    "band": "two numbers, such as [6 32]",
    "names": "names, such as (a, b)",
    "names?": "names, such as (a, b)",
    "text": "a value",
    "flag": "no value",
    "expression": "an expression",
}


def convert(kind: str, text: str | None) -> Any:
    """The value of an option written as `text`, or as a bare flag. Raises ValueError if it does not fit."""
    if text is None:
        if kind not in _BARE:
            raise ValueError(kind)
        return _BARE[kind]
    return _READERS[kind](text.strip())


def _count(text: str) -> int:
    value = _number(text)
    if not 0 <= value < float("inf") or value != int(value):
        raise ValueError(text)
    return int(value)


def _number(text: str) -> float:
    value = float(text.lower().replace("d", "e"))
    if not value >= 0:
        raise ValueError(text)
    return value


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.sub(r"\s*:\s*", ":", text).strip("[]()").replace(",", " ").replace("'", " ").split())


def _counts(text: str) -> tuple[int, ...]:
    found: list[int] = []
    for word in _words(text):
        first, _, last = word.partition(":")
        low, high = _count(first), _count(last or first)
        if not 1 <= low <= high:
            raise ValueError(text)
        limits.HORIZON.check(high, f"a horizon of {high}")
        limits.HORIZON.check(len(found) + high - low + 1, "the length of this list of horizons")
        found += range(low, high + 1)
    return tuple(found)


def _band(text: str) -> tuple[float, float]:
    shortest, longest = map(_number, _words(text))
    if not 0 < shortest < longest:
        raise ValueError(text)
    return shortest, longest


def _truth(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError(text)
    return text.lower() == "true"


_BARE: dict[str, Any] = {"flag": True, "any": True, "band": (6.0, 32.0), "names?": ()}
_READERS: dict[str, Callable[[str], Any]] = {
    "flag": _truth,
    "any": str,
    "count": _count,
    "number": _number,
    "counts": _counts,
    "band": _band,
    "names": _words,
    "names?": _words,
    "text": lambda text: text.strip("'\""),
}
