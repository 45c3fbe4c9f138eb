"""The results at some consecutive points of a sweep, and what they add up to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic

STATUSES = ("unique", "indeterminate", "no-stable-solution", "no-steady-state")


class Note(NamedTuple):
    """Why a point failed, or a warning about it."""

    row: int  # From 0.
    severity: str
    code: str
    cause: str


class Rows(NamedTuple):
    first: int
    points: Array  # (rows, parameters)
    statuses: list[str]
    values: Array  # (rows, statistics), NaN for what does not exist.
    notes: list[Note]
    examples: dict[str, tuple[int, Diagnostic]]  # The first diagnostic of each code, with its row.


class Tally:
    """Counts in constant memory, so that a warning is told once and not at each point."""

    def __init__(self, names: Sequence[str]) -> None:
        self.done = 0
        self.statuses = Counter(dict.fromkeys(STATUSES, 0))
        self.codes: Counter[str] = Counter()
        self._names = names
        self._examples: dict[str, tuple[str, Diagnostic]] = {}

    def add(self, rows: Rows) -> None:
        self.done += len(rows.statuses)
        self.statuses.update(rows.statuses)
        self.codes.update(note.code for note in rows.notes)
        for code, (row, diagnostic) in rows.examples.items():
            point = zip(self._names, rows.points[row - rows.first].tolist())
            self._examples.setdefault(code, (", ".join(f"{n}={v!r}" for n, v in point), diagnostic))

    def warnings(self) -> Iterator[Diagnostic]:
        """Yields one diagnostic for each code, which says at how many points it arose."""
        for code, (point, first) in self._examples.items():
            share = f"{self.codes[code]:,} of {self.done:,} points" if self.done > 1 else "the only point"
            notes = (*first.notes, f"at {share}; this is the first, {point}")
            if first.severity == "note":
                yield first
            elif first.severity == "warning":
                yield replace(first, notes=notes)
            elif code not in ("indeterminate", "no-stable-solution"):
                yield replace(first, severity="warning", code="failed-points", notes=notes)
