"""From syntax to graph: resolves names, and writes out locals, `diff`, logs and trends."""

from collections.abc import Container, Iterable

from dsgec import limits
from dsgec.analysis.error_collector import ErrorCollector, unknown_name
from dsgec.analysis.graph import Graph, Node
from dsgec.analysis.symbols import TREND_KINDS, VARIABLE_KINDS, Symbol, Symbols, misuse
from dsgec.diagnostics import Error, Fix, Location, error
from dsgec.syntax import tree
from dsgec.syntax.functions import CONSTANTS, FUNCTIONS, OPERATORS
from dsgec.syntax.tree import integer as integer

_SIGNS = {"+": 1, "-": -1, "*": 1, "/": -1}
_REFUSED = ("adl", "var_expectation", "pac_expectation", "pac_target_nonstationary")
_ROOT_TWO_PI = 2.5066282746310002


class Lowering:
    """Arithmetic and functions. Subclasses say what a name means."""

    def __init__(self, graph: Graph, symbols: Symbols, collector: ErrorCollector) -> None:
        self.graph = graph
        self.symbols = symbols
        self.collector = collector
        self.locals: dict[str, Node] = {}

    def lower(self, node: tree.Expression) -> Node:
        """Turns an expression of the syntax tree into a node of the graph."""
        graph = self.graph
        match node:
            case tree.Name():
                return self.name(node, 0)
            case tree.Chain():
                return self._chain(node.operators, list(map(self.lower, node.operands)))
            case tree.Number():
                return graph.number(node.value)
            case tree.Call():
                return self._call(node)
            case tree.Power():
                return graph.call("power", self.lower(node.base), self.lower(node.exponent))
            case tree.Negation():
                return graph.sum([self.lower(node.operand)], [-1])
            case tree.Expectation():
                return graph.node("expectation", (self.lower(node.body),), self._lead(node.lag, node))
        name = node.text.split("(")[0]
        last = name.rsplit(".", 1)[-1]
        hint = (
            f"write `{last}` alone" if last in FUNCTIONS else "assign its value to a parameter, and use that"
        )
        raise error(
            "unsupported",
            f"`{name}` cannot be used here",
            self.collector.locate(node.at, len(name)),
            hint=hint,
        )

    def name(self, node: tree.Name | tree.Call, lead: int) -> Node:
        """Resolves a name at a date. Only constants are known here, and subclasses add their own names."""
        if node.name.lower() in CONSTANTS:
            return self.graph.number(CONSTANTS[node.name.lower()])
        stem, _, suffix = node.name.rpartition("_")
        if suffix == "t" and stem in self.symbols:
            at = self.place(node)
            raise error(
                "time-index", "variables carry no `_t`", at, hint=f"write `{stem}`", fix=Fix(at, stem)
            )
        advice = "declare it with `var`, `varexo` or `parameters`"
        raise unknown_name(node.name, self.place(node), [*self.symbols, *self.locals], advice)

    def steady(self, body: Node) -> Node:
        return body

    def place(self, node: tree.Name | tree.Call) -> Location:
        return self.collector.locate(node.at, len(node.name))

    def _chain(self, operators: tuple[str, ...], operands: list[Node]) -> Node:
        if operators[0] in _SIGNS:
            combine = self._sum if operators[0] in "+-" else self.graph.product
            return combine(operands, [1, *map(_SIGNS.__getitem__, operators)])
        result = operands[0]
        for operator, operand in zip(operators, operands[1:]):
            result = self.graph.call(operator, result, operand)
        return result

    def _sum(self, terms: list[Node], signs: list[int]) -> Node:
        """Adds terms, and writes log(a) - log(b) as log(a / b).

        In MATLAB that difference is real also where both a and b are negative.
        """
        graph = self.graph
        logs = [index for index, term in enumerate(terms) if term.op == "log"]
        for above, below in zip(*([index for index in logs if signs[index] == sign] for sign in (1, -1))):
            ratio = graph.product([*terms[above].args, *terms[below].args], [1, -1])
            terms[above] = graph.call("log", ratio)
            terms[below] = graph.zero
        return graph.sum(terms, signs)

    def _call(self, node: tree.Call) -> Node:
        name = node.name.lower()
        is_declared = node.name in self.symbols or node.name in self.locals
        is_built_in = name in FUNCTIONS or name in OPERATORS
        if (
            is_declared
            and len(node.arguments) == 1
            and (not is_built_in or integer(node.arguments[0]) is not None)
        ):
            return self.name(node, self._lead(node.arguments[0], node))
        if not is_built_in:
            raise self._unknown_function(node)
        check_arity(node, self.place(node))
        args = list(map(self.lower, node.arguments))
        if name == "steady_state":
            return self.steady(args[0])
        if name == "diff":
            return self._sum([args[0], self.graph.shift(args[0], -1)], [1, -1])
        if "norm" in name or name.startswith("logn"):
            return self._normal(name, *args)
        return self.graph.call("log" if name == "ln" else name, *args)

    def _normal(self, name: str, x: Node, mean: Node | None = None, deviation: Node | None = None) -> Node:
        """Writes a function of the normal family in terms of the standard `normcdf` and `norminv`."""
        graph = self.graph
        mean = mean or graph.zero
        deviation = deviation or graph.one
        if name == "norminv":
            return graph.sum([mean, graph.product([deviation, graph.call(name, x)])])
        is_log = name.startswith("log")
        score = graph.product(
            [graph.difference(graph.call("log", x) if is_log else x, mean), deviation], [1, -1]
        )
        if name.endswith("cdf"):
            return graph.call("normcdf", score)
        bell = graph.call(
            "exp", graph.product([graph.number(-0.5), graph.call("power", score, graph.number(2))])
        )
        return graph.product(
            [bell, deviation, graph.number(_ROOT_TWO_PI), x if is_log else graph.one], [1, -1, -1, -1]
        )

    def _lead(self, argument: tree.Expression, owner: tree.Call | tree.Expectation) -> int:
        lead = integer(argument)
        if lead is not None:
            if abs(lead) > 1:
                limits.LAG.check(
                    abs(lead), f"a lead or lag of {abs(lead):,}", self.collector.locate(argument.at)
                )
            return lead
        name = owner.name if isinstance(owner, tree.Call) else "EXPECTATION"
        at = self.collector.locate(owner.at, len(name))
        match argument:
            case tree.Name(_, "t"):
                raise error(
                    "time-index", "leads and lags are written without `t`", at, hint=f"write `{name}`"
                )
            case tree.Chain(_, (tree.Name(_, "t"), tree.Number(_, size)), ("+" | "-" as sign,)):
                hint = f"write `{name}({sign}{size:g})`"
                raise error("time-index", "leads and lags are written without `t`", at, hint=hint)
        cause = f"`{name}(...)` means a lead or lag, which must be a whole number"
        fix = Fix(self.collector.locate(owner.at + len(name), 0), "*")
        raise error("missing-operator", cause, at, hint=f"to multiply, write `{name}*(...)`", fix=fix)

    def _unknown_function(self, node: tree.Call) -> Error:
        at = self.place(node)
        if node.name.lower() in _REFUSED:
            return error("unsupported", f"`{node.name}` is not supported", at, hint="write its terms out")
        if node.name in ("E", "Et", "E_t"):
            hint = "leave it out: every equation holds in expectation, and `x(+1)` is next period's x"
            return error("unknown-name", f"there is no operator `{node.name}`", at, hint=hint)
        if (
            len(node.arguments) == 1
            and integer(node.arguments[0]) is not None
            and node.name not in self.symbols
        ):
            return unknown_name(
                node.name, at, [*self.symbols, *FUNCTIONS], "declare it with `var` or `varexo`"
            )
        advice = "external MATLAB functions are not supported: write its formula with built-in functions"
        cause = f"`{node.name}` is not a built-in function"
        return unknown_name(node.name, at, [*FUNCTIONS, *OPERATORS], advice, cause)


