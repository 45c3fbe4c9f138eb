"""The model to first order:  lag y[t-1] + current y[t] + lead E y[t+1] + shock u[t] = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import error, listing
from dsgec.linalg.dense import equilibrate
from dsgec.solvers.system import Derivative, Equations, Structure


@dataclass(frozen=True, eq=False)
class Matrices:
    """The coefficients without names. Only `states` have lags, and only `jumpers` have leads."""

    lag: Array
    current: Array
    lead: Array
    states: Indices
    jumpers: Indices

    def without_statics(self) -> "Matrices":
        """The system in the variables that have a lag or a lead. It has the same roots."""
        moves = np.zeros(len(self.current), dtype=bool)
        moves[self.states] = moves[self.jumpers] = True
        statics = len(moves) - int(moves.sum())
        if not statics:
            return self
        kept = np.hstack([self.lag[:, moves], self.current[:, moves], self.lead[:, moves]])
        if kept.size:
            reflectors, scales, *_ = lapack.dgeqrf(self.current[:, ~moves], lwork=64 * statics)
            kept = lapack.dormqr("L", "T", reflectors, scales, kept, 64 * kept.shape[1] + 4160)[0]
        size = len(moves) - statics
        place = np.cumsum(moves) - 1
        lag, current, lead = (kept[statics:, i * size : (i + 1) * size] for i in range(3))
        return Matrices(lag, current, lead, place[self.states], place[self.jumpers])


@dataclass(frozen=True, eq=False)
class Linearisation:
    """`lag`, `current` and `lead` are n by n, and `shock` is n by m."""

    structure: Structure
    lag: Array
    current: Array
    lead: Array
    shock: Array

    @cached_property
    def sizes(self) -> Array:
        return np.abs(self.lag) + np.abs(self.current) + np.abs(self.lead)

    @cached_property
    def scales(self) -> tuple[Array, Array]:
        """What each equation is multiplied by in `balanced`, and the unit of each variable there."""
        return equilibrate(self.sizes)

    @cached_property
    def balanced(self) -> Matrices:
        rows, units = self.scales
        lag, current, lead = (rows[:, None] * part * units for part in (self.lag, self.current, self.lead))
        return Matrices(lag, current, lead, self.structure.states, self.structure.jumpers)


def linearise(equations: Equations, steady_state: Array, shock_steady_state: Array) -> Linearisation:
    structure = equations.structure
    n = len(steady_state)
    point = structure.point(steady_state, shock_steady_state)
    rows, columns, values = finite_derivative(equations, 1, point)
    jacobian = np.zeros((n, len(point)))
    jacobian[rows, columns[:, 0]] = values
    lag, current, lead = (jacobian[:, i * n : (i + 1) * n] for i in range(3))
    return Linearisation(structure, lag, current, lead, jacobian[:, 3 * n :])


def finite_derivative(equations: Equations, order: int, point: Array) -> Derivative:
    derivative = equations.derivative(order, point)
    finite = np.isfinite(derivative.values)
    if finite.all():
        return derivative
    structure = equations.structure
    entry = int(finite.argmin())
    label = structure.equations[derivative.rows[entry]]
    columns = dict.fromkeys(derivative.columns[entry])
    names = [f"`{_name(structure, column)}`" for column in columns]
    which = "derivative" if order == 1 else f"derivative of order {order}"
    value = "not a number" if np.isnan(derivative.values[entry]) else "infinite"
    raise error(
        "no-derivative",
        f"the {which} of {label} with respect to {listing(names)} is {value} at the steady state",
        label.location,
        notes=[f"there, {listing(f'{name} is {point[i]:.6g}' for name, i in zip(names, columns))}"],
        hint="look for a root, power, logarithm or division at zero, and write the equation without it"
        + ("" if order == 1 else f"; or solve at order {order - 1}"),
    )


def _name(structure: Structure, column: int) -> str:
    n = len(structure.variables)
    if column >= 3 * n:
        return structure.shocks[column - 3 * n]
    return dated(structure.variables[column % n], column // n - 1)


def dated(name: str, shift: int) -> str:
    """As in "x(+1)". The name of an auxiliary variable may hold a date already."""
    stem, _, date = name.partition("(")
    if stem.isidentifier() and date[1:-1].isdecimal() and date[0] in "+-":
        name = stem
        shift = shift + int(date[:-1])
    return f"{name}({shift:+d})" if shift else name
