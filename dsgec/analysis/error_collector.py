"""Collects errors, so that one run can show several."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dsgec.diagnostics import Diagnostic, Error, Fix, Location, Warn, closest, error
from dsgec.diagnostics.errors import InputError, error_from
from dsgec.syntax.source import Source

_MOST_ERRORS = 20
_ABOUT_A_NAME = ("unknown-name", "used-too-early", "wrong-kind")


class ErrorCollector:
    def __init__(self, source: Source, warn: Warn) -> None:
        self.locate = source.locate
        self.warn = warn
        self.errors: list[Diagnostic] = []

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Notes an error raised within, and goes on after the `with` block."""
        try:
            yield
        except Error as failure:
            self.add(failure.diagnostics)
            if not isinstance(failure, InputError) or len(self.errors) >= _MOST_ERRORS:
                self.stop_on_errors()

    def add(self, errors: Iterable[Diagnostic]) -> None:
        """Keeps these errors for later, except repeats and those past the first twenty.

        Args:
            errors: The errors' diagnostics.
        """
        for diagnostic in errors:
            repeats = any(_is_same_mistake(diagnostic, seen) for seen in self.errors)
            if not repeats and len(self.errors) < _MOST_ERRORS:
                self.errors.append(diagnostic)

    def stop_on_errors(self) -> None:
        """Raises the errors kept so far as one exception, if there are any."""
        if self.errors:
            raise error_from(self.errors) from None


def _is_same_mistake(one: Diagnostic, other: Diagnostic) -> bool:
    """Tells whether two errors come from one wrong name, or from one place that a macro loop repeats."""
    if one.code != other.code:
        return False
    if one.code in _ABOUT_A_NAME and one.cause == other.cause:
        return True
    if one.location is None or other.location is None:
        return one == other
    return str(one.location) == str(other.location)


def unknown_name(name: str, at: Location, known: Iterable[str], advice: str, cause: str = "") -> Error:
    """Makes the error for a name that is not known, with a "did you mean" if a known one is near.

    Args:
        name: The name as typed.
        at: Its place.
        known: The names that could stand there.
        advice: The hint if none of them is near.
        cause: What to say in place of "is not declared".

    Returns:
        The error to raise.
    """
    near = closest(name, known)
    hint, fix = (f"did you mean `{near}`?", Fix(at, near)) if near else (advice, None)
    return error("unknown-name", cause or f"`{name}` is not declared", at, hint=hint, fix=fix)
