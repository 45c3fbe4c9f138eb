"""The rows of an unfinished sweep, on disk.

A journal has a heading and then a line for each stretch of rows, each with its checksum, so a line that a
kill cut short is known and dropped. Each run writes a journal of its own, and a resumed run starts with a
copy of the old one: two runs at once never write to one file.
"""

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import orjson

from dsgec.diagnostics import Diagnostic, Location
from dsgec.diagnostics.message import printable
from dsgec.output.folder import cannot_write
from dsgec.sweep.rows import Note, Rows

Record = dict[str, Any]

_KIND = "an unfinished dsgec sweep: carry on with --resume, or delete this file"


class Journal:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self.path = path
        self._file = file

    def add(self, rows: Rows, inputs: list[list[str]]) -> None:
        examples = {code: (row, _plain(diagnostic)) for code, (row, diagnostic) in rows.examples.items()}
        notes = [(*note[:-1], printable(note.cause)) for note in rows.notes]
        self.write(rows._asdict() | {"notes": notes, "examples": examples, "inputs": inputs})

    def write(self, record: Record) -> None:
        try:
            text = orjson.dumps(record, option=orjson.OPT_SERIALIZE_NUMPY)
        except orjson.JSONEncodeError:  # Only the slower library keeps a file name that is not UTF-8.
            text = json.dumps(record, default=_for_json).encode()
        self._file.write(b"%08x %s\n" % (zlib.crc32(text), text))
        self._file.flush()

    def __iter__(self) -> Iterator[Rows]:
        """Reads the rows back. Make only one pass at a time, once all is written."""
        self._file.seek(0)
        return (rows_of(record) for record in _records(self._file) if "first" in record)


@contextmanager
def new_journal(folder: Path, identity: Record) -> Iterator[Journal]:
    """Opens a journal for a `with` block.

    It is removed if the block succeeds, and else stays for `--resume` if it holds any rows.
    """
    path = folder / f"sweep-{os.urandom(4).hex()}.partial"
    is_done = False
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("x+b") as file:
            journal = Journal(path, file)
            journal.write({"kind": _KIND, "identity": identity})
            yield journal
        is_done = True
    except OSError as failure:
        raise cannot_write(folder, failure) from None
    finally:
        if is_done or not any(records(path)):
            discard(path)


def unfinished(folder: Path) -> dict[Path, Record]:
    """Finds the journals in a folder with the identity of each, the longest first."""
    journals = []
    for path in folder.glob("sweep-*.partial"):
        with suppress(OSError), path.open("rb") as file:
            heading = next(_records(file), {})
            if heading.get("kind") == _KIND and isinstance(heading.get("identity"), dict):
                journals.append((-size_of(path), path, heading["identity"]))
    return {path: identity for _, path, identity in sorted(journals)}


def records(path: Path) -> Iterator[Record]:
    """Yields the records below a journal's heading, up to the first that is damaged."""
    with suppress(OSError), path.open("rb") as file:
        yield from (record for record in _records(file) if "first" in record)


def size_of(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


def discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def rows_of(record: Record) -> Rows:
    """Rebuilds the rows that a record holds."""
    points, values = (np.array(record[key], dtype=float) for key in ("points", "values"))
    examples = {
        code: (row, Diagnostic(**plain | {"location": plain["location"] and Location(**plain["location"])}))
        for code, (row, plain) in record["examples"].items()
    }
    notes = [Note(*note) for note in record["notes"]]
    return Rows(record["first"], points, record["statuses"], values, notes, examples)


def _records(file: IO[bytes]) -> Iterator[Record]:
    for line in file:
        text = line[9:-1]
        if not text.startswith(b"{") or line[:9] != b"%08x " % zlib.crc32(text):
            return
        try:
            record = orjson.loads(text)
        except orjson.JSONDecodeError:
            record = json.loads(text)
        yield record


def _for_json(value: Any) -> Any:
    return asdict(value) if isinstance(value, Diagnostic) else value.tolist()


def _plain(diagnostic: Diagnostic) -> Diagnostic:
    """Copies a diagnostic without what JSON cannot hold, such as a file name that is not Unicode."""
    at = diagnostic.location
    return replace(
        diagnostic,
        cause=printable(diagnostic.cause),
        location=at and replace(at, file=printable(at.file), text=printable(at.text)),
        hint=printable(diagnostic.hint),
        notes=tuple(map(printable, diagnostic.notes)),
        fix=None,
    )
