"""All that a pass through a file starts from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from dsgec.analysis.specification import Specification
from dsgec.diagnostics import Warn
from dsgec.interpreter.overrides import Overrides
from dsgec.interpreter.program import Program


@dataclass(frozen=True, eq=False)
class Job:
    """A file, with the values that the caller has pinned, the caller's flags, and where warnings go.

    Attributes:
        folder: Where its results go, if anywhere.
        keeps_draws: Whether a sampler stores its run there, in place of an earlier one.
    """

    program: Program
    pinned: Mapping[str, float]
    overrides: Overrides
    warn: Warn
    folder: Path | None = None
    keeps_draws: bool = False

    @property
    def model(self) -> Specification:
        return self.program.model

    @property
    def usual_folder(self) -> Path:
        """Where the command line puts the file's results, unless it is told another place."""
        return Path(f"{Path(self.program.origin.file.name).stem}_results")
