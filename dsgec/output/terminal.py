"""Sections as text that a Dynare user recognises, and that fits the screen."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from dsgec.diagnostics.message import printable
from dsgec.output.sections import NamedNumbers, Notes, Section, Tabulated

_LABEL_WIDTH = 12
_CELL_WIDTH = 11
_ROWS_A_COLUMN = 12


class Paragraph(NamedTuple):
    title: str
    lines: list[str]


def paragraphs(sections: Iterable[Section], width: int) -> Iterator[Paragraph]:
    """Lays out the sections that are printed, in lines of at most `width` characters."""
    for section in sections:
        if not isinstance(section, Notes | NamedNumbers | Tabulated) or not section.printed:
            continue
        if isinstance(section, Notes):
            lines = list(section.lines)
        elif isinstance(section, NamedNumbers):
            lines = _in_columns(section.numbers, section.digits, width)
        else:
            lines = _tabulated(section, width)
        yield Paragraph(section.title, [part for line in lines for part in _wrapped(line, width)])


def _tabulated(section: Tabulated, width: int) -> list[str]:
    lines = list(section.notes)
    for table in section.shown:
        if section.is_trimmed:
            kept = max(2, (width - _LABEL_WIDTH) // _CELL_WIDTH)
            table = table._replace(columns=table.columns[:kept], values=table.values[:, :kept])
            lines.append("")
        lines += table.text(width, decimals=section.decimals, file=section.file)
    return [*lines, *section.closing]


def _wrapped(line: str, width: int) -> list[str]:
    return [line] if len(line) <= width else textwrap.wrap(line, width, subsequent_indent="    ")


def _in_columns(numbers: Mapping[str, float], digits: int, width: int) -> list[str]:
    """Lists names and values down the page, in several columns if there are many."""
    # A tiny value may be the true one, so none is rounded to zero. Adding 0.0 drops the sign of -0.
    cells = {name: f"{value + 0.0:.{digits}g}" for name, value in numbers.items()}
    left = max(map(len, cells), default=0)
    right = max(map(len, cells.values()), default=0)
    entries = [f"{printable(name):<{left}}  {value:>{right}}" for name, value in cells.items()]
    columns = max(1, min((width + 4) // (left + right + 6), -(-len(entries) // _ROWS_A_COLUMN)))
    rows = -(-len(entries) // columns)
    return ["    ".join(entries[row::rows]) for row in range(rows)]
