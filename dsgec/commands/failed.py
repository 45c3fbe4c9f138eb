"""The result of a command that has failed, in a file that goes on after it."""

from dataclasses import dataclass, replace

from dsgec.arrays import Numbers, named
from dsgec.commands.result import Result
from dsgec.diagnostics import Error
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.failure import Failure, Kind
from dsgec.output.sections import Record
from dsgec.syntax.tree import Command

# The codes that Dynare leaves in the MATLAB variable `info`.
INFO = {
    Kind.NO_STABLE_SOLUTION: 3.0,
    Kind.INDETERMINATE: 4.0,
    Kind.INACCURATE: 5.0,
    Kind.WRONG_STEADY_STATE: 19.0,
    Kind.NO_STEADY_STATE: 20.0,
}


@dataclass(frozen=True, eq=False)
class FailedResult(Result):
    """It keeps the command's place among the results, so that those of a loop match its passes."""

    failure: Error
    parameters: Numbers

    record_file = "failure.json"

    @classmethod
    def of(cls, session: Session, failure: Error) -> "FailedResult":
        session.usage.use(*Topic)  # The failure may have come from any of them.
        return cls(failure, named(session.model.parameters, session.state.parameters))

    def record(self) -> Record:
        first = self.failure.diagnostics[0]
        return {"failure": first.code, "cause": first.cause, "parameters": self.parameters}


def go_on_after(session: Session, command: Command, failure: Failure) -> FailedResult:
    """Warns of a failure under `noprint`, which as in Dynare does not stop the file.

    Raises:
        Error: If the file ends here and has solved nothing, since there is then nothing to go on to.
    """
    explained = failure.explain()
    if not session.usage.solves and session.program.statements[-1].at <= command.at:
        raise explained
    first = explained.diagnostics[0]
    cause = f"{first.cause}; under `noprint` the file goes on, with no results from this command"
    session.warn(replace(first, severity="warning", code="failure-under-noprint", cause=cause))
    return FailedResult.of(session, explained)
