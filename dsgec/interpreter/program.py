"""A model file, read and analysed once, to be run under any number of calibrations."""

import hashlib
import math
import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from dsgec import matlab
from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.specification import Specification, analyse
from dsgec.analysis.system import transform
from dsgec.diagnostics import Diagnostic, Error, Location, Warn, did_you_mean, error, ignore, warning
from dsgec.interpreter import slips
from dsgec.model.compiled import Compiled
from dsgec.syntax import first_line, macro, tree
from dsgec.syntax.files import Files
from dsgec.syntax.keywords import KEYWORDS, SOLVERS, Role
from dsgec.syntax.parser import parse
from dsgec.syntax.source import Source, TextFile

_ENDS_OF_JOBS = SOLVERS | {Role.ESTIMATION}  # No mistake below the first of these may stop such a job.
_ADVICE = {"sigma_e": "give the variances and covariances in a `shocks` block"}


@dataclass(frozen=True, eq=False)
class Origin:
    """All that is needed to read a model again."""

    file: TextFile
    path: Path | None  # None for text that came from no file.
    files: Files = field(default_factory=Files)
    defines: Mapping[str, object] = field(default_factory=dict)
    include_dirs: tuple[Path, ...] = ()

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()


@dataclass(frozen=True, eq=False)
class Program:
    """A file's statements, and the model that they describe."""

    origin: Origin
    source: Source
    statements: Sequence[tree.Statement | tree.Native]
    model: Specification
    recipes: dict[frozenset[str], Any] = field(default_factory=dict, init=False)  # See `runner.recipe`.

    @cached_property
    def script(self) -> matlab.Script[tree.Statement]:
        return matlab.structure(self.statements, self.source)

    @cached_property
    def compiled(self) -> Compiled:
        return Compiled(transform(self.model))

    @cached_property
    def compiled_for_paths(self) -> Compiled:
        system = transform(self.model, certain=True)
        return self.compiled if system.residuals == self.compiled.system.residuals else Compiled(system)

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the text after macro expansion."""
        return hashlib.sha256(self.source.text.encode("utf-8", "surrogatepass")).hexdigest()

    @cached_property
    def helper_names(self) -> frozenset[str]:
        """Undeclared names that MATLAB lines assign, as in `size = 0.2;`."""
        lines = (statement.text for statement in self.statements if isinstance(statement, tree.Native))
        return frozenset(
            name for line in lines for name in re.findall(r"(?:^|[;,\n])\s*(\w+)\s*=(?!=)", line)
        )

    @cached_property
    def commands(self) -> tuple[tree.Command, ...]:
        return tuple(statement for statement in self.statements if isinstance(statement, tree.Command))

    @cached_property
    def read_by_matlab(self) -> frozenset[str]:
        """The words in MATLAB lines, but for the names that `set_param_value` is told to set."""
        lines = (each.text for each in self.statements if isinstance(each, tree.Native))
        rests = (re.sub(r"set_param_value\s*\(\s*['\"]\w+['\"]", "", line) for line in lines)
        return frozenset(word for rest in rests for word in re.findall(r"\w+", rest))

    def above(self, command: tree.Command) -> list[tree.Statement | tree.Native]:
        """Lists the statements above a command, which is all of them for one that the file does not have."""
        return [each for each in self.statements if each.at < command.at or not command.at]

    def matlab_after(self, place: Location) -> list[tree.Native]:
        """Lists the lines of MATLAB below a place, and those in other files."""
        lines = (each for each in self.statements if isinstance(each, tree.Native))
        located = ((each, self.source.locate(each.at + len(each.text) - 1)) for each in lines)
        return [each for each, end in located if end.file != place.file or end.line > place.line]

    def matlab_words(self, before: float = math.inf) -> frozenset[str]:
        """Lists the words in the lines of MATLAB that start before this offset."""
        return matlab.mentioned_names([each for each in self.statements if each.at < before])

    def first(self, roles: Container[Role]) -> tree.Command | None:
        """Finds the first command in the text that has one of these roles."""
        return next((command for command in self.commands if role_of(command) in roles), None)

    @cached_property
    def read_names(self) -> frozenset[str]:
        """The names that some statement or line of MATLAB may read. `#` locals do not count."""
        names = set(self.matlab_words())
        pending: list[object] = [each for each in self.statements if not isinstance(each, tree.Native)]
        while pending:
            node = pending.pop()
            if isinstance(node, tree.Name | tree.Call):
                names.add(node.name)
            elif isinstance(node, tree.Native):
                names.update(re.findall(r"\w+", node.text))
            elif isinstance(node, tree.Option) and isinstance(node.value, str):  # An `mcp` tag.
                names.update(re.findall(r"\w+", node.value))
            if isinstance(node, tree.Block) and node.keyword == "model":
                pending += (item for item in node.items if isinstance(item, tree.Equation))
            elif isinstance(node, tuple | dict):
                pending += node.values() if isinstance(node, dict) else node
        return frozenset(names)

    def check_settable(self, name: str, warn: Warn) -> None:
        """Refuses to pin what is no parameter or helper value, and warns of one that nothing reads."""
        if name in self.model.used_parameters:
            return
        kind = self.model.kind(name)
        if kind == "parameters" and self.read_names.isdisjoint((name, "params")):
            at = self.source.locate(self.model.symbols[name].at, len(name))
            cause = f"the value given for `{name}` has no effect: no equation or statement uses it"
            warn(warning("ignored-flag", cause, at, hint="check that this is the parameter you mean"))
        if kind != "parameters" and (kind or name not in self.helper_names):
            advice = "only parameters and assigned helper values can be set"
            hint = did_you_mean(str(name), self.model.parameters, advice)
            raise error("bad-argument", f"`{name}` is not a parameter of this model", hint=hint)

    def refuse_mistakes(self) -> None:
        """Raises every syntax error in the whole file."""
        _refuse_mistakes(self.statements, self.source, (), uses_data=self.uses_data)

    @cached_property
    def uses_data(self) -> bool:
        """Whether the file estimates or smooths."""
        return any(role_of(statement) is Role.ESTIMATION for statement in self.statements)


def role_of(statement: tree.Statement | tree.Native) -> Role | None:
    """Looks up a statement's role. An assignment or a line of MATLAB has none."""
    row = KEYWORDS.get(getattr(statement, "keyword", ""))
    return row.role if row else None


