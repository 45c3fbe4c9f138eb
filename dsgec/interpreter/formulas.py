"""Turns an expression into a function of some names, with all its other parts computed now."""

import math
import re
from collections.abc import Callable, Container, Sequence

from dsgec.analysis.arithmetic import apply
from dsgec.analysis.lowering import check_arity
from dsgec.diagnostics import error
from dsgec.interpreter.expressions import ExpressionEvaluator
from dsgec.model.calibration import Formula
from dsgec.syntax import tree
from dsgec.syntax.functions import FUNCTIONS


class NotAFormula(Exception):
    """The expression uses one of the names in more than plain arithmetic on numbers."""


def mentions(node: tree.Expression, names: Container[str]) -> bool:
    """Tells whether one of these names stands in an expression."""
    for part in tree.walk(node):
        if isinstance(part, tree.Name | tree.Call) and part.name in names:
            return True
        if isinstance(part, tree.Native) and any(word in names for word in re.findall(r"\w+", part.text)):
            return True
    return False


def formula(
    evaluator: ExpressionEvaluator, node: tree.Expression, free: Container[str], target: str
) -> Formula:
    """Makes an expression a function of the `free` names. It gives NaN if any step on the way does.

    Args:
        evaluator: Computes the parts that hold no free name.
        node: The expression.
        free: The names to look up at each call.
        target: What the expression is for, in messages.

    Raises:
        NotAFormula: If a free name is indexed, or passed to MATLAB.
    """

    def part(inner: tree.Expression) -> Formula:
        return formula(evaluator, inner, free, target)

    if not mentions(node, free):
        value = evaluator.numbers(node, target)
        if not isinstance(value, float):
            raise NotAFormula
        return lambda lookup: value
    match node:
        case tree.Name():
            name = node.name
            return lambda lookup: lookup(name)
        case tree.Negation():
            operand = part(node.operand)
            return lambda lookup: -operand(lookup)
        case tree.Power():
            return _call("power", [part(node.base), part(node.exponent)])
        case tree.Chain():
            return _chain(node.operators, [part(operand) for operand in node.operands])
        case tree.Call() if node.name.lower() in FUNCTIONS and evaluator.workspace.get(node.name) is None:
            check_arity(node, evaluator.locate(node.at, len(node.name)))
            return _call(node.name.lower(), [part(argument) for argument in node.arguments])
    raise NotAFormula


def bound_limits(evaluator: ExpressionEvaluator) -> dict[int, tuple[Formula | None, Formula | None]]:
    """Gives the fixed sides of all bounds. They follow the parameters that `steady_state_model` sets."""
    compiled = evaluator.state.program.compiled
    if not compiled.has_bounds:
        return {}

    def side(node: tree.Expression | None, is_moving: object) -> Formula | None:
        if node is None or is_moving:
            return None
        try:
            return formula(evaluator, node, compiled.calibrated_parameters, "the bound")
        except NotAFormula:
            cause = "a bound must be one number, made of parameters by plain arithmetic"
            hint = "give it a parameter of its own"
            raise error("unsupported", cause, evaluator.locate(node.at), hint=hint) from None

    limits = {}
    for equation in evaluator.model.equations:
        if condition := equation.complement:
            lower_moves, upper_moves = equation.moving_limits
            limits[condition.at] = side(condition.lower, lower_moves), side(condition.upper, upper_moves)
    return limits


def _call(operation: str, arguments: Sequence[Formula]) -> Formula:
    def compute(lookup: Callable[[str], float]) -> float:
        values = [argument(lookup) for argument in arguments]
        return math.nan if any(map(math.isnan, values)) else apply(operation, *values)

    return compute


def _chain(operators: Sequence[str], operands: Sequence[Formula]) -> Formula:
    def compute(lookup: Callable[[str], float]) -> float:
        value = operands[0](lookup)
        for operator, operand in zip(operators, operands[1:]):
            other = operand(lookup)
            if math.isnan(value) or math.isnan(other):
                return math.nan
            value = apply(operator, value, other)
        return value

    return compute
