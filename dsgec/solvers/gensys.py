"""Sims's method for  gamma0 y[t] = gamma1 y[t-1] + psi u[t] + pi eta[t],  with E eta[t+1] = 0.

Let q1 and q2 be the stable and explosive rows of the ordered QZ form. A stable solution exists if
the forecast errors eta can offset what hits the explosive block: the columns of q2 psi lie in the
span of q2 pi. It is unique if that fixes their effect on the stable block: the rows of q1 pi lie
in the span of the rows of q2 pi.
"""

from dataclasses import dataclass, replace

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg import qz
from dsgec.linalg.dense import factor, rank
from dsgec.solvers.linearisation import Matrices
from dsgec.solvers.roots import RANK_TOLERANCE, Roots, judge


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`combination` is q1 - phi q2: the stable equations, with the forecast errors taken out."""

    schur: qz.Schur
    combination: Array
    roots: Roots

    def effect(self, forcing: Array) -> Array:
        """Computes the response of y[t] to a term on the right side, with the explosive block at rest."""
        stable = len(self.combination)
        moved = factor(self.schur.s[:stable, :stable]).solve(self.combination @ forcing)
        return self.schur.z[:, :stable] @ moved


def solve(system: Matrices, criterium: float) -> tuple[Roots, Array | None]:
    """Solves a linearised model by Sims's method.

    Args:
        system: The model's coefficients.
        criterium: A root of smaller modulus is stable.

    Returns:
        The roots, and the jumpers' response to the lagged states, (jumpers, states). The response is
        None unless it is unique.

    References:
        Sims (2002), "Solving linear rational expectations models".
    """
    system = system.without_statics()
    gamma0, gamma1, pi = canonical(system)
    # The solution must hold from every state, even one that no shock leads to: any equation may be hit.
    decomposition = decompose(gamma0, gamma1, np.eye(len(gamma0)), pi, criterium)
    unlagged = len(system.current) - len(system.states)  # Each adds a root of zero to this form.
    roots = replace(decomposition.roots, eigenvalues=decomposition.roots.eigenvalues[unlagged:])
    if roots.verdict != "unique":
        return roots, None
    return roots, decomposition.effect(gamma1[:, system.states])[system.jumpers]


def canonical(system: Matrices) -> tuple[Array, Array, Array]:
    """Builds gamma0, gamma1 and pi, for the variables followed by the jumpers' expectations."""
    n = len(system.current)
    jumpers = system.jumpers
    size = n + len(jumpers)
    gamma0 = np.zeros((size, size))
    gamma1 = np.zeros((size, size))
    pi = np.eye(size)[:, n:]
    gamma0[:n, :n] = system.current
    gamma0[:n, n:] = system.lead[:, jumpers]
    gamma0[np.arange(n, size), jumpers] = 1
    gamma1[:n, :n] = 0.0 - system.lag
    gamma1[:, n:] = pi
    return gamma0, gamma1, pi


def decompose(gamma0: Array, gamma1: Array, psi: Array, pi: Array, criterium: float) -> Decomposition:
    """Splits Sims's form into its stable and explosive blocks, and tests existence and uniqueness.

    Args:
        gamma0: The coefficients of y[t], (n, n).
        gamma1: The coefficients of y[t-1], (n, n).
        psi: The coefficients of the shocks, (n, m).
        pi: The coefficients of the forecast errors, (n, errors).
        criterium: A root of smaller modulus is stable.

    Returns:
        The ordered QZ form, its stable equations without forecast errors, and the roots with their verdict.
    """
    schur, stable = qz.stable_first(gamma0, gamma1, criterium)
    q1 = schur.q.T[:stable]
    q2 = schur.q.T[stable:]
    psi = _unit_columns(psi)
    pi = _unit_columns(pi)
    left, values, right = np.linalg.svd(q2 @ pi)
    offset = int((values > RANK_TOLERANCE).sum())
    exists = rank(left[:, offset:].T @ q2 @ psi, RANK_TOLERANCE) == 0
    free = rank(q1 @ pi @ right[offset:].T, RANK_TOLERANCE)
    phi = (q1 @ pi @ right[:offset].T / values[:offset]) @ left[:, :offset].T
    roots = judge(schur.roots, len(q2), pi.shape[1], exists, free, criterium)
    return Decomposition(schur, q1 - phi @ q2, roots)


def _unit_columns(matrix: Array) -> Array:
    sizes = np.abs(matrix).max(axis=0, initial=0.0)
    return matrix / np.where(sizes > 0, sizes, 1.0)
