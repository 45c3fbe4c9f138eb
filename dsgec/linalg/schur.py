"""The Schur form of a real matrix:  A = U T U*,  with U unitary and T upper triangular, or nearly so."""

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import error
from dsgec.linalg.routines import lapack


def real_schur(matrix: Array) -> tuple[Array, Array, Array]:
    """Computes the real Schur form  A = U T U'.

    Args:
        matrix: A, (n, n), with n at least 1.

    Returns:
        T, (n, n), which has a 2 by 2 diagonal block for each complex pair of eigenvalues; the
        orthogonal U, (n, n); and the eigenvalues, (n,), in the order of T's diagonal.

    Raises:
        Error: `inaccurate-solution`, if the iteration does not converge.
    """
    form, _, real, imaginary, basis, _, failed = lapack.dgees(lambda *root: 0, matrix, lwork=64 * len(matrix))
    if failed:
        raise error("inaccurate-solution", "the Schur iteration did not converge")
    return form, basis, real + 1j * imaginary


def triangular_schur(form: Array, basis: Array) -> tuple[Array, Array]:
    """Makes a real Schur form triangular, by one complex rotation of each 2 by 2 block.

    Args:
        form: The real T, (n, n).
        basis: Its U, (n, n).

    Returns:
        The triangular T and the unitary U. They stay real if T has no such block.
    """
    first = np.flatnonzero(form.diagonal(-1))
    if not len(first):
        return form, basis
    second = first + 1
    # The first column of each rotation is an eigenvector of its block.
    below = form[second, first]
    half_gap = (form[first, first] - form[second, second]) / 2
    shift = half_gap + np.sqrt(half_gap**2 + form[first, second] * below + 0j)
    length = np.hypot(np.abs(shift), below)
    cosine = shift / length
    sine = below / length

    def rotate_columns(matrix: Array) -> Array:
        rotated = matrix.astype(complex)
        rotated[:, first] = matrix[:, first] * cosine + matrix[:, second] * sine
        rotated[:, second] = matrix[:, second] * cosine.conj() - matrix[:, first] * sine
        return rotated

    triangular = rotate_columns(rotate_columns(form).conj().T).conj().T
    triangular[second, first] = 0
    return triangular, rotate_columns(basis)
