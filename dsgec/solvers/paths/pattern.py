"""Which variables each equation holds, and which of them are exogenous processes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.linalg.ordering import perfect_matching, triangular_order
from dsgec.solvers.system import Bound, Equations


@dataclass(frozen=True, eq=False)
class Pattern:
    """One period's Jacobian entries in a square part of the model, ordered by row.

    `rows` and `columns` count within `equations` and `variables`.
    """

    equations: Indices
    variables: Indices
    rows: Indices
    columns: Indices
    shifts: Indices  # -1 for a lag, 1 for a lead.
    sources: Indices  # Each entry's place in the whole model's pattern.

    @property
    def size(self) -> int:
        return len(self.variables)

    def part(self, equations: Indices, variables: Indices) -> "Pattern":
        """Picks the entries of these equations in these variables, both ascending."""
        kept = np.flatnonzero(np.isin(self.rows, equations) & np.isin(self.columns, variables))
        rows = np.searchsorted(equations, self.rows[kept])
        columns = np.searchsorted(variables, self.columns[kept])
        return Pattern(equations, variables, rows, columns, self.shifts[kept], kept)

    @cached_property
    def starts(self) -> Indices:
        """Where each row's entries start."""
        return np.searchsorted(self.rows, np.arange(self.size))

    def row_sums(self, values: Array) -> Array:
        """Sums over each row's entries, which lie along the first axis."""
        return np.add.reduceat(values, self.starts, axis=0)

    def blocks(self, values: Array) -> Array:
        """Lays out one period's entries as dense lag, current and lead matrices, (3, size, size)."""
        dense = np.zeros((3, self.size, self.size))
        dense[self.shifts + 1, self.rows, self.columns] = values
        return dense


def model_pattern(equations: Equations, bounds: Sequence[Bound]) -> tuple[Pattern, Indices, Indices, Indices]:
    """Finds the entries of one period's Jacobian that may be nonzero.

    Returns:
        The pattern; which of the first derivatives it holds; their places in it; and the places of each
        bound's variable and two limits, (bounds, 3).
    """
    n = len(equations.structure.variables)
    first = equations.derivative(1, np.ones(3 * n + len(equations.structure.shocks)))
    taken = np.flatnonzero(first.columns[:, 0] < 3 * n)
    of_derivatives = first.rows[taken] * 3 * n + first.columns[taken, 0]
    of_bounds = np.array(
        [[(3 * bound.equation + 1) * n + column for column in bound.columns] for bound in bounds],
        dtype=np.intp,
    )
    # An equation without variables gets one entry, always zero, so that no row is empty.
    empty = np.setdiff1d(np.arange(n), first.rows[taken])
    keys = np.unique(np.concatenate([of_derivatives, of_bounds.ravel(), (3 * empty + 1) * n + empty]))
    everything = np.arange(n)
    pattern = Pattern(
        everything, everything, keys // (3 * n), keys % n, keys // n % 3 - 1, np.arange(len(keys))
    )
    return pattern, taken, np.searchsorted(keys, of_derivatives), np.searchsorted(keys, of_bounds)


def stages(whole: Pattern) -> list[Pattern]:
    """Splits off the exogenous processes, which can be solved before the rest. Else gives the whole."""
    defined_by = _recursive_definitions(whole)
    while True:
        variables = np.flatnonzero(defined_by >= 0)
        leaning = whole.rows[~np.isin(whole.columns, variables)]
        dependent = np.isin(defined_by, leaning)
        if not dependent.any():
            break
        defined_by[dependent] = -1
    if len(variables) in (0, whole.size):
        return [whole]
    equations = np.sort(defined_by[variables])
    rest = whole.part(np.setdiff1d(whole.equations, equations), np.setdiff1d(whole.variables, variables))
    if len(np.unique(rest.rows)) < rest.size:
        return [whole]
    return [whole.part(equations, variables), rest]


def blocks_in_order(whole: Pattern) -> list[Pattern]:
    """Splits the model into the smallest parts whose paths can be solved one after another."""
    uses = np.zeros((whole.size, whole.size), dtype=bool)
    uses[whole.rows, whole.columns] = True
    owned = perfect_matching(uses)
    if owned is None:
        return [whole]
    return [whole.part(rows, np.sort(owned[rows])) for rows in triangular_order(uses[:, owned])]


def _recursive_definitions(whole: Pattern) -> Indices:
    """Finds for each variable an equation without leads that gives it from earlier ones, or -1."""
    defined_by = np.full(whole.size, -1)
    usable = (whole.shifts == 0) & ~np.isin(whole.rows, whole.rows[whole.shifts == 1])
    while True:
        unknown = usable & (defined_by[whole.columns] < 0)
        alone = unknown & (np.bincount(whole.rows[unknown], minlength=whole.size)[whole.rows] == 1)
        if not alone.any():
            return defined_by
        defined_by[whole.columns[alone]] = whole.rows[alone]
