"""What a command prints: sections on standard output, and diagnostics on standard error."""

import errno
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import click

from dsgec.cli import advice
from dsgec.diagnostics import Diagnostic, Error, error
from dsgec.diagnostics.message import well_formed

if TYPE_CHECKING:
    from dsgec.output.destination import Destination
    from dsgec.runner.runner import Step

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # The second is what Windows says.
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def echo(text: str | bytes = "", *, err: bool = False) -> None:
    """Prints a line.

    Colour goes only to a terminal, and not under NO_COLOR. A closed pipe does not stop the work.
    """
    if isinstance(text, str):
        text = well_formed(text)
    try:
        click.echo(text, err=err, color=False if os.environ.get("NO_COLOR") else None)
    except OSError as failure:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())
        if not err and failure.errno not in _CLOSED_PIPE:
            cause = f"cannot write to standard output: {failure.strerror}"
            raise error("cannot-write", cause, hint="free some space, or send it elsewhere") from None


def echo_file(text: str) -> None:
    """Prints a file's text: in UTF-8 if it is redirected, whatever the system's code page."""
    echo(text if sys.stdout is None or sys.stdout.isatty() else well_formed(text).encode())


def width() -> int:
    """Gives the number of columns to print in."""
    return max(40, min(shutil.get_terminal_size((100, 24)).columns - 1, 160))


def section(title: str, lines: Iterable[str]) -> None:
    """Prints lines under a bold title."""
    head, bracket, rest = title.partition(" (")
    echo("\n".join([click.style(head.upper(), bold=True) + bracket + rest, *lines, ""]))


def tell(diagnostic: Diagnostic) -> None:
    """Prints a diagnostic on standard error, with its severity in colour."""
    diagnostic = advice.for_running_command(diagnostic)
    word = f"{diagnostic.severity}:"
    echo(
        str(diagnostic).replace(
            f": {word}", ": " + click.style(word, fg=_COLOURS[diagnostic.severity], bold=True), 1
        ),
        err=True,
    )


class Console:
    """Prints results, and each warning once."""

    def __init__(self, *, quiet: bool = False) -> None:
        self.quiet = quiet
        self._told: set[tuple[object, ...]] = set()

    def warn(self, diagnostic: Diagnostic) -> None:
        """Prints a diagnostic, unless it was printed before or is a note under `--quiet`."""
        key = diagnostic.cause, diagnostic.location
        if key not in self._told and not (self.quiet and diagnostic.severity == "note"):
            self._told.add(key)
            tell(diagnostic)

    def show(self, step: "Step") -> None:
        """Prints the results of one step, unless under `--quiet`."""
        from dsgec.output.terminal import paragraphs

        if self.quiet:
            return
        for title, lines in paragraphs(step.sections, width()):
            section(title, lines)

    @contextmanager
    def writing_to(self, to: "Destination") -> Iterator[None]:
        """Says where the results are or, on failure, which run those in the folder are from."""
        from dsgec.api.guard import guarded

        with to.noting_results(), guarded():
            yield
            if not self.quiet:
                echo(f"Results are in {to.folder}{os.sep}")


@contextmanager
def reporting_failures() -> Iterator[None]:
    """Turns any failure into a message and an exit status.

    No input gives a traceback. DSGEC_DEBUG=1 shows the one behind a bug.
    """
    from dsgec.api.guard import guarded

    try:
        with guarded():
            yield
    except (click.ClickException, click.exceptions.Exit, click.Abort):
        raise
    except (Exception, KeyboardInterrupt) as failure:
        if isinstance(failure, Error):
            for diagnostic in failure.diagnostics:
                tell(diagnostic)
        elif isinstance(failure, KeyboardInterrupt):
            echo("dsgec: interrupted", err=True)
        elif os.environ.get("DSGEC_DEBUG"):
            raise
        else:
            hint = "please report it with the model file; DSGEC_DEBUG=1 shows where it happened"
            tell(
                Diagnostic("error", "bug", f"a bug in dsgec: {type(failure).__name__}: {failure}", hint=hint)
            )
        for note in getattr(failure, "__notes__", ()):
            echo(note, err=True)
        sys.exit(130 if isinstance(failure, KeyboardInterrupt) else getattr(failure, "exit_status", 1))
