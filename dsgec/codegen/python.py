"""Prints graph nodes as NumPy code. No text from the model file passes, but plain ASCII names."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dsgec.analysis.graph import Node, ordered
from dsgec.analysis.printing import Printer, Text
from dsgec.analysis.specification import Specification

_WIDTH = 88
_MOST_OPERANDS = 12
_NUMPY = {"max": "maximum", "min": "minimum", "select": "where"}
_SCIPY = {"erf": "erf", "erfc": "erfc", "normcdf": "ndtr", "norminv": "ndtri"}


class Code(NamedTuple):
    lines: list[str]
    results: list[str]


def identifier(prefix: str, name: str, index: int) -> str:
    """Makes a Python name from a model's name, or from its index if the name is not plain ASCII."""
    return f"{prefix}_{name}" if re.fullmatch(r"[A-Za-z0-9_]{1,40}", name) else f"{prefix}{index}"


def parameter_names(model: Specification) -> list[str]:
    """Makes the Python name of each parameter."""
    return [identifier("p", name, index) for index, name in enumerate(model.parameters)]


def leaf_names(model: Specification, variables: Sequence[str]) -> dict[tuple[str, str], str]:
    """Gives the code for each leaf, by its kind and name. `variables` are the entries of `y`."""
    names = {("parameter", name): code for name, code in zip(model.parameters, parameter_names(model))}
    names |= {("pinned", name): f"({index} in pinned)" for index, name in enumerate(model.parameters)}
    names |= {("steady", name): f"y[{index}]" for index, name in enumerate(variables)}
    return names | {("steady", name): f"u[{index}]" for index, name in enumerate(model.shocks)}


def inputs_of(roots: Sequence[Node]) -> list[Node]:
    """Lists the leaves that are not numbers, from left to right."""
    return [node for node in ordered(roots) if not node.args and node.op != "number"]


class PythonPrinter(Printer):
    raised_to = " ** "

    def __init__(self, leaves: Mapping[tuple[str, str], str]) -> None:
        self._leaves = leaves
        self.needs_scipy = False

    def code(self, roots: Sequence[Node], names: Mapping[Node, str] | None = None) -> Code:
        """Writes statements and then expressions for `roots`. A shared, long or named part gets a line."""
        nodes = ordered(roots)
        uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        texts: dict[Node, Text] = {}
        lines: list[str] = []

        def store(text: Text, name: str = "") -> Text:
            lines.append(f"{name or f't{len(lines)}'} = {text.text}")
            return Text(name or f"t{len(lines) - 1}")

        for node in nodes:
            args = [texts[arg] for arg in node.args]
            if len(args) > _MOST_OPERANDS:  # Python's own compiler cannot take a very long chain.
                join = self.sum if node.op == "sum" else self.product
                text = join(args[:1], node.value[:1])
                for at in range(1, len(args), _MOST_OPERANDS):
                    cut = slice(at, at + _MOST_OPERANDS)
                    text = store(join([text, *args[cut]], [1, *node.value[cut]]))
            else:
                text = self.compose(node, args)
            name = names.get(node, "") if names else ""
            is_worth_a_line = name or uses[node] > 1 or len(text.text) > _WIDTH // 2
            texts[node] = store(text, name) if args and is_worth_a_line else text
        return Code(lines, [texts[root].text for root in roots])

    def number(self, value: float) -> str:
        return (
            repr(value)
            if math.isfinite(value)
            else repr(value).replace("inf", "np.inf").replace("nan", "np.nan")
        )

    def leaf(self, node: Node) -> str:
        if node.op in ("input", "constant"):
            return super().leaf(node)
        if node.op == "seed":
            return f"seeds[{node.value}]"
        return self._leaves[("steady", node.value[0]) if node.op == "variable" else (node.op, node.value)]

    def comparison(self, operator: str, left: Text, right: Text) -> Text:
        return Text(f"(1.0 * ({super().comparison(operator, left, right).text}))")

    def function(self, name: str, args: Sequence[Text]) -> Text:
        self.needs_scipy |= name in _SCIPY
        return super().function(
            f"special.{_SCIPY[name]}" if name in _SCIPY else f"np.{_NUMPY.get(name, name)}", args
        )
