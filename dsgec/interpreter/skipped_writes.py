"""Keeps a command from reading an old copy of a file that a skipped statement would have written."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

from dsgec.diagnostics import error
from dsgec.interpreter.program import Program
from dsgec.matlab.classes import WRITERS
from dsgec.syntax import tree

_DYNARE_WRITERS = ("dynasave", "dynatype")
_WRITERS = "|".join(sorted({*WRITERS, *_DYNARE_WRITERS, "save"}))
_CALL = re.compile(rf"(?:^|[;,=])[ \t]*({_WRITERS})\b(?![ \t]*[=.])([^;\n]*)", re.M)
_COMMENT = re.compile(r"^[ \t]*%.*", re.M)
_COMPUTED_NAME = re.compile(r"""\s*\(\s*[^\s'"]""")
_OF_DATA = ("save", "datatomfile", "csvwrite", "dlmwrite", "xlswrite")  # Their first argument is the file.


def refuse_skipped_write(program: Program, command: tree.Command, name: str) -> None:
    """Refuses a file that a statement above the command writes, or may write under a computed name."""
    stem = PurePosixPath(name.replace("\\", "/")).stem
    mention = re.compile(rf"(?<!\w){re.escape(stem)}(?!\w)", re.I)
    is_named_here = any(option.value == name for option in command.options.values())
    for offset, writer, arguments in _writes(program, command):
        may_be_any = writer in ("cd", "chdir") or (writer in _OF_DATA and _COMPUTED_NAME.match(arguments))
        if mention.search(arguments) or (may_be_any and is_named_here):
            cause = f"`{command.keyword}` reads {name}, which this `{writer}` may change, and dsgec skips it"
            hint = "make the file beforehand, as with `dsgec simulate`, and remove this statement"
            raise error("matlab-refused", cause, program.source.locate(offset, len(writer)), hint=hint)


def _writes(program: Program, command: tree.Command) -> Iterator[tuple[int, str, str]]:
    """Yields the offset, the name and the arguments of each call above a command that writes files."""
    text = program.source.text
    for statement in program.statements:
        if statement.at >= command.at > 0:
            return
        if isinstance(statement, tree.Native):
            code = _COMMENT.sub(lambda comment: " " * len(comment[0]), statement.text)
        elif isinstance(statement, tree.Command) and statement.keyword in _DYNARE_WRITERS:
            code = text[statement.at : text.find(";", statement.at)]
        else:
            continue
        for call in _CALL.finditer(code):
            yield statement.at + call.start(1), call[1], call[2]
