"""Linear recursions with a constant matrix, without a loop over time."""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg.dense import flush
from dsgec.linalg.routines import blas

_MOST_BANDED_STATES = 10
_MOST_OVERLAPPING_ENTRIES = 2048


class Recursion:
    """Runs  x[t] = J x[t-1] + b[t],  and its transpose backward, at a cost in proportion to the periods.

    With few states that is one banded triangular system. With many, products by J's powers are quicker.
    Each method takes b, (periods, k), and may overwrite it.

    Attributes:
        powers: J, J², J⁴, ... up to the last exponent that does not pass the periods.
    """

    def __init__(self, transition: Array, periods: int) -> None:
        self.powers = [transition]
        for _ in range(periods.bit_length() - 1):
            self.powers.append(flush(self.powers[-1].dot(self.powers[-1])))
        self._band = _band(transition, periods) if len(transition) <= _MOST_BANDED_STATES else None

    def forward(self, rows: Array) -> Array:
        """Computes  x[t] = J x[t-1] + b[t],  from x[0] = b[0]."""
        if self._band is None:
            return _scan(rows, [power.T for power in self.powers])
        return _solve(self._band, rows, transposed=False)

    def backward(self, rows: Array) -> Array:
        """Computes  x[t] = J' x[t+1] + b[t],  from the last period."""
        if self._band is None:
            return _scan(rows[::-1].copy(), self.powers)[::-1].copy()
        return _solve(self._band, rows, transposed=True)

    def backward_total(self, rows: Array) -> Array:
        """Computes only x[0] of `backward`, by folding the later periods onto the earlier ones."""
        if self._band is not None:
            return self.backward(rows)[0]
        for level in reversed(range(len(self.powers))):
            later = rows[1 << level : 2 << level]
            rows[: len(later)] += later.dot(self.powers[level])
        return rows[0]


def _band(transition: Array, periods: int) -> Array:
    """Lays out the matrix that has I on its diagonal and -J below it, as BLAS stores a band."""
    states = len(transition)
    # Each column starts at its diagonal entry, so it is shifted by one against the column before.
    sheared = np.zeros(2 * states * states)
    sheared[states:].reshape(states, 2 * states - 1)[:, :states] = -transition.T
    band = np.empty((periods, len(sheared)))
    band[:] = sheared
    return band.reshape(periods * states, 2 * states).T


def _solve(band: Array, rows: Array, transposed: bool) -> Array:
    solution = blas.dtbsv(len(band) - 1, band, rows.ravel(), lower=True, trans=transposed, diag=True)
    return solution.reshape(rows.shape)


def _scan(rows: Array, powers: list[Array]) -> Array:
    """Runs  x[t] = x[t-1] A + b[t]  in place, given A, A², A⁴, ..."""
    if rows.size > _MOST_OVERLAPPING_ENTRIES and len(rows) > 2:
        # The odd periods follow a recursion of their own, in A².
        odd = _scan(rows[1::2] + rows[:-1:2].dot(powers[0]), powers[1:])
        rows[1::2] = odd
        even = rows[2::2]
        even += odd[: len(even)].dot(powers[0])
        return rows
    # Each product doubles the number of terms that every period has summed.
    for level, power in enumerate(powers):
        later = rows[1 << level :]
        later += rows[: len(later)].dot(power)
    return rows
