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
    """Makes a warning.

    Args:
        code: The warning's code in the catalog.
        cause: What is doubtful.
        at: Where, if that is known.
        hint: What to do about it.
        notes: Further lines of explanation.
        fix: An edit that mends it.

    Returns:
        The diagnostic, to be given to a `Warn`.
    """
    return Diagnostic("warning", code, cause, at, hint, tuple(notes), fix)


def ignore(diagnostic: Diagnostic) -> None:
    """Drops a warning. This is the `Warn` for callers that want none.

    Args:
        diagnostic: The warning.
    """


def placed(diagnostic: Diagnostic, at: Location) -> Diagnostic:
    """Gives a diagnostic a place, unless it has one of its own.

    Args:
        diagnostic: An error or a warning.
        at: The place to fall back on.

    Returns:
        The diagnostic with a place.
    """
    return diagnostic if diagnostic.location else replace(diagnostic, location=at)


def printable(text: str) -> str:
    """Makes text from a file safe to show on a terminal.

    Args:
        text: One line.

    Returns:
        The line with a space for each control character.
    """
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in well_formed(text))


def well_formed(text: str) -> str:
    """Makes text safe to encode as UTF-8.

    Args:
        text: Text that may hold a stray byte, as a Latin-1 file name or flag does.

    Returns:
        The text with U+FFFD for each such byte.
    """
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def _excerpt(at: Location) -> list[str]:
    text = at.text.rstrip()
    start = at.column - 1
    if len(text) > _EXCERPT_WIDTH:
        left = max(0, start - _EXCERPT_WIDTH // 2)
        head = "..." if left > 0 else ""
        tail = "..." if left + _EXCERPT_WIDTH < len(text) else ""
        text = head + text[left : left + _EXCERPT_WIDTH] + tail
        start = start - left + len(head)
    carets = "^" * max(1, min(at.length, len(text) - start))
    margin = " " * len(str(at.line))
    return [f"  {at.line} | {text}", f"  {margin} | {' ' * start}{carets}"]
