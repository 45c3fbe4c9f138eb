"""The filter's steady state: a variance P of the states that one more period of data leaves as it is."""

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.matrices import identity, symmetric
from dsgec.estimation.kalman.system import System
from dsgec.linalg.dense import flush
from dsgec.linalg.routines import lapack

_MOST_DOUBLINGS = 30
_SETTLED = 2e-15  # The change in P a period, weighted by the information in the data.
_WORST_CONDITION = 1e6  # A series' variance, over its variance given the other series.


@dataclass(slots=True)
class Step:
    """One period of the filter from the variance P, with all series observed.

    Attributes:
        variance: P, (k, k).
        joint: The variance of z,  M P M' + W.  Its first block is F.
        whitener: The inverse of F's lower Cholesky factor, (p, p).
        gain: K, (k, p).
        transition: J = T - K C, which carries the estimate of the states forward, (k, k).
        whitened_loading: `whitener` times C, (p, k).
        information: G = C' F⁻¹ C, (k, k).
    """

    variance: Array
    joint: Array
    whitener: Array
    gain: Array
    transition: Array
    whitened_loading: Array
    information: Array

    def change(self) -> Array:
        """Computes E, the next period's P less this one's."""
        series = len(self.whitener)
        updated = self.joint[series:, series:] - self.gain.dot(self.joint[:series, series:])
        return symmetric(updated) - self.variance


def step(system: System, noise: Array, variance: Array) -> Step | None:
    """Takes one period of the filter from P, given W. Gives None if F is anywhere near singular."""
    series = system.series
    loading = system.loading
    joint = loading.dot(variance).dot(loading.T) + noise
    factor, failed = lapack.dpotrf(joint[:series, :series], lower=True)
    if failed:
        return None
    whitener = lapack.dtrtri(factor, lower=True)[0]
    on_series = loading[:series]
    sizes = joint.diagonal()[:series] + (on_series * on_series).dot(np.abs(variance.diagonal()))
    if not (whitener * whitener).dot(sizes).sum() < _WORST_CONDITION:
        return None
    gain = joint[series:, :series].dot(whitener.T).dot(whitener)
    transition = loading[series:] - gain.dot(on_series)
    whitened = whitener.dot(on_series)
    return Step(variance, joint, whitener, gain, transition, whitened, whitened.T.dot(whitened))


def steady_step(system: System, noise: Array) -> Step | None:
    """Finds the steady state that the filter tends to, by doubling the number of periods.

    Over any span the filter turns the variance B + X into  B + E + J X (I + G X)⁻¹ J',  for a fixed B.
    Two such spans make one of the same form.

    Args:
        system: The model.
        noise: W, (p + k, p + k).

    Returns:
        The step from P, or None if the doubling breaks down. The caller must check its `change`.

    References:
        Anderson (1978), "Second-order convergent algorithms for the steady-state Riccati equation".
    """
    first = _first_step(system, noise)
    if first is None:
        return None
    transition = first.transition
    information = first.information
    change = first.change()
    unit = identity(len(change))
    for doubling in range(_MOST_DOUBLINGS):
        _, _, inverse, failed = lapack.dgesv(unit + change.dot(information), unit)
        if failed:
            return None
        damped = inverse.dot(transition)
        increment = transition.dot(inverse).dot(change).dot(transition.T)
        change = change + increment
        information = information + transition.T.dot(information).dot(damped)
        transition = flush(transition.dot(damped))
        # With a unit root in J, as when a stationary variable's growth is observed, this takes 25 doublings.
        if not abs(np.vdot(information, increment)) > _SETTLED * 2**doubling:
            break
    return step(system, noise, first.variance + symmetric(change))


def _first_step(system: System, noise: Array) -> Step | None:
    """Takes a step from B, the variance that a few periods of shocks give to the states.

    From zero, F could be singular, or the filter could rest at a steady state that is unstable.
    """
    series = system.series
    power = system.loading[series:]
    variance = noise[series:, series:]
    for _ in range(len(power).bit_length() + 1):
        first = step(system, noise, variance)
        if first is not None:
            return first
        variance = variance + power.dot(variance).dot(power.T)
        power = power.dot(power)
    return None
