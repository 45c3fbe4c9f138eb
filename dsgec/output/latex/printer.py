"""Writes graph nodes and typed expressions as LaTeX, for math mode with `amsmath` and `amssymb`.

Brackets are never `\\left` and `\\right`, inside which TeX cannot break a line.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from dsgec.analysis.graph import Node
from dsgec.analysis.lowering import integer
from dsgec.analysis.printing import ATOM, COMPARISON, POWER, PRODUCT, SUM, Printer, Text
from dsgec.analysis.symbols import TREND_KINDS, VARIABLE_KINDS, Symbols
from dsgec.output.latex import names
from dsgec.output.latex.commands import NAMED_FUNCTIONS
from dsgec.output.latex.markup import Part, members, write
from dsgec.syntax import tree
from dsgec.syntax.functions import CONSTANTS, FUNCTIONS, OPERATORS

_RELATIONS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_FUNCTIONS = {"asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan", "log10": r"\log_{10}"}
_FUNCTIONS |= {"diff": r"\Delta", **{name: "\\" + name for name in NAMED_FUNCTIONS}}
_WIDEST_FRACTION = 60  # Visible characters. A wider one is written with a slash, so that it can break.


class LatexPrinter(Printer):
    """`static` leaves dates out. `unicode` keeps letters that pdfLaTeX lacks."""

    def __init__(self, symbols: Symbols, *, static: bool = False, unicode: bool = False) -> None:
        self.symbols = symbols
        self.static = static
        self.unicode = unicode
        self._written: dict[tuple[str, int | None, str], Text] = {}

    def name(self, name: str, lead: int | None = None, accent: str = "") -> str:
        """Writes any name, with a date if it has a `lead`, and under a "bar", a "hat" or a "tilde"."""
        return self._name(name, lead, accent).text

    def _name(self, name: str, lead: int | None = None, accent: str = "") -> Text:
        key = name, lead, accent
        if key not in self._written:
            symbol = self.symbols.get(name)
            part = names.typeset(name, symbol.tex if symbol else "", self.symbols)
            part = names.undated(part) if self._is_dated(name) else part
            part = names.accented(part, accent) if accent else part
            part = part if lead is None or self.static else names.dated(part, lead)
            self._written[key] = Text(
                write(part, unicode=self.unicode), ATOM if _takes_power(part) else POWER
            )
        return self._written[key]

    def _is_dated(self, name: str) -> bool:
        return name in self.symbols and self.symbols[name].kind in (*VARIABLE_KINDS, *TREND_KINDS)

    def compose(self, node: Node, args: Sequence[Text]) -> Text:
        if node.op == "number":
            return self._number(node.value)
        if node.op == "variable":
            return self._name(*node.value)
        if node.op in ("parameter", "steady", "trend"):
            accent = "bar" if node.op == "steady" and not self.static else ""
            return self._name(node.value, 0 if node.op == "trend" else None, accent)
        if node.op == "expectation":
            return self._expectation(node.value, args[0])
        return super().compose(node, args)

    def typed(self, node: tree.Expression, *, steady: bool = False) -> Text:
        """Writes an expression as it was typed. `steady` is for the inside of STEADY_STATE."""
        if isinstance(node, tree.Name) or (isinstance(node, tree.Call) and self._is_name(node)):
            lead = integer(node.arguments[0]) if isinstance(node, tree.Call) else 0
            if node.name.lower() in CONSTANTS and node.name not in self.symbols:
                return self._number(CONSTANTS[node.name.lower()])
            if self._is_dated(node.name) and not steady:
                return self._name(node.name, lead)
            is_constant = node.name in self.symbols and self.symbols[node.name].kind == "parameters"
            return self._name(node.name, None, "bar" if steady and not (is_constant or self.static) else "")
        if isinstance(node, tree.Call) and node.name.lower() == "steady_state":
            return self.typed(node.arguments[0], steady=True)
        args = [self.typed(child, steady=steady) for child in tree.children(node)]
        match node:
            case tree.Number():
                return self._number(node.value)
            case tree.Call():
                return self.function(node.name.lower(), args)
            case tree.Power():
                return self.power(*args)
            case tree.Negation():
                return self.sum(args, [-1])
            case tree.Expectation():
                return args[0] if steady else self._expectation(integer(node.lag) or 0, args[0])
            case tree.Chain():
                return self._chain(node.operators, args)
        return self._name(node.text)

    def _is_name(self, call: tree.Call) -> bool:
        is_built_in = call.name.lower() in FUNCTIONS or call.name.lower() in OPERATORS
        is_dated = len(call.arguments) == 1 and integer(call.arguments[0]) is not None
        return is_dated and (call.name in self.symbols or not is_built_in)

    def _chain(self, operators: Sequence[str], args: list[Text]) -> Text:
        signs = [1, *(1 if operator in "+*" else -1 for operator in operators)]
        if operators[0] in ("+", "-"):
            return self.sum(args, signs)
        if operators[0] in ("*", "/"):
            # As typed, `a / b * c` is a fraction and then a factor.
            starts = [0, *(i for i in range(1, len(args)) if signs[i] > signs[i - 1]), len(args)]
            return self._factors([self.product(args[a:b], signs[a:b]) for a, b in pairwise(starts)])
        result = args[0]
        for operator, arg in zip(operators, args[1:]):
            result = self.comparison(operator, result, arg)
        return result

    def condition(self, node: tree.Expression) -> str:
        """Writes a complementarity condition, in which `a < x < b` is two bounds."""
        if not isinstance(node, tree.Chain):
            return self.typed(node).text
        relations = ["", *(f" {_RELATIONS.get(operator, operator)} " for operator in node.operators)]
        return "".join(sign + self.typed(side).text for sign, side in zip(relations, node.operands))

    def number(self, value: float) -> str:
        if math.isnan(value):
            return r"\mathrm{NaN}"
        if math.isinf(value):
            return r"-\infty" if value < 0 else r"\infty"
        digits, _, exponent = super().number(float(value)).partition("e")
        return f"{digits} \\cdot 10^{{{int(exponent)}}}".removeprefix("1 \\cdot ") if exponent else digits

    def _number(self, value: float) -> Text:
        text = self.number(value)
        return Text(text, SUM if value < 0 else PRODUCT if "^" in text else ATOM)

    def within(self, part: Text, precedence: int) -> str:
        return part.text if part.precedence >= precedence else _fenced(part.text)

    def sum(self, args: Sequence[Text], signs: Sequence[int]) -> Text:
        if signs[0] > 0 and args[0].precedence == SUM:  # A first term needs no brackets.
            args = [args[0]._replace(precedence=PRODUCT), *args[1:]]
        return super().sum(args, signs)

    def product(self, args: Sequence[Text], powers: Sequence[int]) -> Text:
        above, below = (
            self._factors([arg for arg, power in zip(args, powers) if power == side]) for side in (1, -1)
        )
        if -1 not in powers:
            return above
        if max(_width(above.text), _width(below.text)) > _WIDEST_FRACTION:
            return Text(_fenced(f"{self.within(above, PRODUCT)} / {self.within(below, ATOM)}"))
        return Text(f"\\frac{{{above.text}}}{{{below.text}}}", POWER)

    def _factors(self, args: Sequence[Text]) -> Text:
        if len(args) < 2:
            return args[0] if args else Text("1")
        first, *rest = (self.within(arg, PRODUCT) for arg in args)
        # Side by side, 2 and 3 would read as 23, and 2 and a half as a mixed number.
        gaps = (r" \cdot " if re.match(r"\d|\\frac\{\d", factor) else r"\," for factor in rest)
        return Text(first + "".join(gap + factor for gap, factor in zip(gaps, rest)), PRODUCT)

    def power(self, base: Text, exponent: Text) -> Text:
        return Text(f"{self.within(base, ATOM)}^{{{exponent.text}}}", POWER)

    def comparison(self, operator: str, left: Text, right: Text) -> Text:
        relation = _RELATIONS.get(operator, operator)
        return Text(f"{self.within(left, SUM)} {relation} {self.within(right, SUM)}", COMPARISON)

    def function(self, name: str, args: Sequence[Text]) -> Text:
        inside = ", ".join(arg.text for arg in args)
        if name == "sqrt" and _width(inside) <= _WIDEST_FRACTION:
            return Text(f"\\sqrt{{{inside}}}", POWER)
        if name == "abs":
            return Text(_fenced(inside, "||"))
        return Text(_FUNCTIONS.get(name, f"\\operatorname{{{name}}}") + _fenced(inside), POWER)

    def _expectation(self, lead: int, body: Text) -> Text:
        date = f"t{lead:+d}" if lead else "t"
        return body if self.static else Text(f"\\mathbb{{E}}_{{{date}}}{_fenced(body.text, '[]')}", POWER)


def _fenced(text: str, marks: str = "()") -> str:
    if r"\frac" in text:
        return f"\\Bigl{marks[0]}{text}\\Bigr{marks[1]}"
    return f"{marks[0]}{text}{marks[1]}"


def _width(text: str) -> int:
    return len(re.sub(r"\\(?:math\w+|frac|Big.|,)|(\\)[A-Za-z]+|[{}_^ ]", r"\1", text))


def _takes_power(name: Part) -> bool:
    *before, last = members(name)
    base, _, above = last.args if last.kind == "scripts" else (last, last, Part("row"))
    is_one_letter = not before or (before[0].text, base.text) == ("(", ")")
    return is_one_letter and not members(above) and base.text != "frac"
