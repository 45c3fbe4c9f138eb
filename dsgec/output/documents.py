"""The files that hold each outcome. docs/result-files.md describes them."""

import io
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from dsgec.arrays import Array
from dsgec.diagnostics.message import well_formed
from dsgec.execution import outcomes
from dsgec.execution.outcomes import Outcome, StochasticOutcome
from dsgec.output import tabulate
from dsgec.output.decision_rule import decision_rule
from dsgec.output.percent import without_percent
from dsgec.output.tables import Table
from dsgec.solvers.roots import Roots
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.options import OPTIONS

if TYPE_CHECKING:
    from dsgec.results.moments import Moments
    from dsgec.results.samples import SampleMoments

FORMAT = 1
Documents = dict[str, Iterable[bytes]]  # Each file's content in pieces, by its path within the folder.
Record = dict[str, Any]

_MOST_CROSS_CORRELATIONS = 20_000


def documents(outcome: Outcome, provenance: Mapping[str, Any]) -> Documents:
    match outcome:
        case outcomes.StochasticOutcome():
            return _stochastic(outcome, provenance)
        case outcomes.PathOutcome():
            return _path(outcome, provenance)
        case outcomes.SteadyOutcome() if outcome.keyword == "steady":
            record: Record = {"parameters": outcome.parameters, "steady_state": outcome.values}
            return {
                "steady_state.csv": Table.of_numbers("variable", "value", outcome.values).csv(),
                "residuals.csv": tabulate.residuals(outcome).csv(),
                "steady.json": json_file(record, provenance),
            }
        case outcomes.SteadyOutcome():
            return {"residuals.csv": tabulate.residuals(outcome).csv()}
        case outcomes.CheckOutcome():
            record = {"eigenvalues": _roots(outcome.roots)}
            return {
                "eigenvalues.csv": tabulate.eigenvalues(outcome.roots).csv(),
                "check.json": json_file(record, provenance),
            }
        case outcomes.TextOutcome():
            text = well_formed("".join(f"{line}\n" for line in outcome.lines))
            return {f"{outcome.keyword}.txt": [text.encode()]}
        case outcomes.ForecastOutcome():
            bands = {"mean": outcome.mean, "lower": outcome.lower, "upper": outcome.upper}
            table = tabulate.stacked(
                "series", {name: Table.of_series(paths) for name, paths in bands.items()}
            )
            record = {"confidence": outcome.confidence, **bands}
            return {"forecast.csv": table.csv(), "forecast.json": json_file(record, provenance)}
    return {}


def json_file(record: Record, provenance: Mapping[str, Any]) -> Iterator[bytes]:
    yield from _json({"format": FORMAT, **record, "provenance": dict(provenance)}, b"")
    yield b"\n"


def _json(value: Any, indent: bytes) -> Iterator[bytes]:
    """A line for each key, until a value holds only numbers and is deep in the tree. NaN becomes null."""
    if type(value) is int:  # A seed may pass 64 bits, which is all that orjson takes.
        yield str(value).encode()
        return
    is_flat = isinstance(value, dict) and all(isinstance(item, float) for item in value.values())
    if not isinstance(value, dict) or not value or (is_flat and len(indent) > 4):
        yield _on_one_line(value)
        return
    for index, (key, item) in enumerate(value.items()):
        yield (b",\n" if index else b"{\n") + indent + b"  " + _on_one_line(str(key)) + b": "
        yield from _json(item, indent + b"  ")
    yield b"\n" + indent + b"}"


def _on_one_line(value: Any) -> bytes:
    try:
        return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:
        return orjson.dumps(_with_valid_text(value), default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)


def _with_valid_text(value: Any) -> Any:
    """A copy whose strings JSON can hold. Names of files, macro values and tags may be any bytes."""
    if isinstance(value, str):
        return well_formed(value)
    if isinstance(value, Mapping):
        return {well_formed(key): _with_valid_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_valid_text(item) for item in value]
    return value


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else str(value)


def _roots(roots: Roots) -> Record:
    parts = dict(zip(("modulus", "real", "imaginary"), tabulate.eigenvalues(roots).values.T))
    counts = {"explosive": roots.explosive, "forward_looking": roots.forward, "indeterminacy": roots.degree}
    return {"verdict": roots.verdict, **counts, **parts}


def _path(outcome: outcomes.PathOutcome, provenance: Mapping[str, Any]) -> Documents:
    periods = len(next(iter(outcome.paths.values())))
    record: Record = {"method": outcome.method, "periods": periods, **outcome.details}
    record |= {"parameters": outcome.parameters, "steady_state": outcome.steady_state}
    tables = {"shocks.csv": outcome.innovations, "shocks_with_dropped.csv": outcome.with_dropped}
    files: Documents = {name: Table.of_series(series).csv() for name, series in tables.items() if series}
    if outcome.monte_carlo:
        record["monte_carlo"] = _monte_carlo(outcome.monte_carlo, files)
    return files | {
        "simulation.json": json_file(record, provenance),
        "simulation.csv": Table.of_series(outcome.paths).csv(),
    }


