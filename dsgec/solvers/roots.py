"""The roots of a linear model, and what they say about its stable solutions."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsgec.arrays import Array

Verdict = Literal["unique", "indeterminate", "no-stable-solution"]
Solver = Literal["qz", "gensys"]

CRITERIUM = 1 + 1e-6
RANK_TOLERANCE = 1e-11  # For the singular values of a block of an orthogonal matrix.


@dataclass(frozen=True, eq=False)
class Roots:
    """A linear model's roots, and the verdict on its stable solutions.

    Attributes:
        eigenvalues: One for each state and each forward-looking variable, by modulus. Some may be infinite.
        explosive: How many have a modulus of `criterium` or more.
        forward: The number of forward-looking variables.
        verdict: Whether there is one stable solution, many, or none.
        degree: How many forecast errors are left free, which is 0 unless the model is indeterminate.
        criterium: The bound on stable roots.
    """

    eigenvalues: Array
    explosive: int
    forward: int
    verdict: Verdict
    degree: int = 0
    criterium: float = CRITERIUM

    @property
    def rank_condition(self) -> bool:
        """False if the counts allow a stable solution, and yet there is none."""
        return self.verdict != "no-stable-solution" or self.explosive > self.forward


def judge(
    eigenvalues: Array, explosive: int, forward: int, exists: bool, free: int, criterium: float
) -> Roots:
    """Sorts the roots and gives the verdict, from whether a solution `exists` and the errors left `free`."""
    verdict: Verdict = "unique"
    if not exists:
        verdict = "no-stable-solution"
    elif free:
        verdict = "indeterminate"
    ordered = eigenvalues[np.argsort(np.abs(eigenvalues), kind="stable")]
    return Roots(ordered, explosive, forward, verdict, free if exists else 0, criterium)
