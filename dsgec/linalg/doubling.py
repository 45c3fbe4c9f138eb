"""The bounded solution  j[t] = G s[t-1]  of

    s[t] = e s[t-1] + y j[t+1],    j[t] = x s[t-1] + f j[t+1].

Joining two such spans gives one of the same form and twice the length, and x tends to G.
"""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.dense import factor, flush, largest, squared_norm
from dsgec.linalg.routines import lapack

_MOST_STEPS = 30
_MOST_SMALL_STEPS = 20
_UNWATCHED_STEPS = 5
_MOST_SQUARINGS = 14
_ROUNDING = 1e-16


def double(e: Array, y: Array, x: Array, f: Array) -> Array | None:
    """Finds G by doubling the span until x stops changing.

    Args:
        e: The states' response to their lags, (states, states).
        y: Their response to the jumpers' leads, (states, jumpers).
        x: The jumpers' response to the lagged states, (jumpers, states).
        f: Their response to their own leads, (jumpers, jumpers).

    Returns:
        G, (jumpers, states), or None if the steps break down or do not settle.
    """
    states = len(e)
    identity = np.eye(len(f))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            joint = factor(identity - x @ y)
            if not joint.rcond > 1e-14:
                return None
            middle = joint.solve(np.hstack([x @ e, f]))
            back = f @ middle
            forth = (e @ y) @ middle
            x = x + back[:, :states]
            if largest(back[:, :states]) <= 1e-17 * largest(x):
                return x if np.isfinite(x).all() else None
            e = flush(e @ e + forth[:, :states])
            y = y + forth[:, states:]
            f = flush(back[:, states:].copy())
    return None


def double_small(span: Array, states: int) -> Array | None:
    """Does what `double` does in the fewest calls, which is what counts for small matrices.

    It does not watch the steps' conditioning, so the caller must test the result.

    Args:
        span: The blocks [[e, y], [x, f]] in one matrix, which is overwritten.
        states: The size of e.

    Returns:
        G, (jumpers, states), or None if the steps break down or do not settle soon.
    """
    top = span[:states]
    left = span[:, :states]
    e = top[:, :states]
    f = span[states:, states:]
    products = np.empty(span.shape)  # [[e e, e y], [x e, x y]], until f takes the last place.
    first = products[:states, :states]
    last = products[states:, states:]
    right = products[:, states:]
    bottom = products[states:]
    identity = np.eye(len(f))
    for step in range(_MOST_SMALL_STEPS):
        left.dot(top, products)
        joint = identity - last
        last[...] = f
        *_, middle, is_singular = lapack.dgesv(joint, bottom)
        if is_singular:
            return None
        e[...] = first
        f.fill(0)
        span += right.dot(middle)
        if step >= _UNWATCHED_STEPS:
            if squared_norm(e) * squared_norm(f) < _ROUNDING**2:
                return span[states:, :states]
            flush(span)
    return None


def stein_sum(left: Array, right: Array, known: Array) -> Array | None:
    """Solves  X = known + left X right,  by doubling the number of terms of its series.

    Args:
        left: (rows, rows).
        right: (columns, columns).
        known: (rows, columns).

    Returns:
        X, or None if the series does not settle soon.

    References:
        Smith (1968), "Matrix equation XA + BX = C".
    """
    total = known
    for step in range(_MOST_SQUARINGS):
        total = total + left.dot(total).dot(right)
        left = left.dot(left)
        right = right.dot(right)
        if step >= _UNWATCHED_STEPS and squared_norm(left) * squared_norm(right) < _ROUNDING**2:
            return total
    return None
