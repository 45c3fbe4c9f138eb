"""What a run's draws say of a posterior, and what a user must know before trusting them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, listing, warning
from dsgec.estimation.curvature import curvature
from dsgec.estimation.samplers import summary
from dsgec.estimation.samplers.base import FIRST_QUANTITY, IS_DIVERGENT, LOG_DENSITY, Target
from dsgec.estimation.samplers.draws import Draws
from dsgec.estimation.samplers.rounds import EFFECTIVE_DRAWS
from dsgec.estimation.samplers.summary import Cloud, Convergence, Spread

_MOST_R_HAT = 1.05
_LEAST_EFFECTIVE = EFFECTIVE_DRAWS / 2  # A mean is then known to 7% of a posterior deviation.
_LEAST_IN_TAILS = EFFECTIVE_DRAWS / 4
_MOST_DIVERGENT = 0.01  # As a share of the draws.
_RIVAL_DEPTH = 5.0  # A peak that is lower than the visited one by more counts only if it is wide.
_HOPELESS_DEPTH = 25.0
_LEAST_MASS = 0.02  # Of such a peak, over that of the visited one.
_MOST_DENSITY_ERROR = 1.0  # In a log marginal density.
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Sampled:
    """The draws of a finished run.

    Attributes:
        names: Those of the k quantities.
        sampler: "nuts", "metropolis" or "smc".
        figures: The sampler's own account of the run.
        probability: That of the intervals of highest density.
        peaks: High points that the search for the mode has found, as in `Mode.rivals`.
    """

    names: tuple[str, ...]
    draws: Draws
    sampler: str
    seed: int
    figures: Mapping[str, Any]
    probability: float
    peaks: Array
    target: Target

    @cached_property
    def spread(self) -> Spread:
        return summary.describe(self.draws, self.probability)

    @cached_property
    def convergence(self) -> Convergence:
        return summary.convergence(self.draws)

    @cached_property
    def cloud(self) -> Cloud:
        return Cloud.of(self.draws)

    @cached_property
    def best(self) -> Array:
        """The draw with the highest log density, as a row of a block."""
        bests = np.array([block[block[:, LOG_DENSITY].argmax()] for block in self.draws.pooled()])
        return bests[bests[:, LOG_DENSITY].argmax()]

    @cached_property
    def log_marginal_densities(self) -> dict[str, float]:
        """The estimates that come from the draws. As in Dynare, the harmonic mean averages nine."""
        densities = {"modified_harmonic_mean": float(self._harmonic_means.mean())}
        if self.sampler == "smc":
            densities["smc"] = math.nan if self.figures["drifts"] else self.figures["log_marginal_density"]
        return densities

    @cached_property
    def doubts(self) -> tuple[Diagnostic, ...]:
        """Each reason why the draws cannot be taken for the posterior. A sound run has none."""
        return (*self._unmixed(), *self._divergent(), *self._unvisited())

    @property
    def caveat(self) -> str:
        """A sentence for all that rests on unsound draws, and else nothing."""
        return "The draws are not sound." if self.doubts else ""

    @cached_property
    def rough_densities(self) -> dict[str, Diagnostic]:
        """A warning for each log marginal density that is too uncertain to compare models by."""
        rough = {}
        if reason := "" if self.doubts else self._why_harmonic_mean_is_rough():
            cause = f"the modified harmonic mean is rough: {reason}"
            rough["modified_harmonic_mean"] = warning(
                "rough-density", cause, hint="to compare models, use the figure of `--sampler smc`"
            )
        deviation = self.figures.get("standard_error", 0.0)
        if deviation > _MOST_DENSITY_ERROR:
            cause = f"the log marginal density of SMC has a standard error of {deviation:.1f}"
            rough["smc"] = warning("rough-density", cause, hint=self._more_draws(0))
        if self.figures.get("drifts"):
            cause = "SMC gives no marginal density: its moves found mass that its weights had missed"
            hint = (
                "a prior may all but rule out what the data favour: check the priors; or use more particles"
            )
            rough["smc"] = warning("rough-density", cause, hint=hint)
        return rough

    @cached_property
    def _harmonic_means(self) -> Array:
        return summary.harmonic_means(self.draws, self.cloud)

    def _why_harmonic_mean_is_rough(self) -> str:
        width = np.ptp(self._harmonic_means)
        if width > 2 * _MOST_DENSITY_ERROR:
            return f"the nine estimates behind it span {width:.1f}"
        unseen = summary.unseen_share(self.draws, self.cloud, self.target.log_density)
        if unseen > 1 - math.exp(-_MOST_DENSITY_ERROR):
            return f"{unseen:.0%} of its weight lies where the posterior has next to no mass"
        return ""

    def _unmixed(self) -> Iterator[Diagnostic]:
        ess, ess_tail, r_hat = self.convergence
        if np.isnan(ess).any():
            names = self._names(np.flatnonzero(np.isnan(ess)))
            cause = f"the draws of {names} are too few to judge, or never move"
            yield warning("few-effective-draws", cause, hint=self._more_draws(EFFECTIVE_DRAWS))
            return
        shares = np.minimum(ess / _LEAST_EFFECTIVE, np.nan_to_num(ess_tail) / _LEAST_IN_TAILS)
        more = self._more_draws(2 * self.draws.length / shares.min() if shares.min() else math.inf)
        apart = [row for row in np.argsort(-r_hat) if not r_hat[row] <= _MOST_R_HAT]
        if apart:
            who = "the chains" if self.draws.chains > 1 else "the chain's first and last draws"
            cause = f"{who} disagree on {self._names(apart, [f'R-hat {value:.2f}' for value in r_hat])}"
            other = (
                ""
                if self.sampler == "smc"
                else "; if the traces of `--plots` stay apart, use `--sampler smc`"
            )
            hint = more + other
            yield warning("chains-disagree", cause, hint=hint, notes=[f"R-hat should be below {_MOST_R_HAT}"])
        few = [row for row in np.argsort(shares) if shares[row] < 1]
        if few:
            counts = [
                f"{bulk:.0f}" if bulk < _LEAST_EFFECTIVE else f"{tail:.0f} in the tails"
                for bulk, tail in zip(ess, ess_tail)
            ]
            cause = f"there are too few effective draws of {self._names(few, counts)}"
            note = f"each quantity needs {_LEAST_EFFECTIVE:.0f}, and {_LEAST_IN_TAILS:.0f} in the tails"
            yield warning("few-effective-draws", cause, hint=more, notes=[note])

    def _more_draws(self, length: float) -> str:
        """Advises a run with about so many draws in each chain."""
        least = max(2 * self.draws.length, 1000 / self.draws.chains)
        length = np.clip(length, least, 500 * least)
        rounded = int(float(f"{length:.2g}"))
        if self.sampler == "smc":
            return f"use more particles, as with `--draws {rounded}`"
        advice = f"take more draws, as with `--draws {rounded} --resume`"
        if self.sampler == "nuts":
            return advice
        accepted = np.mean(self.figures["acceptance"])
        if not (self.figures["warm_up"] or 0.1 < accepted < 0.6):
            advice = f"remove `mh_jscale` to have it tuned, as {accepted:.0%} of its steps were accepted"
        return f"use `--sampler nuts`; or {advice}"

    def _divergent(self) -> Iterator[Diagnostic]:
        divergences = self.figures.get("divergences", 0)
        if divergences <= _MOST_DIVERGENT * self.draws.total:
            return
        sums = sum(block[:, IS_DIVERGENT] @ block[:, FIRST_QUANTITY:] for block in self.draws.pooled())
        shifts = (sums / divergences - self.spread.mean) / np.maximum(self.spread.std, 1e-300)
        rows = np.argsort(-np.abs(shifts))
        rows = rows[np.abs(shifts[rows]) >= np.abs(shifts).max() / 2][:3]
        sides = listing(f"`{self.names[row]}` is {'high' if shifts[row] > 0 else 'low'}" for row in rows)
        cause = f"{divergences:,} of {self.draws.total:,} trajectories diverged, most often where {sides}"
        notes = ["the density bends too sharply there, so the draws may miss a part of the posterior"]
        hint = "tighten the priors on that side; or compare with `--sampler smc`"
        yield warning("divergences", cause, hint=hint, notes=notes)

    def _unvisited(self) -> Iterator[Diagnostic]:
        """Looks for a high point that is further from the draws' mean than any draw."""
        if not len(self.peaks) or self.cloud.is_flat or np.isnan(self.convergence.ess).any():
            return
        cloud = self.cloud
        reach = max(cloud.squared_distances(block[:, FIRST_QUANTITY:]).max() for block in self.draws.pooled())
        outside = self.peaks[cloud.squared_distances(self.peaks[:, 1:]) > reach]
        highest_first = outside[np.argsort(-outside[:, 0])]
        peak = next((peak for peak in highest_first if self._may_have_mass(peak[0], peak[1:])), None)
        if peak is None:
            return
        height = peak[0]
        point = peak[1:]
        gaps = np.abs(point - cloud.mean) / np.sqrt(cloud.covariance.diagonal())
        rows = [row for row in np.argsort(-gaps)[:3] if gaps[row] >= gaps.max() / 3]
        values = listing(f"`{self.names[row]}` = {point[row]:.4g}" for row in rows)
        cause = f"no draw came near a peak at {values}"
        notes = [
            f"the log posterior is {height:.2f} there, and {self.best[LOG_DENSITY]:.2f} at the best draw"
        ]
        hint = "use `--sampler smc`, which weighs several peaks; or rule it out with bounds or priors"
        if self.sampler == "smc":
            hint = self._more_draws(4 * self.draws.length)
        yield warning("peak-not-visited", cause, hint=hint, notes=notes)

    def _may_have_mass(self, height: float, point: Array) -> bool:
        """Tells whether a peak is nearly as high as the visited one, or deep but wide enough to count."""
        # A normal's top is k / 2 above its usual draw. Unlike the best draw, that ignores a prior's spike.
        depth = np.median(next(self.draws.columns())) + len(point) / 2 - height
        if not _RIVAL_DEPTH < depth < _HOPELESS_DEPTH + len(point):
            return bool(depth <= _RIVAL_DEPTH)
        target = self.target
        shape = curvature(
            target.log_density_and_gradient, point, target.lower, target.upper, scale=self.spread.std
        )
        return bool(shape.log_laplace(height) > self._harmonic_means[-1] + math.log(_LEAST_MASS))

    def _names(self, rows: Sequence[int] | np.ndarray, figures: Sequence[str] = ()) -> str:
        named = (f"`{self.names[row]}`" + (f" ({figures[row]})" if figures else "") for row in rows)
        return listing(named, _MOST_NAMED)
