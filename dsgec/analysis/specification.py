"""What a file says of its model as a whole, whatever the order of its statements."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dsgec.analysis import checks
from dsgec.analysis.equations import Complement, ModelItem, complement, gather, tags_of
from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.graph import Graph, Node, leaves
from dsgec.analysis.lowering import ModelLowering
from dsgec.analysis.steady_block import SteadyAssignment, lower_block
from dsgec.analysis.symbols import SHOCK_KINDS, TREND_KINDS, Symbol, Symbols, declare, misuse, of_kind
from dsgec.diagnostics import Location, Warn, error
from dsgec.syntax import tree
from dsgec.syntax.functions import COMPARISONS
from dsgec.syntax.source import Source

Statements = Sequence[tree.Statement | tree.Native]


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

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return of_kind(self.symbols, "var")

    @cached_property
    def shocks(self) -> tuple[str, ...]:
        """`varexo`, then `varexo_det`."""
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
        """Each name's position among the variables, the shocks or the parameters."""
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
    def used_parameters(self) -> frozenset[str]:
        roots = (root for equation in self.equations for root in equation.expressions)
        return frozenset(leaves(roots, "parameter"))

    @cached_property
    def closed_form_names(self) -> frozenset[str]:
        """What `steady_state_model` assigns."""
        return frozenset(assignment.syntax.name for assignment in self.steady_block or ())

    @cached_property
    def closed_form_needs(self) -> frozenset[str]:
        """The names, of any kind, that the equations and the steady state depend on."""
        return frozenset(self._liveness[0])

    @cached_property
    def needed_parameters(self) -> tuple[str, ...]:
        """The parameters that must have a value before `steady_state_model` runs."""
        return tuple(name for name in self.parameters if name in self._liveness[1])

    @cached_property
    def _liveness(self) -> tuple[set[str], set[str]]:
        """Going up through `steady_state_model`: the names ever needed, and those needed at its top."""
        live = {*self.used_parameters, *self.variables}
        ever = set(live)
        for assignment in reversed(self.steady_block or ()):
            if assignment.syntax.name in live:
                live.remove(assignment.syntax.name)
                for found in (live, ever):
                    found.update(leaves([assignment.local], "parameter"))
        return ever, live

    def kind(self, name: str) -> str:
        return self.symbols[name].kind if name in self.symbols else ""


def analyse(statements: Statements, source: Source, warn: Warn) -> Specification:
    report, graph = ErrorCollector(source, warn), Graph()
    symbols = declare(statements, report)
    items = gather(statements, symbols, report)
    blocks = [s for s in statements if isinstance(s, tree.Block | tree.Command)]
    models = [block for block in blocks if block.keyword == "model"]
    if not models:
        report.stop_on_errors()
        hint = "write the equations between `model;` and `end;`"
        raise error("no-model", "this file has no `model` block", source.locate(0), hint=hint)
    logged = _declare_logs(symbols, report)
    lowering = ModelLowering(graph, symbols, report, _predetermined(blocks, symbols, report))
    equations = list(_lower(items, lowering))
    equations += [
        _log_equation(symbol, number, lowering) for number, symbol in enumerate(logged, len(equations) + 1)
    ]

    closed_forms = [b for b in blocks if isinstance(b, tree.Block) and b.keyword == "steady_state_model"]
    assignments = [
        item for block in closed_forms for item in block.items if isinstance(item, tree.Assignment)
    ]
    steady_block = lower_block(assignments, graph, symbols, report) if closed_forms else None
    report.stop_on_errors()

    options = {k: v for b in blocks if b.keyword in ("model", "model_options") for k, v in b.options.items()}
    location = source.locate(models[0].at, len("model"))
    model = Specification(
        source, graph, symbols, tuple(items), tuple(equations), steady_block, options, location
    )
    checks.check_structure(model, report)
    report.stop_on_errors()
    return model


def _predetermined(
    blocks: Sequence[tree.Block | tree.Command], symbols: Symbols, report: ErrorCollector
) -> set[str]:
    commands = (b for b in blocks if isinstance(b, tree.Command) and b.keyword == "predetermined_variables")
    names = [name for command in commands for name in command.names]
    for at, name in names:
        if name not in symbols or symbols[name].kind not in ("var", "removed"):
            failure = misuse(
                symbols, name, report.locate(at, len(name)), ("var",), "`predetermined_variables`"
            )
            report.add(failure.diagnostics)
    return {name for _, name in names}


