"""The options of `stoch_simul`."""

from dataclasses import dataclass

from dsgec.model.moments import MomentOptions
from dsgec.model.responses import ResponseOptions
from dsgec.model.solution import SolveOptions


@dataclass(frozen=True, kw_only=True)
class StochSimulOptions(SolveOptions, ResponseOptions, MomentOptions):
    """The options in the command's row, and the flags that it takes."""

    periods: int
    simul_replic: int
    conditional_variance_decomposition: tuple[int, ...]
    contemporaneous_correlation: bool
    spectral_density: bool
    nomoments: bool
    nocorr: bool
    nofunctions: bool
    nomodelsummary: bool
    noprint: bool
    nograph: bool
    graph_format: tuple[str, ...]
    irf_plot_threshold: float
    dr_display_tol: float
    method: str | None = None
    seed: int | None = None
    replications: int | None = None
    jobs: int = 1
    scheduler: str | None = None
