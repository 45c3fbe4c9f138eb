"""Theoretical moments of a solved model, by name."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsgec import limits
from dsgec.diagnostics import Warn
from dsgec.model.solution import PerturbationSolution
from dsgec.results.filters import CycleFilter
from dsgec.results.moments import Moments, theoretical_moments


@dataclass(frozen=True, kw_only=True)
class MomentOptions:
    """Which moments are wanted, and after which filter. The names are those of `stoch_simul`'s options."""

    ar: int = 5
    nodecomposition: bool = False
    hp_filter: float = 0.0
    one_sided_hp_filter: float = 0.0
    bandpass_filter: tuple[float, float] | None = None
    filtered_theoretical_moments_grid: int = 512

    @property
    def filter(self) -> CycleFilter:
        grid = self.filtered_theoretical_moments_grid
        return CycleFilter(self.hp_filter, self.one_sided_hp_filter, self.bandpass_filter, grid)

    @property
    def filter_note(self) -> str:
        """Says in a sentence what is done before second moments are taken, if anything is."""
        if self.bandpass_filter:
            return "Filtered to cycles of {:g} to {:g} periods.".format(*self.bandpass_filter)
        if self.one_sided_hp_filter:
            return f"After the one-sided HP filter, with lambda {self.one_sided_hp_filter:g}."
        return f"After the HP filter, with lambda {self.hp_filter:g}." if self.hp_filter else ""


def moments(
    solution: PerturbationSolution, variables: Sequence[str], options: MomentOptions, warn: Warn
) -> Moments:
    """Computes these variables' means, covariances, autocovariances and variance decomposition.

    See `results.moments.theoretical_moments` for the equations. Rows follow `variables`.
    """
    limits.HORIZON.check(options.ar, f"an autocorrelation at lag {options.ar:,}")
    return theoretical_moments(
        solution.rule,
        rows=solution.rows(variables),
        lags=options.ar,
        pruning=solution.pruning,
        filter=options.filter,
        decompose=not options.nodecomposition,
        warn=warn,
    )
