"""The moves that spread a cloud of particles over a tempered posterior, without changing that density.

One half of the cloud moves at a time, with proposals that are made from the other half alone. So each move
is a true Metropolis step, however few the particles are.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.priors import JointPrior
from dsgec.estimation.samplers.base import Share, Target, Unbounded
from dsgec.estimation.samplers.mixture import Mixture
from dsgec.estimation.samplers.trajectories import Phase, leapfrog

_POINTS_A_TASK = 100
_SHARE_OF_PEAKS = 0.1  # Of the proposals. A narrow peak may hold no particle until the last stages.
_MOST_STEPS = 16


class Particles(NamedTuple):
    """Points in unbounded coordinates, (n, k), with the logs of their prior density there and likelihood."""

    z: Array
    log_prior: Array
    log_likelihood: Array

    def take(self, rows: np.ndarray) -> "Particles":
        return Particles(*(part[rows] for part in self))

    def tempered(self, heat: float) -> Array:
        """Gives the log density under the likelihood's power `heat`, which is above 0."""
        return self.log_prior + heat * self.log_likelihood


class Stage(NamedTuple):
    """All that a move works with.

    Attributes:
        peaks: The shapes of the tempered density around the peaks that are known beforehand.
        step: That of the leapfrog.
    """

    heat: float
    peaks: Mixture
    step: float
    rng: np.random.Generator
    share: Share


# Takes the particles that move and the others' points. Gives proposals, and log q(back) - log q(forth).
Move = Callable[[Particles, Array, Stage], tuple[Particles, Array]]


def evaluate(z: Array, share: Share) -> Particles:
    """Computes the prior and the likelihood at each row of z."""
    pieces = [z[first : first + _POINTS_A_TASK] for first in range(0, len(z), _POINTS_A_TASK)]
    log_prior, log_likelihood = np.vstack(share([partial(_evaluate, piece) for piece in pieces])).T
    return Particles(z, log_prior, log_likelihood)


def carry_out(
    move: Move, cloud: Particles, is_first_half: np.ndarray, stage: Stage
) -> tuple[Particles, float]:
    """Moves each half of the cloud in turn, and gives the share of particles that moved."""
    cloud = Particles(*(part.copy() for part in cloud))
    moved = 0
    for is_moving in (is_first_half, ~is_first_half):
        rows = np.flatnonzero(is_moving)
        own = cloud.take(rows)
        proposed, log_ratio = move(own, cloud.z[~is_moving], stage)
        log_chance = proposed.tempered(stage.heat) - own.tempered(stage.heat) + log_ratio
        is_accepted = log_chance > -stage.rng.exponential(size=len(rows))
        for part, new in zip(cloud, proposed):
            part[rows[is_accepted]] = new[is_accepted]
        moved += int(is_accepted.sum())
    return cloud, moved / len(cloud.z)


def independent(own: Particles, others: Array, stage: Stage) -> tuple[Particles, Array]:
    """Proposes from a mixture of the others' shape. That is cheap, and moves particles from peak to peak."""
    mixture = Mixture.of(others).evened().beside(stage.peaks, _SHARE_OF_PEAKS)
    z = mixture.draw(len(own.z), stage.rng)
    return evaluate(z, stage.share), mixture.log_density(own.z) - mixture.log_density(z)


def differential(own: Particles, others: Array, stage: Stage) -> tuple[Particles, Array]:
    """Steps along the gap between two others (ter Braak 2006). The whole gap leads from mode to mode."""
    count, size = own.z.shape
    one, other = stage.rng.integers(len(others), size=(2, count))
    usual = 2.38 / math.sqrt(2 * size) * np.exp(stage.rng.uniform(-1.5, 0.0, count))
    lengths = np.where(stage.rng.random(count) < 0.3, 1.0, usual)
    return evaluate(own.z + lengths[:, None] * (others[one] - others[other]), stage.share), np.zeros(count)


def hamiltonian(own: Particles, others: Array, stage: Stage) -> tuple[Particles, Array]:
    """Follows the gradient for about a quarter of an orbit. Its cost grows slowest with the dimension."""
    count, size = own.z.shape
    momenta = stage.rng.standard_normal((count, size))
    steps = stage.step * (0.5 + stage.rng.random(size=(count,)))
    length = min(math.ceil(1.5 / stage.step), _MOST_STEPS)
    follow = partial(_follow, Mixture.of(others).factor_within, stage.heat, length)
    pieces = [slice(first, first + _POINTS_A_TASK // 4) for first in range(0, count, _POINTS_A_TASK // 4)]
    ends = np.vstack(stage.share([partial(follow, own.z[at], momenta[at], steps[at]) for at in pieces]))
    return Particles(ends[:, 3:], ends[:, 0], ends[:, 1]), ends[:, 2]


def _evaluate(points: Array, target: Target) -> Array:
    """Gives the log prior of each point and its log likelihood, (n, 2)."""
    coordinates = Coordinates(target.lower, target.upper)
    prior = JointPrior(target.priors)
    rows = np.full((len(points), 2), -np.inf)
    for row, z in zip(rows, points):
        x = coordinates.to_bounded(z)
        log_density = target.log_density(x)
        if math.isfinite(log_density):
            log_prior = prior.log_density(x)
            row[:] = log_prior + coordinates.log_jacobian(z), log_density - log_prior
    return rows


def _follow(
    factor: Array, heat: float, length: int, points: Array, momenta: Array, steps: Array, target: Target
) -> Array:
    """Gives each trajectory's end as a row: log prior, log likelihood, loss of kinetic energy, and z."""
    prior = JointPrior(target.priors)

    def tempered(x: Array) -> tuple[float, Array]:
        value, gradient = target.log_density_and_gradient(x)
        of_prior, prior_gradient = prior.log_density_and_gradient(x)
        return of_prior + heat * (value - of_prior), prior_gradient + heat * (gradient - prior_gradient)

    density = Unbounded(tempered, target.lower, target.upper)
    rows = np.full((len(points), 3 + points.shape[1]), -np.inf)
    for row, z, momentum, step in zip(rows, points, momenta, steps):
        phase = Phase(density.at(z), momentum)
        for _ in range(length):
            phase = leapfrog(density, phase, factor, step)
            if not math.isfinite(phase.log_weight):
                break
        else:
            row[:2] = _evaluate(phase.position.z[None], target)[0]
            row[2] = (momentum @ momentum - phase.momentum @ phase.momentum) / 2
            row[3:] = phase.position.z
    return rows
