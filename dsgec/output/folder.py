"""Writes a set of result files so that nothing is lost.

Files are written in full to a hidden folder. Then the earlier ones move out and the new ones in, and if
one move fails, all are undone. A manifest records which files are dsgec's own, so that it removes its
stale ones and never touches another.
"""

import contextlib
import errno
import json
import os
import shutil
import time
import zlib
from collections.abc import Callable, Container, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from dsgec.diagnostics import Error, Location, Warn, error, listing, warning
from dsgec.output.moves import Moves, locked, uninterrupted

Documents = dict[str, Iterable[bytes]]  # Each file's content in pieces, by its path within the folder.

MANIFEST = ".dsgec-manifest.json"
_STAGING = ".dsgec-staging-"
_ABANDONED = 24 * 3600.0


class Entry(NamedTuple):
    command: str
    inputs: str  # A hash of all that went into the run.
    checksums: list[int]  # One, or two while a move is under way.


def publish(
    folder: Path,
    files: Mapping[str, Iterable[bytes]],
    command: str,
    inputs: str,
    warn: Warn,
    *,
    beside: bool = False,
    when_written: Callable[[], None] = lambda: None,
) -> None:
    """Replaces this command's earlier files. Others' stay if they had the same inputs, or if `beside`.

    `when_written` is called once all files are in place, before any Ctrl-C can take effect.
    """
    replacement = _Replacement(folder)
    try:
        replacement.stage(files, command, inputs)
        with uninterrupted(), locked(folder):
            old = read_manifest(folder)
            refuse_foreign(folder, files, old)
            kept = {
                name: entry
                for name, entry in old.items()
                if name not in files and entry.command != command and (beside or entry.inputs == inputs)
            }
            replacement.carry_out(old, kept)
            when_written()
            for name, aside in replacement.edited.items():
                cause = f"{name} was edited, so it is kept as {aside.name}"
                warn(warning("edited-file", cause, Location(str(folder))))
            replacement.tidy_up()
            _sweep(folder)
    except OSError as failure:
        raise cannot_write(folder, failure) from None
    finally:
        replacement.tidy_up()


class _Replacement:
    """One run's files, on their way into a folder."""

    def __init__(self, folder: Path) -> None:
        self.edited: dict[str, Path] = {}  # The new names of earlier results that the user has changed.
        self._folder = folder
        self._staging = folder / _staging_name()
        self._new: dict[str, Entry] = {}
        self._moves = Moves()
        self._has_stranded_files = False

    def stage(self, files: Mapping[str, Iterable[bytes]], command: str, inputs: str) -> None:
        self._staging.mkdir(parents=True)
        for index, (name, pieces) in enumerate(files.items()):
            checksum = _write(self._staging / str(index), pieces)
            self._new[name] = Entry(command, inputs, [checksum])

    def carry_out(self, old: dict[str, Entry], kept: dict[str, Entry]) -> None:
        """Moves the `old` files out, but for the `kept`, and the new ones in. On failure, changes nothing."""
        self._stage_manifests(old, kept)
        leaving = [name for name in reversed(old) if name not in kept]
        manifest = self._folder / MANIFEST
        path = manifest  # The file to name if a move fails.
        (self._staging / "during").replace(manifest)
        try:
            for name in leaving:
                path = self._folder / name
                self._move_out(name, old[name])
            for index, name in enumerate(self._new):
                path = self._folder / name
                path.parent.mkdir(parents=True, exist_ok=True)
                self._moves.move(self._staging / str(index), path)
            path = manifest
            (self._staging / "after").replace(manifest)
        except BaseException as failure:
            self._undo()
            if not isinstance(failure, OSError):
                raise
            notes = [f"some earlier results could not be put back, and are in {self._staging}"]
            raise cannot_write(path, failure, notes if self._has_stranded_files else ()) from None
        self._remove_empty_folders(leaving)

    def tidy_up(self) -> None:
        if not self._has_stranded_files:
            shutil.rmtree(self._staging, ignore_errors=True)

    def _stage_manifests(self, old: dict[str, Entry], kept: dict[str, Entry]) -> None:
        """Writes each manifest that may be needed now, as the disk may be full later."""
        # Until the moves are done, both the old and the new content of a file count as ours.
        both = old | self._new
        for name in old.keys() & self._new.keys():
            both[name] = both[name]._replace(checksums=[*both[name].checksums, *old[name].checksums])
        during = {"format": 1, "files": both, "unfinished": True}
        after = {"format": 1, "files": kept | self._new}
        _write(self._staging / "during", [json.dumps(during).encode()])
        _write(self._staging / "after", [json.dumps(after).encode()])
        with contextlib.suppress(FileNotFoundError):
            _write(self._staging / "before", [(self._folder / MANIFEST).read_bytes()])

    def _move_out(self, name: str, entry: Entry) -> None:
        """Takes a file of ours away. One that the user has edited since gets another name instead."""
        path = self._folder / name
        if not path.is_file():
            return
        if _checksum(path) in entry.checksums:
            aside = self._staging / f"{name.replace('/', '-')}.old"
        else:
            names = (path.with_stem(f"{path.stem}.edited{number or ''}") for number in range(10_000))
            aside = next(other for other in names if not os.path.lexists(other))
            self.edited[name] = aside
        self._moves.move(path, aside)

    def _undo(self) -> None:
        self._has_stranded_files = not self._moves.undo()
        self._remove_empty_folders(self._new)
        if self._has_stranded_files:
            return
        before = self._staging / "before"
        with contextlib.suppress(OSError):
            if before.exists():
                shutil.move(before, self._folder / MANIFEST)
            else:
                (self._folder / MANIFEST).unlink()

    def _remove_empty_folders(self, names: Iterable[str]) -> None:
        for name in names:
            for parent in Path(name).parents[:-1]:
                with contextlib.suppress(OSError):
                    (self._folder / parent).rmdir()


