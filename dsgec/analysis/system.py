"""Rewrites the model with one lead and one lag, and shocks only at t, through auxiliary variables."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dsgec.analysis.graph import Node, leaves, ordered
from dsgec.analysis.model import ModelEquation, Specification
from dsgec.analysis.printing import dated
from dsgec.diagnostics import error


class Auxiliary(NamedTuple):
    name: str
    definition: Node  # In the user's names, with any leads and lags.
    origin: ModelEquation


@dataclass(frozen=True, eq=False)
class System:
    model: Specification
    auxiliaries: tuple[Auxiliary, ...]
    residuals: tuple[Node, ...]  # The user's dynamic equations, then one for each auxiliary variable.
    limits: Mapping[Node, str]  # The variable that equals each moving side of a bound.

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return (*self.model.variables, *(auxiliary.name for auxiliary in self.auxiliaries))

    @cached_property
    def origins(self) -> tuple[ModelEquation, ...]:
        return (*self.model.dynamic_equations, *(auxiliary.origin for auxiliary in self.auxiliaries))

    @cached_property
    def timing(self) -> frozenset[tuple[str, int]]:
        """Collects each (name, lead) that appears in the equations."""
        return frozenset(leaves(self.residuals, "variable"))

    @cached_property
    def fingerprint(self) -> str:
        """Hashes all that the generated module depends on. Values and line numbers are not in it."""
        model = self.model
        block = self.model.steady_block or ()
        groups = (
            self.residuals,
            [equation.residual for equation in model.static_equations],
            [auxiliary.definition for auxiliary in self.auxiliaries],
            [assignment.value for assignment in block],
        )
        nodes = ordered(root for group in groups for root in group)
        place = {node: index for index, node in enumerate(nodes)}
        content = (
            [(node.op, node.value, [place[arg] for arg in node.args]) for node in nodes],
            [[place[root] for root in group] for group in groups],
            [equation.number for equation in (*self.origins, *model.static_equations)],
            (
                self.variables,
                model.shocks,
                model.parameters,
                [assignment.syntax.name for assignment in block],
            ),
        )
        return hashlib.sha256(ascii(content).encode()).hexdigest()

    @cached_property
    def are_variables(self) -> tuple[bool, ...]:
        """Marks the user's variables and their plain copies. `loglinear` logs these, and no others."""
        held = map(self.holds, range(len(self.variables)))
        return tuple(copy is not None and self.model.kind(copy[0]) == "var" for copy in held)

    def holds(self, variable: int) -> tuple[str, int] | None:
        """Tells which of the user's variables or shocks a variable is a plain copy of.

        Args:
            variable: Its position in `variables`.

        Returns:
            That one's (name, lead), or None if the variable stands for a larger expression.
        """
        declared = len(self.model.variables)
        if variable < declared:
            return self.variables[variable], 0
        definition = self.auxiliaries[variable - declared].definition
        return definition.value if definition.op == "variable" else None

    def label(self, variable: int, lead: int) -> str:
        """Names a variable at a date, in the user's terms.

        Args:
            variable: Its position in `variables`.
            lead: Periods after t, or before if negative.

        Returns:
            Its name and date. The lag of the auxiliary variable for x(-1) is "x(-2)".
        """
        name, own_lead = self.holds(variable) or (self.variables[variable], 0)
        return dated(name, own_lead + lead)


def static(model: Specification, root: Node, done: dict[Node, Node] | None = None) -> Node:
    """Drops the dates from an expression, as in the steady state.

    Args:
        model: The model that it belongs to.
        root: The expression.
        done: Pass one dictionary to several calls to share their work.

    Returns:
        The expression with every variable at t, and x itself for `STEADY_STATE(x)`.
    """

    def change(node: Node) -> Node:
        if node.op in ("variable", "steady"):
            return model.graph.variable(node.value if node.op == "steady" else node.value[0])
        return node.args[0] if node.op == "expectation" else node

    return model.graph.rewrite(root, change, done)


def transform(model: Specification, *, certain: bool = False) -> System:
    """Rewrites a model with at most one lead and one lag, and with shocks only at t.

    Args:
        model: The model as written.
        certain: Whether it is for perfect foresight. Then a long lead is replaced alone, and not together
            with the nonlinear term around it.

    Returns:
        The new equations, and the auxiliary variables that they need.
    """
    if not model.equations:
        hint = "a file that only compares models is for `dsgec run`"
        raise error("no-model", "this file has no `model` block", model.source.locate(0), hint=hint)
    return _Transformation(model, certain).system()


