"""Evaluates expressions outside the model block, and traces a NaN to where it began."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dsgec.analysis.arithmetic import apply, why_not_finite
from dsgec.analysis.error_collector import unknown_name
from dsgec.analysis.lowering import check_arity, integer
from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location, closest, error
from dsgec.diagnostics.errors import error_from
from dsgec.interpreter import unset
from dsgec.interpreter.state import State
from dsgec.interpreter.usage import Topic
from dsgec.matlab import Unknown, Workspace
from dsgec.model.calibration import Point
from dsgec.syntax import tree
from dsgec.syntax.functions import CONSTANTS, FUNCTIONS

Value = float | Array

# An assignment that fails for one of these reasons stops only what needs its value.
_DEFERRED = ("no-value", "not-a-number", "matlab-refused")
_MOST_EXPLAINED = 20
_IN_MATLAB = {
    "*": "mtimes",
    "/": "mrdivide",
    "+": "plus",
    "-": "minus",
    "power": "mpower",
    "==": "eq",
    "!=": "ne",
}
_IN_MATLAB |= {"<": "lt", ">": "gt", "<=": "le", ">=": "ge"}


def _as_numbers(value: Value) -> Value:
    """Turns a logical array into numbers. Within an expression it stays one, to serve as a mask."""
    return value if isinstance(value, float) else value.astype(float)


class ExpressionEvaluator:
    def __init__(self, state: State, workspace: Workspace) -> None:
        self.state = state
        self.workspace = workspace
        self.model = state.model
        self.locate = state.program.source.locate
        self.target = ""  # What is being computed, for messages.
        self.steady_point: Callable[[Location], Point]  # For `STEADY_STATE()`; the session sets it.
        self.inspect: Callable[[tree.Expression], None] | None = None  # Sees each expression first.

    def attempt(self, node: tree.Expression, target: str) -> float | Error:
        """Evaluates one number, or gives the error that says why there is none yet."""
        if type(node) is tree.Number:
            return node.value
        try:
            return self.number(node, target)
        except Error as failure:
            if failure.code in _DEFERRED:
                return failure
            raise

    def number(self, node: tree.Expression, target: str) -> float:
        value = self.numbers(node, target)
        if isinstance(value, float):
            return value
        cause = f"{target} must be one number, but this has {value.size}"
        raise error("not-a-number", cause, self.locate(node.at), hint="pick one element, as in `x(1)`")

    def numbers(self, node: tree.Expression, target: str) -> Value:
        """Evaluates a number or an array. `target` says what it is for, in messages."""
        if self.inspect:
            self.inspect(node)
        self.target = target
        value = _as_numbers(self._value(node))
        if value != value if isinstance(value, float) else np.isnan(value).any():
            raise error(
                "not-a-number", f"{target} is set to NaN", self.locate(node.at), hint="give it a value"
            )
        return value

    def _value(self, node: tree.Expression) -> Value:
        if type(node) is tree.Number:
            return node.value
        if type(node) is tree.Name:
            return self._name(node)
        match node:
            case tree.Chain():
                value = self._value(node.operands[0])
                for operator, operand in zip(node.operators, node.operands[1:]):
                    value = self._apply(operator, (value, self._value(operand)), node)
                return value
            case tree.Negation():
                return -_as_numbers(self._value(node.operand))
            case tree.Power():
                return self._apply("power", (self._value(node.base), self._value(node.exponent)), node)
            case tree.Call():
                return self._call(node)
            case tree.Native():
                return self._from_matlab(self.workspace.evaluate(node), node.at)
        hint = "move it into an equation"
        raise error(
            "wrong-kind", "`EXPECTATION` belongs in the `model` block", self.locate(node.at), hint=hint
        )

    def _apply(self, operation: str, arguments: Sequence[Value], node: tree.Expression) -> Value:
        if type(arguments[0]) is float and type(arguments[-1]) is float and len(arguments) < 3:
            value = apply(operation, *arguments)  # type: ignore[arg-type]
            if value == value or any(argument != argument for argument in arguments):
                return value
            cause = f"{self.target} is NaN: {why_not_finite(operation, arguments)}"  # type: ignore[arg-type]
            raise error("not-a-number", cause, self.locate(node.at), hint="check the values that go into it")
        if all(isinstance(argument, float) for argument in arguments):
            return apply(operation, *arguments)  # type: ignore[arg-type]
        if operation == "/" and isinstance(arguments[1], float):
            operation = "rdivide"
        name = _IN_MATLAB.get(operation, operation)
        return self._from_matlab(self.workspace.call(name, arguments, self.locate(node.at)), node.at)

    def _name(self, node: tree.Name | tree.Call) -> Value:
        name = node.name
        if name in self.model.index:
            self.state.usage.use_slot(Topic.PARAMETERS, name)
            value = self.state.get(name)
            if value == value:
                return value
            raise self.state.faults.get(name) or self.no_value(name, self._place(node))
        in_matlab = self.workspace.get(name)
        if in_matlab is None and self.model.kind(name) == "removed":
            cause = f"`{name}` has no value, as `model_remove` or `var_remove` drops it from the whole file"
            raise error("no-value", cause, self._place(node), hint="write its value here")
        if in_matlab is None and name.lower() in CONSTANTS:
            return CONSTANTS[name.lower()]
        if in_matlab is None:
            in_matlab = self.workspace.call(name, (), self._place(node))
            if isinstance(in_matlab, Unknown):
                known = [*self.model.index, *self.workspace.assigned]
                advice = "assign it above this line"
                cause = f"`{name}` is not declared, and has no value"
                raise self.state.spoilt or unknown_name(name, self._place(node), known, advice, cause)
        return self._from_matlab(in_matlab, node.at)

    def _call(self, node: tree.Call) -> Value:
        name = node.name.lower()
        is_declared = node.name in self.model.index
        if is_declared and name not in FUNCTIONS:
            is_dated = len(node.arguments) == 1 and integer(node.arguments[0]) is not None
            if is_dated and self.model.kind(node.name) != "parameters":
                return self._name(node)
            cause = f"`{node.name}` is not a function"
            hint = f"to multiply, write `{node.name}*(...)`"
            raise error("missing-operator", cause, self._place(node), hint=hint)
        if name == "steady_state" and len(node.arguments) == 1:
            return self._at_steady_state(node)
        arguments = [self._value(argument) for argument in node.arguments]
        is_scalar = all(isinstance(argument, float) for argument in arguments)
        if name in FUNCTIONS and is_scalar and (is_declared or self.workspace.get(node.name) is None):
            check_arity(node, self._place(node))
            return self._apply(name, arguments, node)
        in_matlab = self.workspace.call(node.name, arguments, self._place(node))
        if (
            isinstance(in_matlab, Unknown)
            and self.workspace.get(node.name) is None
            and closest(name, FUNCTIONS)
        ):
            raise unknown_name(
                node.name, self._place(node), FUNCTIONS, "", f"`{node.name}` is not a known function"
            )
        return self._from_matlab(in_matlab, node.at)

    def _at_steady_state(self, node: tree.Call) -> Value:
        body = node.arguments[0]
        has_variables = any(self.model.kind(part.name) == "var" for part in tree.names_in(body))
        has_shocks = any(part.name in self.model.shocks for part in tree.names_in(body))
        if not (has_variables or (has_shocks and self.state.last_steady)):
            return self._value(body)
        with self.state.seen_at(self.steady_point(self._place(node))):
            return self._value(body)

    def _from_matlab(self, value: object, at: int) -> Value:
        if isinstance(value, Unknown):
            raise value.refusal(self.target)
        if isinstance(value, float):
            return float(value)
        if isinstance(value, np.ndarray) and np.isrealobj(value):
            return float(value.item()) if value.size == 1 else value
        cause = f"{self.target} needs a real number, and this is not one"
        raise error("not-a-number", cause, self.locate(at), hint="check the MATLAB code that sets it")

    def _place(self, node: tree.Name | tree.Call) -> Location:
        return self.locate(node.at, len(node.name))

    def no_value(self, name: str, used_at: Location | None = None) -> Error:
        """Makes the error for a parameter that nothing has set, with the likeliest reason."""
        return unset.no_value(self.state.program, name, self.workspace.assigned, used_at)

    def need_parameters(self, names: Sequence[str]) -> None:
        """Raises the reasons why these parameters have no value, if some have none."""
        state = self.state
        state.need(names)
        if np.isnan(state.parameters).any():
            missing = [name for name in names if math.isnan(state.get(name))][:_MOST_EXPLAINED]
            reasons = list(dict.fromkeys(self.no_value(name).diagnostics[0] for name in missing))
            if reasons:
                raise error_from(reasons)
