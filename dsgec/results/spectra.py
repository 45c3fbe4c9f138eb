"""The frequency domain:  S(w) = H(w) H(w)* / 2 pi,  where  H(w) = D + C (exp(i w) I - A)^-1 B."""

from collections.abc import Iterator

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices
from dsgec.linalg.routines import blas
from dsgec.results.filters import CycleFilter
from dsgec.results.stationary import Stationary, stationary_part, truncated, wanders
from dsgec.solvers.decision_rule import DecisionRule

_CHUNK_ENTRIES = 1 << 21


def spectral_density(
    rule: DecisionRule, rows: Indices, filter: CycleFilter, points: int = 512
) -> tuple[Array, Array]:
    """Computes each variable's first-order spectral density,  gain(w)² |H(w)|² / 2 pi.

    Args:
        rule: The decision rule.
        rows: The variables to report.
        filter: The filter whose gain applies.
        points: The number of frequencies.

    Returns:
        The frequencies from 0 to pi, (points,), and the density, (rows, points). Its integral from -pi
        to pi is the variance. A variable without a variance has NaN.
    """
    limits.check_memory(16.0 * points * (len(rows) + 2), f"a spectral density at {points:,} frequencies")
    linear = truncated(rule, 1)
    system = stationary_part(linear, rows, filter)
    frequencies = np.linspace(0, np.pi, points)
    power = filter.power(frequencies)
    density = np.zeros((len(rows), points))
    for at, transfer in zip(np.flatnonzero(power), _transfers(system, frequencies[power > 0])):
        density[:, at] = power[at] * (np.abs(transfer) ** 2).sum(axis=1) / (2 * np.pi)
    density[wanders(linear, system, rows)] = np.nan
    return frequencies, density


def filtered_covariances(system: Stationary, filter: CycleFilter, lags: int) -> tuple[Array, Array]:
    """Computes the filtered variables' autocovariances, as sums of the spectrum over the filter's grid.

    Args:
        system: The stable part of the first-order solution.
        filter: The filter and its grid.
        lags: The longest lag.

    Returns:
        The covariances, (lags + 1, rows, rows), and each variance by shock, (rows, active shocks).
    """
    frequencies, weights = filter.circle()
    rows = len(system.on_shocks)
    covariances = np.zeros((lags + 1, rows * rows))
    by_shock = np.zeros(system.on_shocks.shape)
    transfers = _transfers(system, frequencies)
    chunk = max(_CHUNK_ENTRIES // (rows * max(system.on_shocks.shape) + lags + 1), 1)
    for at in range(0, len(frequencies), chunk):
        some = np.array([np.sqrt(weight) * next(transfers) for weight in weights[at : at + chunk]])
        by_shock += (np.abs(some) ** 2).sum(axis=0)
        spectra = (some @ some.conj().swapaxes(1, 2)).reshape(len(some), rows * rows)
        angles = np.outer(np.arange(lags + 1), frequencies[at : at + chunk])
        covariances += np.hstack([np.cos(angles), -np.sin(angles)]) @ np.vstack([spectra.real, spectra.imag])
    return covariances.reshape(lags + 1, rows, rows), by_shock


def _transfers(system: Stationary, frequencies: Array) -> Iterator[Array]:
    """Yields H(w), (rows, active shocks), at each frequency."""
    form, unitary = system.triangular
    impact = np.asfortranarray(unitary.conj().T @ system.impact, dtype=complex)
    on_states = (system.on_states @ unitary).astype(complex)
    shifted = np.asfortranarray(-form, dtype=complex)
    diagonal = np.diag_indices(len(form))
    for point in np.exp(1j * frequencies):
        shifted[diagonal] = point - form[diagonal]
        states = blas.ztrsm(1.0, shifted, impact) if impact.size else impact
        yield system.on_shocks + on_states @ states
