"""Results indexed by name."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import did_you_mean
from dsgec.output.tables import Table

T = TypeVar("T")


class Named(Mapping[str, T]):
    """A read-only mapping that shows as a table."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> T:
        if name not in self._items:
            raise KeyError(f"{name} {did_you_mean(str(name), self._items)}".strip())
        return self._items[name]

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return "\n".join(self._table().text(100)) if self._items else "(empty)"

    def _table(self) -> Table:
        values = np.array(list(self._items.values()), dtype=float).reshape(len(self), -1)
        return Table("", list(self), [str(index) for index in range(1, values.shape[1] + 1)], values)


class Values(Named[float]):
    """A number for each name. One that does not exist is NaN."""

    def _table(self) -> Table:
        return Table.of_numbers("", "value", self._items)


class Series(Named[Array]):
    """A NumPy array for each variable. `index` holds the periods, the lags or the frequencies."""

    def __init__(self, items: Mapping[str, Array], over: str = "period", index: Array | None = None) -> None:
        super().__init__(items)
        self._over = over
        self.index: Array = np.arange(1, len(next(iter(items.values()), ())) + 1) if index is None else index

    def _table(self) -> Table:
        return Table.of_series(self._items, self._over, self.index.tolist())


class Grid(Named[Values]):
    """A number for each pair of names, as in `correlation["y"]["c"]`."""

    def __init__(self, table: Table) -> None:
        super().__init__({row: Values(values) for row, values in table.by_row().items()})
        self._whole = table

    def _table(self) -> Table:
        return self._whole


class Responses(Named[Series]):
    """Impulse responses by shock and then by variable. `definition` says which kind they are."""

    def __init__(self, paths: Mapping[str, Mapping[str, Array]], definition: str) -> None:
        super().__init__({shock: Series(series) for shock, series in paths.items()})
        self.definition = definition

    def _table(self) -> Table:
        from dsgec.output.tabulate import stacked

        return stacked("shock", {shock: series._table() for shock, series in self._items.items()})
