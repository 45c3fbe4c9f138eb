"""Writes a set of result files so that nothing is lost.

Files are written in full to a hidden folder and only then moved into place. A manifest records
which files are dsgec's own, so that it removes its stale ones and never touches another.
"""

import contextlib
import json
import os
import shutil
import signal
import threading
import time
import zlib
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from dsgec.diagnostics import Error, Location, Warn, error, listing, warning

MANIFEST = ".dsgec-manifest.json"
_STAGING, _LOCK = ".dsgec-staging-", ".dsgec-lock"
_PATIENCE = 20.0  # Seconds. Moving files takes far less, so an older lock is a dead process's.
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
) -> None:
    """Replaces this command's earlier files. Others' stay if they had the same inputs, or if `beside`."""
    staging = folder / f"{_STAGING}{os.getpid()}-{os.urandom(4).hex()}"
    try:
        staging.mkdir(parents=True)
        new = {
            name: Entry(command, inputs, [_write(staging / str(index), pieces)])
            for index, (name, pieces) in enumerate(files.items())
        }
        with _locked(folder), _uninterrupted():
            old = read_manifest(folder)
            refuse_foreign(folder, new, old)
            is_current = {n: e.command != command and (beside or e.inputs == inputs) for n, e in old.items()}
            kept = {name: entry for name, entry in old.items() if is_current[name] and name not in new}
            # Until the moves are done, both the old and the new content of a file count as ours.
            both = {
                n: e._replace(checksums=[*e.checksums, *old[n].checksums]) if n in old else e
                for n, e in new.items()
            }
            for name, manifest in (("during", old | both), ("after", kept | new)):
                _write(staging / name, [json.dumps({"format": 1, "files": manifest}).encode()])
            (staging / "during").replace(folder / MANIFEST)
            for name in reversed([name for name in old if name not in kept]):
                _retire(folder, name, old[name], warn)
            for index, name in enumerate(new):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (staging / str(index)).replace(folder / name)
            (staging / "after").replace(folder / MANIFEST)
            _sweep(folder, staging)
    except OSError as failure:
        raise cannot_write(folder, failure) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def refuse_foreign(folder: Path, names: Iterable[str], ours: Container[str]) -> None:
    if foreign := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        cause = f"{listing(foreign)} would be overwritten, and dsgec did not write it"
        raise error("foreign-file", cause, Location(str(folder)), hint="move it, or choose another `--out`")


def write_file(path: Path, content: bytes) -> None:
    """One file, whole or not at all."""
    draft = path.parent / f".{path.name}.{os.urandom(4).hex()}.tmp"
    try:
        _write(draft, [content])
        draft.replace(path)
    except OSError as failure:
        raise cannot_write(path, failure) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)


def cannot_write(path: Path, failure: OSError) -> Error:
    hint = "free some space, close programs that hold these files, or choose another place"
    hint = "make its folder first" if isinstance(failure, FileNotFoundError) else hint
    return error(
        "cannot-write", f"cannot write here: {failure.strerror or failure}", Location(str(path)), hint=hint
    )


def read_manifest(folder: Path) -> dict[str, Entry]:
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


def _write(path: Path, pieces: Iterable[bytes]) -> int:
    checksum = 0
    with path.open("wb") as file:
        for piece in pieces:
            file.write(piece)
            checksum = zlib.crc32(piece, checksum)
    return checksum


def _retire(folder: Path, name: str, entry: Entry, warn: Warn) -> None:
    """Removes a file of ours. One that the user has edited since is set aside instead."""
    path, checksum = folder / name, 0
    if not path.is_file():
        return
    with path.open("rb") as file:
        while piece := file.read(1 << 22):
            checksum = zlib.crc32(piece, checksum)
    if checksum in entry.checksums:
        path.unlink()
    else:
        names = (path.with_stem(f"{path.stem}.edited{number or ''}") for number in range(10_000))
        aside = path.rename(next(name for name in names if not name.exists()))
        warn(
            warning("edited-file", f"{name} was edited, so it is kept as {aside.name}", Location(str(folder)))
        )
    for parent in Path(name).parents[:-1]:
        with contextlib.suppress(OSError):
            (folder / parent).rmdir()


def _sweep(folder: Path, own: Path) -> None:
    """Removes what killed runs left behind."""
    for staging in folder.glob(f"{_STAGING}*-*"):
        owner = staging.name.removeprefix(_STAGING).split("-")[0]
        if staging != own and owner.isdecimal():
            import psutil

            with contextlib.suppress(OSError):
                if not psutil.pid_exists(int(owner)) or time.time() - staging.stat().st_mtime > _ABANDONED:
                    shutil.rmtree(staging, ignore_errors=True)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Making a folder is atomic on every system, network drives included."""
    lock, started = folder / _LOCK, time.monotonic()
    while True:
        try:
            lock.mkdir()
            break
        except FileExistsError:
            with contextlib.suppress(FileNotFoundError):
                if max(time.time() - lock.stat().st_mtime, time.monotonic() - started) > _PATIENCE:
                    lock.rmdir()
                    started = time.monotonic()
            time.sleep(0.02)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.rmdir()


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Puts Ctrl-C off until the end of the block."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    received: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, frame: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if received:
        signal.raise_signal(signal.SIGINT)
