"""The built-in functions of the macro language."""

import functools
import math
import operator
from collections.abc import Callable, Sequence

from dsgec.diagnostics import count, error, listing
from dsgec.syntax.macro.budget import COPIED_ELEMENT, Budget
from dsgec.syntax.macro.operators import divide
from dsgec.syntax.macro.values import Group, Value, described, is_array, type_name, wrong_type


def _whole(rounding: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: math.copysign(rounding(x), x) if math.isfinite(x) else x


def _half_away_from_zero(x: float) -> int:
    whole = math.floor(abs(x))
    return whole + 1 if abs(x) % 1 >= 0.5 else whole


def _logarithm(log: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: log(x) if x else -math.inf


def _normal_density(x: float, mean: float = 0, deviation: float = 1) -> float:
    z = divide(x - mean, deviation)
    return divide(math.exp(-z * z / 2), deviation * math.sqrt(2 * math.pi))


def _normal_distribution(x: float, mean: float = 0, deviation: float = 1) -> float:
    return math.erfc(-divide(x - mean, deviation) / math.sqrt(2)) / 2


_PLAIN = ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "sqrt", "cbrt", "erf", "erfc")
_OF_REALS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _PLAIN},
    "log": _logarithm(math.log),
    "ln": _logarithm(math.log),
    "log10": _logarithm(math.log10),
    "sign": lambda x: float((x > 0) - (x < 0)),
    "floor": _whole(math.floor),
    "ceil": _whole(math.ceil),
    "trunc": _whole(math.trunc),
    "round": _whole(_half_away_from_zero),
    "gamma": lambda x: math.gamma(x) if x else math.copysign(math.inf, x),
    "lgamma": lambda x: math.inf if x <= 0 and x.is_integer() else math.lgamma(x),
    "min": min,
    "max": max,
    "mod": math.fmod,
    "normpdf": _normal_density,
    "normcdf": _normal_distribution,
}
_TYPE_TESTS = {f"is{name}": name for name in ("boolean", "real", "string", "tuple", "array")}
_ARGUMENT_COUNTS = {"min": (2,), "max": (2,), "mod": (2,), "normpdf": (1, 3), "normcdf": (1, 3)}
NAMES = frozenset((*_OF_REALS, *_TYPE_TESTS, "length", "isempty", "empty", "sum"))


def call(name: str, arguments: Sequence[Value], budget: Budget) -> Value:
    check_count(name, _ARGUMENT_COUNTS.get(name, (1,)), len(arguments))
    if name in _OF_REALS:
        return _of_reals(name, arguments)
    (value,) = arguments
    if name in _TYPE_TESTS:
        return type_name(value) == _TYPE_TESTS[name]
    if name == "sum":
        return _sum(value, budget)
    if not isinstance(value, str | Group):
        raise wrong_type(f"`{name}` needs a string, an array or a tuple, not {described(value)}")
    size = len(value if isinstance(value, str) else value.items)
    return float(size) if name == "length" else size == 0


def check_count(name: str, allowed: Sequence[int], given: int) -> None:
    if given not in allowed:
        wanted = listing([*allowed[:-1], count(allowed[-1], "argument")], joint="or")
        raise error("macro-arguments", f"`{name}` takes {wanted}, not {given}")


def _of_reals(name: str, arguments: Sequence[Value]) -> float:
    for argument in arguments:
        if not isinstance(argument, float):
            raise wrong_type(f"`{name}` needs a real, not {described(argument)}")
    try:
        return _OF_REALS[name](*arguments)
    except ValueError:
        return math.nan
    except OverflowError:
        return math.inf


def _sum(value: Value, budget: Budget) -> float:
    if not (is_array(value) and all(isinstance(item, float) for item in value.items)):
        raise wrong_type("`sum` needs an array of reals")
    budget.spend(3 * COPIED_ELEMENT * value.weight)
    # The built-in `sum` rounds differently from one Python version to the next.
    return functools.reduce(operator.add, value.items, 0.0)
