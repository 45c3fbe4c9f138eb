"""The differences from Dynare that docs/from-dynare.md lists, each as an exact change to what is expected.

No field is ignored. Some changes edit Dynare's snapshots. Where a difference would spread to later commands,
Dynare runs again with a patch: a few MATLAB lines that make it do what dsgec does.
"""

import re

import numpy as np

from tests.sequences.dynare import Patch
from tests.sequences.records import PATH_COMMANDS, decision_rule, has_results, variable_names

STALE_RESULTS = "results of an earlier stoch_simul are removed"
STALE_READING = "a MATLAB line that needs a removed result is refused"
FURTHER_DECOMPOSITION = "the conditional decomposition is always computed"
TRANSPOSED = "filtered cross-correlations are not transposed"
FORECAST_PERIODS = "a forecast leaves options_.periods alone"
HOMOTOPY_ENDS = "homotopy_mode holds for one command"
LAST_LAG = "an auxiliary lag follows the path into its last period"
KNOWN_SHOCK_COLUMNS = "oo_.dr.ghu has columns for varexo_det"

# Each patch has a pattern that a file must match for it to matter.
PATCHES = {
    "levels after loglinear are not taken for logs": Patch(
        pattern=r"loglinear.*\n(steady|initval)",
        before={
            "steady": "options_.in_levels = 1;",
            "initval": "options_.in_levels = 1;",
            "stoch_simul": """\
if isfield(options_, 'in_levels')
options_.logged_steady_state = 0;
options_ = rmfield(options_, 'in_levels');
end""",
        },
    ),
    "extended_path solves for its terminal steady state": Patch(
        pattern="extended_path",
        before={
            "extended_path": """\
kept_values = oo_.steady_state;
kept_history = M_.endo_histval;
if isempty(kept_history)
M_.endo_histval = kept_values;
end
[oo_.steady_state, M_.params] = steady_(M_, options_, oo_);"""
        },
        after={"extended_path": "oo_.steady_state = kept_values;\nM_.endo_histval = kept_history;"},
    ),
    "a failed solve removes the responses that it should have replaced": Patch(
        pattern=r"phi = 2;\n(try\n)?stoch_simul",
        before={"stoch_simul": "thrown = [];\ntry"},
        after={
            "stoch_simul": """\
catch thrown
end
if (~isempty(thrown) || info(1)) && options_.irf && isfield(oo_, 'irfs')
listed_names = var_list_;
if isempty(listed_names)
listed_names = M_.endo_names;
end
for shock_name = M_.exo_names(getIrfShocksIndx())'
oo_.irfs = rmfield(oo_.irfs, intersect(fieldnames(oo_.irfs), strcat(listed_names, '_', shock_name{1})));
end
end
if ~isempty(thrown)
rethrow(thrown);
end"""
        },
    ),
}

MOMENTS = [
    "mean",
    "var",
    "autocorr",
    "variance_decomposition",
    "conditional_variance_decomposition",
]
ENDOGENOUS_LAG = 1  # a type in `M_.aux_vars`
MOMENT_READING = re.compile(r"oo_\.(mean|var)\(1(,1)?\)")


def edit_snapshots(snapshots):
    """Makes the snapshots what dsgec should give, and names the differences that changed something."""
    edits = {
        STALE_RESULTS: remove_stale_results,
        FURTHER_DECOMPOSITION: add_conditional_decompositions,
        TRANSPOSED: transpose_filtered_correlations,
        FORECAST_PERIODS: undo_forecast_periods,
    }
    names = [name for name, edit in edits.items() if solves(snapshots) and edit(snapshots)]
    if solves(snapshots) and snapshots[-1]["M_"]["exo_det_nbr"].item():
        names.append(KNOWN_SHOCK_COLUMNS)  # `final_fields` leaves them out.
    if carry_lag_to_the_end(snapshots):
        names.append(LAST_LAG)
    options = snapshots[-1]["options_"]
    if options["homotopy_mode"].item():
        options["homotopy_mode"] = np.zeros(1)
        names.append(HOMOTOPY_ENDS)
    use_dsgecs_defaults(options)
    return names


def use_dsgecs_defaults(options):
    """Replaces three defaults of Dynare's. Nearly every file has them, so they are not counted."""
    if not options["qz_criterium"].size:
        options["qz_criterium"] = np.array([1.000001])
    if options["homotopy_steps"].item() == 1:
        options["homotopy_steps"] = np.array([10])
    if options["ep"]["periods"].item() == 200:
        options["ep"]["periods"] = np.zeros(1)


