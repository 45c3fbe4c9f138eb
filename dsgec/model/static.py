"""The equations without their dates, at one calibration. See `solvers.steady.problem.StaticEquations`."""

from functools import cached_property

import numpy as np

from dsgec.analysis import graph
from dsgec.analysis.rounding import radius_of_sum
from dsgec.arrays import Array
from dsgec.model.compiled import Compiled
from dsgec.solvers.steady.problem import Appearances
from dsgec.solvers.system import Derivative

_MOST_KEPT = 12


class Static:
    """The static equations in the declared variables."""

    def __init__(self, compiled: Compiled, parameters: Array, u: Array) -> None:
        module = compiled.module()
        self.compiled = compiled
        self.model = compiled.system.model
        self.written = self.model.static_equations
        self.parameters = parameters.copy()
        self.shocks = u
        self._recent: dict[tuple[int, bool, bytes], Array] = {}
        self._system = module.STATIC

    @cached_property
    def _bound(self) -> object:
        module = self.compiled.module()
        constants = self.compiled.constants(module, self.parameters, np.zeros(module.DECLARED), self.shocks)
        return self._system.bind(constants)

    @property
    def appearances(self) -> Appearances:
        return self.compiled.appearances

    def residuals(self, y: Array) -> Array:
        """Evaluates each equation at y."""
        return self._evaluate(0, y)

    def magnitudes(self, y: Array) -> Array:
        """Adds up the sizes of each equation's terms, as a scale for its residual."""
        return self._evaluate(0, y, absolute=True)

    def radius(self, y: Array, row: int, tolerance: float) -> float:
        """Computes how far a residual can move if each number in it moves by the share `tolerance`."""
        terms = self.compiled.static_terms(self.written[row])
        return radius_of_sum(terms, lambda leaf: self.leaf_value(leaf, y), tolerance)

    def jacobian(self, y: Array) -> Derivative:
        """Evaluates the sparse first derivatives with respect to the variables."""
        rows, columns, entries = self.compiled.static_pattern
        return Derivative(rows, columns, self._evaluate(1, y)[entries])

    def _evaluate(self, order: int, y: Array, *, absolute: bool = False) -> Array:
        """Calls the generated module, unless a recent call has given the same, as one often has."""
        is_constant = order == 1 and self.compiled.is_statically_linear
        key = order, absolute, b"" if is_constant else y.tobytes()
        if key not in self._recent:
            if len(self._recent) >= _MOST_KEPT:
                self._recent.clear()
            self._recent[key] = self._compute(order, y, absolute)
        return self._recent[key].copy()

    def _compute(self, order: int, y: Array, absolute: bool) -> Array:
        return self._system.evaluate(order, np.concatenate([y, self.shocks]), self._bound, absolute)

    def leaf_value(self, leaf: graph.Node, y: Array) -> float:
        """Looks up a parameter, or a variable or shock of any date."""
        name = leaf.value[0] if leaf.op == "variable" else leaf.value
        if leaf.op == "parameter":
            return self.parameters.item(self.model.index[name])
        values = y if self.model.kind(name) == "var" else self.shocks
        return values.item(self.model.index[name])

    def value(self, expression: graph.Node, y: Array) -> float:
        """Evaluates any expression at y, whatever its dates."""
        return graph.evaluate([expression], lambda leaf: self.leaf_value(leaf, y))[expression]


class UndatedDynamic(Static):
    """The equations tagged `[dynamic]`, in their rows of the dynamic model. Other rows are zero.

    It serves to test a point, not to search for one.
    """

    def __init__(self, compiled: Compiled, parameters: Array, u: Array) -> None:
        super().__init__(compiled, parameters, u)
        self.written = self.model.dynamic_equations

    def residuals(self, y: Array) -> Array:
        return np.array([sum(terms) for terms in self._terms(y)], dtype=float)

    def magnitudes(self, y: Array) -> Array:
        return np.array([sum(map(abs, terms)) for terms in self._terms(y)], dtype=float)

    def variables_in(self, rows: list[int]) -> Array:
        """Marks the variables that stand in these equations."""
        residuals = [self.written[row].residual for row in rows]
        names = [name for name, _ in graph.leaves(residuals, "variable")]
        return np.isin(self.model.variables, names)

    def _terms(self, y: Array) -> list[list[float]]:
        return [
            [] if equation.is_static else [self.value(t, y) for t in self.compiled.static_terms(equation)]
            for equation in self.written
        ]