class ModelLowering(Lowering):
    """Names as the `model` block means them. Trends stay in, as `trend` leaves."""

    def __init__(
        self, graph: Graph, symbols: Symbols, collector: ErrorCollector, predetermined: Container[str]
    ) -> None:
        super().__init__(graph, symbols, collector)
        self.predetermined = predetermined
        self._expanding: list[str] = []
        self._retimed: dict[Node, Node] = {}  # Both keep nested `STEADY_STATE`s from repeating work.
        self._at_rest: dict[Node, Node] = {}

    def define(self, local: tree.Assignment) -> None:
        """Records a `#` local, so that later equations can use it."""
        at = self.collector.locate(local.at, len(local.name))
        symbol = self.symbols.get(local.name)
        if local.name in self.locals or (symbol and symbol.kind != "model_local_variable"):
            cause = f"`{local.name}` is declared twice: a `#` local needs a name of its own"
            raise error("declared-twice", cause, at, hint="rename it, or remove the other declaration")
        value = self.graph.one  # A stand-in, so that one mistake here is not reported at every use.
        try:
            value = self.lower(local.value)
        finally:
            self.locals[local.name] = value

    def name(self, node: tree.Name | tree.Call, lead: int) -> Node:
        if node.name in self.locals:
            if lead:
                hint = "write a second local for that date, or declare it as a variable with its own equation"
                raise error(
                    "wrong-kind", f"the local `{node.name}` takes no lead or lag", self.place(node), hint=hint
                )
            return self.locals[node.name]
        symbol = self.symbols.get(node.name)
        if not symbol:
            return super().name(node, lead)
        if symbol.kind == "parameters":
            return self.graph.node("parameter", (), symbol.name)
        if symbol.kind == "removed":
            raise misuse(self.symbols, node.name, self.place(node), VARIABLE_KINDS, "an equation")
        if symbol.kind not in (*VARIABLE_KINDS, *TREND_KINDS):
            hint = f"put `# {node.name} = ...;` before this line"
            raise error(
                "unknown-name", f"the local `{node.name}` is not yet defined", self.place(node), hint=hint
            )
        return self.graph.variable(symbol.name, lead)

    def steady(self, body: Node) -> Node:
        """Writes out `STEADY_STATE(body)`, with a `steady` leaf for each variable."""
        graph = self.graph

        def change(node: Node) -> Node:
            if node.op == "variable":
                return graph.node("steady", (), node.value[0])
            return node.args[0] if node.op == "expectation" else node

        return graph.rewrite(self.retimed(body, self._retimed), change, self._at_rest)

    def retimed(self, root: Node, done: dict[Node, Node] | None = None) -> Node:
        """Uses end-of-period timing, writes `exp(LOG_x)` for a `var(log)`, and splits off trends."""

        def change(node: Node) -> Node:
            if node.op != "variable":
                return node
            name, lead = node.value
            symbol = self.symbols[name]
            if symbol.kind in TREND_KINDS:
                return self._trend(symbol, lead)
            return self._variable(symbol, lead - 1 if name in self.predetermined else lead)

        return self.graph.rewrite(root, change, done)

    def _variable(self, symbol: Symbol, lead: int) -> Node:
        graph = self.graph
        options = symbol.options
        if "log" in options and symbol.kind == "var":
            value = graph.call("exp", graph.variable("LOG_" + symbol.name, lead))
        else:
            value = graph.variable(symbol.name, lead)
        if "deflator" in options:
            return graph.product([value, self._option(symbol, "deflator", lead)])
        return (
            graph.sum([value, self._option(symbol, "log_deflator", lead)])
            if "log_deflator" in options
            else value
        )

    def _trend(self, symbol: Symbol, lead: int) -> Node:
        """Writes the trend at another date as today's trend and the growth in between."""
        dates: Iterable[int] = range(1, lead + 1) if lead > 0 else range(lead + 1, 1)
        growth = [self._option(symbol, next(iter(symbol.options)), date) for date in dates]
        combine = self.graph.product if symbol.kind == "trend_var" else self.graph.sum
        today = self.graph.node("trend", (), symbol.name)
        return combine([today, *growth], [1, *[1 if lead > 0 else -1] * len(growth)])

    def _option(self, symbol: Symbol, option: str, lead: int) -> Node:
        if symbol.name in self._expanding:
            cause = f"the `{option}` of `{symbol.name}` depends on `{symbol.name}` itself"
            raise error(
                "wrong-kind", cause, self.collector.locate(symbol.at), hint="use trends declared earlier"
            )
        self._expanding.append(symbol.name)
        try:
            return self.retimed(self.graph.shift(self.lower(symbol.options[option].value), lead))
        finally:
            self._expanding.pop()


def check_arity(call: tree.Call, at: Location) -> None:
    """Refuses a call of a built-in function with the wrong number of arguments.

    Args:
        call: The call.
        at: Its place, for the error.
    """
    function = FUNCTIONS.get(call.name.lower())
    arities = function.arities if function else (1,)
    if len(call.arguments) not in arities:
        wanted = " or ".join(map(str, arities)) + (" argument" if arities == (1,) else " arguments")
        hint = (
            "a decimal needs a point, not a comma"
            if len(call.arguments) > max(arities)
            else "add what is missing"
        )
        raise error(
            "argument-count", f"`{call.name}` takes {wanted}, not {len(call.arguments)}", at, hint=hint
        )
