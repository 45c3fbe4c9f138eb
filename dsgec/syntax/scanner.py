"""Cuts a file into pieces: up to a semicolon in the model language, or a line of MATLAB.

Comments become spaces, so that each piece keeps its offsets.
"""

import re
from typing import NamedTuple

from dsgec.diagnostics import error
from dsgec.syntax.source import Source

_COMMENT = r"//[^\n]*|%[^\n]*|/\*(?s:.*?)\*/"
_QUOTED = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_BLANK = re.compile(rf"(?:[\s;]+|{_COMMENT})*+")
_SPACE = re.compile(rf"(?:\s+|{_COMMENT})*+")
# Only a tag's value may span lines, and it must look closed, or a lost quote would swallow statements.
_TAG_VALUE = r"=[ \t]*'[^']{0,500}'(?=\s*[,)\]])"
_IN_STATEMENT = re.compile(rf"(?P<comment>{_COMMENT})|(?P<open>/\*)|;|{_TAG_VALUE}|{_QUOTED}|\$[^$\n]*\$")
_IN_MATLAB = re.compile(rf"(?P<comment>{_COMMENT})|(?P<open>/\*)|\.\.\.|[\n\[\]{{}}]|{_QUOTED}")
_IN_VERBATIM = re.compile(rf"(?ms:^[ \t]*%\{{[ \t]*$.*?^[ \t]*%\}})|%[^\n]*|(?P<quoted>{_QUOTED})")
_VERBATIM_END = re.compile(r"\bend\s*;", re.I)
_REST_OF_LINE = re.compile(r"(?:/\*(?s:.*?)\*/|[^\n])*")
_NOT_NEWLINE = re.compile(r"[^\n]")
_WORD = re.compile(r"[^\W\d]\w*")


class Chunk(NamedTuple):
    at: int
    text: str
    closed: bool = True  # False if the file ends before its semicolon.


class Scanner:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.text
        self.position = 0
        self._unclosed: set[int] = set()  # Where MATLAB's brackets open that are known never to close.

    def more(self) -> bool:
        """Moves to the start of the next statement, if there is one."""
        self.position = _end(_BLANK, self.text, self.position)
        if self.text.startswith("/*", self.position):
            self._refuse_open_comment(self.position)
        return self.position < len(self.text)

    def peek(self) -> tuple[str, str]:
        """Looks at the word that starts the statement, if any, and the two characters that follow it."""
        word = _WORD.match(self.text, self.position)
        if not word:
            return "", ""
        following = _end(_SPACE, self.text, word.end())
        return word[0], self.text[following : following + 2]

    def statement(self) -> Chunk:
        """Takes the text up to the next semicolon, and moves past that."""
        start = self.position
        parts = []
        for mark in _IN_STATEMENT.finditer(self.text, start):
            if mark["open"]:
                self._refuse_open_comment(mark.start())
            if mark["comment"] or mark[0] == ";":
                parts.append(self.text[self.position : mark.start()])
                self.position = mark.end()
                if not mark["comment"]:
                    return Chunk(start, "".join(parts))
                parts.append(_NOT_NEWLINE.sub(" ", mark[0]))
        parts.append(self.text[self.position :])
        self.position = len(self.text)
        return Chunk(start, "".join(parts), closed=False)

    def matlab_line(self) -> Chunk:
        """Takes one line, and the next ones while `...` or an open bracket carries it on."""
        start = self.position
        parts = []
        depth = 0
        first_break: Chunk | None = None
        opened: list[int] = []
        while mark := _IN_MATLAB.search(self.text, self.position):
            parts.append(self.text[self.position : mark.start()])
            self.position = mark.end()
            if mark["open"]:
                self._refuse_open_comment(mark.start())
            elif mark["comment"]:
                parts.append(" " * len(mark[0]))
            elif mark[0] == "...":
                self.position = min(_end(_REST_OF_LINE, self.text, mark.end()) + 1, len(self.text))
                parts.append("...")
                if self.position > mark.end():
                    parts.append("\n".rjust(self.position - mark.end()))
            elif mark[0] == "\n" and depth <= 0:
                return Chunk(start, "".join(parts))
            else:
                if mark[0] == "\n" and not first_break:
                    first_break = Chunk(start, "".join(parts))
                    if self._unclosed.intersection(opened):
                        break
                if mark[0] in "[{":
                    opened.append(mark.start())
                elif mark[0] in "]}" and opened:
                    opened.pop()
                if mark[0] in "[{":
                    depth += 1
                elif mark[0] in "]}":
                    depth -= 1
                parts.append(mark[0])
        if depth > 0 and first_break:  # A bracket that never closes must not swallow the file.
            self._unclosed.update(opened)
            self.position = start + len(first_break.text)
            return first_break
        parts.append(self.text[self.position :])
        self.position = len(self.text)
        return Chunk(start, "".join(parts))

    def verbatim(self) -> Chunk:
        """Takes the text up to `end;`, and moves past that. As in Dynare, the first one closes the block."""
        start = self.position
        end = _VERBATIM_END.search(self.text, self.position)
        self.position = end.end() if end else len(self.text)
        body = self.text[start : end.start() if end else None]
        blanked = _IN_VERBATIM.sub(lambda mark: mark["quoted"] or _NOT_NEWLINE.sub(" ", mark[0]), body)
        return Chunk(start, blanked, closed=bool(end))

    def _refuse_open_comment(self, at: int) -> None:
        self.position = len(self.text)
        raise error(
            "open-comment", "this comment is never closed", self.source.locate(at, 2), hint="end it with `*/`"
        )


def without_comments(text: str) -> str:
    """Removes the comments from a file's text.

    Args:
        text: Dynare statements and MATLAB.

    Returns:
        The text with one space for each comment. Strings are kept, whatever they hold.
    """
    pieces = []
    position = 0
    for mark in _IN_STATEMENT.finditer(text):
        if mark["open"]:
            break
        if mark["comment"]:
            pieces.append(text[position : mark.start()])
            position = mark.end()
    return " ".join([*pieces, text[position:]])


def _end(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return match.end() if match else position
