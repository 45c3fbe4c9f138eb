"""`load_params_and_steady_state`: reads parameters and initial values from a file."""

from dsgec.interpreter import data
from dsgec.interpreter.session import Session
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> None:
    """Takes what this run has saved under that name, or else what is on disk."""
    path = data.named_file(command, session.state, session.at)
    values = session.saved.get(path) or data.load_values(path, session.state, session.at)
    data.use_values(session.state, values, session.at, session.warn)
