"""`resid`: the static equations' residuals at the current values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dsgec.commands.result import Result
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.calibration import Calibration
from dsgec.model.compiled import Compiled, label
from dsgec.model.failure import Failure
from dsgec.model.static import Static
from dsgec.model.steady_state import closed_form
from dsgec.output.sections import NamedNumbers, Notes, Record, Section, Tabulated
from dsgec.output.tables import Table
from dsgec.solvers.system import EquationLabel
from dsgec.syntax.tree import Command

_TITLE = "Residuals of the static equations"
_ZERO = 1e-10


@dataclass(frozen=True)
class ResidOptions:
    non_zero: bool = False


def run(session: Session, command: Command) -> "ResidResult":
    """Takes the current values, or those of `steady_state_model`. As in Dynare, its parameters stay set."""
    options = session.options(ResidOptions, command)
    compiled = session.program.compiled
    model = session.model
    session.state.need_computed((*model.needed_parameters, *model.variables, *model.shocks))
    session.usage.use(Topic.VALUES)
    calibration = session.steady.values()
    if model.steady_block is None:
        return ResidResult(compiled, calibration, options)
    of_block = closed_form(compiled, calibration)
    if isinstance(of_block, Failure):  # As in Dynare, the file goes on: a later line may mend the values.
        session.warn(replace(of_block.explain().diagnostics[0], severity="warning"))
        undefined = np.full(len(model.variables), np.nan)
        return ResidResult(compiled, replace(calibration, guess=undefined), options)
    session.steady.keep_parameters(of_block)
    return ResidResult(compiled, of_block, options)


@dataclass(frozen=True, eq=False)
class ResidResult(Result):
    compiled: Compiled
    calibration: Calibration
    options: ResidOptions

    def sections(self) -> Iterator[Section]:
        return residual_sections(self.compiled, self.calibration, non_zero=self.options.non_zero)

    def record(self) -> Record:
        pairs = _residuals(self.compiled, self.calibration)
        return {"residuals": {equation.name or str(equation.number): value for equation, value in pairs}}


def residual_sections(
    compiled: Compiled, calibration: Calibration, *, printed: bool = True, non_zero: bool = False
) -> Iterator[Section]:
    """Shows each static equation's residual at the calibration's guess."""
    pairs = _residuals(compiled, calibration)
    if non_zero:
        pairs = [(equation, value) for equation, value in pairs if not abs(value) < _ZERO]
    if pairs:
        numbers = {str(equation): value for equation, value in pairs}
        yield NamedNumbers(_TITLE, numbers, digits=3, printed=printed, reported=False)
    else:
        yield Notes(_TITLE, ["all are zero"], printed=printed, reported=False)
    rows = [(each.number, each.location.line if each.location else 0, each.name) for each, _ in pairs]
    values = np.array([value for _, value in pairs]).reshape(-1, 1)
    table = Table("equation,line,name", rows, ["residual"], values)
    yield Tabulated("Residuals", table, "residuals.csv", printed=False, reported=printed)


def _residuals(compiled: Compiled, calibration: Calibration) -> list[tuple[EquationLabel, float]]:
    equations = Static(compiled, calibration.parameters, calibration.shock_steady_state)
    return list(zip(map(label, equations.written), equations.residuals(calibration.guess).tolist()))
