"""Reads a long matrix of plain numbers in one go. Data files hold thousands, too many to parse one by one."""

import re

import numpy as np

from dsgec.matlab.tree import Brackets, Constant, Node
from dsgec.matlab.values import room, tidy

_SHORTEST = 200  # In characters.
_CONTINUATION = r"\.\.\.[^\n]*+\n"
_NUMBER = r"[-+]?+(?:(?:[0-9]++(?:\.(?!\.\.)[0-9]*+)?+|\.[0-9]++)(?:[eEdD][-+]?+[0-9]++)?+|NaN|nan|Inf|inf)"
_ELEMENT = rf"{_NUMBER}(?:[ \t]*+,|(?=[ \t\n;\]]|\.\.\.))"
_MATRIX = re.compile(rf"\[(?:[ \t\n;]++|{_ELEMENT}|{_CONTINUATION})*+\]")


def long_matrix_at(text: str, start: int) -> str:
    """Gives the text from a `[` to its `]` if it is long and holds only numbers, and else nothing."""
    match = _MATRIX.match(text, start)
    return match[0] if match and len(match[0]) >= _SHORTEST else ""


def parse_matrix(text: str) -> Node:
    """Converts the text that `long_matrix_at` gives to its value."""
    plain = re.sub(_CONTINUATION, " ", text[1:-1]).lower()
    lines = plain.replace("d", "e").replace(",", " ").replace(";", "\n").split("\n")
    widths = [width for line in lines if (width := len(line.split()))]
    room(sum(widths))
    if not widths:
        return Brackets((), is_cell=False)
    numbers = np.fromiter((float(word) for line in lines for word in line.split()), float)
    if len(set(widths)) == 1:
        return Constant(tidy(numbers.reshape(len(widths), -1)))
    rows = np.split(numbers, np.cumsum(widths)[:-1])  # They fail when they are joined, as short ones do.
    return Brackets(tuple((Constant(tidy(row[None, :])),) for row in rows), is_cell=False)
