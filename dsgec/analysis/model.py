"""What a file says of its model as a whole, whatever the order of its statements."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dsgec.analysis.equations import Complement, ModelItem
from dsgec.analysis.graph import Graph, Node, leaves
from dsgec.analysis.steady_block import SteadyAssignment
from dsgec.analysis.symbols import SHOCK_KINDS, TREND_KINDS, Symbols, of_kind
from dsgec.diagnostics import Location
from dsgec.syntax import tree
from dsgec.syntax.source import Source


class ModelEquation(NamedTuple):
    number: int
    name: str
    location: Location
    syntax: tree.Equation
    left: Node  # Both sides have end-of-period timing, and no trend.
    right: Node
    residual: Node
    trending: Node  # The residual with its `trend` leaves still in.
    is_static: bool  # Whether it is in the static model.
    is_dynamic: bool
    complement: Complement | None
    # The lower and upper side of its bound, where they hold variables or shocks.
    moving_limits: tuple[Node | None, Node | None] = (None, None)

    @property
    def expressions(self) -> tuple[Node, ...]:
        """Lists the residual and the sides of its bound that move."""
        return self.residual, *filter(None, self.moving_limits)


@dataclass(frozen=True, eq=False)
class Specification:
    source: Source
    graph: Graph
    symbols: Symbols
    items: tuple[ModelItem, ...]  # Equations and locals as typed.
    equations: tuple[ModelEquation, ...]
    steady_block: tuple[SteadyAssignment, ...] | None
    options: tree.Options  # Of the `model` blocks.
    location: Location  # Of the first `model` block.
    observed: tuple[str, ...] = ()  # The names in `varobs`.

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return of_kind(self.symbols, "var")

    @cached_property
    def shocks(self) -> tuple[str, ...]:
        """Lists the names in `varexo`, then those in `varexo_det`."""
        return of_kind(self.symbols, *SHOCK_KINDS)

    @cached_property
    def random_shocks(self) -> tuple[str, ...]:
        return of_kind(self.symbols, "varexo")

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return of_kind(self.symbols, "parameters")

    @cached_property
    def trends(self) -> tuple[str, ...]:
        return of_kind(self.symbols, *TREND_KINDS)

    @cached_property
    def index(self) -> dict[str, int]:
        """Maps each name to its position among the variables, the shocks or the parameters."""
        return {
            name: i
            for group in (self.variables, self.shocks, self.parameters)
            for i, name in enumerate(group)
        }

    @cached_property
    def static_equations(self) -> tuple[ModelEquation, ...]:
        return tuple(equation for equation in self.equations if equation.is_static)

    @cached_property
    def dynamic_equations(self) -> tuple[ModelEquation, ...]:
        return tuple(equation for equation in self.equations if equation.is_dynamic)

    @cached_property
    def dated_names(self) -> tuple[tuple[str, int], ...]:
        """Lists each variable and shock with each lead at which the dynamic equations hold it."""
        roots = (root for equation in self.dynamic_equations for root in equation.expressions)
        return tuple(leaves(roots, "variable"))

    @cached_property
    def used_parameters(self) -> frozenset[str]:
        roots = (root for equation in self.equations for root in equation.expressions)
        return frozenset(leaves(roots, "parameter"))

    @cached_property
    def read_parameters(self) -> frozenset[str]:
        """The parameters that an equation or any line of `steady_state_model` reads."""
        formulas = (assignment.local for assignment in self.steady_block or ())
        return self.used_parameters.union(leaves(formulas, "parameter"))

    @cached_property
    def closed_form_names(self) -> frozenset[str]:
        """Collects the names that `steady_state_model` assigns."""
        return frozenset(assignment.syntax.name for assignment in self.steady_block or ())

    @cached_property
    def closed_form_needs(self) -> frozenset[str]:
        """Collects the names, of any kind, that the equations and the steady state depend on."""
        return frozenset(self._liveness[0])

    @cached_property
    def needed_parameters(self) -> tuple[str, ...]:
        """Lists the parameters that must have a value before `steady_state_model` runs."""
        return tuple(name for name in self.parameters if name in self._liveness[1])

    @cached_property
    def _liveness(self) -> tuple[set[str], set[str]]:
        """Collects the names that `steady_state_model` ever needs, and those that it needs at its top."""
        live = {*self.used_parameters, *self.variables}
        ever = set(live)
        for assignment in reversed(self.steady_block or ()):
            if assignment.syntax.name in live:
                live.remove(assignment.syntax.name)
                for names in (live, ever):
                    names.update(leaves([assignment.local], "parameter"))
        return ever, live

    def kind(self, name: str) -> str:
        """Tells what kind of thing a name is.

        Args:
            name: Any name.

        Returns:
            The keyword that declares it, such as "var"; "removed"; or "" if it is not declared.
        """
        return self.symbols[name].kind if name in self.symbols else ""
