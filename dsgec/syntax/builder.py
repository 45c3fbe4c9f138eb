"""Runs the Lark parser on one piece of text, and builds the tree as it goes."""

import functools
import threading
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer

from dsgec.syntax import grammars, tree
from dsgec.syntax.scanner import Chunk

_STARTS = ["declaration", "command", "assignment", "model_item", "shock_item", "homotopy_item", "expression"]
_STARTS += ["selection", "estimated_item", "trend_item", "group_item", "comparison_command"]
_KINDS = {"|e": "var", "|x": "varexo", "|p": "parameters"}


class ShockLine(NamedTuple):
    """A line of a `shocks` block that needs its neighbours to mean anything."""

    at: int
    word: str
    content: Any


class _Builder(Transformer[Token, Any]):
    """One method for each rule of grammar/model.lark."""

    chunk = Chunk(0, "")
    declarations: list[tree.Declaration]

    def _at(self, token: Token) -> int:
        return self.chunk.at + (token.start_pos or 0)

    def _name(self, token: Token) -> tree.Name:
        return tree.Name(self._at(token), token.value)

    def number(self, parts: list[Any]) -> tree.Number:
        return tree.Number(self._at(parts[0]), float(parts[0].lower().replace("d", "e")))

    def name(self, parts: list[Any]) -> tree.Name:
        return self._name(parts[0])

    def declared_on_the_fly(self, parts: list[Any]) -> tree.Name:
        name = self._name(parts[0])
        self.declarations.append(tree.Declaration(name.at, _KINDS[parts[1]], {}, (tree.Declared(*name),)))
        return name

    def field(self, parts: list[Any]) -> tree.Native:
        return tree.Native(*self._name(parts[0]))

    def call(self, parts: list[Any]) -> tree.Call:
        return tree.Call(self._at(parts[0]), parts[0].value, tuple(filter(None, parts[1:])))

    def expectation(self, parts: list[Any]) -> tree.Expectation:
        return tree.Expectation(self._at(parts[0]), parts[1], parts[2])

    def signed(self, parts: list[Any]) -> tree.Expression:
        sign, operand = parts
        if sign == "+":
            return operand
        return (
            operand.operand if isinstance(operand, tree.Negation) else tree.Negation(self._at(sign), operand)
        )

    def power(self, parts: list[Any]) -> tree.Power:
        return tree.Power(parts[0].at, *parts)

    def sum(self, parts: list[Any]) -> tree.Chain:
        return tree.Chain(parts[0].at, tuple(parts[::2]), tuple([token.value for token in parts[1::2]]))

    product = comparison = expression = sum

    def declaration(self, parts: list[Any]) -> tuple[list[tree.Option], tuple[tree.Declared, ...]]:
        return parts[0] or [], tuple(parts[1:])

    def declared(self, parts: list[Any]) -> tree.Declared:
        name, tex, attributes = parts
        long_name = {tag.name.lower(): tag.value for tag in attributes or ()}.get("long_name", "")
        return tree.Declared(self._at(name), name.value, tex[1:-1] if tex else "", long_name)

    def tags(self, parts: list[Any]) -> tuple[tree.Option, ...]:
        return tuple(parts)

    attributes = tags

    def tag(self, parts: list[Any]) -> tree.Option:
        return tree.Option(self._at(parts[0]), parts[0].value, parts[1][1:-1] if parts[1] else "")

    def command(self, parts: list[Any]) -> tuple[list[tree.Option], tuple[tree.Name, ...]]:
        return parts[0] or [], tuple(map(self._name, parts[1:]))

    def comparison_command(self, parts: list[Any]) -> tuple[list[tree.Option], list[tuple[tree.Name, float]]]:
        return parts[0] or [], parts[1:]

    def compared(self, parts: list[Any]) -> tuple[tree.Name, float]:
        weight = self.number(parts[1:]).value if parts[1] else 1.0
        return tree.Name(self._at(parts[0]), parts[0].strip("'\"")), weight

    def options(self, parts: list[Any]) -> list[tree.Option]:
        return list(filter(None, parts))

    def option(self, parts: list[Any]) -> tree.Option:
        return tree.Option(self._at(parts[0]), parts[0].value, parts[1])

    def selection(self, parts: list[Any]) -> list[tree.Option]:
        return parts

    def tag_group(self, parts: list[Any]) -> tree.Option:
        return tree.Option(parts[0].at, "", parts)

    def unnamed_option(self, parts: list[Any]) -> tree.Option:
        return tree.Option(self._at(parts[0]), parts[0][1:-1], None)

    def value(self, parts: list[Any]) -> Chunk:
        start = parts[0].start_pos
        end = parts[-1].end_pos
        return Chunk(self.chunk.at + start, self.chunk.text[start:end])

    def value_group(self, parts: list[Any]) -> Token:
        return Token("RAW", "", start_pos=parts[0].start_pos, end_pos=parts[-1].end_pos)

    def assignment(self, parts: list[Any]) -> tree.Assignment:
        name, period, operator, value = parts
        return tree.Assignment(self._at(name), name.value, value, operator.value, period)

    def local(self, parts: list[Any]) -> tree.Assignment:
        return tree.Assignment(self._at(parts[0]), parts[0].value, parts[1])

    def equation(self, parts: list[Any]) -> tree.Equation:
        return tree.Equation(parts[1].at, *parts)

    def homotopy_item(self, parts: list[Any]) -> tree.Homotopy:
        name, first, second = parts
        return tree.Homotopy(self._at(name), name.value, first if second else None, second or first)

    def estimated_item(self, parts: list[Any]) -> tree.Estimated:
        return parts[0]._replace(fields=tuple(parts[1:]))

    def estimated_parameter(self, parts: list[Any]) -> tree.Estimated:
        return tree.Estimated(self.chunk.at, "parameter", tuple(map(self._name, parts)), ())

    def estimated_stderr(self, parts: list[Any]) -> tree.Estimated:
        return self.estimated_parameter(parts)._replace(kind="stderr")

    def estimated_corr(self, parts: list[Any]) -> tree.Estimated:
        return self.estimated_parameter(parts)._replace(kind="corr")

    def estimated_field(self, parts: list[Any]) -> tree.Expression | None:
        return parts[0]

    def trend_item(self, parts: list[Any]) -> tree.ObservationTrend:
        return tree.ObservationTrend(self._at(parts[0]), parts[0].value, parts[1])

    def group_item(self, parts: list[Any]) -> tree.ShockGroup:
        label = parts[0].strip("'\"")
        return tree.ShockGroup(self._at(parts[0]), label, tuple(map(self._name, parts[1:])))

    def shock_name(self, parts: list[Any]) -> ShockLine:
        return ShockLine(self.chunk.at, "var", self._name(parts[0]))

    def shock_variance(self, parts: list[Any]) -> tree.Covariance:
        return tree.Covariance(
            self.chunk.at, "var", tuple(map(self._name, filter(None, parts[:2]))), parts[2]
        )

    def shock_correlation(self, parts: list[Any]) -> tree.Covariance:
        return self.shock_variance(parts)._replace(kind="corr")

    def shock_stderr(self, parts: list[Any]) -> ShockLine:
        return ShockLine(self.chunk.at, "stderr", parts[0])

    def shock_periods(self, parts: list[Any]) -> ShockLine:
        return ShockLine(self.chunk.at, "periods", tuple(parts))

    def period_range(self, parts: list[Any]) -> tuple[int, int]:
        return int(parts[0]), int(parts[1] or parts[0])

    def shock_values(self, parts: list[Any]) -> ShockLine:
        return ShockLine(self.chunk.at, parts[0].lower(), tuple(parts[1:]))


@functools.cache
def _parser() -> tuple[Lark, _Builder, threading.Lock]:
    builder = _Builder()
    return grammars.parser("model", start=_STARTS, transformer=builder), builder, threading.Lock()


def build(chunk: Chunk, start: str, declarations: list[tree.Declaration] | None = None) -> Any:
    """Parses one piece of text into its tree.

    Args:
        chunk: The text, with its offset in the file.
        start: The rule of grammar/model.lark to parse it by.
        declarations: A list that is given the names declared on the fly, as in `c|e`.

    Returns:
        What that rule builds, such as an expression or an equation.

    Raises:
        lark.UnexpectedInput: If the text does not fit the rule.
    """
    parser, builder, lock = _parser()
    with lock:
        builder.chunk = chunk
        builder.declarations = [] if declarations is None else declarations
        return parser.parse(chunk.text, start=start)
