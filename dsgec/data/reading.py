"""Picks the reader for a file of data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from dsgec.data import delimited, grid, workbook
from dsgec.data.table import DataTable, Wanted
from dsgec.diagnostics import Location, Warn, ignore
from dsgec.syntax.files import Files


def read_table(
    path: Path,
    files: Files,
    names: Sequence[str],
    *,
    at: Location | None = None,
    unknown: Literal["refuse", "ignore"] = "refuse",
    blanks: bool = False,
    by_period: bool = True,
    warn: Warn = ignore,
) -> DataTable:
    """Reads the columns of a table that have the wanted names.

    Args:
        path: A workbook, a MAT-file, a `.m` file, or text under any other suffix.
        files: Reads it.
        names: The names to look for. The table need not have all of them.
        at: The place that asks for the file, for an error's message.
        unknown: What to do with a column of numbers under another name.
        blanks: Whether a missing value is allowed, and read as NaN.
        by_period: Whether each row is one period, so that labels must be in order and have no gaps.
        warn: Is given each warning.

    Returns:
        The numbers by name, with the rows' labels and places.
    """
    wanted = Wanted(names, warn, refuse_unknown=unknown == "refuse", blanks=blanks, by_period=by_period)
    return read_file(path, files, wanted, at)


def read_file(
    path: Path, files: Files, wanted: Wanted, at: Location | None, sheet: str = "", cells: str = ""
) -> DataTable:
    """Reads a file in the format that its suffix names. `sheet` and `cells` count only in a workbook."""
    suffix = path.suffix.lower()
    if suffix in (".m", ".mat"):
        from dsgec.data import matlab_files  # Most runs need none of this, and start sooner without it.

        read = matlab_files.read_script if suffix == ".m" else matlab_files.read_saved
        return read(path, files, wanted, at)
    if workbook.is_workbook(path, files.read(path, at)):
        return grid.from_sheet(workbook.read_sheet(path, files, sheet, cells, at), wanted)
    header, below, delimiter = delimited.read_rows(files.text(path, at), wanted.names)
    return grid.from_text(header, below, delimiter, wanted)
