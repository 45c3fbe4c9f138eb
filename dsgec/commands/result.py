"""What a command's module offers, and what its result offers."""

import importlib
from collections.abc import Iterable
from typing import Protocol

from dsgec.interpreter.fields import Fields
from dsgec.interpreter.program import refusal
from dsgec.interpreter.session import Session
from dsgec.output.sections import Record, Section
from dsgec.syntax.keywords import KEYWORDS, Role
from dsgec.syntax.tree import Command


class Result(Protocol):
    """The one result from which the terminal, the files, the report, the figures, `oo_` and Python all draw.

    It never changes once it is made, since these may be asked for long after later commands have run.
    """

    record_file: str = ""  # The name of the JSON file of its record, if it has one.

    def sections(self) -> Iterable[Section]:
        """Gives its tables, notes and charts."""
        return ()

    def record(self) -> Record:
        """Gives its numbers by name, for its JSON file and for Python."""
        return {}

    def unrecorded(self) -> Record:
        """Gives the numbers that are too many for its JSON file, and that Python gets beside the record."""
        return {}

    def dynare_fields(self) -> Fields:
        """Gives what it leaves in `oo_`."""
        return {}

    def save(self) -> None:
        """Writes any file that the command itself names, outside the folder of results."""
        return


def carry_out(session: Session, command: Command) -> Result | None:
    """Calls the `run` of the module that the command's row names."""
    row = KEYWORDS[command.keyword]
    if row.role is Role.REFUSED:
        raise refusal(command, session.program.source)
    if not row.module:
        return None
    return importlib.import_module(f"dsgec.commands.{row.module}").run(session, command)
