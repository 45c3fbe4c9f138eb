"""Finds and reads the data of an estimation."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dsgec.data import frames, reading, workbook
from dsgec.data.table import DataTable, Wanted
from dsgec.diagnostics import Location, Warn, error, ignore, listing, warning
from dsgec.syntax.files import DYNARE_DATA_SUFFIXES, Files

_BEFORE_CSV = (".m", ".mat", ".xls", ".xlsx")  # Of several files of values, Dynare takes the first of these.
_OTHER_SUFFIXES = (".xlsm", ".ods", ".tsv", ".txt", ".dat")


def find_data_file(folder: Path, name: str, files: Files, at: Location | None) -> Path:
    """Finds the file that a `datafile` option names.

    As in Dynare, a name without a suffix must fit exactly one file. Dynare's formats come before the others.

    Args:
        folder: The model file's folder.
        name: The option's value, with or without a suffix.
        files: Looks on the disk.
        at: The option's place, for an error's message.

    Returns:
        The file's path.
    """
    path = folder / name.replace("\\", "/")
    has_suffix = path.suffix.lower() in DYNARE_DATA_SUFFIXES + _OTHER_SUFFIXES
    if has_suffix and files.exists(path):
        return path
    found = _with_suffixes(path, DYNARE_DATA_SUFFIXES, files) or _with_suffixes(path, _OTHER_SUFFIXES, files)
    if len(found) > 1:
        cause = f"'{name}' is ambiguous: it may be {listing((each.name for each in found), joint='or')}"
        raise error("bad-data", cause, at, hint=f"add the suffix, as in '{name}{found[0].suffix}'")
    if found:
        return found[0]
    if files.exists(path):
        return path
    near = _near_files(path, files)
    if near:
        hint = f"did you mean {listing((repr(each) for each in near), joint='or')}?"
    elif has_suffix:
        hint = f"check the name; the full path is '{os.path.abspath(path)}'"
    else:
        hint = f"check the name; '{os.path.abspath(path)}' was tried with {listing(DYNARE_DATA_SUFFIXES)}"
    raise error("file-not-found", f"cannot find the data file '{name}'", at, hint=hint)


def find_values_file(folder: Path, name: str, files: Files, at: Location | None, warn: Warn) -> Path:
    """Finds the file of `initval_file` or `histval_file`. Of several, CSV wins, and then Dynare's choice."""
    path = folder / name.replace("\\", "/")
    if path.suffix and files.exists(path):
        return path
    found = [] if path.suffix else _with_suffixes(path, (".csv", *_BEFORE_CSV), files)
    if len(found) < 2:
        return find_data_file(folder, name, files, at)
    chosen, *others = found
    cause = f"'{name}' means {chosen.name}, and not {listing((each.name for each in others), joint='or')}"
    if chosen.suffix.lower() == ".csv":  # Models that ran when only CSV was read must keep their results.
        cause += f"; Dynare would read {others[0].name}"
    warn(warning("ignored-input", cause, at, hint="add the suffix of the file that you mean"))
    return chosen


def _with_suffixes(path: Path, suffixes: Sequence[str], files: Files) -> list[Path]:
    """Lists the files whose name is `path` and one of the suffixes, in small letters or in capitals."""
    found = []
    for suffix in suffixes:
        spellings = (Path(f"{path}{suffix}"), Path(f"{path}{suffix.upper()}"))
        if match := next(filter(files.exists, spellings), None):
            found.append(match)
    return found


def _near_files(path: Path, files: Files) -> list[str]:
    """Names the data files that differ from `path` by a slip or by their suffix."""
    suffixes = DYNARE_DATA_SUFFIXES + _OTHER_SUFFIXES
    bare = path.with_suffix("") if path.suffix.lower() in suffixes else path
    near = [*_with_suffixes(bare, suffixes, files)]
    near += filter(None, (files.nearest(Path(f"{bare}{suffix}")) for suffix in suffixes))
    return list(dict.fromkeys(each.name for each in near if each.suffix.lower() in suffixes))


def read_observations(
    source: Any,
    names: Sequence[str],
    *,
    files: Files,
    sheet: str = "",
    cells: str = "",
    at: Location | None = None,
    warn: Warn = ignore,
) -> DataTable:
    """Reads the observed series. Row 1 is the one that Dynare counts as the first.

    Args:
        source: A file's path, a mapping of names to sequences, or a data frame.
        names: The observed variables. Other series are ignored.
        files: Reads files.
        sheet: In a workbook, the sheet's name or its number from 1. By default the first.
        cells: In a workbook, the range with the names and the data, as in "C3:F63". By default all.
        at: The place that asks for the data, for messages that have no place of their own.
        warn: Is given each warning.

    Returns:
        A column for each name, with NaN where a value is missing.
    """
    wanted = Wanted(names, warn, is_sample=True)
    if not isinstance(source, str | os.PathLike):
        return frames.read_frame(source, wanted, at)
    path = Path(source)
    if (sheet or cells) and not workbook.is_workbook(path, files.read(path, at)):
        cause = f"`{'xls_range' if cells else 'xls_sheet'}` has no effect, as {path.name} is not a workbook"
        warn(warning("ignored-input", cause, at, hint="remove it; `first_obs` and `nobs` select rows"))
    return reading.read_file(path, files, wanted, at, sheet, cells)
