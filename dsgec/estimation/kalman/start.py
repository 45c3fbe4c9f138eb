"""The wide and the stationary start of the filter. `unit_roots` has the diffuse one."""

import math

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.matrices import balancing_units, compress, schur
from dsgec.estimation.kalman.system import Belief, Slope, System, Totals
from dsgec.estimation.state_space import FilterError, Reason
from dsgec.linalg.dense import flush

UNIT_MODULUS = 1 - 1e-6
_WIDE_VARIANCE = 10.0
_CLEARLY_STABLE_DOUBLINGS = 23  # A power that has vanished by then has no root above 1 - 2e-6.
_MOST_DOUBLINGS = 40
_VANISHED = 1e-18  # The sum of a power's squared entries.
_MOST_GROWTH = 1e3  # Of that sum.
_MOST_ROWS = 64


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
    largest = _MOST_GROWTH * (1 + np.vdot(transition, transition))
    powers = _squarings(transition, _CLEARLY_STABLE_DOUBLINGS, largest)
    if powers is not None:
        return powers
    # Squaring shifts a repeated root by far more than a rounding error, unless the matrix is triangular.
    units = balancing_units(transition)
    form, vectors, roots = schur(transition * units / units[:, None])
    powers = _squarings(form, _MOST_DOUBLINGS, math.inf) if np.abs(roots).max() <= UNIT_MODULUS else None
    if powers is None:
        raise FilterError(Reason.UNIT_ROOT)
    return [(units[:, None] * vectors) @ power @ (vectors.T / units) for power in powers]


def _squarings(power: Array, most: int, largest: float) -> list[Array] | None:
    """Squares a matrix until it vanishes. Gives None after `most` powers, or at one above `largest`."""
    # In a chain of lags, an early power can be tiny merely through the variables' units.
    fewest = len(power).bit_length()
    powers = [power]
    while len(powers) <= most:
        power = flush(power.dot(power))
        size = np.vdot(power, power)
        if size < _VANISHED and len(powers) >= fewest:
            return powers
        if not size < largest:
            break
        powers.append(power)
    return None
