"""Results indexed by name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import did_you_mean, error
from dsgec.output.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsgec.output.figures.series import About

T = TypeVar("T")


class Tabular:
    """Shows as a table, on a terminal and in a notebook."""

    def __repr__(self) -> str:
        table = self._table()
        return "\n".join(table.text(100)) if len(table.rows) else "(empty)"

    def _repr_html_(self) -> str:
        from dsgec.output.report.tables import html_table

        return str(html_table(self._table()))

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, of its own copy of the numbers."""
        try:
            import pandas
        except ImportError:
            hint = "install it with `pip install pandas`"
            raise error("needs-pandas", "`to_frame()` needs pandas", hint=hint) from None
        table = self._table()
        keys, rows = table.corner.split(","), list(table.rows)
        if len(keys) > 1:
            index = pandas.MultiIndex.from_tuples(rows, names=keys)
        else:
            index = pandas.Index(rows, name=table.corner or None)
        return pandas.DataFrame(table.values, index, list(table.columns), copy=True)

    def _table(self) -> Table:
        raise NotImplementedError


class Named(Tabular, Mapping[str, T]):
    """A read-only mapping that shows as a table. For pandas, use `to_frame()` or `dict(result)`."""

    # It must not become a dict: stored pickles would not load, and `frame[result]` would fail.

    _about: "About | None" = None
    _drawn_as = "columns"

    def __init__(self, items: Mapping[str, T], *, _about: "About | None" = None) -> None:
        self._items, self._about = dict(items), _about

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

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """A Matplotlib figure of these names, or of all."""
        from dsgec.api.plotting import table_figure

        return table_figure(self._table(), names, self._about, self._drawn_as)

    def _table(self) -> Table:
        values = np.array(list(self._items.values()), dtype=float).reshape(len(self), -1 if self else 0)
        return Table("", list(self), [str(index) for index in range(1, values.shape[1] + 1)], values)


class Values(Named[float]):
    """A number for each name. One that does not exist is NaN."""

    _drawn_as = "dots"

    def _table(self) -> Table:
        return Table.of_numbers("", "value", self._items)


class Series(Named[Array]):
    """A NumPy array for each variable. `index` holds the periods, the lags or the frequencies."""

    def __init__(
        self,
        items: Mapping[str, Array],
        over: str = "period",
        index: Array | None = None,
        *,
        _about: "About | None" = None,
    ) -> None:
        super().__init__(items, _about=_about)
        self._over = over
        self.index: Array = np.arange(1, len(next(iter(items.values()), ())) + 1) if index is None else index

    def plot(self, names: Sequence[str] = (), *, units: str = "level") -> "Figure":
        """A panel for each of these variables, or for all. Responses may be in "percent"."""
        from dsgec.api.plotting import plot

        return plot(self, names, units=units)

    def _kind(self) -> str:
        return "responses" if self._about and self._about.shock else self._over

    def _table(self) -> Table:
        return Table.of_series(self._items, self._over, self.index.tolist())


class Grid(Named[Values]):
    """A number for each pair of names, as in `correlation["y"]["c"]`."""

    def __init__(self, table: Table, *, _about: "About | None" = None, _drawn_as: str = "cells") -> None:
        super().__init__({row: Values(values) for row, values in table.by_row().items()}, _about=_about)
        self._whole, self._drawn_as = table, _drawn_as

    def _table(self) -> Table:
        return self._whole


class Responses(Named[Series]):
    """Impulse responses by shock and then by variable. `definition` says which kind they are."""

    def __init__(
        self, paths: Mapping[str, Mapping[str, Array]], definition: str, *, _about: "About | None" = None
    ) -> None:
        from dsgec.output.figures.series import About

        about = (_about or About())._replace(definition=definition)
        super().__init__({s: Series(series, _about=about._replace(shock=s)) for s, series in paths.items()})
        self.definition = definition

    def plot(
        self, names: Sequence[str] = (), *, shocks: Sequence[str] = (), units: str = "level"
    ) -> "Figure":
        """A panel for each of these variables and shocks, or for all that move, in "level" or "percent"."""
        from dsgec.api.plotting import plot

        return plot(self, names, shocks=shocks, units=units)

    def _kind(self) -> str:
        return "responses"

    def _table(self) -> Table:
        from dsgec.output.tabulate import stacked

        tables = {shock: series._table() for shock, series in self._items.items()}
        return stacked("shock", tables) if tables else Table.of_series({})