def read(origin: Origin, warn: Warn) -> Program:
    """Expands, parses and analyses a file."""
    nested_ranges: list[Diagnostic] = []

    def hold_back(diagnostic: Diagnostic) -> None:
        if diagnostic.code == "macro-nested-range":
            nested_ranges.append(diagnostic)
        else:
            warn(diagnostic)

    try:
        return _read(origin, hold_back)
    except Error as failure:
        blamed = slips.blame_nested_range(failure, nested_ranges[0]) if nested_ranges else None
        if blamed is None:
            raise
        del nested_ranges[0]
        raise blamed from None
    finally:
        for diagnostic in nested_ranges:
            warn(diagnostic)


def _read(origin: Origin, warn: Warn) -> Program:
    failures: list[Error] = []
    defines, include_dirs = first_line.macro_options(origin.file, origin.folder)
    source = macro.expand(
        origin.file,
        folder=origin.folder,
        files=origin.files,
        defines={**defines, **origin.defines},
        include_dirs=(*origin.include_dirs, *include_dirs),
        warn=warn,
        failures=failures,
    )
    statements = parse(source)
    for failure in failures:  # Past the first solve, a macro's mistake counts only in a whole run.
        solve = next((i for i, s in enumerate(statements) if role_of(s) in _ENDS_OF_JOBS), None)
        if solve is None or failure.code == "macro-error":
            raise failure
        statements = (*statements[: solve + 1], tree.Broken(len(source.text), "", failure.diagnostics))
    before_solving = list(takewhile(lambda each: role_of(each) not in _ENDS_OF_JOBS, statements))
    try:
        _refuse_mistakes(statements, source, _ENDS_OF_JOBS, uses_data=False)
    except Error as failure:
        raise _misspelt_shocks(before_solving, source) or failure from None
    try:
        return Program(origin, source, statements, analyse(statements, source, warn))
    except Error as failure:
        for statement in statements:
            if isinstance(statement, tree.Command) and KEYWORDS[statement.keyword].completes_model:
                raise refusal(statement, source) from None
        misspelt = slips.misspelt_keyword(before_solving, source)
        raise misspelt or slips.blame_declarations(failure, statements, source) from None


def _misspelt_shocks(statements: slips.Statements, source: Source) -> Error | None:
    """Blames a misspelt `shocks` if the first mistake is a `var e = 1;` or a `periods 1:4;` outside it."""
    for index, statement in enumerate(statements):
        if isinstance(statement, tree.Broken):
            is_shock_line = statement.keyword in ("var", "periods")
            return slips.misspelt_keyword(statements[:index], source) if is_shock_line else None
    return None


def refusal(command: tree.Command, source: Source) -> Error:
    """Makes the error for a command that dsgec does not support."""
    area = KEYWORDS[command.keyword].summary.rstrip(".")
    hint = _ADVICE.get(command.keyword, "run this part in Dynare, or put it inside `@#if 0` and `@#endif`")
    at = source.locate(command.at, len(command.keyword))
    return error(
        "unsupported", f"`{command.keyword}` is not supported", at, hint=hint, notes=[f"area: {area}"]
    )


def _is_contained(broken: tree.Broken) -> bool:
    """Tells whether a mistake stays within a statement that prepares or does work on data."""
    if role_of(broken) not in (Role.ESTIMATION_SETUP, Role.ESTIMATION):
        return False
    runs_on = "missing-end" if KEYWORDS[broken.keyword].form == "block" else "missing-semicolon"
    return all(mistake.code != runs_on for mistake in broken.errors)


def _refuse_mistakes(
    statements: Sequence[tree.Statement | tree.Native],
    source: Source,
    until: Container[Role],
    *,
    uses_data: bool,
) -> None:
    """Raises the mistakes up to the first of these commands, and those in the model wherever they stand."""
    errors = ErrorCollector(source, ignore)
    is_past = False
    for statement in statements:
        role = role_of(statement)
        is_needed = not is_past or role is Role.MODEL
        if isinstance(statement, tree.Broken) and is_needed and (uses_data or not _is_contained(statement)):
            errors.add(statement.errors)
        is_past |= role in until
    errors.stop_on_errors()
