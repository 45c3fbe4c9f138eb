"""Parses macro expressions and the arguments of directives, by grammar/macro.lark."""

import functools
import re
from collections.abc import Iterable
from typing import Any

import lark
from lark import Token

from dsgec import limits
from dsgec.diagnostics import Error, error
from dsgec.syntax import grammars
from dsgec.syntax.macro.tree import CONSTANTS, Node, Site

_CLOSERS = {"(": ")", "[": "]"}
_FORMS = {
    "value": "",
    "loop": "write `@#for NAME in ARRAY`, as in `@#for i in 1:3`",
    "definition": "write `@#define NAME = VALUE`",
}
# A pattern for the text at which parsing stopped, and the advice for it.
_HABITS = {
    r"'": 'macro strings take double quotes, as in "US"',
    r";": "remove the `;`: a directive ends with its line",
    r"%": "a comment after a directive starts with `//`; for a remainder, use `mod(a, b)`",
    r"(?<=/)\*": "a comment after a directive starts with `//`",
    r"(?<=\*)\*": "write `^` for a power",
    r"\^": "add parentheses: `(a^b)^c` or `a^(b^c)`",
    r"~": "write `!` for not, and `!=` for not equal",
    r"=(?!=)": "write `==` to compare",
    r"@\{": "in a directive or in `@{...}`, use a macro variable by its bare name",
    r"and\b": "write `&&`",
    r"or\b": "write `||`",
    r"if\b": "a filter is written with `when`",
    r"(?<=\bnot )": "write `!` for not",
    r"\\": "to continue a directive, end its line with two backslashes",
    r"\{": "arrays take square brackets",
}


class _MisplacedError(Exception):
    """Text that fits the grammar but means nothing. Holds the cause and the node."""


def parse(text: str, rule: str, site: Site) -> Node:
    """Parses a directive's argument by the rule "value", "loop" or "definition"."""
    try:
        tree: Any = _parser().parse(text, start=rule)
    except lark.UnexpectedInput as failure:
        raise _explain(failure, text, rule, site) from None
    except _MisplacedError as failure:
        cause, node = failure.args
        raise error("macro-syntax", cause, site.locate(node.start, node.length), hint=_FORMS[rule]) from None
    limits.NESTING.check(tree.depth, "the depth of this macro expression", site.locate())
    return tree


@functools.cache
def _parser() -> lark.Lark:
    return grammars.parser("macro", start=list(_FORMS), transformer=_Builder())


def _node(kind: str, detail: Any, children: Iterable[Node] = (), at: Token | Node | None = None) -> Node:
    parts = tuple(children)
    at = at or next(iter(parts), Node("", None))
    start, length = (at.start_pos or 0, len(at)) if isinstance(at, Token) else (at.start, at.length)
    depth = 1 + max((part.depth for part in parts), default=0)
    return Node(kind, detail, parts, start, length, depth, 1 + sum(part.size for part in parts))


