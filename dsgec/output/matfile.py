"""`results.mat`, with the fields of `M_` and `oo_` that users' MATLAB scripts read."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics.message import well_formed
from dsgec.execution import outcomes
from dsgec.execution.outcomes import Outcome
from dsgec.execution.program import Program
from dsgec.output.decision_rule import dynare_terms


def mat_file(program: Program, results: Sequence[Outcome]) -> Iterator[bytes]:
    """As in Dynare, a later command's fields replace an earlier one's."""
    from scipy.io import savemat

    model, path = program.model, program.origin.path
    about: dict[str, Any] = {
        "fname": well_formed(path.stem) if path else "model",
        "orig_endo_nbr": float(len(model.variables)),
    }
    for prefix, names in (
        ("endo", model.variables),
        ("exo", model.random_shocks),
        ("param", model.parameters),
    ):
        symbols = [model.symbols[name] for name in names]
        about[f"{prefix}_nbr"], about[f"{prefix}_names"] = float(len(names)), _cell(names)
        about[f"{prefix}_names_tex"] = _cell(symbol.tex or symbol.name for symbol in symbols)
        about[f"{prefix}_names_long"] = _cell(symbol.long_name or symbol.name for symbol in symbols)
    found: dict[str, Any] = {}
    for outcome in results:
        match outcome:
            case outcomes.SteadyOutcome() if outcome.keyword == "steady":
                about["params"], found["steady_state"] = _column(outcome.parameters), _column(outcome.values)
            case outcomes.PathOutcome():
                about["params"], found["steady_state"] = (
                    _column(outcome.parameters),
                    _column(outcome.steady_state),
                )
                shocks = [name for name in outcome.shocks if model.kind(name) != "varexo_det"]
                _add_sunspots(shocks, about)
                _add_path(outcome, shocks, about, found)
            case outcomes.StochasticOutcome():
                _add_stochastic(outcome, about, found)
            case outcomes.ForecastOutcome():
                bands = {"Mean": outcome.mean, "HPDinf": outcome.lower, "HPDsup": outcome.upper}
                found["forecast"] = {band: _fields(paths) for band, paths in bands.items()}
    buffer = io.BytesIO()
    savemat(buffer, {"M_": about, "oo_": found}, long_field_names=True, oned_as="column")
    yield buffer.getvalue()


def _add_sunspots(shocks: Sequence[str], about: dict[str, Any]) -> None:
    """They follow the declared shocks, and each column of `Sigma_e` and `exo_simul` needs its name."""
    sunspots, about["exo_nbr"] = shocks[len(about["exo_names"]) :], float(len(shocks))
    for field in ("exo_names", "exo_names_tex", "exo_names_long"):
        about[field] = _cell([*about[field][:, 0], *sunspots])


def _add_path(
    outcome: outcomes.PathOutcome, shocks: Sequence[str], about: dict[str, Any], found: dict[str, Any]
) -> None:
    paths = np.array(list(outcome.paths.values()))
    exogenous = np.array([outcome.shocks[name] for name in shocks]).reshape(len(shocks), paths.shape[1])
    if outcome.initial:  # A deterministic path has its initial and terminal columns, as in Dynare.
        first, last = outcome.initial, outcome.terminal or {}
        paths = np.column_stack([[first[n] for n in outcome.paths], paths, [last[n] for n in outcome.paths]])
        exogenous = np.column_stack([[first[n] for n in shocks], exogenous, [last[n] for n in shocks]])
        about["maximum_lag"] = about["maximum_lead"] = 1.0
    found["endo_simul"], found["exo_simul"] = paths, exogenous.T


def _add_stochastic(
    outcome: outcomes.StochasticOutcome, about: dict[str, Any], found: dict[str, Any]
) -> None:
    solved, policy = outcome.solved, outcome.solved.policy
    random, order = list(solved.shocks.values()), np.arange(1.0, len(policy.variables) + 1)
    about["params"], about["Sigma_e"] = solved.resting.parameters, policy.covariance[np.ix_(random, random)]
    _add_sunspots(list(solved.shocks), about)
    about["state_var"] = policy.states[None, :] + 1.0
    found["steady_state"], found["var_list"] = (
        solved.levels.steady_state[: policy.declared],
        _cell(outcome.variables),
    )
    found["dr"] = dynare_terms(policy) | {"ys": policy.steady_state, "eigval": solved.roots.eigenvalues}
    found["dr"] |= {"order_var": order, "inv_order_var": order, "state_var": about["state_var"]}
    if outcome.responses and outcome.responses.paths:
        tables = outcome.responses.paths.items()
        found["irfs"] = _fields(
            {f"{name}_{shock}": path[None, :] for shock, paths in tables for name, path in paths.items()}
        )
    if outcome.simulation:
        _add_path(outcome.simulation, list(solved.shocks), about, found)
    if sample := outcome.simulated_moments:  # Dynare's `oo_.mean` is the simulated one if there is one.
        covariance = np.nan_to_num(sample.correlation) * np.outer(sample.std, sample.std)
        found |= {
            "mean": sample.mean,
            "var": covariance,
            "skewness": sample.skewness,
            "kurtosis": sample.kurtosis,
        }
    elif moments := outcome.moments:
        autocorrelations = np.empty((1, len(moments.autocovariance)), dtype=object)
        autocorrelations[0, :] = list(moments.cross_correlation)
        found |= {"mean": moments.mean, "var": moments.covariance, "autocorr": autocorrelations}
        if moments.decomposition is not None:
            found["variance_decomposition"] = moments.decomposition[:, random]


def _fields(series: dict[str, Array]) -> dict[str, Array]:
    """MATLAB's field names are ASCII, start with a letter and are at most 63 long."""
    names = (name.encode("ascii", "backslashreplace").decode().replace("\\", "") for name in series)
    return {("x" * (name[0] == "_") + name)[:63]: values for name, values in zip(names, series.values())}


def _cell(texts: Iterable[str]) -> Array:
    return np.array(list(map(well_formed, texts)), dtype=object).reshape(-1, 1)


def _column(numbers: dict[str, float]) -> Array:
    return np.array(list(numbers.values()))
