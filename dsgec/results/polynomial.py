"""A decision rule as a polynomial:

    y - steady_state = sum over j and s of coefficient[j, s] @ monomials[j](w).

A monomial of degree j is one of degree j - 1 times an entry of w. Only those that some
coefficient needs are formed. Points lie along the last axis.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.linalg import symmetric
from dsgec.solvers.decision_rule import DecisionRule

_CACHED_ENTRIES = 1 << 17
_FEWEST_POINTS = 128  # Below this a matrix product is bound by memory.
_MOST_ENTRIES = 1 << 23
_ENTRIES_OF_A_CALL = 2000  # A NumPy call costs as much as copying these.


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Some rows of a decision rule, laid out to be evaluated at many points."""

    rows: int
    coefficients: dict[tuple[int, int], Array]
    factors: dict[int, Indices]  # For each degree from 1, each monomial's entries of w.
    parents: dict[int, Indices]  # For each degree from 2, each monomial less its last factor.

    @classmethod
    def of(cls, rule: DecisionRule, rows: Indices) -> "Polynomial":
        """Lays out the rule's variables `rows`, with only the monomials that they need."""
        size = len(rule.states) + len(rule.shocks)
        terms = {key: term[rows] for key, term in rule.terms.items()}
        terms = {key: term for key, term in terms.items() if term.any()}
        factors = _needed(terms, size)
        columns = {j: symmetric.position(indices, size) for j, indices in factors.items()}
        parents = {
            j: np.searchsorted(columns[j - 1], symmetric.position(indices[:, :-1], size))
            for j, indices in factors.items()
            if j > 1
        }
        coefficients = {
            (j, s): (term.take(columns[j], axis=1) / symmetric.repeats(factors[j]) if j else term)
            / math.factorial(s)
            for (j, s), term in terms.items()
        }
        return cls(len(rows), coefficients, factors, parents)

    @property
    def degree(self) -> int:
        return max(self.factors)

    @property
    def width(self) -> int:
        """The number of monomials."""
        return sum(map(len, self.factors.values()))

    @property
    def batch(self) -> int:
        """How many points to take at once."""
        width = self.width + self.rows + 1
        return max(_CACHED_ENTRIES // width, min(_FEWEST_POINTS, _MOST_ENTRIES // width), 1)

    @cached_property
    def by_degree(self) -> dict[int, tuple[Indices, Array]]:
        """With sigma = 1: for each degree, the rows that have such terms, and their coefficients."""
        summed: dict[int, Array] = {}
        for (j, _), coefficient in self.coefficients.items():
            summed[j] = summed[j] + coefficient if j in summed else coefficient
        live = {j: np.flatnonzero(total.any(axis=1)) for j, total in summed.items()}
        return {j: (live[j], total[live[j]]) for j, total in summed.items()}

    def __call__(self, w: Array) -> Array:
        """Evaluates the polynomial at w, (entries, points), which gives (rows, points)."""
        values = np.zeros((self.rows, w.shape[1]))
        for at in range(0, w.shape[1], self.batch):
            points = np.ascontiguousarray(w[:, at : at + self.batch])
            monomials = np.ones((1, points.shape[1]))
            for j in range(self.degree + 1):
                if j:
                    monomials = self.times(monomials, points, j) if j > 1 else points
                if j in self.by_degree:
                    live, coefficient = self.by_degree[j]
                    values[live, at : at + self.batch] += coefficient @ monomials
        return values

    def times(self, lower: Array, w: Array, degree: int) -> Array:
        """Forms the monomials of this degree from those one below."""
        parents = self.parents[degree]
        runs = self._runs[degree]
        if len(parents) * w.shape[1] < _ENTRIES_OF_A_CALL * len(runs):
            product = lower.take(parents, axis=0)
            product *= w.take(self.factors[degree][:, -1], axis=0)
            return product
        product = np.empty((len(parents), w.shape[1]), dtype=np.result_type(lower, w))
        for at, parent, entry, length in runs:
            np.multiply(lower[parent], w[entry : entry + length], out=product[at : at + length])
        return product

    @cached_property
    def _runs(self) -> dict[int, list[list[int]]]:
        """Monomials in a row with one parent and consecutive last factors: place, parent, factor, length."""
        runs = {}
        for j, parents in self.parents.items():
            last = self.factors[j][:, -1]
            at = np.flatnonzero((np.diff(parents, prepend=-1) != 0) | (np.diff(last, prepend=0) != 1))
            runs[j] = np.column_stack([at, parents[at], last[at], np.diff(at, append=len(last))]).tolist()
        return runs

    def sums(self, w: Array) -> Array:
        """Sums the values over each group of points of w, (groups, entries, points), to (rows, groups).

        The monomials are summed first, so the coefficients are met once for each group.
        """
        totals = {j: np.empty((len(w), len(indices))) for j, indices in self.factors.items()}
        totals[0] = np.full((len(w), 1), float(w.shape[2]))
        totals[1] = w.sum(axis=2)
        for group, points in enumerate(w):
            monomials = points
            for j in range(2, self.degree + 1):
                totals[j][group] = (monomials @ points.T)[self.parents[j], self.factors[j][:, -1]]
                if j < self.degree:
                    monomials = self.times(monomials, points, j)
        values = np.zeros((self.rows, len(w)))
        for j, (live, coefficient) in self.by_degree.items():
            values[live] += coefficient @ totals[j].T
        return values

    def flattened(self) -> tuple[Array, Indices]:
        """Gives (c, i) such that the value at one point is c @ z[i].prod(axis=0), where z is (w, 1)."""
        one = len(self.factors[1])
        blocks = [np.zeros((self.rows, 0))]
        picks = [np.zeros((0, self.degree), dtype=np.intp)]
        for j, (live, coefficient) in self.by_degree.items():
            blocks.append(np.zeros((self.rows, coefficient.shape[1])))
            blocks[-1][live] = coefficient
            picks.append(np.full((coefficient.shape[1], self.degree), one))
            if j:
                picks[-1][:, :j] = self.factors[j]
        return np.hstack(blocks), np.ascontiguousarray(np.vstack(picks).T)


def _needed(terms: dict[tuple[int, int], Array], size: int) -> dict[int, Indices]:
    """Lists, by degree, the monomials with a coefficient and those they are built from."""
    factors = {1: symmetric.tuples(size, 1)}
    for degree in range(max((j for j, _ in terms), default=1), 1, -1):
        used = np.zeros(symmetric.width(size, degree), dtype=bool)
        for (j, _), term in terms.items():
            if j == degree:
                used |= term.any(axis=0)
        if degree + 1 in factors:
            used[symmetric.position(factors[degree + 1][:, :-1], size)] = True
        factors[degree] = symmetric.tuples(size, degree)[used]
    return factors
