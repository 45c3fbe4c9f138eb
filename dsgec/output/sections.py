"""The parts of a result. The terminal, the CSV files, the report and the figures are all made from these."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dsgec.arrays import Array, Paths
from dsgec.diagnostics import Warn
from dsgec.output.figures.charts import Chart
from dsgec.output.figures.series import About
from dsgec.output.tables import Table

Record = dict[str, Any]  # The content of a JSON file. Its key "provenance" adds to the job's own.
NamedCharts = Iterable[tuple[str, Chart]]  # Each with the name of its file.


class SeriesByName(dict[str, Array]):
    """Series in a record. JSON sees a plain dict, and Python's results get their axis and units too.

    Attributes:
        over: What the series run over: "period", "lag" or "frequency".
        index: Its values, if they do not count from 1.
    """

    def __init__(self, series: Paths, about: About, over: str = "period", index: Array | None = None) -> None:
        super().__init__(series)
        self.about = about
        self.over = over
        self.index = index


class Notes(NamedTuple):
    """Lines of text. With a `file`, they are written there too, and keep their spacing in the report."""

    title: str
    lines: Sequence[str]
    file: str = ""
    printed: bool = True
    reported: bool = True


class NamedNumbers(NamedTuple):
    """A number for each name, which the terminal packs into columns.

    Attributes:
        noun: What the names are: the heading of their column in `file`.
        only_if_changed: Whether the report leaves it out if it is as under an earlier command.
    """

    title: str
    numbers: Mapping[str, float]
    file: str = ""
    noun: str = "variable"
    digits: int = 6
    printed: bool = True
    reported: bool = True
    only_if_changed: bool = False

    @property
    def table(self) -> Table:
        return Table.of_numbers(self.noun, "value", self.numbers)


class Tabulated(NamedTuple):
    """A table, written whole to `file` if it has one.

    Attributes:
        excerpts: What is shown in its place, if the whole would be too much.
        notes: Lines above it.
        closing: Lines below it.
        is_trimmed: Whether columns that do not fit the terminal are left out, and not continued below.
    """

    title: str
    table: Table
    file: str = ""
    excerpts: Sequence[Table] | None = None
    notes: Sequence[str] = ()
    closing: Sequence[str] = ()
    decimals: int = 4
    printed: bool = True
    reported: bool = True
    is_trimmed: bool = False

    @property
    def shown(self) -> Sequence[Table]:
        return [self.table] if self.excerpts is None else self.excerpts


class Figures(NamedTuple):
    """Charts, which are made only if they are drawn.

    Attributes:
        make: Takes the units of impulse responses, "level" or "percent", and where warnings go.
        is_asked_for: Whether the file itself asks for them: where Dynare would draw some.
    """

    make: Callable[[str, Warn], NamedCharts]
    is_asked_for: bool = False


class Attachment(NamedTuple):
    """A file that is no table. `folder` holds it where a job gives its commands no folders of their own."""

    file: str
    content: Callable[[], Iterable[bytes]] | Record
    folder: str = ""


Section = Notes | NamedNumbers | Tabulated | Figures | Attachment


def table_file(file: str, table: Table) -> Tabulated:
    """Makes the section of a table that is written, and not shown."""
    return Tabulated("", table, file, printed=False, reported=False)
