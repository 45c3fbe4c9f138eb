"""`Result`: what any command gives, by name."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.api import figures
from dsgec.api.guard import guarded, python_warning
from dsgec.api.named import Grid, Named, Responses, Series, Values
from dsgec.arguments import check_choice
from dsgec.arrays import Array
from dsgec.output.figures.charts import Chart, Panels
from dsgec.output.sections import Figures, NamedNumbers, Section, SeriesByName, Tabulated
from dsgec.output.tables import Table
from dsgec.output.terminal import paragraphs
from dsgec.runner.runner import Step

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 100


class Result(Mapping[str, Any]):
    """One command's result, from `Model.run` or `Model.command`. It prints as on the terminal.

    Its keys are those of the command's JSON file, as in `result["mean"]["y"]` for a forecast.

    Attributes:
        command: The command's name.
        line: Its line in the file, or 0.
        tables: Each of its CSV files by name, without the ending. Each has `to_frame()`.
    """

    def __init__(self, _step: Step) -> None:
        self.command = _step.keyword
        self.line = _step.line
        self.tables: dict[str, Named[Array]] = {
            section.file.removesuffix(".csv"): _StoredTable(section.table)
            for section in _step.sections
            if isinstance(section, Tabulated | NamedNumbers) and section.file
        }
        record = {**_step.result.record(), **_step.result.unrecorded()}
        self._items = {key: _by_name(value) for key, value in record.items() if key != "provenance"}
        self._text = _text(_step.sections)
        self._figures = [section for section in _step.sections if isinstance(section, Figures)]
        self._charts: dict[str, Chart] = {}

    def __getitem__(self, key: str) -> Any:
        if key not in self._items:
            raise KeyError(f"{key}: `{self.command}` gives {', '.join(self._items) or 'no numbers'}")
        return self._items[key]

    def __iter__(self) -> Any:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return self._text or f"<dsgec.Result of {self.command}: {', '.join(self._items)}>"

    def __getstate__(self) -> dict[str, Any]:
        self._all_charts()  # What makes them holds the compiled model, which does not pickle.
        return vars(self)

    def plot(self, name: str | None = None) -> "Figure":
        """Draws one of the command's figures.

        Args:
            name: That of its file under `--plots`, such as "irf_e". By default the first.
        """
        charts = self._all_charts()
        if not charts:
            return figures.figure(Panels("", "", "", []))
        name = next(iter(charts)) if name is None else name
        check_choice("figure", name, tuple(charts))
        chart = charts[name]
        if isinstance(chart, Panels):
            chart = chart._replace(panels=chart.panels[: figures.at_most(len(chart.panels))])
        return figures.figure(chart)

    def _all_charts(self) -> dict[str, Chart]:
        with guarded(), np.errstate(all="ignore"):
            while self._figures:
                self._charts.update(self._figures.pop(0).make("level", python_warning))
        return self._charts


class _StoredTable(Named[Array]):
    """A table's columns by name. `to_frame()` has its rows' labels too."""

    def __init__(self, table: Table) -> None:
        super().__init__(dict(zip(table.columns, table.values.T.copy())))
        self._whole = table

    def _table(self) -> Table:
        return self._whole


def _text(sections: Iterable[Section]) -> str:
    return "\n\n".join("\n".join([title, *lines]) for title, lines in paragraphs(sections, _WIDTH))


def _by_name(value: Any) -> Any:
    """Gives a part of a record as the class that suits its shape, with its own copy of the numbers."""
    if isinstance(value, np.ndarray):
        return value.copy()
    if not isinstance(value, dict) or not value:
        return value
    parts = {key: _by_name(item) for key, item in value.items()}
    items = list(parts.values())
    if all(isinstance(item, float) for item in items):
        return Values(parts)
    if isinstance(value, SeriesByName):
        return Series(parts, value.over, value.index, _about=value.about)
    has_same_keys = all(isinstance(item, Named) and list(item) == list(items[0]) for item in items)
    if has_same_keys and all(isinstance(item, Series) and item._kind() == "responses" for item in items):
        about = items[0]._about
        return Responses(parts, about.definition, _about=about)
    if has_same_keys and all(isinstance(item, Values) for item in items):
        values = np.array([list(item.values()) for item in items])
        return Grid(Table("", list(parts), list(items[0]), values))
    return parts
