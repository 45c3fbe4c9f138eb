"""Expressions as a graph in which equal parts are one node.

Sharing keeps nested `#` locals and high derivatives small, and every walk here is a loop, so
depth costs no stack.
"""

import math
from collections.abc import Callable, Container, Iterable, Sequence
from itertools import count
from typing import Any

from dsgec import limits
from dsgec.analysis.arithmetic import apply

_VARYING_LEAVES = ("variable", "input")
_NODES_AN_AUXILIARY = 40  # Making and compiling its equation takes as long as so many terms.
_WRITTEN_OUT = "the model, with its leads and lags written out,"


class Node:
    """An operation on `args`. What `value` holds depends on `op`:

    number                      the number
    parameter, steady, trend    the name
    variable                    (name, lead), for shocks too
    input, constant             the position of a placeholder in a shape
    pinned                      the name of a parameter that `--set` may have fixed
    sum, product                +1 or -1 for each argument: its sign, or its power
    expectation                 the date of the information, relative to now
    """

    __slots__ = ("args", "op", "rank", "value", "varies")

    def __init__(self, op: str, args: tuple["Node", ...], value: Any, rank: int) -> None:
        self.op = op
        self.args = args
        self.value = value
        self.rank = rank  # Above the ranks of its arguments.
        self.varies: bool = op in _VARYING_LEAVES or any(arg.varies for arg in args)


class Graph:
    """Makes nodes, and simplifies as it does."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[str, tuple[Node, ...], Any], Node] = {}
        self._ranks = count()
        self._most = limits.TERMS.value
        self._shifted: dict[int, dict[Node, Node]] = {}  # By the number of periods. No work is done twice.
        self._shift_work = 0
        self._furthest: dict[tuple[str, bool], int] = {}  # By name, and by whether it is a lead.
        self._auxiliaries = 0
        self.zero = self.number(0.0)
        self.one = self.number(1.0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_ranks": 1 + max(node.rank for node in self.nodes())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _ranks=count(state["_ranks"]))

    def nodes(self) -> list[Node]:
        """Lists all nodes so far, each after its arguments."""
        return list(self._nodes.values())

    def node(self, op: str, args: tuple[Node, ...] = (), value: Any = None) -> Node:
        """Finds or makes a node, without simplifying it.

        Args:
            op: The operation, or the kind of leaf.
            args: Its operands.
            value: What `Node` says that this `op` holds.

        Returns:
            The graph's one node with these three.
        """
        key = op, args, value
        if (node := self._nodes.get(key)) is None:
            node = self._nodes.setdefault(key, Node(op, args, value, next(self._ranks)))
            if node.rank > self._most:
                limits.TERMS.check(node.rank, "the model")
        return node

    def number(self, value: float) -> Node:
        """Makes the leaf for a constant.

        Args:
            value: The number.

        Returns:
            Its node. All NaNs share one, and so do 0 and -0.
        """
        return self.node("number", (), value + 0.0 if value == value else math.nan)

    def variable(self, name: str, lead: int = 0) -> Node:
        """Makes the leaf for a variable or a shock at a date.

        Args:
            name: Its name.
            lead: Periods after t, or before if negative.

        Returns:
            Its node.
        """
        if abs(lead) > 1:
            self._count_auxiliaries(name, lead)
        return self.node("variable", (), (name, lead))

    def _count_auxiliaries(self, name: str, lead: int) -> None:
        """Counts the auxiliary variables that a lead or lag needs, and refuses too many in advance."""
        side = (name, lead > 0)
        more = abs(lead) - self._furthest.get(side, 1)
        if more > 0:
            self._furthest[side] = abs(lead)
            self._auxiliaries += more
            if self._auxiliaries * _NODES_AN_AUXILIARY > self._most:
                raise limits.TERMS.refusal(_WRITTEN_OUT)

    def sum(self, args: Iterable[Node], signs: Iterable[int] | None = None) -> Node:
        """Adds terms.

        Args:
            args: The terms.
            signs: +1 or -1 for each; by default all are +1.

        Returns:
            The sum, with its numbers merged into one.
        """
        kept = []
        total = 0.0
        for arg, sign in _paired(args, signs):
            if arg.op == "number":
                total += sign * arg.value
            elif arg.op == "sum" and len(arg.args) == 1:
                kept.append((arg.args[0], -sign))
            else:
                kept.append((arg, sign))
        if not kept:
            return self.number(total)
        if total:
            term = self.number(abs(total)), -1 if total < 0 else 1
            kept.insert(0 if kept[0][1] < 0 < total else len(kept), term)
        if len(kept) == 1 and kept[0][1] == 1:
            return kept[0][0]
        return self.node("sum", *zip(*kept))

    def difference(self, left: Node, right: Node) -> Node:
        """Subtracts one expression from another.

        Args:
            left: What to subtract from.
            right: What to subtract.

        Returns:
            The node of `left - right`.
        """
        return self.sum((left, right), (1, -1))

    def product(self, args: Iterable[Node], powers: Iterable[int] | None = None) -> Node:
        """Multiplies and divides factors.

        Args:
            args: The factors.
            powers: +1 to multiply or -1 to divide, for each; by default all are +1.

        Returns:
            The product, with its numbers merged and equal factors cancelled.
        """
        kept: list[tuple[Node, int]] = []
        factor = 1.0
        for arg, power in _paired(args, powers):
            if arg.op == "sum" and len(arg.args) == 1:
                arg = arg.args[0]
                factor = -factor
            if arg is self.zero and power == 1:
                return arg
            if arg.op == "number":
                factor = factor * arg.value if power == 1 else apply("/", factor, arg.value)
            elif len(kept) < 20 and (arg, -power) in kept:
                kept.remove((arg, -power))
            else:
                kept.append((arg, power))
        if not kept:
            return self.number(factor)
        if abs(factor) != 1:
            kept.insert(0, (self.number(abs(factor)), 1))
        size = kept[0][0] if len(kept) == 1 and kept[0][1] == 1 else self.node("product", *zip(*kept))
        return self.sum((size,), (-1,)) if factor < 0 else size

    def call(self, op: str, *args: Node) -> Node:
        """Applies a function.

        Args:
            op: A built-in function's name, a comparison, "power" or "select".
            *args: Its arguments.

        Returns:
            The node of the call, or its value if all arguments are numbers.
        """
        if all(arg.op == "number" for arg in args):
            return self.number(apply(op, *(arg.value for arg in args)))
        if op == "power" and args[1] in (self.zero, self.one):
            return self.one if args[1] is self.zero else args[0]
        if op == "select" and args[1] is args[2]:
            return args[1]
        return self.node(op, args)

    def rebuild(self, node: Node, args: Sequence[Node]) -> Node:
        """Applies a node's operation to other arguments.

        Args:
            node: Any node but a leaf.
            args: One replacement for each of its arguments.

        Returns:
            The new node, simplified.
        """
        if node.op == "sum":
            return self.sum(args, node.value)
        if node.op == "product":
            return self.product(args, node.value)
        if node.op == "expectation":
            return self.node(node.op, tuple(args), node.value)
        return self.call(node.op, *args)

    def rewrite(
        self, root: Node, change: Callable[[Node], Node], done: dict[Node, Node] | None = None
    ) -> Node:
        """Applies a change to every node of an expression, from the leaves up.

        Args:
            root: The expression.
            change: Gives the replacement for a node whose arguments are already changed.
            done: The replacements so far. Pass one dictionary to several calls to share their work.

        Returns:
            The changed expression.
        """
        done = {} if done is None else done
        for node in ordered([root], done):
            args = tuple([done[arg] for arg in node.args])
            done[node] = change(node if args == node.args else self.rebuild(node, args))
        return done[root]

    def shift(self, root: Node, periods: int) -> Node:
        """Moves all dates in an expression.

        Args:
            root: The expression.
            periods: How much later, or earlier if negative.

        Returns:
            The same expression at the new date.
        """
        if not periods:
            return root
        longest = limits.LAG.value

        def change(node: Node) -> Node:
            self._shift_work += len(node.args)
            if self._shift_work > self._most:
                raise limits.TERMS.refusal(_WRITTEN_OUT)
            if node.op == "variable":
                name, lead = node.value
                if abs(lead + periods) > longest + 1:  # One more is dsgec's own, for a change of timing.
                    raise limits.LAG.refusal(f"a lead or lag of {abs(lead + periods):,} for `{name}`")
                return self.variable(name, lead + periods)
            return self.node(node.op, node.args, node.value + periods) if node.op == "expectation" else node

        return self.rewrite(root, change, self._shifted.setdefault(periods, {}))


def ordered(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Lists the nodes of some expressions in an order in which they can be computed.

    Args:
        roots: The expressions.
        known: Nodes to leave out, with all that is reached only through them.

    Returns:
        Each node once, after its arguments, from left to right.
    """
    order: list[Node] = []
    seen: set[Node] = set()
    pending = [(root, False) for root in roots][::-1]
    while pending:
        node, ready = pending.pop()
        if ready:
            order.append(node)
        elif node not in seen and node not in known:
            seen.add(node)
            if node.args:
                pending.append((node, True))
                pending += [(arg, False) for arg in reversed(node.args)]
            else:
                order.append(node)
    return order


