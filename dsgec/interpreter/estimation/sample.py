"""Reads the data that a command asks for, and joins them with what the file says of them."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dsgec.analysis.graph import Node, leaves
from dsgec.data import DataTable, workbook
from dsgec.data.observations import find_data_file, read_observations
from dsgec.diagnostics import Location, count, error, listing, warning
from dsgec.diagnostics.errors import InputError
from dsgec.estimation.kalman.start import UNIT_MODULUS
from dsgec.estimation.state_space import Start
from dsgec.interpreter import data_window
from dsgec.interpreter.overrides import GivenData
from dsgec.interpreter.session import Session
from dsgec.interpreter.state import EDITED_COVARIANCES
from dsgec.interpreter.usage import Topic
from dsgec.model.estimation.measurement import InitialState, Measurement, Sample
from dsgec.model.estimation.quantities import Volatility
from dsgec.model.formulas import Formulas
from dsgec.solvers.roots import CRITERIUM
from dsgec.syntax import tree
from dsgec.syntax.files import Files


@dataclass(frozen=True, kw_only=True)
class SampleOptions:
    """The options that all commands on data share, and the flag `--data`."""

    datafile: str
    xls_sheet: str
    xls_range: str
    first_obs: str
    nobs: str
    prefilter: int
    loglinear: bool
    logdata: bool
    lik_init: int
    diffuse_filter: bool
    kalman_algo: int
    heteroskedastic_filter: bool
    presample: int = 0
    qz_criterium: float = CRITERIUM
    data: GivenData | None = None


def measurement_of(session: Session, command: tree.Command, options: SampleOptions) -> Measurement:
    """Reads the data, and gathers all that the filter needs beside parameters and variances."""
    setup = session.estimation
    setup.need(Topic.OBSERVATIONS)
    session.state.need([EDITED_COVARIANCES])
    session.carried.refuse_unfollowed()
    if not session.model.observed:
        hint = "list the variables that the data hold, as in `varobs y infl;`, above this command"
        raise error("out-of-order", f"`{command.keyword}` needs observed variables", hint=hint)
    if options.prefilter > 1:
        raise error("option-value", "`prefilter` is 0 or 1", place_of(session, command, "prefilter"))
    start = _start(session, command, options)
    criterium = options.qz_criterium
    if start is Start.STATIONARY:
        criterium = min(criterium, UNIT_MODULUS)  # This start counts a unit root as explosive.
    steady_options = session.steady.options()
    if start is Start.DIFFUSE:  # With a drift, a unit root has no steady state to check.
        steady_options = replace(steady_options, nocheck=True)
    sample = _sample(session, command, options)
    slopes = [setup.slopes.get(name, session.model.graph.zero) for name in sample.names]
    places = np.array(list(setup.initial_state), dtype=np.intp)
    levels = list(setup.initial_state.values())
    return Measurement(
        compiled=session.program.compiled,
        sample=sample,
        steady_options=steady_options,
        criterium=criterium,
        start=start,
        loglinear=options.loglinear,
        prefilter=bool(options.prefilter),
        presample=options.presample,
        slopes=Formulas(session.model, slopes) if setup.slopes else None,
        initial_state=InitialState(places, Formulas(session.model, levels)) if levels else None,
        volatility=_volatility(session, options, sample),
    )


def formula_parameters(session: Session) -> list[str]:
    """Lists the parameters in the trends' slopes and in the filter's initial state."""
    nodes: list[Node] = [*session.estimation.slopes.values(), *session.estimation.initial_state.values()]
    return leaves(nodes, "parameter")


def need_formula_parameters(session: Session) -> None:
    """Raises the reason why a parameter in a trend or in the initial state has no value, if one has none."""
    names = [name for name in formula_parameters(session) if name not in session.model.closed_form_names]
    for name in names:
        session.usage.use_slot(Topic.PARAMETERS, name)
    session.evaluator.need_parameters(names)


def read_data(session: Session, command: tree.Command, options: SampleOptions) -> DataTable:
    """Reads all rows of the observed series, from the caller's data or else from `datafile`."""
    origin = session.program.origin
    at = place_of(session, command, "datafile")
    files = origin.files
    if any(getattr(each, "keyword", "") == "data" for each in session.program.above(command)):
        hint = "give `datafile`, `first_obs` and `nobs` as options here, and remove `data`"
        raise error("unsupported", "the `data` command is not supported", hint=hint)
    if options.data:
        source = options.data.source
        if isinstance(source, DataTable):
            return source
        if isinstance(source, str | os.PathLike):
            files = Files()  # It is not a part of the model, and may have changed since an earlier call.
            source = find_data_file(Path(), os.fspath(source), files, None)
    elif options.datafile:
        session.check_unwritten(command, options.datafile)
        source = find_data_file(origin.folder, options.datafile, files, at)
    else:
        hint = "add the option `datafile='data.csv'`, or use `dsgec estimate --data FILE`"
        raise error("out-of-order", f"`{command.keyword}` needs data", hint=hint)
    is_workbook = isinstance(source, Path) and workbook.is_workbook(source, files.read(source, at))
    if not is_workbook:
        session.usage.decline("xls_sheet xls_range", "the data are not in a workbook")
    return read_observations(
        source,
        session.model.observed,
        files=files,
        sheet=options.xls_sheet if is_workbook else "",
        cells=options.xls_range if is_workbook else "",
        at=at,
        warn=session.warn,
    )


