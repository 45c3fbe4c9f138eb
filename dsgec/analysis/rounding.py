"""How far an expression can move when every number in it moves by a small share of itself.

This is a running error bound, taken at a tolerance instead of at the
machine's precision. Each part of the expression gets a value and a radius.
"""

import math
from collections.abc import Callable, Sequence

from dsgec.analysis import graph
from dsgec.analysis.arithmetic import apply
from dsgec.analysis.graph import Node
from dsgec.syntax.functions import COMPARISONS

# Beside a pole, as in 1 / (1 - n) at n = 1 - 1e-15, a slight change of an argument would excuse any
# residual. So no quotient, power or function may move by more than this share of its value.
_MOST_MOVE = 1e-3
_JUMPS = {*COMPARISONS, "sign"}
_CROSS_ZERO = {"log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "tanh", "asinh"}
_CROSS_ZERO |= {"acosh", "atanh", "erf", "norminv"}
_NEVER_ZERO = {"exp", "cosh", "erfc", "normcdf"}


def radius_of_sum(terms: Sequence[Node], leaf: Callable[[Node], float], tolerance: float) -> float:
    """Computes how far a sum can move if each number in it moves by a small share of itself.

    Args:
        terms: The terms of the sum.
        leaf: Gives the value of a variable or a parameter.
        tolerance: That share.

    Returns:
        The largest move, or NaN where a term has no value.
    """
    values = graph.evaluate(terms, leaf)
    radii: dict[Node, float] = {}
    for node, value in values.items():
        arguments = [values[argument] for argument in node.args]
        argument_radii = [radii[argument] for argument in node.args]
        inherited = _inherited(node, value, arguments, argument_radii) if node.args else 0.0
        radii[node] = max(inherited, tolerance * abs(value)) if math.isfinite(value) else 0.0
    if not all(math.isfinite(values[term]) for term in terms):
        return math.nan
    return sum(radii[term] for term in terms)


def _inherited(node: Node, value: float, arguments: list[float], radii: list[float]) -> float:
    """Computes the radius that a node gets from the radii of its arguments."""
    if node.op == "sum":
        return sum(radii)
    if node.op == "product":
        return _of_product(arguments, radii, node.value)
    if node.op in _JUMPS:
        return 0.0
    if node.op == "select":
        return radii[1] if arguments[0] else radii[2]
    move = _largest_move(node.op, value, arguments, radii)
    if node.op in _CROSS_ZERO:
        return min(move, _MOST_MOVE * max(1.0, abs(value)))
    if node.op in _NEVER_ZERO or (node.op == "power" and arguments[1] < 0):
        return min(move, _MOST_MOVE * abs(value))
    return move


def _of_product(factors: list[float], radii: list[float], powers: Sequence[int]) -> float:
    radius = 0.0
    size = 1.0
    for factor, factor_radius, power in zip(factors, radii, powers):
        factor_size = abs(factor)
        if power < 0:
            share = apply("/", factor_radius, factor_size)
            factor_size = apply("/", 1.0, factor_size)
            factor_radius = min(share, _MOST_MOVE) * factor_size
        radius = radius * (factor_size + factor_radius) + size * factor_radius
        size *= factor_size
    return radius if math.isfinite(radius) else 0.0


def _largest_move(operation: str, value: float, arguments: list[float], radii: list[float]) -> float:
    """Moves each argument by its radius, either way, and adds up the effects on the value."""
    total = 0.0
    for position, radius in enumerate(radii):
        effects = [0.0]
        for step in (radius, -radius):
            moved = list(arguments)
            moved[position] += step
            effect = abs(apply(operation, *moved) - value)
            if math.isfinite(effect):
                effects.append(effect)
        total += max(effects)
    return total
