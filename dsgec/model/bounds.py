"""The bounds of `mcp` tags and `⟂`, as the solvers of paths and of steady states take them."""

import math
from functools import partial

import numpy as np

from dsgec.analysis import graph
from dsgec.analysis.specification import ModelEquation, Specification
from dsgec.analysis.system import System
from dsgec.diagnostics import error
from dsgec.model.calibration import Calibration
from dsgec.model.static import Static
from dsgec.solvers.steady.regimes import LOWER, UPPER, Limit, StaticBound
from dsgec.solvers.system import Bound


def path_bounds(system: System, calibration: Calibration) -> list[Bound]:
    """Lists the bounds of the dynamic equations. A side that moves is one of the system's variables."""
    model = system.model
    bounds = []
    for row, equation in enumerate(model.dynamic_equations):
        if equation.complement:
            lower, upper = _fixed_limits(model, equation, calibration)
            lower_variable, upper_variable = (
                None if limit is None else system.variables.index(system.limits[limit])
                for limit in equation.moving_limits
            )
            variable = model.index[equation.complement.variable]
            bounds.append(Bound(row, variable, lower, upper, lower_variable, upper_variable))
    return bounds


def static_bounds(equations: Static, calibration: Calibration) -> list[StaticBound]:
    """Lists the bounds of these equations, without their dates."""
    model = equations.model
    bounds = []
    for row, equation in enumerate(equations.written):
        if equation.complement:
            limits = {}
            sides = zip((LOWER, UPPER), _fixed_limits(model, equation, calibration), equation.moving_limits)
            for side, fixed, moving in sides:
                expression = moving or model.graph.number(fixed)
                if moving or math.isfinite(fixed):
                    limits[side] = Limit(
                        partial(equations.value, expression), _columns(equations, expression)
                    )
            bounds.append(StaticBound(row, model.index[equation.complement.variable], limits))
    return bounds


def _columns(equations: Static, expression: graph.Node) -> np.ndarray:
    model = equations.model
    names = {name for name, _ in graph.leaves([expression], "variable")}
    names.update(graph.leaves([expression], "steady"))
    return np.array(sorted(model.index[name] for name in names if model.kind(name) == "var"), dtype=np.intp)


def _fixed_limits(
    model: Specification, equation: ModelEquation, calibration: Calibration
) -> tuple[float, float]:
    """Evaluates the sides that are plain numbers. One that is absent or moves is infinite."""
    assert equation.complement is not None
    lookup = partial(calibration.value, model)
    lower_side, upper_side = calibration.limits[equation.complement.at]
    lower = lower_side(lookup) if lower_side else -math.inf
    upper = upper_side(lookup) if upper_side else math.inf
    if lower <= upper:
        return lower, upper
    at = model.source.locate(equation.complement.at)
    if lower > upper:
        cause = f"no value lies between {lower:g} and {upper:g}"
        raise error("complementarity", cause, at, hint="write the lower bound first")
    raise error("not-a-number", "the bound is NaN", at, hint="check the values that go into it")
