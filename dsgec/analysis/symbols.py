"""The declared names and their kinds. Declarations hold for the whole file, wherever they stand."""

from collections.abc import Iterable
from typing import NamedTuple

from dsgec.analysis.error_collector import ErrorCollector, unknown_name
from dsgec.diagnostics import Error, Location, error, warning
from dsgec.syntax import tree

KINDS = {
    "var": "an endogenous variable",
    "varexo": "a shock",
    "varexo_det": "a deterministic shock",
    "parameters": "a parameter",
    "trend_var": "a trend",
    "log_trend_var": "a trend",
    "model_local_variable": "a model-local variable",
    "removed": "a removed name",
}
SHOCK_KINDS = ("varexo", "varexo_det")
VARIABLE_KINDS = ("var", *SHOCK_KINDS)
TREND_KINDS = ("trend_var", "log_trend_var")


class Symbol(NamedTuple):
    at: int
    name: str
    kind: str  # The keyword that declares it.
    tex: str
    long_name: str
    options: tree.Options  # Of its declaration.
    is_predetermined: bool = False
    is_removed: bool = False  # It may live on as a shock.


Symbols = dict[str, Symbol]


def declare(statements: Iterable[tree.Statement | tree.Native], collector: ErrorCollector) -> Symbols:
    """Collects the declared names with their kinds.

    A `change_type` after a `model_remove` is left for `gather`.
    """
    symbols: Symbols = {}
    predetermined: list[str] = []
    has_removed = False
    for statement in statements:
        if isinstance(statement, tree.Declaration):
            for at, name, tex, long_name in statement.names:
                with collector.collecting():
                    _add(
                        symbols,
                        Symbol(at, name, statement.keyword, tex, long_name, statement.options),
                        collector,
                    )
        elif isinstance(statement, tree.Command) and statement.keyword == "model_remove":
            has_removed = True
        elif isinstance(statement, tree.Command) and statement.keyword == "change_type" and not has_removed:
            with collector.collecting():
                change_type(symbols, statement, collector)
        elif isinstance(statement, tree.Command) and statement.keyword == "predetermined_variables":
            predetermined += [name for _, name in statement.names]
    for name in symbols.keys() & predetermined:
        symbols[name] = symbols[name]._replace(is_predetermined=True)
    return symbols


def of_kind(symbols: Symbols, *kinds: str) -> tuple[str, ...]:
    """Lists the names of some kinds.

    Args:
        symbols: The declared names.
        *kinds: Keywords that declare names, such as "var".

    Returns:
        The names, kind by kind, in the order of their declaration.
    """
    return tuple(name for kind in kinds for name, symbol in symbols.items() if symbol.kind == kind)


def misuse(symbols: Symbols, name: str, at: Location, kinds: tuple[str, ...], place: str) -> Error:
    """Makes the error for a name that is undeclared, or of the wrong kind for its place.

    Args:
        symbols: The declared names.
        name: The name as typed.
        at: Where it stands.
        kinds: The kinds that may stand there.
        place: Words for the statement that needs it, such as "`shocks`".

    Returns:
        The error to raise.
    """
    if name not in symbols:
        return unknown_name(name, at, of_kind(symbols, *kinds), f"declare it with `{kinds[0]}`")
    wanted = " or ".join(KINDS[kind] for kind in kinds if kind != "varexo_det")
    cause = f"`{name}` is {KINDS[symbols[name].kind]}, but {place} needs {wanted}"
    hint = f"use another name here, or declare this one with `{kinds[0]}`"
    if symbols[name].is_removed:
        hint = "`model_remove` or `var_remove` has taken it out of the model's variables: remove it here too"
    return error("wrong-kind", cause, at, hint=hint)


def _add(symbols: Symbols, symbol: Symbol, collector: ErrorCollector) -> None:
    earlier = symbols.setdefault(symbol.name, symbol)
    if earlier is not symbol:
        at = collector.locate(symbol.at, len(symbol.name))
        line = collector.locate(earlier.at).line
        cause = f"`{symbol.name}` is declared twice: it is already {KINDS[earlier.kind]} (line {line})"
        if earlier.kind != symbol.kind:
            raise error("declared-twice", cause, at, hint="remove one, or rename it")
        collector.warn(warning("repeated-declaration", cause, at, hint="remove one"))
        symbols[symbol.name] = earlier._replace(options={**earlier.options, **symbol.options})
    elif symbol.kind in TREND_KINDS and not symbol.options:
        factor = "log_growth_factor" if symbol.kind == "log_trend_var" else "growth_factor"
        hint = f"write `{symbol.kind}({factor} = g) {symbol.name};`"
        raise error("syntax", "a trend needs its growth factor", collector.locate(symbol.at), hint=hint)


def change_type(symbols: Symbols, command: tree.Command, collector: ErrorCollector) -> None:
    if len(command.options) != 1:
        hint = "write, say, `change_type(parameters) y;`"
        raise error("syntax", "`change_type` needs one new kind", collector.locate(command.at), hint=hint)
    for at, name in command.names:
        if name not in symbols:
            raise unknown_name(name, collector.locate(at, len(name)), symbols, "declare it first")
        symbols[name] = symbols[name]._replace(kind=next(iter(command.options)))
