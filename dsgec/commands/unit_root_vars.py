"""`unit_root_vars`: the old spelling of `nocheck`."""

from dsgec.interpreter.session import Session
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> None:
    """Has all later commands trust `steady_state_model`."""
    session.carried.set("steadystate.nocheck", True)
