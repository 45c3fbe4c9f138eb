"""Writes the pages that list what the code's own tables hold:  python docs/generate.py

A test checks that the pages are current.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

from dsgec import limits
from dsgec.diagnostics.catalog import areas
from dsgec.syntax.functions import FUNCTIONS, OPERATORS
from dsgec.syntax.keywords import KEYWORDS

MARK = "<!-- docs/generate.py writes the rest of this page. -->\n"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (
        " | ".join(str(cell).replace("|", "\\|") for cell in row)
        for row in (header, ["---"] * len(header), *rows)
    )
    return f"\n## {title}\n\n" + "".join(f"| {line} |\n" for line in lines)


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def grouped(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """One row for all the names that have the same summary."""
    groups: dict[str, list[str]] = {}
    for name, summary in pairs:
        groups.setdefault(summary, []).append(name)
    return [(code(names), summary) for summary, names in groups.items()]


def default(value: object) -> str:
    if not value:
        return ""
    return f"{value:.7g}" if isinstance(value, int | float) else code([str(value)])


def reference() -> str:
    statements = (
        (code([word]), spec.summary, code(n for n, own in spec.options.items() if own.effect == "used"))
        for word, spec in KEYWORDS.items()
        if spec.support == "carried out"
    )
    text = table(
        "Statements that are carried out", ["statement", "meaning", "options with an effect"], statements
    )
    for support in ("skipped", "refused"):
        rows = grouped((word, spec.summary) for word, spec in KEYWORDS.items() if spec.support == support)
        text += table(f"Statements that are {support}", ["statements", "what they are"], rows)
    options = [pair for row in KEYWORDS.values() for pair in row.options.items()]
    used = dict.fromkeys(
        (
            code([name]),
            default(spec.default),
            "yes" if spec.carries else "no",
            spec.summary,
        )
        for name, spec in options
        if spec.effect == "used"
    )
    text += table("Options with an effect", ["option", "default", "carries over", "meaning"], used)
    for effect in ("accepted", "refused"):
        rows = grouped(dict.fromkeys((name, spec.summary) for name, spec in options if spec.effect == effect))
        text += table(f"Options that are {effect}", ["options", "why"], rows)
    functions = [(code([n]), " or ".join(map(str, f.arities)), f.summary) for n, f in FUNCTIONS.items()]
    functions += [(code([name]), 1, summary) for name, summary in OPERATORS.items()]
    return text + table("Functions", ["function", "arguments", "meaning"], functions)


def diagnostics() -> str:
    return "".join(
        table(
            title,
            ["code", "status", "meaning"],
            ((code([c]), e.status or "warning", e.meaning) for c, e in area.items()),
        )
        for title, area in areas().items()
    )


def stated_limits() -> str:
    rows = (
        (limit.name, f"{limit.default:,} {limit.unit}".strip(), code([limit.variable]))
        for limit in limits.ALL
    )
    return table("The limits", ["limit", "default", "variable"], rows)


def pages() -> dict[Path, str]:
    """Each page's own opening, and then its tables."""
    tables = {"reference.md": reference(), "diagnostics.md": diagnostics(), "limits.md": stated_limits()}
    paths = {Path(__file__).with_name(name): text for name, text in tables.items()}
    return {path: path.read_text("utf-8").partition(MARK)[0] + MARK + text for path, text in paths.items()}


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, "utf-8", newline="\n")
