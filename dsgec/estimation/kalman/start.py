"""The distribution from which the filter starts, and its derivative in the model."""

import math

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.matrices import compress, flush, symmetric
from dsgec.estimation.kalman.system import Belief, Slope, System, Totals, require_finite
from dsgec.estimation.state_space import FilterError, Reason
from dsgec.linalg.routines import lapack

_UNIT_MODULUS = 1 - 1e-6
_WIDE_VARIANCE = 10.0
_CLEARLY_STABLE_DOUBLINGS = 23  # A power that has vanished by then has no root above 1 - 2e-6.
_MOST_DOUBLINGS = 40
_VANISHED = 1e-18  # The sum of a power's squared entries.
_MOST_ROWS = 64
_CLUSTER_RADIUS = 3e-4  # Rounding splits a root of multiplicity j by about 1e-16^(1/j).


def wide_belief(system: System) -> Belief:
    """Gives z in period 1 when all variables are independent, with a variance of 10."""
    variables = np.array(sorted(set(system.rows.tolist())))
    root = math.sqrt(_WIDE_VARIANCE) * (variables[:, None] == system.rows)
    peak = np.zeros(system.loading.shape[1])
    return Belief(np.zeros(len(system.rows)), np.concatenate((root, system.error_root)), peak)


class Unconditional:
    """The stationary distribution of  s[t] = T s[t-1] + w[t],  whose variance solves  P = T P T' + W.

    Doubling a root of P, and not P, keeps a singular P singular to the last digit.

    Args:
        transition: T, (k, k).
        noise_root: A root of W.

    Raises:
        FilterError: `UNIT_ROOT`, if T has a root of modulus above 1 - 1e-6.
    """

    def __init__(self, transition: Array, noise_root: Array) -> None:
        self._transition = transition
        self._powers = _vanishing_powers(transition)
        root = noise_root
        for power in self._powers:
            if len(root) > _MOST_ROWS:
                root = compress(root)
            root = np.concatenate((root, root.dot(power.T)))
        root = compress(root)
        self.variance = root.T.dot(root)
        self.belief = Belief(np.zeros(len(transition)), root, np.sqrt(self.variance.diagonal()))

    def noise_slope(self, variance_slope: Array) -> Array:
        """Turns a derivative in P into that in W, which solves  X = T' X T + `variance_slope`."""
        total = variance_slope.copy()
        for power in self._powers:
            total += power.T.dot(total).dot(power)
        return total

    def backward(self, slope: Slope, totals: Totals) -> None:
        """Adds the derivatives that pass through P to the totals."""
        states = len(self._transition)
        noise_slope = self.noise_slope(slope.variance)
        totals.noise[-states:, -states:] += noise_slope
        totals.loading[-states:] += 2 * noise_slope.dot(self._transition).dot(self.variance)


def _vanishing_powers(transition: Array) -> list[Array]:
    """Lists T, T², T⁴, ... for as long as they matter."""
    # In a chain of lags, an early power can be tiny merely through the variables' units.
    fewest = len(transition).bit_length()
    powers = [transition]
    power = transition
    while len(powers) < _MOST_DOUBLINGS:
        if len(powers) == _CLEARLY_STABLE_DOUBLINGS:
            moduli = np.abs(np.linalg.eigvals(transition))
            if moduli.max() > _UNIT_MODULUS:
                break
        power = flush(power.dot(power))
        if len(powers) >= fewest and np.vdot(power, power) < _VANISHED:
            return powers
        powers.append(power)
    raise FilterError(Reason.UNIT_ROOT)


class Diffuse:
    """The states of period 0: infinitely uncertain along the unit roots, and stationary across them.

    In the Schur form, T (U, V) = (U, V) ((T1, T12), (0, T2)), where T1 has the unit roots. The states
    are  U T1⁻¹ δ + V V's,  with δ ~ N(0, κ I) for an infinite κ, and V's at its stationary distribution.
    So δ moves the states of period 1 by the orthonormal U.

    Args:
        transition: T, (k, k).
        noise_root: A root of the variance of the states' innovations.

    Attributes:
        basis: U, (k, d).
        directions: U T1⁻¹, (k, d).
        belief: The finite part.
    """

    def __init__(self, transition: Array, noise_root: Array) -> None:
        form, vectors, count = _unit_roots_first(transition)
        self._transition = transition
        self._noise_root = noise_root
        self._unit_form = form[:count, :count]
        self._stable_form = form[count:, count:]
        self._complement = vectors[:, count:]
        self._unit_inverse = np.linalg.inv(self._unit_form)
        self._projection = self._complement.dot(self._complement.T)
        self._stable = Unconditional(self._projection.dot(transition), noise_root.dot(self._projection))
        self.basis = vectors[:, :count]
        self.directions = self.basis.dot(self._unit_inverse)
        self.belief = self._stable.belief

    def backward(self, slope: Slope, directions_slope: Array, totals: Totals) -> None:
        """Adds the derivatives that pass through the finite variance and the directions to the totals."""
        transition = self._transition
        basis = self.basis
        states = len(transition)

        # The variance is Π (T P T' + W) Π, with the projection Π = I - U U'.
        variance = self._stable.variance
        outer_slope = self._stable.noise_slope(slope.variance)
        noise_slope = self._projection @ outer_slope @ self._projection
        unprojected = transition @ variance @ transition.T + self._noise_root.T @ self._noise_root
        transition_slope = 2 * noise_slope @ transition @ variance
        basis_slope = -4 * symmetric(outer_slope @ self._projection @ unprojected) @ basis

        # The directions are U T1⁻¹, with T1 = U' T U.
        divided = directions_slope @ self._unit_inverse.T
        form_slope = -self.directions.T @ divided
        transition_slope += basis @ form_slope @ basis.T
        basis_slope += divided + transition.T @ basis @ form_slope

        # U moves by V X, where  T2 X - X T1 = -V' dT U.  Repeated roots within T1 do no harm to that.
        if 0 < basis.shape[1] < states:
            forcing = self._complement.T @ basis_slope
            solution, scale, _ = lapack.dtrsyl(
                self._stable_form, self._unit_form, forcing, trana="T", tranb="T", isgn=-1
            )
            transition_slope -= self._complement @ (solution / scale) @ basis.T
        totals.noise[-states:, -states:] += noise_slope
        totals.loading[-states:] += transition_slope


def _unit_roots_first(transition: Array) -> tuple[Array, Array, int]:
    """Computes the real Schur form with the unit roots first, its vectors, and the number of those roots."""
    form, _, real, imaginary, vectors, _, failed = lapack.dgees(lambda *root: 0, transition)
    if failed:
        raise FilterError(Reason.NOT_FINITE)
    roots = real + 1j * imaginary
    # Rounding scatters a repeated unit root to both sides of the circle, but leaves its mean in place.
    is_near = np.abs(roots[:, None] - roots) < _CLUSTER_RADIUS
    centres = is_near.dot(roots) / is_near.sum(axis=1)
    is_unit = (np.abs(roots) > _UNIT_MODULUS) | (np.abs(centres) > 1 - 1e-10)
    form, vectors, _, _, count, _, _, failed = lapack.dtrsen(is_unit, form, vectors, job="N")
    if failed:
        raise FilterError(Reason.NOT_FINITE)
    require_finite(form)
    return form, vectors, count
