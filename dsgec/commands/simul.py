"""`simul`: sets up a perfect-foresight path and solves it."""

from dsgec.commands import perfect_foresight_setup, perfect_foresight_solver
from dsgec.commands.path_result import PathResult
from dsgec.interpreter.session import Session
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> PathResult:
    """Carries out both commands, with this one's options."""
    perfect_foresight_setup.run(session, command)
    return perfect_foresight_solver.run(session, command)
