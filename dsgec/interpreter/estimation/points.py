"""Values of the estimated quantities: from a file, from the session, and back into the session."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, Location, Warn, count, did_you_mean, error, listing, warning
from dsgec.interpreter.session import Session
from dsgec.matlab import matfile
from dsgec.matlab.values import Fault, texts
from dsgec.model.estimation.quantities import (
    CORRELATIONS,
    CovarianceMap,
    Covariances,
    Part,
    Quantity,
    impossible_covariance,
)
from dsgec.syntax.files import Files


def covariance_maps(session: Session, quantities: Sequence[Quantity]) -> tuple[CovarianceMap, CovarianceMap]:
    """Makes the covariances of the shocks and of the measurement errors functions of the estimates."""
    state = session.state
    of_shocks = Covariances(state.covariance.copy(), dict(state.correlations))
    of_errors = session.estimation.errors
    return (
        CovarianceMap(of_shocks, quantities, Part.SHOCKS_STD, Part.SHOCKS_CORR),
        CovarianceMap(of_errors, quantities, Part.MEASUREMENT_ERRORS_STD, Part.MEASUREMENT_ERRORS_CORR),
    )


def use_point(session: Session, quantities: Sequence[Quantity], x: Array) -> None:
    """Makes these estimates the current values, for all later statements."""
    state = session.state
    shocks, errors = covariance_maps(session, quantities)
    covariance = shocks.matrix(x)
    error_covariance = errors.matrix(x)
    if covariance is None or error_covariance is None:
        raise impossible_covariance(of_shocks=covariance is None)
    state.covariance = covariance
    state.correlations = shocks.correlations(x)
    session.estimation.errors = Covariances(error_covariance, errors.correlations(x))
    for quantity, value in zip(quantities, x.tolist()):
        if quantity.part is Part.PARAMETERS:
            state.set_estimate(quantity.name, value)
        elif quantity.part in (Part.SHOCKS_STD, Part.SHOCKS_CORR):
            state.faults.pop((quantity.rows[0], quantity.rows[-1]), None)


@contextmanager
def values_kept(session: Session) -> Iterator[None]:
    """Gives the parameters and the covariances their present values back afterwards."""
    state = session.state
    parameters = state.parameters.copy()
    others = state.covariance, state.correlations, dict(state.faults), session.estimation.errors
    try:
        yield
    finally:
        state.parameters[:] = parameters
        state.covariance, state.correlations, state.faults, session.estimation.errors = others


def calibrated_value(session: Session, quantity: Quantity) -> float:
    """Gives a quantity's current value, and raises the reason if it has none."""
    state = session.state
    if quantity.part is Part.PARAMETERS:
        session.evaluator.need_parameters([quantity.name])
        return state.get(quantity.name)
    key = quantity.rows[0], quantity.rows[-1]
    current = session.estimation.errors
    if quantity.part in (Part.SHOCKS_STD, Part.SHOCKS_CORR):
        state.need([key])
        current = Covariances(state.covariance, state.correlations)
    if quantity.part not in CORRELATIONS:
        return math.sqrt(current.matrix[key])
    scale = math.sqrt(current.matrix[key, key].prod())
    return current.correlations.get(key, current.matrix[key] / scale if scale else 0.0)


def read_json_point(
    path: Path, files: Files, quantities: Sequence[Quantity], at: Location | None, warn: Warn
) -> dict[str, float]:
    """Reads `{name: value}`, or the point of an `estimation.json`."""
    form = 'it should read like {"rho": 0.9, "stderr e": 0.01}'
    if path.suffix.lower() == ".mat":
        hint = "give an estimation.json, or name this file in the option `mode_file` and use `--at start`"
        raise error("bad-data", f"{path.name} is not JSON", hint=hint)
    file = files.text(path, at)
    try:
        content = orjson.loads(file.text)
    except orjson.JSONDecodeError as failure:
        raise error(
            "bad-data", f"this is not JSON: {failure.msg}", file.locate(failure.pos), hint=form
        ) from None
    if isinstance(content, dict) and isinstance(content.get("point"), dict):
        content = content["point"]
    if not isinstance(content, dict):
        raise error("bad-data", f"{path.name} gives no values by name", file.locate(0), hint=form)
    names = {_key(quantity.name): quantity.name for quantity in quantities}
    values = {}
    for written, value in content.items():
        place = file.locate(max(0, file.text.find(f'"{written}"')), len(written) + 2)
        name = names.get(_key(written))
        if name is None:
            advice = f"the estimated quantities are {listing(names.values())}"
            hint = f"write `stderr {written}`" if _key(f"stderr {written}") in names else ""
            hint = hint or did_you_mean(written, names.values(), advice)
            raise error("unknown-name", f"`{written}` is not estimated", place, hint=hint)
        if name in values or type(value) not in (int, float):
            raise error("bad-data", f"`{name}` needs exactly one number", place, hint=form)
        values[name] = float(value)
    _warn_of_missing(path, quantities, values, at, warn)
    return values


