"""The `write_latex_*` commands: the equations, the names or the parameters as LaTeX."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from dsgec.analysis.specification import Specification
from dsgec.arrays import Numbers
from dsgec.commands.result import Result
from dsgec.interpreter.session import Session
from dsgec.output.sections import Attachment, Record, Section
from dsgec.syntax.tree import Command


@dataclass(frozen=True)
class LatexOptions:
    write_equation_tags: bool = False


def run(session: Session, command: Command) -> "LatexResult":
    """Notes the parameters' values. The files are named after the command."""
    options = session.options(LatexOptions, command)
    name = command.keyword.removeprefix("write_latex_")
    return LatexResult(session.model, name, session.parameters(), options)


@dataclass(frozen=True, eq=False)
class LatexResult(Result):
    model: Specification
    name: str
    parameters: Numbers
    options: LatexOptions

    def sections(self) -> Iterator[Section]:
        for file, content in self._files().items():
            yield Attachment(file, partial(list, [content]), folder="latex/")

    def record(self) -> Record:
        return {"latex": self._files()[f"{self.name}_content.tex"].decode()}

    def _files(self) -> dict[str, bytes]:
        from dsgec.output.latex.files import latex_files

        return latex_files(self.model, self.name, self.parameters, with_tags=self.options.write_equation_tags)
