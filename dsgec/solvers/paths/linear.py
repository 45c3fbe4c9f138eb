"""Newton's step:  J x = r, with J block-tridiagonal.

A small model's J is a narrow band. A large one's is solved by GMRES, preconditioned with one
period's blocks taken for all periods, and by sparse LU once that fails.
"""

from typing import Any

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.linalg.routines import lapack
from dsgec.solvers.paths.pattern import Pattern
from dsgec.solvers.paths.stack import StackedLinearisation
from dsgec.solvers.paths.toeplitz import Toeplitz, factor_toeplitz

BANDED_SIZE = 40
DENSE_SIZE = 1200
_KRYLOV_STEPS = 40
_SHORTER = "shorten the horizon"


class StepSolver:
    """Solves with the Jacobians of one part of a model, and keeps what later ones can use."""

    def __init__(self, part: Pattern, tolerance: float) -> None:
        self.part = part
        self._tolerance = tolerance
        self._iterative = BANDED_SIZE < part.size <= DENSE_SIZE
        self._preconditioner: Toeplitz | None = None

    def solve(self, at: StackedLinearisation, right: Array) -> Array:
        """Solves J x = `right`, (T, size). x is not finite if J is singular."""
        if self.part.size <= BANDED_SIZE:
            return solve_banded(self.part, at, right)
        matrix = sparse_jacobian(self.part, at)
        weighted = (right * at.weights).ravel()
        x = self._iterate(matrix, at, weighted) if self._iterative else None
        self._iterative = x is not None
        return (solve_sparse(matrix, weighted) if x is None else x).reshape(right.shape)

    def _iterate(self, matrix: Any, at: StackedLinearisation, right: Array) -> Array | None:
        """Solves by preconditioned GMRES, or gives None if that fails."""
        from scipy.sparse.linalg import LinearOperator, gmres

        periods = len(at.slopes)
        if self._preconditioner is None:
            self._preconditioner = factor_toeplitz(self.part.blocks(at.slopes[3 * periods // 4]), periods)
        if (toeplitz := self._preconditioner) is None:
            return None
        sizes = np.ascontiguousarray(1 / at.weights)

        def approximate(vector: Array) -> Array:
            return toeplitz.solve(vector.reshape(sizes.shape) * sizes).ravel()

        operator = LinearOperator(matrix.shape, lambda vector: matrix @ approximate(vector), dtype=float)
        solution, failed = gmres(operator, right, rtol=self._tolerance, restart=_KRYLOV_STEPS, maxiter=1)
        return None if failed else approximate(solution)


def solve_each(part: Pattern, at: StackedLinearisation, right: Array) -> Array:
    """Solves J x = `right` for each problem along the first axis."""
    if part.size <= BANDED_SIZE:
        return solve_banded(part, at, right)
    solver = StepSolver(part, 1e-12)
    return np.array([solver.solve(StackedLinearisation(*fields), one) for *fields, one in zip(*at, right)])


def solve_banded(part: Pattern, at: StackedLinearisation, right: Array) -> Array:
    """Solves J x = `right` for each problem along the leading axes, by banded LU."""
    size = part.size
    periods = right.shape[-2]
    offsets = part.rows - part.columns - size * part.shifts
    below = max(offsets.max(), 0)
    above = max(-offsets.min(), 0)
    height = 2 * below + above + 1
    limits.check_memory(8.0 * (periods + 2) * size * height, f"a path of {periods:,} periods", _SHORTER)
    places = ((np.arange(1, periods + 1)[:, None] + part.shifts) * size + part.columns) * height
    places += below + above + offsets
    slopes = at.slopes * at.weights[..., part.rows]
    weighted = right * at.weights
    x = np.empty(right.shape)
    for problem in np.ndindex(right.shape[:-2]):
        # The columns of the two boundary periods are filled like the others, and then cut off.
        band = np.zeros(((periods + 2) * size, height))
        band.ravel()[places] = slopes[problem]
        *_, solution, singular = lapack.dgbsv(
            below, above, band[size:-size].T, weighted[problem].ravel(), overwrite_ab=True
        )
        x[problem] = np.nan if singular else solution.reshape(periods, size)
    return x


def sparse_jacobian(part: Pattern, at: StackedLinearisation) -> Any:
    """Builds J with its rows weighted, in compressed rows."""
    from scipy.sparse import csr_array

    periods, size = at.residuals.shape
    slopes = np.multiply(at.slopes, at.weights[:, part.rows], order="C")
    slopes[0, part.shifts < 0] = 0
    slopes[-1, part.shifts > 0] = 0
    index: Any = np.int32 if slopes.size < 2**31 else np.int64
    first = np.arange(periods, dtype=index)[:, None]
    columns = first * size + (part.shifts * size + part.columns).astype(index)
    columns[[0, -1]] = np.clip(columns[[0, -1]], 0, periods * size - 1)
    starts = np.append(first * len(part.rows) + part.starts, slopes.size).astype(index)
    return csr_array((slopes.ravel(), columns.ravel(), starts), shape=(periods * size, periods * size))


def solve_sparse(matrix: Any, right: Array) -> Array:
    """Solves by sparse LU. The result is NaN if the matrix is singular."""
    from scipy.sparse.csgraph import structural_rank
    from scipy.sparse.linalg import splu

    matrix = matrix.tocsc()
    matrix.eliminate_zeros()
    limits.check_memory(200.0 * matrix.nnz, f"a path with {len(right):,} unknowns", _SHORTER)
    # SuperLU may print, or worse, when no pivot can exist.
    if not np.isfinite(matrix.data).all() or structural_rank(matrix) < len(right):
        return np.full(len(right), np.nan)
    try:
        return splu(matrix).solve(right)
    except RuntimeError:
        return np.full(len(right), np.nan)
