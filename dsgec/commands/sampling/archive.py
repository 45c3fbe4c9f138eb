"""Runs of a sampler on disk, for `--resume` and `load_mh_file`.

A run is two files in the folder `chains`. Its draws are added to one. The other holds the sampler's state,
with the number and the checksum of the draws that lead up to it, and is replaced in one step after each
round. So a kill at any moment leaves a state and its draws.

No run writes to another's files: it starts with a copy of the draws that it carries on from. They are no
part of the results that a later job replaces, and go only when a new run has taken their place.
"""

import json
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from dsgec.diagnostics import Location, error
from dsgec.estimation.samplers.draws import Rows
from dsgec.output.folder import cannot_write

FOLDER = "chains"
_FORMAT = 1
_ABANDONED = 24 * 3600.0  # Seconds.

Heading = dict[str, Any]  # What JSON can hold.


@dataclass(frozen=True, eq=False)
class Saved:
    """A run as it stood after some round.

    Attributes:
        state: The fields of the sampler's state.
        path: The file of its state, or None for a run of this job, whose draws are in `rows`.
    """

    heading: Heading
    state: dict[str, Any]
    path: Path | None = None
    rows: Rows | None = None

    def open_rows(self) -> Rows:
        """Opens the draws for reading, once they prove whole."""
        if self.path is None:
            assert self.rows is not None
            return self.rows
        path = self.path.with_suffix(".draws")
        with suppress(OSError, ValueError):
            rows = Rows(self.heading["width"], path.open("rb"), self.heading["length"])
            checksum = 0
            for block in rows.blocks():
                checksum = zlib.crc32(block.tobytes(), checksum)
            if checksum == self.heading["checksum"]:
                return rows
        hint = "start a new run: leave out `--resume`, `mh_recover` and `load_mh_file`"
        raise error(
            "cannot-resume", "the earlier draws are missing or damaged", Location(str(path)), hint=hint
        )


def saved_runs(results: Path) -> list[Saved]:
    """Lists the runs in a folder of results, the newest first. A file that cannot be read is passed over."""
    runs = []
    for path in (results / FOLDER).glob("run-*.npz"):
        with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(path) as arrays:
            heading = json.loads(arrays["heading"].item())
            state = {name: arrays[name] for name in arrays.files if name != "heading"}
            if heading["format"] == _FORMAT:
                state = {name: part if part.ndim else part.item() for name, part in state.items()}
                runs.append(Saved(heading, state, path))
    return sorted(runs, key=lambda run: -run.heading["order"])


class Recorder:
    """Keeps one run up to date on disk. Without a folder, only its draws are kept, in a temporary file.

    Attributes:
        rows: The draws so far.
        is_saved: Whether there is anything on disk to resume from.
    """

    def __init__(self, results: Path | None, width: int, heading: Heading) -> None:
        self._others = saved_runs(results) if results else []
        order = 1 + max((run.heading["order"] for run in self._others), default=0)
        self._heading = heading | {"format": _FORMAT, "width": width, "order": order}
        self._checksum = 0
        self._path = results / FOLDER / f"run-{os.urandom(4).hex()}.npz" if results else None
        self._file = None
        self.is_saved = False
        if self._path:
            with self.writing():
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._file = self._path.with_suffix(".draws").open("x+b")
        self.rows = Rows(width, self._file)

    def carry_on(self, rows: Rows) -> None:
        """Starts from a copy of these draws."""
        with self.writing():
            for block in rows.blocks():
                self._checksum = zlib.crc32(self.rows.append(block), self._checksum)

    def save(self, state: Any, content: bytes = b"", **changes: Any) -> Saved:
        """Stores a state. `content` is what has been added to `rows` since the last one."""
        self._checksum = zlib.crc32(content, self._checksum)
        self._heading = self._heading | changes | {"length": self.rows.count, "checksum": self._checksum}
        if self._path and self._file:
            draft = self._path.with_suffix(".draft")
            with self.writing():
                os.fsync(self._file.fileno())
                with draft.open("wb") as file:
                    np.savez(file, heading=json.dumps(self._heading), **state._asdict())
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(self._path)
            self.is_saved = True
        return Saved(self._heading, state._asdict(), rows=self.rows)

    def remove_replaced(self) -> None:
        """Removes this estimation's finished runs on the same priors and data, and those that it has passed.

        One that has moved on meanwhile is under way, and stays.
        """
        if self._path is None:
            return
        own = self._heading
        before = {run.path: run.heading["checksum"] for run in self._others}
        for run in saved_runs(self._path.parents[1]):
            other = run.heading
            is_overtaken = other["request"] == own["request"] and other["length"] <= own["length"]
            is_idle = before.get(run.path) == other["checksum"]
            is_outdated = other["is_finished"] and other["posterior"] == own["posterior"]
            if other["number"] == own["number"] and is_idle and (is_outdated or is_overtaken):
                remove(run.path)
        for draws in self._path.parent.glob("run-*.draws"):
            with suppress(OSError):
                # A run that was killed before its first state leaves this alone.
                if (
                    not draws.with_suffix(".npz").exists()
                    and time.time() - draws.stat().st_mtime > _ABANDONED
                ):
                    draws.unlink()

    def abandon(self) -> None:
        """Leaves no file behind, if there is nothing to resume from."""
        if self._file and not self.is_saved:
            self._file.close()
            remove(self._path)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Puts a failure of the disk into plain words."""
        try:
            yield
        except OSError as failure:
            raise cannot_write(self._path.parent if self._path else Path(FOLDER), failure) from None


def remove(path: Path | None) -> None:
    """Removes a run's files, by the path of its state."""
    for suffix in (".npz", ".draft", ".draws"):
        with suppress(OSError):
            if path:
                path.with_suffix(suffix).unlink()
