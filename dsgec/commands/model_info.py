"""`model_info`: the timing of the variables, and the blocks of the static model."""

from collections.abc import Iterator
from dataclasses import dataclass

from dsgec.commands.result import Result
from dsgec.interpreter.session import Session
from dsgec.model import inspection
from dsgec.model.static import Static
from dsgec.output.sections import Notes, Record, Section
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> "TextResult":
    """Describes the model. It needs no steady state, and no values."""
    compiled = session.program.compiled
    state = session.state
    equations = Static(compiled, state.parameters, state.current.u)
    lines = [*inspection.timing(compiled), *inspection.blocks(compiled, equations, state.current.y)]
    return TextResult("Model information", lines, "model_info.txt")


@dataclass(frozen=True, eq=False)
class TextResult(Result):
    title: str
    lines: list[str]
    file: str = ""

    def sections(self) -> Iterator[Section]:
        yield Notes(self.title, self.lines, self.file)

    def record(self) -> Record:
        return {"lines": self.lines}
