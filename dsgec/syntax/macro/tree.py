"""A parsed macro expression, and where it stands in its file."""

import math
from typing import Any, NamedTuple

from dsgec.diagnostics import Location
from dsgec.syntax.source import TextFile

CONSTANTS: dict[str, bool | float] = {"true": True, "false": False, "inf": math.inf, "nan": math.nan}


class Node(NamedTuple):
    """`kind` names the evaluator's rule, and `detail` is the constant, name or symbols that it needs.

    `start` counts from the start of the expression, so that one tree serves wherever its text recurs.
    """

    kind: str
    detail: Any
    children: tuple["Node", ...] = ()
    start: int = 0
    length: int = 1
    depth: int = 1
    size: int = 1


class Site(NamedTuple):
    """Where the text of an expression starts."""

    file: TextFile
    offset: int

    def locate(self, start: int = 0, length: int = 1) -> Location:
        return self.file.locate(self.offset + start, length)
