"""The test that a model with trends has a balanced growth path."""

import numpy as np

from dsgec.analysis import graph
from dsgec.analysis.specification import Specification
from dsgec.arrays import Array
from dsgec.diagnostics import Error, error
from dsgec.model.calibration import Calibration


def growth_fault(model: Specification, calibration: Calibration) -> Error | None:
    """Makes the error for the first equation that a change in a trend does more than rescale.

    The equations are tried at two points near the calibration's guess, which should be the steady state.
    """
    if not model.trends:
        return None
    values = {name: calibration.value(model, name) for name in model.index}

    def residuals(trend: str, seed: int) -> Array:
        random = np.random.default_rng(seed)

        def leaf(node: graph.Node) -> float:
            if node.op == "trend":
                return (model.kind(node.value) == "trend_var") + 0.5 * (node.value == trend)
            if node.op == "variable":
                return values[node.value[0]] * random.uniform(0.99, 1.01) + random.uniform(0, 1e-3)
            return values[node.value]

        evaluated = graph.evaluate((equation.trending for equation in model.dynamic_equations), leaf)
        return np.array([evaluated[equation.trending] for equation in model.dynamic_equations])

    for trend in model.trends:
        with np.errstate(all="ignore"):
            first = residuals(trend, 1) / residuals("", 1)
            second = residuals(trend, 2) / residuals("", 2)
            unbalanced = np.flatnonzero(np.abs(first - second) > 1e-5 * np.abs(first))
        if len(unbalanced):
            cause = (
                f"this equation has no balanced growth path: it depends on the level of the trend `{trend}`"
            )
            at = model.dynamic_equations[unbalanced[0]].location
            return error("unbalanced-growth", cause, at, hint="check the deflators of its variables")
    return None
