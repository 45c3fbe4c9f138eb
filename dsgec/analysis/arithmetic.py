"""Real arithmetic that gives NaN or infinity where Python would raise, and says why."""

import math
import operator
from collections.abc import Callable, Sequence

from dsgec.syntax.functions import FUNCTIONS


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _power(base: float, exponent: float) -> float:
    return math.inf if base == 0 and exponent < 0 else math.pow(base, exponent)


OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "power": _power,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "select": lambda condition, chosen, other: chosen if condition else other,
    **{name: function.scalar for name, function in FUNCTIONS.items()},
}


def apply(operation: str, *arguments: float) -> float:
    """Computes an operator or a built-in function in real arithmetic.

    Args:
        operation: A key of `OPERATIONS`, such as "/", "power" or "log".
        *arguments: Its operands.

    Returns:
        The value. It is NaN outside the domain, and infinite on overflow.
    """
    try:
        return float(OPERATIONS[operation](*arguments))
    except (ValueError, ZeroDivisionError):
        return math.nan
    except OverflowError:
        return math.inf


def why_not_finite(operation: str, arguments: Sequence[float]) -> str:
    """Explains why an operation gave NaN or infinity.

    Args:
        operation: A key of `OPERATIONS`, or "product".
        arguments: Its operands, which are finite.

    Returns:
        A clause for a message, such as "it divides by zero".
    """
    first = arguments[0]
    if operation == "power" and first < 0:
        return f"the negative number {first:.6g} to the power {arguments[1]:.6g} is not a real number"
    if (operation in ("/", "product") and 0 in arguments) or (operation == "power" and first == 0):
        return "it divides by zero"
    if operation in ("log", "ln", "log10", "sqrt") and first <= 0:
        return f"its argument is {'zero' if first == 0 else f'negative ({first:.6g})'}"
    if operation in ("asin", "acos", "acosh", "atanh", "norminv"):
        return f"{first:.6g} is outside the function's domain"
    return "it is too large for a floating-point number"
