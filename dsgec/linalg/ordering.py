"""The block-triangular order of a square system."""

from graphlib import TopologicalSorter

import numpy as np

from dsgec.arrays import Array, Indices


def triangular_order(needs: Array) -> list[Indices]:
    """Groups the rows into the smallest blocks, each of which needs only itself and earlier ones.

    `needs` is boolean, (n, n), and true at [i, j] if row i uses what row j determines.
    """
    from scipy.sparse import csgraph, csr_array

    links = csr_array(needs)
    count, block = csgraph.connected_components(links, connection="strong")
    suppliers: dict[int, set[int]] = {index: set() for index in dict.fromkeys(block.tolist())}
    users, used = links.nonzero()
    for user, supplier in zip(block[users].tolist(), block[used].tolist()):
        suppliers[user] |= {supplier} - {user}
    ends = np.cumsum(np.bincount(block, minlength=count))
    members = np.split(np.argsort(block, kind="stable"), ends[:-1])
    return [members[index] for index in TopologicalSorter(suppliers).static_order()]
