"""The real generalised Schur form of  a x[t+1] = b x[t]:  a = q s z',  b = q t z'.

The roots are the numbers r for which b - r a is singular.
"""

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Error, error
from dsgec.linalg.dense import factor
from dsgec.linalg.routines import lapack

INFINITE = 1e13  # A larger root is the reciprocal of a rounding error.
SINGULAR = 1e-12  # The reciprocal condition number of an equilibrated matrix that counts as singular.
PROBES = (-1.0137, 0.9371)  # Near the unit circle, where long lags stay in scale, and unlikely as roots.
_WELL_CONDITIONED = 1e-4


@dataclass(frozen=True, eq=False)
class Schur:
    """`s` is triangular, and `t` has a 2 by 2 block for each complex pair of `roots`."""

    s: Array
    t: Array
    q: Array  # Empty if it was not asked for.
    z: Array
    roots: Array

    def with_first(self, chosen: Array) -> "Schur":
        """Reorders the form so that the roots that the mask `chosen` marks come first."""
        if chosen[: chosen.sum()].all():
            return self
        has_q = self.q.shape == self.z.shape
        left = self.q if has_q else self.z  # LAPACK wants an array of full size even where it is not used.
        t, s, real, imaginary, scale, q, z, *_, failed = lapack.dtgsen(
            chosen, self.t, self.s, left, self.z, ijob=0, wantq=has_q, lwork=4 * len(chosen) + 16, liwork=1
        )
        if failed:
            raise _failure("the stable and explosive roots are too close to be told apart")
        return Schur(s, t, q if has_q else self.q, z, quotients(real + 1j * imaginary, scale))

    def stable(self, criterium: float) -> Array:
        """Marks the roots of modulus below `criterium`. A complex pair is never split."""
        is_stable = np.abs(self.roots) < criterium
        pairs = (self.roots.imag > 0).nonzero()[0]
        is_stable[pairs + 1] = is_stable[pairs]
        return is_stable

    def quick_basis(self, chosen: Array) -> Array | None:
        """Finds the leading columns of `with_first(chosen).z`, up to a rotation, at a third of the cost.

        For a number p that is no root, (t - p s)⁻¹ s is one triangular matrix with the pencil's
        invariant subspaces, and reordering one matrix is far cheaper than reordering two.

        Args:
            chosen: Marks the wanted roots, (n,).

        Returns:
            An orthonormal basis, (n, chosen), or None if the division would lose too many digits.
        """
        shifted = factor(self.t - PROBES[0] * self.s)
        if not shifted.rcond > _WELL_CONDITIONED:
            return None
        _, z, _, _, count, _, _, failed = lapack.dtrsen(chosen, shifted.solve(self.s), self.z, job="N")
        return None if failed or count != np.count_nonzero(chosen) else z[:, :count]


def decompose(a: Array, b: Array, *, with_q: bool = True) -> Schur:
    """Computes the real generalised Schur form  a = q s z',  b = q t z',  in no particular order.

    Args:
        a: The coefficients of x[t+1], (n, n).
        b: The coefficients of x[t], (n, n).
        with_q: Whether to compute q, which Klein's method does not need.

    Returns:
        The form, with its n roots.

    Raises:
        Error: `inaccurate-solution`, if the iteration does not converge.

    References:
        Moler and Stewart (1973), "An algorithm for generalized matrix eigenvalue problems".
    """
    if not a.size:
        return Schur(a, a, a, a, np.zeros(0, dtype=complex))
    t, s, _, real, imaginary, scale, q, z, _, failed = lapack.dgges(
        lambda *root: 0, b, a, jobvsl=with_q, lwork=64 * len(a) + 16
    )
    if failed:
        raise _failure("the QZ iteration did not converge")
    return Schur(s, t, q if with_q else np.zeros((0, 0)), z, quotients(real + 1j * imaginary, scale))


def stable_first(a: Array, b: Array, criterium: float, *, with_q: bool = True) -> tuple[Schur, int]:
    """Computes the generalised Schur form with its stable roots in front.

    Args:
        a: The coefficients of x[t+1], (n, n).
        b: The coefficients of x[t], (n, n).
        criterium: A root of smaller modulus is stable.
        with_q: Whether to compute q.

    Returns:
        The form, and the number of stable roots.

    Raises:
        Error: `inaccurate-solution`, if the roots cannot be found or told apart.
    """
    schur = decompose(a, b, with_q=with_q)
    stable = schur.stable(criterium)
    return schur.with_first(stable), int(stable.sum())


def is_singular(*coefficients: Array) -> bool:
    """Tells whether the sum of coefficients[k] r^k is singular for every r. QZ can miss that."""
    return all(factor(evaluate(probe, *coefficients)).rcond < SINGULAR for probe in PROBES)


def evaluate(root: complex, *coefficients: Array) -> Array:
    """Computes the sum of coefficients[k] root^k, by Horner's rule."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * root + coefficient
    return total


def quotients(above: Array, below: Array) -> Array:
    """Divides, and gives infinity where the divisor is no more than a rounding error."""
    finite = np.abs(above) < INFINITE * np.abs(below)
    return np.divide(above + 0j, below, out=np.full(len(above), np.inf, dtype=complex), where=finite)


def _failure(cause: str) -> Error:
    return error("inaccurate-solution", cause, hint="move the parameters a little, or try the other solver")
