"""Reads a run of Dynare or of dsgec into one form, a record, which JSON can hold.

    {"ended": true, "commands": [{"command": "steady", "line": 20, "values": {...}}, ...], "final": {...}}

`final` has the fields of `results.mat`. In it and in `values`, a name such as "irfs/x_e" gives nested lists
of numbers. Where Dynare's numbers depend on random draws, it gives only {"shape": [...]}.
A command that failed has no entry.
"""

import csv
import json

import numpy as np
from scipy.io import loadmat

from dsgec.syntax.keywords import FIELDS
from tests.sequences.models import SHOCKS, VARIABLES

MOMENT_FIELDS = ["mean", "var", "variance_decomposition", "contemporaneous_correlation"]
# What each term of a decision rule multiplies: states (x) or shocks (u).
RULE_TERMS = {"ghx": "x", "ghu": "u", "ghxx": "xx", "ghxu": "xu", "ghuu": "uu", "ghs2": ""}
OPTIONS = [*FIELDS, "bandpass.indicator", "bandpass.passband"]  # those that dsgec has
# The comparison itself sets these in Dynare alone.
OWN_SETTINGS = ["options_.solve_tolf", "options_.replic", "options_.nograph"]
BOUNDS = ["HPDinf", "HPDsup"]
PATH_COMMANDS = ["perfect_foresight_solver", "simul", "extended_path"]


def read_mat(path):
    """Loads a MAT-file with structs as dictionaries, cells as lists and text as strings."""
    return {name: plain(value) for name, value in loadmat(path).items() if not name.startswith("__")}


def plain(array):
    if not isinstance(array, np.ndarray):
        return array
    if array.dtype.names and array.size == 1:
        return {name: plain(array[name].item()) for name in array.dtype.names}
    if array.dtype == object:
        return [plain(cell) for cell in array.ravel()]
    if array.dtype.kind == "U":
        return "".join(array)
    return array


def struct_in(results, name):
    """Gives a struct of `oo_`, which has no fields if it is absent or empty."""
    return results[name] if isinstance(results.get(name), dict) else {}


def numbers(array):
    return np.array(np.real(array), dtype=float).tolist()


def only_shape(values):
    return {"shape": list(np.shape(values))}


def variable_names(model):
    return model["endo_names"][: int(model["orig_endo_nbr"].item())]


def final_fields(model, results):
    """Picks from `M_` and `oo_` the fields that both programs have.

    Several auxiliary variables may come in any order, so then only the declared variables count.
    """
    declared = len(variable_names(model))
    has_same_rows = len(model["endo_names"]) <= declared + 1
    rows = slice(None) if has_same_rows else slice(declared)
    rule = struct_in(results, "dr")
    fields = {"M_.params": model["params"], "M_.Sigma_e": model["Sigma_e"]}
    for name in [*MOMENT_FIELDS, "exo_simul", "exo_steady_state", "conditional_variance_decomposition"]:
        if np.size(results.get(name, [])):
            fields[f"oo_.{name}"] = results[name]
    for name in ["steady_state", "endo_simul"]:
        if np.size(results.get(name, [])):
            fields[f"oo_.{name}"] = results[name][rows]
    for lag, matrix in enumerate(results.get("autocorr", []), start=1):
        fields[f"oo_.autocorr/{lag}"] = matrix
    for name, response in struct_in(results, "irfs").items():
        fields[f"oo_.irfs/{name}"] = response
    if forecast := results.get("forecast"):
        for name, path in forecast["Mean"].items():
            fields[f"oo_.forecast.Mean/{name}"] = path
            fields[f"oo_.forecast.HPD/{name}"] = sorted(forecast[side][name][0, 0] for side in BOUNDS)
    if "ys" in rule:
        fields["oo_.dr.ys"] = rule["ys"][rows]
    if "eigval" in rule:
        fields["oo_.dr.eigval"] = finite_moduli(rule["eigval"])
    if has_same_rows:
        fields["M_.state_var"] = np.sort(model["state_var"].ravel())
        if np.size(rule.get("ghx", [])):
            fields |= {f"oo_.dr.{name}": term for name, term in decision_rule(rule).items()}
            fields["oo_.dr.ghu"] = fields["oo_.dr.ghu"][:, : len(model["exo_names"])]
    return {name: numbers(value) for name, value in fields.items()}


def decision_rule(rule):
    """Puts the rows and the states of `oo_.dr` in the order of declaration."""
    rows = np.argsort(rule["order_var"].ravel())
    states = rule["state_var"].ravel()
    orders = {"x": np.argsort(states), "u": np.arange(rule["ghu"].shape[1])}
    terms = {"state_var": np.sort(states)}
    for name, factors in RULE_TERMS.items():
        if name in rule:
            axes = [rows, *(orders[factor] for factor in factors)]
            term = rule[name].reshape([len(axis) for axis in axes])
            terms[name] = term[np.ix_(*axes)].reshape(len(rows), -1)
    return terms


