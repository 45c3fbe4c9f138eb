"""Why a calibration has no steady state or no solution, as a value that costs nothing to make."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeVar

import numpy as np

from dsgec.diagnostics import Error, Location
from dsgec.diagnostics.message import placed

T = TypeVar("T")


class Kind(Enum):
    NO_STEADY_STATE = auto()  # The search has found none.
    WRONG_STEADY_STATE = auto()  # `steady_state_model` gives values that are none.
    INDETERMINATE = auto()
    NO_STABLE_SOLUTION = auto()
    INACCURATE = auto()  # The roots allow a solution, but rounding errors swamp it.
    BAD_VALUES = auto()  # As with an impossible covariance, or a derivative that is not finite.


@dataclass(frozen=True, eq=False)
class Failure:
    """A search or a sampler reads `kind` and moves on. Only a user who is shown it pays for `explain`.

    Attributes:
        diagnose: Makes the full error.
        headline: An error that states the failure without seeking its cause, where the two differ.
    """

    kind: Kind
    diagnose: Callable[[], Error]
    headline: Error | None = None

    @classmethod
    def of(cls, kind: Kind, failure: Error) -> "Failure":
        """Wraps an error that is already made."""
        return cls(kind, lambda: failure)

    def at(self, place: Location) -> "Failure":
        """Makes the same failure, with this place for an explanation that has none."""

        def diagnose() -> Error:
            explained = self.diagnose()
            return type(explained)(*(placed(diagnostic, place) for diagnostic in explained.diagnostics))

        return Failure(self.kind, diagnose, self.headline)

    def explain(self) -> Error:
        """Makes the error to raise, with the cause as far as it can be told."""
        with np.errstate(all="ignore"):
            return self.diagnose()


def or_raise(outcome: T | Failure) -> T:
    """Passes a result on, and raises the explanation of a failure."""
    if isinstance(outcome, Failure):
        raise outcome.explain()
    return outcome
