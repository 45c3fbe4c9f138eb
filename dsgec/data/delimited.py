"""Cuts the text of a CSV file into rows of cells, and finds its header and its delimiter."""

import csv
import re
from collections.abc import Sequence

from dsgec import limits
from dsgec.data.numbers import NUMBER, is_missing
from dsgec.data.rows import Row, folded
from dsgec.diagnostics import Location, count, error, listing
from dsgec.syntax.decoding import tidy
from dsgec.syntax.source import TextFile

_ONE_COLUMN = "\n"  # No line holds it, so it cuts nothing.
_DELIMITERS = (_ONE_COLUMN, ";", "\t", ",", "|", " ")
MOST_TITLE_LINES = 100
_REMARKS = ("# ", "% ", "// ", "```")
_QUOTED_ROW_NAME = re.compile(r'"[^"]+"(?P<delimiter>[;\t, ])\s*[^\s;,]')


def read_rows(file: TextFile, names: Sequence[str]) -> tuple[Row, list[Row], str]:
    """Gives the header, the rows below it (empty ones too, but no remarks), and the delimiter."""
    limits.check_memory(400 * file.text.count("\n") + 40 * len(file.text), f"reading '{file.name}'")
    lines = [Row(file.name, number, text, []) for number, text in enumerate(file.text.split("\n"), 1)]
    header, delimiter = _find_header([line for line in lines if line.text.strip()], names, file.name)
    below = [line for line in lines[header.line :] if not line.text.startswith(_REMARKS)]
    if delimiter == _ONE_COLUMN and below and (row_name := _QUOTED_ROW_NAME.match(below[0].text)):
        delimiter = row_name["delimiter"]  # R writes no heading above its row names.
    return header, [split(line, delimiter) for line in below], delimiter


def split(line: Row, delimiter: str) -> Row:
    """Fills in the cells of a line. A space as delimiter stands for any run of spaces and tabs."""
    text = line.text.replace("\t", " ").strip() if delimiter == " " else line.text
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter.replace("\n", "\x1f"), skipinitialspace=True))
        except csv.Error:  # A cell of absurd length, which is refused later as no name or number.
            cells = [text]
    if not text.isascii():
        cells = [tidy(cell) for cell in cells]
    return Row(line.file, line.line, line.text, [cell.strip() for cell in cells], delimiter.strip(" \n"))


def _find_header(lines: list[Row], names: Sequence[str], file: str) -> tuple[Row, str]:
    """Finds the line above the numbers that holds most of `names`, and the delimiter that splits it so."""
    known = set(map(folded, names))
    delimiters: Sequence[str] = _DELIMITERS
    if lines and (declared := re.match(r'"?sep=(.)', lines[0].text, re.IGNORECASE)):
        lines = lines[1:]
        if declared[1] != '"':
            delimiters = [declared[1]]
    best: tuple[Row, str] | None = None
    best_score = (False, False, 0, 0)
    for line in lines[:MOST_TITLE_LINES]:
        splits = [(_split_header(line, delimiter), delimiter) for delimiter in delimiters]
        has_names = best_score[0]
        if any(_is_data(row, has_names and delimiter != " ") for row, delimiter in splits):
            break
        for row, delimiter in splits:
            matches = sum(folded(cell) in known for cell in row.cells)
            # Without a match, the likeliest header still gives the best message.
            fit = -sum(map(bool, row.cells)) if matches else sum(map(str.isidentifier, row.cells))
            score = (matches > 0, delimiter != " ", matches, fit)
            if best is None or score > best_score:
                best = (row, delimiter)
                best_score = score
    if best is None:
        at = lines[0].locate() if lines else Location(file)
        cause = "the table has no header above its numbers" if lines else "the table is empty"
        raise error("table-header", cause, at, hint=f"start it with a line of names, from {listing(names)}")
    refuse_names_in_a_column(best[0], known)
    return best


def _split_header(line: Row, delimiter: str) -> Row:
    """Splits a line that may be the header, without single quotes or the `#` that NumPy writes before it."""
    text = re.sub(r"^(#+|% )", "", line.text)
    row = split(line._replace(text=text), delimiter)
    return row._replace(text=line.text, cells=[cell.strip("'") for cell in row.cells])


def _is_data(row: Row, after_header: bool) -> bool:
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in row.cells if cell]
    return any(numeric) and (after_header or all(numeric))


def refuse_names_in_a_column(header: Row, known: set[str], start: int = 0) -> None:
    """Refuses a header whose cells from `start` on are a name and its values."""
    first, *others = header.cells[start:]
    values = [cell for cell in others if cell]
    if folded(first) in known and values and all(map(NUMBER.fullmatch, values)):
        cause = f"the values of `{first}` run along a row, but each name must head a column"
        raise error("table-header", cause, header.locate(start), hint="transpose the table")


def with_row_names(header: Row, rows: list[Row], names: Sequence[str], delimiter: str) -> Row:
    """Adds an empty first heading if each row starts with a name that has none, as R's `write.table` does."""
    if not rows or any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return header
    if not any(row.cells[-1] for row in rows):
        return header
    firsts = [row.cells[0] for row in rows]
    are_quoted = all(row.text.startswith('"') and not row.text.rstrip().endswith('"') for row in rows)
    are_quoted_counts = are_quoted and all(map(str.isdecimal, firsts))
    if folded(header.cells[0]) in map(folded, names):
        are_text = not any(NUMBER.fullmatch(cell) or is_missing(cell) for cell in firsts)
        counts = [str(number) for number in range(len(rows) + 1)]
        # Between commas, a count may as well be the whole part of a number with a decimal comma.
        count_rows = delimiter != "," and len(rows) > 2 and firsts in (counts[1:], counts[:-1])
        has_row_names = are_text or are_quoted_counts or count_rows
    else:
        has_row_names = are_quoted_counts and delimiter != ","
    return header._replace(cells=["", *header.cells], delimiter="") if has_row_names else header


def check_shape(header: Row, rows: list[Row], delimiter: str, allow_nameless: bool = False) -> None:
    """Refuses a table without rows, and a row whose cells do not fit under the header."""
    if not rows:
        raise error("table-row", "the table has no rows below its header", header.locate())
    first = next(column for column, heading in enumerate(header.cells) if heading)
    nameless = {column for column, heading in enumerate(header.cells) if not heading and column > first}
    if allow_nameless:  # After the last name, a value may be the rest of a number with a decimal comma.
        last = max(column for column, heading in enumerate(header.cells) if heading)
        nameless = {column for column in nameless if column > last and delimiter == ","}
    for row in rows:
        if row.text.count('"') % 2:
            hint = "close it; a cell cannot span lines"
            raise error("table-row", "a quote in this row is never closed", row.locate(), hint=hint)
        for column, cell in enumerate(row.cells):
            if cell and (column >= len(header.cells) or column in nameless):
                cause = f"the value `{cell[:40]}` is in column {column + 1}, which has no name in the header"
                hint = "name the column or remove it"
                if delimiter == ",":
                    hint += "; with decimal commas, separate the cells with semicolons"
                raise error("table-row", cause, row.locate(column), hint=hint)
        if delimiter == " " and len(row.cells) < len(header.cells):
            cause = f"this row has {count(len(row.cells), 'cell')}, and the header has {len(header.cells)}"
            raise error("table-row", cause, row.locate(), hint="fill in the missing values")
