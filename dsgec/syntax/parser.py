"""Reads a whole file into statements. A mistake spoils one statement, and the rest are still read."""

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

from lark import UnexpectedInput

from dsgec import limits
from dsgec.diagnostics import Diagnostic, Error, Fix, closest
from dsgec.diagnostics.errors import blaming
from dsgec.syntax import mistakes, observed, options, repeats, size, tree
from dsgec.syntax.builder import ShockLine, build
from dsgec.syntax.keywords import ALIASES, FREE_OPTIONS, KEYWORDS
from dsgec.syntax.scanner import Chunk, Scanner
from dsgec.syntax.source import Source

_ITEM_RULES = {
    "model": "model_item",
    "model_replace": "model_item",
    "shocks": "shock_item",
    "mshocks": "shock_item",
    "heteroskedastic_shocks": "shock_item",
    "homotopy_setup": "homotopy_item",
    "estimated_params": "estimated_item",
    "estimated_params_init": "estimated_item",
    "estimated_params_bounds": "estimated_item",
    "estimated_params_remove": "estimated_item",
    "observation_trends": "trend_item",
    "shock_groups": "group_item",
}
_SELECTING = ("model_remove", "model_replace")
# Commands that nobody would take for a name, when one starts a line.
_NEVER_NAMES = (
    "steady",
    "check",
    "resid",
    "stoch_simul",
    "varobs",
    "predetermined_variables",
    "perfect_foresight_setup",
    "perfect_foresight_solver",
)
_SWALLOWED_END = re.compile(r"[\w),:][^\S\n]*\n\s*(end)\s*\Z", re.I)
_TAG_KINDS = {"endogenous": "var", "exogenous": "varexo", "parameter": "parameters"}
_MATLAB_ONLY = re.compile(r"[\[{':~&|]|\.[*/^(]|\)\s*\.")
_ONLY_TAGS = re.compile(r"(\[(?:'[^']*'|[^\]'])*\]\s*)+")
_AFTER_OPTIONS = re.compile(r"""\s*+(?:\((?:'[^']*'|\([^()]*\)|[^()'])*+\)|(?!\())(?:\s*[,:])?\s*""")
# Some Dynare commands are MATLAB functions, which need no semicolon at the end of a line.
_MATLAB_FUNCTIONS = ("resid", "write_latex", "collect_latex_files", "print_bytecode")
_BARE_CALL = re.compile(r"[ \t]*(\([ \t]*\d?[ \t]*\))?(?=[ \t]*(\n|%|//|$))")
_PARENTHESIS = re.compile(r"[()]")


def parse(source: Source, *, all_branches: bool = False) -> tuple[tree.Statement | tree.Native, ...]:
    """Reads a file's text into statements.

    Args:
        source: The text, after macro expansion.
        all_branches: Whether the text holds every branch of each `@#if`, as the editor reads it. Then
            the same thing may well be given twice, and only the form of each statement is checked.

    Returns:
        The statements in order, with a `Native` for MATLAB and a `Broken` for each one with a mistake.
    """
    if excess := size.excess(source):
        usable = Source(source.text[: excess.usable], source.pieces)
        too_large = tree.Broken(excess.usable, "", excess.failure.diagnostics)
        return (*_Parser(usable, all_branches).statements(), too_large)
    statements = tuple(_Parser(source, all_branches).statements())
    return statements if all_branches else tuple(observed.break_unobserved(statements, source))


