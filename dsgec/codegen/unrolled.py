"""Writes a system's terms out one by one in Python floats, which beat NumPy's kernels at a single point."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dsgec.analysis.graph import Graph, Node, ordered
from dsgec.analysis.printing import Printer, Text
from dsgec.analysis.system import System, static
from dsgec.codegen.python import PythonPrinter, inputs_of, leaf_names, parameter_names
from dsgec.codegen.sweeps import closed_form_results, columns_of_point, static_columns
from dsgec.symbolic.derivatives import Differentiator
from dsgec.symbolic.shapes import Term, group_terms

Groups = Mapping[Node, list[Term]]
Columns = Mapping[tuple[str, int], int]


class FloatPrinter(PythonPrinter):
    """Prints code that raises outside a function's domain, where NumPy would give NaN or infinity."""

    def __init__(self, leaves: Mapping[tuple[str, str], str]) -> None:
        super().__init__(leaves)
        self.functions: set[str] = set()

    def number(self, value: float) -> str:
        return repr(value)

    def compose(self, node: Node, args: Sequence[Text]) -> Text:
        return args[0] if node.op == "expectation" else super().compose(node, args)

    def power(self, base: Text, exponent: Text) -> Text:
        return Text(f"pow({base.text}, {exponent.text})")  # `**` would turn complex.

    def function(self, name: str, args: Sequence[Text]) -> Text:
        self.functions.add(name)
        return Printer.function(self, name, args)


def of_system(system: System) -> dict[str, Any]:
    """Writes all that `templates/unrolled.py.jinja` needs."""
    model = system.model
    undated: dict[Node, Node] = {}
    static_groups = group_terms(
        model.graph, [static(model, e.residual, undated) for e in model.static_equations]
    )
    dynamic_groups = group_terms(model.graph, system.residuals)
    writer = _Writer(model.graph)
    terms = writer.terms(static_groups)
    slopes = writer.slopes(dynamic_groups, columns_of_point(system))
    roots = {
        "static_terms": [term for _, term in terms],
        "static_slopes": list(writer.slopes(static_groups, static_columns(model)).values()),
        "dynamic_slopes": list(slopes.values()),
    }
    if model.steady_block is not None:
        roots["closed_form"] = closed_form_results(model)
    printer = FloatPrinter(leaf_names(model, system.variables))
    width = 3 * len(system.variables) + len(model.shocks)
    return {
        "codes": {name: printer.code(nodes) for name, nodes in roots.items()},
        "functions": sorted(printer.functions),
        "parameter_names": parameter_names(model),
        "term_rows": [row for row, _ in terms],
        "slope_places": [row * width + column for row, column in slopes],
    }


def of_expressions(roots: Sequence[Node]) -> dict[str, Any]:
    """Writes what `templates/unrolled.py.jinja` needs for expressions in y, which holds their `inputs_of`."""
    graph = Graph()
    copies = {leaf: graph.node("steady", (), str(place)) for place, leaf in enumerate(inputs_of(roots))}
    printer = FloatPrinter({("steady", leaf.value): f"y[{leaf.value}]" for leaf in copies.values()})
    code = printer.code([_copy(graph, root, copies, lambda node: None) for root in roots])
    return {
        "codes": {"expressions": code},
        "functions": sorted(printer.functions),
        "parameter_names": [],
        "term_rows": [],
        "slope_places": [],
    }


class _Writer:
    """Fills shapes in with each term's variables and constants, in a graph of its own."""

    def __init__(self, model_graph: Graph) -> None:
        self.differentiator = Differentiator(model_graph)
        self.graph = Graph()
        self._copies: dict[Node, Node] = {}

    def terms(self, groups: Groups) -> list[tuple[int, Node]]:
        """Lists each term with its row."""
        return [(term.row, self._filled(shape, term)) for shape, terms in groups.items() for term in terms]

    def slopes(self, groups: Groups, columns: Columns) -> dict[tuple[int, int], Node]:
        """Gives the first derivatives by row and column, in the order of the generated module's pattern."""
        parts: dict[tuple[int, int], list[Node]] = {}
        for shape, terms in groups.items():
            for leaf, slope in self.differentiator.gradient(shape).items():
                for term in terms:
                    place = term.row, columns[term.inputs[leaf.value].value]
                    parts.setdefault(place, []).append(self._filled(slope, term))
        return {place: self.graph.sum(parts[place]) for place in sorted(parts)}

    def _filled(self, shape: Node, term: Term) -> Node:
        """Makes  weight * shape(inputs, constants)."""

        def of_term(node: Node) -> Node | None:
            parts = {"input": term.inputs, "constant": term.constants}.get(node.op)
            return None if parts is None else self._copied(parts[node.value])

        filled = _copy(self.graph, shape, {}, of_term)
        return self.graph.product([self._copied(term.weight), filled])

    def _copied(self, root: Node) -> Node:
        """Copies an expression without its dates, which do not matter at the steady state."""
        return _copy(self.graph, root, self._copies, self._undated)

    def _undated(self, node: Node) -> Node | None:
        return self.graph.node("steady", (), node.value[0]) if node.op == "variable" else None


def _copy(
    graph: Graph, root: Node, copies: dict[Node, Node], stand_in: Callable[[Node], Node | None]
) -> Node:
    """Copies an expression to another graph. Nothing is cancelled, so that no NaN is lost.

    Args:
        copies: The nodes that have been copied so far. It gains the new ones.
        stand_in: Gives what replaces a node, or None to copy it.
    """
    for node in ordered([root], copies):
        copy = stand_in(node)
        copies[node] = copy or graph.node(node.op, tuple(copies[arg] for arg in node.args), node.value)
    return copies[root]
