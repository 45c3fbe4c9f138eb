"""As in Dynare, a solve that fails under `noprint` does not stop the file."""

from dataclasses import dataclass, replace

from dsgec.diagnostics import Error
from dsgec.diagnostics.message import placed
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.failure import Failure, Kind

# The codes that Dynare leaves in the MATLAB variable `info`.
INFO = {
    Kind.NO_STABLE_SOLUTION: 3.0,
    Kind.INDETERMINATE: 4.0,
    Kind.INACCURATE: 5.0,
    Kind.WRONG_STEADY_STATE: 19.0,
    Kind.NO_STEADY_STATE: 20.0,
}


@dataclass(frozen=True)
class Survived:
    """The last failure that the file has gone on after. It ends a run that has no solution at all."""

    failure: Error


def go_on_after(session: Session, failure: Failure) -> None:
    """Warns of a failure in place of raising it."""
    explained = failure.explain()
    first = explained.diagnostics[0]
    cause = f"{first.cause}; under `noprint` the file goes on, with no results from this command"
    session.warn(replace(first, severity="warning", code="failure-under-noprint", cause=cause))
    session.usage.use(*Topic)  # The failure may have come from any of them.
    session.remember(Survived(type(explained)(placed(first, session.at))))
