"""Chains of the No-U-Turn sampler. They warm up together, so that all share one step and one metric."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.samplers.base import (
    SamplerError,
    Share,
    Target,
    Unbounded,
    random_numbers,
    scale_ratio,
)
from dsgec.estimation.samplers.metric import Shape, adapted_factor
from dsgec.estimation.samplers.trajectories import Stop, transition

_START, _WARM_UP, _DRAWS = range(3)  # The phases, each with its own random numbers.
_SPREAD_OF_STARTS = 1.5  # In posterior deviations. Chains that start apart can be seen to disagree.
_DRAWS_A_ROUND = 20  # Of all chains together.
_ROUNDS = 30
_METRIC_ROUNDS = (4, 7, 11, 16, 24)  # After these the metric changes.
_ACCEPTANCE = 0.8
_CAREFUL_ACCEPTANCE = 0.95  # For a posterior on which the warm-up diverges.
_CAREFUL_ROUNDS = 8


class State(NamedTuple):
    """Where the chains are.

    Attributes:
        z: (chains, k).
        rounds: Of warm-up so far.
        acceptance: The share that the step is tuned to.
        points: The warm-up's draws so far, with their `gradients`, both (n, k).
        divergences: In the warm-up since the metric last changed, and after it in all draws.
        gradient_count: Evaluations of the gradient in the whole run.
    """

    z: Array
    factor: Array
    step: float
    acceptance: float
    points: Array
    gradients: Array
    rounds: int = 0
    draws: int = 0
    divergences: int = 0
    at_cliff: int = 0
    at_full_length: int = 0
    gradient_count: int = 0


class _Walk(NamedTuple):
    """Some draws of one chain. `rows` are their part of a block."""

    rows: Array
    points: Array
    gradients: Array
    acceptance: float
    stops: Counter[Stop]
    steps: int


@dataclass(frozen=True, eq=False)
class Nuts:
    """The No-U-Turn sampler."""

    chains: int
    seed: int

    def start(self, mode: Array, shape: Shape, share: Share) -> State:
        """Puts the chains around the mode, with its `shape` as their first metric."""
        starts = share([partial(_start, mode, shape, self.seed, chain) for chain in range(self.chains)])
        if any(z is None for z in starts):
            hint = "the gradient may not be finite there: try `--sampler metropolis`"
            raise SamplerError("no chain can start near the mode", hint)
        size = len(mode)
        nothing = np.zeros((0, size))
        return State(np.array(starts), shape.factor, size**-0.25, _ACCEPTANCE, nothing, nothing)

    def restore(self, fields: Mapping[str, Any]) -> State:
        return State(**fields)

    def warmth(self, state: State) -> float:
        return state.rounds / _rounds_for(state.acceptance)

    def warm_up(self, state: State, share: Share) -> State:
        count = self._draws_a_round
        walks = self._walks(state, share, _WARM_UP, range(state.rounds * count, (state.rounds + 1) * count))
        accepted = float(np.mean([walk.acceptance for walk in walks]))
        ratio = scale_ratio(accepted, state.acceptance)  # The error in the energy grows as the step's square.
        state = state._replace(
            z=np.array([walk.points[-1] for walk in walks]),
            step=state.step * ratio ** (_gain(state.rounds) / 2),
            points=np.vstack([state.points, *(walk.points for walk in walks)]),
            gradients=np.vstack([state.gradients, *(walk.gradients for walk in walks)]),
            rounds=state.rounds + 1,
            divergences=state.divergences + sum(walk.stops[Stop.DIVERGENCE] for walk in walks),
            gradient_count=state.gradient_count + sum(walk.steps for walk in walks),
        )
        if state.rounds in _METRIC_ROUNDS:
            first = len(state.points) // 4  # The earliest draws may be far out.
            factor = adapted_factor(state.factor, state.points[first:], state.gradients[first:])
            state = state._replace(factor=factor, divergences=0)
        recent_draws = (_ROUNDS - _METRIC_ROUNDS[-1]) * count * self.chains
        if state.rounds == _ROUNDS and state.divergences > 0.02 * recent_draws:
            state = state._replace(acceptance=_CAREFUL_ACCEPTANCE)
        if self.warmth(state) < 1:
            return state
        return state._replace(points=state.points[:0], gradients=state.gradients[:0], divergences=0)

    def draw(self, state: State, share: Share, count: int) -> tuple[State, Array]:
        walks = self._walks(state, share, _DRAWS, range(state.draws, state.draws + count))
        stops = sum((walk.stops for walk in walks), Counter[Stop]())
        state = state._replace(
            z=np.array([walk.points[-1] for walk in walks]),
            draws=state.draws + count,
            divergences=state.divergences + stops[Stop.DIVERGENCE],
            at_cliff=state.at_cliff + stops[Stop.CLIFF],
            at_full_length=state.at_full_length + stops[Stop.LENGTH],
            gradient_count=state.gradient_count + sum(walk.steps for walk in walks),
        )
        return state, np.array([walk.rows for walk in walks])

    def figures(self, state: State) -> dict[str, Any]:
        return {
            "warm_up": state.rounds * self._draws_a_round,
            "step": state.step,
            "divergences": state.divergences,
            "at_cliff": state.at_cliff,
            "at_full_length": state.at_full_length,
            "gradients": state.gradient_count,
        }

    @property
    def _draws_a_round(self) -> int:
        return max(math.ceil(_DRAWS_A_ROUND / self.chains), 3)

    def _walks(self, state: State, share: Share, phase: int, numbers: range) -> list[_Walk]:
        walk = partial(_walk, state.factor, state.step, numbers)
        return share([partial(walk, z, (self.seed, phase, chain)) for chain, z in enumerate(state.z)])


def _rounds_for(acceptance: float) -> int:
    return _ROUNDS if acceptance == _ACCEPTANCE else _ROUNDS + _CAREFUL_ROUNDS


def _gain(rounds: int) -> float:
    """Gives the weight of a round's acceptance in the step. It falls until the next change of aim."""
    change = max(earlier for earlier in (0, *_METRIC_ROUNDS, _ROUNDS) if earlier <= rounds)
    return 1 / (rounds - change + (1 if change in (0, _ROUNDS) else 2))


