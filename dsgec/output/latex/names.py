"""How a name is typeset: its declared TeX if that is safe, and otherwise a guess from its spelling."""

import re
from collections.abc import Container

from dsgec.output.latex.commands import GREEK, OPERATORS
from dsgec.output.latex.markup import EMPTY, Part, attach, letter, members, parse

_LONGEST = 400  # Characters of declared TeX.
_COMMA = letter(",")
_TIME = letter("t")


def typeset(name: str, tex: str = "", others: Container[str] = ()) -> Part:
    """Typesets a name as one part, which can take a subscript and stand in a product.

    Args:
        name: The name in the model file.
        tex: Its declared TeX, if it has any.
        others: The model's other names, so that `phi2` does not look like a declared `phi_2`.
    """
    try:
        parts = members(parse(tex)) if len(tex) <= _LONGEST else ()
    except ValueError:
        parts = ()
    if not parts:
        return _spelt(name, others)
    if any(part.text in (*"+-*/=<>", *OPERATORS) for part in parts):
        parts = (letter("("), *parts, letter(")"))
    return parts[0] if len(parts) == 1 else Part("row", "", parts)


def dated(name: Part, lead: int) -> Part:
    """Adds a date to the last subscript, in place of a `t` that the name already has."""
    *before, last = members(undated(name))
    date = parse("t" + (f"{lead:+d}" if lead else ""))
    if last.kind == "scripts" and members(last.args[1]):
        last = attach(last, False, _COMMA)
    return Part("row", "", (*before, attach(last, False, date)))


def undated(name: Part) -> Part:
    """Removes a `t` from the end of a name's last subscript."""
    *before, last = members(name)
    if last.kind == "scripts" and (below := members(last.args[1]))[-2:] in ((_TIME,), (_COMMA, _TIME)):
        last = last._replace(args=(last.args[0], Part("row", "", below[:-2]), last.args[2]))
    return Part("row", "", (*before, last))


def accented(name: Part, accent: str) -> Part:
    """Puts an accent on a name's letter, and not across its scripts."""
    parts = members(name)
    if len(parts) == 1 and parts[0].kind == "scripts":
        base, *scripts = parts[0].args
        return Part("scripts", "", (accented(base, accent), *scripts))
    is_wide = len(parts) > 1 or (bool(parts) and (bool(parts[0].args) or parts[0].kind == "text"))
    wide = {"bar": "overline", "hat": "widehat", "tilde": "widetilde"}[accent]
    return Part("command", wide if is_wide else accent, (name,))


def _spelt(name: str, others: Container[str]) -> Part:
    """Typesets a name by its spelling.

    `rho_a` and `phi2` are letters with subscripts. `EA_R`, and `x_t`, whose t is no date, are words.
    """
    numbered = re.fullmatch(r"([A-Za-z]+)([0-9]+)", name)
    has_twin = numbered and f"{numbered[1]}_{numbered[2]}" in others
    head, *rest = numbered.groups() if numbered and not has_twin else name.split("_")
    if not (len(head) == 1 or head in GREEK) or not rest or not all(rest) or rest[-1] == "t":
        return _word(name)
    below = [part for word in rest for part in (_COMMA, _word(word))][1:]
    return Part("scripts", "", (_word(head), Part("row", "", tuple(below)), EMPTY))


def _word(word: str) -> Part:
    if word in GREEK:
        return Part("command", word)
    letters = Part("row", "", tuple(map(letter, word)))
    return letters if len(word) == 1 or word.isdecimal() else Part("command", "mathit", (letters,))
