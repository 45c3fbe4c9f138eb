"""Posteriors in closed form, and a sampler's run on one."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import logsumexp

from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.curvature import curvature
from dsgec.estimation.mode import find_mode
from dsgec.estimation.priors import JointPrior, make_prior
from dsgec.estimation.samplers.draws import Draws, Rows, as_rows
from dsgec.estimation.samplers.metric import shape_at_mode
from dsgec.estimation.samplers.metropolis import Metropolis, Proposal
from dsgec.estimation.samplers.nuts import Nuts
from dsgec.estimation.samplers.rounds import Goal, rounds
from dsgec.estimation.samplers.smc import Smc

SAMPLERS = ("nuts", "metropolis", "smc")


def prior(shape, mean, deviation):
    return make_prior(shape, mean, deviation, math.nan, math.nan)


class Target:
    """Priors times a likelihood, which gives its log and that log's gradient."""

    def __init__(self, priors, likelihood):
        self.priors = priors
        self.lower = np.array([each.quantile(1e-10) for each in priors])
        self.upper = np.array([each.quantile(1 - 1e-10) for each in priors])
        self._prior = JointPrior(priors)
        self._likelihood = likelihood

    def log_density_and_gradient(self, x):
        value, gradient = self._likelihood(x)
        if value == -math.inf or (x < self.lower).any() or (x > self.upper).any():
            return -math.inf, np.zeros(len(x))
        of_prior, prior_gradient = self._prior.log_density_and_gradient(x)
        return value + of_prior, gradient + prior_gradient

    def log_density(self, x):
        return self.log_density_and_gradient(x)[0]

    def share(self, tasks):
        return [task(self) for task in tasks]


@dataclass
class Known:
    target: Target
    mean: np.ndarray
    deviation: np.ndarray
    log_mass: float


def correlated_normal():
    """A normal mean, seen once with correlated noise, in units that differ by a factor of a million."""
    units = np.array([1e-4, 1, 100])
    noise = np.outer(units, units) * [[1, 0.95, 0], [0.95, 1, 0.2], [0, 0.2, 1]] / 25
    seen = units * [0.5, -0.3, 1]
    precision = np.linalg.inv(noise)
    constant = -np.linalg.slogdet(2 * np.pi * noise)[1] / 2

    def likelihood(x):
        return constant - (seen - x) @ precision @ (seen - x) / 2, precision @ (seen - x)

    covariance = np.linalg.inv(precision + np.diag(units**-2))
    whole = noise / np.outer(units, units) + np.eye(3)
    log_mass = stats.multivariate_normal(cov=whole).logpdf(seen / units) - np.log(units).sum()
    target = Target([prior("normal", 0, unit) for unit in units], likelihood)
    return Known(target, covariance @ precision @ seen, np.sqrt(covariance.diagonal()), log_mass)


def skewed():
    """No success in 8 tries under a beta(2, 2) prior, and 1 event in 3 periods under a gamma(4, 1/2)."""

    def likelihood(x):
        if not (0 < x[0] < 1 and x[1] > 0):
            return -math.inf, 0 * x
        return 8 * math.log1p(-x[0]) + math.log(3 * x[1]) - 3 * x[1], np.array(
            [-8 / (1 - x[0]), 1 / x[1] - 3]
        )

    parts = stats.beta(2, 10), stats.gamma(5, scale=1 / 5)
    log_mass = stats.betabinom(8, 2, 2).logpmf(0) + stats.nbinom(4, 2 / 5).logpmf(1)
    target = Target([prior("beta", 0.5, math.sqrt(0.05)), prior("gamma", 2, 1)], likelihood)
    return Known(target, np.array([p.mean() for p in parts]), np.array([p.std() for p in parts]), log_mass)


def against_a_cliff():
    """Two standard normals, with no solution unless their sum is above 0.5. So the mode is at the edge."""
    along = stats.truncnorm(0.5 / math.sqrt(2), np.inf)
    target = Target([prior("normal", 0, 1)] * 2, lambda x: (0.0 if x.sum() > 0.5 else -math.inf, 0 * x))
    deviation = math.sqrt((along.var() + 1) / 2)
    log_mass = stats.norm.logsf(0.5 / math.sqrt(2))
    return Known(target, np.full(2, along.mean() / math.sqrt(2)), np.full(2, deviation), log_mass)


def two_peaks(weight, size=2, widths=(0.05, 0.2)):
    """Peaks of different widths at (-2, -2, ...) and (2, 2, ...). Gives the posterior's share of the first."""
    centres = np.outer([-2.0, 2], np.ones(size))
    widths = np.array(widths)
    log_weights = np.log([weight, 1 - weight])

    def likelihood(x):
        logs = (
            log_weights
            - np.square(x - centres).sum(axis=1) / (2 * widths**2)
            - size / 2 * np.log(2 * np.pi * widths**2)
        )
        total = np.logaddexp(*logs)
        return total, np.exp(logs - total) / widths**2 @ (centres - x)

    masses = log_weights + stats.norm.logpdf(centres, scale=np.hypot(3, widths)[:, None]).sum(axis=1)
    target = Target([prior("normal", 0, 3)] * size, likelihood)
    return target, math.exp(masses[0] - logsumexp(masses)), logsumexp(masses)


def started(name, target, chains=4, seed=0, particles=250, scale=None, peaks=()):
    """Gives a sampler and its first state."""
    coordinates = Coordinates(target.lower, target.upper)
    if name == "smc":
        sampler = Smc(target.priors, coordinates, particles, chains, seed)
        return sampler, sampler.start(peaks, target.share)
    objective = target.log_density_and_gradient
    start = np.array([each.quantile(0.8) for each in target.priors])
    sizes = np.array([each.deviation for each in target.priors])
    mode = find_mode(objective, start, target.lower, target.upper, scale=sizes).point
    hessian = curvature(objective, mode, target.lower, target.upper, scale=sizes).hessian
    shape = shape_at_mode(mode, objective(mode)[1], hessian, coordinates, sizes)
    if name == "nuts":
        sampler = Nuts(chains, seed)
        return sampler, sampler.start(mode, shape, target.share)
    factor = coordinates.jacobian(shape.centre)[:, None] * shape.factor
    sampler = Metropolis(chains, seed)
    return sampler, sampler.start(mode, Proposal(factor, np.full(len(mode), np.nan), scale), target.share)


def sampled(name, target, length=None, **settings):
    """Gives a run's draws, and the sampler's figures."""
    sampler, state = started(name, target, **settings)
    draws = Draws(Rows(sampler.chains * (2 + len(target.priors))), sampler.chains)
    goal = Goal(sampler.particles if name == "smc" else length)
    *_, last = rounds(sampler, state, goal, draws, target.share)
    return draws, sampler.figures(last.state)


def draws_of(values, log_density=0.0, is_divergent=0.0, dropped=0):
    """Stores values, (chains, draws, k), as if a sampler had made them."""
    chains, length, size = values.shape
    firsts = [np.broadcast_to(column, (chains, length))[:, :, None] for column in (log_density, is_divergent)]
    rows = Rows(chains * (2 + size))
    rows.append(as_rows(np.concatenate([*firsts, values], axis=2)))
    return Draws(rows, chains, dropped)
