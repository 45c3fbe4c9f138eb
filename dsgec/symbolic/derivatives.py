"""Derivatives of any order: SymPy's partials of each operation, chained over the shared graph.

Differentiating a whole shape in SymPy would write every shared part out again at each order.
"""

from collections.abc import Sequence

from dsgec.analysis.graph import Graph, Node, ordered
from dsgec.syntax.functions import COMPARISONS

Entries = dict[tuple[int, ...], Node]

LONGEST_PRODUCT = 6


class Differentiator:
    """Differentiates with respect to leaves, and remembers what it has done."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._gradients: dict[Node, dict[Node, Node]] = {}

    def derivatives(self, root: Node, inputs: Sequence[Node], order: int) -> list[Entries]:
        """Differentiates an expression up to an order.

        Args:
            root: The expression.
            inputs: The leaves that vary in it.
            order: The highest order.

        Returns:
            For each order from 0, the nonzero derivatives, by ascending tuple of places in `inputs`.
        """
        place = {leaf: index for index, leaf in enumerate(inputs)}
        by_order: list[Entries] = [{(): root}]
        for _ in range(order):
            entries = {
                (*key, place[leaf]): derivative
                for key, node in by_order[-1].items()
                for leaf, derivative in self.gradient(node).items()
                if not key or place[leaf] >= key[-1]
            }
            by_order.append(dict(sorted(entries.items())))
        return by_order

    def gradient(self, root: Node) -> dict[Node, Node]:
        """Differentiates by each `variable` or `input` leaf, and leaves out the zeros."""
        for node in ordered([root], self._gradients):
            gradient = self._chain(node) if node.varies else {}
            self._gradients[node] = {
                leaf: part for leaf, part in gradient.items() if part is not self.graph.zero
            }
        return self._gradients[root]

    def _chain(self, node: Node) -> dict[Node, Node]:
        """Applies the chain rule to a node whose arguments' gradients are known."""
        graph = self.graph
        op = node.op
        if not node.args:
            return {node: graph.one}
        if op in COMPARISONS or op == "sign":
            return {}
        if op in ("max", "min", "select"):
            # Choosing, rather than multiplying by 0 or 1, keeps a NaN on the idle branch out.
            # At a tie the second argument is chosen, as in Dynare.
            test = node.args[0] if op == "select" else graph.call(">" if op == "max" else "<", *node.args)
            first, second = (self._gradients[arg] for arg in node.args[-2:])
            return {
                leaf: graph.call("select", test, first.get(leaf, graph.zero), second.get(leaf, graph.zero))
                for leaf in first | second
            }
        if op == "product" and len(node.args) > LONGEST_PRODUCT:
            half = len(node.args) // 2
            halves = (
                graph.node(op, node.args[cut], node.value[cut]) for cut in (slice(half), slice(half, None))
            )
            return self.gradient(graph.node(op, tuple(halves), (1, 1)))
        parts: dict[Node, list[Node]] = {}
        for position, arg in enumerate(node.args):
            if inner := self._gradients[arg]:
                outer = self._partial(node, position)
                for leaf, derivative in inner.items():
                    parts.setdefault(leaf, []).append(graph.product([outer, derivative]))
        return {leaf: graph.sum(terms) for leaf, terms in parts.items()}

    def _partial(self, node: Node, position: int) -> Node:
        """Differentiates one operation by its argument at `position`."""
        if node.op == "sum":
            return self.graph.number(node.value[position])
        if node.op == "abs":
            return self.graph.call("sign", *node.args)
        if node.op == "product" and node.value[position] == 1:
            others = [index for index in range(len(node.args)) if index != position]
            return self.graph.product([node.args[i] for i in others], [node.value[i] for i in others])
        from dsgec.symbolic import rules

        return rules.partial(self.graph, node, position)
