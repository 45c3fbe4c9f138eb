"""Runs a `.m` file that defines data, in a workspace of its own, which has no model."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Location, ignore
from dsgec.matlab import classes
from dsgec.matlab.blocks import structure
from dsgec.matlab.effects import Effects
from dsgec.matlab.statements import Statement
from dsgec.matlab.tree import Access
from dsgec.matlab.values import Fault, Unknown, Value, text
from dsgec.matlab.workspace import Workspace
from dsgec.syntax.files import Files
from dsgec.syntax.source import Source, TextFile
from dsgec.syntax.tree import Native

_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
# A quote straight after a name or a bracket is a transpose, and opens no string.
_STRING_OR_COMMENT = re.compile(
    r"""'(?<![\w)\]}.']')(?:[^'\n]|'')*+' | "[^"\n]*+" | \.\.\.[^\n]*+
    | (?P<comment>[%\#][^\n]*+)""",
    re.VERBOSE,
)
_COMMENT_AFTER_CONTINUATION = re.compile(r"(\.\.\.[^\n]*+)((?:\n[ \t]*+%[^\n]*+)++)")


class Outcome(NamedTuple):
    """What a data file leaves behind."""

    variables: dict[str, Value]  # Unknown where they could not be computed.
    assigned: dict[str, Location]  # The last statement that set each.
    doubt: Unknown | None  # A statement that was not run, and may have changed any of them.


def run_data_file(
    path: Path, files: Files, at: Location | None, readers: Mapping[str, Callable[..., Value]]
) -> Outcome:
    """Runs a MATLAB script for its variables.

    Args:
        path: The script. The files that it loads are looked for beside it.
        files: Reads them all.
        at: The place that asks for the script, for an error's message.
        readers: Further functions that the script may call. Each gives its first output only.

    Returns:
        The variables at the script's end.
    """
    file = files.text(path, at)
    source = Source.plain(file)
    host = _NoModel()
    workspace = _DataWorkspace(host, source, path.parent, files, ignore)
    return Outcome(workspace.variables_after(file, readers), workspace.assigned, host.doubt)


def _without_comments(code: str) -> str:
    """Turns comments into spaces, so that all else keeps its offset."""
    pieces = []
    done = 0
    depth = 0
    for mark in _BLOCK_MARK.finditer(code):
        if mark[1] == "{":
            if depth == 0:
                pieces.append(code[done : mark.start()])
                done = mark.start()
            depth += 1
        elif depth > 0:
            depth -= 1
            pieces.append(_blank(code[done : mark.end()]))
            done = mark.end()
    pieces.append(_blank(code[done:]) if depth else code[done:])
    # A line of comment does not end a row that `...` has continued.
    joined = _COMMENT_AFTER_CONTINUATION.sub(lambda match: match[1] + " " * len(match[2]), "".join(pieces))
    return _STRING_OR_COMMENT.sub(lambda match: _blank(match[0]) if match["comment"] else match[0], joined)


def _blank(code: str) -> str:
    return "\n".join(" " * len(line) for line in code.split("\n"))


class _DataEffects(Effects):
    """Only variables matter in a data file, and a function cannot change those of its caller."""

    _has_globals = False  # Through these it can.

    def carry_out(self, statement: Statement, doubt: Unknown | None = None) -> None:
        self._has_globals |= statement.head == "global"
        super().carry_out(statement, doubt)

    def check_calls(self, names: Collection[str], at: Location) -> None:
        reaching_out = classes.WITH_EFFECT | classes.WRITERS
        super().check_calls([name for name in names if name in reaching_out or self._has_globals], at)

    def note_foreign_routine(self, name: str, at: Location) -> None:
        if self._has_globals:
            super().note_foreign_routine(name, at)

    def _unknown_call(self, statement: Statement) -> None:
        name = statement.head
        if self._has_globals or name in classes.WITH_EFFECT or not _passes_arguments(statement):
            super()._unknown_call(statement)
            return
        self.check_calls(statement.names, statement.at)
        self.disk.changed = Unknown(statement.at, f"`{name}` is skipped, and may change what `load` finds")


def _passes_arguments(statement: Statement) -> bool:
    """Tells a call of a function, as in `draw(y)`, from one of a script and from a mistake."""
    try:
        tree = statement.tree
    except Fault:
        return False
    if statement.is_command or not isinstance(tree, Access):
        return False
    return len(tree.steps) == 1 and tree.steps[0].kind == "(" and bool(tree.steps[0].arguments)


class _DataWorkspace(Workspace):
    effects_class = _DataEffects

    def variables_after(
        self, file: TextFile, readers: Mapping[str, Callable[..., Value]]
    ) -> dict[str, Value]:
        """Runs the file, and gives its variables."""
        self._evaluator.functions |= {name: self._on_unchanged_disk(read) for name, read in readers.items()}
        self._evaluator.functions["dates"] = _date
        self._effects.first_output_only = frozenset(readers)
        for _ in self.run(structure([Native(0, _without_comments(file.text))], self._source)):
            pass  # Nothing is yielded, as all is MATLAB.
        return self._effects.variables

    def _on_unchanged_disk(self, reader: Callable[..., Value]) -> Callable[..., Value]:
        """Keeps a reader from a file that a skipped statement may have written."""

        def read(name: Value, *arguments: Value) -> Value:
            self._effects.disk.check_unchanged(text(name))
            return reader(name, *arguments)

        return read


def _date(written: Value) -> Value:
    """Stands in for Dynare's `dates`. The result is a struct, so that arithmetic on it is refused."""
    return {"date": text(written)}


class _NoModel:
    """The host of a data file: it has nothing to read, and nothing written to it matters."""

    def __init__(self) -> None:
        self.doubt: Unknown | None = None

    def spoil(self, why: Unknown) -> None:
        self.doubt = self.doubt or why

    def parameter_names(self) -> Sequence[str]:
        return ()

    def shock_names(self) -> Sequence[str]:
        return ()

    def get_parameter(self, name: str) -> float | Unknown:
        raise Fault("a data file has no parameters")

    def get_covariance(self) -> Array:
        return np.zeros((0, 0))

    def read(self, path: str) -> object | None:
        return None

    def steady_state(self) -> Array | None:
        return None

    def simulated_paths(self) -> Array | None:
        return None

    def responses(self) -> Mapping[str, Array | None]:
        return {}

    def set_parameter(self, name: str, value: float | Unknown, at: Location) -> None:
        pass

    def set_covariance(self, matrix: Array, at: Location) -> None:
        pass

    def set_option(self, path: str, value: object, at: Location) -> Unknown | None:
        return None

    def write(self, path: str, value: object, at: Location) -> Unknown | None:
        return None

    def set_seed(self, seed: int) -> None:
        pass
