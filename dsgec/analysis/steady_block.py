"""The `steady_state_model` block, as one expression for each assignment."""

import math
from dataclasses import replace
from typing import NamedTuple

from dsgec.analysis.error_collector import ErrorCollector, unknown_name
from dsgec.analysis.graph import Graph, Node
from dsgec.analysis.lowering import Lowering
from dsgec.analysis.symbols import SHOCK_KINDS, Symbols, misuse, of_kind
from dsgec.analysis.typos import near_parameters
from dsgec.diagnostics import Diagnostic, Fix, closest, error, warning
from dsgec.diagnostics.errors import error_from
from dsgec.syntax import tree


class SteadyAssignment(NamedTuple):
    syntax: tree.Assignment
    value: Node  # In the parameters as they were before the block, and the shocks' steady state.
    local: Node  # As typed, with a `parameter` leaf for each name; for messages.


class _BlockLowering(Lowering):
    def __init__(
        self, graph: Graph, symbols: Symbols, collector: ErrorCollector, slips: dict[str, Diagnostic]
    ) -> None:
        super().__init__(graph, symbols, collector)
        self.slips = slips

    def lower(self, node: tree.Expression) -> Node:
        """Lowers an expression, which here may also use MATLAB's `real` and `power`.

        `real` does nothing, since a value that is not real is an error in any case.
        """
        match node:
            case tree.Call(_, "real", (value,)) if "real" not in self.symbols:
                return self.lower(value)
            case tree.Call(at, "power", (base, exponent)):
                return self.lower(tree.Power(at, base, exponent))
        return super().lower(node)

    def name(self, node: tree.Name | tree.Call, lead: int) -> Node:
        symbol = self.symbols.get(node.name)
        if lead and not (symbol and symbol.kind == "parameters"):
            hint = f"write `{node.name}` alone"
            raise error("wrong-kind", "the steady state has no leads or lags", self.place(node), hint=hint)
        if node.name in self.locals or (symbol and symbol.kind in ("parameters", *SHOCK_KINDS)):
            return self.graph.node("parameter", (), node.name)
        if symbol and node.name in self.slips:
            raise error_from([replace(self.slips[node.name], severity="error", code="used-too-early")])
        if symbol:
            cause = f"`{node.name}` is used before `steady_state_model` gives it a value"
            raise error("used-too-early", cause, self.place(node), hint="move its assignment above this line")
        if node.name == "pi":  # The block is MATLAB code to Dynare, so published ones use this.
            return self.graph.number(math.pi)
        if node.name.lower() in ("inf", "nan"):
            return super().name(node, lead)
        advice = "assign it above this line, or declare it with `parameters`"
        raise unknown_name(node.name, self.place(node), [*self.symbols, *self.locals], advice)


def lower_block(
    items: list[tree.Assignment], graph: Graph, symbols: Symbols, collector: ErrorCollector
) -> tuple[SteadyAssignment, ...]:
    """Turns each assignment of `steady_state_model` into an expression in the parameters and shocks."""
    slips = _misspelt_variables(items, symbols, collector)
    lowering = _BlockLowering(graph, symbols, collector, slips)
    lowered = []

    def substitute(node: Node) -> Node:
        if node.op != "parameter":
            return node
        is_shock = node.value in symbols and symbols[node.value].kind in SHOCK_KINDS
        return graph.node("steady", (), node.value) if is_shock else lowering.locals.get(node.value, node)

    for item in items:
        value = graph.one
        symbol = symbols.get(item.name)
        with collector.collecting():
            at = collector.locate(item.at, len(item.name))
            if symbol and symbol.kind not in ("var", "parameters", "model_local_variable", "removed"):
                raise misuse(symbols, item.name, at, ("var", "parameters"), "`steady_state_model`")
            if item.period or item.operator != "=":
                raise error("syntax", "a line here reads `name = expression;`", at, hint="leave out the rest")
            local = lowering.lower(item.value)
            value = graph.rewrite(local, substitute)
            if symbol and symbol.kind == "parameters":
                given = graph.node("parameter", (), item.name)
                value = graph.call("select", graph.node("pinned", (), item.name), given, value)
            lowered.append(SteadyAssignment(item, value, local))
            if symbol and symbol.kind == "var" and "log" in symbol.options:
                logs = (graph.call("log", node) for node in (value, local))
                lowered.append(SteadyAssignment(item._replace(name="LOG_" + item.name), *logs))
        lowering.locals[item.name] = value
    if not collector.errors:
        for slip in slips.values():
            collector.warn(slip)
        _warn_of_misspelt_parameters(items, symbols, collector, slips)
    return tuple(lowered)


def _warn_of_misspelt_parameters(
    items: list[tree.Assignment], symbols: Symbols, collector: ErrorCollector, slips: dict[str, Diagnostic]
) -> None:
    """Warns of each unused helper with nearly a parameter's name, unless it is among the `slips` already."""
    parameters = of_kind(symbols, "parameters")
    used = {node.name for item in items for node in tree.names_in(item.value)}
    explained = {slip.location for slip in slips.values()}
    helpers = [tree.Name(item.at, item.name) for item in items if item.name not in symbols]
    unused = [helper for helper in helpers if helper.name not in used]
    for diagnostic in near_parameters(unused, parameters, collector.locate):
        if diagnostic.location not in explained:
            collector.warn(diagnostic)


def _misspelt_variables(
    items: list[tree.Assignment], symbols: Symbols, collector: ErrorCollector
) -> dict[str, Diagnostic]:
    """Makes a warning for each variable that is never set while an unused helper has nearly its name."""
    assigned = {item.name for item in items}
    unset = [name for name in of_kind(symbols, "var") if name not in assigned]
    if not unset:
        return {}
    used = {node.name for item in items for node in tree.names_in(item.value)}
    slips = {}
    for item in items:
        meant = None if item.name in symbols or item.name in used else closest(item.name, unset)
        if meant:
            at = collector.locate(item.at, len(item.name))
            cause = (
                f"`steady_state_model` gives `{meant}` no value, and sets `{item.name}`, which is never used"
            )
            hint = f"did you mean `{meant}`?"
            slips[meant] = warning("ignored-input", cause, at, hint=hint, fix=Fix(at, meant))
    return slips
