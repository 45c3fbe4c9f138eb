"""Functions of each element: elementary, special, and those of probability distributions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.matlab.operators import EPS, binary, elementwise, unary
from dsgec.matlab.values import Fault, Function, Value, integer, is_text, logicals, numbers, reals, text

_Kernel = Callable[..., Any]


def _special() -> Any:
    import scipy.special

    return scipy.special


def _of_one(kernel: _Kernel) -> Function:
    return lambda x: kernel(numbers(x))


def _of_reals(kernel: _Kernel) -> Function:
    """Makes an elementwise function of real arguments.

    The kernel must not be a bare ufunc, which would write into an extra argument.
    """
    return lambda *arguments: elementwise(kernel, *map(reals, arguments))


def _by_parts(kernel: _Kernel) -> Function:
    return _of_one(lambda x: kernel(x.real) + 1j * kernel(x.imag) if np.iscomplexobj(x) else kernel(x))


def _widening(kernel: _Kernel, lowest: float) -> Function:
    """Makes a function whose value is complex below `lowest`.

    Adding a complex zero puts a number that is on the branch cut above it.
    """
    return _of_one(lambda x: kernel(x + 0j if np.iscomplexobj(x) or (x < lowest).any() else x))


def _within(kernel: _Kernel, lowest: float, highest: float) -> Function:
    def function(x: Array) -> Array:
        if ((x < lowest) | (x > highest)).any():
            raise ValueError
        return kernel(x)

    return _of_reals(function)


def _nearest(x: Array) -> Array:
    """Rounds to the nearest whole number, with halves going away from zero."""
    whole = np.trunc(x)
    return whole + np.sign(x) * (np.abs(x - whole) >= 0.5)


def _round(x: Value, digits: Value = 0.0) -> Array:
    scale = 10.0 ** integer(digits)
    return _by_parts(lambda part: _nearest(part * scale) / scale)(x)


def _remainder(x: Array, y: Array, exact: _Kernel) -> Array:
    """Computes `mod` or `rem`.

    With a fractional divisor, a quotient that is whole but for rounding leaves nothing.
    """
    quotient = x / y
    is_whole = (y % 1 != 0) & (np.abs(quotient - np.rint(quotient)) < EPS * np.abs(np.rint(quotient)))
    return np.where(is_whole, 0.0, exact(x, y))


def _root(x: Array, n: Array) -> Array:
    if ((x < 0) & (n % 2 != 1)).any():
        raise ValueError
    root = np.copysign(np.abs(x) ** (1 / n), x)
    return np.where(np.rint(root) ** n == x, np.rint(root), root)


def _factorial(n: Array) -> Array:
    if ((n < 0) | (n % 1 != 0)).any():
        raise ValueError
    return np.rint(_special().gamma(n + 1))


def _choose(n: Value, k: Value) -> float:
    if not 0 <= integer(k) <= integer(n) or min(integer(k), integer(n) - integer(k)) > 1100:
        raise ValueError
    return float(math.comb(integer(n), integer(k)))


def _positive(scale: Any) -> Array:
    if not np.all(scale > 0):
        raise ValueError
    return scale


def _erfc(x: Array) -> Array:
    return np.array([[math.erfc(x.item())]]) if x.size == 1 else _special().erfc(x)


def _normcdf(x: Array, mean: Any = 0.0, sd: Any = 1.0) -> Array:
    return _erfc((mean - x) / _positive(sd) / math.sqrt(2)) / 2


def _normal_tail(*arguments: Value) -> Value:
    """Computes `normcdf`. With 'upper' last, it is the probability above x."""
    is_upper = len(arguments) > 1 and isinstance(arguments[-1], str) and arguments[-1] == "upper"
    given = arguments[:-1] if is_upper else arguments
    if any(map(is_text, given)):
        raise Fault("the only text that `normcdf` takes is 'upper', at the end")
    arrays = [reals(argument) for argument in given]
    if is_upper:
        arrays[:2] = [-array for array in arrays[:2]]
    return elementwise(_normcdf, *arrays)


def _normpdf(x: Array, mean: Any = 0.0, sd: Any = 1.0) -> Array:
    return np.exp(-(((x - mean) / _positive(sd)) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))


def _norminv(p: Array, mean: Any = 0.0, sd: Any = 1.0) -> Array:
    return mean + _positive(sd) * _special().ndtri(p)


def _gampdf(x: Array, shape: Any, scale: Any = 1.0) -> Array:
    logarithm = _special().xlogy(_positive(shape) - 1, x / scale) - x / scale - _special().gammaln(shape)
    return np.where(x < 0, 0.0, np.exp(logarithm) / _positive(scale))


def _gamcdf(x: Array, shape: Any, scale: Any = 1.0) -> Array:
    return _special().gammainc(_positive(shape), np.maximum(x, 0) / _positive(scale))


def _gaminv(p: Array, shape: Any, scale: Any = 1.0) -> Array:
    return _special().gammaincinv(_positive(shape), p) * _positive(scale)


def _betainc(x: Array, a: Array, b: Array) -> Array:
    if ((x < 0) | (x > 1)).any():
        raise ValueError
    return _special().betainc(_positive(a), _positive(b), x)


def _gammainc(x: Array, a: Array) -> Array:
    if (x < 0).any():
        raise ValueError
    return _special().gammainc(_positive(a), x)


def _tinv(p: Array, degrees: Array) -> Array:
    """Computes quantiles of Student's t. Those at 0 and 1 are set here, as SciPy's depend on its version."""
    inside = _special().stdtrit(_positive(degrees), p)
    return np.select([p == 0, p == 1], [-np.inf, np.inf], inside)


def _eps(x: Value = 1.0) -> Value:
    if is_text(x):
        return {"double": EPS, "single": 2.0**-23}[text(x)]
    return np.spacing(np.abs(reals(x)))


def _operator(symbol: str) -> Function:
    return lambda a, b: binary(symbol, a, b)


def _from_scipy(name: str) -> _Kernel:
    return lambda x: getattr(_special(), name)(x)


_REAL: dict[str, _Kernel] = {
    "atan2": lambda y, x: np.arctan2(y, x),
    "hypot": lambda x, y: np.hypot(x, y),
    "mod": lambda x, y: np.where(y == 0, x, _remainder(x, y, np.mod)),
    "rem": lambda x, y: _remainder(x, y, np.fmod),
    "nthroot": _root,
    "cbrt": lambda x: np.cbrt(x),
    "sign": lambda x: np.sign(x),
    "factorial": _factorial,
    "gamma": lambda x: np.where((x < 0) & (x % 1 == 0), np.inf, _special().gamma(x)),
    "beta": lambda a, b: _special().beta(_positive(a), _positive(b)),
    "betaln": lambda a, b: _special().betaln(_positive(a), _positive(b)),
    "betainc": _betainc,
    "gammainc": _gammainc,
    "erfc": _erfc,
    **{name: _from_scipy(name) for name in ("erf", "erfinv", "erfcinv")},
    "normpdf": _normpdf,
    "norminv": _norminv,
    "logncdf": lambda x, *rest: _normcdf(np.log(np.maximum(x, 0)), *rest),
    "lognpdf": lambda x, *rest: np.where(x <= 0, 0.0, _normpdf(np.log(x), *rest) / x),
    "logninv": lambda p, *rest: np.exp(_norminv(p, *rest)),
    "gampdf": _gampdf,
    "gamcdf": _gamcdf,
    "gaminv": _gaminv,
    "chi2cdf": lambda x, degrees: _gamcdf(x, degrees / 2, 2.0),
    "chi2inv": lambda p, degrees: _gaminv(p, degrees / 2, 2.0),
    "betacdf": lambda x, a, b: _special().betainc(a, b, np.clip(x, 0, 1)),
    "betainv": lambda p, a, b: _special().betaincinv(a, b, p),
    "tcdf": lambda x, degrees: _special().stdtr(degrees, x),
    "tinv": _tinv,
}
_SAME_IN_NUMPY = "abs angle conj cos cosh exp expm1 imag isfinite isinf isnan real sin sinh tan tanh"
_OPERATORS = {"plus": "+", "minus": "-", "times": ".*", "rdivide": "./", "power": ".^", "mtimes": "*"}
_OPERATORS |= {"mpower": "^", "mldivide": "\\", "and": "&", "or": "|", "eq": "==", "ne": "~="}
_OPERATORS |= {"mrdivide": "/", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}

FUNCTIONS: dict[str, Function] = {
    **{name: _of_one(getattr(np, name)) for name in _SAME_IN_NUMPY.split()},
    **{name: _of_reals(kernel) for name, kernel in _REAL.items()},
    **{name: _operator(symbol) for name, symbol in _OPERATORS.items()},
    **{name: _widening(getattr(np, name), 0) for name in ("sqrt", "log", "log2", "log10")},
    "log1p": _widening(np.log1p, -1),
    "asin": _within(np.arcsin, -1, 1),
    "acos": _within(np.arccos, -1, 1),
    "atanh": _within(np.arctanh, -1, 1),
    "acosh": _within(np.arccosh, 1, np.inf),
    "gammaln": _within(_from_scipy("gammaln"), 0, np.inf),
    "psi": _within(_from_scipy("psi"), 0, np.inf),
    "atan": _of_one(np.arctan),
    "asinh": _of_one(np.arcsinh),
    "floor": _by_parts(np.floor),
    "ceil": _by_parts(np.ceil),
    "fix": _by_parts(np.trunc),
    "round": _round,
    "nchoosek": _choose,
    "normcdf": _normal_tail,
    "double": numbers,
    "logical": logicals,
    "not": lambda x: unary("~", x),
    "xor": lambda a, b: elementwise(np.not_equal, logicals(a), logicals(b)),
    "pi": lambda: math.pi,
    "eps": _eps,
    "realmax": lambda: np.finfo(float).max,
    "realmin": lambda: np.finfo(float).tiny,
    **dict.fromkeys(("i", "j"), lambda: 1j),
    "isoctave": lambda: False,
}
