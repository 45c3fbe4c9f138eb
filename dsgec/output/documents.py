"""Sections and records as files. docs/result-files.md describes them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import orjson

from dsgec.diagnostics.message import well_formed
from dsgec.output.folder import Documents
from dsgec.output.sections import Attachment, NamedNumbers, Notes, Record, Section, Tabulated

FORMAT = 1


def documents(sections: Iterable[Section], provenance: Mapping[str, Any], prefix: str = "") -> Documents:
    """Lists the files of these sections, under `prefix`. Their content is made as it is written."""
    files: Documents = {}
    for section in sections:
        if isinstance(section, Tabulated | NamedNumbers) and section.file:
            files[prefix + section.file] = section.table.csv()
        elif isinstance(section, Notes) and section.file:
            text = well_formed("".join(f"{line}\n" for line in section.lines))
            files[prefix + section.file] = [text.encode()]
        elif isinstance(section, Attachment):
            content = section.content
            pieces = json_file(content, provenance) if isinstance(content, dict) else _later(content)
            files[(prefix or section.folder) + section.file] = pieces
    return files


def json_file(record: Record, provenance: Mapping[str, Any]) -> Iterator[bytes]:
    """Writes a record between its format's number and what produced it."""
    results = {key: value for key, value in record.items() if key != "provenance"}
    stamp = {**provenance, **record.get("provenance", {})}
    yield from _json({"format": FORMAT, **results, "provenance": stamp}, b"")
    yield b"\n"


def _later(make: Callable[[], Iterable[bytes]]) -> Iterator[bytes]:
    yield from make()


def _json(value: Any, indent: bytes) -> Iterator[bytes]:
    """Writes a line for each key, but for values deep in the tree that hold only numbers. NaN is null."""
    if type(value) is int:  # A seed may pass 64 bits, which is all that orjson takes.
        yield str(value).encode()
        return
    is_flat = isinstance(value, dict) and all(isinstance(item, float) for item in value.values())
    if not isinstance(value, dict) or not value or (is_flat and len(indent) > 4):
        yield _on_one_line(value)
        return
    for index, (key, item) in enumerate(value.items()):
        yield (b",\n" if index else b"{\n") + indent + b"  " + _on_one_line(str(key)) + b": "
        yield from _json(item, indent + b"  ")
    yield b"\n" + indent + b"}"


def _on_one_line(value: Any) -> bytes:
    try:
        return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:
        return orjson.dumps(_with_valid_text(value), default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)


def _with_valid_text(value: Any) -> Any:
    """Makes a copy whose strings JSON can hold. Names of files, macro values and tags may be any bytes."""
    if isinstance(value, str):
        return well_formed(value)
    if isinstance(value, Mapping):
        return {well_formed(key): _with_valid_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_valid_text(item) for item in value]
    return value


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else str(value)