def option_fields(options, prefix="options_"):
    """Gives the numeric options by their paths, as in "options_.forecasts.conf_sig"."""
    fields = {}
    for name, value in options.items():
        path = f"{prefix}.{name}"
        if isinstance(value, dict):
            fields |= option_fields(value, path)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and path not in OWN_SETTINGS:
            fields[path] = numbers(value.ravel())
    return fields


def forecast_values(means, upper_bounds):
    """Keeps the bands of period 1 only: Dynare's later ones are too narrow, and it may swap the two."""
    values = {}
    for name, mean in means.items():
        values[f"forecast/{name}"] = np.ravel(mean)
        values[f"band/{name}"] = abs(np.ravel(upper_bounds[name])[0] - np.ravel(mean)[0])
    return values


# Dynare


def read_snapshots(folder):
    """Reads a run's snapshots. The last has `options_` too, if the run has come to its end."""
    snapshots = [read_mat(path) for path in sorted(folder.glob("snapshot_*.mat"))]
    if not (folder / "error.txt").exists():
        saved = loadmat(folder / "model/Output/model_results.mat", variable_names=["options_"])
        snapshots[-1]["options_"] = plain(saved["options_"])
    return snapshots


def dynare_record(snapshots):
    *snapshots, last = snapshots
    snapshots = [snapshot for snapshot in snapshots if has_results(snapshot)]
    commands = [
        {
            "command": snapshot["command"],
            "line": int(snapshot["line"].item()),
            "values": dynare_values(snapshot),
        }
        for snapshot in snapshots
    ]
    ended = "options_" in last
    return {"ended": ended, "commands": commands, "final": dynare_final(snapshots, last) if ended else {}}


def has_results(snapshot):
    if snapshot["failed"].item():
        return False
    if snapshot["command"] == "stoch_simul" and snapshot["periods"].item() > 0:
        return "endo_simul" in snapshot["oo_"]  # With `periods` below `drop`, it gives up without an error.
    return True


def dynare_values(snapshot):
    model, results = snapshot["M_"], snapshot["oo_"]
    names = variable_names(model)
    parameters = {"parameters": model["params"].ravel()}
    match snapshot["command"]:
        case "steady":
            values = parameters | {"steady_state": results["steady_state"].ravel()[: len(names)]}
        case "resid":
            values = {"residuals": snapshot["residuals"].ravel()[: len(names)]}
        case "check":
            values = {"eigenvalues": finite_moduli(results["dr"]["eigval"])}
        case "forecast":
            values = forecast_values(results["forecast"]["Mean"], results["forecast"]["HPDsup"])
        case "stoch_simul":
            values = parameters | dynare_stochastic_values(snapshot)
        case "extended_path":
            values = parameters | {"path": results["endo_simul"][: len(names), 1:]}
        case _:
            values = parameters | {"path": results["endo_simul"][: len(names), 1:-1]}
    random = random_names(snapshot)
    return {
        name: only_shape(value) if name.split("/")[0] in random else numbers(value)
        for name, value in values.items()
    }


def finite_moduli(eigenvalues):
    """Leaves out zeros and infinities, whose number depends on how the system is arranged."""
    moduli = np.sort(np.abs(np.ravel(eigenvalues)))
    return moduli[(moduli > 1e-6) & (moduli < 1e6)]


def dynare_stochastic_values(snapshot):
    results = snapshot["oo_"]
    is_simulated = snapshot["periods"].item() > 0
    prefix = "simulated_" if is_simulated else ""
    count = len(variable_names(snapshot["M_"]))
    values = {"steady_state": results["dr"]["ys"].ravel()[:count]}
    for name, response in struct_in(results, "irfs").items():
        values[f"irfs/{name}"] = response.ravel()
    if is_simulated:
        values["sample"] = results["endo_simul"][:count]
    for position, name in enumerate(results["var_list"]):
        if "var" in results:
            values[f"{prefix}mean/{name}"] = results["mean"].ravel()[position]
            values[f"{prefix}variance/{name}"] = results["var"][position, position]
            lags = results.get("autocorr", [])
            values[f"{prefix}autocorrelation/{name}"] = [matrix[position, position] for matrix in lags]
        if "variance_decomposition" in results:
            values[f"{prefix}decomposition/{name}"] = results["variance_decomposition"][position]
        if "conditional_variance_decomposition" in results:
            shares = results["conditional_variance_decomposition"][position]
            values[f"conditional_decomposition/{name}"] = 100 * shares
    return values


