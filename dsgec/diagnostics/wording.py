"""Small pieces of English for messages."""

from collections.abc import Iterable

from dsgec.diagnostics.message import Location


def count(number: int, noun: str, plural: str = "") -> str:
    """Writes a number with its noun.

    Args:
        number: How many.
        noun: The singular.
        plural: The plural, if it is not the singular with an "s".

    Returns:
        Words such as "1 shock" or "3 shocks".
    """
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 8, joint: str = "and") -> str:
    """Joins items into a list in English.

    Args:
        items: The items.
        most: How many to name. The rest are only counted.
        joint: The word before the last.

    Returns:
        Words such as "a, b and c", or "a, b and 5 more".
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def line_of(at: Location, seen_from: Location) -> str:
    """Names a line in a message that stands at another place.

    Args:
        at: The place to name.
        seen_from: The place of the message.

    Returns:
        Words such as "line 3", with the file's name if the two files differ.
    """
    return f"line {at.line}" if at.file == seen_from.file else f"line {at.line} of {at.file}"


def closest(word: str, candidates: Iterable[str], most_edits: int | None = None) -> str | None:
    """Finds the candidate that a word is most likely a slip for.

    Args:
        word: The word as typed.
        candidates: The words that would be right.
        most_edits: How far apart the two may be, apart from case. By default 0 for one letter, 1 for up to
            five, and else 2.

    Returns:
        The nearest candidate other than `word` itself, or None if none is near.
    """
    if most_edits is None:
        most_edits = _likely_edits(word)
    near = (name for name in candidates if name != word and abs(len(name) - len(word)) <= most_edits)
    scored = [(_edits(word.lower(), name.lower()), sorted(name) != sorted(word), name) for name in near]
    edits, _, name = min(scored, default=(most_edits + 1, False, ""))
    return name if edits <= most_edits else None


def did_you_mean(word: str, candidates: Iterable[str], otherwise: str = "") -> str:
    """Writes the hint for a word that may be misspelt.

    Args:
        word: The word as typed.
        candidates: The words that would be right.
        otherwise: The hint if none of them is near.

    Returns:
        Words such as "did you mean `beta`?", or `otherwise`.
    """
    match = closest(word, candidates)
    return f"did you mean `{match}`?" if match else otherwise


def _likely_edits(word: str) -> int:
    """Gives the most edits that a slip in a word of this length is likely to need."""
    if len(word) < 2:
        return 0
    return 1 if len(word) < 6 else 2


def _edits(a: str, b: str) -> int:
    """Counts the edits from one word to another.

    Swapping two neighbours is one edit; difflib misses those in short names.
    """
    a = a[:64]
    b = b[:64]
    before: list[int] = []
    above = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        row = [i]
        for j, y in enumerate(b, 1):
            replacing = above[j - 1] if x == y else above[j - 1] + 1
            best = min(above[j] + 1, row[-1] + 1, replacing)
            if i > 1 and j > 1 and x == b[j - 2] and y == a[i - 2]:
                best = min(best, before[j - 2] + 1)
            row.append(best)
        before = above
        above = row
    return above[-1]
