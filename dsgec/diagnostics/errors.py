"""The exceptions that dsgec raises, one class for each exit status."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dsgec.diagnostics.message import Diagnostic, Fix, Location, placed


class Error(Exception):
    """Any failure that dsgec can explain. `diagnostics` holds one or more messages."""

    exit_status = 1

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return self.args

    @property
    def code(self) -> str:
        return self.diagnostics[0].code

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class OutputError(Error):
    """Results could not be written."""


class UsageError(Error):
    """A wrong argument on the command line or in a call."""

    exit_status = 2


class InputError(Error):
    """A mistake in an input file, or something in it that dsgec does not support."""

    exit_status = 3


class SteadyStateError(Error):
    """No steady state was found."""

    exit_status = 4


class StabilityError(Error):
    """There is no unique stable solution."""

    exit_status = 5


class PathError(Error):
    """A path did not converge, or exploded."""

    exit_status = 6


class LimitError(Error):
    """The job is past a stated limit."""

    exit_status = 7


# The failures of a solver at some values, which other values may mend, and which MATLAB's `try` catches.
SOLVER_ERRORS = (SteadyStateError, StabilityError, PathError)


def error(
    code: str,
    cause: str,
    at: Location | None = None,
    *,
    hint: str = "",
    notes: Iterable[str] = (),
    fix: Fix | None = None,
) -> Error:
    """Makes the exception for one error.

    Args:
        code: The error's code in the catalog.
        cause: What went wrong.
        at: Where, if that is known.
        hint: What to do about it.
        notes: Further lines of explanation.
        fix: An edit that mends it.

    Returns:
        The exception to raise, of the class that the catalog gives for `code`.
    """
    return error_from([Diagnostic("error", code, cause, at, hint, tuple(notes), fix)])


def error_from(diagnostics: list[Diagnostic]) -> Error:
    """Makes one exception for several errors.

    Args:
        diagnostics: The errors, at least one.

    Returns:
        The exception to raise. The first error's code sets its class, and so the exit status.
    """
    from dsgec.diagnostics.catalog import entries

    status = entries()[diagnostics[0].code].status
    return next(kind for kind in Error.__subclasses__() if kind.exit_status == status)(*diagnostics)


@contextmanager
def blaming(at: Location) -> Iterator[None]:
    """Gives a place to the errors raised inside the `with` block that have none.

    Args:
        at: That place.
    """
    try:
        yield
    except Error as failure:
        failure.args = tuple(placed(diagnostic, at) for diagnostic in failure.diagnostics)
        raise
