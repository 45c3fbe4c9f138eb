"""Finds what one statement gives twice, so that neither value is dropped in silence.

A repeat is an error where Dynare refuses it. Where Dynare lets the later value win, it is a warning.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from dsgec.diagnostics import Diagnostic, line_of, warning
from dsgec.syntax import tree
from dsgec.syntax.source import Source

# Each of these sets the same thing as another option.
_SAME_OPTION = {"print": "noprint", "graph": "nograph", "hp_ngrid": "filtered_theoretical_moments_grid"}
# Dynare lets these options be repeated, and all options of these statements.
_REPEATABLE_OPTIONS = ("graph_format", "dr_algo", "simul_algo")
_WITH_REPEATABLE_OPTIONS = ("model", "model_options", "external_function")
_KEEP_ONE = "remove one of the two, or correct its name"

_BY_PERIOD = ("histval", "filter_initial_state")


class _Entry(NamedTuple):
    """Something that a statement gives. Two entries with one key give the same thing."""

    key: Hashable
    at: int
    length: int
    what: str
    value: object = None  # Equal for two entries that are written alike.
    hint: str = _KEEP_ONE


def in_options(keyword: str, options: Iterable[tree.Option], source: Source) -> Iterator[Diagnostic]:
    """Yields an error or a warning for each option that a statement has twice.

    Args:
        keyword: The statement's keyword.
        options: Its options as typed, each with a `Chunk` of text or None as its value.
        source: The file's text.
    """
    entries = []
    for at, written, value in options:
        name = written.lower()
        text = value and value.text
        what = f"the option `{name}`"
        entries.append(_Entry(_SAME_OPTION.get(name, name), at, len(name), what, text, "keep one of the two"))
    for first, second in _pairs(entries):
        if keyword in _WITH_REPEATABLE_OPTIONS or first.key in _REPEATABLE_OPTIONS:
            yield from _warning_if_lost(first, second, source)
        else:
            yield _error(first, second, source)


def in_block(block: tree.Block, source: Source) -> Iterator[Diagnostic]:
    """Yields an error or a warning for each value, tag or bound that a block gives twice."""
    if block.keyword in ("initval", "endval"):
        yield from _overwritten_values(block, source)
    for first, second in _pairs(_entries(block)):
        if block.keyword == "homotopy_setup":
            yield from _warning_if_lost(first, second, source)
        else:
            yield _error(first, second, source)
    if block.keyword == "shocks":
        yield from _variances_given_as_pairs(block, source)
    for item in block.items:
        if isinstance(item, tree.ShockPath):
            yield from _overlapping_periods(item, source)
        elif isinstance(item, tree.Equation) and item.tags:
            yield from _repeated_tags(item, source)


def _entries(block: tree.Block) -> Iterator[_Entry]:
    """Yields the lines of a block in which nothing may stand twice."""
    for item in block.items:
        match item:
            case tree.Covariance(names=(shock,)):
                yield _variance(shock, item)
            case tree.Covariance(names=(one, other)):
                what = f"the covariance or correlation of `{one.name}` and `{other.name}`"
                yield _Entry(frozenset((one.name, other.name)), one.at, len(one.name), what)
            case tree.ShockPath(shock=(at, name)):
                hint = "correct the name, or join the two, as in `periods 1 2; values 0.1 0.2;`"
                yield _Entry(
                    ("path", name, item.kind == "scales"), at, len(name), f"the path of `{name}`", hint=hint
                )
            case tree.Homotopy(at, name, start, end):
                value = (start and _spelling(start), _spelling(end))
                yield _Entry(name, at, len(name), f"the homotopy of `{name}`", value)
            case tree.Estimated(at, kind, names):
                written = ", ".join(name for _, name in names)
                what = f"`{written}`" if kind == "parameter" else f"`{kind} {written}`"
                key = kind, frozenset(name for _, name in names)
                yield _Entry(key, names[0].at, len(names[0].name), what)
            case tree.ObservationTrend(at, name):
                yield _Entry(name, at, len(name), f"the trend of `{name}`")
            case tree.ShockGroup(at, label):
                yield _Entry(label, at, len(label), f"the group `{label}`")
            case tree.Assignment(at, name) if block.keyword in _BY_PERIOD and item.period:
                period = tree.integer(item.period)
                if period is not None:
                    hint = "remove one of the two, or correct its name or period"
                    yield _Entry((name, period), at, len(name), f"`{name}({period})`", hint=hint)


def _variance(shock: tree.Name, item: tree.Covariance) -> _Entry:
    what = f"the variance or `stderr` of `{shock.name}`"
    return _Entry(shock.name, shock.at, len(shock.name), what, (item.kind, _spelling(item.value)))


def _variances_given_as_pairs(block: tree.Block, source: Source) -> Iterator[Diagnostic]:
    """Warns where `var e, e = ...` replaces a variance, which it does wherever it stands in the block."""
    items = [item for item in block.items if isinstance(item, tree.Covariance)]
    variances = {item.names[0].name: item for item in items if len(item.names) == 1}
    for item in items:
        shock = item.names[0]
        is_own_pair = item.kind == "var" and len(item.names) == 2 and item.names[1].name == shock.name
        if is_own_pair and shock.name in variances:
            plain = variances[shock.name]
            yield from _warning_if_lost(_variance(plain.names[0], plain), _variance(shock, item), source)


def _overwritten_values(block: tree.Block, source: Source) -> Iterator[Diagnostic]:
    """Warns of each value in `initval` or `endval` that is replaced before any line has used it."""
    unused: dict[str, _Entry] = {}
    for item in block.items:
        if not isinstance(item, tree.Assignment):
            continue
        for node in tree.names_in(item.value):
            unused.pop(node.name, None)
        entry = _Entry(item.name, item.at, len(item.name), f"`{item.name}`", _spelling(item.value))
        if item.name in unused and item.operator == "=":
            yield from _warning_if_lost(unused[item.name], entry, source)
        unused[item.name] = entry


def _overlapping_periods(path: tree.ShockPath, source: Source) -> Iterator[Diagnostic]:
    """Warns of the first period to which one entry gives two different values."""
    ranges = sorted(zip(path.periods, path.values), key=lambda pair: pair[0])
    reach = -1  # The last period that the ranges so far cover.
    value_there = None
    for (first, last), value in ranges:
        if first <= reach and _spelling(value) != value_there:
            at = source.locate(path.shock.at, len(path.shock.name))
            cause = f"the periods of `{path.shock.name}` overlap, so period {first} is given twice"
            yield warning("value-replaced", cause, at, hint="list each period once")
            return
        if last > reach:
            reach = last
            value_there = _spelling(value)


def _repeated_tags(equation: tree.Equation, source: Source) -> Iterator[Diagnostic]:
    both_bounds = "write both bounds in one condition, as in `-0.1 < r < 0.1`"
    entries = []
    for at, written, value in equation.tags:
        name = written.lower()
        hint = both_bounds if name == "mcp" else "keep one of the two"
        entries.append(_Entry(name, at, len(name), f"the tag `{name}`", value, hint))
    spellings = {tag.at: tag.name for tag in equation.tags}
    for first, second in _pairs(entries):
        if spellings[first.at] == spellings[second.at]:
            yield _error(first, second, source)
        else:  # To Dynare, `name` and `NAME` are two tags.
            yield from _warning_if_lost(first, second, source)
    tag = next((entry for entry in entries if entry.key == "mcp"), None)
    if tag and equation.complement:
        bound = tag._replace(what="this equation's bound")
        yield _error(bound, bound._replace(at=equation.complement.at, length=1), source)


def _pairs(entries: Iterable[_Entry]) -> Iterator[tuple[_Entry, _Entry]]:
    """Yields each entry that repeats a key, after the entry that last had that key."""
    latest: dict[Hashable, _Entry] = {}
    for entry in entries:
        if entry.key in latest:
            yield latest[entry.key], entry
        latest[entry.key] = entry


def _spelling(expression: tree.Expression) -> list[object]:
    """Describes an expression without its place, so that two that are written alike compare equal."""
    parts: list[object] = []
    for node in tree.walk(expression):
        parts += [type(node), len(tree.children(node))]
        parts += [getattr(node, field, None) for field in ("value", "name", "operators", "text")]
    return parts


def _error(first: _Entry, second: _Entry, source: Source) -> Diagnostic:
    at = source.locate(second.at, second.length)
    line = line_of(source.locate(first.at), at)
    cause = f"{second.what} is given twice: first on {line}"
    diagnostic = Diagnostic("error", "given-twice", cause, at, second.hint)
    if first.what != second.what and isinstance(first.key, str):
        return replace(diagnostic, cause=f"{second.what} sets what {first.what} has set, on {line}")
    return diagnostic


def _warning_if_lost(first: _Entry, second: _Entry, source: Source) -> Iterator[Diagnostic]:
    if first.value != second.value:
        at = source.locate(second.at, second.length)
        line = line_of(source.locate(first.at), at)
        cause = f"{second.what} is given twice, so the value on {line} is not used"
        yield warning("value-replaced", cause, at, hint=second.hint)
