"""The files that skipped statements would have written, so that no command reads an old copy as its data."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from dsgec.diagnostics import Location, Warn, error, warning
from dsgec.matlab.evaluator import MatlabEvaluator
from dsgec.matlab.statements import Statement
from dsgec.matlab.tree import Access, Assignment, Constant, Node
from dsgec.matlab.values import Fault, Unknown, text
from dsgec.syntax.files import DYNARE_DATA_SUFFIXES

# Which argument names the file, and the suffix that it gets if it has none.
_TARGETS = {
    **dict.fromkeys(("save", "dynasave"), (0, ".mat")),
    "datatomfile": (0, ".m"),
    "xlswrite": (0, ".xls"),
    **dict.fromkeys(("csvwrite", "dlmwrite", "fopen", "cd", "chdir"), (0, "")),
    **dict.fromkeys(("writecell", "writematrix", "writetable"), (1, ".txt")),
    **dict.fromkeys(("copyfile", "movefile"), (1, "")),
}
_HINT = "make the file beforehand, as with `dsgec simulate`, and remove this statement"


class _Write(NamedTuple):
    function: str
    at: Location


class Writes:
    """Follows the writes, and the changes of folder, that a file's MATLAB lines have reached."""

    def __init__(self, folder: Path, evaluator: MatlabEvaluator) -> None:
        self._home = self._folder = _normal(folder)
        self._evaluator = evaluator
        self._by_path: dict[Path, _Write] = {}
        self._last_move: _Write | None = None
        self._unnamed: _Write | None = None  # The last one whose file cannot be told.

    def note(self, statement: Statement, doubt: Unknown | None) -> None:
        """Notes the writes in a statement. One with a `doubt` may or may not run."""
        functions = [name for name in statement.names if name in _TARGETS]
        functions = [name for name in functions if name not in self._evaluator.variables]
        if not functions:
            return
        try:
            calls = [call for call in _calls(statement.tree) if call.name in functions]
        except Fault:
            self._unnamed = _Write(functions[0], statement.at)
            return
        for call in calls:
            nodes = call.steps[0].arguments if call.steps else ()
            self._note_call(_Write(call.name, statement.at), [self._word(node, doubt) for node in nodes])

    def note_dynasave(self, following: str, at: Location) -> None:
        """Notes Dynare's own command, from the text that follows its keyword."""
        name = re.match(r"""[\s('"]*([^\s)'";]*)""", following)
        assert name is not None
        self._note_call(_Write("dynasave", at), [name[1]])

    def check(self, name: str, reader: str, warn: Warn) -> None:
        """Refuses a file that would have been written, and warns if it may have been."""
        path = _normal(self._home / name.replace("\\", "/"))
        if self._last_move and self._folder != self._home and not Path(name).is_absolute():
            cause = f"`{reader}` would read {name} in another folder, and dsgec skips this change of folder"
            raise error("matlab-refused", cause, self._last_move.at, hint="give the file's path instead")
        for candidate in (path, *(Path(f"{path}{suffix}") for suffix in DYNARE_DATA_SUFFIXES)):
            if write := self._by_path.get(candidate):
                cause = f"`{reader}` reads {name}, which this `{write.function}` writes, and dsgec skips it"
                raise error("matlab-refused", cause, write.at, hint=_HINT)
        if write := self._unnamed:
            cause = f"dsgec skips this `{write.function}`, and cannot tell whether it changes {name}"
            warn(warning("matlab-not-run", cause, write.at, hint=f"if it does, {_HINT}"))

    def _note_call(self, write: _Write, words: list[str | None]) -> None:
        place, suffix = _TARGETS[write.function]
        if write.function == "save":
            words = [word for word in words if not (word or "").startswith("-")]
        only_reads = write.function == "fopen" and words[1:2] in ([], ["r"], ["rt"], ["rb"])
        if only_reads or len(words) <= place:
            return
        name = words[place]
        if name is None:
            self._unnamed = write
            return
        path = self._path(name)
        if write.function in ("cd", "chdir"):
            self._folder = path
            self._last_move = write
            return
        self._by_path[path if path.suffix else Path(f"{path}{suffix}")] = write
        if write.function in ("copyfile", "movefile") and words[0]:  # The target may be a folder.
            self._by_path[path / self._path(words[0]).name] = write

    def _path(self, name: str) -> Path:
        return _normal(self._folder / name.replace("\\", "/"))

    def _word(self, node: Node, doubt: Unknown | None) -> str | None:
        if doubt is None or isinstance(node, Constant):
            with suppress(Fault):
                return text(self._evaluator.value(node))
        return None


def _normal(path: Path) -> Path:
    return Path(os.path.normcase(os.path.abspath(path)))


def _calls(tree: Node | Assignment) -> Iterator[Access]:
    """Yields each variable or call in a statement. Every node, step and row is a tuple."""
    waiting: list[object] = [tree]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Access):
            yield part
        if isinstance(part, tuple) and not isinstance(part, Constant):
            waiting += part
