"""A model file, read and analysed once, to be run under any number of calibrations."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from dsgec import matlab
from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.specification import Specification, analyse
from dsgec.analysis.system import transform
from dsgec.diagnostics import Diagnostic, Error, Warn, error, ignore
from dsgec.execution import slips
from dsgec.execution.compiled import Compiled
from dsgec.syntax import first_line, macro, tree
from dsgec.syntax.files import Files
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.parser import parse
from dsgec.syntax.source import Source, TextFile

PATH_SOLVERS = frozenset(
    {"simul", "perfect_foresight_solver", "perfect_foresight_with_expectation_errors_solver"}
)
SOLVERS = PATH_SOLVERS | {"stoch_simul", "extended_path"}

# These hold for the whole file, so a mistake in one counts wherever it stands.
_GLOBAL = {"var", "varexo", "model", "steady_state_model", "model_replace", "model_remove", "change_type"}
# These add equations or variables, so the model as written need not be complete.
_COMPLETES_MODEL = {
    "ramsey_model",
    "ramsey_policy",
    "discretionary_policy",
    "occbin_constraints",
    "pac_model",
}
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
    origin: Origin
    source: Source
    statements: Sequence[tree.Statement | tree.Native]
    model: Specification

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

    def has(self, keyword: str) -> bool:
        return any(isinstance(s, tree.Command) and s.keyword == keyword for s in self.statements)

    def refuse_mistakes(self, until: frozenset[str] = frozenset()) -> None:
        """Raises every syntax error up to the first of these commands, or in the whole file."""
        _refuse_mistakes(self.statements, self.source, until)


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
        solve = next((i for i, s in enumerate(statements) if getattr(s, "keyword", "") in SOLVERS), None)
        if solve is None or failure.code == "macro-error":
            raise failure
        statements = (*statements[: solve + 1], tree.Broken(len(source.text), "", failure.diagnostics))
    before_solving = list(takewhile(lambda each: getattr(each, "keyword", "") not in SOLVERS, statements))
    try:
        _refuse_mistakes(statements, source, SOLVERS)
    except Error as failure:
        raise _misspelt_shocks(before_solving, source) or failure from None
    try:
        return Program(origin, source, statements, analyse(statements, source, warn))
    except Error as failure:
        for statement in statements:
            if isinstance(statement, tree.Command) and statement.keyword in _COMPLETES_MODEL:
                raise refusal(statement, source) from None
        misspelt = slips.misspelt_keyword(before_solving, source)
        raise misspelt or slips.blame_declarations(failure, statements, source) from None


def _misspelt_shocks(statements: slips.Statements, source: Source) -> Error | None:
    """After a misspelt `shocks`, the first mistake is a `var e = 1;` or a `periods 1:4;` outside a block."""
    for index, statement in enumerate(statements):
        if isinstance(statement, tree.Broken):
            is_shock_line = statement.keyword in ("var", "periods")
            return slips.misspelt_keyword(statements[:index], source) if is_shock_line else None
    return None


def refusal(command: tree.Command, source: Source) -> Error:
    area = KEYWORDS[command.keyword].summary.rstrip(".")
    hint = _ADVICE.get(command.keyword, "run this part in Dynare, or put it inside `@#if 0` and `@#endif`")
    at = source.locate(command.at, len(command.keyword))
    return error(
        "unsupported", f"`{command.keyword}` is not supported", at, hint=hint, notes=[f"area: {area}"]
    )


def _refuse_mistakes(
    statements: Sequence[tree.Statement | tree.Native], source: Source, until: frozenset[str]
) -> None:
    report, is_past = ErrorCollector(source, ignore), False
    for statement in statements:
        if isinstance(statement, tree.Broken) and (not is_past or statement.keyword in _GLOBAL):
            report.add(statement.errors)
        is_past |= isinstance(statement, tree.Command | tree.Broken) and statement.keyword in until
    report.stop_on_errors()
