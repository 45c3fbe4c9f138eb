"""Gives a statement's place to the warnings and errors of the work that is done for it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from dsgec.diagnostics import Diagnostic, Location
from dsgec.diagnostics.errors import blaming
from dsgec.diagnostics.message import placed
from dsgec.interpreter.job import Job


class AtStatement:
    """A job that stands at one statement of its file."""

    job: Job
    at: Location

    def warn(self, diagnostic: Diagnostic) -> None:
        """Passes a warning on, at the statement unless it has a place of its own."""
        self.job.warn(placed(diagnostic, self.at))

    @contextmanager
    def at_command(self) -> Iterator[None]:
        """Gives the statement's place to errors that have none."""
        with blaming(self.at), np.errstate(all="ignore"):
            yield