def _names(nodes: Iterable[Node]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for node in nodes:
        if node.kind != "name":
            raise _MisplacedError("expected the name of a macro variable", node)
        if node.detail in names:
            raise _MisplacedError(f"`{node.detail}` is named twice", node)
        names[node.detail] = None
    return tuple(names)


def _comprehension(kind: str, source: Node, condition: Node | None, *result: Node) -> Node:
    """Builds the node of a loop or comprehension. Its detail is the name to bind, or a tuple of names."""
    if source.kind != "member":
        raise _MisplacedError("expected `NAME in ARRAY`", source)
    target, array = source.children
    names = _names(target.children) if target.kind == "tuple" else _names([target])[0]
    return _node(kind, names, (array, condition or Node("constant", True), *result), source)


@lark.v_args(inline=True)
class _Builder(lark.Transformer[Token, Node]):
    def value(self, expression: Node) -> Node:
        return expression

    def loop(self, source: Node, condition: Node | None) -> Node:
        return _comprehension("filter" if condition else "each", source, condition)

    def define_variable(self, name: Token, value: Node | None) -> Node:
        return _node("variable", _names([self.name(name)]), [value or Node("constant", 1.0)], name)

    def define_function(self, name: Token, parameters: tuple[Node, ...], body: Node) -> Node:
        return _node("function", _names([self.name(name)]) + _names(parameters), [body], name)

    def logical(self, *parts: Any) -> Node:
        return _node("logical", parts[1] == "||", parts[::2], parts[1])

    def chain(self, *parts: Any) -> Node:
        symbols = tuple(_node("symbol", str(token), at=token) for token in parts[1::2])
        return _node("chain", symbols, parts[::2])

    def member(self, part: Node, word: Token, whole: Node) -> Node:
        return _node("member", None, (part, whole), word)

    def span(self, *bounds: Node | None) -> Node:
        return _node("span", None, filter(None, bounds))

    def prefix(self, symbol: Token, operand: Node) -> Node:
        return _node("prefix", symbol.strip("()").strip().lower(), [operand], symbol)

    def number(self, token: Token) -> Node:
        return _node("constant", float(token.lower().replace("d", "e")), at=token)

    def string(self, token: Token) -> Node:
        return _node("constant", token[1:-1], at=token)

    def name(self, token: Token) -> Node:
        if token.lower() in CONSTANTS:
            return _node("constant", CONSTANTS[token.lower()], at=token)
        return _node("name", str(token), at=token)

    def call(self, name: Token, arguments: tuple[Node, ...]) -> Node:
        if name.lower() != "defined":
            return _node("call", str(name), arguments, name)
        if len(arguments) != 1:
            raise _MisplacedError("`defined` takes one name", self.name(name))
        return _node("defined", _names(arguments)[0], at=name)

    def index(self, whole: Node, subscripts: tuple[Node, ...]) -> Node:
        return _node("index", None, (whole, *subscripts))

    def make_tuple(self, *items: Node) -> Node:
        return _node("tuple", None, items)

    def make_array(self, items: tuple[Node, ...]) -> Node:
        return _node("array", None, items)

    def filtering(self, source: Node, condition: Node) -> Node:
        return _comprehension("filter", source, condition)

    def mapping(self, result: Node, source: Node, condition: Node | None) -> Node:
        return _comprehension("map", source, condition, result)

    def items(self, *items: Node) -> tuple[Node, ...]:
        return items


def _explain(failure: lark.UnexpectedInput, text: str, rule: str, site: Site) -> Error:
    token = getattr(failure, "token", None)
    ended = token is not None and token.type == "$END"
    stop = len(text.rstrip()) if ended else failure.pos_in_stream or 0
    opened = []
    for mark in re.finditer(r'//.*|"[^"\n]*"|["()\[\]]', text):
        if mark[0] == '"' and mark.start() <= stop:
            return error("macro-syntax", 'this string lacks its closing `"`', site.locate(mark.start()))
        if mark[0] in _CLOSERS:
            opened.append(mark)
        elif mark[0] in _CLOSERS.values():
            del opened[-1:]
    if ended and opened:
        bracket = opened[-1][0]
        hint = (
            f"add `{_CLOSERS[bracket]}`; to continue a directive on the next line, end this one with `\\\\`"
        )
        return error(
            "macro-syntax", f"this `{bracket}` is never closed", site.locate(opened[-1].start()), hint=hint
        )
    if ended:
        cause = "the macro expression is incomplete" if text.strip() else "expected a macro expression"
        return error("macro-syntax", cause, site.locate(stop), hint=_FORMS[rule])
    unexpected = str(token or text[stop])[:40]
    habits = (advice for habit, advice in _HABITS.items() if re.compile(habit).match(text, stop))
    hint = (
        _FORMS[rule]
        if unexpected == "=" and rule != "value" and "=" not in text[:stop]
        else next(habits, _FORMS[rule])
    )
    return error(
        "macro-syntax",
        f"unexpected `{unexpected}` in a macro expression",
        site.locate(stop, len(unexpected)),
        hint=hint,
    )