def leaves(roots: Iterable[Node], op: str) -> list[Any]:
    """Lists what the leaves of one kind hold.

    Args:
        roots: The expressions to search.
        op: The kind of leaf, such as "parameter" or "variable".

    Returns:
        Each leaf's `value` once, such as a parameter's name or a variable's (name, lead).
    """
    return [node.value for node in ordered(roots) if node.op == op]


def evaluate(roots: Iterable[Node], leaf: Callable[[Node], float]) -> dict[Node, float]:
    """Computes expressions node by node. This is slow, and so only for messages and boundary values.

    Args:
        roots: The expressions.
        leaf: Gives the value of each leaf that is not a number.

    Returns:
        The value of every node, inner ones included.
    """
    values: dict[Node, float] = {}
    for node in ordered(roots):
        args = [values[arg] for arg in node.args]
        if not args:
            values[node] = node.value if node.op == "number" else float(leaf(node))
        elif node.op == "sum":
            values[node] = sum(sign * arg for sign, arg in zip(node.value, args))
        elif node.op == "product":
            above, below = (
                [arg for arg, power in zip(args, node.value) if power == side] for side in (1, -1)
            )
            values[node] = apply("/", math.prod(above), math.prod(below))
        else:
            values[node] = args[0] if node.op == "expectation" else apply(node.op, *args)
    return values


def _paired(args: Iterable[Node], signs: Iterable[int] | None) -> Iterable[tuple[Node, int]]:
    return ((arg, 1) for arg in args) if signs is None else zip(args, signs)
