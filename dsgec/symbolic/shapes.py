"""Splits equations into additive terms, and groups the terms that have the same shape.

A term is a weight times a shape, such as `x0^c0 * exp(x1)`. The weight and the c's hold only
parameters. A linear model has one shape that varies, however large it is.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsgec import limits
from dsgec.analysis.graph import Graph, Node, ordered

# A product with a longer sum is multiplied out, or its shape would hold the whole sum.
_LONGEST_FACTOR = 8


class Term(NamedTuple):
    row: int
    weight: Node
    inputs: tuple[Node, ...]  # Distinct variables.
    constants: tuple[Node, ...]


def group_terms(graph: Graph, residuals: Sequence[Node]) -> dict[Node, list[Term]]:
    """Splits each residual into  sum of weight * shape(inputs, constants),  and groups the terms by shape.

    Args:
        graph: The graph that holds the residuals.
        residuals: One expression for each equation.

    Returns:
        The terms of each shape. Every row has at least one.

    Raises:
        Error: `limit`, if the equations have too many terms once their locals are written out.
    """
    _check_written_out(residuals)
    groups: dict[Node, list[Term]] = {}
    for row, residual in enumerate(residuals):
        for weight, core in additive_terms(graph, residual):
            shape, inputs, constants = _abstract(graph, core)
            groups.setdefault(shape, []).append(Term(row, weight, inputs, constants))
    return groups


def additive_terms(graph: Graph, residual: Node) -> list[tuple[Node, Node]]:
    """Splits a residual into pairs of a constant weight and a core, with like terms collected."""
    weights: dict[Node, list[Node]] = {}
    for weight, core in _split(graph, residual):
        weights.setdefault(core, []).append(weight)
    totals = [(_total(graph, parts), core) for core, parts in weights.items() if core is not graph.one]
    # Constant terms stay apart, so that their sizes show what a small residual is.
    totals += [(weight, graph.one) for weight in weights.get(graph.one, ())]
    return [pair for pair in totals if pair[0] is not graph.zero] or [(graph.zero, graph.one)]


def _check_written_out(residuals: Sequence[Node]) -> None:
    """Refuses too many terms in all equations together. A sum that they share counts at each use."""
    sizes: dict[Node, int] = {}
    too_many = limits.TERMS.value + 1
    for node in ordered(residuals):
        varying = [sizes[arg] for arg in node.args if arg.varies]
        is_split = node.op == "sum" or (node.op == "product" and len(varying) == 1 and _is_numerator(node))
        sizes[node] = min(sum(varying), too_many) if is_split else 1
    limits.TERMS.check(sum(sizes[root] for root in residuals), "the model, with its locals written out,")


def _is_numerator(product: Node) -> bool:
    """Tells whether nothing that varies is a divisor in this product."""
    return all(power == 1 for arg, power in zip(product.args, product.value) if arg.varies)


def _total(graph: Graph, weights: list[Node]) -> Node:
    """Adds up weights, so that 1 - 0.3 - 0.7 or 1 - beta * R is exactly 0 however it rounds."""
    total = graph.sum(weights)
    is_plain_pair = len(weights) == 2 and sum(not node.args for node in ordered(weights)) < 3
    if len(weights) == 1 or is_plain_pair:
        return total
    noise = graph.product([graph.number(1e-15), graph.sum(graph.call("abs", weight) for weight in weights)])
    return graph.product([total, graph.call(">", graph.call("abs", total), noise)])


def _split(graph: Graph, residual: Node) -> Iterator[tuple[Node, Node]]:
    """Yields pairs of a constant weight and a core that varies, or is 1."""
    pending = [(graph.one, residual)]
    steps = 0
    most = limits.TERMS.value // 10
    while pending:
        weight, node = pending.pop()
        steps += 1
        if steps > most:
            limits.TERMS.check(10 * steps, "an equation with its locals written out")
        if not node.varies:
            yield graph.product([weight, node]), graph.one
        elif node.op == "sum":
            signed = {1: weight, -1: graph.sum([weight], [-1])}
            pending += [(signed[sign], arg) for arg, sign in zip(node.args, node.value)][::-1]
        elif node.op == "product" and (parts := _split_product(graph, weight, node)):
            pending += parts
        else:
            yield weight, node


def _split_product(graph: Graph, weight: Node, node: Node) -> list[tuple[Node, Node]]:
    """Moves constant factors into the weight, or multiplies out a long sum. Else gives nothing."""
    factors = list(zip(node.args, node.value))
    varying = [pair for pair in factors if pair[0].varies]
    if len(varying) < len(factors):
        fixed = [(weight, 1), *(pair for pair in factors if not pair[0].varies)]
        return [(graph.product(*zip(*fixed)), graph.product(*zip(*varying)))]
    long = [(arg, power) for arg, power in factors if arg.op == "sum" and len(arg.args) > _LONGEST_FACTOR]
    if len(long) != 1 or long[0][1] != 1:
        return []
    total = long[0][0]
    rest = [pair for pair in factors if pair != long[0]]
    spread = graph.sum([graph.product(*zip(*rest, (arg, 1))) for arg in total.args], total.value)
    return [(weight, spread)]


def _abstract(graph: Graph, core: Node) -> tuple[Node, tuple[Node, ...], tuple[Node, ...]]:
    """Puts placeholders for a core's variables and constants. Returns the shape, and what they stand for."""
    if not core.varies:
        return core, (), ()
    if core.op == "variable":
        return graph.node("input", (), 0), (core,), ()
    inputs: list[Node] = []
    constants: list[Node] = []
    shapes: dict[Node, Node] = {}

    def placeholder(owner: Node, position: int) -> Node:
        arg = owner.args[position]
        if arg.varies:
            return shapes[arg]
        # Whole exponents stay, since they make high derivatives vanish.
        if (owner.op, position, arg.op) == ("power", 1, "number") and arg.value.is_integer():
            return arg
        constants.append(arg)
        return graph.node("constant", (), len(constants) - 1)

    for node in ordered([core], _Constant()):
        if node.op == "variable":
            shapes[node] = graph.node("input", (), len(inputs))
            inputs.append(node)
        else:
            args = tuple(placeholder(node, position) for position in range(len(node.args)))
            shapes[node] = graph.node(node.op, args, node.value)
    return shapes[core], tuple(inputs), tuple(constants)


class _Constant:
    """Holds every node that does not vary."""

    def __contains__(self, node: object) -> bool:
        return isinstance(node, Node) and not node.varies
