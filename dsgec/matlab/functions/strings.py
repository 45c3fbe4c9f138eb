"""Strings, and numbers as text."""

import math
import re
from collections.abc import Callable

import numpy as np

from dsgec.arrays import Array
from dsgec.matlab.operators import characters
from dsgec.matlab.values import (
    Fault,
    Function,
    Value,
    cell,
    flat,
    integer,
    is_cell,
    is_text,
    known,
    matrix,
    reals,
    room,
    scalar,
    text,
    texts,
)

_CONVERSION = re.compile(r"(%%|%[-+ 0#]*+[0-9]*+(?:\.[0-9]*+)?[a-zA-Z*$]?)")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\"}
_DECIMAL = re.compile(r"\s*[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf)\s*", re.I | re.A)


def _sprintf(template: Value, *arguments: Value) -> str:
    """Formats values as MATLAB's `sprintf` does.

    The template repeats while arguments remain, and stops at the first conversion that has none.
    """
    pieces = _CONVERSION.split(re.sub(r"\\(.)", lambda match: _ESCAPES[match[1]], text(template)))
    pending = [x for value in arguments for x in ([value] if isinstance(value, str) else _numbers_in(value))]
    pending.reverse()
    has_conversion = any(piece != "%%" for piece in pieces[1::2])
    if has_conversion and not pending:
        raise ValueError
    output: list[str] = []
    length = 0
    while True:
        for number, piece in enumerate(pieces):
            is_conversion = number % 2 and piece != "%%"
            if is_conversion and not pending:
                return "".join(output)
            if is_conversion:
                output.append(_converted(piece, pending.pop()))
            else:
                output.append("%" if number % 2 else piece)
            length += len(output[-1]) + 1
        room(length)
        if not pending or not has_conversion:
            return "".join(output)


def _numbers_in(value: Value) -> list[float]:
    if is_text(value) or not np.size(value):
        raise ValueError
    room(np.size(value), 100)
    return flat(reals(value)).tolist()


def _converted(conversion: str, value: float | str) -> str:
    if max(map(int, re.findall("[0-9]+", conversion)), default=0) > 1000:
        raise ValueError
    letter = conversion[-1]
    if isinstance(value, str) != (letter == "s") or letter not in "sdiufeEgG":
        raise Fault(f"`{conversion}` is not supported with this argument")
    if isinstance(value, float) and not math.isfinite(value):
        width = re.sub(r"\..*|[+ #]|(?<![0-9])0", "", conversion[:-1])
        infinity = "Inf" if value > 0 else "-Inf"
        return f"{width}s" % ("NaN" if math.isnan(value) else infinity)
    if isinstance(value, float) and letter in "diu" and not value.is_integer():
        conversion = conversion[:-1] + "e"
    return conversion % value


def error_message(first: Value, *rest: Value) -> str:
    if rest and re.fullmatch(r"\w+(?::\w+)+", text(first)):
        return _sprintf(*rest)
    return _sprintf(first, *rest) if rest else text(first)


def _num2str(value: Value, style: Value = None) -> str:
    if isinstance(value, str):
        return value
    if is_text(style):
        if len(matrix(value)) > 1:  # Each row would be a line of its own.
            raise ValueError
        return _sprintf(style, value).strip()
    if style is not None:
        return _sprintf(f"%.{_digits(style)}g", scalar(value))
    number = scalar(value)
    if not math.isfinite(number) or (number.is_integer() and abs(number) < 1e15):
        return _sprintf("%d", number)
    return f"{number:.{min(max(math.floor(math.log10(abs(number))) + 5, 5), 16)}g}"


def _digits(value: Value) -> int:
    return min(integer(value), 99)


