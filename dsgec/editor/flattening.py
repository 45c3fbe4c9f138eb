"""A model's text with its macros left as they are, so that every branch and a half-typed file can be read.

Directives become spaces, each `@{...}` becomes letters, and each included file stands in its place once.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from dsgec.diagnostics import Error
from dsgec.syntax.files import Files
from dsgec.syntax.source import Piece, Source, TextFile

MADE = "ǂ"  # A letter that stands for each character of `@{...}`.
MACRO = re.compile(
    r"""^[ \t]*@\#[ \t]*(?P<directive>\w*)(?P<argument>(?:"[^"\n]*"|//.*|\\\\[ \t]*(?://.*)?\n|.)*+)
    | @\{(?P<value>(?:"[^"\n]*"|[^}\n;])*+)\}?""",
    re.MULTILINE | re.VERBOSE,
)
_LITERAL = re.compile(r'\s*"([^"]*)"\s*(//.*)?')


def key(path: str | Path) -> str:
    """Gives a file one name, however it was reached."""
    return os.path.abspath(path)


class Flattened:
    """`expanded` holds the files that the macro processor read, some of whose names it may have computed."""

    def __init__(
        self, root: TextFile, files: Files, include_dirs: Sequence[Path], expanded: Sequence[TextFile]
    ) -> None:
        self.files: dict[str, TextFile] = {}
        self.links: dict[
            tuple[str, int], str
        ] = {}  # The file that an `@#include` names, by its file and line.
        self._disk = files
        self._folders = [Path(root.name).parent, *include_dirs]
        named = "".join(mark[0] for file in expanded for mark in _includes(file) if _literal(mark))
        self._computed = [file for file in expanded if f'{Path(file.name).name}"' not in named]
        self._texts: list[str] = []
        self._pieces: list[Piece] = []
        self._size = 0
        for file in (root, *expanded):
            self._add(file)
        self.source = Source("".join(self._texts), tuple(self._pieces))

    def _add(self, file: TextFile) -> None:
        if key(file.name) in self.files:
            return
        self.files[key(file.name)] = file
        text = MACRO.sub(_masked, file.text) + "\n"
        done = 0
        for mark in _includes(file):
            self._write(file, done, text[done : mark.end()])
            done = mark.end()
            for included in self._included(file, mark):
                self._add(included)
        self._write(file, done, text[done:])

    def _write(self, file: TextFile, origin: int, text: str) -> None:
        self._pieces.append(Piece(self._size, file, origin, True))
        self._texts.append(text)
        self._size += len(text)

    def _included(self, file: TextFile, mark: re.Match[str]) -> list[TextFile]:
        name = _literal(mark)
        if mark["directive"].lower() == "includepath":
            self._folders += [self._folders[0] / name] if name else []
            return []
        if not name:
            return self._computed
        for folder in (*self._folders, Path(file.name).parent):
            with suppress(Error):
                if self._disk.exists(folder / name):
                    self.links[key(file.name), file.locate(mark.start()).line] = key(folder / name)
                    return [self._disk.text(folder / name)]
        return []


def _includes(file: TextFile) -> Iterator[re.Match[str]]:
    marks = MACRO.finditer(file.text) if "@#" in file.text else ()
    return (mark for mark in marks if (mark["directive"] or "").lower() in ("include", "includepath"))


def _literal(mark: re.Match[str]) -> str:
    literal = _LITERAL.fullmatch(mark["argument"])
    return literal[1].replace("\\", "/") if literal else ""


def _masked(mark: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", mark[0]) if mark["value"] is None else MADE * len(mark[0])
