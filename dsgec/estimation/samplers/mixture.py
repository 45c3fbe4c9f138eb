"""A mixture of t distributions with the shape of a cloud of points, which may have several peaks."""

import math
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array

_FREEDOM = 7  # Heavy tails keep a particle that is far out from sticking there.
_MOST_PARTS = 6
_FEWEST_POINTS = 2.5  # In a part. Two alone would give it next to no width.
_REFINEMENTS = 8
_COST_OF_A_NUMBER = 2.0  # A further part must raise the log likelihood by this much for each number in it.


class Mixture(NamedTuple):
    """Its parts' weights, (parts,), centres, (parts, k), and Cholesky factors, (parts, k, k)."""

    weights: Array
    centres: Array
    factors: Array

    @classmethod
    def of(cls, points: Array) -> "Mixture":
        """Fits points, (n, k). It starts with one part, and splits a part for as long as that pays."""
        size = points.shape[1]
        shares = np.ones((len(points), 1))
        best = _fitted(points, shares)
        score = best.log_density(points).sum()
        while len(best.weights) < _MOST_PARTS:
            shares = _split(points, shares)
            for _ in range(_REFINEMENTS):
                if shares.sum(axis=0).min() < _FEWEST_POINTS:
                    return best
                trial = _fitted(points, shares)
                logs = trial._log_parts(points)
                totals = np.logaddexp.reduce(logs, axis=1)
                shares = np.exp(logs - totals[:, None])
            # A part of few points has little more than a centre and a width in each coordinate.
            numbers = min((size + 1) * (size + 2) / 2, max(shares.sum(axis=0).min(), 2 * size))
            if totals.sum() < score + _COST_OF_A_NUMBER * numbers:
                break
            best = trial
            score = totals.sum()
        return best

    @property
    def factor_within(self) -> Array:
        """That of the parts' mean covariance, which leaves out the gaps between them."""
        return np.linalg.cholesky(np.einsum("p,pij,pkj->ik", self.weights, self.factors, self.factors))

    def evened(self) -> "Mixture":
        """Gives small parts more weight, so that their peaks get enough proposals to keep their share."""
        weights = np.sqrt(self.weights)
        return self._replace(weights=weights / weights.sum())

    def beside(self, other: "Mixture", share: float) -> "Mixture":
        """Adds another mixture's parts, with this share of the weight."""
        weights = np.concatenate([(1 - share) * self.weights, share * other.weights])
        centres = np.concatenate([self.centres, other.centres])
        return Mixture(weights / weights.sum(), centres, np.concatenate([self.factors, other.factors]))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        parts = rng.choice(len(self.weights), count, p=self.weights)
        normal = rng.standard_normal((count, self.centres.shape[1]))
        gaps = normal / np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        for part, factor in enumerate(self.factors):
            gaps[parts == part] = gaps[parts == part] @ factor.T
        return self.centres[parts] + gaps

    def log_density(self, points: Array) -> Array:
        """Gives the log density at each point, (n,), up to a constant that depends on k alone."""
        return np.logaddexp.reduce(self._log_parts(points), axis=1)

    def _log_parts(self, points: Array) -> Array:
        columns = []
        for weight, centre, factor in zip(*self):
            squares = np.square(np.linalg.solve(factor, (points - centre).T)).sum(axis=0)
            log_height = math.log(weight) - np.log(factor.diagonal()).sum()
            columns.append(log_height - (_FREEDOM + len(centre)) / 2 * np.log1p(squares / _FREEDOM))
        return np.column_stack(columns)


def _fitted(points: Array, shares: Array) -> Mixture:
    """Makes each part from its share of each point, (n, parts)."""
    size = points.shape[1]
    counts = shares.sum(axis=0)
    centres = shares.T @ points / counts[:, None]
    factors = []
    for share, count, centre in zip(shares.T, counts, centres):
        gaps = points - centre
        covariance = (gaps.T * share) @ gaps / count
        # It is drawn toward its diagonal if the points are few.
        covariance += np.diag(covariance.diagonal() * np.clip((size / count) ** 2, 1e-10, 1.0) + 1e-24)
        factors.append(np.linalg.cholesky(covariance))
    return Mixture(counts / counts.sum(), centres, np.array(factors))


def _split(points: Array, shares: Array) -> Array:
    """Cuts one part in two, along the coordinate and at the value that most lower a log variance."""
    owners = shares.argmax(axis=1)
    best_gain = -math.inf
    is_beyond = np.zeros(len(points), dtype=bool)
    for part in range(shares.shape[1]):
        own = np.sort(points[owners == part], axis=0)
        count = len(own)
        if count < 2:
            continue
        gaps = own - own.mean(axis=0)
        below = np.arange(1, count)[:, None]
        between = np.cumsum(gaps, axis=0)[:-1] ** 2 * count / (below * (count - below))
        explained = between / np.maximum(np.square(gaps).sum(axis=0), 1e-300)
        row, column = np.unravel_index(explained.argmax(), explained.shape)
        # Cutting a normal at its mean explains 2/pi of its variance.
        gain = count * math.log((1 - 2 / math.pi) / max(1 - explained[row, column], 1e-12))
        if gain > best_gain:
            best_gain = gain
            is_beyond = (owners == part) & (points[:, column] > own[row, column])
    return np.column_stack([shares * ~is_beyond[:, None], is_beyond])
