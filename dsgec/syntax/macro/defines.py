"""Macro values given from outside the file: by `-DNAME=VALUE`, or from Python."""

import numbers
import re
from collections.abc import Iterable, Mapping

from dsgec.diagnostics import Error, error, ignore
from dsgec.syntax.decoding import tidy
from dsgec.syntax.macro.budget import Budget
from dsgec.syntax.macro.evaluator import MacroEvaluator
from dsgec.syntax.macro.tree import CONSTANTS, Node, Site
from dsgec.syntax.macro.values import Group, Value, group
from dsgec.syntax.source import TextFile

_BARE_WORD = re.compile(r"(\.{0,2}[/\\])?[^\W\d][\w./\\:-]*")


def values(defines: Mapping[str, object], budget: Budget) -> dict[str, Value]:
    return {_checked(name): _from_python(name, value, budget, 1) for name, value in defines.items()}


def parse(text: str) -> tuple[str, object]:
    """Reads `NAME=VALUE` into the name and a Python value. A name alone gets the value 1."""
    name, equals, written = (part.strip() for part in tidy(text).partition("="))
    _checked(name)
    if not equals:
        return name, 1.0
    if _BARE_WORD.fullmatch(written) and written.lower() not in CONSTANTS:
        return name, written
    from dsgec.syntax.macro import expressions

    site = Site(TextFile("-D", written), 0)
    try:
        tree = _with_words_quoted(expressions.parse(written, "value", site))
        return name, _to_python(MacroEvaluator({}, Budget(), ignore).value(tree, site))
    except Error as failure:
        cause = f"cannot read the value in -D{text[:80]}: {failure.diagnostics[0].cause}"
        hint = f"""write a macro expression; protect a string from the shell, as in -D{name}='"some text"'"""
        raise error("bad-argument", cause, hint=hint) from None


def _checked(name: object) -> str:
    if not (isinstance(name, str) and name.isidentifier()) or name.lower() in CONSTANTS:
        raise error(
            "bad-argument", f"'{name}' cannot name a macro variable", hint="write NAME=VALUE, as in N=4"
        )
    return name


def _with_words_quoted(node: Node) -> Node:
    """Reads bare words as strings, since the shell turns `["US","EA"]` into `[US,EA]`."""
    if node.kind in ("array", "tuple"):
        return node._replace(children=tuple([_with_words_quoted(child) for child in node.children]))
    return node._replace(kind="constant") if node.kind == "name" else node


def _to_python(value: Value) -> object:
    if isinstance(value, Group):
        items = [_to_python(item) for item in value.items]
        return items if value.kind == "array" else tuple(items)
    return value


def _from_python(name: str, value: object, budget: Budget, depth: int) -> Value:
    budget.check_depth(depth, f"the depth of the macro value `{name}`")
    budget.spend(1, f"the macro value `{name}`")
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars.
        value = value.tolist()
    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Real):
        try:
            return float(value)
        except OverflowError:
            raise error("bad-argument", f"the macro value `{name}` is too large for a real") from None
    if isinstance(value, list | tuple | range):
        items: Iterable[Value] = [_from_python(name, item, budget, depth + 1) for item in value]
        return group("tuple" if isinstance(value, tuple) else "array", items, budget)
    hint = "give a bool, a number, a string, or a list or tuple of those"
    raise error("bad-argument", f"the macro value `{name}` cannot be a {type(value).__name__}", hint=hint)
