"""The mode of a posterior, its standard errors, and what a user must know before trusting them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, error, listing, warning
from dsgec.estimation.curvature import Curvature, curvature
from dsgec.estimation.mode import Mode, find_mode
from dsgec.model.estimation.posterior import Evaluation, Posterior
from dsgec.model.estimation.quantities import DEVIATIONS
from dsgec.model.failure import Failure, or_raise
from dsgec.progress import status_line

_NEAR_MODE = 0.05  # A point counts as the mode if a Newton step would gain less.
_VANISHED = 1e-3  # A standard deviation counts as 0 below this share of its standard error.
_CLIFF_STEP = 1e-4  # As a share of a quantity's scale.
_FAR_STARTS = 8


@dataclass(frozen=True, eq=False)
class Fit:
    """A posterior at one point.

    Attributes:
        gradient: That of the log posterior.
        search: How the point was found, or None if it was given.
        curvature: The Hessian and its standard errors, if they are wanted and have a meaning here.
    """

    posterior: Posterior
    point: Array
    evaluation: Evaluation
    gradient: Array
    search: Mode | None = None
    curvature: Curvature | None = None

    @classmethod
    def at(cls, posterior: Posterior, point: Array) -> "Fit":
        """Evaluates the posterior at a point at which it is not zero."""
        evaluation = or_raise(posterior.evaluate(point))
        return cls(posterior, point, evaluation, posterior.log_density_and_gradient(point)[1])

    @classmethod
    def at_end_of(cls, posterior: Posterior, mode: Mode) -> "Fit":
        """Evaluates the posterior where a search has ended. It keeps the search only if that is a peak."""
        point = mode.point.copy()
        if not posterior.priors:  # The likelihood is the same for either sign of a standard deviation.
            is_deviation = np.array([quantity.part in DEVIATIONS for quantity in posterior.quantities])
            flipped = is_deviation & (point < 0) & (-point <= posterior.upper)
            point[flipped] *= -1
        fit = cls.at(posterior, point)
        return replace(fit, search=mode) if mode.has_converged or mode.is_at_cliff else fit

    @property
    def standard_errors(self) -> Array:
        return self.curvature.standard_errors if self.curvature else np.full(len(self.point), np.nan)

    @property
    def log_laplace(self) -> float:
        """The Laplace approximation of the log marginal density, or NaN if there is none."""
        if not (self.curvature and self.posterior.priors) or (self.search and self.search.is_at_cliff):
            return math.nan
        return self.curvature.log_laplace(self.evaluation.log_posterior)

    @property
    def is_at_mode(self) -> bool:
        """Whether the point is a peak, as far as its curvature tells."""
        if self.search:
            return True
        if self.curvature is None:
            return False
        is_free = np.ones(len(self.point), dtype=bool)
        is_free[self.curvature.on_lower + self.curvature.on_upper] = False
        hessian = self.curvature.hessian[np.ix_(is_free, is_free)]
        units = np.sqrt(np.abs(hessian.diagonal())) + 1e-300
        if not np.isfinite(hessian).all():
            return False
        roots, vectors = np.linalg.eigh(hessian / np.outer(units, units))
        slopes = (self.gradient[is_free] / units) @ vectors
        gain = np.sum(slopes**2 / np.maximum(roots, 1e-6)) / 2
        return bool(gain < _NEAR_MODE and roots.min(initial=0) > -1e-4)

    def with_curvature(self) -> "Fit":
        """Adds the Hessian, from differences of the exact gradient."""
        posterior = self.posterior
        objective = posterior.log_density_and_gradient
        shape = curvature(objective, self.point, posterior.lower, posterior.upper, scale=posterior.scale)
        return replace(self, curvature=shape)

    def doubts(self) -> Iterator[Diagnostic]:
        """Warns of quantities on a bound or a cliff, and of those that nothing pins down."""
        quantities = self.posterior.quantities
        priors = self.posterior.priors
        if self.search and self.search.is_at_cliff:
            yield self._at_cliff()
        if self.curvature is None:
            return
        sides = [(row, "lower") for row in self.curvature.on_lower]
        sides += [(row, "upper") for row in self.curvature.on_upper]
        for row, side in sorted(sides):
            cause = f"the mode of `{quantities[row].name}` is on its {side} bound, {self.point[row]:.6g}"
            notes = ["it has no standard error, and those of the others take it as fixed"]
            hint = "widen the bound, tighten its prior, or calibrate it"
            if priors and priors[row].mode in priors[row].support:
                hint = "its prior is highest at one end: give that a smaller deviation, or calibrate it"
            yield warning("mode-on-bound", cause, quantities[row].at, hint=hint, notes=notes)
        for quantity, value, deviation in zip(quantities, self.point, self.standard_errors):
            if quantity.part in DEVIATIONS and abs(value) < _VANISHED * deviation:
                cause = f"the estimate of `{quantity.name}` is in effect 0, the least that it can be"
                notes = ["there its standard error gives no confidence interval"]
                hint = "remove this shock or error, or give it a prior that keeps it away from 0"
                yield warning("mode-on-bound", cause, quantity.at, hint=hint, notes=notes)
        for group in self.curvature.flat:
            along = self._names(group) if len(group) == 1 else f"a mix of {self._names(group)}"
            cause = f"the Hessian is not positive definite: the density does not fall along {along}"
            notes = ["these have no standard errors, and are probably not identified"]
            hint = "calibrate one of them, or give it an informative prior"
            yield warning("flat-posterior", cause, quantities[group[0]].at, hint=hint, notes=notes)

    def unconverged(self, mode: Mode) -> Error:
        """Makes the error for a search that has ended here, at a point that is no peak."""
        names = self.posterior.names
        steepest = np.argsort(-np.abs(np.nan_to_num(self.gradient, nan=np.inf)) * self.posterior.scale)[:5]
        values = listing(f"`{names[row]}` = {self.point[row]:.6g}" for row in steepest)
        cause = f"the search for the mode did not converge in {mode.evaluations:,} evaluations"
        notes = [f"it reached a log density of {mode.value:.4f}, which is steepest in {values}"]
        hint = "the density may rise without end: give these bounds or tighter priors, or start elsewhere"
        return error("mode-not-found", cause, hint=hint, notes=notes)

    def _at_cliff(self) -> Diagnostic:
        """Names the quantities in which a small step uphill leaves the model without a solution."""
        posterior = self.posterior
        rows: list[int] = []
        reason = "the model has no solution"
        sizes = np.maximum(posterior.scale, np.abs(self.point))
        for row, step in enumerate(_CLIFF_STEP * np.sign(self.gradient) * sizes):
            moved = self.point.copy()
            moved[row] += step
            outcome = posterior.evaluate(moved) if math.isfinite(posterior.log_prior(moved)) else None
            if isinstance(outcome, Failure):
                reason = reason if rows else outcome.explain().diagnostics[0].cause
                rows.append(row)
        cause = "the mode lies at the edge of the region in which the model has a likelihood"
        notes = [f"after a small step in {self._names(rows)}: {reason}"] if rows else []
        notes.append("the standard errors ignore this edge")
        hint = "the data favour values beyond it: check the model, or keep away from it with priors or bounds"
        return warning("mode-at-cliff", cause, hint=hint, notes=notes)

    def _names(self, rows: Sequence[int]) -> str:
        return listing(f"`{self.posterior.names[row]}`" for row in rows)


def search(posterior: Posterior, *, is_wide: bool = False) -> Mode:
    """Searches for the mode, from the posterior's start, and shows how far that has come.

    Args:
        is_wide: Whether to climb from points all over the prior too, for peaks that chains would miss.
    """
    with status_line("Searching for the mode") as show:

        def on_step(count: int, best: float) -> None:
            show(f"{count:,} evaluations, best {best:.4f}")

        return find_mode(
            posterior.log_density_and_gradient,
            posterior.start,
            posterior.lower,
            posterior.upper,
            scale=posterior.scale,
            on_step=on_step,
            far_starts=_across_prior(posterior) if is_wide else (),
        )


def _across_prior(posterior: Posterior) -> list[Array]:
    """Makes a Latin hypercube: each quantity takes evenly spaced quantiles of its prior, shuffled."""
    rng = np.random.default_rng(0)
    shares = (np.arange(_FAR_STARTS) + 0.5) / _FAR_STARTS
    columns = [[prior.quantile(share) for share in rng.permutation(shares)] for prior in posterior.priors]
    return list(np.clip(np.transpose(columns), posterior.lower, posterior.upper))
