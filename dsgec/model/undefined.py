"""Finds the part of an expression at which it stops being a number."""

import math
from collections.abc import Callable

from dsgec.analysis import graph
from dsgec.analysis.arithmetic import why_not_finite
from dsgec.analysis.printing import Printer
from dsgec.diagnostics import listing


def first_undefined(root: graph.Node, leaf: Callable[[graph.Node], float]) -> str:
    """Names the first part of an expression that is not finite, and says why."""
    values = graph.evaluate([root], leaf)
    node = next((node for node, value in values.items() if not math.isfinite(value)), root)
    text = f"`{Printer().show(node, 70)}` is {values[node]}"
    if not node.args or math.isfinite(values[node]):
        return text
    text += f": {why_not_finite(node.op, [values[arg] for arg in node.args])}"
    inputs = [part for part in graph.ordered([node]) if part.op == "variable"]
    if node.args == tuple(inputs) or not inputs:
        return text
    return f"{text}, at {listing((f'{Printer().show(part)} = {values[part]:.4g}' for part in inputs), 4)}"
