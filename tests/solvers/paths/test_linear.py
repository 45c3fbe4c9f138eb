import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dsgec.solvers.paths.linear import StepSolver, solve_banded, solve_sparse, sparse_jacobian
from dsgec.solvers.paths.pattern import Pattern
from dsgec.solvers.paths.stack import StackedLinearisation
from dsgec.solvers.paths.toeplitz import factor_toeplitz


def random_blocks(rng, size):
    """Sparse blocks with a strong diagonal, in which only some variables have a lag or a lead."""
    blocks = rng.normal(size=(3, size, size)) * (rng.random((3, size, size)) < 3 / size)
    blocks[[0, 2]] *= rng.random((2, 1, size)) < 0.6
    blocks[1] += np.diag(1 + np.abs(blocks).sum(axis=(0, 2)))
    return blocks


def dense(blocks_by_period):
    periods, _, size, _ = blocks_by_period.shape
    matrix = np.zeros((periods, size, periods + 2, size))
    for t, blocks in enumerate(blocks_by_period):
        matrix[t, :, t : t + 3] = blocks.swapaxes(0, 1)
    return matrix[:, :, 1:-1].reshape(periods * size, -1)


@given(st.sampled_from([1, 20, 33]), st.integers(1, 27), st.integers(0, 99))
def test_cyclic_reduction_agrees_with_a_dense_solve(size, periods, seed):
    rng = np.random.default_rng(seed)
    blocks = random_blocks(rng, size)
    right = rng.normal(size=(2, periods, size))
    expected = np.linalg.solve(dense(np.tile(blocks, (periods, 1, 1, 1))), right.reshape(2, -1).T)
    np.testing.assert_allclose(
        factor_toeplitz(blocks, periods).solve(right).reshape(2, -1), expected.T, atol=1e-12
    )


def test_cyclic_reduction_declines_a_singular_pivot():
    assert factor_toeplitz(np.array([[[1.0]], [[0.0]], [[1.0]]]), 400) is None


@given(st.sampled_from([1, 4, 45]), st.integers(1, 9), st.integers(0, 99))
def test_every_step_solver_agrees_with_a_dense_solve(size, periods, seed):
    rng = np.random.default_rng(seed)
    blocks = random_blocks(rng, size)
    rows, shifts, columns = np.nonzero(blocks.swapaxes(0, 1))
    part = Pattern(np.arange(size), np.arange(size), rows, columns, shifts - 1, np.arange(len(rows)))
    slopes = blocks[shifts, rows, columns] * rng.uniform(0.8, 1.2, (periods, len(rows)))
    right, weights = rng.uniform(0.1, 10, (2, periods, size))
    at = StackedLinearisation(right, right, slopes, weights, weights)
    expected = np.linalg.solve(dense(np.array([part.blocks(row) for row in slopes])), right.ravel())
    by_lu = solve_sparse(sparse_jacobian(part, at), (right * weights).ravel())
    for actual in (solve_banded(part, at, right), by_lu, StepSolver(part, 1e-12).solve(at, right)):
        np.testing.assert_allclose(actual.ravel(), expected, atol=1e-9)
