"""What a reader is asked for, and the table that it gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from dsgec.arrays import Array
from dsgec.data.periods import Periods
from dsgec.diagnostics import Error, Location, Warn, closest, error, listing

_MOST_NAMES_SHOWN = 20


@dataclass(frozen=True)
class Wanted:
    """The columns to read, and the rules for them. `read_table` explains the fields."""

    names: Sequence[str]
    warn: Warn
    refuse_unknown: bool = False
    blanks: bool = True
    by_period: bool = True
    is_sample: bool = False  # The data of an estimation: every name is needed, and rows count as in Dynare.


class Origin(Protocol):
    """Where a table's values stand. Rows count from 0."""

    @property
    def at(self) -> Location | None:
        """Gives the place of the names."""

    def locate(self, name: str, row: int) -> Location | None: ...

    def describe(self, name: str, row: int) -> str: ...

    def no_value(self, name: str, row: int) -> Error:
        """Makes the error for a missing value where one is needed."""


@dataclass(frozen=True, eq=False)
class DataTable:
    """The numbers of a table by name, and where each stands in its file."""

    file: str  # The path as it was given, or "the data" if there is no file.
    columns: dict[str, Array]  # At least one, all of one length. NaN where a value is missing.
    periods: Periods | None
    origin: Origin

    @property
    def name(self) -> str:
        return Path(self.file).name

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def labels(self) -> tuple[str, ...]:
        return self.periods.labels if self.periods else ()

    def locate(self, name: str, row: int) -> Location | None:
        """Finds a value in the file.

        Args:
            name: One of `columns`.
            row: The row of data, from 0.

        Returns:
            The place of its cell or of the statement that sets it, for a message. None if there is no file.
        """
        return self.origin.locate(name, row)

    def describe(self, name: str, row: int) -> str:
        """Says where a value is, in words such as "line 18" or "cell C17 of sheet `later`".

        Args:
            name: One of `columns`.
            row: The row of data, from 0.

        Returns:
            The words.
        """
        return self.origin.describe(name, row)


def need_series(
    wanted: Wanted, found: Iterable[str], offered: Iterable[str], holder: str, at: Location | None
) -> None:
    """Refuses a sample that lacks any of the wanted names, and another table that lacks all.

    Args:
        wanted: The names.
        found: Those that are there.
        offered: All the names that are there, wanted or not.
        holder: Words for the file, the sheet or the object.
        at: The place to blame.
    """
    present = set(found)
    absent = [name for name in dict.fromkeys(wanted.names) if name not in present]
    if present and not (absent and wanted.is_sample):
        return
    names = [name[:40] for name in dict.fromkeys(offered) if name]
    spare = [name for name in names if name not in present]
    guesses = [f"`{near}` for `{name}`" for name in absent if (near := closest(name, spare))]
    cause = f"there is no series {listing((f'`{name}`' for name in absent), joint='or')} in {holder}"
    shown = listing((f"`{name}`" for name in names), _MOST_NAMES_SHOWN)
    hint = "give each series the name of its variable in the model"
    if guesses:
        hint = f"did you mean {listing(guesses)}? If so, rename it"
    raise error("bad-data", cause, at, hint=hint, notes=[f"the names there are {shown}"] if names else [])
