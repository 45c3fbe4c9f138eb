"""`unit_root_vars`: the old spelling of `nocheck` and `diffuse_filter`."""

from dsgec.interpreter.session import Session
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> None:
    """Has all later commands trust `steady_state_model`, and start the filter diffuse."""
    session.carried.set("steadystate.nocheck", True)
    session.carried.set("diffuse_filter", True)
