"""Values that a model file reads from other files."""

import re
from pathlib import Path

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Location, Warn, count, error, listing, warning
from dsgec.execution.state import State
from dsgec.execution.timeline import Timeline, reach
from dsgec.syntax import tree
from dsgec.syntax.files import Files
from dsgec.syntax.tables import read_table


def read_series(state: State, command: tree.Command, at: Location) -> dict[str, Array]:
    """The columns of `initval_file` or `histval_file`, from the earliest lag on."""
    options, origin, model = (
        {name: o.value for name, o in command.options.items()},
        state.program.origin,
        state.model,
    )
    name = options.get("datafile") or options.get("filename")
    if not name:
        raise error(
            "out-of-order", f"`{command.keyword}` needs a file", at, hint="write `datafile='paths.csv'`"
        )
    path = origin.folder / name.replace("\\", "/")
    if not path.suffix:
        found = (path.with_suffix(suffix) for suffix in (".csv", ".m", ".mat", ".xls", ".xlsx"))
        path = next(filter(origin.files.exists, found), path.with_suffix(".csv"))
    if path.suffix.lower() in (".m", ".mat", ".xls", ".xlsx"):
        hint = "save it as CSV, with a column for each variable"
        raise error(
            "unsupported", f"`{command.keyword}` reads only CSV files, not {path.name}", at, hint=hint
        )
    table = read_table(
        path, origin.files, (*model.variables, *model.shocks), at=at, unknown="ignore", blanks=True
    )

    def row(option: str) -> int:
        text, labels = options[option].upper(), [label.upper() for label in table.labels]
        if not text.isdecimal() and text not in labels:
            raise error(
                "bad-data", f"{path.name} has no row for {text}", at, hint="give a row's number or its date"
            )
        return int(text) - 1 if text.isdecimal() else labels.index(text)

    first = row("first_obs") if "first_obs" in options else 0
    if "first_simulation_period" in options:
        first = row("first_simulation_period") - reach(model)[0]
    last = row("last_obs") + 1 if "last_obs" in options else first + options.get("nobs", table.rows - first)
    if not 0 <= first < last <= table.rows:
        cause = f"{path.name} has {count(table.rows, 'row')}, so rows {first + 1} to {last} cannot be used"
        raise error("bad-data", cause, at, hint="the rows must include the periods before period 1")
    return {name: column[first:last] for name, column in table.columns.items()}


def use_initial_file(state: State, command: tree.Command, at: Location) -> None:
    state.data, state.history, state.initial = read_series(state, command, at), None, None
    for name, column in state.data.items():
        state.set(name, float(np.nan_to_num(column[0])))


def fill_timeline(state: State, timeline: Timeline) -> None:
    """Puts the columns of `initval_file` into a path that is being set up."""
    model, data = state.model, state.data or {}
    lags, leads = reach(model)
    rows = timeline.span(1 - lags, timeline.periods + leads)
    if absent := [name for name in (*model.variables, *model.shocks) if name not in data]:
        raise error("bad-data", f"the file of paths has no column for {listing(absent)}", hint="add them")
    for name, column in data.items():
        if len(column) < len(rows) or np.isnan(column[: len(rows)]).any():
            cause = f"the file of paths needs {len(rows)} values of {name}"
            hint = f"add {count(lags, 'lag')} and {count(leads, 'lead')} to the number of periods"
            raise error("bad-data", cause, hint=hint)
        rows[:, timeline.column(name)] = column[: len(rows)]


def use_history_file(state: State, command: tree.Command, at: Location) -> None:
    series, lags = read_series(state, command, at), reach(state.model)[0]
    dated = (
        (name, row + 1 - lags, value)
        for name, column in series.items()
        for row, value in enumerate(column[:lags])
    )
    state.history = {(name, period): float(value) for name, period, value in dated if not np.isnan(value)}
    if absent := sorted(
        {name for name, period in needed_history(state) if (name, period) not in state.history}
    ):
        cause = f"the file lacks values before period 1 for {listing(absent)}"
        raise error(
            "bad-data", cause, at, hint=f"give {count(lags, 'row')}, with a column for each lagged variable"
        )


def needed_history(state: State) -> list[tuple[str, int]]:
    compiled = state.program.compiled_for_paths
    return [held for index in compiled.structure.states.tolist() if (held := compiled.system.holds(index))]


def named_file(command: tree.Command, state: State, at: Location) -> Path:
    if len(command.options) != 1:
        raise error(
            "syntax", f"`{command.keyword}` takes one file name", at, hint="put it in parentheses and quotes"
        )
    return state.program.origin.folder / next(iter(command.options.values())).name.replace("\\", "/")


def read_values(path: Path, files: Files, at: Location | None) -> dict[str, float]:
    """A file of `save_params_and_steady_state`: a name and a value on each line."""
    file, values = files.text(path, at), {}
    for line in re.finditer(r"\S.*", file.text):
        try:
            name, value = line[0].split()
            values[name] = float(value)
        except ValueError:
            hint = "each line reads like `beta 0.99`"
            raise error(
                "bad-data", "this is not a name and a value", file.locate(line.start()), hint=hint
            ) from None
    return values


def use_values(state: State, values: dict[str, float], at: Location, warn: Warn) -> None:
    for name, value in values.items():
        if name in state.model.index:
            state.set(name, value)
    if unknown := [name for name in values if name not in state.model.index and not name.startswith("AUX_")]:
        warn(
            warning(
                "ignored-input",
                f"the file's {listing(unknown)} are not in this model",
                at,
                hint="check the names",
            )
        )


def read_innovations(path: Path, names: tuple[str, ...]) -> dict[str, Array]:
    """The file of `--shocks`."""
    table = read_table(path, Files(), names)
    if table.labels and table.labels[0].isdecimal() and 1 < int(table.labels[0]) < 1000:
        cause = f"the periods start at {table.labels[0]}, but the first row is always period 1"
        hint = "add rows of zeros for the periods before, or drop the period column"
        raise error("bad-data", cause, Location(str(path)), hint=hint)
    return table.columns