def random_names(snapshot):
    if snapshot["command"] != "stoch_simul":
        return []
    moments = ["mean", "variance", "autocorrelation", "decomposition"]
    names = ["sample", *(f"simulated_{name}" for name in moments)]
    if snapshot["order"].item() > 1 and not snapshot["M_"]["hessian_eq_zero"].item():
        names.append("irfs")
    return names


def dynare_final(snapshots, last):
    """Gives the last state. Whether a field is random depends on the command that wrote it last."""
    is_random = {}
    has_path = False
    for snapshot in snapshots:
        if snapshot["command"] == "stoch_simul":
            is_simulated = snapshot["periods"].item() > 0
            for name in final_fields(snapshot["M_"], snapshot["oo_"]):
                if name.startswith("oo_.irfs"):
                    is_random[name] = "irfs" in random_names(snapshot)
                elif name.removeprefix("oo_.").split("/")[0] in [*MOMENT_FIELDS, "autocorr", "endo_simul"]:
                    is_random[name] = is_simulated
            has_path = False
        elif snapshot["command"] in PATH_COMMANDS:
            is_random["oo_.endo_simul"] = False
            has_path = snapshot["command"] != "extended_path"
    fields = final_fields(last["M_"], last["oo_"])
    if not has_path:  # Other commands leave scratch values there.
        fields.pop("oo_.exo_simul", None)
    options = option_fields(last["options_"])
    fields |= {name: value for name, value in options.items() if name.removeprefix("options_.") in OPTIONS}
    return {name: only_shape(value) if is_random.get(name) else value for name, value in fields.items()}


# dsgec


def dsgec_record(folder, status):
    """Reads the folder that `dsgec run --mat` wrote."""
    if status != 0:
        folder = folder / "incomplete"
    commands = []
    if (folder / "run.json").exists():
        for entry in read_json(folder / "run.json")["commands"]:
            files = {(folder / name).name: folder / name for name in entry["files"]}
            if files and "failure.json" not in files:
                values = {
                    name: numbers(value) for name, value in dsgec_values(entry["command"], files).items()
                }
                commands.append({"command": entry["command"], "line": entry["line"], "values": values})
    final = {}
    if status == 0:
        structures = read_mat(folder / "results.mat")
        final = final_fields(structures["M_"], structures["oo_"]) | option_fields(structures["options_"])
    return {"ended": status == 0, "commands": commands, "final": final}


def read_json(path):
    return json.loads(path.read_bytes())


def read_columns(path, names):
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [[float(row[name] or "nan") for row in rows] for name in names]


def read_paths(path):
    """Reads the variables' columns, in the order of declaration."""
    header = path.read_text(encoding="utf-8").splitlines()[0].split(",")
    return read_columns(path, [name for name in header if name in VARIABLES])


def named_lists(document, *keys):
    return {key: list(document[key].values()) for key in keys}


def dsgec_values(command, files):
    match command:
        case "steady":
            return named_lists(read_json(files["steady.json"]), "parameters", "steady_state")
        case "resid":
            return {"residuals": read_columns(files["residuals.csv"], ["residual"])[0]}
        case "check":
            moduli = read_json(files["check.json"])["eigenvalues"]["modulus"]
            return {"eigenvalues": finite_moduli(np.array(moduli, dtype=float))}
        case "forecast":
            document = read_json(files["forecast.json"])
            return forecast_values(document["mean"], document["upper"])
        case "stoch_simul":
            return dsgec_stochastic_values(files)
    values = named_lists(read_json(files["simulation.json"]), "parameters")
    values["path"] = read_paths(files["simulation.csv"])
    return values


def dsgec_stochastic_values(files):
    document = read_json(files["results.json"])
    values = named_lists(document, "parameters", "steady_state")
    for shock, responses in (document.get("irfs") or {}).items():
        for name, response in responses.items():
            values[f"irfs/{name}_{shock}"] = response
    if "simulation.csv" in files:
        values["sample"] = read_paths(files["simulation.csv"])
    for prefix in ["", "simulated_"]:
        moments = document.get(f"{prefix}moments") or {}
        for statistic in ["mean", "variance", "autocorrelation"]:
            for name, value in moments.get(statistic, {}).items():
                values[f"{prefix}{statistic}/{name}"] = value
        for name, shares in (moments.get("variance_decomposition") or {}).items():
            values[f"{prefix}decomposition/{name}"] = by_shock(shares)
    for table in document.get("conditional_variance_decomposition", {}).values():
        for name, shares in table.items():
            values.setdefault(f"conditional_decomposition/{name}", []).append(by_shock(shares))
    return values


def by_shock(shares):
    return [shares.get(shock, 0) for shock in SHOCKS]
