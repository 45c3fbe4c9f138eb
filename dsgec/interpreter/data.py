"""Values that a model file reads from other files."""

import re
from pathlib import Path

import numpy as np

from dsgec.arrays import Array
from dsgec.data import DataTable, read_table
from dsgec.data.observations import find_values_file
from dsgec.data.pairs import read_pairs
from dsgec.diagnostics import Location, Warn, count, error, ignore, listing, warning
from dsgec.interpreter import data_window
from dsgec.interpreter.data_rows import DataRows
from dsgec.interpreter.state import State
from dsgec.interpreter.usage import Option, Topic
from dsgec.model.timeline import Timeline, reach
from dsgec.syntax import tree
from dsgec.syntax.files import Files


def read_series(state: State, command: tree.Command, at: Location, warn: Warn) -> DataRows:
    """Reads the file that a command names, and picks the rows that its options select."""
    model = state.model
    path = _data_file(state, command, at, warn)
    names = (*model.variables, *model.shocks)
    table = read_table(
        path, state.program.origin.files, names, at=at, unknown="ignore", blanks=True, warn=warn
    )
    settings = {
        name: data_window.Setting(name, str(option.value), model.source.locate(option.at, len(name)))
        for name, option in command.options.items()
        if name in data_window.OPTIONS
    }
    for name, option in command.options.items():
        if name in (*data_window.OPTIONS, "datafile" if "datafile" in command.options else "filename"):
            state.usage.use(Option(name, option.at))
    lags, leads = reach(model)
    rows = data_window.select_rows(table, settings, lags, leads)
    if not settings:
        _warn_of_other_periods(table, lags, warn)
    columns = {name: column[rows.start : rows.stop] for name, column in table.columns.items()}
    for name, levels in list(columns.items()):
        if model.kind(name) == "var" and "log" in model.symbols[name].options:
            columns.setdefault("LOG_" + name, np.log(np.where(levels > 0, levels, np.nan)))
    return DataRows(table, rows, columns, at)


def _data_file(state: State, command: tree.Command, at: Location, warn: Warn) -> Path:
    origin = state.program.origin
    option = command.options.get("datafile") or command.options.get("filename")
    if not option or not option.value:
        hint = "write `datafile='paths.csv'`"
        raise error("out-of-order", f"`{command.keyword}` needs a file", at, hint=hint)
    return find_values_file(origin.folder, option.value, origin.files, at, warn)


def _warn_of_other_periods(table: DataTable, lags: int, warn: Warn) -> None:
    """Warns if the rows are labelled as periods before the first, but not as those that they are used for."""
    periods = table.periods
    if periods is None or periods.is_index or periods.first_count is None:
        return
    first = periods.first_count
    if first <= 0 and first != 1 - lags:
        cause = (
            f"the row labelled {first} is used for period {1 - lags}, as the model has {count(lags, 'lag')}"
        )
        if first < 1 - lags:
            hint = f"to follow the labels, add `first_obs={2 - lags - first}`"
        else:
            hint = f"to follow the labels, start the file at period {1 - lags}"
        warn(warning("table-first-period", cause, periods.at, hint=hint))


def use_initial_file(state: State, command: tree.Command, at: Location, warn: Warn) -> None:
    """Keeps the file's paths, and makes their first row the current values. A history stays, as in Dynare."""
    data = read_series(state, command, at, warn)
    state.usage.replace(Topic.DATA, "this file of values", at)
    state.data = data
    state.initial = None
    for name, column in data.columns.items():
        if not np.isnan(column[0]):
            state.set(name, float(column[0]))
        elif state.model.kind(name) == "var":
            state.set(name, 0.0)  # Only a guess. A path that needs the value refuses it.
        else:
            state.set(name, data.unusable(name, 0))


def fill_timeline(state: State, timeline: Timeline) -> None:
    """Puts the columns of `initval_file` into a path that is being set up."""
    data = state.data
    assert data is not None
    model = state.model
    lags, leads = reach(model)
    rows = timeline.span(1 - lags, timeline.periods + leads)
    data.need_columns([*model.variables, *model.shocks])
    parts = [count(lags, "lag"), count(timeline.periods, "period"), count(leads, "lead")]
    data.need_rows(len(rows), f"the path takes a row for each of {listing(parts)}")
    for name, column in data.columns.items():
        values = column[: len(rows)]
        if np.isnan(values).any():
            raise data.unusable(name, int(np.isnan(values).argmax()))
        rows[:, timeline.column(name)] = values


def use_history_file(state: State, command: tree.Command, at: Location, warn: Warn) -> None:
    """Makes the first selected rows the values before period 1."""
    data = read_series(state, command, at, warn)
    lags = reach(state.model)[0]
    needed = needed_history(state)
    data.need_columns([name for name, _ in needed])
    data.need_rows(lags, f"give a row for each period before the first: the longest lag is {lags}")
    for name, period in needed:
        row = period + lags - 1
        if row >= 0 and np.isnan(data.columns[name][row]):
            raise data.unusable(name, row)
    state.usage.replace(Topic.HISTORY, "`histval_file`", at)
    state.history = {
        (name, row + 1 - lags): float(value)
        for name, column in data.columns.items()
        for row, value in enumerate(column[:lags])
        if not np.isnan(value)
    }


def needed_history(state: State) -> list[tuple[str, int]]:
    """Lists the past values that the model looks at, by name and period."""
    compiled = state.program.compiled_for_paths
    return [held for index in compiled.structure.states.tolist() if (held := compiled.system.holds(index))]


def named_file(command: tree.Command, state: State, at: Location) -> Path:
    """Gives the path of the one file that a command names in its parentheses."""
    if len(command.options) != 1:
        raise error(
            "syntax", f"`{command.keyword}` takes one file name", at, hint="put it in parentheses and quotes"
        )
    return state.program.origin.folder / next(iter(command.options.values())).name.replace("\\", "/")


def read_values(path: Path, files: Files, at: Location | None) -> dict[str, float]:
    """Reads a file that is just as `save_params_and_steady_state` writes it, and refuses any other."""
    file = files.text(path, at)
    values = {}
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


def load_values(path: Path, state: State, at: Location) -> dict[str, float]:
    """Reads the file of `load_params_and_steady_state`, which a person may have edited."""
    return read_pairs(state.program.origin.files.text(path, at), state.model.index)


def use_values(state: State, values: dict[str, float], at: Location, warn: Warn) -> None:
    """Sets parameters, variables and shocks, and warns of names that the model lacks."""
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


def read_innovations(path: Path, names: tuple[str, ...], warn: Warn = ignore) -> dict[str, Array]:
    """Reads the file of `--shocks`, whose first row is period 1."""
    table = read_table(path, Files(), names, warn=warn)
    periods = table.periods
    if periods is None or periods.first_count in (None, 1) or (periods.is_index and periods.first_count == 0):
        return table.columns
    first = periods.first_count
    assert first is not None
    cause = f"the periods start at {first}, but the first row is always period 1"
    if first > 1 and periods.is_index:
        hint = "if this column only numbers the rows, drop it, as pandas does with `index=False`"
    elif first > 1:
        hint = "add rows of zeros for the periods before, or drop the period column"
    else:
        hint = "remove the rows before period 1, or number the rows from 1"
    raise error("bad-data", cause, periods.at, hint=hint)
