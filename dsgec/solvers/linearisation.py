"""The model to first order:  lag y[t-1] + current y[t] + lead E y[t+1] + shock u[t] = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import error, listing
from dsgec.linalg.dense import equilibrate
from dsgec.linalg.routines import lapack
from dsgec.solvers.system import Derivative, Equations, Structure


@dataclass(frozen=True, eq=False)
class Matrices:
    """The coefficients without names. Only `states` have lags, and only `jumpers` have leads."""

    lag: Array
    current: Array
    lead: Array
    states: Indices
    jumpers: Indices

    @cached_property
    def lag_of_states(self) -> Array:
        """The columns of `lag` that are not zero, (n, states)."""
        return self.lag.take(self.states, axis=1)

    @cached_property
    def lead_of_jumpers(self) -> Array:
        """The columns of `lead` that are not zero, (n, jumpers)."""
        return self.lead.take(self.jumpers, axis=1)

    @cached_property
    def is_static(self) -> Array:
        """Marks the variables that have neither a lag nor a lead."""
        is_static = np.ones(len(self.current), dtype=bool)
        is_static[self.states] = False
        is_static[self.jumpers] = False
        return is_static

    def eliminate_statics(self, coefficients: Array) -> Array:
        """Mixes the equations so that the static variables drop out, by a QR factorisation.

        Args:
            coefficients: Any columns of the equations, (n, columns).

        Returns:
            Those columns in the mixed equations, (n - statics, columns).
        """
        of_statics = self.current.compress(self.is_static, axis=1)
        statics = of_statics.shape[1]
        if statics and coefficients.size:
            reflectors, scales, *_ = lapack.dgeqrf(of_statics, lwork=64 * statics)
            work = 64 * coefficients.shape[1] + 4160
            coefficients = lapack.dormqr("L", "T", reflectors, scales, coefficients, work)[0]
        return coefficients[statics:]

    def without_statics(self) -> "Matrices":
        """Makes the system in the variables that have a lag or a lead, which has the same roots."""
        if not self.is_static.any():
            return self
        moves = ~self.is_static
        kept = np.hstack([self.lag[:, moves], self.current[:, moves], self.lead[:, moves]])
        lag, current, lead = np.hsplit(self.eliminate_statics(kept), 3)
        place = np.cumsum(moves) - 1
        return Matrices(lag, current, lead, place[self.states], place[self.jumpers])


@dataclass(frozen=True, eq=False)
class Linearisation:
    """A model's first derivatives at its steady state, in the model's own units.

    Attributes:
        structure: The names and the timing.
        lag: The coefficients of y[t-1], (n, n).
        current: Those of y[t], (n, n).
        lead: Those of E y[t+1], (n, n).
        shock: Those of u[t], (n, m).
    """

    structure: Structure
    lag: Array
    current: Array
    lead: Array
    shock: Array

    @staticmethod
    def of(structure: Structure, jacobian: Array) -> "Linearisation":
        """Cuts the Jacobian, (n, 3n + m), into its four parts."""
        n = len(jacobian)
        lag, current, lead = (jacobian[:, i * n : (i + 1) * n] for i in range(3))
        return Linearisation(structure, lag, current, lead, jacobian[:, 3 * n :])

    @cached_property
    def sizes(self) -> Array:
        """How strongly each equation holds each variable, at any date, (n, n)."""
        return np.abs(self.lag) + np.abs(self.current) + np.abs(self.lead)

    @cached_property
    def scales(self) -> tuple[Array, Array]:
        """What each equation is multiplied by in `balanced`, and the unit of each variable there."""
        return equilibrate(self.sizes)

    @cached_property
    def balanced(self) -> Matrices:
        """The same system in units in which all equations and variables are of like size."""
        return self.scaled(*self.scales)

    def scaled(self, rows: Array, units: Array) -> Matrices:
        """Multiplies the equations by `rows`, and measures the variables in `units`."""
        scale = rows[:, None] * units
        lag = scale * self.lag
        current = scale * self.current
        lead = scale * self.lead
        return Matrices(lag, current, lead, self.structure.states, self.structure.jumpers)


def linearise(equations: Equations, steady_state: Array, shock_steady_state: Array) -> Linearisation:
    """Expands the model to first order around its steady state.

    In deviations,  lag y[t-1] + current y[t] + lead E y[t+1] + shock u[t] = 0.

    Args:
        equations: The model at one calibration.
        steady_state: That of all variables, auxiliary ones included, (n,).
        shock_steady_state: The shocks' values there, (m,).

    Returns:
        The four matrices, with the model's structure.

    Raises:
        Error: `no-derivative`, if a slope is infinite or undefined there.
    """
    structure = equations.structure
    n = len(steady_state)
    point = structure.point(steady_state, shock_steady_state)
    rows, columns, values = finite_derivative(equations, 1, point)
    jacobian = np.zeros((n, len(point)))
    jacobian[rows, columns[:, 0]] = values
    return Linearisation.of(structure, jacobian)


def finite_derivative(equations: Equations, order: int, point: Array) -> Derivative:
    """Computes f's derivatives of one order at `point`, and raises `no-derivative` if one is not finite."""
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
    """Writes a name with its date, as in "x(+1)". That of an auxiliary variable may hold a date already."""
    stem, _, date = name.partition("(")
    if stem.isidentifier() and date[1:-1].isdecimal() and date[0] in "+-":
        name = stem
        shift = shift + int(date[:-1])
    return f"{name}({shift:+d})" if shift else name
