"""The names of one model and where each stands. Any text can be read, whatever its mistakes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from dsgec.diagnostics import Error, Location, ignore
from dsgec.editor.flattening import MADE, Flattened, key
from dsgec.editor.words import MODEL_BLOCKS, Span, Statement, Word, macro_words, spans
from dsgec.syntax import macro, tree
from dsgec.syntax.files import Files
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.parser import parse
from dsgec.syntax.source import Source, TextFile

_DECLARING = frozenset(keyword for keyword, spec in KEYWORDS.items() if spec.form == "declaration")


@dataclass(frozen=True)
class Inputs:
    """What a model is read from, beside the disk."""

    buffers: Mapping[str, bytes] = field(default_factory=dict)
    defines: Mapping[str, object] = field(default_factory=dict)
    include_dirs: tuple[Path, ...] = ()


class Name(NamedTuple):
    """The same text may mean one thing in `model`, another in MATLAB and a third in a macro."""

    scope: str  # "declared", "macro", "model", "steady_state_model" or "MATLAB".
    text: str


class Declared(NamedTuple):
    kind: str
    long_name: str = ""


class Reading:
    def __init__(self, root: str, inputs: Inputs) -> None:
        self.root = root
        self.inputs = inputs
        self.disk = Files(inputs.buffers)
        try:
            self._file = self.disk.text(Path(root))
        except Error:
            self._file = TextFile(root, "")

    @cached_property
    def expanded(self) -> Source | None:
        """Expands the macros. Gives None if they have a mistake."""
        try:
            return macro.expand(
                self._file,
                folder=Path(self.root).parent,
                files=self.disk,
                defines=self.inputs.defines,
                include_dirs=self.inputs.include_dirs,
                warn=ignore,
            )
        except Error:
            return None

    @cached_property
    def flat(self) -> Flattened:
        read = dict.fromkeys(piece.file for piece in self.expanded.pieces) if self.expanded else {}
        return Flattened(self._file, self.disk, self.inputs.include_dirs, list(read))

    @cached_property
    def spans(self) -> list[Span]:
        """Lists the statements as typed."""
        return list(spans(self.flat.source, self._typed))

    @cached_property
    def typed_words(self) -> list[Word]:
        """Lists the words of every branch, with MADE in place of `@{...}`."""
        in_macros = (word for file in self.flat.files.values() for word in macro_words(file))
        return [*in_macros, *(word for span in self.spans for word in span.words)]

    @cached_property
    def made_words(self) -> list[Word]:
        """Lists the words that `@{...}` had a part in, as they came out."""
        source = self.expanded
        if not source or not self._made:
            return []
        made = bytearray(len(source.text))
        for piece, following in zip(source.pieces, source.pieces[1:]):
            if not piece.copied:
                made[piece.start : following.start] = b"\1" * (following.start - piece.start)
        words = (word for span in spans(source, self._made) for word in span.words)
        return [word for word in words if made.find(1, word.at, word.at + len(word.text)) >= 0]

    @cached_property
    def declared(self) -> dict[str, Declared]:
        declared: dict[str, Declared] = {}
        for statement in self._made or self._typed:
            if isinstance(statement, tree.Declaration):
                for name in statement.names:
                    declared.setdefault(name.name, Declared(statement.keyword, name.long_name))
            elif isinstance(statement, tree.Command) and statement.keyword == "change_type":
                for kind in statement.options:
                    declared |= {
                        n: declared[n]._replace(kind=kind) for _, n in statement.names if n in declared
                    }
        for word in (*self.made_words, *self.typed_words):  # In broken declarations and unused branches.
            if word.defines and word.context in _DECLARING and word.role == "name":
                declared.setdefault(word.text, Declared(word.context))
        return {name: entry for name, entry in declared.items() if MADE not in name}

    @cached_property
    def uses(self) -> dict[Name, list[Word]]:
        """Maps each name that is declared or assigned somewhere to its words."""
        words_by_name = defaultdict(list)
        for word in (*self.typed_words, *self.made_words):
            if word.role in ("name", "macro") and MADE not in word.text:
                words_by_name[self.name_of(word)].append(word)
        return {
            name: words
            for name, words in words_by_name.items()
            if name.scope == "declared" or any(word.defines for word in words)
        }

    def name_of(self, word: Word) -> Name:
        if word.role == "macro":
            return Name("macro", word.text)
        if word.text in self.declared:
            return Name("declared", word.text)
        return Name(scope_of(word), word.text)

    def word_at(self, path: str, line: int, column: int) -> Word | None:
        """Finds the word under a cursor, or else the one that ends at it."""
        near = [(word, at) for word, at in self._by_line.get((path, line), ()) if at.column <= column]
        inside = (word for word, at in near if column < at.column + at.length)
        return next(inside, None) or next((w for w, at in near if column == at.column + at.length), None)

    def names_at(self, word: Word) -> list[Name]:
        """Lists the names that a typed word stands for: several if a loop makes it."""
        words = self.made_from(word) if MADE in word.text else [word]
        names = (self.name_of(each) for each in words if each.role in ("name", "macro"))
        return [name for name in dict.fromkeys(names) if name in self.uses]

    def made_from(self, word: Word) -> list[Word]:
        return self._made_at.get(_start(word), [])

    def place(self, word: Word) -> Location:
        """Finds where a word is typed."""
        at = word.source.locate(word.at, len(word.text))
        typed = self.word_at(key(at.file), at.line, at.column) if word.source is self.expanded else None
        return replace(at, length=len(typed.text)) if typed and MADE in typed.text else at

    def definitions(self, name: Name) -> list[Word]:
        words = [word for word in self.uses[name] if word.defines]
        if name.scope == "declared":
            words = [word for word in words if word.context in _DECLARING] or words
        return words or self.uses[name][:1]

    def names_for(self, word: Word) -> Iterator[Name]:
        """Yields the names that could stand in this word's place."""
        scopes = ("macro",) if word.role == "macro" else ("declared", scope_of(word))
        return (name for name in self.uses if name.scope in scopes)

    @cached_property
    def _typed(self) -> tuple[Statement, ...]:
        return parse(self.flat.source, all_branches=True)

    @cached_property
    def _made(self) -> tuple[Statement, ...]:
        """Parses the statements after expansion, if they can differ from those typed."""
        return parse(self.expanded) if self.expanded and "@" in self._file.text else ()

    @cached_property
    def _made_at(self) -> dict[tuple[str, int, int], list[Word]]:
        words_by_start = defaultdict(list)
        for word in self.made_words:
            words_by_start[_start(word)].append(word)
        return words_by_start

    @cached_property
    def _by_line(self) -> dict[tuple[str, int], list[tuple[Word, Location]]]:
        words_by_line = defaultdict(list)
        paths = {file.name: path for path, file in self.flat.files.items()}
        for word in self.typed_words:
            at = word.source.locate(word.at, len(word.text))
            words_by_line[paths[at.file], at.line].append((word, at))
        return words_by_line


def scope_of(word: Word) -> str:
    """Tells in which scope a word is looked up if it is not declared."""
    if word.context in MODEL_BLOCKS:
        return "model"
    return word.context if word.context == "steady_state_model" else "MATLAB"


def _start(word: Word) -> tuple[str, int, int]:
    at = word.source.locate(word.at)
    return key(at.file), at.line, at.column
