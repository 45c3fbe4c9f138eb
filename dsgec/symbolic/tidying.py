"""Tidies expressions for people to read: joins powers, cancels factors and collects like terms.

This works on the graph, and so keeps the author's order of terms and never expands a product.
"""

import math
from collections.abc import Callable, Iterable

from dsgec.analysis.arithmetic import apply
from dsgec.analysis.graph import Graph, Node, leaves, ordered

Addends = dict[Node, float]  # Each term's multiple. The constant is the multiple of `graph.one`.

_MOST_EXPANDED = 16
_ROUNDING = 1e-14


class Tidier:
    """Rewrites expressions in a shorter form that has the same value.

    Args:
        graph: The graph that holds the expressions.
        leaf: Gives each leaf's value, so that a sum can be written the way round that is positive.
    """

    def __init__(self, graph: Graph, leaf: Callable[[Node], float]) -> None:
        self.graph = graph
        self._leaf = leaf
        self._euler = graph.node("exp", (graph.one,))
        self._tidied: dict[Node, Node] = {}
        self._sums: dict[frozenset[tuple[Node, float]], Node] = {}
        self._values: dict[Node, float] = {}
        self._lengths: dict[Node, int] = {}

    def tidy(self, root: Node) -> Node:
        """Tidies an expression, from its leaves up."""
        for node in ordered([root], self._tidied):
            self._tidied[node] = self._rewritten(node, [self._tidied[arg] for arg in node.args])
        return self._tidied[root]

    def times(self, first: Node, second: Node) -> Node:
        """Multiplies two tidy expressions, term by term if that is shorter."""
        whole = self.product([(first, 1), (second, 1)])
        addends = self._addends([(first, 1)])
        if not 1 < len(addends) <= _MOST_EXPANDED:
            return whole
        parts = [(self.product([(term, 1), (second, 1)]), times) for term, times in addends.items()]
        return min(whole, self._sum(self._addends(parts)), key=self.length)

    def product(self, factors: Iterable[tuple[Node, float]]) -> Node:
        """Multiplies tidy expressions, each to a whole power."""
        one = self.graph.one
        number = 1.0
        pending = list(factors)
        exponents: dict[Node, Addends] = {}
        while pending:
            for node, power in pending:  # Grows as factors are taken apart.
                if node.op == "number":
                    number *= apply("power", node.value, power)
                elif node.op == "product":
                    pending += [(arg, own * power) for arg, own in zip(node.args, node.value)]
                elif is_negation(node):
                    number *= (-1) ** int(power)
                    pending.append((node.args[0], power))
                else:
                    base, exponent = self._as_power(node)
                    _add(exponents.setdefault(base, {}), exponent, power)
            # (a / b)^x / (a / b)^(x - 1) is a / b, whose parts may cancel in turn.
            whole = [
                base
                for base, exponent in exponents.items()
                if (base.op in ("product", "power", "number") or is_negation(base))
                and list(exponent) == [one]
                and exponent[one].is_integer()
            ]
            pending = [(base, exponents.pop(base)[one]) for base in whole]
        return self._monomial(number, exponents)

    def value(self, root: Node) -> float:
        """Evaluates an expression at the leaves' values."""
        values = self._values
        for node in ordered([root], values):
            if not node.args:
                values[node] = node.value if node.op == "number" else self._leaf(node)
            else:
                args = [values[arg] for arg in node.args]
                if node.op == "sum":
                    values[node] = sum(sign * arg for sign, arg in zip(node.value, args))
                elif node.op == "product":
                    above, below = ([a for a, p in zip(args, node.value) if p == side] for side in (1, -1))
                    values[node] = apply("/", math.prod(above), math.prod(below))
                else:
                    values[node] = apply(node.op, *args)
        return values[root]

    def length(self, root: Node) -> int:
        """Counts the names, numbers and functions in the written form. A coefficient of 1 takes none."""
        lengths = self._lengths
        for node in ordered([root], lengths):
            lengths[node] = (node.op not in ("sum", "product", "power")) + sum(
                map(lengths.__getitem__, node.args)
            )
        return 0 if root.op == "number" and abs(root.value) in (0, 1) else lengths[root]

    def _rewritten(self, node: Node, args: list[Node]) -> Node:
        if not args:
            return node
        if node.op == "sum":
            return self._sum(self._addends(zip(args, node.value)))
        if node.op == "product":
            return self.product(zip(args, node.value))
        if node.op == "!=" and args[1] is self.graph.zero and self.value(args[0]) != 0:
            return self.graph.one  # The guard in the derivative of a power.
        return self.product([(self.graph.call(node.op, *args), 1)])

    def _as_power(self, node: Node) -> tuple[Node, Addends]:
        """Splits a factor into a base and the addends of its exponent."""
        if node.op == "exp":
            return self._euler, self._addends([(node.args[0], 1)])
        if node.op == "sqrt":
            return node.args[0], {self.graph.one: 0.5}
        if node.op != "power":
            return node, {self.graph.one: 1.0}
        base = node.args[0]
        exponent = self._addends([(node.args[1], 1)])
        if base.op != "exp":
            return base, exponent
        parts = ((self.product([(base.args[0], 1), (term, 1)]), times) for term, times in exponent.items())
        return self._euler, self._addends(parts)

    def _monomial(self, number: float, exponents: dict[Node, Addends]) -> Node:
        graph = self.graph
        factors = [graph.number(number)]
        powers = [1]
        for base in sorted(exponents, key=self._place):
            if not (exponent := exponents[base]) or base is graph.one:
                continue
            side = -1 if list(exponent) == [graph.one] and exponent[graph.one] < 0 else 1
            size = self._written({term: side * times for term, times in exponent.items()})
            factors.append(
                graph.call("exp", size) if base is self._euler else graph.call("power", base, size)
            )
            powers.append(side)
        return graph.product(factors, powers)

    def _place(self, base: Node) -> tuple[bool, bool, int]:
        """Gives a factor's sort key: parameters come before steady states, and names before brackets."""
        first = base
        while first.args:
            first = first.args[-1]
        return first.op == "steady" or base is self._euler, bool(base.args), base.rank

    def _addends(self, parts: Iterable[tuple[Node, float]]) -> Addends:
        """Collects like terms in a sum of multiples of expressions."""
        graph = self.graph
        addends = Addends()
        for node, times in parts:
            if node.op == "sum":
                _add(addends, self._addends(zip(node.args, node.value)), times)
            elif node.op == "number":
                _add(addends, {graph.one: node.value}, times)
            elif node.op == "product" and node.args[0].op == "number":
                _add(addends, {graph.product(node.args[1:], node.value[1:]): node.args[0].value}, times)
            else:
                _add(addends, {node: 1.0}, times)
        return addends

    def _sum(self, addends: Addends) -> Node:
        """Builds a sum, so that equal sums are one node whatever the order or overall sign of their terms."""
        if len(addends) < 2:
            return self._written(addends)
        values = [times * self.value(term) for term, times in addends.items()]
        if abs(sum(values)) < _ROUNDING * max(map(abs, values)) and leaves(addends, "steady"):
            return self.graph.zero  # Such as i / k - delta, in an adjustment cost.
        sign = -1 if sum(values) < 0 else 1
        addends = {term: sign * times for term, times in addends.items()}
        return self.graph.sum(
            [self._sums.setdefault(frozenset(addends.items()), self._written(addends))], [sign]
        )

    def _written(self, addends: Addends) -> Node:
        """Writes addends as a sum that starts with a positive term, if there is one."""
        graph = self.graph
        terms = sorted(addends, key=lambda term: not (term is graph.one and addends[term] > 0))
        if leader := next((term for term in terms if addends[term] > 0), None):
            terms.sort(key=lambda term: term is not leader)
        sizes = [self.product([(graph.number(abs(addends[term])), 1), (term, 1)]) for term in terms]
        signs = [-1 if addends[term] < 0 else 1 for term in terms]
        return graph.node("sum", tuple(sizes), tuple(signs)) if len(terms) > 1 else graph.sum(sizes, signs)


def is_negation(node: Node) -> bool:
    """Tells whether a node is minus another."""
    return node.op == "sum" and len(node.args) == 1


def _add(total: Addends, more: Addends, times: float) -> None:
    for term, own in more.items():
        total[term] = total.get(term, 0.0) + own * times
        if not total[term]:
            del total[term]
