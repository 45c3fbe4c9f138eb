"""Small pieces of English for messages."""

from collections.abc import Iterable

from dsgec.diagnostics.message import Location


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 8, joint: str = "and") -> str:
    """As in "a, b and c", cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def line_of(at: Location, seen_from: Location) -> str:
    """Name a line in a message that stands at another place.

    Args:
        at: The place to name.
        seen_from: The place of the message.

    Returns:
        Words such as "line 3", with the file's name if the two files differ.
    """
    return f"line {at.line}" if at.file == seen_from.file else f"line {at.line} of {at.file}"


def closest(word: str, candidates: Iterable[str], most_edits: int | None = None) -> str | None:
    """The candidate that `word` is most likely a slip for, if any is near."""
    if most_edits is None:
        most_edits = 0 if len(word) < 2 else 1 if len(word) < 6 else 2
    near = (name for name in candidates if name != word and abs(len(name) - len(word)) <= most_edits)
    scored = [(_edits(word.lower(), name.lower()), sorted(name) != sorted(word), name) for name in near]
    edits, _, name = min(scored, default=(most_edits + 1, False, ""))
    return name if edits <= most_edits else None


def did_you_mean(word: str, candidates: Iterable[str], otherwise: str = "") -> str:
    match = closest(word, candidates)
    return f"did you mean `{match}`?" if match else otherwise


def _edits(a: str, b: str) -> int:
    """Edit distance, where swapping two neighbours is one edit; difflib misses those in short names."""
    a = a[:64]
    b = b[:64]
    before: list[int] = []
    above = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        row = [i]
        for j, y in enumerate(b, 1):
            best = min(above[j] + 1, row[-1] + 1, above[j - 1] + (x != y))
            if i > 1 and j > 1 and x == b[j - 2] and y == a[i - 2]:
                best = min(best, before[j - 2] + 1)
            row.append(best)
        before = above
        above = row
    return above[-1]
