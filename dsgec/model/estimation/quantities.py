"""What is estimated, and how a vector of estimates becomes parameters and covariance matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location, error

_ROUNDING = 1e-12  # A correlation matrix may have an eigenvalue this far below zero.


class Part(IntEnum):
    """The kinds of estimated quantities, in Dynare's order. In lower case, the names are those in `oo_`."""

    SHOCKS_STD = 0
    MEASUREMENT_ERRORS_STD = 1
    SHOCKS_CORR = 2
    MEASUREMENT_ERRORS_CORR = 3
    PARAMETERS = 4


DEVIATIONS = (Part.SHOCKS_STD, Part.MEASUREMENT_ERRORS_STD)
CORRELATIONS = (Part.SHOCKS_CORR, Part.MEASUREMENT_ERRORS_CORR)


class Quantity(NamedTuple):
    """One estimated number.

    Attributes:
        name: As in "alpha", "stderr e" or "corr e1,e2", with a pair in the order of its declaration.
        written: The names in it, as the file has them.
        rows: Their positions among the parameters, the shocks or the observed variables.
    """

    name: str
    part: Part
    written: tuple[str, ...]
    rows: tuple[int, ...]
    at: Location

    @property
    def field(self) -> str:
        """Its path below a field such as `oo_.posterior_mean`."""
        return f"{self.part.name.lower()}.{'_'.join(self.written)}"


@dataclass(frozen=True, eq=False)
class Covariances:
    """A covariance matrix, with the entries that were given as correlations, by (row, later row)."""

    matrix: Array
    correlations: Mapping[tuple[int, int], float]


class CovarianceMap:
    """A covariance matrix as a function of the estimates:  D C D + F.

    D holds the standard deviations and C the correlations, whether estimated or calibrated. F holds the
    calibrated covariances, which do not move with D.

    Attributes:
        varies: Marks the rows whose variance is estimated, or calibrated above 0.
    """

    def __init__(
        self, calibrated: Covariances, quantities: Sequence[Quantity], of_deviations: Part, of_pairs: Part
    ) -> None:
        deviations = {i: each.rows[0] for i, each in enumerate(quantities) if each.part is of_deviations}
        self._pairs = {i: each.rows for i, each in enumerate(quantities) if each.part is of_pairs}
        self._estimates = np.array(list(deviations), dtype=np.intp)
        self._rows = np.array(list(deviations.values()), dtype=np.intp)
        self._calibrated = calibrated
        variances = calibrated.matrix.diagonal()
        self._deviations = np.sqrt(variances)
        self.varies = variances > 0
        self.varies[self._rows] = True
        self._fixed = calibrated.matrix - np.diag(variances)
        self._correlation = np.eye(len(variances))
        given = self.correlations(np.zeros(len(quantities)))
        for (row, column), value in given.items():
            self._correlation[row, column] = self._correlation[column, row] = value
            self._fixed[row, column] = self._fixed[column, row] = 0.0
        self._is_diagonal = not (given or self._fixed.any())

    def matrix(self, x: Array) -> Array | None:
        """Computes the matrix at the estimates x. Gives None if it is not positive semidefinite."""
        deviations, correlation = self._factors(x)
        matrix = deviations[:, None] * correlation * deviations + self._fixed
        if self._is_diagonal:
            return matrix
        units = np.where(deviations > 0, deviations, 1e-30)
        scaled = matrix / np.outer(units, units)
        is_possible = np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled)[0] > -_ROUNDING
        return matrix if is_possible else None

    def correlations(self, x: Array) -> dict[tuple[int, int], float]:
        """Gives the entries that count as correlations after an estimation that ends at x."""
        estimated = {(min(rows), max(rows)): float(x[i]) for i, rows in self._pairs.items()}
        return {**self._calibrated.correlations, **estimated}

    def pull_back(self, x: Array, by_matrix: Array, gradient: Array) -> None:
        """Adds to `gradient` the derivatives in x of a scalar whose derivative in the matrix is given."""
        deviations, correlation = self._factors(x)
        by_deviations = 2 * (by_matrix * correlation) @ deviations
        gradient[self._estimates] += np.sign(x[self._estimates]) * by_deviations[self._rows]
        for i, (row, column) in self._pairs.items():
            gradient[i] += 2 * by_matrix[row, column] * deviations[row] * deviations[column]

    def _factors(self, x: Array) -> tuple[Array, Array]:
        deviations = self._deviations.copy()
        deviations[self._rows] = np.abs(x[self._estimates])  # Without a prior, the sign is free.
        correlation = self._correlation.copy() if self._pairs else self._correlation
        for i, (row, column) in self._pairs.items():
            correlation[row, column] = correlation[column, row] = x[i]
        return deviations, correlation


def impossible_covariance(*, of_shocks: bool) -> Error:
    """Makes the error for a `CovarianceMap` that gives no matrix."""
    what = "shocks" if of_shocks else "measurement errors"
    cause = f"the covariances of the {what} are impossible: some mix of them has a negative variance"
    hint = "correlations must agree with each other, and `var a, b` stays a covariance as a `stderr` moves"
    return error("bad-covariance", cause, hint=hint)


@dataclass(frozen=True, eq=False)
class Volatility:
    """Standard deviations that change by period. Correlations stay as they are.

    Attributes:
        scales: What multiplies each standard deviation, (periods, m).
        values: What replaces it, (periods, m), or NaN.
    """

    scales: Array
    values: Array

    def covariances(self, usual: Array) -> Array:
        """Computes each period's covariance matrix, (periods, m, m), from the usual one."""
        ratios = self._ratios(usual)
        matrices = ratios[:, :, None] * usual * ratios[:, None, :]
        periods, shocks = np.nonzero(~np.isnan(self.values))
        matrices[periods, shocks, shocks] = self.values[periods, shocks] ** 2
        return matrices

    def pull_back(self, usual: Array, by_period: Array) -> Array:
        """Turns a derivative in each period's matrix into the derivative in the usual one."""
        ratios = self._ratios(usual)
        by_usual = (ratios[:, :, None] * by_period * ratios[:, None, :]).sum(axis=0)
        # A replaced deviation has the ratio value / sqrt(variance), which falls as the variance rises.
        by_log_ratio = 2 * ratios * np.einsum("tij,ij,tj->ti", by_period, usual, ratios)
        total = np.where(np.isnan(self.values), 0.0, by_log_ratio).sum(axis=0)
        variances = usual.diagonal()
        return by_usual - np.diag(total / np.where(variances > 0, 2 * variances, np.inf))

    def _ratios(self, usual: Array) -> Array:
        deviations = np.sqrt(usual.diagonal())
        replaced = self.values / np.where(deviations > 0, deviations, np.inf)
        return np.where(np.isnan(self.values), self.scales, replaced)
