"""The built-in functions of the model language."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Function(NamedTuple):
    arities: tuple[int, ...]
    summary: str
    scalar: Callable[..., float]  # May raise ValueError or OverflowError outside its domain.
    kinked: bool = False


def _normcdf(x: float, mean: float = 0.0, deviation: float = 1.0) -> float:
    return 0.5 * math.erfc((mean - x) / deviation / math.sqrt(2))


def _normpdf(x: float, mean: float = 0.0, deviation: float = 1.0) -> float:
    return math.exp(-0.5 * ((x - mean) / deviation) ** 2) / deviation / math.sqrt(2 * math.pi)


def _logarithm(of_positive: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: of_positive(x) if x else -math.inf


def _extreme(pick: Callable[[float, float], float]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else pick(a, b)


FUNCTIONS: dict[str, Function] = {
    "exp": Function((1,), "The exponential.", math.exp),
    "log": Function((1,), "The natural logarithm.", _logarithm(math.log)),
    "ln": Function((1,), "The natural logarithm.", _logarithm(math.log)),
    "log10": Function((1,), "The logarithm to base 10.", _logarithm(math.log10)),
    "sqrt": Function((1,), "The square root.", math.sqrt),
    "cbrt": Function((1,), "The real cube root.", math.cbrt),
    "abs": Function((1,), "The absolute value. Its derivative at 0 is 0.", abs, kinked=True),
    "sign": Function((1,), "-1, 0 or 1.", lambda x: x if x != x else float((x > 0) - (x < 0)), kinked=True),
    "max": Function((2,), "The larger value. At a tie the derivative is the second's.", _extreme(max), True),
    "min": Function((2,), "The smaller value. At a tie the derivative is the second's.", _extreme(min), True),
    "sin": Function((1,), "The sine.", math.sin),
    "cos": Function((1,), "The cosine.", math.cos),
    "tan": Function((1,), "The tangent.", math.tan),
    "asin": Function((1,), "The inverse sine.", math.asin),
    "acos": Function((1,), "The inverse cosine.", math.acos),
    "atan": Function((1,), "The inverse tangent.", math.atan),
    "sinh": Function((1,), "The hyperbolic sine.", math.sinh),
    "cosh": Function((1,), "The hyperbolic cosine.", math.cosh),
    "tanh": Function((1,), "The hyperbolic tangent.", math.tanh),
    "asinh": Function((1,), "The inverse hyperbolic sine.", math.asinh),
    "acosh": Function((1,), "The inverse hyperbolic cosine.", math.acosh),
    "atanh": Function((1,), "The inverse hyperbolic tangent.", math.atanh),
    "erf": Function((1,), "The error function.", math.erf),
    "erfc": Function((1,), "One less the error function.", math.erfc),
    "normcdf": Function((1, 3), "The normal distribution function, with mean and deviation.", _normcdf),
    "normpdf": Function((1, 3), "The normal density, with mean and deviation.", _normpdf),
    "logncdf": Function(
        (1, 3),
        "The log-normal distribution function, with the mean and deviation of the log.",
        lambda x, *moments: _normcdf(math.log(x), *moments),
    ),
    "lognpdf": Function(
        (1, 3),
        "The log-normal density, with the mean and deviation of the log.",
        lambda x, *moments: _normpdf(math.log(x), *moments) / x,
    ),
    "norminv": Function(
        (1, 3), "The normal quantile, with mean and deviation.", lambda *given: _norminv(*given)
    ),
}

OPERATORS = {
    "steady_state": "`STEADY_STATE(x)`: the value of an expression at the steady state.",
    "expectation": "`EXPECTATION(-k)(x)`: the expectation as of k periods ago.",
    "diff": "`diff(x)`: an expression less its own lag.",
}

CONSTANTS = {"inf": math.inf, "nan": math.nan}
COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")


def _norminv(probability: float, mean: float = 0.0, deviation: float = 1.0) -> float:
    from statistics import NormalDist

    return mean + deviation * NormalDist().inv_cdf(probability)
