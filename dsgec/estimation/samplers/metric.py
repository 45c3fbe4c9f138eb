"""The shape of a posterior in unbounded coordinates: first from its Hessian, and then from draws."""

import math
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.coordinates import Coordinates

_DRAWS_OF_OLD_METRIC = 10.0  # Its weight beside the new draws.


class Shape(NamedTuple):
    """A normal distribution of the unbounded coordinates, with covariance  factor factor'."""

    centre: Array
    factor: Array


def shape_at_mode(
    mode: Array, gradient: Array, hessian: Array, coordinates: Coordinates, scale: Array
) -> Shape:
    """Approximates a posterior from its mode, which may be on a bound or flat in some direction.

    Args:
        gradient: That of the log density, (k,). It is not 0 on a bound or at a cliff.
        hessian: That of minus the log density, (k, k).
        scale: The rough size of each quantity's prior uncertainty, (k,).
    """
    hessian = np.where(np.isfinite(hessian), hessian, 0.0)
    gradient = np.where(np.isfinite(gradient), gradient, 0.0)
    widths = 1 / np.sqrt(np.abs(hessian.diagonal()) + gradient**2 + scale**-2.0)
    # The mass lies inside a bound, even if the mode is on it.
    point = np.clip(mode, coordinates.lower + widths / 2, coordinates.upper - widths / 2)
    centre = coordinates.to_unbounded(point)
    slopes = coordinates.jacobian(centre)

    roots, vectors = np.linalg.eigh(hessian * np.outer(widths, widths))
    positive = vectors * np.maximum(roots, 0.0) @ vectors.T
    precision = positive * np.outer(slopes / widths, slopes / widths)
    has_bound = np.isfinite(coordinates.lower) | np.isfinite(coordinates.upper)
    floor = np.maximum((slopes / scale) ** 2 / 10, has_bound / 2) + (gradient * slopes) ** 2
    precision += np.diag(floor)
    units = np.sqrt(precision.diagonal())
    return Shape(centre, _power(precision / np.outer(units, units), -0.5) / units[:, None])


def adapted_factor(factor: Array, points: Array, gradients: Array) -> Array:
    """Improves a metric from draws and their gradients, both (n, k).

    The new covariance S solves  S cov(gradients) S = cov(points),  as nutpie's does.
    For a normal density that is exact after k + 1 draws, where cov(points) needs many more.
    """
    count, size = points.shape
    of_points = _regularised(np.linalg.solve(factor, points.T).T)
    of_gradients = _regularised(gradients @ factor)
    root = _power(of_points, 0.5)
    # The gradients do not show a cliff. So S may pass cov(points) only by what chance can explain.
    least = (1 - math.sqrt(min(size / count, 0.99))) ** 4 / 2
    return factor @ root @ _power(root @ of_gradients @ root, -0.25, least)


def _regularised(rows: Array) -> Array:
    """Computes a covariance that is drawn toward the identity, for which the old metric stands."""
    gaps = rows - rows.mean(axis=0)
    return (gaps.T @ gaps + _DRAWS_OF_OLD_METRIC * np.eye(rows.shape[1])) / (len(rows) + _DRAWS_OF_OLD_METRIC)


def _power(matrix: Array, exponent: float, least: float = 1e-12) -> Array:
    """Raises a symmetric matrix to a power, with no eigenvalue below `least`."""
    roots, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(roots, least) ** exponent @ vectors.T
