"""Puts a generated module behind the interfaces that the solvers use."""

from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from dsgec.analysis.checks import has_kink, is_nonlinear, kinks
from dsgec.analysis.graph import Node, leaves, ordered
from dsgec.analysis.specification import ModelEquation
from dsgec.analysis.system import System, static
from dsgec.arrays import Array, Indices
from dsgec.codegen.loading import load_module, load_pull_backs, load_unrolled
from dsgec.model.growth import GrowthTest
from dsgec.model.undefined import first_undefined
from dsgec.solvers.steady.problem import Appearances
from dsgec.solvers.system import Derivative, EquationLabel, Structure


def label(equation: ModelEquation) -> EquationLabel:
    """Gives the number, name and place by which messages refer to an equation."""
    return EquationLabel(equation.number, equation.name, equation.location)


class Compiled:
    """A system with its module, which is compiled when first needed and again for a higher order."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.expected_order = 1  # Saves compiling twice when `steady` comes before `stoch_simul`.
        self._module: ModuleType | None = None
        self._last: tuple[ModuleType, bytes, Array] | None = None
        self._static_terms: dict[Node, list[Node]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the equations alone. The copy compiles them again, to the same order."""
        order = self._module.ORDER if self._module else self.expected_order
        return Compiled, (self.system,), {"expected_order": order}

    def module(self, order: int = 1) -> ModuleType:
        """Gives the generated module, with derivatives up to this order at least."""
        order = 1 if self.structure.linear else order
        if self._module is None or order > self._module.ORDER:
            self._module = load_module(
                self.system, 1 if self.structure.linear else max(order, self.expected_order)
            )
        return self._module

    @cached_property
    def pull_backs(self) -> ModuleType:
        """The generated derivatives in the parameters, which only a gradient needs."""
        return load_pull_backs(self.system)

    @cached_property
    def unrolled(self) -> ModuleType:
        """The generated code for one point at a time. See `model/unrolled.py`."""
        return load_unrolled(self.system)

    @cached_property
    def growth_test(self) -> GrowthTest | None:
        """The test of a balanced growth path, for very many calibrations. None if there is no trend."""
        model = self.system.model
        return GrowthTest(model, is_unrolled=True) if model.trends else None

    def constants(self, module: ModuleType, parameters: Array, y: Array, u: Array) -> Array:
        """Computes the parts of the equations that hold no variable. Static and dynamic ones share them."""
        last = self._last
        key = parameters.tobytes()
        if module.USES_STEADY_STATE or last is None or last[0] is not module or last[1] != key:
            last = (module, key, module.constants(parameters, (y, u)))
            self._last = last
        return last[2]

    def static_terms(self, equation: ModelEquation) -> list[Node]:
        """Lists an equation's additive terms without their dates, as the generated module adds them up."""
        if equation.residual not in self._static_terms:
            from dsgec.symbolic.shapes import additive_terms

            model = self.system.model
            pairs = additive_terms(model.graph, static(model, equation.residual))
            self._static_terms[equation.residual] = [model.graph.product(pair) for pair in pairs]
        return self._static_terms[equation.residual]

    @cached_property
    def static_pattern(self) -> tuple[Indices, Indices, Indices]:
        """Lists the rows and columns of the static slopes in variables, and their places among all slopes."""
        rows, columns = self.module().STATIC.pattern(1)[:2]
        entries = np.flatnonzero(columns[:, 0] < self.structure.declared)
        return rows[entries], columns[entries], entries

    @cached_property
    def has_bounds(self) -> bool:
        """Tells whether any equation has an `mcp` tag or a `⟂` condition."""
        return any(equation.complement for equation in self.system.model.equations)

    @cached_property
    def calibrated_parameters(self) -> tuple[str, ...]:
        """Lists the parameters that `steady_state_model` sets."""
        model = self.system.model
        return tuple(name for name in model.parameters if name in model.closed_form_names)

    @cached_property
    def appearances(self) -> Appearances:
        """Lists where each variable stands in the static equations as written."""
        model = self.system.model
        entries = []
        for row, equation in enumerate(model.static_equations):
            dated = leaves([equation.residual], "variable")
            lagged = {name for name, lead in dated if lead < 0}
            at_kinks = {name for name, _ in leaves(kinks(equation.residual), "variable")}
            for name in dict.fromkeys(name for name, _ in dated):
                if model.kind(name) == "var":
                    entries.append((row, model.index[name], name in lagged, name in at_kinks))
        rows, columns, is_lagged, is_at_kink = np.array(entries, dtype=np.intp).reshape(-1, 4).T
        return Appearances(rows, columns, is_lagged > 0, is_at_kink > 0)

    @cached_property
    def is_statically_linear(self) -> bool:
        """Tells whether the static equations are linear. `STEADY_STATE()` and tags can undo that."""
        model = self.system.model
        has_twins = any(not equation.is_dynamic for equation in model.equations)
        return self.structure.linear and not has_twins and not self.module().USES_STEADY_STATE

    @cached_property
    def structure(self) -> Structure:
        """Describes the names, timing and kinks of the system for the solvers."""
        system = self.system

        def appearing(lead: int) -> Indices:
            return np.flatnonzero([(name, lead) in system.timing for name in system.variables])

        linear = not any(map(is_nonlinear, ordered(system.residuals)))
        return Structure(
            variables=system.variables,
            declared=len(system.model.variables),
            shocks=system.model.shocks,
            states=appearing(-1),
            jumpers=appearing(1),
            equations=tuple(map(label, system.origins)),
            kinked=() if linear else tuple(row for row, f in enumerate(system.residuals) if has_kink(f)),
            linear=linear,
            predetermined=tuple(name for name, s in system.model.symbols.items() if s.is_predetermined),
        )


