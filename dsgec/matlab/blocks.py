"""Nests MATLAB's blocks around a file's statements. Mistakes become nodes, which fail when reached."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

from dsgec.diagnostics import Error, error
from dsgec.matlab.statements import Statement, statements
from dsgec.matlab.tokens import BRANCHES, ENDS, KEYWORDS, NAME, OPENERS
from dsgec.syntax.source import Source
from dsgec.syntax.tree import Native

T = TypeVar("T")
_ANY_KEYWORD = re.compile(rf"\b(?:{'|'.join(sorted(KEYWORDS))})\b")
_FUNCTION_NAME = re.compile(rf"(?:[^=]*=)?\s*({NAME})")


@dataclass(frozen=True, eq=False)
class Line:
    """Native text with no block keyword in it."""

    native: Native
    source: Source

    @cached_property
    def statements(self) -> tuple[Statement, ...]:
        return tuple(statements(self.native.text, self.native.at, self.source))


@dataclass(frozen=True, eq=False)
class Branch:
    header: Statement
    body: list[Any] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Block:
    branches: list[Branch]

    @property
    def header(self) -> Statement:
        return self.branches[0].header


@dataclass(frozen=True, eq=False)
class Unbalanced:
    statement: Statement

    def failure(self) -> Error:
        word = self.statement.keyword
        at = self.statement.at
        if word in OPENERS:
            return error("matlab-block", f"this `{word}` has no `end`", at, hint="close the block with `end`")
        cause = f"this `{word}` belongs to no `{BRANCHES[word]}`" if word in BRANCHES else ""
        hint = "remove it, or mend the line that should open its block"
        return error("matlab-block", cause or f"this `{word}` closes no block", at, hint=hint)


@dataclass(frozen=True)
class Script(Generic[T]):
    body: Sequence[Line | Statement | Block | Unbalanced | T]
    functions: frozenset[str]  # Those that the file defines.


def structure(items: Sequence[Native | T], source: Source) -> Script[T]:
    """Nests MATLAB's `if`, `for` and other blocks around a file's statements.

    Args:
        items: The statements in order. Those that are not `Native` are kept as they are.
        source: The file's text.

    Returns:
        The script for `Workspace.run`.
    """
    nest = _Nest()
    for item in items:
        if not isinstance(item, Native):
            nest.body.append(item)
        elif _ANY_KEYWORD.search(item.text):
            for statement in statements(item.text, item.at, source):
                nest.add(statement)
        else:
            nest.body.append(Line(item, source))
    while nest.open:
        # The body still runs: the `end` that is missing may be that of a block far below.
        unclosed = Unbalanced(nest.open[-1].header)
        nest.body.append(unclosed)
        nest.open.pop()
        nest.body.append(unclosed)
    return Script(nest.top, frozenset(nest.functions))


def contents(block: Block) -> Iterator[tuple[Any, bool]]:
    """Yields every header and statement in a block, each with whether a loop of the block encloses it."""
    pending: list[tuple[Any, bool]] = [(block, False)]
    while pending:
        node, in_loop = pending.pop()
        if isinstance(node, Block):
            in_loop = in_loop or node.header.keyword in ("for", "parfor", "while")
            inner = [item for branch in node.branches for item in (branch.header, *branch.body)]
            pending += [(item, in_loop) for item in reversed(inner)]
        elif isinstance(node, Line):
            yield from ((statement, in_loop) for statement in node.statements)
        else:
            yield node, in_loop


class _Nest:
    def __init__(self) -> None:
        self.top: list[Any] = []
        self.open: list[Block] = []
        self.functions: set[str] = set()

    @property
    def body(self) -> list[Any]:
        return self.open[-1].branches[-1].body if self.open else self.top

    def add(self, statement: Statement) -> None:
        word = statement.keyword
        if not word:
            self.body.append(statement)
        elif word in OPENERS:
            block = Block([Branch(statement)])
            self.body.append(block)
            self.open.append(block)
            if word == "function" and (name := _FUNCTION_NAME.match(statement.text)):
                self.functions.add(name[1])
        elif self.open and word in ENDS:
            self.open.pop()
        elif self.open and self.open[-1].header.keyword == BRANCHES.get(word):
            self.open[-1].branches.append(Branch(statement))
        else:
            self.body.append(Unbalanced(statement))
