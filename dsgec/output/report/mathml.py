"""LaTeX mathematics as MathML, which browsers typeset without a script."""

import unicodedata
from collections.abc import Sequence
from html import escape
from itertools import groupby

from markupsafe import Markup

from dsgec.output.latex.commands import (
    ACCENTS,
    FENCES,
    FONTS,
    LETTERS,
    NAMED_FUNCTIONS,
    OPERATORS,
    SIZES,
    SPACES,
)
from dsgec.output.latex.markup import Part, members, parse

_BREAKS_BEFORE = ("+", "-", "=", "/", "equiv", "perp")
_RELATIONS = ("=", "equiv", "<", ">", "leq", "geq", "neq", "quad")
_LONGEST_PIECE = 30  # Parts.
_SIGNS = {"-": "−", "*": "∗"}
# Unicode had these letters before it had whole mathematical alphabets.
_OLDER_NAMES = {"FRAKTUR": "BLACK-LETTER"}


def mathml(tex: str) -> Markup:
    """Converts LaTeX to MathML, or shows it as code if it cannot be read.

    Browsers break no line inside a `math` element, so a long formula is several.
    """
    try:
        pieces = [f'<math displaystyle="true">{piece}</math>' for piece in _pieces(members(parse(tex)))]
    except (ValueError, RecursionError):
        return Markup("<code>{}</code>").format(tex)
    return Markup("<wbr>".join(pieces))


def _pieces(parts: Sequence[Part]) -> list[str]:
    pieces: list[list[Part]] = [[]]
    for before, part in zip([None, *parts], parts):
        is_infix = part.text in _BREAKS_BEFORE and before is not None and not _opens(before)
        if is_infix or (part == Part("command", ",") and len(pieces[-1]) > _LONGEST_PIECE):
            pieces.append([Part("row")])  # So that the operator still has a left side.
        pieces[-1].append(part)
    return [_row(piece, "") for piece in pieces]


def _opens(part: Part) -> bool:
    """Tells whether a sign after this part is a prefix."""
    return part.text in ("(", "[", "Bigl", *_RELATIONS) or part == Part("character", ",")


def _row(parts: Sequence[Part], font: str) -> str:
    def is_digit(part: Part) -> bool:
        return part.kind == "character" and part.text in "0123456789."

    elements: list[str] = []
    before = None
    for are_digits, run in groupby(parts, is_digit):
        if are_digits:
            digits = list(run)
            elements.append(f"<mn>{''.join(part.text for part in digits)}</mn>")
            before = digits[-1]
            continue
        for part in run:
            is_prefix = part == Part("character", "-") and (before is None or _opens(before))
            elements.append(
                '<mo form="prefix" lspace="0" rspace="0">−</mo>' if is_prefix else _element(part, font)
            )
            before = part
    return "".join(elements)


def _grouped(part: Part, font: str) -> str:
    return f"<mrow>{_row(members(part), font)}</mrow>"


def _element(part: Part, font: str) -> str:
    kind, text, args = part
    if kind == "row":
        return _grouped(part, font)
    if kind == "text":
        return f"<mtext>{escape(text)}</mtext>"
    if kind == "scripts":
        scripts = {tag: _grouped(arg, font) for tag, arg in zip(("sub", "sup"), args[1:]) if members(arg)}
        scripts = {tag: own.replace("<mo>", '<mo lspace="0" rspace="0">') for tag, own in scripts.items()}
        tag = "m" + "".join(scripts)
        base = _grouped(args[0], font)
        return f"<{tag}>{base}{''.join(scripts.values())}</{tag}>" if scripts else base
    if kind == "character":
        return _letter(text, font) if text.isalnum() else _operator(_SIGNS.get(text, text))
    return _command(text, args, font)


def _command(name: str, args: Sequence[Part], font: str) -> str:
    if name in LETTERS:
        usual_font = "mathrm" if name[0].isupper() else ""
        return _letter(LETTERS[name], font or usual_font)
    if name in OPERATORS or name in FENCES:
        return _operator((OPERATORS | FENCES)[name])
    if name in NAMED_FUNCTIONS:
        return f"<mi>{name}</mi>"
    if name in SPACES:
        return f'<mspace width="{SPACES[name]}"></mspace>'
    if name in SIZES:
        size = 'stretchy="true" symmetric="true" minsize="2em" maxsize="2em"'
        return f'<mo {size} lspace="0" rspace="0">{escape(args[0].text)}</mo>'
    if name in FONTS:
        return _grouped(args[0], name)
    if name in ACCENTS:
        if name in ("overline", "underline"):  # Few fonts can stretch these.
            return f'<mrow class="{name}">{_grouped(args[0], font)}</mrow>'
        return (
            f'<mover accent="true">{_grouped(args[0], font)}<mo stretchy="false">{ACCENTS[name]}</mo></mover>'
        )
    return f"<m{name}>{''.join(_grouped(arg, font) for arg in args)}</m{name}>"


def _operator(sign: str) -> str:
    if sign in "()[]|{}/":
        return f'<mo stretchy="false" lspace="0" rspace="0">{escape(sign)}</mo>'
    return f"<mo>{escape(sign)}</mo>"


def _letter(letter: str, font: str) -> str:
    if font in ("mathrm", "operatorname"):
        return f'<mi mathvariant="normal">{escape(letter)}</mi>'
    if alphabet := FONTS.get(font):
        words = (
            word for word in unicodedata.name(letter, "").split() if word not in ("LATIN", "GREEK", "LETTER")
        )
        own = " ".join(words)
        for name in (f"MATHEMATICAL {alphabet} {own}", f"{_OLDER_NAMES.get(alphabet, alphabet)} {own}"):
            try:
                return f"<mi>{unicodedata.lookup(name)}</mi>"
            except KeyError:
                continue
    return f"<mi>{escape(letter)}</mi>"
