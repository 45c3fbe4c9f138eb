"""`plot_shock_decomposition`: the last decomposition again, for other variables or groups of shocks."""

from dataclasses import dataclass

from dsgec.commands.shock_decomposition import DecompositionResult, groups_named
from dsgec.diagnostics import error
from dsgec.interpreter.fields import Fields
from dsgec.interpreter.session import Session
from dsgec.syntax.tree import Command


@dataclass(frozen=True)
class PlotOptions:
    use_shock_groups: str
    nograph: bool


def run(session: Session, command: Command) -> DecompositionResult:
    """Picks variables and groups from the last `shock_decomposition`."""
    options = session.options(PlotOptions, command)
    last = session.latest(DecompositionResult)
    if last is None:
        hint = "put `shock_decomposition` above this command"
        raise error("out-of-order", f"`{command.keyword}` needs a decomposition", hint=hint)
    groups = groups_named(session, command, options.use_shock_groups)
    return _Redrawn(last.smoother, last.parts, session.listed(command), groups, not options.nograph)


class _Redrawn(DecompositionResult):
    def dynare_fields(self) -> Fields:
        """Leaves `oo_` as it is, since later commands may have changed it."""
        return {}
