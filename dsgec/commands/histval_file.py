"""`histval_file`: reads the values before period 1 from a table."""

from dsgec.interpreter import data
from dsgec.interpreter.session import Session
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> None:
    """Reads the rows that the options select."""
    session.check_unwritten(command)
    data.use_history_file(session.state, command, session.at, session.warn)
