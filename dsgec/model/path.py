"""A path of all variables: the problem that sets one up, and the result of any method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsgec.arrays import Numbers, Paths
from dsgec.diagnostics import error
from dsgec.model.calibration import Point
from dsgec.model.news import News
from dsgec.model.timeline import Timeline


@dataclass(frozen=True, eq=False)
class PathProblem:
    """A perfect-foresight path, as it is set up.

    Attributes:
        timeline: The history, the first guess, the terminal values, and the shocks as known in period 1.
        news: All shocks that are given by period, with when they are learnt of.
        with_news: Whether the terminal steady state is found anew for each piece of news.
    """

    timeline: Timeline
    initial: Point
    terminal: Point
    news: News
    with_news: bool


@dataclass(frozen=True, eq=False)
class SimulatedPath:
    """Paths from period 1.

    Attributes:
        steady_state: For perfect foresight, the terminal values.
        details: What produced it, such as the order and the seed.
        initial: Variables and shocks in period 0 of a perfect-foresight path.
        terminal: The same in the period after its last.
        has_history: Whether `initial` comes from `histval`.
        innovations: The columns from which `--shocks` gives this path again.
        with_dropped: The same with the dropped periods before them, if there are any.
    """

    method: str
    variables: Paths
    shocks: Paths
    parameters: Numbers
    steady_state: Numbers
    details: Mapping[str, Any]
    in_logs: bool = False
    initial: Numbers | None = None
    terminal: Numbers | None = None
    has_history: bool = False
    innovations: Paths | None = None
    with_dropped: Paths | None = None

    @property
    def periods(self) -> int:
        return len(next(iter(self.variables.values())))

    @property
    def is_foreseen(self) -> bool:
        return self.initial is not None

    def logged(self) -> "SimulatedPath":
        """Takes the logs of a perfect-foresight path, so that it compares with those of other methods."""
        assert self.initial is not None
        assert self.terminal is not None
        for name, path in self.variables.items():
            lowest = np.min([path.min(), self.steady_state[name], self.initial[name], self.terminal[name]])
            if not lowest > 0:
                cause = f"`loglinear` needs a positive path, which `{name}` does not have"
                raise error("log-of-nonpositive", cause, hint="drop `loglinear`")

        def logs(values: Numbers) -> Numbers:
            return values | {name: float(np.log(values[name])) for name in self.variables}

        return replace(
            self,
            variables={name: np.log(path) for name, path in self.variables.items()},
            steady_state=logs(self.steady_state),
            initial=logs(self.initial),
            terminal=logs(self.terminal),
            details={**self.details, "loglinear": True},
            in_logs=True,
        )
