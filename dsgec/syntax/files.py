"""The one door to the disk for a model's inputs."""

import os
import stat
from collections.abc import Mapping
from pathlib import Path

from dsgec import limits
from dsgec.diagnostics import Error, Location, closest, error
from dsgec.syntax.decoding import decode
from dsgec.syntax.source import TextFile

DYNARE_DATA_SUFFIXES = (".m", ".mat", ".csv", ".xls", ".xlsx")  # Tried for a name without one.


class Files:
    """Reads each file once, and remembers it in `seen` by its absolute path.

    The overlay comes before the disk. A sealed `Files` has only its overlay.
    """

    def __init__(self, overlay: Mapping[str, bytes] | None = None, sealed: bool = False) -> None:
        self.seen: dict[str, bytes] = {}
        self._sealed = sealed
        self._base = _current_folder()  # Fixed now, so that a later change of folder changes nothing.
        self._overlay = {self._key(name): content for name, content in (overlay or {}).items()}

    def sealed_copy(self) -> "Files":
        """Copies what has been read so far, for a process in another folder or on another machine.

        Returns:
            A `Files` that holds these contents and never touches the disk.
        """
        copy = Files(sealed=True)
        copy._base = self._base
        copy._overlay = {**self._overlay, **self.seen}
        return copy

    def exists(self, path: Path) -> bool:
        """Tells whether there is a file or a folder at this path.

        Args:
            path: Absolute, or relative to the folder that was current when this `Files` was made.

        Returns:
            True if the overlay or the disk has it.
        """
        key = self._key(path)
        return key in self.seen or key in self._overlay or (not self._sealed and os.path.exists(key))

    def read(self, path: Path, at: Location | None = None) -> bytes:
        """Reads a file, or gives again what was read before.

        Args:
            path: The file.
            at: The place that asks for it, for an error's message.

        Returns:
            The file's bytes.

        Raises:
            Error: If the file is missing, unreadable or too large.
        """
        key = self._key(path)
        if key not in self.seen:
            self.seen[key] = self._overlay[key] if key in self._overlay else self._from_disk(path, at)
        return self.seen[key]

    def text(self, path: Path, at: Location | None = None) -> TextFile:
        """Reads a file and decodes it.

        Args:
            path: The file.
            at: The place that asks for it, for an error's message.

        Returns:
            The tidied text, under the name `path`.

        Raises:
            Error: If the file cannot be read, or is not text.
        """
        return decode(self.read(path, at), str(path))

    def nearest(self, path: Path) -> Path | None:
        """Finds a file in the same folder whose name `path` may be a slip for."""
        folder = os.path.dirname(self._key(path))
        names = {os.path.basename(key) for key in self._overlay if os.path.dirname(key) == folder}
        names.update(() if self._sealed else _names_in(folder))
        longer = sorted(name for name in names if Path(name).stem == path.name)
        match = closest(path.name, names) or next(iter(longer), None)
        return path.parent / match if match else None

    def _key(self, path: Path | str) -> str:
        return os.path.normpath(os.path.join(self._base, path))

    def _from_disk(self, path: Path, at: Location | None) -> bytes:
        if self._sealed:
            raise self._missing(path, at)
        full = Path(self._base, path)  # Not the key: `link/..` is for the system to resolve.
        try:
            _check_readable(full.stat(), path, at)
            return full.read_bytes()
        except (FileNotFoundError, NotADirectoryError, ValueError):
            raise self._missing(path, at) from None
        except OSError as failure:
            reason = (failure.strerror or str(failure)).lower()
            hint = "check its permissions, and close any program that has it locked"
            raise error("file-unreadable", f"cannot read '{path}': {reason}", at, hint=hint) from None

    def _missing(self, path: Path, at: Location | None) -> Error:
        near = self.nearest(path)
        hint = f"did you mean '{near}'?" if near else f"check the name; the full path is '{self._key(path)}'"
        return error("file-not-found", f"cannot find the file '{path}'", at, hint=hint)


def _check_readable(status: os.stat_result, path: Path, at: Location | None) -> None:
    if stat.S_ISDIR(status.st_mode):
        raise error("file-unreadable", f"cannot read '{path}': it is a folder", at, hint="name a file in it")
    if not stat.S_ISREG(status.st_mode):
        cause = f"cannot read '{path}': it is a device or a pipe, not a regular file"
        raise error("file-unreadable", cause, at, hint="save the text to a file first")
    limits.FILE_SIZE.check(status.st_size, f"'{path}', at {status.st_size:,} bytes,", at)


def _current_folder() -> str:
    try:
        return os.getcwd()
    except OSError:  # The folder was deleted; absolute paths still work.
        return os.curdir


def _names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except (OSError, ValueError):
        return []
