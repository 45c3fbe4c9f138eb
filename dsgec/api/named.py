"""Results indexed by name."""

from abc import ABCMeta
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Self, SupportsIndex, TypeVar

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import did_you_mean, error
from dsgec.output.figures.series import About, Source
from dsgec.output.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        """Makes a pandas DataFrame of the table, with its own copy of the numbers."""
        try:
            import pandas
        except ImportError:
            hint = "install it with `pip install pandas`"
            raise error("needs-pandas", "`to_frame()` needs pandas", hint=hint) from None
        table = self._table()
        keys = table.corner.split(",")
        rows = list(table.rows)
        if len(keys) > 1:
            index = pandas.MultiIndex.from_tuples(rows, names=keys)
        else:
            index = pandas.Index(rows, name=table.corner or None)
        return pandas.DataFrame(table.values, index, list(table.columns), copy=True)

    def _table(self) -> Table:
        raise NotImplementedError


class Named(Tabular, Mapping[str, T]):
    """A read-only mapping that shows as a table, and that pandas takes as it takes a dict."""

    _about: About | None = None
    _drawn_as = "columns"

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        if issubclass(cls, dict) and arguments:  # Code that copies any dict calls its type with the items.
            return dict(*arguments)
        # pandas takes any mapping but a dict for a list of its keys. The class itself cannot be a dict,
        # as pickles of protocol 0 and 1 from earlier releases would then not load.
        return dict.__new__(_as_dict(cls))

    def __init__(self, items: Mapping[str, T], *, _about: About | None = None) -> None:
        self.__setstate__({"_items": dict(items), "_about": _about})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._items: dict[str, T] = state["_items"]
        vars(self).update(state)
        if isinstance(self, dict):
            dict.update(self, self._items)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        declared = type(self).__bases__[0] if isinstance(self, dict) else type(self)
        return _blank, (declared,), vars(self)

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
        """Draws these names, or all, and returns the Matplotlib figure."""
        from dsgec.api.figures import table_figure

        return table_figure(self._table(), names, self._about, self._drawn_as)

    def _table(self) -> Table:
        values = np.array(list(self._items.values()), dtype=float).reshape(len(self), -1 if self else 0)
        return Table("", list(self), [str(index) for index in range(1, values.shape[1] + 1)], values)


@cache
def _as_dict(declared: type) -> type:
    """Makes the class that is both this one and a dict, and that refuses changes."""

    def refuse(self: object, *arguments: Any, **keywords: Any) -> None:
        raise TypeError("a result cannot be changed; `dict(result)` gives a copy that can")

    if issubclass(declared, dict):
        return declared
    changing = ("__setitem__", "__delitem__", "__ior__", "clear", "pop", "popitem", "setdefault", "update")
    members = {"__module__": declared.__module__, "__doc__": declared.__doc__}
    return ABCMeta(declared.__name__, (declared, dict), members | dict.fromkeys(changing, refuse))


def _blank(declared: type[Named[Any]]) -> Named[Any]:
    """Makes the object that a pickle then fills. Stored pickles call it by this name."""
    return declared.__new__(declared)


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
        _about: About | None = None,
    ) -> None:
        super().__init__(items, _about=_about)
        self._over = over
        self.index: Array = np.arange(1, len(next(iter(items.values()), ())) + 1) if index is None else index

    def plot(self, names: Sequence[str] = (), *, units: str = "level") -> "Figure":
        """Draws a panel for each variable, and returns the Matplotlib figure.

        Args:
            names: The variables. By default all.
            units: Of impulse responses: "level", or "percent" of the steady state.
        """
        from dsgec.api.figures import shared_figure

        return shared_figure({"": self}, names, (), units)

    def _kind(self) -> str:
        return "responses" if self._about and self._about.shock else self._over

    def _sources(self, label: str) -> dict[str, Source]:
        return {"": Source(label, self._about or About(), self, self.index)}

    def _table(self) -> Table:
        return Table.of_series(self._items, self._over, self.index.tolist())


class Grid(Named[Values]):
    """A number for each pair of names, as in `correlation["y"]["c"]`."""

    def __init__(self, table: Table, *, _about: About | None = None, _drawn_as: str = "cells") -> None:
        super().__init__({row: Values(values) for row, values in table.by_row().items()}, _about=_about)
        self._whole = table
        self._drawn_as = _drawn_as

    def _table(self) -> Table:
        return self._whole


class Responses(Named[Series]):
    """Impulse responses by shock and then by variable. `definition` says which kind they are."""

    def __init__(
        self, paths: Mapping[str, Mapping[str, Array]], definition: str, *, _about: About | None = None
    ) -> None:
        about = (_about or About())._replace(definition=definition)
        super().__init__({s: Series(series, _about=about._replace(shock=s)) for s, series in paths.items()})
        self.definition = definition

    def plot(
        self, names: Sequence[str] = (), *, shocks: Sequence[str] = (), units: str = "level"
    ) -> "Figure":
        """Draws a panel for each variable and shock, and returns the Matplotlib figure.

        Args:
            names: The variables. By default all that move.
            shocks: By default all.
            units: "level", or "percent" of the steady state.
        """
        from dsgec.api.figures import shared_figure

        return shared_figure({"": self}, names, shocks, units)

    def _kind(self) -> str:
        return "responses"

    def _sources(self, label: str) -> dict[str, Source]:
        return {shock: series._sources(label)[""] for shock, series in self._items.items()}

    def _table(self) -> Table:
        tables = {shock: series._table() for shock, series in self._items.items()}
        return Table.stacked("shock", tables) if tables else Table.of_series({})
