"""The Hessian at a mode, its standard errors and Laplace density, and what stands in their way."""

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.surface import LEAST_EFFECT, Objective, Probe, Spot, Surface, make_surface

_STEP = 1e-3  # As a share of the quantity's standard error with the others fixed.
_LEAST_EIGENVALUE = 1e-7  # Of the Hessian with a unit diagonal.

# Differences of fourth order: the weight of the gradient at each multiple of the step.
_CENTRAL = {1.0: -1 / 6, -1.0: 1 / 6, 0.5: 4 / 3, -0.5: -4 / 3}
_ONE_SIDED = {1.0: -1.0, 0.75: 16 / 3, 0.5: -12.0, 0.25: 16.0}


@dataclass(frozen=True, eq=False)
class Curvature:
    """The shape of a log density of k quantities around its mode.

    Attributes:
        hessian: That of minus the log density, (k, k).
        covariance: Its inverse, given the quantities on bounds, (k, k). The rows and columns of those,
            and of the quantities in `flat`, are NaN.
        standard_errors: The roots of that diagonal, (k,).
        on_lower: The quantities that their lower bound holds.
        on_upper: The quantities that their upper bound holds.
        flat: Groups of quantities along which the Hessian is not positive definite. Directions that share
            a quantity make one group.
    """

    hessian: Array
    covariance: Array
    standard_errors: Array
    on_lower: list[int]
    on_upper: list[int]
    flat: list[list[int]]

    def log_laplace(self, value: float) -> float:
        """Gives the Laplace approximation of the log integral, value + (k log 2π - log det H) / 2.

        It is NaN if the mode is on a bound, or the Hessian is not positive definite.
        """
        if self.on_lower or self.on_upper or self.flat:
            return math.nan
        roots = np.sqrt(np.diag(self.hessian))
        log_determinant = (
            np.linalg.slogdet(self.hessian / roots / roots[:, None])[1] + 2 * np.log(roots).sum()
        )
        return float(value + (len(roots) * math.log(2 * math.pi) - log_determinant) / 2)


def curvature(objective: Objective, point: Array, lower: Array, upper: Array, *, scale: Array) -> Curvature:
    """Measures the curvature of a log density by differences of its exact gradient.

    Args:
        objective: Gives the value and its gradient, (k,). The value is -inf where the model has no solution.
        point: The mode, (k,).
        lower: The lower bounds, (k,). Any may be -inf.
        upper: The upper bounds, (k,). Any may be inf.
        scale: The rough size of each quantity's uncertainty, (k,). It may be off by orders of magnitude.

    Raises:
        ValueError: If the objective is not finite at the point.
    """
    point = np.array(point, dtype=float)
    size = len(point)
    surface = make_surface(objective, point, lower, upper, scale)
    spot = surface.at(point)
    if spot is None:
        raise ValueError("the objective or its gradient is not finite at the point")

    probes = [surface.probe(spot, index, surface.scale[index], _STEP) for index in range(size)]
    units = np.array([probe.unit for probe in probes])
    steps = np.array([abs(probe.step) for probe in probes])
    columns = np.array([_column(surface, spot, index, probe) for index, probe in enumerate(probes)])
    columns = columns.reshape(size, size)
    hessian = (columns + columns.T) / 2

    # A quantity's own step shows all its effects. Another's step shows only rounding in a large gradient.
    is_curved = np.any(np.abs(columns) * steps * steps[:, None] > LEAST_EFFECT, axis=1)
    has_effect = is_curved | (np.abs(spot.gradient) * units > 1e-8)
    is_fixed = surface.lower == surface.upper
    on_lower = (_is_held(surface, spot, units, surface.lower, -1) & has_effect) | is_fixed
    on_upper = _is_held(surface, spot, units, surface.upper, 1) & has_effect & ~on_lower
    is_free = ~(on_lower | on_upper)

    curved = np.flatnonzero(is_free & is_curved)
    block = np.ix_(curved, curved)
    products = np.outer(units, units)[block]
    inverse, groups = _invert(columns[block] * products)
    flat = [curved[group].tolist() for group in groups]
    flat += [[index] for index in np.flatnonzero(is_free & ~is_curved).tolist()]

    covariance = np.full((size, size), np.nan)
    covariance[block] = inverse * products
    return Curvature(
        hessian=hessian,
        covariance=covariance,
        standard_errors=np.sqrt(np.diag(covariance)),
        on_lower=np.flatnonzero(on_lower).tolist(),
        on_upper=np.flatnonzero(on_upper).tolist(),
        flat=sorted(flat),
    )


def _column(surface: Surface, spot: Spot, index: int, probe: Probe) -> Array:
    """Gives one column of the Hessian, from both sides unless a bound or a cliff is too near."""
    if probe.step == 0:
        return probe.column
    # The points must be ones that floating-point numbers can hold, or the weights would be wrong.
    grain = 8 * np.spacing(abs(spot.point[index]) + abs(probe.step))
    step = math.trunc(probe.step / grain) * grain
    for weights in (_CENTRAL, _ONE_SIDED):
        column = np.zeros(len(spot.point))
        for multiple, weight in weights.items():
            near = surface.beside(spot.point, index, multiple * step)
            if near is None:
                break
            column += weight * (spot.gradient - near.gradient) / step
        else:
            return column
    return probe.column


def _is_held(surface: Surface, spot: Spot, units: Array, bounds: Array, side: int) -> Array:
    """Marks the quantities that all but touch these bounds, and that the gradient does not pull away."""
    gaps = np.abs(spot.point - bounds)
    push = side * spot.gradient
    is_close = gaps <= 1e-4 * units / (1 + np.abs(push) * units)
    is_on_spike = (gaps <= 100 * surface.margin(bounds)) & (push * units > 1e-2)
    return (is_close & (push * units > -1e-3)) | is_on_spike


def _invert(columns: Array) -> tuple[Array, list[list[int]]]:
    """Inverts a Hessian with a unit diagonal in the directions in which it is positive.

    A quantity outside the other directions has the same variance under every generalised inverse.

    Returns:
        The inverse, with NaN for the quantities in the other directions; and those quantities, in groups.
    """
    values, vectors = np.linalg.eigh((columns + columns.T) / 2)
    # The exact Hessian is symmetric, so the asymmetry shows the error of the differences in each direction.
    errors = np.linalg.norm((columns - columns.T) @ vectors, axis=0)
    thresholds = np.maximum(_LEAST_EIGENVALUE, 3 * errors)
    is_positive = values > thresholds
    inverse = vectors[:, is_positive] / values[is_positive] @ vectors[:, is_positive].T

    # Any part in a level direction makes a variance infinite. One that bends upward has a small part
    # in nearly every quantity, and only its main ones are worth naming.
    level = vectors[:, np.abs(values) <= thresholds]
    upward = vectors[:, values < -thresholds]
    upward = upward * (np.abs(upward) >= 0.1 * np.abs(upward).max(axis=0, initial=0))
    weights = level @ level.T + upward @ upward.T
    is_flat = np.diag(weights) > 1e-6
    inverse[is_flat, :] = np.nan
    inverse[:, is_flat] = np.nan

    sizes = np.sqrt(np.diag(weights))
    are_linked = (np.abs(weights) > 1e-2 * np.outer(sizes, sizes)) & np.outer(is_flat, is_flat)
    groups: list[set[int]] = []
    for index in np.flatnonzero(is_flat):
        linked = set(np.flatnonzero(are_linked[index]).tolist())
        apart = [group for group in groups if not group & linked]
        joined = linked.union(*(group for group in groups if group & linked))
        groups = [*apart, joined]
    return inverse, [sorted(group) for group in groups]
