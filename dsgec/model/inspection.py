"""Facts about a model: its size, its timing, its blocks and its redundancies."""

import numpy as np

from dsgec.analysis import graph
from dsgec.arrays import Array
from dsgec.diagnostics import count, listing
from dsgec.model.compiled import Compiled, label
from dsgec.model.static import Static
from dsgec.model.timeline import reach
from dsgec.solvers.steady.blocks import blocks_of
from dsgec.solvers.steady.problem import Problem

_MOST = 40


def summary(compiled: Compiled) -> list[str]:
    """Describes the model's size in two lines."""
    model = compiled.system.model
    structure = compiled.structure
    sizes = [count(len(model.variables), "variable"), count(len(model.shocks), "shock")]
    sizes.append(count(len(model.parameters), "parameter"))
    dynamic = len({*structure.states.tolist(), *structure.jumpers.tolist()})
    timing = f"{count(len(structure.states), 'state')}, {len(structure.jumpers)} forward-looking, "
    timing += f"{len(structure.variables) - dynamic} static"
    hidden = len(compiled.system.auxiliaries)
    return [listing(sizes), timing + (f", counting {count(hidden, 'auxiliary variable')}" if hidden else "")]


def timing(compiled: Compiled) -> list[str]:
    """Describes the model's size, and which variables have leads and lags."""
    model = compiled.system.model
    dated = graph.leaves((equation.residual for equation in model.dynamic_equations), "variable")
    lagged = {name for name, lead in dated if lead < 0}
    led = {name for name, lead in dated if lead > 0}
    groups = {
        "with a lag only": lagged - led,
        "with a lead only": led - lagged,
        "with both": lagged & led,
        "static": set(model.variables) - lagged - led,
    }
    names = (*model.variables, *model.shocks)
    lines = [
        f"{title}: {listing((n for n in names if n in group), _MOST)}"
        for title, group in groups.items()
        if group
    ]
    return [*summary(compiled), "longest lag {}, longest lead {}".format(*reach(model)), *lines]


def blocks(compiled: Compiled, equations: Static, y: Array) -> list[str]:
    """Describes the blocks of the static equations."""
    model = compiled.system.model
    parts = blocks_of(Problem(equations, y))
    lines = [f"the static model has {count(len(parts), 'block')}, in the order in which they can be solved:"]
    for rows, columns in parts:
        numbers = listing((model.static_equations[row].number for row in rows), _MOST)
        names = listing((model.variables[i] for i in columns), _MOST)
        noun = "equations" if len(rows) > 1 else "equation"
        lines.append(f"  {names}: {noun} {numbers}")
    return lines


def problems(compiled: Compiled, equations: Static, y: Array) -> list[str]:
    """Describes variables that never appear at t, and equations that are collinear at the steady state."""
    model = compiled.system.model
    lines = []
    if absent := [name for name in model.variables if (name, 0) not in compiled.system.timing]:
        lines.append(f"never at the current period: {listing(absent)}; check the timing")
    jacobian = Problem(equations, y).jacobian(y)
    if not np.isfinite(jacobian).all():
        rows = np.flatnonzero(~np.isfinite(jacobian).all(axis=1))
        return [
            *lines,
            f"a derivative is not finite in {listing(label(model.static_equations[row]) for row in rows)}",
        ]
    for axis in (1, 0):
        sizes = np.abs(jacobian).max(axis=axis, keepdims=True)
        jacobian = jacobian / np.where(sizes > 0, sizes, 1)
    left, sizes, right = np.linalg.svd(jacobian)
    for index in np.flatnonzero(sizes <= 1e-12 * sizes[0]):
        involved = listing(
            label(model.static_equations[row]) for row in np.flatnonzero(np.abs(left[:, index]) > 1e-6)
        )
        free = listing(model.variables[i] for i in np.flatnonzero(np.abs(right[index]) > 1e-6))
        lines.append(f"collinear at the steady state: {involved}; this leaves {free} free")
        lines.append("  that is right for a unit root; otherwise an equation is redundant")
    return lines or ["no problem found"]
