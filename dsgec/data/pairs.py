"""Reads a list of names with one value each, as typed or as saved from a spreadsheet or a data frame."""

import re
from collections.abc import Collection

from dsgec.data.delimited import split
from dsgec.data.numbers import NUMBER, NumberReader
from dsgec.data.rows import Row
from dsgec.diagnostics import Error, Location, closest, error
from dsgec.syntax.source import TextFile

_DELIMITERS = ("=", ":", ";", "\t", "|", " ", ",")
_NAME = re.compile(r"[^\W\d][^\s,;=:|]*")
_REMARK = re.compile(r"^\s*(?:[#%]|//|```).*|\s(?:#\s|//).*|(?<=[\s;])%\s*\w.*")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE)  # Saved for a name without a value.


def read_pairs(file: TextFile, names: Collection[str]) -> dict[str, float]:
    """Reads a list of names with one value each.

    Args:
        file: The list's text.
        names: The model's names. Lines above and below the list are skipped, unless they are about these.

    Returns:
        The value of each name in the list, whether or not it is among `names`.
    """
    texts = (_REMARK.sub("", text).rstrip(" \t;,") for text in file.text.split("\n"))
    lines = [Row(file.name, number, text, []) for number, text in enumerate(texts, 1) if text]
    pairs = [_as_pair(line) for line in lines]
    listed = [number for number, line in enumerate(lines) if _is_listed(line, pairs[number], names)]
    if not listed:
        if lines:
            raise _not_a_pair(lines[0])
        raise error("bad-data", "the file is empty", Location(file.name), hint="save the values again")
    has_semicolons = any(pair and pair.delimiter == ";" for pair in pairs)
    reader = NumberReader(";" if has_semicolons else " ", blanks=False)
    values = {}
    for number in range(listed[0], listed[-1] + 1):
        pair = pairs[number]
        if pair is None:
            raise _not_a_pair(lines[number])
        *_, name, text = pair.cells
        if _NOT_FINITE.fullmatch(text):
            values[name] = float(text)
        else:
            values[name] = reader.read(pair, len(pair.cells) - 1, name)
    reader.check_decimal_mark()
    return values


def _as_pair(line: Row) -> Row | None:
    """Splits a line whose last two cells are a name and a value. A row number may come before them."""
    for delimiter in _DELIMITERS:
        row = split(line, delimiter)
        cells = row.cells
        if len(cells) == 3 and (cells[0].isdecimal() or not cells[0]):
            cells = cells[1:]
        if len(cells) == 2 and _NAME.fullmatch(cells[0]):
            return row
    return None


def _is_listed(line: Row, pair: Row | None, names: Collection[str]) -> bool:
    """Tells whether a line belongs to the list, and is no title, header or footer."""
    if pair and (NUMBER.fullmatch(pair.cells[-1]) or _NOT_FINITE.fullmatch(pair.cells[-1])):
        return True
    word = _NAME.match(line.text.replace('"', " ").lstrip(" \t") if pair is None else pair.cells[-2])
    if word is None:
        return False
    return word[0] in names or (any(map(str.isdecimal, line.text)) and bool(closest(word[0], names)))


def _not_a_pair(line: Row) -> Error:
    hint = "each line reads like `beta 0.99`"
    return error("bad-data", "this is not a name and a value", line.locate(), hint=hint)
