"""Parses one MATLAB statement, by precedence climbing: inside brackets, spaces decide the grammar."""

from dsgec.limits import NESTING
from dsgec.matlab.literals import parse_matrix
from dsgec.matlab.tokens import Token, tokens, unquoted
from dsgec.matlab.tree import (
    Access,
    Assignment,
    Brackets,
    Chain,
    Constant,
    End,
    Lambda,
    Node,
    Range,
    Step,
    Unary,
)
from dsgec.matlab.values import Fault, tidy

_LEVELS = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", r"* / \ .* ./ .\ ", "^ .^ ' .'")
_PRECEDENCE = {operator: level for level, row in enumerate(_LEVELS) for operator in row.split()}
_POWER = len(_LEVELS) - 1
_PREFIXES = ("-", "+", "~", "!")


def parse_statement(text: str) -> Assignment | Node:
    parser = _Parser(text)
    tree = parser.statement()
    if parser.next.kind:
        raise parser.unexpected()
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [token for token in tokens(text) if token.kind != "\n" or token.bracket in ("[", "{")]
        self.tokens += [Token("", "", len(text), True, "", False)] * 2
        self.position = 0
        self.depth = 0
        self.in_row = False

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        token = self.next
        if not token.kind:
            raise self.unexpected()
        self.position += 1
        return token

    def accept(self, *kinds: str) -> bool:
        is_next = self.next.kind in kinds
        if is_next:
            self.position += 1
        return is_next

    def expect(self, kind: str) -> str:
        if self.next.kind != kind:
            raise self.unexpected()
        return self.take().text

    def unexpected(self) -> Fault:
        word = self.next.text.strip()
        return Fault(f"`{word[:40]}` is not expected here" if word else "the statement is not complete")

    def statement(self) -> Assignment | Node:
        left = self.expression()
        if self.accept("="):
            several = isinstance(left, Brackets) and len(left.rows) == 1
            nodes = left.rows[0] if isinstance(left, Brackets) and several else (left,)
            targets = tuple(node for node in nodes if isinstance(node, Access))
            if len(targets) < len(nodes):
                raise Fault("the left side of `=` is not a variable")
            return Assignment(targets, self.expression())
        if self.next.kind in ("+=", "-=", "*=", "/=") and isinstance(left, Access):
            return Assignment((left,), Chain(left, ((self.take().kind[0], self.expression()),)))
        return left

    def expression(self, lowest: int = 0) -> Node:
        self.depth += 1
        if self.depth > 1:
            NESTING.check(self.depth, "this expression")
        node = self.prefixed() if self.next.kind in _PREFIXES else self.primary()
        while (level := self.operator_level()) >= lowest:
            links = []
            while self.operator_level() == level:
                operator = self.take().kind
                links.append((operator, self.operand(operator, level)))
            node = _range(node, links) if level == _PRECEDENCE[":"] else Chain(node, tuple(links))
        self.depth -= 1
        return node

    def operator_level(self) -> int:
        token = self.next
        starts_element = self.in_row and token.spaced and not self.tokens[self.position + 1].spaced
        return -1 if starts_element and token.kind in ("+", "-") else _PRECEDENCE.get(token.kind, -1)

    def operand(self, operator: str, level: int) -> Node | None:
        return None if operator in ("'", ".'") else self.expression(level + 1)

    def prefixed(self) -> Node:
        # A sign binds less tightly than a power, except in an exponent: 2^-1^2 is (2^-1)^2.
        before = self.position - 1
        while before > 0 and self.tokens[before].kind in _PREFIXES:
            before -= 1
        in_exponent = before > 0 and self.tokens[before].kind in ("^", ".^")
        operator = self.take().kind
        if operator == "~" and self.in_row and self.next.kind in (",", "]"):
            return Access("~")
        return Unary(operator, self.expression(_POWER + in_exponent))

    def primary(self) -> Node:
        if self.next.kind not in ("number", "matrix", "string", "name", "(", "[", "{", "@"):
            raise self.unexpected()
        token = self.take()
        match token.kind:
            case "number":
                digits = token.text.lower().replace("d", "e")
                return Constant(tidy(complex(0, float(digits[:-1]))) if digits[-1] in "ij" else float(digits))
            case "matrix":
                return parse_matrix(token.text)
            case "string":
                return Constant(unquoted(token.text))
            case "name":
                return End() if token.text == "end" else Access(token.text, self.steps())
            case "(":
                inner = self.arguments(")")
                if len(inner) != 1:
                    raise Fault("parentheses must hold one expression")
                return inner[0]
            case "@":
                return self.handle()
        return self.brackets("]" if token.kind == "[" else "}")

    def steps(self) -> tuple[Step, ...]:
        steps = []
        while self.next.kind in ("(", "{", ".") and not (self.in_row and self.next.spaced):
            kind = self.take().kind
            if kind != ".":
                steps.append(Step(kind, self.arguments(")" if kind == "(" else "}")))
            elif self.accept("("):
                steps.append(Step(kind, self.arguments(")")))
            else:
                steps.append(Step(kind, (Constant(self.expect("name")),)))
        return tuple(steps)

    def arguments(self, closer: str) -> tuple[Node, ...]:
        outer = self.in_row
        self.in_row = False
        nodes: list[Node] = []
        while not self.accept(closer):
            if nodes:
                self.expect(",")
            if self.next.kind == "name" and self.tokens[self.position + 1].kind == "=":
                nodes.append(Constant(self.take().text))  # Name=value is short for 'Name', value.
                self.take()
            nodes.append(Constant(":") if self.accept(":") else self.expression())
        self.in_row = outer
        return tuple(nodes)

    def brackets(self, closer: str) -> Node:
        outer = self.in_row
        self.in_row = True
        rows: list[list[Node]] = [[]]
        while not self.accept(closer):
            if self.accept(";", "\n"):
                rows.append([])
                continue
            rows[-1].append(self.expression())
            if not (self.accept(",") or self.next.spaced or self.next.kind in (";", "\n", closer)):
                raise self.unexpected()
        self.in_row = outer
        return Brackets(tuple(tuple(row) for row in rows if row), closer == "}")

    def handle(self) -> Node:
        if not self.accept("("):
            everything = Step("{", (Constant(":"),))
            call = Step("(", (Access("varargin", (everything,)),))
            return Lambda(("varargin",), Access(self.expect("name"), (call,)))
        names = []
        while not self.accept(")"):
            names.append("~" if self.accept("~") else self.expect("name"))
            self.accept(",")
        return Lambda(tuple(names), self.expression())


def _range(first: Node, links: list[tuple[str, Node | None]]) -> Node:
    if len(links) > 2:
        raise Fault("a range has more than two colons")
    return Range((first, *(node for _, node in links if node is not None)))
