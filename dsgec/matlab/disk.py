"""`load`, and what the writes that were skipped leave in doubt."""

import os
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from dsgec.diagnostics import Error, Location
from dsgec.diagnostics.errors import InputError
from dsgec.matlab import functions
from dsgec.matlab.values import Fault, Unknown, Value, known, room, text, tidy
from dsgec.syntax.files import Files

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf|nan)", re.I | re.A)


class Disk:
    def __init__(self, folder: Path, files: Files) -> None:
        self._folder = folder
        self._files = files
        self._saved: dict[str, tuple[Unknown, list[str]]] = {}  # With the names saved, if they are told.
        self.changed: Unknown | None = None  # Why any file may differ from the one on disk.

    def has_script(self, name: str) -> bool:
        return self._files.exists(self._folder / f"{name}.m")

    def unless_replaced(self, name: str) -> Callable[..., Value]:
        """Gives one of MATLAB's functions, which is refused if the folder has its own of that name."""

        def call(*arguments: Value) -> Value:
            function = functions.find(name)
            if function is None or self.has_script(name):
                raise Fault(f"it calls {name}.m, and dsgec runs no MATLAB function or script")
            return function(*arguments)

        return call

    def check_unchanged(self, name: str) -> None:
        """Raises a Fault if a statement that was skipped may have written this file."""
        known(self.changed)
        if self._key(name) in self._saved:
            raise Fault(self._saved[self._key(name)][0])

    def exists(self, name: str) -> bool:
        self.check_unchanged(name)
        if "." not in Path(name).name and self._files.exists(self._path(name)):
            raise Fault(f"'{name}' may be a file or a folder")
        return self._files.exists(self._path(name))

    def note_write(self, function: str, words: list[str], why: Unknown) -> None:
        if function != "save":
            self.changed = why
            return
        name, *names = [word for word in words if not word.startswith("-")] or ["matlab"]
        options = {word for word in words if word.startswith("-")}
        is_told = all(map(str.isidentifier, names)) and not options & {
            "-append",
            "-struct",
            "-regexp",
            "-ascii",
        }
        self._saved[self._key(name)] = (why, names if is_told else [])

    def variables(self, words: list[str], at: Location) -> dict[str, Value]:
        """Reads the variables that the statement `load` sets. A Fault means that it may set anything."""
        name, patterns = _file_and_patterns(words)
        try:
            loaded = self._read(name, patterns, at)
        except Fault as fault:
            if Path(name).suffix.lower() not in ("", ".mat") and "-mat" not in words:
                patterns = [_variable_name(name)]
            elif not patterns and not self.changed and self._key(name) in self._saved:
                patterns = self._saved[self._key(name)][1]
            if not patterns or not all(map(str.isidentifier, patterns)):
                raise
            return dict.fromkeys(patterns, fault.unknown(at))
        return loaded if isinstance(loaded, dict) else {_variable_name(name): loaded}

    def value(self, *words: Value) -> Value:
        """Reads the value that the function `load` returns."""
        name, patterns = _file_and_patterns([text(word) for word in words])
        return self._read(name, patterns, Location(str(self._path(name))))

    def _read(self, name: str, patterns: list[str], at: Location) -> Value:
        from dsgec.matlab import matfile

        self.check_unchanged(name)
        path = self._path(name)
        with_suffix = self._path(f"{name}.mat")
        if self._files.exists(with_suffix) if not path.suffix else not self._files.exists(path):
            path = with_suffix if self._files.exists(with_suffix) else path
        try:
            content = self._files.read(path, at)
            if not matfile.is_mat(content) and path.suffix.lower() != ".mat":
                return _table(self._files.text(path, at).text, name)
        except Error as failure:
            if not isinstance(failure, InputError):
                raise
            raise Fault(f"{failure.diagnostics[0].cause} ({failure.diagnostics[0].hint})") from None
        saved = matfile.read(content, path.name, at)
        return {key: saved[key] for key in saved if any(fnmatchcase(key, p) for p in patterns or ["*"])}

    def _path(self, name: str) -> Path:
        return self._folder / name.replace("\\", "/")

    def _key(self, name: str) -> str:
        return os.path.abspath(self._path(name)).lower().removesuffix(".mat")


def _file_and_patterns(words: list[str]) -> tuple[str, list[str]]:
    for word in words:
        if "\0" in word or (word.startswith("-") and word not in ("-mat", "-ascii")):
            raise Fault(f"`load` is not supported with '{word}'")
    name, *patterns = [word for word in words if not word.startswith("-")] or ["matlab.mat"]
    return name, patterns


def _variable_name(file: str) -> str:
    name = re.sub(r"\W", "_", Path(file.replace("\\", "/")).stem)
    return name if name[:1].isalpha() else f"X{name}"


def _table(content: str, name: str) -> Value:
    lines = (re.sub("[,;]", " ", re.split("[%#]", line)[0]).split() for line in content.split("\n"))
    rows = [row for row in lines if row]
    if len(set(map(len, rows))) != 1:
        raise Fault(f"'{name}' is not a table of numbers with rows of one length")
    room(len(rows), len(rows[0]))
    for word in (word for row in rows for word in row):
        if not _NUMBER.fullmatch(word):
            raise Fault(f"'{name}' holds '{word[:20]}', which is not a number")
    return tidy(np.array([[float(word.lower().replace("d", "e")) for word in row] for row in rows]))
