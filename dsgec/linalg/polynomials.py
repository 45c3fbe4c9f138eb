"""One degree of a composition  p(z(v)),  where p is a sparse polynomial and z(0) = 0.

This is Faà di Bruno's formula on Taylor coefficients, by Horner's rule. The monomials of p form a
tree of shared prefixes, and each node holds  constant + sum of z[i] * child[i],  cut off at the
degree that its depth leaves. A homogeneous polynomial in v is a row of folded coefficients.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.linalg.symmetric import width
from dsgec.linalg.tensors import merged

_CACHE_ENTRIES = 1 << 17  # Products are folded in batches that stay in the processor's cache.
TREE_ENTRIES = 1 << 23  # Rows are taken in batches whose trees hold about this many numbers.


class Monomials(NamedTuple):
    """Adds coefficient * product of z[columns] to each row. Columns ascend, and none is there twice."""

    rows: Indices
    columns: Indices
    coefficients: Array

    def where(self, mask: Array) -> "Monomials":
        return Monomials(self.rows[mask], self.columns[mask], self.coefficients[mask])


class _Level(NamedTuple):
    """The nodes at one depth, sorted by parent. `factors` says which z leads to each."""

    parents: Indices
    factors: Indices
    constants: Array


def compose(
    outer: list[Monomials],
    rows: int,
    inner: Mapping[int, Array],
    degree: int,
    advance: Callable[[float], object] = lambda share: None,
) -> Array:
    """Computes the part of one degree of  p(z(v)).

    Args:
        outer: p, as one set of monomials for each degree from 2 to `degree`.
        rows: The number of rows of p.
        inner: For each degree d below `degree`, z's Taylor coefficients, (entries of z, width(v, d)).
        degree: The degree that is wanted, from 2 up.
        advance: Is called with each share of the work as it is done.

    Returns:
        The Taylor coefficients, (rows, width(v, degree)).
    """
    size = inner[1].shape[1]
    result = np.zeros((rows, width(size, degree)))
    if degree == 2:
        for part in outer:
            _add_quadratic_forms(part.where(part.coefficients != 0), inner[1], result)
        advance(1.0)
        return result
    for start, stop in _batches(outer, rows, len(inner[1]), size, degree):
        batch = [
            part.where((part.rows >= start) & (part.rows < stop) & (part.coefficients != 0)) for part in outer
        ]
        if batch := [part for part in batch if len(part.rows)]:
            _evaluate(_tree(batch, start, len(inner[1])), inner, degree, result[start:stop])
        advance((stop - start) / rows)
    return result


def _add_quadratic_forms(outer: Monomials, linear: Array, result: Array) -> None:
    """Adds  sum of coefficient * z[a] * z[b]  to each row of `result`. This degree needs no tree."""
    outer = outer.where(outer.rows.argsort(kind="stable"))
    left = linear[outer.columns[:, 0]] * outer.coefficients[:, None]
    right = linear[outer.columns[:, 1]]
    table = merged(linear.shape[1], 1, 1).ravel().copy()  # `bincount` would copy a read-only one each time.
    start = 0
    for row, count in enumerate(np.bincount(outer.rows).tolist()):
        if count:
            own = slice(start, start + count)
            result[row] += np.bincount(table, left[own].T.dot(right[own]).ravel())
            start += count


def _batches(
    outer: list[Monomials], rows: int, factors: int, size: int, degree: int
) -> Iterator[tuple[int, int]]:
    """Splits the rows into ranges whose trees fit in memory."""
    counts = sum((np.bincount(part.rows, minlength=rows) for part in outer), np.zeros(rows))
    cost = sum(
        (
            np.minimum(counts, float(width(factors, depth))) * (width(size, degree - depth) + factors)
            for depth in range(1, degree)
        ),
        counts,
    )
    starts = np.flatnonzero(np.diff(np.cumsum(cost) // TREE_ENTRIES, prepend=-1)).tolist()
    return zip(starts, [*starts[1:], rows])


def _tree(outer: list[Monomials], first_row: int, factors: int) -> list[_Level]:
    """Arranges the monomials by their shared first factors, with one level for each depth."""
    outer = sorted(outer, key=lambda part: -part.columns.shape[1])
    nodes = np.concatenate([part.rows for part in outer]) - first_row
    levels = []
    for depth in range(outer[0].columns.shape[1]):
        alive = [part for part in outer if part.columns.shape[1] > depth]
        columns = np.concatenate([part.columns[:, depth] for part in alive])
        keys, nodes = np.unique(nodes[: len(columns)] * factors + columns, return_inverse=True)
        constants = np.zeros(len(keys))
        if alive[-1].columns.shape[1] == depth + 1:
            constants[nodes[-len(alive[-1].rows) :]] = alive[-1].coefficients
        levels.append(_Level(keys // factors, keys % factors, constants))
    return levels


def _evaluate(levels: list[_Level], inner: Mapping[int, Array], degree: int, result: Array) -> None:
    """Works from the leaves to the roots, of which only the top degree is wanted."""
    below: dict[int, Array] = {}
    for depth in range(len(levels) - 1, 0, -1):
        level = levels[depth]
        count = len(levels[depth - 1].parents)
        used, place = np.unique(level.factors, return_inverse=True)
        constants = np.zeros((count, len(used)))
        constants[level.parents, place] = level.constants
        here = {d: constants @ inner[d][used] for d in range(1, degree - depth + 1)}
        _add_products(level, inner, below, here)
        below = here
    _add_products(levels[0], inner, below, {degree: result})


def _add_products(
    level: _Level, inner: Mapping[int, Array], children: dict[int, Array], parents: dict[int, Array]
) -> None:
    """Adds z[factor] * child to each parent. Parents with equally many children go together."""
    if not children:
        return
    size = inner[1].shape[1]
    counts = np.bincount(level.parents)
    firsts = np.cumsum(counts) - counts
    for count in set(counts.tolist()) - {0}:
        group = np.flatnonzero(counts == count)
        nodes = firsts[group, None] + np.arange(count)
        for total, target in parents.items():
            for low in range(1, total // 2 + 1):
                table = merged(size, low, total - low).ravel()
                step = max(1, _CACHE_ENTRIES // len(table))
                for start in range(0, len(group), step):
                    batch = nodes[start : start + step]
                    products = _outer_sums(inner, level.factors[batch], children, batch, low, total - low)
                    target[group[start : start + step]] += _fold(products, table, target.shape[1])


def _outer_sums(
    inner: Mapping[int, Array],
    factors: Indices,
    children: dict[int, Array],
    nodes: Indices,
    low: int,
    high: int,
) -> Array:
    """Multiplies factors by children. Both ways to split the degree share one product, and one fold."""
    left = inner[low][factors]
    right = children[high][nodes]
    if low != high:
        left = np.concatenate([left, children[low][nodes]], axis=1)
        right = np.concatenate([right, inner[high][factors]], axis=1)
    return left.swapaxes(1, 2) @ right


def _fold(products: Array, table: Indices, columns: int) -> Array:
    """Adds up the entries of each product that belong to the same monomial."""
    count = len(products)
    targets = table if count == 1 else (table + columns * np.arange(count)[:, None]).ravel()
    return np.bincount(targets, products.ravel(), count * columns).reshape(count, columns)
