"""The partial derivatives of each smooth operation, from SymPy."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from dsgec.analysis.graph import Graph, Node


class cbrt(sympy.Function):  # type: ignore[misc]
    """The real cube root; SymPy's own is complex below zero."""

    def fdiff(self, argindex: int = 1) -> Any:
        return 1 / (3 * self**2)


class norminv(sympy.Function):  # type: ignore[misc]
    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.sqrt(2 * sympy.pi) * sympy.exp(self**2 / 2)


_SPECIAL: dict[str, Callable[..., Any]] = {
    "power": sympy.Pow,
    "cbrt": cbrt,
    "norminv": norminv,
    "log10": lambda x: sympy.log(x, 10),
    "normcdf": lambda x: (1 + sympy.erf(x / sympy.sqrt(2))) / 2,
}


def partial(graph: Graph, node: Node, position: int) -> Node:
    """Differentiates `node` with respect to its argument at `position`."""
    rule = _rule(node.op, len(node.args), node.value, position, node.args[-1].varies)
    return _to_graph(graph, rule, node.args)


@functools.cache
def _rule(op: str, arity: int, powers: tuple[int, ...] | None, position: int, last_varies: bool) -> Any:
    """Asks SymPy for one partial derivative of an operation on the symbols a0, a1, ..."""
    args = sympy.symbols(f"a:{arity}")
    if powers:
        return sympy.diff(sympy.Mul(*map(sympy.Pow, args, powers)), args[position])
    rule = sympy.diff((_SPECIAL.get(op) or getattr(sympy, op))(*args), args[position])
    if (op, position) == ("power", 0):
        # b a^b / a is NaN at a = 0, and so is 0 a^-1: join the powers, and let an exponent of 0 stay 0.
        # An exponent that varies must not: its own derivative at 0 needs the true a^-1.
        rule = sympy.powsimp(rule)
        lowered = args[1] - 1
        if not last_varies:
            return rule.xreplace({lowered: lowered * sympy.Function("!=")(args[1], 0)})
    return rule


def _to_graph(graph: Graph, expression: Any, args: Sequence[Node]) -> Node:
    """Converts a SymPy expression to nodes, with `args` in place of a0, a1, ..."""
    if expression.is_Symbol:
        return args[int(expression.name[1:])]
    if not expression.free_symbols:
        return graph.number(float(expression))
    if expression.is_Add:
        return graph.sum(_to_graph(graph, term, args) for term in expression.args)
    if expression.is_Mul or _is_reciprocal(expression):
        factors = [
            (f.base**-f.exp, -1) if _is_reciprocal(f) else (f, 1) for f in sympy.Mul.make_args(expression)
        ]
        return graph.product(
            [_to_graph(graph, factor, args) for factor, _ in factors], [p for _, p in factors]
        )
    op = "power" if expression.is_Pow else expression.func.__name__
    return graph.call(op, *(_to_graph(graph, arg, args) for arg in expression.args))


def _is_reciprocal(expression: Any) -> bool:
    """Tells whether an expression is a power that is best written as a division.

    a^-2 is not: as 1 / a^2, each further derivative would square the divisor, until it overflows.
    """
    return bool(expression.is_Pow and expression.exp.is_Number and -1 <= expression.exp < 0)