class _Parser:
    def __init__(self, source: Source, all_branches: bool) -> None:
        self.source = source
        self.all_branches = all_branches
        self.scanner = Scanner(source)
        self.declared: set[str] = set()
        self.on_the_fly: list[tree.Declaration] = []
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []

    def statements(self) -> Iterator[tree.Statement | tree.Native]:
        while True:
            at = self.scanner.position
            keyword = ""
            statement = None
            try:
                if not self.scanner.more():
                    return
                at = self.scanner.position
                (word, following) = self.scanner.peek()
                keyword = self._keyword(word, following)
                statement = self._statement(keyword) if keyword else self._other(word, following)
            except Error as failure:
                self.errors += failure.diagnostics
            for declaration in (*self.on_the_fly, statement):
                if isinstance(declaration, tree.Declaration):
                    self.declared.update(name.name for name in declaration.names)
            yield from self.on_the_fly
            if self.errors:
                listed = self.scanner.text[at + len(keyword) : self.scanner.position]
                words = re.findall(r"\w+", listed) if keyword == "varobs" else ()
                yield tree.Broken(at, keyword, tuple(self.errors), tuple(words))
            elif statement:
                yield statement
            self.on_the_fly = []
            self.errors = []
            self.warnings = []

    def _keyword(self, word: str, following: str) -> str:
        keyword = ALIASES.get(word.lower(), word.lower())
        if keyword not in KEYWORDS or (word in self.declared and following[:1] == "="):
            return ""
        is_variable = following[:1] in ("=", ".", "{") and keyword not in ("periods", "sigma_e")
        if keyword == "sigma_e" and not re.match(r"\w+\s*=\s*\[", self._ahead()):
            return ""
        return (
            "" if is_variable or (keyword == "data" and "=" not in self._ahead().split(")")[0]) else keyword
        )

    def _ahead(self) -> str:
        return self.scanner.text[self.scanner.position : self.scanner.position + 200]

    def _other(self, word: str, following: str) -> tree.Assignment | tree.Native | None:
        """Reads a line that starts with no keyword.

        As in Dynare, it is MATLAB unless it assigns to a declared name.
        """
        if word not in self.declared or following[:1] != "=" or following == "==":
            return tree.Native(*self.scanner.matlab_line()[:2])
        start = self.scanner.position
        chunk = self.scanner.statement()
        assignment = self._build(chunk, "assignment")
        if self.errors and self.errors[0].code != "missing-semicolon" and _MATLAB_ONLY.search(chunk.text):
            self.errors = []
            value = chunk.text.index("=") + 1
            return tree.Assignment(start, word, tree.Native(start + value, chunk.text[value:]))
        return assignment

    def _statement(self, keyword: str) -> tree.Statement | tree.Native | None:
        at = self.scanner.position
        spec = KEYWORDS[keyword]
        self.scanner.position += len(self.scanner.peek()[0])
        if keyword.startswith(_MATLAB_FUNCTIONS) and (call := _BARE_CALL.match(self._ahead())):
            self.scanner.position += call.end()
            return tree.Command(at, keyword, {})
        head = self.scanner.statement()
        if keyword == "verbatim":
            body = self.scanner.verbatim()
            if not body.closed:
                self._missing_end(at, keyword, len(self.source.text))
            return tree.Native(body.at, body.text)
        if spec.support != "carried out":
            if spec.form == "block":
                list(self._block_chunks(at, keyword))
            elif spec.support == "skipped":
                head = self._cut_at_keyword(head)
                self._cut_at_assignment(head)
            return tree.Command(at, keyword, {})
        if keyword == "periods":
            length = tree.Option(at, "periods", head._replace(text=head.text.replace("=", " ")))
            return tree.Command(at, keyword, self._options("simul", [length]))
        head = self._cut_at_keyword(head) if spec.form != "block" else self._cut_after_options(keyword, head)
        if keyword == "model_comparison":
            given, models = self._build(head, "comparison_command") or ([], ())
            return tree.Command(at, keyword, self._options(keyword, given), models=tuple(models))
        if keyword in _SELECTING:
            chosen = self._selection(head)
            names = ()
        else:
            rule = "declaration" if spec.form == "declaration" else "command"
            given, names = self._build(head, rule) or ([], ())
            chosen = self._options(keyword, given)
            if keyword not in FREE_OPTIONS:
                self._note_repeats(repeats.in_options(keyword, given, self.source))
        if spec.form == "declaration":
            if self.errors:  # The names still count, or their assignments would be read as MATLAB.
                self.declared.update(re.findall(r"\w+", head.text))
            return tree.Declaration(at, keyword, chosen, names)
        if spec.form == "command":
            return tree.Command(at, keyword, chosen, names, tuple(self.warnings))
        block = tree.Block(at, keyword, chosen, tuple(self._items(at, keyword)))
        self._note_repeats(repeats.in_block(block, self.source))
        return block._replace(warnings=tuple(self.warnings))

    def _note_repeats(self, diagnostics: Iterable[Diagnostic]) -> None:
        if self.all_branches:
            return
        for diagnostic in diagnostics:
            if diagnostic.severity == "error":
                self.errors.append(diagnostic)
            else:
                self.warnings.append(diagnostic)

    def _cut_at_keyword(self, head: Chunk) -> Chunk:
        """Ends a statement that lacks its semicolon at the next line that starts with a keyword.

        A list of names would otherwise swallow the next statement whole.
        """
        for line in re.finditer(r"\n\s*(\w+)(?=\s*(\S?))", head.text):
            word = line[1]
            spec = KEYWORDS.get(ALIASES.get(word, word))
            is_clear = spec and (spec.form != "command" or word in _NEVER_NAMES)
            before = head.text[: line.start()] if is_clear else ""
            if is_clear and before.count("(") == before.count(")") and line[2] not in (",", "$"):
                return self._end_early(head, line.start(1))
        return head

    def _cut_at_assignment(self, head: Chunk) -> None:
        """Ends a skipped command that lacks its semicolon at the next line that is an assignment.

        Such a command is not parsed, so it would otherwise hide that line.
        """
        for line in re.finditer(r"\n[ \t]*(\w+)[ \t]*=(?!=)", head.text):
            if head.text.count("(", 0, line.start()) == head.text.count(")", 0, line.start()):
                self._end_early(head, line.start(1))
                return

    def _cut_after_options(self, keyword: str, head: Chunk) -> Chunk:
        """Ends a block's head after its options. Anything that follows is the block's first line."""
        bare = re.fullmatch(r"(?:[ \t]+|[ \t]*[\[{])(\w+)[\]})]?\s*", head.text)
        if bare and bare[1] in KEYWORDS[keyword].options:
            hint = f"write `{keyword}({bare[1]});`"
            self._report("syntax", "options go in parentheses", head.at + bare.start(1), hint)
            return head._replace(text="")
        rest = _AFTER_OPTIONS.match(head.text)
        return self._end_early(head, rest.end()) if rest and rest.end() < len(head.text) else head

    def _end_early(self, chunk: Chunk, resume: int) -> Chunk:
        self.errors.append(mistakes.missing_semicolon(self.source, chunk, resume))
        self.scanner.position = chunk.at + resume
        text = chunk.text[:resume].rstrip()
        return Chunk(chunk.at, text[:-1] if text.endswith(mistakes.STRAY_ENDINGS) else text)

    def _build(self, chunk: Chunk, start: str) -> Any:
        self._check_nesting(chunk)
        try:
            built = build(chunk, start, self.on_the_fly)
        except UnexpectedInput as failure:
            offset = mistakes.failing_offset(chunk, failure)
            resume = mistakes.next_statement(chunk, start, offset)
            if resume:
                return self._build(self._end_early(chunk, resume), start)
            self.errors.append(mistakes.explain(self.source, chunk, start, offset))
            return None
        if not chunk.closed:
            self._end_early(chunk, len(chunk.text))
        return built

    def _check_nesting(self, chunk: Chunk) -> None:
        if chunk.text.count("(") > 30:
            depth = max(accumulate(1 if mark == "(" else -1 for mark in _PARENTHESIS.findall(chunk.text)))
            limits.NESTING.check(depth, f"nesting of {depth:,} parentheses", self.source.locate(chunk.at))
            # Each level of parentheses costs the later stages a few frames.
            sys.setrecursionlimit(max(sys.getrecursionlimit(), 600 + 12 * depth))

    def _selection(self, head: Chunk) -> tree.Options:
        """Reads the selectors of `model_remove` or `model_replace`, as one option each.

        An option's value holds the tags that an equation must all have.
        """
        chosen = {}
        for index, (at, name, value) in enumerate(self._build(head, "selection") or ()):
            if value is None:
                tags = {"name": name}
            elif isinstance(value, Chunk):
                tags = {name.lower(): options.convert("text", value.text)}
            else:
                tags = {tag.name.lower(): tag.value for tag in value}
            chosen[str(index)] = tree.Option(at, name, tags)
        return chosen

    def _options(self, keyword: str, given: list[tree.Option]) -> tree.Options:
        if keyword in FREE_OPTIONS:
            texts = (o._replace(value=o.value and options.convert("text", o.value.text)) for o in given)
            return {str(index): option for index, option in enumerate(texts)}
        chosen = {}
        known = KEYWORDS[keyword].options
        for at, written, value in given:
            name = written.lower()
            place = self.source.locate(at, len(written))
            if name not in known:
                near = closest(name, known)
                hint = f"did you mean `{near}`?" if near else "see docs/reference.md for its options"
                cause = f"`{keyword}` has no option `{written}`"
                fix = Fix(place, near) if near else None
                self.errors.append(Diagnostic("error", "unknown-option", cause, place, hint, (), fix))
                continue
            kind = known[name].kind
            try:
                with blaming(place):
                    is_tree = kind == "expression" and value
                    typed = (
                        self._build(value, kind) if is_tree else options.convert(kind, value and value.text)
                    )
                chosen[name] = tree.Option(at, name, typed)
            except ValueError:
                hint = "for a value set earlier, use a macro: `@#define n = 20`, then `@{n}`"
                is_name = value and value.text.isidentifier() and kind != "flag"
                cause = f"`{name}` takes {options.EXAMPLES[kind]}"
                if not is_name:
                    runs_on = value and re.search(r"\s[^\W\d]", value.text)
                    hint = "put a comma between options" if runs_on else ""
                self.errors.append(Diagnostic("error", "option-value", cause, place, hint))
        return chosen

    def _block_chunks(self, at: int, keyword: str) -> Iterator[Chunk]:
        while self.scanner.more():
            start = self.scanner.position
            (word, following) = self.scanner.peek()
            if word.lower() == "end":
                closing = self.scanner.statement()
                if closing.text.lower().split() == ["end", keyword] and "\n" not in closing.text:
                    self._report("syntax", "`end` takes no name", start, "write `end;`")
                elif following[:1] != ";":
                    self._end_early(closing, len(word))
                return
            if following[:1] == ";" and self._is_misspelt_end(word):
                self.scanner.statement()
                place = self.source.locate(start, len(word))
                cause = f"`{word}` is not a keyword"
                hint = "did you mean `end`?"
                self.errors.append(Diagnostic("error", "syntax", cause, place, hint, (), Fix(place, "end")))
                return
            if self._leaves_block(word, following):
                self._missing_end(at, keyword, start)
                return
            chunk = self.scanner.statement()
            swallowed = _SWALLOWED_END.search(chunk.text)
            yield self._end_early(chunk, swallowed.start(1)) if swallowed else chunk
        self._missing_end(at, keyword, len(self.source.text))

    def _is_misspelt_end(self, word: str) -> bool:
        if word in self.declared or not closest(word, ["end"]):
            return False
        is_local = re.search(rf"#\s*{re.escape(word)}\s*=", self.source.text)
        return not is_local

    def _leaves_block(self, word: str, following: str) -> bool:
        keyword = ALIASES.get(word.lower(), word.lower())
        if keyword not in KEYWORDS or word in self.declared or keyword in ("var", "periods"):
            return False
        if keyword in ("varobs", "parameters", "predetermined_variables") and following[:1].isalpha():
            return True
        return following[:1] == ";" or (following[:1] == "(" and word.lower() not in (*ALIASES, "data"))

    def _missing_end(self, at: int, keyword: str, before: int) -> None:
        place = self.source.locate(before, 0)
        where = f"before line {place.line}" if before < len(self.source.text) else "after its last line"
        cause = f"this `{keyword}` block has no `end;`"
        opening = self.source.locate(at, len(keyword))
        fix = Fix(place, "end;\n")
        self.errors.append(Diagnostic("error", "missing-end", cause, opening, f"add `end;` {where}", (), fix))

    def _items(self, at: int, keyword: str) -> Iterator[tree.Item]:
        rule = _ITEM_RULES.get(keyword, "assignment")
        lines = []
        tags: tuple[tree.Option, ...] = ()
        for chunk in self._block_chunks(at, keyword):
            if chunk.text.startswith("[") and rule == "assignment":
                hint = "dsgec runs no MATLAB function: write each value out, or give guesses in `initval`"
                self._report(
                    "unsupported", "several values from one function are not supported", chunk.at, hint
                )
            elif rule == "model_item" and _ONLY_TAGS.fullmatch(chunk.text):
                tags += getattr(self._build(chunk._replace(text=chunk.text + "0"), rule), "tags", ())
            elif item := self._build(chunk, rule):
                if isinstance(item, tree.Equation):
                    item = item._replace(tags=tags + item.tags)
                    tags = ()
                    self._declare_from_tags(item)
                lines.append(item)
        if rule == "shock_item" and not self.errors:
            return self._shock_entries(lines, are_variances=keyword == "heteroskedastic_shocks")
        return iter(lines)

    def _declare_from_tags(self, equation: tree.Equation) -> None:
        for at, tag, name in equation.tags:
            if tag in _TAG_KINDS and name not in self.declared:
                self.on_the_fly.append(tree.Declaration(at, _TAG_KINDS[tag], {}, (tree.Declared(at, name),)))

    def _shock_entries(
        self, lines: list[ShockLine | tree.Covariance], *, are_variances: bool
    ) -> Iterator[tree.Item]:
        """Joins the lines of `shocks` into entries, or those of `heteroskedastic_shocks`."""
        kinds = ("values", "scales") if are_variances else ("values", "add", "multiply")
        index = 0
        while index < len(lines):
            match lines[index : index + 3]:
                case [tree.Covariance() as entry, *_] if not are_variances:
                    yield entry
                    index += 1
                case [ShockLine(at, "var", name), ShockLine(_, "stderr", value), *_] if not are_variances:
                    yield tree.Covariance(at, "stderr", (name,), value)
                    index += 2
                case [
                    ShockLine(_, "var", name),
                    ShockLine(_, "periods", periods),
                    ShockLine(at, kind, values),
                ] if kind in kinds:
                    yield tree.ShockPath(at, kind, name, periods, values)
                    index += 3
                case _:
                    hint = "write `var e; stderr 0.01;`, or `var e; periods 1:4; values 0.1;`"
                    if are_variances:
                        hint = "write `var e; periods 1:4; scales 2;`, or `values` in place of `scales`"
                    self._report("syntax", "this entry of `shocks` is incomplete", lines[index].at, hint)
                    return

    def _report(self, code: str, cause: str, at: int, hint: str) -> None:
        self.errors.append(Diagnostic("error", code, cause, self.source.locate(at), hint))
