import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dsgec.linalg import qz
from dsgec.linalg.schur import real_schur, triangular_schur

seeds = st.integers(0, 2**32)


@given(seeds, st.integers(1, 9))
def test_the_triangular_form_is_unitarily_similar(seed, size):
    matrix = np.random.default_rng(seed).normal(size=(size, size))
    form, basis = triangular_schur(*real_schur(matrix)[:2])
    assert not np.tril(form, -1).any()
    np.testing.assert_allclose(basis @ basis.conj().T, np.eye(size), atol=1e-13)
    np.testing.assert_allclose(basis @ form @ basis.conj().T, matrix, atol=1e-13)


@given(seeds, st.integers(2, 30))
def test_the_quick_basis_spans_what_the_reordered_pencil_does(seed, size):
    a, b = np.random.default_rng(seed).normal(size=(2, size, size))
    a[:, 0] = 0  # An infinite root.
    b[:, 1] = 0  # A root of zero.
    schur = qz.decompose(a, b)
    stable = schur.stable(1.0)
    quick = schur.quick_basis(stable)
    if quick is not None:
        slow = schur.with_first(stable).z[:, : stable.sum()]
        np.testing.assert_allclose(quick @ quick.T, slow @ slow.T, atol=1e-8)


def test_there_is_no_quick_basis_if_its_shift_is_a_root():
    schur = qz.decompose(np.eye(3), np.diag([2, qz.PROBES[0] + 1e-9, 0.5]))
    assert schur.quick_basis(schur.stable(1.0)) is None
