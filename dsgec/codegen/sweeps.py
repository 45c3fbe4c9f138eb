"""Writes the reverse sweeps, which carry a scalar's derivatives back to the parameters."""

from collections.abc import Sequence
from typing import Any

from dsgec.analysis.graph import Node
from dsgec.analysis.specification import Specification
from dsgec.analysis.system import System, static
from dsgec.codegen.python import Code, PythonPrinter, leaf_names, parameter_names
from dsgec.symbolic.reverse import ReverseDifferentiator


class Sweeps:
    """Writes sweeps that fill `by` with the derivatives by `variables` and then by the parameters."""

    def __init__(self, model: Specification, variables: Sequence[str] = ()) -> None:
        self.model = model
        self.variables = variables
        self.differentiator = ReverseDifferentiator()
        self.graph = self.differentiator.graph
        self.printer = PythonPrinter(leaf_names(model, variables))

    def of(self, roots: Sequence[Node], *, by_variables: bool = False) -> Code:
        """Writes the sweep for one seed on each of these expressions, with all dates dropped."""
        graph = self.graph
        inputs = [graph.node("steady", (), name) for name in self.variables if by_variables]
        inputs += [graph.node("parameter", (), name) for name in self.model.parameters]
        derivatives = self.differentiator.pull_back(self.differentiator.copied(roots, self._undated), inputs)
        nonzero = {place: node for place, node in enumerate(derivatives) if node is not graph.zero}
        code = self.printer.code(list(nonzero.values()))
        stores = [f"by[{place}] = {result}" for place, result in zip(nonzero, code.results)]
        return Code([*code.lines, *stores], [])

    def _undated(self, leaf: Node) -> Node:
        return self.graph.node("steady", (), leaf.value[0]) if leaf.op == "variable" else leaf


def of_system(system: System) -> dict[str, Any]:
    """Writes all that `templates/pull_back.py.jinja` needs for a model."""
    model = system.model
    sweeps = Sweeps(model, system.variables)
    slopes = _jacobian(system, sweeps.differentiator)
    undated: dict[Node, Node] = {}
    auxiliaries = [static(model, auxiliary.definition, undated) for auxiliary in system.auxiliaries]
    residuals = [static(model, equation.residual, undated) for equation in model.static_equations]
    codes = {
        "jacobian": sweeps.of(list(slopes.values()), by_variables=True),
        "auxiliaries": sweeps.of(auxiliaries, by_variables=True),
        "static_residuals": sweeps.of(residuals),
    }
    if model.steady_block is not None:
        codes["steady_state"] = sweeps.of(closed_form_results(model))
    return {
        "sweeps": codes,
        "rows": [row for row, _ in slopes],
        "columns": [column for _, column in slopes],
        "formulas": None,
        "parameter_names": parameter_names(model),
        "needs_scipy": sweeps.printer.needs_scipy,
    }


def of_formulas(model: Specification, nodes: Sequence[Node]) -> dict[str, Any]:
    """Writes all that `templates/pull_back.py.jinja` needs for expressions in the parameters."""
    sweeps = Sweeps(model)
    codes = {"formulas": sweeps.of(nodes)}
    values = sweeps.printer.code(nodes)
    return {
        "sweeps": codes,
        "formulas": values,
        "parameter_names": parameter_names(model),
        "needs_scipy": sweeps.printer.needs_scipy,
    }


def closed_form_results(model: Specification) -> list[Node]:
    """Lists what `steady_state_model` makes of each declared variable, and then of each parameter."""
    final = {assignment.syntax.name: assignment.value for assignment in model.steady_block or ()}
    roots = [final.get(name) or model.graph.node("steady", (), name) for name in model.variables]
    return roots + [final.get(name) or model.graph.node("parameter", (), name) for name in model.parameters]


def columns_of_point(system: System) -> dict[tuple[str, int], int]:
    """Gives each (name, lead) its place in z, which stacks y[t-1], y[t], y[t+1] and u[t]."""
    n = len(system.variables)
    columns = {
        (name, lead): (lead + 1) * n + i for i, name in enumerate(system.variables) for lead in (-1, 0, 1)
    }
    return columns | {(name, 0): 3 * n + index for index, name in enumerate(system.model.shocks)}


def static_columns(model: Specification) -> dict[tuple[str, int], int]:
    """Gives each (name, 0) its place in the static equations' point, which stacks y and u."""
    return {(name, 0): index for index, name in enumerate((*model.variables, *model.shocks))}


def _jacobian(system: System, differentiator: ReverseDifferentiator) -> dict[tuple[int, int], Node]:
    """Finds the first derivatives that are not plain numbers, by their row and their column of z."""
    columns = columns_of_point(system)
    return {
        (row, columns[leaf.value]): slope
        for row, residual in enumerate(differentiator.copied(system.residuals))
        for leaf, slope in differentiator.gradient(residual).items()
        if slope.op != "number"
    }