def _density(target: Target) -> Unbounded:
    return Unbounded(target.log_density_and_gradient, target.lower, target.upper)


def _start(mode: Array, shape: Shape, seed: int, chain: int, target: Target) -> Array | None:
    """Draws a start around the mode, and nearer to it for as long as the density there is very low."""
    density = _density(target)
    rng = random_numbers(seed, _START, chain)
    size = len(mode)
    lowest = target.log_density(mode) - 5 * size - 25
    spread = _SPREAD_OF_STARTS
    for _ in range(100):
        position = density.at(shape.centre + spread * (shape.factor @ rng.standard_normal(size)))
        is_usable = math.isfinite(position.value) and np.isfinite(position.gradient).all()
        if is_usable and (position.log_density > lowest or spread < 0.01):
            return position.z
        spread *= 0.9
    return None


def _walk(
    factor: Array, step: float, numbers: range, z: Array, stream: tuple[int, int, int], target: Target
) -> _Walk:
    """Makes the draws of one chain that have these numbers."""
    density = _density(target)
    position = density.at(z)
    draws = []
    for number in numbers:
        rng = random_numbers(*stream, number)
        # A step that varies keeps trajectories from going round in whole periods.
        draws.append(transition(density, position, factor, step * rng.uniform(0.85, 1.15), rng))
        position = draws[-1].position
    rows = [
        [
            draw.position.log_density,
            draw.stop is Stop.DIVERGENCE,
            *density.coordinates.to_bounded(draw.position.z),
        ]
        for draw in draws
    ]
    return _Walk(
        rows=np.array(rows),
        points=np.array([draw.position.z for draw in draws]),
        gradients=np.array([draw.position.gradient for draw in draws]),
        acceptance=float(np.mean([draw.acceptance for draw in draws])),
        stops=Counter(draw.stop for draw in draws),
        steps=sum(draw.steps for draw in draws),
    )
