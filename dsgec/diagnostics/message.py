"""A diagnostic, and its form on a terminal."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

_EXCERPT_WIDTH = 100
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True)
class Location:
    """A place in a user's file. Lines and columns count from 1; line 0 means the whole file."""

    file: str
    line: int = 0
    column: int = 1
    length: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


@dataclass(frozen=True)
class Fix:
    """An edit that mends the fault: `text` in place of what `at` covers, which may be nothing."""

    at: Location
    text: str


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. `code` is stable, and docs/diagnostics.md explains each."""

    severity: Literal["error", "warning", "note"]
    code: str
    cause: str
    location: Location | None = None
    hint: str = ""
    notes: tuple[str, ...] = ()
    fix: Fix | None = None

    def __str__(self) -> str:
        lines = [f"{self.location or 'dsgec'}: {self.severity}: {self.cause} [{self.code}]"]
        if self.location and self.location.text.strip():
            lines += _excerpt(self.location)
        lines += [f"  {note}" for note in self.notes]
        if self.hint:
            lines.append(f"  help: {self.hint}")
        return "\n".join(printable(line) for line in lines)


Warn = Callable[[Diagnostic], None]


def warning(
    code: str,
    cause: str,
    at: Location | None = None,
    *,
    hint: str = "",
    notes: Iterable[str] = (),
    fix: Fix | None = None,
) -> Diagnostic:
    return Diagnostic("warning", code, cause, at, hint, tuple(notes), fix)


def ignore(diagnostic: Diagnostic) -> None:
    """A `Warn` that drops what it is given."""


def placed(diagnostic: Diagnostic, at: Location) -> Diagnostic:
    """The diagnostic, at `at` unless it has a place of its own."""
    return diagnostic if diagnostic.location else replace(diagnostic, location=at)


def printable(text: str) -> str:
    """Control characters from a file must not reach a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in well_formed(text))


def well_formed(text: str) -> str:
    """The text with U+FFFD for what UTF-8 cannot hold, such as a Latin-1 byte in a file's name or a flag."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def _excerpt(at: Location) -> list[str]:
    text = at.text.rstrip()
    start = at.column - 1
    if len(text) > _EXCERPT_WIDTH:
        left = max(0, start - _EXCERPT_WIDTH // 2)
        head = "..." * (left > 0)
        tail = "..." * (left + _EXCERPT_WIDTH < len(text))
        text = head + text[left : left + _EXCERPT_WIDTH] + tail
        start = start - left + len(head)
    carets = "^" * max(1, min(at.length, len(text) - start))
    margin = " " * len(str(at.line))
    return [f"  {at.line} | {text}", f"  {margin} | {' ' * start}{carets}"]
