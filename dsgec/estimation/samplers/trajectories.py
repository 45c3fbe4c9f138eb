"""One draw of the No-U-Turn sampler (Hoffman and Gelman 2014), in the multinomial form of Betancourt (2017).

Momenta are standard normal, and the metric enters as a factor L of the covariance:  dz = L p dt.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.samplers.base import Position, Unbounded

MOST_DOUBLINGS = 8
_DIVERGENT = 1000.0  # An error in the energy that shows that the steps have left the true path.


class Stop(Enum):
    """Why a trajectory ends."""

    TURN = "it turned back"
    CLIFF = "it came to where the model has no solution"
    DIVERGENCE = "its steps were too long for the curvature"
    LENGTH = "it reached the greatest length"


class Transition(NamedTuple):
    """A draw, with its trajectory's number of steps and their mean chance of acceptance."""

    position: Position
    stop: Stop
    steps: int
    acceptance: float


class Phase(NamedTuple):
    """A position with a momentum."""

    position: Position
    momentum: Array

    @property
    def log_weight(self) -> float:
        return self.position.value - float(self.momentum @ self.momentum) / 2


class _Stretch(NamedTuple):
    """A part of a trajectory, from the end that was made first to the one that was made last."""

    first: Phase
    last: Phase
    chosen: Position
    log_weight: float
    momenta: Array  # Their sum.


def leapfrog(density: Unbounded, phase: Phase, factor: Array, step: float) -> Phase:
    """Takes one step, forward or back."""
    momentum = phase.momentum + step / 2 * (phase.position.gradient @ factor)
    position = density.at(phase.position.z + step * (factor @ momentum))
    return Phase(position, momentum + step / 2 * (position.gradient @ factor))


def transition(
    density: Unbounded, start: Position, factor: Array, step: float, rng: np.random.Generator
) -> Transition:
    """Doubles a trajectory through `start` until it turns back, and draws one of its points."""
    return _Trajectory(density, start, factor, step, rng).grow()


class _Trajectory:
    def __init__(
        self, density: Unbounded, start: Position, factor: Array, step: float, rng: np.random.Generator
    ) -> None:
        self._density = density
        self._factor = factor
        self._step = step
        self._rng = rng
        self._start = Phase(start, rng.standard_normal(len(start.z)))
        self._start_weight = self._start.log_weight
        self._steps = 0
        self._chances: list[float] = []

    def grow(self) -> Transition:
        start = self._start
        whole = _Stretch(start, start, start.position, 0.0, start.momentum)
        stop = Stop.LENGTH
        for depth in range(MOST_DOUBLINGS):
            if self._rng.random() < 0.5:
                self._step = -self._step
                whole = whole._replace(first=whole.last, last=whole.first)
            added = self._stretch(whole.last, depth)
            if isinstance(added, Stop):
                stop = added
                break
            has_turned = _has_turned(whole, added)
            whole = self._joined(whole, added, favours_added=True)
            if has_turned:
                stop = Stop.TURN
                break
        acceptance = math.fsum(self._chances) / max(len(self._chances), 1)
        return Transition(whole.chosen, stop, self._steps, acceptance)

    def _stretch(self, end: Phase, depth: int) -> _Stretch | Stop:
        """Takes 2^depth steps from `end`. If any part of them stops, none of them may be drawn."""
        if depth == 0:
            return self._one_step(end)
        near = self._stretch(end, depth - 1)
        if isinstance(near, Stop):
            return near
        far = self._stretch(near.last, depth - 1)
        if isinstance(far, Stop):
            return far
        return Stop.TURN if _has_turned(near, far) else self._joined(near, far, favours_added=False)

    def _one_step(self, end: Phase) -> _Stretch | Stop:
        phase = leapfrog(self._density, end, self._factor, self._step)
        self._steps += 1
        if phase.position.value == -math.inf:
            # No shorter step keeps a trajectory from a cliff, so this one does not count against its length.
            return Stop.CLIFF
        log_weight = phase.log_weight - self._start_weight
        if not log_weight > -_DIVERGENT:
            self._chances.append(0.0)
            return Stop.DIVERGENCE
        self._chances.append(math.exp(min(log_weight, 0.0)))
        return _Stretch(phase, phase, phase.position, log_weight, phase.momentum)

    def _joined(self, old: _Stretch, added: _Stretch, *, favours_added: bool) -> _Stretch:
        total = float(np.logaddexp(old.log_weight, added.log_weight))
        log_chance = added.log_weight - (old.log_weight if favours_added else total)
        chosen = added.chosen if self._rng.random() < math.exp(min(log_chance, 0.0)) else old.chosen
        return _Stretch(old.first, added.last, chosen, total, old.momenta + added.momenta)


def _has_turned(old: _Stretch, added: _Stretch) -> bool:
    """Tests the whole for a turn, and each part with the nearest point of the other."""
    spans = (
        (old.first, added.last, old.momenta + added.momenta),
        (old.first, added.first, old.momenta + added.first.momentum),
        (old.last, added.last, added.momenta + old.last.momentum),
    )
    return any(one.momentum @ momenta <= 0 or other.momentum @ momenta <= 0 for one, other, momenta in spans)
