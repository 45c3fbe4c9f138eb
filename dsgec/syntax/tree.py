"""The tree of a model file. Each node's `at` is its offset in the `Source`."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from dsgec.diagnostics import Diagnostic


class Native(NamedTuple):
    """MATLAB code, with its comments blanked so that `at + i` is the offset of `text[i]`."""

    at: int
    text: str


class Number(NamedTuple):
    at: int
    value: float


class Name(NamedTuple):
    at: int
    name: str


class Call(NamedTuple):
    """A function call, or a variable with a lead or lag: only the declarations tell which."""

    at: int
    name: str
    arguments: tuple["Expression", ...]


class Expectation(NamedTuple):
    at: int
    lag: "Expression"
    body: "Expression"


class Negation(NamedTuple):
    at: int
    operand: "Expression"


class Chain(NamedTuple):
    """Operators of one precedence, applied from the left. Flat, so that a long sum is not deep."""

    at: int
    operands: tuple["Expression", ...]
    operators: tuple[str, ...]


class Power(NamedTuple):
    at: int
    base: "Expression"
    exponent: "Expression"


Expression = Number | Name | Call | Expectation | Negation | Chain | Power | Native


class Option(NamedTuple):
    """An option or a tag. A flag's value is True."""

    at: int
    name: str
    value: Any


Options = Mapping[str, Option]


class Declared(NamedTuple):
    at: int
    name: str
    tex: str = ""
    long_name: str = ""


class Declaration(NamedTuple):
    at: int
    keyword: str
    options: Options
    names: tuple[Declared, ...]


class Assignment(NamedTuple):
    """`name = value`. Inside `model` it is a `#` local, and `histval` gives it a period."""

    at: int
    name: str
    value: Expression
    operator: str = "="
    period: Expression | None = None


class Equation(NamedTuple):
    at: int
    tags: tuple[Option, ...]
    left: Expression
    right: Expression | None
    complement: Expression | None = None


class Covariance(NamedTuple):
    """One entry of a stochastic `shocks` block: a "stderr", a "var" or a "corr"."""

    at: int
    kind: str
    names: tuple[Name, ...]
    value: Expression


class ShockPath(NamedTuple):
    """One entry of a deterministic `shocks` block. `kind` is "values", "add", "multiply" or "scales"."""

    at: int
    kind: str
    shock: Name
    periods: tuple[tuple[int, int], ...]
    values: tuple[Expression, ...]


class Homotopy(NamedTuple):
    at: int
    name: str
    start: Expression | None
    end: Expression


class Estimated(NamedTuple):
    """A line of `estimated_params` or its like. `kind` is "parameter", "stderr" or "corr".

    `fields` are all that follows the names, with None for an empty one. A prior's shape is a `Name` there.
    """

    at: int
    kind: str
    names: tuple[Name, ...]
    fields: tuple[Expression | None, ...]


class ObservationTrend(NamedTuple):
    at: int
    name: str
    slope: Expression


class ShockGroup(NamedTuple):
    at: int
    label: str
    shocks: tuple[Name, ...]


Item = Assignment | Equation | Covariance | ShockPath | Homotopy | Estimated | ObservationTrend | ShockGroup


class Block(NamedTuple):
    at: int
    keyword: str
    options: Options
    items: tuple[Item, ...]
    warnings: tuple[Diagnostic, ...] = ()  # From the parser; `analyse` gives them.


class Command(NamedTuple):
    at: int
    keyword: str
    options: Options
    names: tuple[Name, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    models: tuple[tuple[Name, float], ...] = ()  # Of `model_comparison`, each with its prior weight.


class Broken(NamedTuple):
    """A statement with syntax errors, kept so that they count only if the run needs it."""

    at: int
    keyword: str
    errors: tuple[Diagnostic, ...]
    words: tuple[str, ...] = ()  # Those of a `varobs`, which still tell a measurement error from a mistake.


Statement = Declaration | Assignment | Block | Command | Broken


def children(node: Expression) -> tuple[Expression, ...]:
    """Lists the operands of an expression.

    Args:
        node: Any expression.

    Returns:
        The expressions directly below it, from left to right.
    """
    match node:
        case Chain():
            return node.operands
        case Call():
            return node.arguments
        case Power():
            return node.base, node.exponent
        case Negation():
            return (node.operand,)
        case Expectation():
            return (node.body,)
    return ()


def walk(node: Expression) -> Iterator[Expression]:
    """Visits an expression and all that is below it.

    Args:
        node: Any expression.

    Yields:
        Each part, in the order of the text.
    """
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(children(node))


def names_in(node: Expression) -> Iterator[Name | Call]:
    """Finds the names that an expression uses.

    Args:
        node: Any expression.

    Returns:
        Each plain name and each call, in the order of the text. A lead or lag is a call.
    """
    return (part for part in walk(node) if isinstance(part, Name | Call))


def expressions_in(part: Statement | Item | Native) -> Iterator[Expression]:
    """Finds the values that a statement computes when it is reached.

    Args:
        part: A statement, a line of a block, or MATLAB.

    Yields:
        Each value's expression. Equations are not among them.
    """
    match part:
        case Native():
            yield part
        case Assignment() | Covariance():
            yield part.value
        case ShockPath():
            yield from part.values
        case Homotopy():
            yield from filter(None, (part.start, part.end))
        case Block():
            for item in part.items:
                yield from expressions_in(item)


def integer(node: Expression) -> int | None:
    """Reads a literal whole number, with its sign.

    Args:
        node: Any expression.

    Returns:
        The number, or None if the expression is anything else.
    """
    size = node.operand if isinstance(node, Negation) else node
    if not isinstance(size, Number) or not size.value.is_integer():
        return None
    return -int(size.value) if isinstance(node, Negation) else int(size.value)
