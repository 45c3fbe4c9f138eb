"""What a sampler needs of a density, and what every sampler offers.

A sampler goes from one state to the next, and a state holds only numbers and arrays. So a run can stop
after any round, and go on elsewhere. Each draw has its own random numbers, so it does not matter how the
draws are cut into rounds, or which process makes them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple, Protocol

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.priors import Prior

# The columns of a block of draws, (chains, draws, 2 + k).
LOG_DENSITY = 0
IS_DIVERGENT = 1
FIRST_QUANTITY = 2


class Target(Protocol):
    """A log posterior of k quantities within bounds. It is -inf where the model has no solution."""

    @property
    def lower(self) -> Array: ...

    @property
    def upper(self) -> Array: ...

    @property
    def priors(self) -> Sequence[Prior]: ...

    def log_density(self, x: Array) -> float: ...

    def log_density_and_gradient(self, x: Array) -> tuple[float, Array]: ...


Task = Callable[[Any], Any]  # A function of the target, which pickles.
Share = Callable[[Sequence[Task]], list[Any]]  # Has tasks done somewhere, and gives their results in order.


class SamplerError(Exception):
    """A sampler cannot start, or cannot move."""

    def __init__(self, cause: str, hint: str) -> None:
        super().__init__(cause, hint)
        self.cause = cause
        self.hint = hint


class Sampler(Protocol):
    """Makes draws in rounds. Its state is a named tuple, and the first one comes from its own `start`."""

    @property
    def chains(self) -> int: ...

    def restore(self, fields: Mapping[str, Any]) -> Any:
        """Makes a state from its stored fields."""

    def warmth(self, state: Any) -> float:
        """Tells how much of the work before the first draw is done, from 0 to 1."""

    def warm_up(self, state: Any, share: Share) -> Any:
        """Does one round of that work."""

    def draw(self, state: Any, share: Share, count: int) -> tuple[Any, Array]:
        """Makes `count` more draws in each chain, and gives the new state and their block."""

    def figures(self, state: Any) -> dict[str, Any]:
        """Says how the run went, in numbers by name."""


class Position(NamedTuple):
    """A point in unbounded coordinates.

    Attributes:
        value: The log density of z, which is -inf where there is none.
        gradient: That of `value` in z.
        log_density: The log density of the quantities themselves.
    """

    z: Array
    value: float
    gradient: Array
    log_density: float


class Unbounded:
    """A log density and its gradient, in coordinates that have no bounds."""

    def __init__(self, objective: Callable[[Array], tuple[float, Array]], lower: Array, upper: Array) -> None:
        self._objective = objective
        self.coordinates = Coordinates(lower, upper)

    def at(self, z: Array) -> Position:
        coordinates = self.coordinates
        log_density, gradient = self._objective(coordinates.to_bounded(z))
        if not math.isfinite(log_density):
            return Position(z, -math.inf, np.zeros(len(z)), -math.inf)
        value = log_density + float(coordinates.log_jacobian(z))
        gradient = gradient * coordinates.jacobian(z) + coordinates.log_jacobian_gradient(z)
        return Position(z, value, gradient, log_density)


def random_numbers(seed: int, *place: int) -> np.random.Generator:
    """Makes the generator for one place in a run, such as a phase, a chain and a draw."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=place))


def scale_ratio(accepted: float, wanted: float) -> float:
    """Gives the factor for a proposal's error that turns the share `accepted` into the share `wanted`.

    With a normal error of deviation s in the log density, the accepted share is 2 Φ(-s / 2).
    """
    quantile = NormalDist().inv_cdf
    return quantile(wanted / 2) / quantile(min(max(accepted, 0.002), 0.99) / 2)
