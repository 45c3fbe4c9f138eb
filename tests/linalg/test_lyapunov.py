import functools

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

from dsgec.linalg.lyapunov import along, factors, stein


def stable(size, radius, rng):
    matrix = rng.normal(size=(size, size))
    return matrix * radius / np.abs(np.linalg.eigvals(matrix)).max()


@given(st.integers(1, 6), st.sampled_from([0, 0.5, 0.9999]), st.integers(0, 99))
def test_factors_solve_each_columns_own_equation(size, radius, seed):
    rng = np.random.default_rng(seed)
    a = scipy.linalg.schur(stable(size, radius, rng), output="complex")[0]
    b = rng.normal(size=(size, 3)) + 1j * rng.normal(size=(size, 3))
    blocks = np.array([np.pad(block, ((0, size - len(block)), (0, 0))) for block in factors(a, b)])
    for j in range(3):
        expected = np.linalg.solve(np.eye(size**2) - np.kron(a, a.conj()), np.kron(b[:, j], b[:, j].conj()))
        actual = blocks[:, :, j].T @ blocks[:, :, j].conj()
        assert np.abs(actual.ravel() - expected).max() < 1e-9 * np.abs(expected).max()


@pytest.mark.parametrize("axes", [1, 2, 3, 4])
@pytest.mark.parametrize("radius", [0, 0.6, 0.9999])
def test_stein_agrees_with_the_kronecker_system(axes, radius):
    rng = np.random.default_rng(axes)
    a = stable(3, radius, rng)
    forcing = rng.normal(size=[3] * axes)
    expected = np.linalg.solve(np.eye(3**axes) - functools.reduce(np.kron, [a] * axes), forcing.ravel())
    assert np.abs(stein(a, forcing).ravel() - expected).max() < 1e-9 * np.abs(expected).max()


def test_along_changes_the_last_axes():
    rng = np.random.default_rng(0)
    tensor = rng.normal(size=(2, 3, 4))
    a = rng.normal(size=(5, 3))
    b = rng.normal(size=(1, 4))
    assert along(tensor, a, b) == pytest.approx(np.einsum("nij,ai,bj->nab", tensor, a, b))