def check_writable(folder: Path) -> None:
    """Refuses a folder that cannot be made or written to. It leaves nothing behind, not even the folder."""
    existing = next((place for place in (folder, *folder.parents) if os.path.lexists(place)), folder)
    if os.path.lexists(existing) and not os.path.isdir(existing):
        cause = f"cannot write here: {existing} is not a folder"
        raise error("cannot-write", cause, Location(str(folder)), hint="move it, or choose another place")
    trial = existing / _staging_name()
    missing = [part for part in folder.relative_to(existing).parts if part != os.pardir]
    try:
        trial.joinpath(*missing).mkdir(parents=True)
        _write(trial.joinpath(*missing, "trial"), [b"\n"])
    except OSError as failure:
        raise cannot_write(folder, failure) from None
    finally:
        shutil.rmtree(trial, ignore_errors=True)


def refuse_foreign(folder: Path, names: Iterable[str], ours: Container[str]) -> None:
    """Refuses to go on if a file with one of these names exists, and is not among `ours`."""
    if foreign := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        cause = f"{listing(foreign)} would be overwritten, and dsgec did not write it"
        raise error("foreign-file", cause, Location(str(folder)), hint="move it, or choose another `--out`")


def check_file_writable(path: Path) -> None:
    """Refuses a path that `write_files` could not write to."""
    draft = _draft_of(path)
    try:
        _refuse_folder(path)
        _write(draft, [b"\n"])
    except OSError as failure:
        raise cannot_write(path, failure) from None
    finally:
        _remove([draft])


def write_file(path: Path, content: bytes) -> None:
    """Writes one file, whole or not at all."""
    write_files({path: content})


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Writes files that the user has named: all of them whole, or none."""
    *others, last = contents
    drafts = {path: _draft_of(path) for path in contents}
    earlier = {path: _draft_of(path) for path in others}
    moves = Moves()
    try:
        for path, content in contents.items():
            _refuse_folder(path)
            _write(drafts[path], [content])
        with uninterrupted():
            try:
                for path in others:
                    if os.path.lexists(path):
                        moves.move(path, earlier[path])
                    moves.move(drafts[path], path)
                path = last
                drafts[last].replace(last)
            except OSError:
                moves.undo()
                raise
            _remove(earlier.values())
    except OSError as failure:
        raise cannot_write(path, failure) from None
    finally:
        _remove(drafts.values())


def cannot_write(path: Path, failure: OSError, notes: Iterable[str] = ()) -> Error:
    """Makes the error for a failed write, with advice that suits its cause."""
    if isinstance(failure, FileNotFoundError):
        hint = "make its folder first"
    elif isinstance(failure, PermissionError):
        hint = "close any program that has it open, check its permissions, or choose another place"
    elif failure.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        hint = "free some space, or choose another place"
    else:
        hint = "choose another place"
    cause = f"cannot write here: {failure.strerror or failure}"
    return error("cannot-write", cause, Location(str(path)), hint=hint, notes=notes)


def read_manifest(folder: Path) -> dict[str, Entry]:
    """Reads which files in a folder are dsgec's own. A missing or damaged manifest lists none."""
    try:
        entries = {
            name: Entry(*entry)
            for name, entry in json.loads((folder / MANIFEST).read_bytes())["files"].items()
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
    # A manifest that came with someone else's folder must not reach outside it.
    inside = folder.resolve()
    return {name: entry for name, entry in entries.items() if inside in (folder / name).resolve().parents}


def is_unfinished(folder: Path) -> bool:
    """Tells whether a run began to replace the folder's files, and neither finished nor undid that."""
    try:
        return json.loads((folder / MANIFEST).read_bytes())["unfinished"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _staging_name() -> str:
    return f"{_STAGING}{os.getpid()}-{os.urandom(4).hex()}"


def _draft_of(path: Path) -> Path:
    return path.parent / f".dsgec-{os.urandom(4).hex()}.tmp"


def _refuse_folder(path: Path) -> None:
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a folder")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def _write(path: Path, pieces: Iterable[bytes]) -> int:
    """Writes a file, and returns its checksum."""
    checksum = 0
    with path.open("wb") as file:
        for piece in pieces:
            file.write(piece)
            checksum = zlib.crc32(piece, checksum)
    return checksum


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 22):
            checksum = zlib.crc32(piece, checksum)
    return checksum


def _sweep(folder: Path) -> None:
    """Removes what killed runs left behind."""
    with contextlib.suppress(OSError):
        for staging in folder.glob(f"{_STAGING}*-*"):
            owner = staging.name.removeprefix(_STAGING).split("-")[0]
            if owner.isdecimal():
                import psutil

                if not psutil.pid_exists(int(owner)) or time.time() - staging.stat().st_mtime > _ABANDONED:
                    shutil.rmtree(staging, ignore_errors=True)
