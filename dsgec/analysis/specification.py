"""Turns a file's statements into the `Specification` of its model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dsgec.analysis import checks, typos
from dsgec.analysis.equations import Complement, ModelItem, complement, gather, tags_of
from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.graph import Graph, Node
from dsgec.analysis.lowering import ModelLowering
from dsgec.analysis.model import ModelEquation, Specification
from dsgec.analysis.steady_block import lower_block
from dsgec.analysis.symbols import TREND_KINDS, Symbol, Symbols, declare, misuse, of_kind
from dsgec.diagnostics import Diagnostic, Warn, error
from dsgec.syntax import observed, tree
from dsgec.syntax.functions import COMPARISONS
from dsgec.syntax.source import Source

__all__ = ["ModelEquation", "Specification", "analyse"]

Statements = Sequence[tree.Statement | tree.Native]


def analyse(statements: Statements, source: Source, warn: Warn) -> Specification:
    """Gathers a file's declarations and equations into one model, and checks it.

    Args:
        statements: The file's statements, as `parse` gives them.
        source: The text that they were read from.
        warn: Is given each warning that the text alone gives reason for.

    Returns:
        The model's names, equations and closed-form steady state.

    Raises:
        InputError: With all the mistakes found.
    """
    collector = ErrorCollector(source, warn)
    graph = Graph()
    symbols = declare(statements, collector)
    items = gather(statements, symbols, collector)
    blocks = [s for s in statements if isinstance(s, tree.Block | tree.Command)]
    models = [block for block in blocks if block.keyword == "model"]
    if not models and not _only_compares(blocks):
        collector.stop_on_errors()
        hint = "write the equations between `model;` and `end;`"
        raise error("no-model", "this file has no `model` block", source.locate(0), hint=hint)
    for diagnostic in dict.fromkeys(_slips(statements, items, symbols, source)):
        warn(diagnostic)
    logged = _declare_logs(symbols, collector)
    lowering = ModelLowering(graph, symbols, collector, _predetermined(blocks, symbols, collector))
    equations = list(_lower(items, lowering))
    equations += [
        _log_equation(symbol, number, lowering) for number, symbol in enumerate(logged, len(equations) + 1)
    ]

    closed_forms = [b for b in blocks if isinstance(b, tree.Block) and b.keyword == "steady_state_model"]
    assignments = [
        item for block in closed_forms for item in block.items if isinstance(item, tree.Assignment)
    ]
    steady_block = lower_block(assignments, graph, symbols, collector) if closed_forms else None
    collector.stop_on_errors()

    options = {k: v for b in blocks if b.keyword in ("model", "model_options") for k, v in b.options.items()}
    location = source.locate(models[0].at, len("model")) if models else source.locate(0)
    model = Specification(
        source,
        graph,
        symbols,
        tuple(items),
        tuple(equations),
        steady_block,
        options,
        location,
        observed.observed_names(statements),
    )
    if models:
        checks.check_structure(model, collector)
    checks.check_bounds(model, collector, are_enforced=any("lmmcp" in block.options for block in blocks))
    collector.stop_on_errors()
    return model


def _only_compares(blocks: Sequence[tree.Block | tree.Command]) -> bool:
    """Tells whether a file only compares other files' models, and so needs none of its own."""
    return {block.keyword for block in blocks} == {"model_comparison"}


def _slips(
    statements: Statements, items: list[ModelItem], symbols: Symbols, source: Source
) -> Iterator[Diagnostic]:
    """Warns of input that is valid, but has no effect and is probably a slip."""
    kinds = {name: symbol.kind for name, symbol in symbols.items()}
    for statement in statements:
        if isinstance(statement, tree.Block | tree.Command):
            yield from statement.warnings
        # The parser has refused these, unless `model_remove` kept it from knowing the kinds of names.
        for diagnostic in observed.unobserved_errors(statement, statements, kinds, source):
            yield replace(diagnostic, severity="warning", code="ignored-input")
    yield from typos.misspelt_parameters(statements, symbols, source)
    yield from typos.misspelt_structures(statements, source)
    yield from typos.misspelt_tags((item for item in items if isinstance(item, tree.Equation)), source)


def _predetermined(
    blocks: Sequence[tree.Block | tree.Command], symbols: Symbols, collector: ErrorCollector
) -> set[str]:
    commands = (b for b in blocks if isinstance(b, tree.Command) and b.keyword == "predetermined_variables")
    names = [name for command in commands for name in command.names]
    for at, name in names:
        if name not in symbols or symbols[name].kind not in ("var", "removed"):
            failure = misuse(
                symbols, name, collector.locate(at, len(name)), ("var",), "`predetermined_variables`"
            )
            collector.add(failure.diagnostics)
    return {name for _, name in names}


def _declare_logs(symbols: Symbols, collector: ErrorCollector) -> list[Symbol]:
    logged = [symbol for symbol in symbols.values() if symbol.kind == "var" and "log" in symbol.options]
    for symbol in logged:
        name = "LOG_" + symbol.name
        if name in symbols:
            cause = f"`{name}` is declared twice: `var(log) {symbol.name}` already declares it"
            raise error(
                "declared-twice", cause, collector.locate(symbols[name].at, len(name)), hint="rename it"
            )
        symbols[name] = Symbol(symbol.at, name, "var", "", "", {})
    return logged


def _log_equation(symbol: Symbol, number: int, lowering: ModelLowering) -> ModelEquation:
    graph = lowering.graph
    at = symbol.at
    left = graph.variable(symbol.name)
    right = graph.call("exp", graph.variable("LOG_" + symbol.name))
    typed = tree.Equation(
        at, (), tree.Name(at, symbol.name), tree.Call(at, "exp", (tree.Name(at, "LOG_" + symbol.name),))
    )
    residual = graph.difference(left, right)
    place = lowering.collector.locate(at)
    return ModelEquation(number, "", place, typed, left, right, residual, residual, True, True, None)


def _lower(items: list[ModelItem], lowering: ModelLowering) -> Iterator[ModelEquation]:
    graph = lowering.graph
    symbols = lowering.symbols
    collector = lowering.collector
    has_trends = bool(of_kind(symbols, *TREND_KINDS))
    is_retimed = (
        has_trends or bool(lowering.predetermined) or any(symbol.options for symbol in symbols.values())
    )
    retimed: dict[Node, Node] = {}

    def without_trend(node: Node) -> Node:
        if node.op != "trend":
            return node
        return graph.one if symbols[node.value].kind == "trend_var" else graph.zero

    number = 0
    for item in items:
        with collector.collecting():
            if isinstance(item, tree.Assignment):
                lowering.define(item)
                continue
            number = number + 1
            tags = tags_of(item)
            place = collector.locate(item.at)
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
            residual = graph.difference(left, right)
            bounds = complement(item, symbols, collector)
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
            raise error("complementarity", cause, lowering.collector.locate(bounds.at), hint=hint)
        else:
            yield lowering.retimed(lowering.lower(side))
