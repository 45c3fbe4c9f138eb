"""Carries out the directives, and records where each piece of the result came from."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from dsgec import limits
from dsgec.diagnostics import Diagnostic, Error, Location, Warn, did_you_mean, error, listing, warning
from dsgec.diagnostics.errors import InputError, blaming
from dsgec.syntax.files import Files
from dsgec.syntax.macro import defines as outside
from dsgec.syntax.macro.budget import CHARACTER, FILE_OR_MESSAGE, STATEMENT, Budget
from dsgec.syntax.macro.evaluator import MacroEvaluator
from dsgec.syntax.macro.template import Reader, Statement
from dsgec.syntax.macro.values import described, show, truth, wrong_type
from dsgec.syntax.source import Piece, Source, TextFile


class Expander:
    """One expansion of one model file."""

    def __init__(
        self,
        folder: Path,
        files: Files,
        defines: Mapping[str, object],
        include_dirs: Sequence[Path],
        warn: Warn,
    ) -> None:
        self._files = files
        self._warn = warn
        self._folder = folder
        self._search_path = dict.fromkeys([folder, *map(Path, include_dirs)])
        self._budget = Budget()
        self._reader = Reader(self._budget)
        self._evaluator = MacroEvaluator(outside.values(defines, self._budget), self._budget, warn)
        self._templates: dict[Path, list[Statement]] = {}
        self._open_files: list[str] = []
        self._texts: list[str] = []
        self._pieces: list[Piece] = []
        self._size = 0

    def expand(self, file: TextFile, failures: list[Error] | None = None) -> Source:
        self._open_files.append(file.name)
        try:
            self._run(self._reader.read(file))
            self._warn_of_unused_defines(file)
        except Error as failure:
            if failures is None or not isinstance(failure, InputError):
                raise
            failures.append(failure)
        # A last, empty piece puts the end of the text at the end of the user's file.
        end = Piece(self._size, file, len(file.text), True)
        return Source("".join(self._texts), (*self._pieces, end))

    def _run(self, statements: list[Statement]) -> None:
        for statement in statements:
            try:
                self._budget.spend(STATEMENT)
                self._carry_out(statement)
            except RecursionError:
                cause = (
                    "macro blocks, includes and calls together are past the nesting limit of the interpreter"
                )
                hint = "check that recursion ends, or nest less; this limit cannot be raised"
                raise error("limit", cause, statement.locate(), hint=hint) from None
            except Error:
                with blaming(statement.locate()):
                    raise

    def _carry_out(self, statement: Statement) -> None:
        match statement.word:
            case "text":
                self._write(statement.argument.detail, statement, copied=True)
            case "value":
                self._write(self._text_of(statement), statement, copied=False)
            case "for":
                for _ in self._evaluator.passes(statement.argument, statement.site):
                    self._run(statement.body)
            case "if" | "ifdef" | "ifndef":
                self._run(self._chosen_branch(statement))
            case "define":
                self._evaluator.define(statement.argument, statement.site)
            case "include":
                self._include(statement)
            case "includepath":
                self._search_path[self._folder / self._path_of(statement)] = None
            case "echo":
                self._note(self._text_of(statement), statement)
            case "echomacrovars":
                self._note(
                    "macro variables and functions", statement, self._listing(statement.argument.detail)
                )
            case "error":
                raise error("macro-error", self._text_of(statement))

    def _write(self, text: str, statement: Statement, copied: bool) -> None:
        if text:
            self._pieces.append(Piece(self._size, statement.site.file, statement.start, copied))
            self._texts.append(text)
            self._size += len(text)
            self._budget.check_size(self._size, "the expanded text")

    def _text_of(self, statement: Statement) -> str:
        return show(self._evaluator.value(statement.argument, statement.site), self._budget)

    def _chosen_branch(self, statement: Statement) -> list[Statement]:
        for branch in (statement, *statement.alternatives):
            try:
                if truth(self._evaluator.value(branch.argument, branch.site)):
                    return branch.body
            except Error:
                with blaming(branch.locate()):
                    raise
        return []

    def _path_of(self, statement: Statement) -> Path:
        name = self._evaluator.value(statement.argument, statement.site)
        if not isinstance(name, str):
            raise wrong_type(f"`@#{statement.word}` needs a string, not {described(name)}")
        self._budget.spend(FILE_OR_MESSAGE + len(name))
        return Path(name.replace("\\", "/"))

    def _include(self, statement: Statement) -> None:
        path = self._find(self._path_of(statement), Path(statement.site.file.name).parent)
        self._check_include_depth(str(path))
        if path not in self._templates:
            file = self._files.text(path)
            self._budget.spend(CHARACTER * len(file.text), "the size of the included files")
            self._templates[path] = self._reader.read(file)
        self._open_files.append(str(path))
        self._run(self._templates[path])
        self._open_files.pop()
        if self._texts and not self._texts[-1].endswith("\n"):
            self._write("\n", statement, copied=False)

    def _find(self, name: Path, beside: Path) -> Path:
        # Dynare does not look beside the including file, so that comes last and changes no working model.
        folders = dict.fromkeys([*self._search_path, *([beside] if len(self._open_files) > 1 else [])])
        self._budget.spend(FILE_OR_MESSAGE * len(folders))
        for folder in folders:
            if self._files.exists(folder / name):
                return folder / name
        near = next(filter(None, (self._files.nearest(folder / name) for folder in folders)), None)
        raise error(
            "include-not-found",
            f"cannot find the included file '{name.as_posix()}'",
            hint=f"did you mean '{near}'?" if near else "add its folder with `-I` or `@#includepath`",
            notes=["looked in " + listing(f"'{folder}'" for folder in folders)],
        )

    def _check_include_depth(self, name: str) -> None:
        """Refuses includes that nest too deeply, and names the cycle if there is one.

        A file may include itself behind an `@#if`, so only endless depth proves a cycle.
        """
        if len(self._open_files) <= limits.INCLUDE_DEPTH.value:
            return
        chain = [os.path.normpath(file) for file in (*self._open_files, name)]
        if chain[-1] in chain[:-1]:
            cycle = chain[-2 - chain[-2::-1].index(chain[-1]) :]
            hint = "remove one `@#include` of the cycle, or guard it with `@#ifndef`"
            raise error("include-cycle", f"'{name}' includes itself", notes=[" -> ".join(cycle)], hint=hint)
        limits.INCLUDE_DEPTH.check(len(self._open_files), "this chain of includes")

    def _listing(self, wanted: Sequence[str]) -> list[str]:
        variables = self._evaluator.variables
        functions = self._evaluator.functions
        self._budget.spend(len(wanted) + len(variables) + len(functions))
        lines = []
        for name in wanted or sorted(variables) + sorted(functions):
            if name in variables:
                lines.append(f"{name} = {show(variables[name], self._budget)}")
            elif name in functions:
                lines.append(f"{name}({', '.join(functions[name].parameters)})")
        return lines

    def _note(self, text: str, statement: Statement, lines: Sequence[str] = ()) -> None:
        self._budget.spend(FILE_OR_MESSAGE + STATEMENT * (len(text) + sum(map(len, lines))))
        at = statement.locate()
        self._warn(
            Diagnostic("note", "macro-echo", text, Location(at.file, at.line, at.column), notes=tuple(lines))
        )

    def _warn_of_unused_defines(self, file: TextFile) -> None:
        for name in sorted(self._evaluator.unread - self._reader.names):
            hint = did_you_mean(name, self._reader.names, "to set a parameter, use `--set`")
            cause = f"a value was given for the macro variable `{name}`, which the file does not use"
            self._warn(warning("define-unused", cause, Location(file.name), hint=hint))
