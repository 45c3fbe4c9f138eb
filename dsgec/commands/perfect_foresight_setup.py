"""`perfect_foresight_setup`, and its twin for expectation errors: fixes a path's ends and its shocks."""

from dataclasses import dataclass

from dsgec.diagnostics import error
from dsgec.interpreter.path_setup import prepare
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.tree import Command


@dataclass(frozen=True)
class SetupOptions:
    periods: int
    datafile: str
    endval_steady: bool


def run(session: Session, command: Command) -> None:
    """Sets the path up, for MATLAB lines to edit and for the solver to take."""
    set_up(session, command, session.options(SetupOptions, command))
    session.usage.replace(Topic.PATH, "this set-up", session.at)


def set_up(session: Session, command: Command, options: SetupOptions) -> None:
    """Sets up a path from the current values, and from the `datafile` if there is one."""
    with_news = KEYWORDS[command.keyword].with_news
    if "datafile" in command.options:
        if with_news:
            hint = "use `shocks(learnt_in=...)` and `endval(learnt_in=...)`"
            raise error("unsupported", "a `datafile` of expectations is not supported", hint=hint)
        from dsgec.interpreter.data import use_initial_file

        session.check_unwritten(command)
        use_initial_file(session.state, command, session.at, session.warn)
    session.usage.wipe(Topic.PATH_EDIT, session.at)
    session.structures.prepared = prepare(
        session.steady, options.periods, with_news=with_news, endval_steady=options.endval_steady
    )
