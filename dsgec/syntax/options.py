"""The options of statements: their types, and the groups that several statements share."""

import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from dsgec import limits


class OptionSpec(NamedTuple):
    """One option of one statement.

    Attributes:
        kind: How its value is written. See `EXAMPLES`.
        fields: The fields of `options_` that giving it sets. One that starts with `_` is dsgec's own.
        carries: Whether a statement that leaves it out takes it from the first of these fields.
        negates: Whether it sets its fields to the opposite of its value, as `print` does to `noprint`.
        is_length: Whether it counts periods, and so must stay within the horizon limit.
        names_kind: For an option that lists declared names, the kind that they must be of.
    """

    kind: str
    default: Any
    summary: str
    effect: Literal["used", "accepted", "refused"] = "used"
    fields: tuple[str, ...] = ()
    carries: bool = False
    negates: bool = False
    is_length: bool = False
    names_kind: str = ""


OptionSpecs = dict[str, OptionSpec]


def local(kind: str, default: Any, summary: str) -> OptionSpec:
    """Describes an option that holds for its own statement only."""
    return OptionSpec(kind, default, summary)


def carried(fields: str, kind: str, default: Any, summary: str) -> OptionSpec:
    """Describes an option that stays in these fields of `options_`, for later commands too."""
    return OptionSpec(kind, default, summary, fields=tuple(fields.split()), carries=True)


def length(fields: str, default: int, summary: str) -> OptionSpec:
    """Describes a number of periods. It carries over if it stays in any fields of `options_`."""
    stays_in = tuple(fields.split())
    return OptionSpec("count", default, summary, fields=stays_in, carries=bool(stays_in), is_length=True)


def flag(summary: str) -> OptionSpec:
    """Describes a flag that holds for its own statement only."""
    return local("flag", False, summary)


def carried_flag(field: str, summary: str) -> OptionSpec:
    """Describes a flag that stays set for later commands."""
    return carried(field, "flag", False, summary)


def algorithms(names: str) -> OptionSpecs:
    """Describes options that only say how Dynare should compute a result."""
    spec = OptionSpec("any", None, "Picks or tunes one of Dynare's algorithms.", "accepted")
    return dict.fromkeys(names.split(), spec)


def formats(names: str) -> OptionSpecs:
    """Describes options that only say how Dynare should show a result."""
    spec = OptionSpec("any", None, "Picks one of Dynare's output formats.", "accepted")
    return dict.fromkeys(names.split(), spec)


def refused(names: str) -> OptionSpecs:
    """Describes options that dsgec refuses."""
    spec = OptionSpec("any", None, "Changes the result in a way that dsgec does not follow.", "refused")
    return dict.fromkeys(names.split(), spec)


PRINTING = {
    "noprint": carried_flag("noprint", "`run` prints nothing for this command."),
    "print": carried_flag("noprint", "Undoes `noprint`.")._replace(negates=True),
}
GRAPHS = {
    "nograph": carried_flag("nograph", "`run` draws no figures for this command."),
    "graph": carried_flag("nograph", "Undoes `nograph`.")._replace(negates=True),
    "graph_format": carried(
        "graph_format", "names", (), "Formats of figures: `pdf`, `eps`, `svg`, `png` or `none`."
    ),
    **formats("nodisplay"),
}
SOLVE_ALGO = {"solve_algo": carried("solve_algo", "count", 4, "At 10 or 11, steady states keep to bounds.")}
ROOTS = {
    "qz_criterium": carried("qz_criterium", "number", 1 + 1e-6, "A root is stable below this modulus."),
    **SOLVE_ALGO,
    **algorithms("qz_zero_threshold"),
}
LMMCP = {"lmmcp": carried_flag("lmmcp.status", "Enforces `mcp` tags and complementarity conditions.")}
ENDVAL_STEADY = {
    "endval_steady": carried_flag(
        "simul.endval_steady", "The path ends at the steady state of the terminal shocks."
    )
}
DATAFILE = {"datafile": local("text", "", "The data file: CSV, Excel, MAT or `.m`.")}
ALL_VALUES = {"all_values_required": flag("Every variable must be given a value.")}
LEARNT_IN = {"learnt_in": local("count", 1, "The period in which agents first hear of this.")}
OVERWRITE = {"overwrite": flag("Drops earlier `shocks` and `mshocks` blocks.")}
EQUATION_TAGS = {"write_equation_tags": flag("Writes each equation's tags too.")}

EXAMPLES = {
    "count": "a whole number, such as 20",
    "number": "a number, such as 1600",
    "counts": "whole numbers, such as [1 4 8] or [1:20]",
    "band": "two numbers, such as [6 32]",
    "names": "names, such as (a, b)",
    "names?": "names, such as (a, b)",
    "text": "a value",
    "word": "a number or a name",
    "name?": "a name",
    "row": "a whole number, such as 20",
    "share?": "a share, such as 0.25",
    "flag": "no value",
    "expression": "an expression",
}


def convert(kind: str, text: str | None) -> Any:
    """Reads an option's value from `text`, which is None for a bare flag. Raises ValueError on a misfit."""
    if text is None:
        if kind not in _BARE:
            raise ValueError(kind)
        return _BARE[kind]
    return _READERS[kind](text.strip())


def _count(text: str) -> int:
    value = _number(text)
    if not 0 <= value < float("inf") or value != int(value):
        raise ValueError(text)
    return int(value)


def _number(text: str) -> float:
    value = float(text.lower().replace("d", "e"))
    if not value >= 0:
        raise ValueError(text)
    return value


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.sub(r"\s*:\s*", ":", text).strip("[]()").replace(",", " ").replace("'", " ").split())


def _counts(text: str) -> tuple[int, ...]:
    horizons: list[int] = []
    for word in _words(text):
        first, _, last = word.partition(":")
        low = _count(first)
        high = _count(last or first)
        if not 1 <= low <= high:
            raise ValueError(text)
        limits.HORIZON.check(high, f"a horizon of {high}")
        limits.HORIZON.check(len(horizons) + high - low + 1, "the length of this list of horizons")
        horizons += range(low, high + 1)
    return tuple(horizons)


def _band(text: str) -> tuple[float, float]:
    shortest, longest = map(_number, _words(text))
    if not 0 < shortest < longest:
        raise ValueError(text)
    return shortest, longest


def _word(text: str) -> str:
    try:
        return str(_count(text))
    except ValueError:
        return text.strip("'\"")


def _row(text: str) -> str:
    """Reads a number of rows, a date, or a range of rows. The command decides which of these it can use."""
    if text.isidentifier() or re.match(r"-|\d*\.\d*[1-9]|\S+\s+[^\W\d]", text):
        raise ValueError(text)
    return _word(text)


def _truth(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError(text)
    return text.lower() == "true"


_BARE: dict[str, Any] = {
    "flag": True,
    "any": True,
    "band": (6.0, 32.0),
    "names?": (),
    "name?": "default",
    "share?": 0.33,
}
_READERS: dict[str, Callable[[str], Any]] = {
    "flag": _truth,
    "any": str,
    "count": _count,
    "number": _number,
    "share?": _number,
    "counts": _counts,
    "band": _band,
    "names": _words,
    "names?": _words,
    "text": lambda text: text.strip("'\""),
    "word": _word,
    "name?": _word,
    "row": _row,
}
