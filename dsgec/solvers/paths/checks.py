"""Why a solved path deserves doubt."""

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Warn, listing, warning
from dsgec.solvers.paths.newton import Problem
from dsgec.solvers.paths.stack import Stack

_SINGULAR = 1e13  # Rounding errors, amplified this much, reach the third digit.
_UNSETTLED = 0.05


def undetermined(problem: Problem, path: Array) -> list[str] | None:
    """Names the variables that a singular Jacobian leaves free, or gives None if it is regular."""
    at = problem.linearise(path)
    probe = np.random.default_rng(0).uniform(0.5, 1.5, at.residuals.shape) / at.weights
    response = np.abs(problem.solver.solve(at, probe) / at.units).max(axis=0)
    if response.max() < _SINGULAR:
        return None
    if not np.isfinite(response).all():
        # A slight change of the entries makes the null space stand out in place of a division by zero.
        noise = np.random.default_rng(1).uniform(0.5, 1.5, at.slopes.shape)
        part = problem.solver.part
        slopes = at.slopes + 1e-11 * noise / (at.weights[:, part.rows] * at.units[:, part.columns])
        response = np.abs(problem.solver.solve(at._replace(slopes=slopes), probe) / at.units).max(axis=0)
    free = problem.solver.part.variables[response > 1e-3 * response.max()]
    return [problem.stack.equations.structure.variables[variable] for variable in free]


def warn_not_unique(free: list[str], warn: Warn) -> None:
    """Warns that other paths may solve the model too."""
    what = listing(f"`{name}`" for name in free) or "every variable"
    warn(
        warning(
            "path-not-unique",
            f"the path solves the model, but others may too: the equations do not pin down {what}",
            notes=["the Jacobian of the stacked equations is singular, or nearly so"],
            hint="look for an equation that follows from the others, and check that the model is determinate",
        )
    )


def warn_if_short(stack: Stack, path: Array, last_shocks: Array, warn: Warn) -> None:
    """Warns if a forward-looking variable has to jump to a terminal steady state."""
    structure = stack.equations.structure
    end = path[-1]
    if not stack.linearise(np.tile(end, (3, 1)), last_shocks[None], stack.whole).errors.max() < 1e-5:
        return
    distance = np.abs(path[1:-1] - end)[:, structure.jumpers]
    visible = distance[-1] > 1e-4 * np.maximum(np.abs(end[structure.jumpers]), 1e-2)
    shares = np.where(visible, distance[-1] / distance.max(axis=0), 0)
    if shares.max(initial=0) > _UNSETTLED:
        variable = structure.jumpers[shares.argmax()]
        warn(
            warning(
                "horizon-too-short",
                f"the horizon is too short for the terminal condition: `{structure.variables[variable]}` "
                f"is {path[-2, variable]:.6g} in the last period, and must then jump to {end[variable]:.6g}",
                hint="raise `periods` until the periods of interest stop changing",
            )
        )
