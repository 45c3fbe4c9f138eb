"""The diffuse start: which directions of the states have an infinite variance, and what the rest have."""

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.matrices import balancing_units, schur, symmetric
from dsgec.estimation.kalman.start import UNIT_MODULUS, Unconditional
from dsgec.estimation.kalman.system import Belief, Slope, Totals
from dsgec.estimation.state_space import FilterError, Reason
from dsgec.linalg.routines import lapack

_CLUSTER_RADIUS = 3e-4  # Rounding splits a root of multiplicity j by about 1e-16^(1/j).
_ON_THE_CIRCLE = 1 - 1e-10


class Diffuse:
    """The states of period 0: infinitely uncertain along the unit roots, and stationary across them.

    In units S that balance T, its Schur form is  T (U, V) = (U, V) ((T1, T12), (0, T2)),  with the unit
    roots in T1. The coordinates along V have their stationary distribution. To those the states add
    S U T1⁻¹ B δ,  with δ ~ N(0, κ I) for an infinite κ. So δ moves the states of period 1 by S U B, and
    B makes that matrix orthonormal.

    Args:
        transition: T, (k, k).
        noise_root: A root of the variance of the states' innovations.

    Attributes:
        units: The diagonal of S, (k,).
        basis: S U B, (k, d).
        directions: S U T1⁻¹ B, (k, d).
        balanced_directions: S U T1⁻¹, (k, d). Its rows' rounding errors are in proportion to `units`.
        belief: The finite part.
    """

    def __init__(self, transition: Array, noise_root: Array) -> None:
        self.units = balancing_units(transition)
        column = self.units[:, None]
        self._transition = transition * self.units / column
        self._noise_root = noise_root / self.units
        form, vectors, count = _unit_roots_first(self._transition)
        self._unit_form = form[:count, :count]
        self._stable_form = form[count:, count:]
        self._unit_vectors = vectors[:, :count]
        self._stable_vectors = vectors[:, count:]
        self._unit_inverse = np.linalg.inv(self._unit_form)
        self._normaliser = np.linalg.inv(np.linalg.qr(column * self._unit_vectors, mode="r"))
        self.basis = column * self._unit_vectors @ self._normaliser
        self.balanced_directions = column * self._unit_vectors @ self._unit_inverse
        self.directions = self.balanced_directions @ self._normaliser

        self._projection = self._stable_vectors @ self._stable_vectors.T
        self._stable = Unconditional(self._projection @ self._transition, self._noise_root @ self._projection)
        balanced = self._stable.belief
        self.belief = Belief(balanced.mean, balanced.root * self.units, balanced.peak * self.units)

    def backward(self, slope: Slope, directions_slope: Array, totals: Totals) -> None:
        """Adds the derivatives that pass through the finite variance and the directions to the totals."""
        transition = self._transition
        vectors = self._unit_vectors
        normaliser = self._normaliser
        column = self.units[:, None]
        states = len(transition)

        # The variance is Π (T P T' + W) Π, with the projection Π = I - U U'.
        variance = self._stable.variance
        outer_slope = self._stable.noise_slope(column * slope.variance * self.units)
        noise_slope = self._projection @ outer_slope @ self._projection
        unprojected = transition @ variance @ transition.T + self._noise_root.T @ self._noise_root
        transition_slope = 2 * noise_slope @ transition @ variance
        vectors_slope = -4 * symmetric(outer_slope @ self._projection @ unprojected) @ vectors

        # The directions are S U T1⁻¹ B, with T1 = U' T U and B B' = (U' S S U)⁻¹.
        divided = column * directions_slope @ normaliser.T @ self._unit_inverse.T
        form_slope = -self._unit_inverse.T @ vectors.T @ divided
        transition_slope += vectors @ form_slope @ vectors.T
        vectors_slope += divided + transition.T @ vectors @ form_slope
        vectors_slope -= column * self.basis @ symmetric(self.directions.T @ directions_slope) @ normaliser.T

        # U moves by V X, where  T2 X - X T1 = -V' dT U.  Repeated roots within T1 do no harm to that.
        if 0 < vectors.shape[1] < states:
            forcing = self._stable_vectors.T @ vectors_slope
            solution, scale, _ = lapack.dtrsyl(
                self._stable_form, self._unit_form, forcing, trana="T", tranb="T", isgn=-1
            )
            transition_slope -= self._stable_vectors @ (solution / scale) @ vectors.T
        totals.noise[-states:, -states:] += noise_slope / column / self.units
        totals.loading[-states:] += transition_slope * self.units / column


def _unit_roots_first(transition: Array) -> tuple[Array, Array, int]:
    """Computes the real Schur form with the unit roots first, its vectors, and the number of those roots."""
    form, vectors, roots = schur(transition)
    # Rounding scatters a repeated unit root to both sides of the circle, but leaves its mean in place.
    is_near = np.abs(roots[:, None] - roots) < _CLUSTER_RADIUS
    centres = is_near.dot(roots) / is_near.sum(axis=1)
    is_unit = (np.abs(roots) > UNIT_MODULUS) | (np.abs(centres) > _ON_THE_CIRCLE)
    form, vectors, _, _, count, _, _, failed = lapack.dtrsen(is_unit, form, vectors, job="N")
    if failed:
        raise FilterError(Reason.NOT_FINITE)
    return form, vectors, count