def solves(snapshots):
    """Gives the snapshots of `stoch_simul`, each of which holds only that command's own results."""
    return [snapshot for snapshot in snapshots if snapshot["command"] == "stoch_simul"]


def remove_stale_results(snapshots):
    own = solves(snapshots)[-1]["oo_"]
    final = snapshots[-1]["oo_"]
    stale = [name for name in MOMENTS if name in final and name not in own]
    for name in stale:
        del final[name]
    lags = len(own.get("autocorr", []))
    has_stale_lags = len(final.get("autocorr", [])) > lags
    if has_stale_lags:
        del final["autocorr"][lags:]
    return bool(stale) or has_stale_lags


def add_conditional_decompositions(snapshots):
    """Dynare has none beside simulated, pruned or no moments. Here it comes from Dynare's decision rule."""
    field = "conditional_variance_decomposition"
    lacking = [
        snapshot
        for snapshot in solves(snapshots)
        if has_results(snapshot) and snapshot["horizons"].size and field not in snapshot["oo_"]
    ]
    for snapshot in lacking:
        snapshot["oo_"][field] = conditional_decomposition(snapshot)
        if snapshot is solves(snapshots)[-1]:
            snapshots[-1]["oo_"][field] = snapshot["oo_"][field]
    return bool(lacking)


def conditional_decomposition(snapshot):
    """Gives each shock's share of the summed squared responses, by variable, horizon and shock."""
    model, results = snapshot["M_"], snapshot["oo_"]
    rule = decision_rule(results["dr"])
    states = rule["state_var"].astype(int) - 1
    horizons = snapshot["horizons"].ravel().astype(int)
    covariance = model["Sigma_e"] + 1e-40 * np.eye(len(model["Sigma_e"]))  # A variance may be zero.
    responses = [rule["ghu"] @ np.linalg.cholesky(covariance)]
    while len(responses) < max(horizons):
        responses.append(rule["ghx"] @ responses[-1][states])
    rows = [variable_names(model).index(name) for name in results["var_list"]]
    variances = np.cumsum(np.square(responses), axis=0)[horizons - 1][:, rows]
    shares = variances / variances.sum(axis=2, keepdims=True)
    return shares.transpose(1, 0, 2)


def transpose_filtered_correlations(snapshots):
    last = solves(snapshots)[-1]
    matrices = snapshots[-1]["oo_"].get("autocorr", [])
    if not last["hp_filter"].item() or last["periods"].item():
        return False
    matrices[:] = [matrix.T for matrix in matrices]
    return any(len(matrix) > 1 for matrix in matrices)


def undo_forecast_periods(snapshots):
    """Restores the `periods` of the last `stoch_simul`, if only forecasts follow it."""
    *_, last_command, final = snapshots
    periods = solves(snapshots)[-1]["periods"]
    if last_command["command"] != "forecast" or final["options_"]["periods"] == periods:
        return False
    final["options_"]["periods"] = periods
    return True


def carry_lag_to_the_end(snapshots):
    """Dynare ends a path's auxiliary variable at the steady state, and not at the value that it lags."""
    model, results = snapshots[-1]["M_"], snapshots[-1]["oo_"]
    paths = [snapshot["command"] for snapshot in snapshots if snapshot["command"] in PATH_COMMANDS]
    auxiliary = model["aux_vars"]
    if not paths or paths[-1] == "extended_path" or not isinstance(auxiliary, dict):
        return False
    if auxiliary["type"].item() != ENDOGENOUS_LAG:
        return False
    path = results["endo_simul"]
    before = path[-1, -1]
    path[-1, -1] = path[int(auxiliary["orig_index"].item()) - 1, -2]
    return not np.isclose(before, path[-1, -1], rtol=1e-6, atol=0)


def stale_readings(text, snapshots):
    """Finds the lines that read a moment which the last `stoch_simul` has not computed.

    Returns:
        For each, its number, the field, and the same line with Dynare's stale value written out.
    """
    readings = []
    for number, line in enumerate(text.splitlines(), start=1):
        if match := MOMENT_READING.search(line):
            field = match[1]
            earlier = [solve["oo_"] for solve in solves(snapshots) if solve["line"].item() < number]
            if field not in earlier[-1]:
                value = [results[field] for results in earlier if field in results][-1][0, 0]
                written_out = line.replace(match[0], repr(float(value)))
                readings.append({"line": number, "field": f"oo_.{field}", "written_out": written_out})
    return readings
