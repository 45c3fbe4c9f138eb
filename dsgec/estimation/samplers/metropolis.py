"""The random walk of Metropolis and Hastings, in the quantities themselves, as in Dynare."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.samplers.base import (
    FIRST_QUANTITY,
    LOG_DENSITY,
    SamplerError,
    Share,
    Target,
    random_numbers,
    scale_ratio,
)

_START, _TUNING, _DRAWS = range(3)  # The phases, each with its own random numbers.
_ROUNDS = 12
_STEPS_A_ROUND = 300  # Of all chains together.


class Proposal(NamedTuple):
    """Steps of  scale * factor * a standard normal vector.

    Attributes:
        factor: That of a covariance, as a rule the one at the mode, (k, k).
        own_scales: What replaces the scale for some quantities, (k,), and NaN for the others.
        scale: `mh_jscale`, or None to tune it first.
        acceptance: The share of accepted steps that it is tuned to.
        spread: The scale of the starts around the mode, or None for `spread_factor` times that of the steps.
    """

    factor: Array
    own_scales: Array
    scale: float | None = None
    acceptance: float = 1 / 3
    spread: float | None = None
    spread_factor: float = 2.0


class State(NamedTuple):
    """Where the chains are, and their proposal.

    Attributes:
        x: (chains, k).
        accepted: Counts each chain's moves.
        tuned_to: The share of accepted steps that the scale is tuned to, or 0 if the scale is given.
        rounds: Of tuning so far.
    """

    x: Array
    accepted: Array
    factor: Array
    own_scales: Array
    scale: float
    tuned_to: float
    rounds: int = 0
    draws: int = 0


@dataclass(frozen=True, eq=False)
class Metropolis:
    """A random walk with normal steps."""

    chains: int
    seed: int

    def start(self, mode: Array, proposal: Proposal, share: Share) -> State:
        """Puts the chains around the mode."""
        scale = proposal.scale or 2.38 / math.sqrt(len(mode))  # The best for a normal density.
        factor = (proposal.spread or proposal.spread_factor * scale) * proposal.factor
        starts = share([partial(_start, mode, factor, self.seed, chain) for chain in range(self.chains)])
        if any(x is None for x in starts):
            raise SamplerError("no chain can start near the mode", "try `--sampler smc`")
        can_be_tuned = not proposal.scale and np.isnan(proposal.own_scales).any()
        tuned_to = proposal.acceptance if can_be_tuned else 0.0
        return State(
            np.array(starts), np.zeros(self.chains), proposal.factor, proposal.own_scales, scale, tuned_to
        )

    def restore(self, fields: Mapping[str, Any]) -> State:
        return State(**fields)

    def warmth(self, state: State) -> float:
        return state.rounds / _ROUNDS if state.tuned_to else 1.0

    def warm_up(self, state: State, share: Share) -> State:
        count = self._steps_a_round
        numbers = range(state.rounds * count, (state.rounds + 1) * count)
        block, accepted = self._walks(state, share, _TUNING, numbers)
        gain = 1 / max(state.rounds - _ROUNDS // 2, 1)
        scale = state.scale * scale_ratio(accepted.mean() / count, state.tuned_to) ** gain
        return state._replace(x=block[:, -1, FIRST_QUANTITY:], scale=scale, rounds=state.rounds + 1)

    def draw(self, state: State, share: Share, count: int) -> tuple[State, Array]:
        block, accepted = self._walks(state, share, _DRAWS, range(state.draws, state.draws + count))
        x = block[:, -1, FIRST_QUANTITY:]
        return state._replace(x=x, accepted=state.accepted + accepted, draws=state.draws + count), block

    def figures(self, state: State) -> dict[str, Any]:
        return {
            "warm_up": state.rounds * self._steps_a_round,
            "scale": state.scale,
            "acceptance": (state.accepted / state.draws).tolist(),
        }

    @property
    def _steps_a_round(self) -> int:
        return math.ceil(_STEPS_A_ROUND / self.chains)

    def _walks(self, state: State, share: Share, phase: int, numbers: range) -> tuple[Array, Array]:
        """Moves all chains, and gives their block and each one's number of accepted moves."""
        scales = np.where(np.isnan(state.own_scales), state.scale, state.own_scales)
        walk = partial(_walk, scales[:, None] * state.factor, numbers)
        walks = share([partial(walk, x, (self.seed, phase, chain)) for chain, x in enumerate(state.x)])
        return np.array([rows for rows, _ in walks]), np.array(
            [accepted for _, accepted in walks], dtype=float
        )


def _start(mode: Array, factor: Array, seed: int, chain: int, target: Target) -> Array | None:
    """Draws a start around the mode, and nearer to it for as long as there is no density."""
    rng = random_numbers(seed, _START, chain)
    for attempt in range(200):
        x = mode + 0.95**attempt * (factor @ rng.standard_normal(len(mode)))
        x = np.where(x < target.lower, 2 * target.lower - x, x)
        x = np.where(x > target.upper, 2 * target.upper - x, x)
        if math.isfinite(target.log_density(x)):
            return x
    return None


def _walk(
    factor: Array, numbers: range, x: Array, stream: tuple[int, int, int], target: Target
) -> tuple[Array, int]:
    """Makes the draws of one chain that have these numbers, and counts the accepted moves."""
    rows = np.zeros((len(numbers), FIRST_QUANTITY + len(x)))
    value = target.log_density(x)
    accepted = 0
    for row, number in zip(rows, numbers):
        rng = random_numbers(*stream, number)
        proposal = x + factor @ rng.standard_normal(len(x))
        proposed_value = target.log_density(proposal)
        if math.isfinite(proposed_value) and proposed_value - value > -rng.exponential():
            x = proposal
            value = proposed_value
            accepted += 1
        row[LOG_DENSITY] = value
        row[FIRST_QUANTITY:] = x
    return rows, accepted
