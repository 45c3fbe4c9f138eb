"""A sweep's tables as CSV, a stretch of rows at a time, and its summary."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import orjson

from dsgec.arrays import Array
from dsgec.output.tables import csv_cell
from dsgec.sweep.rows import Rows, Tally


def table(parameters: Sequence[str], statistics: Sequence[str], parts: Iterable[Rows]) -> Iterator[bytes]:
    """Writes sweep.csv, with numbers to full precision, and an empty cell for one that does not exist."""
    yield _line([*parameters, "status", *statistics])
    for rows in parts:
        columns = [_numbers(rows.points), [status.encode() for status in rows.statuses]]
        if statistics:
            columns.append(_numbers(rows.values))
        yield b"".join(b",".join(cells) + b"\n" for cells in zip(*columns))


def notes(parts: Iterable[Rows]) -> Iterator[bytes]:
    """Writes sweep_notes.csv. `row` counts the rows of the table from 1, below its header."""
    yield _line(["row", "severity", "code", "cause"])
    for rows in parts:
        yield b"".join(_line([str(row + 1), *words]) for row, *words in rows.notes)


def summary(tally: Tally) -> list[str]:
    """Writes a line for each status, with its number and share of the points."""
    counts = ((status, number) for status, number in tally.statuses.items() if number)
    return [f"{status:<20}{number:>10,}{number / tally.done:>9.1%}" for status, number in counts]


def _line(cells: Iterable[object]) -> bytes:
    return ",".join(csv_cell(str(cell)) for cell in cells).encode() + b"\n"


def _numbers(values: Array) -> list[bytes]:
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    return text[2:-2].replace(b"null", b"").split(b"],[")