def _comparison(fold: Callable[[str], str], a: Value, b: Value) -> Array:
    def keys(value: Value, other: str) -> Array:
        if is_text(value) and not isinstance(value, str):
            raise ValueError
        items = list(flat(value)) if is_cell(value) else [value]
        comparable = [fold(item) if isinstance(known(item), str) else (other,) for item in items]
        return cell(comparable, value.shape if is_cell(value) else (1, 1))

    left = keys(a, "left")
    right = keys(b, "right")
    if left.shape != right.shape and 1 not in (left.size, right.size):
        raise ValueError
    return left == right


def _strncmp(a: Value, b: Value, count: Value) -> Array:
    if integer(count) < 1:
        raise ValueError
    return _comparison(lambda word: word[: integer(count)], a, b)


def _strmatch(start: Value, among: Value, flag: Value = None) -> Array:
    (word,) = texts(start)
    if not word or (flag is not None and text(flag) != "exact"):
        raise ValueError
    if flag is None:
        return np.flatnonzero([item.startswith(word) for item in texts(among)]) + 1
    return np.flatnonzero([item.rstrip(" ") == word.rstrip(" ") for item in texts(among)]) + 1


def _varlist_indices(wanted: Value, among: Value) -> Array:
    places = {name: place for place, name in enumerate(texts(among), 1)}
    return np.array([places[name.rstrip()] for name in texts(wanted)])


def _each(change: Callable[[str], str]) -> Function:
    return lambda v: cell(list(map(change, texts(v))), v.shape) if is_cell(v) else change(text(v))


def _char(*values: Value) -> Array:
    if len(values) == 1 and not is_cell(values[0]):
        return characters(values[0])
    rows = [row for value in values for row in texts(value)]
    width = max(map(len, rows))
    room(len(rows), width)
    return np.concatenate([matrix(row.ljust(width)) for row in rows])


def _joined(separator: str, words: list[str]) -> str:
    room(sum(map(len, words)) + len(separator) * len(words))
    return separator.join(words)


def _strrep(word: Value, old: Value, new: Value) -> str:
    pieces = text(word).split(text(old))
    if _strfind(word, old).size != len(pieces) - 1:  # MATLAB replaces overlapping matches too.
        raise ValueError
    return _joined(text(new), pieces)


def _fullfile(*parts: Value) -> str:
    path = _joined("/", [text(part) for part in parts if text(part)])
    return re.sub(r"(?<=[^:/])/+", "/", path)


def _str2double(value: Value) -> float:
    if _DECIMAL.fullmatch(text(value)):
        return float(value)
    if re.search("[0-9]|^[-+ ]*[ij] *$", value):  # Perhaps complex, or with separators.
        raise ValueError
    return math.nan


def _strfind(word: Value, part: Value) -> Array:
    starts = [match.start() + 1 for match in re.finditer(f"(?={re.escape(text(part))})", text(word)) if part]
    return np.array(starts, float).reshape(1, -1)


FUNCTIONS: dict[str, Function] = {
    "sprintf": _sprintf,
    "num2str": _num2str,
    "int2str": lambda x: _num2str(math.copysign(math.floor(abs(scalar(x)) + 0.5), scalar(x)) + 0.0),
    "str2double": _str2double,
    "strcmp": lambda a, b: _comparison(str, a, b),
    "strcmpi": lambda a, b: _comparison(str.lower, a, b),
    "strncmp": _strncmp,
    "strmatch": _strmatch,
    "strfind": _strfind,
    "varlist_indices": _varlist_indices,
    "upper": _each(str.upper),
    "lower": _each(str.lower),
    "strtrim": _each(str.strip),
    "deblank": _each(str.rstrip),
    "char": _char,
    "cellstr": lambda v: v if is_cell(v) else cell([row.rstrip() for row in texts(v)], (-1, 1)),
    "strcat": lambda *words: _joined("", [text(word).rstrip() for word in words]),
    "strjoin": lambda words, separator=" ": _joined(
        _sprintf(text(separator).replace("%", "%%")), texts(words)
    ),
    "strrep": _strrep,
    "filesep": lambda: "/",
    "fullfile": _fullfile,
}
