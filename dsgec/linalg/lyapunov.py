"""The discrete Lyapunov equation  X = A X A' + B B',  and its like for tensors. A must be stable."""

from collections.abc import Iterator

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.routines import blas

_MOST_DOUBLINGS = 64


def factors(triangular: Array, loadings: Array) -> Iterator[Array]:
    """Solves  X = A X A* + b b*  for each column b of B, and yields the solutions in factored form.

    For any |s| < 1, with v = (I - conj(s) A)^-1 b,

        X(b) = (1 - |s|²) v v* + X((A - s I) v),

    and A's last diagonal entry as s clears the last entry of the new b. So all columns share each
    step, and variances come out as sums of squares, without cancellation.

    Args:
        triangular: A, (n, n). It is upper triangular and stable, and may be complex.
        loadings: B, (n, m).

    Yields:
        Blocks U of shapes (n, m), (n - 1, m), ..., whose missing last rows are zero. Column j's own
        solution is the sum over the blocks of U[:, j] U[:, j]*.
    """
    solve = blas.ztrsm if np.iscomplexobj(triangular) or np.iscomplexobj(loadings) else blas.dtrsm
    b = loadings
    for size in range(len(triangular), 0, -1):
        a = triangular[:size, :size]
        root = a[-1, -1]
        shifted = np.multiply(a, -np.conj(root), order="F")
        shifted[np.diag_indices(size)] += 1
        v = solve(1.0, shifted, b)
        yield np.sqrt(shifted[-1, -1].real) * v
        b = a[:-1] @ v - root * v[:-1]


def along(tensor: Array, *matrices: Array) -> Array:
    """Applies one matrix to each of the tensor's last axes."""
    for axis, matrix in enumerate(matrices, tensor.ndim - len(matrices)):
        before = tensor.shape[:axis]
        after = tensor.shape[axis + 1 :]
        outer = int(np.prod(before))
        inner = int(np.prod(after))
        if after:
            product = matrix @ tensor.reshape(outer, matrix.shape[1], inner)
        else:
            product = tensor.reshape(outer, matrix.shape[1]) @ matrix.T
        tensor = product.reshape(*before, len(matrix), *after)
    return tensor


def squarings(transition: Array, axes: int) -> list[Array]:
    """Lists A, A², A⁴, ... for as long as `axes` copies of the power leave more than rounding errors."""
    powers: list[Array] = []
    while len(powers) < _MOST_DOUBLINGS and np.linalg.norm(transition) > 1e-18 ** (1 / axes):
        powers.append(transition)
        transition = transition @ transition
    return powers


def stein(transition: Array, forcing: Array) -> Array:
    """Solves  X = forcing + (A applied to every axis of X)  by doubling.

    With two axes this is the Lyapunov equation  X = A X A' + forcing.

    Args:
        transition: A, (n, n), which must be stable.
        forcing: A tensor, (n, ..., n).

    Returns:
        X, with the shape of `forcing`.
    """
    total = forcing.copy()
    for power in squarings(transition, forcing.ndim):
        total += along(total, *[power] * forcing.ndim)
    return total
