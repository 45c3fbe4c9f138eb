"""What each command gives, ready to print, to write and to draw."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dsgec.arrays import Array
from dsgec.diagnostics import Location
from dsgec.solvers.system import EquationLabel

if TYPE_CHECKING:
    from dsgec.execution.solved import Solved
    from dsgec.results.moments import Moments
    from dsgec.results.monte_carlo import Summary
    from dsgec.results.samples import SampleMoments
    from dsgec.solvers.roots import Roots

Numbers = dict[str, float]
Paths = dict[str, Array]


class SteadyOutcome(NamedTuple):
    """Of `steady`, or of `resid`, whose values need not be a steady state."""

    keyword: str
    values: Numbers
    residuals: list[tuple[EquationLabel, float]]
    parameters: Numbers
    quiet: bool = False


class CheckOutcome(NamedTuple):
    keyword: str
    roots: "Roots"


class TextOutcome(NamedTuple):
    """Of `model_info` and `model_diagnostics`."""

    keyword: str
    title: str
    lines: list[str]


class MonteCarlo(NamedTuple):
    variables: tuple[str, ...]
    summary: "Summary"
    replications: int
    periods: int  # In each sample, after `drop`.
    drop: int


class PathOutcome(NamedTuple):
    """Paths from period 1, in levels, or in logs under `loglinear`."""

    keyword: str
    method: str
    paths: Paths
    shocks: Paths
    parameters: Numbers
    steady_state: Numbers  # For perfect foresight, the terminal values.
    details: Mapping[str, Any]  # What produced it, such as the order and the seed.
    initial: Numbers | None = None  # Variables and shocks in period 0 of a deterministic path.
    terminal: Numbers | None = None  # And in the period after its last.
    monte_carlo: MonteCarlo | None = None
    quiet: bool = False
    innovations: Paths | None = None  # The columns from which `--shocks` gives this path again.
    with_dropped: Paths | None = None  # The same with the dropped periods before them, if there are any.
    added_periods: int = 0  # What news has added to the horizon, under `constant_simulation_length`.


class Responses(NamedTuple):
    definition: str
    paths: dict[str, Paths]  # By shock, then by variable.


class StochasticOutcome(NamedTuple):
    """What was not asked for, or could not be had, is None. Rows follow `variables`."""

    keyword: str
    solved: "Solved"
    variables: tuple[str, ...]
    responses: Responses | None = None
    moments: "Moments | None" = None
    conditional_decomposition: Array | None = None  # (horizons, variables, shocks)
    spectrum: tuple[Array, Array] | None = None
    stochastic_steady_state: Array | None = None  # Of all declared variables.
    simulation: PathOutcome | None = None
    simulated_moments: "SampleMoments | None" = None
    simulated_decomposition: Array | None = None
    monte_carlo: MonteCarlo | None = None


class ForecastOutcome(NamedTuple):
    keyword: str
    confidence: float
    mean: Paths
    lower: Paths
    upper: Paths
    graphs: bool = True


class PlotOutcome(NamedTuple):
    """Of `rplot`: the paths to draw in one figure."""

    keyword: str
    paths: Paths


class LatexOutcome(NamedTuple):
    """Of a `write_latex_*` command."""

    keyword: str
    with_tags: bool
    parameters: Numbers


class SaveOutcome(NamedTuple):
    """Of `save_params_and_steady_state`: values to be written beside the model file."""

    keyword: str
    at: Location
    path: Path
    values: Numbers


Outcome = (
    SteadyOutcome
    | CheckOutcome
    | TextOutcome
    | PathOutcome
    | StochasticOutcome
    | ForecastOutcome
    | PlotOutcome
    | LatexOutcome
    | SaveOutcome
)


def named(names: Sequence[str], values: Array) -> Numbers:
    return dict(zip(names, values.tolist()))