def _declare_logs(symbols: Symbols, report: ErrorCollector) -> list[Symbol]:
    logged = [symbol for symbol in symbols.values() if symbol.kind == "var" and "log" in symbol.options]
    for symbol in logged:
        name = "LOG_" + symbol.name
        if name in symbols:
            cause = f"`{name}` is declared twice: `var(log) {symbol.name}` already declares it"
            raise error("declared-twice", cause, report.locate(symbols[name].at, len(name)), hint="rename it")
        symbols[name] = Symbol(symbol.at, name, "var", "", "", {})
    return logged


def _log_equation(symbol: Symbol, number: int, lowering: ModelLowering) -> ModelEquation:
    graph, at = lowering.graph, symbol.at
    left, right = graph.variable(symbol.name), graph.call("exp", graph.variable("LOG_" + symbol.name))
    typed = tree.Equation(
        at, (), tree.Name(at, symbol.name), tree.Call(at, "exp", (tree.Name(at, "LOG_" + symbol.name),))
    )
    residual, place = graph.difference(left, right), lowering.report.locate(at)
    return ModelEquation(number, "", place, typed, left, right, residual, residual, True, True, None)


def _lower(items: list[ModelItem], lowering: ModelLowering) -> Iterator[ModelEquation]:
    graph, symbols, report = lowering.graph, lowering.symbols, lowering.report
    has_trends = bool(of_kind(symbols, *TREND_KINDS))
    is_retimed = (
        has_trends or bool(lowering.predetermined) or any(symbol.options for symbol in symbols.values())
    )
    retimed: dict[Node, Node] = {}

    def without_trend(node: Node) -> Node:
        return graph.number(symbols[node.value].kind == "trend_var") if node.op == "trend" else node

    number = 0
    for item in items:
        with report.collecting():
            if isinstance(item, tree.Assignment):
                lowering.define(item)
                continue
            number, tags, place = number + 1, tags_of(item), report.locate(item.at)
            if (
                item.right is None
                and isinstance(item.left, tree.Chain)
                and item.left.operators[0] in COMPARISONS
            ):
                hint = "write `=`; for a bound, use `max`, `min` or an `mcp` tag"
                raise error(
                    "comparison-as-equation", "this is a comparison, not an equation", place, hint=hint
                )
            sides = [lowering.lower(side) if side else graph.zero for side in (item.left, item.right)]
            if is_retimed:
                sides = [lowering.retimed(side, retimed) for side in sides]
            trending = graph.difference(*sides)
            left, right = (graph.rewrite(side, without_trend) for side in sides) if has_trends else sides
            roles = "dynamic" not in tags, "static" not in tags
            residual, bounds = graph.difference(left, right), complement(item, symbols, report)
            name = tags.get("name", "")
            lower, upper = (
                limit and graph.rewrite(limit, without_trend) for limit in _moving_limits(bounds, lowering)
            )
            yield ModelEquation(
                number, name, place, item, left, right, residual, trending, *roles, bounds, (lower, upper)
            )


def _moving_limits(bounds: Complement | None, lowering: ModelLowering) -> Iterator[Node | None]:
    """Lowers the lower and the upper side of a bound. One that is absent or a plain number gives None."""
    symbols = lowering.symbols
    for side in (bounds.lower, bounds.upper) if bounds else (None, None):
        names = [node.name for node in tree.names_in(side)] if side else []
        kinds = {symbols[name].kind for name in names if name in symbols}
        is_moving = kinds - {"parameters"} or any(name in lowering.locals for name in names)
        if not (bounds and side and is_moving):
            yield None
        elif bounds.variable in lowering.predetermined:
            cause = f"the date of the predetermined `{bounds.variable}` is unclear in a bound that moves"
            hint = "drop it from `predetermined_variables`, and date it at the end of the period"
            raise error("complementarity", cause, lowering.report.locate(bounds.at), hint=hint)
        else:
            yield lowering.retimed(lowering.lower(side))
