"""A model's equations as lines of LaTeX mathematics."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsgec.analysis.graph import Node, ordered
from dsgec.analysis.printing import Text
from dsgec.analysis.specification import ModelEquation, Specification
from dsgec.output.latex.printer import LatexPrinter
from dsgec.syntax import tree

_LONGEST_REPEAT = 600  # Characters. Locals within locals would double the text at each level.


class Line(NamedTuple):
    math: str
    number: int = 0  # A definition has none.
    tags: tuple[tuple[str, str], ...] = ()


def as_typed(model: Specification, printer: LatexPrinter) -> Iterator[Line]:
    """Yields the equations as they were typed, with the `#` locals in their places."""
    numbers = iter(equation.number for equation in model.equations)
    for item in model.items:
        if isinstance(item, tree.Assignment):
            yield Line(f"{printer.name(item.name)} \\equiv {printer.typed(item.value).text}")
        else:
            sides = (printer.typed(side).text if side else "0" for side in (item.left, item.right))
            yield Line(" = ".join(sides) + _bound(item, printer), next(numbers), _tags(item))


def as_solved(equations: Sequence[ModelEquation], printer: LatexPrinter) -> Iterator[Line]:
    """Yields the equations with locals written out, and end-of-period timing.

    A long part that recurs is given a name.
    """
    roots = [side for equation in equations for side in (equation.left, equation.right)]
    nodes = ordered(roots)
    uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
    texts: dict[Node, Text] = {}
    named = 0
    for node in nodes:
        texts[node] = printer.compose(node, [texts[arg] for arg in node.args])
        if uses[node] > 1 and len(texts[node].text) > _LONGEST_REPEAT:
            named += 1
            name = f"\\langle {named}\\rangle"
            yield Line(f"{name} \\equiv {texts[node].text}")
            texts[node] = Text(name)
    for equation in equations:
        math = f"{texts[equation.left].text} = {texts[equation.right].text}"
        yield Line(math + _bound(equation.syntax, printer), equation.number, _tags(equation.syntax))


def closed_form(model: Specification) -> Iterator[Line]:
    """Yields the assignments of the `steady_state_model` block."""
    printer = LatexPrinter(model.symbols, static=True)
    for number, assignment in enumerate(model.steady_block or (), 1):
        yield Line(f"{printer.name(assignment.syntax.name)} = {printer.show(assignment.local)}", number)


def _bound(equation: tree.Equation, printer: LatexPrinter) -> str:
    return f" \\quad\\perp\\quad {printer.condition(equation.complement)}" if equation.complement else ""


def _tags(equation: tree.Equation) -> tuple[tuple[str, str], ...]:
    return tuple((tag.name, tag.value if isinstance(tag.value, str) else "") for tag in equation.tags)


def caption(tags: Sequence[tuple[str, str]]) -> str:
    """Writes an equation's name, and then its other tags."""
    names = [value for key, value in tags if key.lower() == "name"]
    return "; ".join(
        names + [f"{key}: {value}" if value else key for key, value in tags if key.lower() != "name"]
    )
