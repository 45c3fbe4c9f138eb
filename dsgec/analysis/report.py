"""Collects errors, so that one run can show several."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dsgec.diagnostics import Diagnostic, Error, Fix, Location, Warn, closest, error
from dsgec.diagnostics.errors import error_from
from dsgec.syntax.source import Source

_MOST_ERRORS = 20


class Report:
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
            if failure.exit_status != 3 or len(self.errors) >= _MOST_ERRORS:
                self.stop_on_errors()

    def add(self, errors: Iterable[Diagnostic]) -> None:
        for found in errors:
            # One unknown name, used ten times, is one mistake.
            repeats = found.code == "unknown-name" and any(found.cause == seen.cause for seen in self.errors)
            if not repeats and found not in self.errors and len(self.errors) < _MOST_ERRORS:
                self.errors.append(found)

    def stop_on_errors(self) -> None:
        if self.errors:
            raise error_from(self.errors) from None


def unknown_name(name: str, at: Location, known: Iterable[str], advice: str, cause: str = "") -> Error:
    near = closest(name, known)
    hint, fix = (f"did you mean `{near}`?", Fix(at, near)) if near else (advice, None)
    return error("unknown-name", cause or f"`{name}` is not declared", at, hint=hint, fix=fix)
