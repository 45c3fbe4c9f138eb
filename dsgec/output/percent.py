"""Which variables have a steady state that is no base for a percent, whatever its sign."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from dsgec.analysis.graph import Node, ordered
from dsgec.analysis.specification import Specification

_KNOWN: WeakKeyDictionary[Specification, frozenset[str]] = WeakKeyDictionary()


def without_percent(model: Specification) -> frozenset[str]:
    """Finds the variables for which a percent of the steady state would mislead.

    They are all variables of a `model(linear)`, which are deviations already, or else the logarithms.
    """
    if model not in _KNOWN:
        names = model.variables if "linear" in model.options else _logarithms(model)
        _KNOWN[model] = frozenset(names).intersection(model.variables)
    return _KNOWN[model]


def _logarithms(model: Specification) -> Iterator[str]:
    """Yields the variables that appear as `exp(x)` or only in `exp`, or are defined like `x = 100*log(y)`."""
    residuals = [equation.residual for equation in model.equations]
    powers = {node for node in ordered(residuals) if node.op == "exp"}
    for node in powers:
        if node.args[0].op == "variable":
            yield node.args[0].value[0]
    outside = {node.value[0] for node in ordered(residuals, known=powers) if node.op == "variable"}
    yield from set(model.variables) - outside
    for equation in model.equations:
        for side, other in ((equation.left, equation.right), (equation.right, equation.left)):
            if side.op == "variable" and _is_scaled_log(other):
                yield side.value[0]


def _is_scaled_log(node: Node) -> bool:
    """Tells whether an expression is a logarithm, but for constant factors and terms."""
    while node.op in ("sum", "product"):
        varying = [(arg, sign) for arg, sign in zip(node.args, node.value) if arg.varies]
        if len(varying) != 1 or varying[0][1] != 1:
            return False
        node = varying[0][0]
    return node.varies and node.op in ("log", "log10")
