"""The tree of one MATLAB statement."""

from typing import NamedTuple, TypeAlias

from dsgec.matlab.values import Value


class Constant(NamedTuple):
    value: Value  # A lone colon among subscripts is the string ":", as in MATLAB.


class End(NamedTuple):
    """`end` in a subscript."""


class Step(NamedTuple):
    kind: str  # "(", "{", or "." with the field's name as its one argument.
    arguments: tuple["Node", ...]


class Access(NamedTuple):
    """A variable or a call, with its subscripts and fields."""

    name: str
    steps: tuple[Step, ...] = ()


class Unary(NamedTuple):
    operator: str
    operand: "Node"


class Chain(NamedTuple):
    """Operators applied from left to right. A transpose has no operand."""

    first: "Node"
    links: tuple[tuple[str, "Node | None"], ...]


class Range(NamedTuple):
    parts: tuple["Node", ...]


class Brackets(NamedTuple):
    rows: tuple[tuple["Node", ...], ...]
    is_cell: bool


class Lambda(NamedTuple):
    parameters: tuple[str, ...]
    body: "Node"


Node: TypeAlias = Constant | End | Access | Unary | Chain | Range | Brackets | Lambda


class Assignment(NamedTuple):
    targets: tuple[Access, ...]  # An ignored output is named "~".
    value: Node