def read_mode_file(
    session: Session, name: str, quantities: Sequence[Quantity], at: Location
) -> dict[str, float]:
    """Reads the mode that Dynare or dsgec has saved: by name if the file has names, and else by position."""
    origin = session.program.origin
    path = origin.folder / name.replace("\\", "/")
    if path.suffix.lower() == ".json":
        return read_json_point(path, origin.files, quantities, at, session.warn)
    if path.suffix.lower() != ".mat":
        path = Path(f"{path}.mat")
    last = session.estimation.last_estimate
    is_dynares_name = path.stem == f"{Path(origin.file.name).stem}_mode"
    is_in_output = is_dynares_name and path.parent.name == "Output"
    is_beside = is_dynares_name and path.parent == origin.folder
    is_unwritten = (is_in_output or is_beside) and not origin.files.exists(path)
    if last and (is_in_output or is_unwritten):
        # Dynare would have written the last mode there.
        saved = {quantity.name: value for quantity, value in zip(last[0], last[1].tolist())}
        return _by_name(path, quantities, saved, at, session.warn)
    if is_unwritten:
        path = _last_mode_file(session, at) or path
    if path.stem.endswith("_mode") and not origin.files.exists(path):
        hint = "Dynare writes this file, and dsgec a mode.mat among its results: copy that here, and name it"
        raise error("file-not-found", f"cannot find the mode file {name}", at, hint=hint)
    variables = read_mat_variables(session, path, at, "`mode_file`")
    try:
        names = list(texts(variables["parameter_names"])) if "parameter_names" in variables else []
    except Fault as failure:
        raise failure.unknown(at).refusal("`mode_file`") from None
    values = variables.get("xparam1")
    if not isinstance(values, float | np.ndarray) or np.asarray(values).dtype != float:
        raise _bad_mode_file(f"{path.name} holds no vector `xparam1`", at)
    numbers = np.ravel(values).tolist()
    if len(names) == len(numbers):
        return _by_name(path, quantities, dict(zip(names, numbers)), at, session.warn)
    if len(numbers) != len(quantities):
        cause = (
            f"{path.name} holds {count(len(numbers), 'value')} without names, for {len(quantities)} estimated"
        )
        raise _bad_mode_file(cause, at)
    return {quantity.name: number for quantity, number in zip(quantities, numbers)}


def _last_mode_file(session: Session, at: Location) -> Path | None:
    """Finds the mode that an earlier job on this file has written, where Dynare's would be `NAME_mode`."""
    files = result_files(session.job.folder or session.job.usual_folder, "mode.mat")
    if not files:
        return None
    cause = f"`mode_file` takes the mode of dsgec's last estimation of this file, in {files[-1]}"
    session.warn(Diagnostic("note", "sampling-progress", cause, at))
    return files[-1]


def result_files(folder: Path, name: str) -> list[Path]:
    """Lists the estimations' files of this name in a folder of results, the latest last."""
    files = [
        file for pattern in (name, f"*_estimation/{name}") for file in folder.glob(pattern) if file.is_file()
    ]
    return sorted(files, key=lambda file: (file.stat().st_mtime_ns, file.parent.name))


def read_mat_variables(session: Session, path: Path, at: Location, option: str) -> Mapping[str, Any]:
    """Reads the MAT-file that an option names. A file of another kind has no variables."""
    content = session.program.origin.files.read(path, at)
    try:
        return matfile.read(content, path.name, at, as_doubles=True) if matfile.is_mat(content) else {}
    except Fault as failure:
        raise failure.unknown(at).refusal(option) from None


def saved_name(quantity: Quantity) -> str:
    """Gives the name of a quantity in Dynare's mode files."""
    return f"corr {', '.join(quantity.written)}" if quantity.part in CORRELATIONS else quantity.written[0]


def _by_name(
    path: Path, quantities: Sequence[Quantity], saved: Mapping[str, float], at: Location, warn: Warn
) -> dict[str, float]:
    by_key = {_key(name): value for name, value in saved.items()}
    values = {}
    for quantity in quantities:
        spellings = [quantity.name, saved_name(quantity)]
        if quantity.part in CORRELATIONS:
            spellings.append("corr_" + "_".join(quantity.written))
        elif quantity.part is not Part.PARAMETERS:
            spellings += [f"SE_{quantity.written[0]}", f"SE_EOBS_{quantity.written[0]}"]
        for key in by_key.keys() & map(_key, spellings):
            values[quantity.name] = by_key[key]
    if not values:
        raise _bad_mode_file(f"{path.name} holds none of the estimated quantities", at)
    _warn_of_missing(path, quantities, values, at, warn)
    return values


def _key(name: str) -> tuple[str, ...]:
    """Gives a name in a form in which spaces and the order of a pair do not count."""
    first, *others = re.split(r"[\s,]+", name.strip())
    return (first, *sorted(others))


def _warn_of_missing(
    path: Path, quantities: Sequence[Quantity], values: Mapping[str, float], at: Location | None, warn: Warn
) -> None:
    if missing := [f"`{quantity.name}`" for quantity in quantities if quantity.name not in values]:
        cause = f"{path.name} has no value for {listing(missing)}, so the model file's starting value holds"
        warn(warning("partial-point", cause, at, hint="check that it belongs to this model"))


def _bad_mode_file(cause: str, at: Location) -> Error:
    hint = "name the `_mode.mat` or the `estimation.json` of an earlier estimation of this model"
    return error("bad-data", cause, at, hint=hint)
