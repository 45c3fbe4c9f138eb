"""Reverse-mode derivatives: those of one weighted sum of many expressions, by all their leaves at once."""

from collections.abc import Callable, Sequence

from dsgec.analysis.graph import Graph, Node, ordered
from dsgec.symbolic.derivatives import LONGEST_PRODUCT, Differentiator
from dsgec.syntax.functions import COMPARISONS


class ReverseDifferentiator(Differentiator):
    """Differentiates by parameters too, in a graph of its own, so that the model's does not grow."""

    def __init__(self) -> None:
        super().__init__(Graph())

    def copied(self, roots: Sequence[Node], leaf: Callable[[Node], Node] = lambda leaf: leaf) -> list[Node]:
        """Copies expressions to this graph, with `leaf` applied to their leaves.

        Nothing is cancelled, so the test at a kink rounds as it does in the original.
        """
        copies: dict[Node, Node] = {}
        for node in ordered(roots):
            args = tuple(copies[arg] for arg in node.args)
            if not args:
                copies[node] = leaf(self.graph.node(node.op, (), node.value))
            elif node.op == "product":
                copies[node] = self._short_products(args, node.value)
            else:
                copies[node] = self.graph.node(node.op, args, node.value)
        return [copies[root] for root in roots]

    def pull_back(self, roots: Sequence[Node], inputs: Sequence[Node]) -> list[Node]:
        """Differentiates  sum of seed[i] roots[i]  by each input.

        Args:
            roots: Expressions of this graph.
            inputs: The leaves to differentiate by.

        Returns:
            One expression for each input. It is linear in the `seed` leaves, which hold the numbers i.

        References:
            Griewank and Walther (2008), "Evaluating Derivatives".
        """
        graph = self.graph
        nodes = ordered(roots)
        moving = set(inputs)
        for node in nodes:
            if any(arg in moving for arg in node.args):
                moving.add(node)
        shares: dict[Node, list[Node]] = {}
        for index, root in enumerate(roots):
            shares.setdefault(root, []).append(graph.node("seed", (), index))
        for node in reversed(nodes):
            if not node.args or node not in shares:
                continue
            seed = graph.sum(shares[node])
            for position, arg in enumerate(node.args):
                if arg in moving:
                    share = graph.product([seed, self._partial(node, position)])
                    shares.setdefault(arg, []).append(share)
        return [graph.sum(shares.get(leaf, ())) for leaf in inputs]

    def _partial(self, node: Node, position: int) -> Node:
        graph = self.graph
        op = node.op
        if op in COMPARISONS or op == "sign" or (op, position) == ("select", 0):
            return graph.zero
        if op in ("max", "min", "select"):
            # At a tie the second argument is chosen.
            test = node.args[0] if op == "select" else graph.call(">" if op == "max" else "<", *node.args)
            is_second = position == len(node.args) - 1
            return graph.call("==" if is_second else "!=", test, graph.zero)
        if op == "product" and node.value[position] == -1:
            return graph.sum([graph.product([node, node.args[position]], [1, -1])], [-1])
        if op == "power":
            return self._of_power(node, position)
        return super()._partial(node, position)

    def _of_power(self, node: Node, position: int) -> Node:
        """Differentiates a^b. A base of 0 becomes 1 where it would make 0 times infinity."""
        graph = self.graph
        base, exponent = node.args
        is_zero = graph.call("==", base, graph.zero)
        if position == 1:
            return graph.product([node, graph.call("log", graph.sum([base, is_zero]))])
        # The usual rule keeps an exponent of 0 at 0, which would spoil the next derivative by that exponent.
        are_both_zero = graph.product([is_zero, graph.call("==", exponent, graph.zero)])
        lowered = graph.call("power", graph.sum([base, are_both_zero]), graph.difference(exponent, graph.one))
        return graph.product([exponent, lowered])

    def _short_products(self, factors: tuple[Node, ...], powers: tuple[int, ...]) -> Node:
        """Multiplies by halves, since each partial of a product lists all the other factors."""
        if len(factors) <= LONGEST_PRODUCT:
            return self.graph.node("product", factors, powers)
        half = len(factors) // 2
        first = self._short_products(factors[:half], powers[:half])
        second = self._short_products(factors[half:], powers[half:])
        return self.graph.node("product", (first, second), (1, 1))
