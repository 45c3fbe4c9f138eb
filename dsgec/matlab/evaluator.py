"""The values of expressions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dsgec.diagnostics import did_you_mean
from dsgec.limits import MATLAB_STEPS, NESTING
from dsgec.matlab import classes, functions, indexing, operators
from dsgec.matlab.host import GLOBALS, PARAMETERS, Globals
from dsgec.matlab.tree import Access, Brackets, Chain, Constant, End, Lambda, Node, Range, Step, Unary
from dsgec.matlab.values import EMPTY, UNSET, Fault, Unknown, Value, cell, is_cell, known, text, tidy, truth

_ELEMENTS_A_STEP = 5_000
_PRODUCTS_A_STEP = 100_000
_NUMPY_FAILURES = (ArithmeticError, LookupError, TypeError, ValueError)


@dataclass(frozen=True, eq=False)
class Closure:
    function: Lambda
    variables: dict[str, Value]


class MatlabEvaluator:
    """Raises a Fault for what it cannot compute."""

    def __init__(self, dynare: Globals) -> None:
        self.dynare = dynare
        self.variables: dict[str, Value] = {}
        self.forgotten: Unknown | None = None  # Why any other name may be a variable too.
        self.functions: dict[str, Callable[..., Value]] = dynare.readers()
        self._ends: list[tuple[Value, int, int]] = []
        self._calls = 0
        self._steps = 0.0
        self._most_steps = MATLAB_STEPS.value

    def spend(self, steps: float) -> None:
        """Counts steps towards the limit. Work on large arrays counts as many, so that time is bounded."""
        self._steps += steps
        if self._steps > self._most_steps:
            MATLAB_STEPS.check(self._steps, "the work of this MATLAB code")

    def is_function(self, name: str) -> bool:
        return name in self.functions or functions.find(name) is not None

    def value(self, node: Node) -> Value:
        match node:
            case Constant():
                return node.value
            case Access():
                if not node.steps and node.name in self.variables:
                    return known(self.variables[node.name])
                return _one(self.access(node))
            case Chain():
                return self._chain(node)
            case Unary():
                operand = self.value(node.operand)
                if node.operator == "-" and type(operand) is float:
                    return -operand
                return self.apply(node.operator, operators.unary, node.operator, operand)
            case Range():
                return self.apply(":", operators.colon, *map(self.value, node.parts))
            case Brackets():
                rows = [self._row(row, node.is_cell) for row in node.rows] or [self._row((), node.is_cell)]
                return self.apply("[]", operators.concatenate, rows, 0)
            case Lambda():
                self.spend(len(self.variables) / 100)
                return Closure(node, dict(self.variables))
            case End():
                if not self._ends:
                    raise Fault("`end` stands outside a subscript")
                return float(indexing.extent(*self._ends[-1]))

    def values(self, nodes: Sequence[Node]) -> list[Value]:
        """Evaluates a list of expressions. Braces, as in `names{:}`, may give any number of values."""
        values = []
        for node in nodes:
            values += self.access(node) if isinstance(node, Access) else [self.value(node)]
        return values

    def subscripts(self, base: Value, nodes: Sequence[Node]) -> list[Value]:
        subscripts = []
        for position, node in enumerate(nodes):
            self._ends.append((base, position, len(nodes)))
            try:
                subscripts += self.values([node])
            finally:
                self._ends.pop()
        return subscripts

    def apply(self, name: str, function: Callable[..., Value], *arguments: Value) -> Value:
        self.spend(sum(map(_work, arguments)))
        try:
            with np.errstate(all="ignore"):
                result = function(*arguments)
                result = tuple(map(tidy, result)) if type(result) is tuple else tidy(result)
        except _NUMPY_FAILURES:
            raise Fault(f"`{name}` is not supported with these arguments") from None
        self.spend(_work(result))
        return result

    def _chain(self, node: Chain) -> Value:
        self.spend(len(node.links) // 50)
        left = self.value(node.first)
        for symbol, operand in node.links:
            if operand is None:
                left = self.apply(symbol, operators.unary, symbol, left)
            elif symbol == "&&":
                left = truth(left) and truth(self.value(operand))
            elif symbol == "||":
                left = truth(left) or truth(self.value(operand))
            else:
                left = self._binary(symbol, left, self.value(operand))
        return left

    def _binary(self, symbol: str, left: Value, right: Value) -> Value:
        if type(left) is float and type(right) is float and symbol in operators.ON_FLOATS:
            try:
                return operators.ON_FLOATS[symbol](left, right)
            except (ArithmeticError, ValueError):
                pass  # The result is infinite or complex.
        self._spend_on_products(symbol, [left, right])
        return self.apply(symbol, operators.binary, symbol, left, right)

    def _spend_on_products(self, name: str, arguments: Sequence[Value]) -> None:
        self.spend(functions.products(name, arguments) / _PRODUCTS_A_STEP)

    def _row(self, nodes: Sequence[Node], in_braces: bool) -> Value:
        items = self.values(nodes)
        if in_braces:
            return cell(items, (min(1, len(items)), len(items)))
        return self.apply("[]", operators.concatenate, items, 1)

    def access(self, node: Access, outputs: int = 1) -> list[Value]:
        name, steps = node
        if name in self.variables:
            values = [known(self.variables[name])]
        elif name in GLOBALS:
            path, steps = self.path(node)
            if path == PARAMETERS and len(steps) == 1 and steps[0].kind == "(":
                return [self.dynare.parameters(self.subscripts(self.dynare.slots(), steps[0].arguments))]
            values = [self.dynare.read(path)]
        elif self.forgotten:
            raise Fault(self.forgotten)
        elif self.is_function(name):
            has_arguments = bool(steps) and steps[0].kind == "("
            values = self._call(name, self.values(steps[0].arguments) if has_arguments else [], outputs)
            if has_arguments:
                steps = steps[1:]
        else:
            raise Fault(self._undefined(name))
        for step in steps:
            values = self._step(_one(values), step)
        return values

    def path(self, node: Access) -> tuple[str, tuple[Step, ...]]:
        """Splits an access into its leading fields, as in "oo_.dr.ghx", and the steps after them."""
        path, steps = node
        while steps and steps[0].kind == ".":
            path = f"{path}.{self._field_name(steps[0])}"
            steps = steps[1:]
        return path, steps

    def _field_name(self, step: Step) -> str:
        return text(_one(self.values(step.arguments)))

    def _step(self, base: Value, step: Step) -> list[Value]:
        if step.kind == ".":
            return [indexing.field(base, self._field_name(step))]
        if isinstance(base, Closure) and step.kind == "(":
            return [self._invoke(base, self.values(step.arguments))]
        subscripts = self.subscripts(base, step.arguments)
        with np.errstate(all="ignore"):
            if step.kind == "{":
                values = indexing.contents(base, subscripts)
            else:
                values = [indexing.index(base, subscripts)]
        self.spend(sum(map(_work, values)) + len(values) / 100)
        return values

    def _call(self, name: str, arguments: list[Value], outputs: int) -> list[Value]:
        self._spend_on_products(name, arguments)
        function = (self.functions.get(name) or functions.find(name)) if outputs == 1 else None
        function = function or functions.with_two_outputs(name)
        if function is None or outputs > 2:
            raise Fault(f"`{name}` is not supported with {outputs} outputs")
        result = self.apply(name, function, *arguments)
        return list(result) if outputs == 2 else [result]

    def _invoke(self, closure: Closure, arguments: list[Value]) -> Value:
        names = closure.function.parameters
        if names[-1:] == ("varargin",):
            rest = arguments[len(names) - 1 :]
            arguments = [*arguments[: len(names) - 1], cell(rest, (1, len(rest)))]
        if len(arguments) != len(names):
            raise Fault("an anonymous function is given the wrong number of arguments")
        self.spend(1 + len(closure.variables) / 100)
        NESTING.check(self._calls, "this chain of calls")
        outer = self.variables
        self.variables = closure.variables | dict(zip(names, arguments))
        self._calls += 1
        try:
            return self.value(closure.function.body)
        finally:
            self.variables = outer
            self._calls -= 1

    def _undefined(self, name: str) -> str:
        if name in classes.RANDOM:
            return f"`{name}` draws MATLAB's random numbers"
        if name in classes.SKIPPED | classes.WITHOUT_EFFECT | classes.WITH_EFFECT:
            return f"`{name}` is not supported"
        self.spend(len(self.variables) / 10)
        suggestion = did_you_mean(name, self.variables)
        reason = f"`{name}` is not a variable with a value, nor a function that dsgec has"
        return f"{reason} ({suggestion})" if suggestion else reason

    def updated(self, old: Value, steps: Sequence[Step], new: Value) -> Value:
        """Copies `old`, with `new` at the end of the steps. A `new` of None deletes."""
        if not steps:
            return EMPTY if new is None else new
        step = steps[0]
        rest = steps[1:]
        is_blank = isinstance(known(old), np.ndarray) and not old.size
        if step.kind == ".":
            if not is_blank and not isinstance(old, dict):
                raise Fault("a field is set in something that is not a struct")
            fields = {} if is_blank else old
            name = self._field_name(step)
            self.spend(len(fields) / 100)
            return fields | {name: self.updated(fields.get(name, UNSET), rest, new)}
        subscripts = self.subscripts(old, step.arguments)
        if step.kind == "{":
            if not is_blank and not is_cell(old):
                raise Fault("braces index something that is not a cell")
            inner = _one(indexing.contents(old, subscripts)) if rest else EMPTY
            old = old if is_cell(old) else cell([], old.shape)
            new = cell([self.updated(inner, rest, new)], (1, 1))
        elif rest:
            raise Fault("arrays of structs are not supported")
        if new is None:
            return self.apply("=", indexing.deleted, old, subscripts)
        return self.apply("=", indexing.assigned, old, subscripts, new)


def _one(values: list[Value]) -> Value:
    if len(values) != 1:
        raise Fault(f"{len(values)} values stand where one is needed")
    return values[0]


def _work(value: Value) -> float:
    if isinstance(value, np.ndarray):
        return value.size / (_ELEMENTS_A_STEP if value.dtype.kind in "fcb" else 100)
    return len(value) / 100 if isinstance(value, str) else 0
