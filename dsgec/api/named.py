"""Results indexed by name."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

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


class Named(Tabular, dict[str, T]):
    """A read-only dict that shows as a table. pandas takes any other mapping for a list of its keys."""

    _about: "About | None" = None
    _drawn_as = "columns"

    def __init__(self, items: Mapping[str, T], *, _about: "About | None" = None) -> None:
        super().__init__(items)
        self._about = _about

    def __getitem__(self, name: str) -> T:
        if name not in self:
            raise KeyError(f"{name} {did_you_mean(str(name), self)}".strip())
        return super().__getitem__(name)

    def _refuse_change(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError("a result is read-only; `dict(result)` is a copy that can be changed")

    __setitem__ = __delitem__ = __ior__ = _refuse_change
    clear = pop = popitem = setdefault = update = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        """The items go with the attributes, as pickle would otherwise assign them one by one."""
        return dict.__new__, (type(self),), {**vars(self), "_items": dict(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes = dict(state)
        dict.update(self, attributes.pop("_items"))
        vars(self).update(attributes)

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """A Matplotlib figure of these names, or of all."""
        from dsgec.api.plotting import table_figure

        return table_figure(self._table(), names, self._about, self._drawn_as)

    def _table(self) -> Table:
        values = np.array(list(self.values()), dtype=float).reshape(len(self), -1 if self else 0)
        return Table("", list(self), [str(index) for index in range(1, values.shape[1] + 1)], values)


class Values(Named[float]):
    """A number for each name. One that does not exist is NaN."""

    _drawn_as = "dots"

    def _table(self) -> Table:
        return Table.of_numbers("", "value", self)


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
        return Table.of_series(self, self._over, self.index.tolist())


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

        tables = {shock: series._table() for shock, series in self.items()}
        return stacked("shock", tables) if tables else Table.of_series({})
