"""Draws in a file, so that memory does not grow with their number."""

import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.samplers.base import FIRST_QUANTITY

_NUMBER = np.dtype("<f8")
_BYTES_A_BLOCK = 1 << 21
_BYTES_A_PASS = 1 << 25  # Of the columns that one pass through the file gathers.


class Rows:
    """A table of numbers that grows by rows, in a binary file.

    Args:
        width: The number of columns.
        file: Holds the rows, and is closed with this object. By default a temporary one.
        count: The number of rows that it holds already.
    """

    def __init__(self, width: int, file: IO[bytes] | None = None, count: int = 0) -> None:
        self.width = width
        self.count = count
        self._file = file or tempfile.SpooledTemporaryFile(_BYTES_A_BLOCK)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> bytes:
        """Adds rows at the end, and gives their bytes."""
        content = rows.astype(_NUMBER).tobytes()
        self._file.seek(self.count * self.width * _NUMBER.itemsize)
        self._file.write(content)
        self._file.flush()
        self.count += rows.size // self.width
        return content

    def read(self, first: int, count: int) -> Array:
        """Reads some rows, (count, width)."""
        row_bytes = self.width * _NUMBER.itemsize
        self._file.seek(first * row_bytes)
        return np.frombuffer(self._file.read(count * row_bytes), _NUMBER).reshape(count, self.width)

    def blocks(self, first: int = 0) -> Iterator[Array]:
        """Reads all rows from `first` on, some at a time."""
        step = max(_BYTES_A_BLOCK // (self.width * _NUMBER.itemsize), 1)
        for start in range(first, self.count, step):
            yield self.read(start, min(step, self.count - start))

    def columns(self, together: int = 1, first: int = 0) -> Iterator[Array]:
        """Reads all columns from row `first` on, some multiple of `together` at a time."""
        group_bytes = max(self.count - first, 1) * together * _NUMBER.itemsize
        step = together * max(_BYTES_A_PASS // group_bytes, 1)
        for start in range(0, self.width, step):
            yield np.vstack([block[:, start : start + step].copy() for block in self.blocks(first)])


@dataclass(frozen=True, eq=False)
class Draws:
    """The draws of all chains. A row of `rows` holds one draw of each chain, as (2 + k, chains).

    Attributes:
        dropped: The number of first draws in each chain that count for nothing.
    """

    rows: Rows
    chains: int
    dropped: int = 0

    @property
    def length(self) -> int:
        """The number of draws that are kept in each chain."""
        return self.rows.count - self.dropped

    @property
    def total(self) -> int:
        return self.chains * self.length

    def blocks(self) -> Iterator[Array]:
        """Reads the kept draws some at a time, as (chains, draws, 2 + k)."""
        for block in self.rows.blocks(self.dropped):
            yield block.reshape(len(block), -1, self.chains).transpose(2, 0, 1)

    def pooled(self) -> Iterator[Array]:
        """Reads the kept draws some at a time, whatever their chain, as (draws, 2 + k)."""
        for block in self.blocks():
            yield block.reshape(-1, block.shape[2])

    def columns(self) -> Iterator[Array]:
        """Reads each of the 2 + k columns in turn, as (chains, draws)."""
        for group in self.rows.columns(self.chains, self.dropped):
            for first in range(0, group.shape[1], self.chains):
                yield group[:, first : first + self.chains].T.copy()

    def quantities(self) -> Iterator[Array]:
        """Reads each quantity in turn, as (chains, draws)."""
        return (column for place, column in enumerate(self.columns()) if place >= FIRST_QUANTITY)

    def spaced(self, most: int) -> Array:
        """Picks at most so many draws, at even steps through chain after chain: (draws, 2 + k)."""
        count = min(most, self.total)
        places = (2 * np.arange(count) + 1) * self.total // (2 * count)
        picked = []
        for chain, draw in zip(*np.divmod(places, self.length)):
            row = self.rows.read(self.dropped + int(draw), 1)
            picked.append(row.reshape(-1, self.chains)[:, chain])
        return np.array(picked)


def as_rows(block: Array) -> Array:
    """Lays a sampler's block, (chains, draws, 2 + k), out as `Draws` stores it."""
    return block.transpose(1, 2, 0).reshape(block.shape[1], -1)
