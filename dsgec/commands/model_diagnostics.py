"""`model_diagnostics`: looks for missing variables and redundant equations."""

from dsgec.commands.model_info import TextResult
from dsgec.interpreter.session import Session
from dsgec.model import inspection
from dsgec.model.failure import Failure
from dsgec.model.growth import growth_fault
from dsgec.model.static import Static
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> TextResult:
    """Inspects the equations at the steady state, or says why there is none."""
    steady = session.steady.attempt()
    if isinstance(steady, Failure):
        lines = str(steady.explain()).splitlines()
    elif unbalanced := growth_fault(session.model, steady.calibration):
        raise unbalanced
    else:
        equations = Static(steady.compiled, steady.parameters, steady.u)
        lines = inspection.problems(steady.compiled, equations, steady.declared)
    return TextResult("Model diagnostics", lines, "model_diagnostics.txt")
