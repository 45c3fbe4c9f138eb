"""`model_comparison`: each estimated model's posterior probability, from its marginal density."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from dsgec.commands.estimation_result import EstimationResult
from dsgec.commands.result import Result
from dsgec.diagnostics import Location, did_you_mean, error, listing, warning
from dsgec.interpreter.estimation.points import result_files
from dsgec.interpreter.estimation.sample import place_of
from dsgec.interpreter.fields import Fields
from dsgec.interpreter.session import Session
from dsgec.output.sections import Record, Section, Tabulated
from dsgec.output.tables import Table
from dsgec.syntax.tree import Command

# Each choice of `marginal_density`, with its key in `estimation.json`, its name, and how to get it.
_DENSITIES = {
    "laplace": (
        "laplace",
        "Laplace",
        "it needs a mode that is sought, and lies inside the bounds; or use `modifiedharmonicmean`",
    ),
    "modifiedharmonicmean": (
        "modified_harmonic_mean",
        "modified harmonic mean",
        "estimate it with draws, or with more of them",
    ),
    "smc": ("smc", "SMC", "estimate it with `dsgec estimate --sampler smc`"),
}
_FIELDS = {
    "prior": "Prior",
    "log_marginal_density": "Log_Marginal_Density",
    "odds": "Bayes_Ratio",
    "probability": "Posterior_Model_Probability",
}


@dataclass(frozen=True)
class ComparisonOptions:
    marginal_density: str


def run(session: Session, command: Command) -> "ComparisonResult":
    """Weighs the listed models. This file's own name stands for its last estimation."""
    choice = session.options(ComparisonOptions, command).marginal_density.lower()
    if choice not in _DENSITIES:
        hint = did_you_mean(choice, _DENSITIES, f"choose {listing(_DENSITIES, joint='or')}")
        at = place_of(session, command, "marginal_density")
        raise error("option-value", f"there is no `marginal_density` named `{choice}`", at, hint=hint)
    priors = _priors(session, command)
    places = {name: session.program.source.locate(at, len(name)) for (at, name), _ in command.models}
    records = {name: _estimation_of(session, name, at) for name, at in places.items()}
    densities = np.array([_density(session, name, records[name], choice, at) for name, at in places.items()])
    _warn_of_other_data(session, records, places)
    with np.errstate(all="ignore"):
        log_weights = np.log(priors) + densities
        columns = {
            "prior": priors,
            "log_marginal_density": densities,
            "odds": np.exp(log_weights - log_weights[0]),
            "probability": np.exp(log_weights - np.logaddexp.reduce(log_weights)),
        }
    return ComparisonResult(Table.of_series(columns, "model", list(places)), choice)


def _priors(session: Session, command: Command) -> np.ndarray:
    """Gives the models' prior probabilities. As in Dynare, a model without a weight has the weight 1."""
    names = [node.name for node, _ in command.models]
    hint = "write, say, `model_comparison sticky(0.7) flexible(0.3);`"
    if len(set(names)) != len(names) or not names:
        raise error("option-value", "`model_comparison` needs a list of different models", hint=hint)
    weights = np.array([weight for _, weight in command.models])
    if not 0 < weights.sum() < math.inf:
        raise error("option-value", "the models' prior weights must add up to a positive number", hint=hint)
    return weights / weights.sum()


def _estimation_of(session: Session, name: str, at: Location) -> Record:
    """Reads the record of a model's last estimation, from the folder that `dsgec estimate` gives it."""
    origin = session.program.origin
    path = Path(name.removesuffix(".mod"))
    own = session.latest(EstimationResult)
    if own and str(path) == Path(origin.file.name).stem:
        return own.record()
    folders = [origin.folder / f"{path}_results", Path(f"{path.name}_results")]
    files = result_files(folders[0], "estimation.json") or result_files(folders[1], "estimation.json")
    if not files:
        cause = f"there is no estimation of `{name}` in {folders[0]}"
        hint = f"run `dsgec estimate {path}.mod` first, with no `--out`"
        raise error("file-not-found", cause, at, hint=hint, notes=["Dynare's own results are not read"])
    newest = files[-1]
    record: Any = None
    with suppress(orjson.JSONDecodeError):
        record = orjson.loads(origin.files.read(newest, at))
    if not isinstance(record, dict) or not all(
        isinstance(record.get(key), dict) for key in ("log_marginal_density", "provenance")
    ):
        raise error(
            "bad-data", f"{newest} is no record of an estimation", at, hint="estimate the model again"
        )
    if pinned := record["provenance"].get("set"):
        cause = f"`{name}` was estimated with `--set` for {listing(f'`{each}`' for each in pinned)}"
        session.warn(warning("doubtful-comparison", cause, at, hint="check that this is the model you mean"))
    source = origin.folder / f"{path}.mod"
    if origin.files.exists(source):
        digest = hashlib.sha256(origin.files.read(source, at)).hexdigest()
        if digest != record["provenance"].get("sha256"):
            cause = f"{source.name} has changed since the estimation in {newest.parent}"
            session.warn(warning("doubtful-comparison", cause, at, hint="estimate it again"))
    return record


def _density(session: Session, name: str, record: Record, choice: str, at: Location) -> float:
    key, title, hint = _DENSITIES[choice]
    value = record["log_marginal_density"].get(key)
    if not isinstance(value, float) or math.isnan(value):
        hint = "maximum likelihood gives none: add priors" if record.get("log_prior") == 0 else hint
        raise error(
            "no-marginal-density", f"`{name}` has no marginal density of the kind `{choice}`", at, hint=hint
        )
    sampling = record.get("sampling", {})
    doubts = dict(sampling.get("doubts", {}))
    if choice == "laplace":  # It rests on no draws, but they can show that one peak is not all.
        doubts = {code: cause for code, cause in doubts.items() if code == "peak-not-visited"}
    notes = [
        *doubts.values(),
        *(cause for own, cause in sampling.get("rough_densities", {}).items() if own == key),
    ]
    if notes:
        cause = f"the marginal density of `{name}` ({title}) is not sound"
        hint = "estimate it again, as its warnings advise"
        session.warn(warning("doubtful-comparison", cause, at, hint=hint, notes=notes))
    return value


def _warn_of_other_data(session: Session, records: dict[str, Record], places: dict[str, Location]) -> None:
    data = {name: record["provenance"].get("data", {}).get("counted") for name, record in records.items()}
    known = [name for name in data if data[name]]
    for name in known[1:]:
        if data[name] != data[known[0]]:
            cause = f"`{name}` and `{known[0]}` explain different data, so their densities cannot be compared"
            hint = "give both the same series, `first_obs`, `nobs`, `presample` and `loglinear`"
            session.warn(warning("doubtful-comparison", cause, places[name], hint=hint))


@dataclass(frozen=True, eq=False)
class ComparisonResult(Result):
    """A row for each model. Its odds are its posterior probability over the first model's."""

    table: Table
    choice: str

    record_file = "model_comparison.json"

    def sections(self) -> Iterator[Section]:
        title = f"Model comparison (marginal densities: {_DENSITIES[self.choice][1]})"
        closing = ["", "The odds are each posterior probability over that of the first model."]
        yield Tabulated(title, self.table, "model_comparison.csv", closing=closing)

    def record(self) -> Record:
        return {"marginal_density": self.choice, "models": self.table.by_row()}

    def dynare_fields(self) -> Fields:
        models = {
            Path(name).name.removesuffix(".mod"): {_FIELDS[key]: value for key, value in row.items()}
            for name, row in self.table.by_row().items()
        }
        return {"oo_.Model_Comparison": models}