def _monte_carlo(found: outcomes.MonteCarlo, files: Documents) -> Record:
    table = tabulate.monte_carlo(found)
    files["monte_carlo.csv"] = table.csv()
    statistics: Record = {name: {} for name in found.variables}
    for (name, statistic), values in zip(table.rows, table.values.tolist()):
        statistics[name][statistic] = dict(zip(table.columns, values))
    return {
        "replications": found.replications,
        "periods": found.periods,
        "drop": found.drop,
        "statistics": statistics,
    }


def _stochastic(outcome: StochasticOutcome, provenance: Mapping[str, Any]) -> Documents:
    solved, variables, responses = outcome.solved, outcome.variables, outcome.responses
    tables = {"parameters": tabulate.parameters(solved), "steady_state": tabulate.steady_state(solved)}
    record: Record = {name: table.by_column()["value"] for name, table in tables.items()}
    record |= {"order": solved.policy.order, "pruning": solved.pruning, "eigenvalues": _roots(solved.roots)}
    record |= {"irf_definition": responses and responses.definition, "irfs": responses and responses.paths}
    tables |= {
        "eigenvalues": tabulate.eigenvalues(solved.roots),
        "policy": tabulate.policy(solved, variables),
    }
    if responses and responses.paths:
        tables["irfs"] = tabulate.responses(responses)
    record["moments"] = outcome.moments and _moments(
        outcome, outcome.moments, outcome.moments.decomposition, "", tables
    )
    if outcome.moments and 0 < outcome.moments.autocovariance.size <= _MOST_CROSS_CORRELATIONS:
        tables["cross_correlation"] = tabulate.cross_correlation(outcome.moments, variables)
    if sample := outcome.simulated_moments:
        record["simulated_moments"] = _moments(
            outcome, sample, outcome.simulated_decomposition, "simulated_", tables
        )
    if by_horizon := tabulate.conditional_decompositions(outcome):
        record["conditional_variance_decomposition"] = {h: table.by_row() for h, table in by_horizon.items()}
        tables["conditional_variance_decomposition"] = tabulate.stacked("horizon", by_horizon)
    if outcome.spectrum:
        frequencies, density = outcome.spectrum[0], dict(zip(variables, outcome.spectrum[1]))
        record["spectral_density"] = {"frequencies": frequencies, "density": density}
        tables["spectral_density"] = Table.of_series(density, "frequency", frequencies.tolist())
    if outcome.stochastic_steady_state is not None:
        record["stochastic_steady_state"] = dict(
            zip(solved.model.variables, outcome.stochastic_steady_state.tolist())
        )
        tables["stochastic_steady_state"] = Table.of_numbers(
            "variable", "value", record["stochastic_steady_state"]
        )

    files: Documents = {f"{name}.csv": table.csv() for name, table in tables.items()}
    if outcome.monte_carlo:
        record["monte_carlo"] = _monte_carlo(outcome.monte_carlo, files)
    files |= _path(outcome.simulation, provenance) if outcome.simulation else {}
    shaping = (name for name in KEYWORDS["stoch_simul"].options if OPTIONS[name].effect == "used")
    options = {name: solved.options[name] for name in shaping if name not in ("print", "graph", "hp_ngrid")}
    stamp = {**provenance, "options": options, "seed": solved.seed}
    if no_percent := without_percent(solved.model):
        stamp["no_percent"] = sorted(no_percent)
    return files | {"solution.npz": _solution(outcome), "results.json": json_file(record, stamp)}


def _moments(
    outcome: StochasticOutcome,
    found: "Moments | SampleMoments",
    shares: Array | None,
    prefix: str,
    tables: dict[str, Table],
) -> Record:
    variables = outcome.variables
    own = {
        name: getattr(tabulate, name)(found, variables)
        for name in ("moments", "correlation", "autocorrelation")
    }
    record: Record = own["moments"].by_column()
    record["autocorrelation"] = dict(zip(variables, own["autocorrelation"].values))
    record["correlation"], record["variance_decomposition"] = own["correlation"].by_row(), None
    if shares is not None:
        own["variance_decomposition"] = tabulate.decomposition(outcome.solved, variables, shares)
        record["variance_decomposition"] = own["variance_decomposition"].by_row()
    tables.update({prefix + name: table for name, table in own.items() if len(table.columns)})
    return record


def _solution(outcome: StochasticOutcome) -> Iterator[bytes]:
    buffer = io.BytesIO()
    arrays: dict[str, Any] = {"format": FORMAT, **decision_rule(outcome.solved.policy)}
    np.savez(buffer, **arrays)
    yield buffer.getvalue()
