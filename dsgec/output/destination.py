"""Where a job's results go, and what can truly be said of that folder if the job fails."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from dsgec.diagnostics import Warn
from dsgec.output import folder as results_folder
from dsgec.output.folder import Documents

INCOMPLETE = "incomplete"  # The command name, and the folder, of what a failed `run` had got.


@dataclass(frozen=True)
class Destination:
    """Where one job's results go, and in which forms beyond the usual ones."""

    folder: Path
    mat: bool = False
    plots: bool | None = False  # None follows the file.
    plot_formats: tuple[str, ...] = ()
    units: str = "level"
    written: set[str] = field(default_factory=set)  # The commands whose files the job has put in place.

    def check(self, certain: Sequence[str]) -> None:
        """Refuses, before the work, a folder that `publish` would refuse after it for these files."""
        results_folder.check_writable(self.folder)
        names = list(certain)
        if self.mat:
            names.append("results.mat")
        if self.plots and certain:  # Figures alone come without a report.
            names.append("report.html")
        # Another run lists a file in the manifest before it moves it in, so the files are looked for first.
        present = [name for name in names if os.path.lexists(self.folder / name)]
        results_folder.refuse_foreign(self.folder, present, results_folder.read_manifest(self.folder))

    def publish(
        self, files: Documents, command: str, inputs: str, warn: Warn, *, beside: bool = False
    ) -> None:
        """Puts the files in place, as `output.folder.publish` does, and remembers that."""
        results_folder.publish(
            self.folder,
            files,
            command,
            inputs,
            warn,
            beside=beside,
            when_written=lambda: self.written.add(command),
        )

    @contextmanager
    def noting_results(self) -> Iterator[None]:
        """Adds to any failure a note of which run the folder's results are from."""
        try:
            yield
        except (Exception, KeyboardInterrupt) as failure:
            if state := self._state():
                failure.add_note(f"dsgec: note: {state}")
            raise

    def _state(self) -> str:
        if self.written - {INCOMPLETE}:
            return f"the new results were written to {self.folder}"
        if results_folder.is_unfinished(self.folder):
            return f"the results in {self.folder} are not a whole set: their replacement did not finish"
        entries = results_folder.read_manifest(self.folder)
        earlier = [name for name, entry in entries.items() if entry.command not in self.written]
        if not any(os.path.isfile(self.folder / name) for name in earlier):
            return ""
        which = "the other results" if self.written else "the results"
        return f"{which} in {self.folder} are from an earlier run"