class Dynamic:
    """The dynamic equations at one calibration. See `solvers.system.Equations`."""

    def __init__(self, compiled: Compiled, parameters: Array, y: Array, u: Array, order: int = 1) -> None:
        self._compiled = compiled
        self._given = parameters, y, u
        self.structure = compiled.structure
        self._bind(order)

    def _bind(self, order: int) -> None:
        module = self._compiled.module(order)
        self._order = module.ORDER
        self._system = module.DYNAMIC
        self._bound = module.DYNAMIC.bind(self._compiled.constants(module, *self._given))

    def residuals(self, z: Array) -> Array:
        """Evaluates each equation at z: the variables at t-1, t and t+1, and then the shocks."""
        return self._system.evaluate(0, z, self._bound)

    def magnitudes(self, z: Array) -> Array:
        """Adds up the sizes of each equation's terms, as a scale for its residual."""
        return self._system.evaluate(0, z, self._bound, absolute=True)

    def derivative(self, order: int, z: Array) -> Derivative:
        """Evaluates the sparse derivatives of this order at z."""
        if order > 1 and self.structure.linear:
            return Derivative(
                np.zeros(0, np.intp), np.zeros((0, order), np.intp), np.zeros((0, *z.shape[1:]))
            )
        if order > self._order:
            self._bind(order)
        rows, columns = self._system.pattern(order)[:2]
        return Derivative(rows, columns, self._system.evaluate(order, z, self._bound))

    def why_undefined(self, row: int, z: Array) -> str:
        """Names the part of an equation that is not finite at z, and says why."""
        system = self._compiled.system
        model = system.model
        parameters, y, u = self._given
        n = len(system.variables)

        def value(leaf: Node) -> float:
            if leaf.op == "parameter":
                return parameters[model.index[leaf.value]]
            if leaf.op == "steady":
                return (y if model.kind(leaf.value) == "var" else u)[model.index[leaf.value]]
            name, lead = leaf.value
            if name in model.shocks:
                return z[3 * n + model.index[name]]
            return z[(lead + 1) * n + system.variables.index(name)]

        return first_undefined(system.residuals[row], value)
