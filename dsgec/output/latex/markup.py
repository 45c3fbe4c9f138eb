"""Reads a safe part of TeX's mathematics into a tree, and writes text and trees as LaTeX.

What is written is made from the tree, never copied, so it holds only the commands of `commands.py`.
"""

import re
import unicodedata
from typing import NamedTuple

from dsgec.output.latex.commands import ARITIES, GREEK, SIZES, SWITCHES, SYNONYMS

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_PUNCTUATION = "+-*/=<>()[]|,.;:!?@"
_DROPPED = (r"\left", r"\right", r"\displaystyle", r"\textstyle", r"\ensuremath")
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}
_IN_TEXT = {
    **{mark: "\\" + mark for mark in "#$%&_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},  # Which `\\` would take for its options.
    **{letter: f"$\\{name}$" for letter, name in _GREEK_NAMES.items()},
    **{mark: f"${mark}$" for mark in "<>|"},
    **{"\\": r"$\backslash$", "^": r"\^{}", "~": r"\~{}", '"': "''", "ß": r"\ss{}", "ø": r"\o{}"},
    **{"–": "--", "—": "---", "−": "-", "‘": "`", "’": "'", "“": "``", "”": "''"},
}
_TEXT_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~=u.\"rvc")
)


class Part(NamedTuple):
    """A "character", some "text", a "command" on `args`, a "row" of them, or "scripts" (base, sub, sup)."""

    kind: str
    text: str = ""
    args: tuple["Part", ...] = ()


EMPTY = Part("row")


def escape(text: str) -> str:
    """Writes any text, as ASCII that LaTeX prints and does not obey.

    What it has no letter for shows its code.
    """
    return "".join(map(_escaped, " ".join(unicodedata.normalize("NFC", text).split())))


def _escaped(character: str) -> str:
    if character in _IN_TEXT or " " <= character <= "~":
        return _IN_TEXT.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _TEXT_ACCENTS:
        return f"\\{_TEXT_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(character):04X})"


def parse(tex: str) -> Part:
    """Reads TeX into a row. Raises ValueError for anything outside the safe part, or malformed."""
    tokens = ["}", *reversed(_TOKEN.findall(tex))]
    try:
        row = _row(tokens)
    except (IndexError, RecursionError):
        raise ValueError(tex) from None
    if tokens:
        raise ValueError(tex)
    return row


def _next(tokens: list[str]) -> str:
    while (token := tokens.pop()).isspace() or token in _DROPPED:
        if token in (r"\left", r"\right") and tokens[-1] == ".":
            tokens.pop()
    return token


def _row(tokens: list[str]) -> Part:
    """Reads tokens up to and including the closing brace."""
    parts: list[Part] = []
    while (token := _next(tokens)) != "}":
        if token in ("_", "^", "'"):
            script = Part("command", "prime") if token == "'" else _atom(_next(tokens), tokens)
            parts.append(attach(parts.pop() if parts else EMPTY, token != "_", script))
        elif token[1:] in SWITCHES:
            return Part("row", "", (*parts, Part("command", SWITCHES[token[1:]], (_row(tokens),))))
        else:
            parts.append(_atom(token, tokens))
    return Part("row", "", tuple(parts))


def _atom(token: str, tokens: list[str]) -> Part:
    if token == "{":
        return _row(tokens)
    if token.isalnum() or token in _PUNCTUATION:
        return letter(token)
    name = SYNONYMS.get(token[1:], token[1:]) if token != "~" else " "
    if name == "text" and _next(tokens) == "{":
        words = []
        while (token := tokens.pop()) != "}":
            words.append(token.removeprefix("\\"))
        return Part("text", "".join(words))
    if name not in ARITIES:
        raise ValueError(token)
    args = tuple([_atom(_next(tokens), tokens) for _ in range(ARITIES[name])])
    if name in SIZES and args[0].text not in tuple("()[]|"):
        raise ValueError(token)
    if name == "sqrt" and args[0].text == "[":
        raise ValueError(token)
    return Part("command", name, args)


def letter(character: str) -> Part:
    """Makes the part for one character, which is a command if it is Greek or an underscore."""
    if character in _GREEK_NAMES or character == "_":
        return Part("command", _GREEK_NAMES.get(character, "_"))
    return Part("character", character)


def attach(base: Part, is_above: bool, script: Part) -> Part:
    """Adds a subscript or a superscript, after any that is there."""
    args = list(base.args if base.kind == "scripts" else (base, EMPTY, EMPTY))
    slot = 2 if is_above else 1
    args[slot] = Part("row", "", (*members(args[slot]), *members(script)))
    return Part("scripts", "", tuple(args))


def members(part: Part) -> tuple[Part, ...]:
    """Lists what a row holds, whatever braces are around it."""
    while part.kind == "row" and len(part.args) == 1:
        part = part.args[0]
    return part.args if part.kind == "row" else (part,)


def write(part: Part, *, unicode: bool = False) -> str:
    """Writes a tree as LaTeX for math mode. `unicode` keeps letters that pdfLaTeX lacks."""

    def bare(inner: Part) -> str:
        return spaced([braced(each) if each.kind == "row" else show(each) for each in members(inner)])

    def braced(inner: Part) -> str:
        return "{" + bare(inner) + "}"

    def show(inner: Part) -> str:
        kind, text, args = inner
        if kind == "scripts":
            base = members(args[0])
            head = show(base[0]) if len(base) == 1 and base[0].kind != "scripts" else braced(args[0])
            return head + "".join(mark + braced(arg) for mark, arg in zip("_^", args[1:]) if members(arg))
        if kind == "command":
            return "\\" + text + (args[0].text if text in SIZES else "".join(map(braced, args)))
        if kind == "character" and (unicode or text.isascii()):
            return text
        return "\\text{" + (re.sub(r"([\\{}])", r"\\\1", text) if unicode else escape(text)) + "}"

    return bare(part)


def spaced(pieces: list[str]) -> str:
    """Joins pieces so that a command's name does not run into a letter."""
    joined = []
    for piece, after in zip(pieces, [*pieces[1:], ""]):
        joined.append(piece)
        if after[:1].isalpha() and re.search(r"\\[A-Za-z]+$", piece):
            joined.append(" ")
    return "".join(joined)
