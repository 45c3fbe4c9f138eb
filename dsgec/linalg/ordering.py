"""The block-triangular order of a square system.

The graph searches are written out, as importing SciPy's takes longer than solving most models.
"""

from collections.abc import Iterator
from graphlib import TopologicalSorter

import numpy as np

from dsgec.arrays import Array, Indices


def perfect_matching(uses: Array) -> Indices | None:
    """Gives each row a column of its own among those that it uses.

    Args:
        uses: Boolean, (n, n), and true at [i, j] if equation i holds variable j.

    Returns:
        Each row's column, (n,), or None if there is no such matching.
    """
    choices = _neighbours(uses)
    column_of = [-1] * len(uses)
    row_of = [-1] * len(uses)
    for row in range(len(uses)):
        column, reached_from = _free_column(row, choices, row_of)
        if column < 0:
            return None
        # Each row on the way takes the column that it reached, and gives up its own.
        while column >= 0:
            taker = reached_from[column]
            row_of[column] = taker
            column_of[taker], column = column, column_of[taker]
    return np.array(column_of, dtype=np.intp)


def triangular_order(needs: Array) -> list[Indices]:
    """Groups the rows into the smallest blocks, each of which needs only itself and earlier ones.

    Args:
        needs: Boolean, (n, n), and true at [i, j] if row i uses what row j determines.

    Returns:
        Each block's rows, ascending. The blocks come in an order in which they can be solved.
    """
    needed = _neighbours(needs)
    block_of = _strong_components(needed, _neighbours(needs.T))
    members: dict[int, list[int]] = {}
    suppliers: dict[int, set[int]] = {}
    for row, block in enumerate(block_of):
        members.setdefault(block, []).append(row)
        suppliers.setdefault(block, set()).update({block_of[other] for other in needed[row]} - {block})
    return [np.array(members[block], dtype=np.intp) for block in TopologicalSorter(suppliers).static_order()]


def _neighbours(links: Array) -> list[list[int]]:
    """Lists the true columns of each row."""
    return [row.nonzero()[0].tolist() for row in links]


def _free_column(start: int, choices: list[list[int]], row_of: list[int]) -> tuple[int, dict[int, int]]:
    """Searches from a row, through the owners of the columns that it meets, for a column with no owner.

    Returns that column, or -1, and the row from which each column was reached.
    """
    reached_from: dict[int, int] = {}
    rows = [start]
    for row in rows:  # Grows as the search spreads.
        for column in choices[row]:
            if column not in reached_from:
                reached_from[column] = row
                if row_of[column] < 0:
                    return column, reached_from
                rows.append(row_of[column])
    return -1, reached_from


def _strong_components(forward: list[list[int]], backward: list[list[int]]) -> list[int]:
    """Labels the nodes so that those that can reach each other share a label (Kosaraju's algorithm)."""
    seen: set[int] = set()
    finished = [node for start in range(len(forward)) for node in _depth_first(start, forward, seen)]
    labels = [0] * len(forward)
    seen.clear()
    for start in reversed(finished):
        for node in _depth_first(start, backward, seen):
            labels[node] = start
    return labels


def _depth_first(start: int, links: list[list[int]], seen: set[int]) -> Iterator[int]:
    """Yields the unseen nodes that `start` reaches, each after those that it leads to, and marks them."""
    if start in seen:
        return
    seen.add(start)
    trail = [(start, iter(links[start]))]
    while trail:
        node, onward = trail[-1]
        for following in onward:
            if following not in seen:
                seen.add(following)
                trail.append((following, iter(links[following])))
                break
        else:
            trail.pop()
            yield node
