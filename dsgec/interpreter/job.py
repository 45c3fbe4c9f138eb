"""All that a pass through a file starts from."""

from collections.abc import Mapping
from dataclasses import dataclass

from dsgec.analysis.specification import Specification
from dsgec.diagnostics import Warn
from dsgec.interpreter.overrides import Overrides
from dsgec.interpreter.program import Program


@dataclass(frozen=True, eq=False)
class Job:
    """A file, with the values that the caller has pinned, the caller's flags, and where warnings go."""

    program: Program
    pinned: Mapping[str, float]
    overrides: Overrides
    warn: Warn

    @property
    def model(self) -> Specification:
        return self.program.model
