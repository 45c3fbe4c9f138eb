"""Sequential Monte Carlo, from the prior to the posterior by tempering (Herbst and Schorfheide 2014).

Each chain is a group of particles that is weighted and resampled on its own. Groups that disagree show
that the particles are too few, and the spread of their marginal densities gives a standard error.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from dsgec.arrays import Array
from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.priors import Prior
from dsgec.estimation.samplers import moves
from dsgec.estimation.samplers.base import SamplerError, Share, random_numbers, scale_ratio
from dsgec.estimation.samplers.metric import Shape
from dsgec.estimation.samplers.mixture import Mixture
from dsgec.estimation.samplers.moves import Particles, Stage

_KEPT_SHARE = 0.7  # Of the effective particles, in each stage.
_MOST_STAGES = 1000
_MOST_PASSES = 12  # Through all the moves, in one stage.
_MOST_BATCHES = 200  # Of draws from the prior.
_LEAST_USE = 0.1  # A move that fewer particles accept is not tried again in that stage.
_MOVES = ((moves.independent, 4), (moves.differential, 3), (moves.hamiltonian, 5))  # With the most repeats.
_FORGOTTEN = 0.3  # Particles move until no coordinate has a higher correlation with where it was.
# A small peak whose particles stay behind would be lost in later stages, unless it has very many.
_MOST_UNMOVED = 0.005
_MANY_PARTICLES = 1200
_HAMILTONIAN_ACCEPTANCE = 0.65


class State(NamedTuple):
    """The particles, group after group, under the likelihood's power `heat`.

    Attributes:
        log_masses: Each group's log integral of the tempered density, (chains,).
        centres: Those of the known peaks, (peaks, k), with the Cholesky `factors` of their covariances.
        solved: The share of the prior's draws at which the model has a likelihood.
        step: That of the leapfrog.
        drifts: The number of stages whose moves found the particles misplaced.
        draws: How many particles of each group have been handed out.
    """

    z: Array
    log_prior: Array
    log_likelihood: Array
    log_masses: Array
    centres: Array
    factors: Array
    solved: float
    step: float
    heat: float = 0.0
    stages: int = 0
    drifts: int = 0
    draws: int = 0


@dataclass(frozen=True, eq=False)
class Smc:
    """Tempering of `chains` groups, each with `particles` particles."""

    priors: Sequence[Prior]
    coordinates: Coordinates
    particles: int
    chains: int
    seed: int

    def start(self, peaks: Sequence[Shape], share: Share) -> State:
        """Draws from the prior until there are enough points at which the model has a likelihood."""
        rng = random_numbers(self.seed, 0)
        wanted = self.chains * self.particles
        bounds = zip(self.priors, self.coordinates.lower, self.coordinates.upper)
        lows, highs = np.array([[_share_below(prior, end) for end in ends] for prior, *ends in bounds]).T
        batches: list[Particles] = []
        found = 0
        while found < wanted:
            if len(batches) >= _MOST_BATCHES or found < (len(batches) - 1) * wanted / _MOST_BATCHES - 10:
                cause = f"the model has a likelihood at only {found} of {len(batches) * wanted:,} prior draws"
                raise SamplerError(cause, "tighten the priors or the bounds, or use `--sampler nuts`")
            shares = rng.uniform(lows, highs, (wanted, len(lows)))
            x = np.array([[prior.quantile(q) for prior, q in zip(self.priors, row)] for row in shares])
            x = np.clip(x, self.coordinates.lower, self.coordinates.upper)
            batch = moves.evaluate(self.coordinates.to_unbounded(x), share)
            batches.append(batch.take(np.isfinite(batch.tempered(1.0))))
            found += len(batches[-1].z)
        z, log_prior, log_likelihood = (np.concatenate(part)[:wanted] for part in zip(*batches))
        solved = found / (len(batches) * wanted)
        # As in the other two estimates, the prior is not scaled up for what is cut off.
        log_masses = np.full(self.chains, math.log(solved) + np.log(highs - lows).sum())
        size = len(lows)
        centres = np.reshape([peak.centre for peak in peaks], (-1, size))
        factors = np.reshape([_triangular(peak.factor) for peak in peaks], (-1, size, size))
        return State(z, log_prior, log_likelihood, log_masses, centres, factors, solved, 0.7 * size**-0.25)

    def restore(self, fields: Mapping[str, Any]) -> State:
        return State(**fields)

    def warmth(self, state: State) -> float:
        return state.heat if state.heat in (0.0, 1.0) else 1 / (1 - math.log(state.heat) / 3)

    def warm_up(self, state: State, share: Share) -> State:
        """Raises the likelihood's power, resamples each group, and moves the particles."""
        if state.stages >= _MOST_STAGES:
            cause = f"after {state.stages:,} stages the likelihood's power is only {state.heat:.3g}"
            raise SamplerError(cause, "tighten the priors, or use `--sampler nuts`")
        rng = random_numbers(self.seed, state.stages + 1)
        heat = _next_heat(state.log_likelihood, state.heat)
        log_weights = (heat - state.heat) * state.log_likelihood.reshape(self.chains, -1)
        log_sums = logsumexp(log_weights, axis=1)
        weights = np.exp(log_weights - log_sums[:, None])
        rows = [chain * self.particles + _resampled(own, rng) for chain, own in enumerate(weights)]
        cloud = Particles(state.z, state.log_prior, state.log_likelihood).take(np.concatenate(rows))
        known = len(state.centres)
        peaks = Mixture(np.ones(known) / max(known, 1), state.centres, state.factors / math.sqrt(heat))
        step = state.step
        drifts = state.drifts
        for _ in range(_MOST_PASSES):
            before = cloud
            cloud, step = self._moved(before, Stage(heat, peaks, step, rng, share))
            if not _has_drifted(before, cloud):
                break
            drifts = state.drifts + 1
        else:
            cause = f"the particles do not settle at the likelihood's power {heat:.3g}"
            raise SamplerError(cause, "check that the priors allow what the data favour")
        log_masses = state.log_masses + log_sums - math.log(self.particles)
        return state._replace(
            **cloud._asdict(),
            log_masses=log_masses,
            step=step,
            heat=heat,
            stages=state.stages + 1,
            drifts=drifts,
        )

    def draw(self, state: State, share: Share, count: int) -> tuple[State, Array]:
        """Hands out the particles. Those of one ancestor are neighbours, so their likeness is counted."""
        log_density = state.log_prior + state.log_likelihood - self.coordinates.log_jacobian(state.z)
        rows = np.column_stack([log_density, np.zeros(len(state.z)), self.coordinates.to_bounded(state.z)])
        block = rows.reshape(self.chains, self.particles, -1)[:, state.draws : state.draws + count]
        return state._replace(draws=state.draws + count), block

    def figures(self, state: State) -> dict[str, Any]:
        has_spread = self.chains > 1
        return {
            "stages": state.stages,
            "drifts": state.drifts,
            "prior_share_solved": state.solved,
            "log_marginal_density": float(logsumexp(state.log_masses) - math.log(self.chains)),
            "standard_error": state.log_masses.std(ddof=1) / math.sqrt(self.chains)
            if has_spread
            else math.nan,
        }

    def _moved(self, cloud: Particles, stage: Stage) -> tuple[Particles, float]:
        """Tries the moves, cheapest first, until the particles have forgotten their ancestors."""
        is_first_half = np.tile(np.arange(self.particles) < self.particles // 2, self.chains)
        most_unmoved = _MOST_UNMOVED * np.clip(len(cloud.z) / _MANY_PARTICLES, 1, 10)
        before = cloud
        for move, repeats in _MOVES:
            for _ in range(repeats):
                cloud, accepted = moves.carry_out(move, cloud, is_first_half, stage)
                if move is moves.hamiltonian:
                    ratio = scale_ratio(accepted, _HAMILTONIAN_ACCEPTANCE)
                    stage = stage._replace(step=min(max(stage.step * ratio**0.5, 1e-3), 1.0))
                elif accepted < _LEAST_USE:
                    break
                has_forgotten = _memory(before, cloud) < _FORGOTTEN / (2 if stage.heat == 1 else 1)
                if has_forgotten and np.mean((cloud.z == before.z).all(axis=1)) <= most_unmoved:
                    return cloud, stage.step
        return cloud, stage.step


def _triangular(factor: Array) -> Array:
    """Gives the Cholesky factor of  factor factor',  without forming that."""
    upper = np.linalg.qr(factor.T).R
    return upper.T * np.sign(upper.diagonal())


def _share_below(prior: Prior, bound: float) -> float:
    """Finds the prior's mass below a bound."""
    least = 1e-15
    if bound <= prior.quantile(least):
        return least
    if bound >= prior.quantile(1 - least):
        return 1 - least
    return brentq(lambda share: prior.quantile(share) - bound, least, 1 - least, xtol=1e-16, disp=False)


def _next_heat(log_likelihood: Array, heat: float) -> float:
    """Finds the highest power, up to 1, whose weights keep a set share of the particles effective."""
    gaps = log_likelihood - log_likelihood.max()

    def surplus(log_rise: float) -> float:
        weights = np.exp(math.exp(log_rise) * gaps)
        return weights.mean() ** 2 / np.mean(weights**2) - _KEPT_SHARE

    highest = math.log(1 - heat)
    if surplus(highest) >= 0:
        return 1.0
    return min(heat + math.exp(brentq(surplus, -740.0, highest, xtol=1e-3)), 1.0)


def _resampled(weights: Array, rng: np.random.Generator) -> np.ndarray:
    """Picks as many rows as there are weights, in order, by systematic resampling."""
    places = (np.arange(len(weights)) + rng.random()) / len(weights)
    return np.minimum(np.searchsorted(np.cumsum(weights), places, side="right"), len(weights) - 1)


def _memory(before: Particles, after: Particles) -> float:
    """Gives the highest correlation of a coordinate, or of the log likelihood, with its earlier values."""
    old, new = (np.column_stack([cloud.z, cloud.log_likelihood]) for cloud in (before, after))
    old = old - old.mean(axis=0)
    new = new - new.mean(axis=0)
    sizes = np.sqrt(np.square(old).sum(axis=0) * np.square(new).sum(axis=0))
    return float(np.max((old * new).sum(axis=0) / np.maximum(sizes, 1e-300)))


def _has_drifted(before: Particles, after: Particles) -> bool:
    """Tells whether moves have shifted the mean log likelihood, as only wrong particles let them."""
    old = before.log_likelihood
    new = after.log_likelihood
    chance = min(old.std(), new.std()) * max(0.5, 12 / math.sqrt(len(old)))
    return bool(abs(new.mean() - old.mean()) > chance + 0.01)