def place_of(session: Session, command: tree.Command, option: str) -> Location:
    """Finds an option in the command, or else gives the command's own place."""
    given = command.options.get(option)
    return session.program.source.locate(given.at, len(option)) if given and given.at else session.at


def _start(session: Session, command: tree.Command, options: SampleOptions) -> Start:
    at = place_of(session, command, "lik_init")
    if options.lik_init not in (1, 2, 3):
        hint = "use 1 for a stationary start, 2 for a wide one, or 3 for the exact diffuse one"
        raise error("unsupported", f"`lik_init={options.lik_init}` is not supported", at, hint=hint)
    if options.kalman_algo > 4:
        at = place_of(session, command, "kalman_algo")
        raise error("option-value", "`kalman_algo` runs from 0 to 4", at, hint="leave it out")
    if not (options.diffuse_filter or options.kalman_algo > 2):
        return Start(options.lik_init)
    if options.lik_init == 2:
        cause = "`lik_init=2` and the diffuse filter are two different starts"
        raise error("option-value", cause, at, hint="leave one out")
    return Start.DIFFUSE


def _sample(session: Session, command: tree.Command, options: SampleOptions) -> Sample:
    table = read_data(session, command, options)
    rows = _rows(session, command, options, table)
    names = session.model.observed
    values = np.column_stack([table.columns[name][rows.start : rows.stop] for name in names])
    if options.logdata and not options.loglinear:
        session.usage.decline("logdata", "it is for `loglinear`")
    if options.loglinear and not options.logdata:
        for period, column in np.argwhere(values <= 0):
            name = names[column]
            row = rows[period]
            cause = f"`loglinear` takes logs of the data, but `{name}` is {values[period, column]:.6g}"
            hint = "if the data are logs already, add the option `logdata`"
            at = table.locate(name, row)
            raise error("bad-data", f"{cause} at {table.describe(name, row)}", at, hint=hint)
        values = np.log(values)

    counted = ~np.isnan(values[options.presample :])
    if not counted.any():
        cause = f"the {count(len(rows), 'row')} of {table.name} that are used hold no observation"
        if options.presample:
            cause += f" after `presample={options.presample}`"
        raise error("bad-sample", cause, hint="add rows, or change `first_obs`, `nobs` or `presample`")
    if empty := [f"`{name}`" for name, column in zip(names, values.T) if np.isnan(column).all()]:
        cause = f"the sample holds no value of {listing(empty)}"
        hint = "check the data file, or drop it from `varobs`"
        session.warn(warning("ignored-input", cause, hint=hint))
    return Sample(names, values, rows.start + 1, table.labels[rows.start : rows.stop], table.name)


def _rows(session: Session, command: tree.Command, options: SampleOptions, table: DataTable) -> range:
    """Picks the rows that `first_obs` and `nobs` select."""
    settings = {}
    for name, value in (("first_obs", options.first_obs), ("nobs", options.nobs)):
        at = place_of(session, command, name)
        if re.search(r"[\[:]", value):
            cause = f"estimation on several samples, as `{name}={value}` asks for, is not supported"
            hint = "give one number, and repeat the command with `@#for` for each sample"
            raise error("unsupported", cause, at, hint=hint)
        if value == "0" or (name == "nobs" and value and not value.isdecimal()):
            raise error("option-value", f"`{name}` counts rows, from 1", at, hint="write 1 or more")
        if value:
            settings[name] = data_window.Setting(name, value, at)
    is_inherited = "nobs" not in command.options and options.nobs == session.estimation.implied_nobs
    try:
        rows = data_window.select_rows(table, settings, 0, 0)
    except InputError as failure:
        if not is_inherited:
            raise
        note = f"as in Dynare, `nobs={options.nobs}` stays from the last command"
        raise InputError(replace(failure.diagnostics[0], notes=(note,), hint="give `nobs` here")) from None
    if is_inherited and rows.stop < table.rows:
        left_out = count(table.rows - rows.stop, "row")
        cause = f"as in Dynare, `nobs={options.nobs}` stays from the last command, and leaves out {left_out}"
        session.warn(warning("sample-carried-over", cause, hint="give `nobs` here"))
    if not options.first_obs:
        session.carried.set("first_obs", "1")
    if not options.nobs:
        session.estimation.implied_nobs = str(len(rows))
        session.carried.set("nobs", str(len(rows)))
    return rows


def _volatility(session: Session, options: SampleOptions, sample: Sample) -> Volatility | None:
    setup = session.estimation
    if not options.heteroskedastic_filter:
        return None
    setup.need(Topic.VOLATILITY)
    if not setup.deviations:
        session.usage.decline("heteroskedastic_filter", "no `heteroskedastic_shocks` block comes before it")
        return None
    scales = np.full((sample.periods, len(session.model.shocks)), np.nan)
    values = scales.copy()
    for change in setup.deviations:
        periods = slice(*(max(0, row - sample.first_row) for row in (change.first, change.last + 1)))
        (scales if change.is_scale else values)[periods, change.shock] = change.value
        if (~np.isnan(scales + values)).any():
            cause = f"`{session.model.shocks[change.shock]}` has both `scales` and `values` in one period"
            raise error("bad-shock-path", cause, change.at, hint="give each period only one of them")
        if not len(scales[periods]):
            last_row = sample.first_row + sample.periods - 1
            cause = f"the periods {change.first}:{change.last} have no effect"
            hint = f"they count the data's rows, and the sample is rows {sample.first_row} to {last_row}"
            session.warn(warning("ignored-input", cause, change.at, hint=hint))
    return Volatility(np.nan_to_num(scales, nan=1.0), values)