class _Transformation:
    def __init__(self, model: Specification, certain: bool) -> None:
        self.model = model
        self.graph = model.graph
        self.certain = certain
        self.shocks = set(model.shocks)
        self.auxiliaries: dict[str, Auxiliary] = {}
        self.names: dict[Node, str] = {}  # By the right side of the auxiliary's equation.
        self.pending: list[tuple[Node, ModelEquation]] = [(e.residual, e) for e in model.dynamic_equations]
        self.furthest: dict[Node, int] = {}
        self.reduced: dict[Node, Node] = {}
        self.origin = model.dynamic_equations[0]

    def system(self) -> System:
        limits = self._limit_variables()
        residuals = []
        simple: dict[Node, Node] = {}
        short: dict[Node, Node] = {}
        for residual, origin in self.pending:  # Grows as auxiliary variables are made.
            self.origin = origin
            if any(self._needs_work(node) for node in ordered([residual])):
                residual = self.graph.rewrite(residual, self._without_expectations, simple)
                residual = self.graph.rewrite(self._near_leads(residual), self._one_period, short)
            residuals.append(residual)
        if self.certain and "differentiate_forward_vars" in self.model.options:
            self._difference_leads(residuals)
        return System(self.model, tuple(self.auxiliaries.values()), tuple(residuals), limits)

    def _limit_variables(self) -> dict[Node, str]:
        """Gives each moving side of a bound a variable, so that solvers need only compare two variables."""
        names = {}
        for equation in self.model.dynamic_equations:
            self.origin = equation
            for limit in filter(None, equation.moving_limits):
                is_plain = limit.op == "variable" and not limit.value[1] and limit.value[0] not in self.shocks
                names[limit] = limit.value[0] if is_plain else self._auxiliary(limit, "bound")
        return names

    def _needs_work(self, node: Node) -> bool:
        if node.op == "variable":
            name, lead = node.value
            longest_allowed = 0 if name in self.shocks else 1
            return abs(lead) > longest_allowed
        return node.op == "expectation"

    def _auxiliary(self, value: Node, title: str = "expectation") -> str:
        """Finds or makes the variable that equals `value` in expectation, and gives its name."""
        if value not in self.names:
            definition = self.graph.rewrite(value, self._in_user_names)
            if definition.op == "variable":
                name = "{}({:+d})".format(*definition.value).replace("(+0)", "(0)")
            else:
                name = f"{title}[{len(self.auxiliaries) + 1}]"
            if name not in self.auxiliaries:
                self.auxiliaries[name] = Auxiliary(name, definition, self.origin)
                right = value.args[0] if value.op == "expectation" else value
                self.pending.append((self.graph.difference(self.graph.variable(name), right), self.origin))
            self.names[value] = name
        return self.names[value]

    def _in_user_names(self, node: Node) -> Node:
        if node.op == "variable" and node.value[0] in self.auxiliaries:
            return self.graph.shift(self.auxiliaries[node.value[0]].definition, node.value[1])
        return node

    def _without_expectations(self, node: Node) -> Node:
        graph = self.graph
        if node.op == "expectation":
            # The marker keeps the lagged expectation of x(+1) from being taken for a copy of x.
            body = graph.shift(node.args[0], -node.value)
            return graph.variable(self._auxiliary(graph.node("expectation", (body,), 0)), node.value)
        if node.op == "variable" and node.value[0] in self.shocks and node.value[1]:
            return graph.variable(self._auxiliary(graph.variable(node.value[0])), node.value[1])
        return node

    def _near_leads(self, root: Node) -> Node:
        """Replaces each nonlinear term that has a lead above 1 by the lead of an auxiliary variable.

        This uses E[t] X = E[t] E[t+1] X, which holds only where the equation is linear in X.
        """
        if self.certain:
            return root
        graph = self.graph
        furthest = self.furthest
        reduced = self.reduced
        for node in ordered([root], furthest):
            own = node.value[1] if node.op == "variable" else 0
            furthest[node] = max([own, *(furthest[arg] for arg in node.args)])
        nodes = ordered([root], reduced)
        linear = {root}
        for node in reversed(nodes):
            if node in linear and (node.op == "sum" or self._far_powers(node) == [1]):
                linear.update(arg for arg in node.args if furthest[arg] > 1)
        for node in filter(linear.__contains__, nodes):
            if furthest[node] < 2 or node.op == "variable":
                reduced[node] = node
            elif node.op == "sum" or self._far_powers(node) == [1]:
                reduced[node] = graph.rebuild(node, [reduced.get(arg, arg) for arg in node.args])
            else:
                reduced[node] = graph.variable(self._auxiliary(graph.shift(node, -1)), 1)
        return reduced[root]

    def _far_powers(self, node: Node) -> list[int]:
        pairs = zip(node.args, node.value) if node.op == "product" else ()
        return [power for arg, power in pairs if self.furthest[arg] > 1]

    def _one_period(self, node: Node) -> Node:
        if node.op != "variable" or abs(node.value[1]) < 2:
            return node
        name, lead = node.value
        step = 1 if lead > 0 else -1
        for _ in range(abs(lead) - 1):
            name = self._auxiliary(self.graph.variable(name, step))
        return self.graph.variable(name, step)

    def _difference_leads(self, residuals: list[Node]) -> None:
        graph = self.graph
        chosen = self.model.options["differentiate_forward_vars"].value

        def change(node: Node) -> Node:
            if node.op != "variable" or node.value[1] != 1 or (chosen and node.value[0] not in chosen):
                return node
            now = graph.variable(node.value[0])
            before = graph.variable(node.value[0], -1)
            return graph.sum([now, graph.variable(self._auxiliary(graph.difference(now, before)), 1)])

        for index, (_, origin) in enumerate(self.pending[: len(residuals)]):
            self.origin = origin
            residuals[index] = graph.rewrite(residuals[index], change)
        residuals += [residual for residual, _ in self.pending[len(residuals) :]]
