"""Linear algebra and polynomials."""

import numpy as np

from dsgec.arrays import Array
from dsgec.matlab.operators import EPS, solve
from dsgec.matlab.values import Fault, Function, Value, flat, numbers, reals, room, scalar


def _finite(value: Value) -> Array:
    array = numbers(value)
    if not np.isfinite(array).all():
        raise Fault("a matrix holds NaN or Inf")
    return array


def _square(value: Value) -> Array:
    array = _finite(value)
    if len(array) != array.shape[1]:
        raise Fault("the matrix is not square")
    return array


def _vector(value: Value) -> Array:
    array = numbers(value)
    if min(array.shape) > 1:
        raise Fault("a matrix stands where a vector is needed")
    return flat(array)


def _chol(value: Value, triangle: Value = "upper") -> Array:
    """Computes the Cholesky factor, reading only the named triangle."""
    is_upper = {"upper": True, "lower": False}[triangle]
    try:
        return np.linalg.cholesky(_square(value), upper=is_upper)
    except np.linalg.LinAlgError:
        raise Fault("the matrix is not positive definite") from None


def _eig(value: Value) -> Array:
    array = _square(value)
    return np.linalg.eigvalsh(array) if np.array_equal(array, array.conj().T) else np.linalg.eigvals(array)


def _norm(value: Value, kind: Value = 2.0) -> float:
    array = numbers(value)
    order = {"fro": 2.0, "inf": np.inf, "Inf": np.inf}[kind] if isinstance(kind, str) else scalar(kind)
    if not order > 0 and order != -np.inf:
        raise ValueError
    if min(array.shape) <= 1 or (isinstance(kind, str) and kind == "fro"):
        return float(np.linalg.norm(flat(array), order))
    return float(np.linalg.norm(_finite(array), {1.0: 1, 2.0: 2, np.inf: np.inf}[order]))


def _kron(a: Value, b: Value) -> Array:
    room(*numbers(a).shape, *numbers(b).shape)
    return np.kron(numbers(a), numbers(b))


def _expm(value: Value) -> Array:
    import scipy.linalg

    return scipy.linalg.expm(_square(value))


def _conv(a: Value, b: Value) -> Array:
    is_row = len(numbers(a)) == 1
    if is_row != (len(numbers(b)) == 1):
        raise ValueError
    product = np.convolve(_vector(a), _vector(b))
    return product[None, :] if is_row else product


def _polyval(coefficients: Value, value: Value) -> Array:
    """Evaluates a polynomial by Horner's rule.

    NumPy's starts from 0 * x, which is NaN where x is infinite.
    """
    points = numbers(value)
    first, *rest = _vector(coefficients).tolist() or [0.0]
    total = np.full(points.shape, first)
    for coefficient in rest:
        total = total * points + coefficient
    return total


def _filter(numerator: Value, denominator: Value, value: Value) -> Array:
    import scipy.signal

    array = numbers(value)
    if not array.size or not _vector(numerator).size or not _vector(denominator)[0]:
        raise ValueError
    return scipy.signal.lfilter(_vector(numerator), _vector(denominator), array, axis=int(len(array) == 1))


def _interp1(knots: Value, values: Value, points: Value) -> Array:
    x = _vector(reals(knots))
    y = _vector(reals(values))
    if not (np.diff(x) > 0).all():
        raise ValueError
    return np.interp(reals(points), x, y, left=np.nan, right=np.nan)


FUNCTIONS: dict[str, Function] = {
    "inv": lambda a: solve(_square(a), np.eye(len(_square(a)))),
    "pinv": lambda a: np.linalg.pinv(_finite(a), max(_finite(a).shape) * EPS),
    "det": lambda a: np.linalg.det(_square(a)),
    "trace": lambda a: np.trace(_square(a)),
    "rank": lambda a: np.linalg.matrix_rank(_finite(a)),
    "cond": lambda a: np.linalg.cond(_finite(a)),
    "svd": lambda a: np.linalg.svd(_finite(a), compute_uv=False),
    "chol": _chol,
    "eig": _eig,
    "norm": _norm,
    "kron": _kron,
    "expm": _expm,
    "dot": lambda a, b: np.vdot(_vector(a), _vector(b)),
    "roots": lambda p: np.roots(_vector(_finite(p))),
    "polyval": _polyval,
    "conv": _conv,
    "filter": _filter,
    "interp1": _interp1,
}
