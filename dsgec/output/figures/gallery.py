"""The figures of a whole job, drawn within a budget."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dsgec.diagnostics import Warn, count, listing, warning
from dsgec.output.figures.charts import PANELS_A_PAGE, Chart, Panels, pages
from dsgec.output.folder import Documents

FORMATS = ("pdf", "svg", "png", "eps")
_MOST_PAGES = 30  # For one command, and for a run.
_MOST_PAGES_IN_ALL = 90


class Picture(NamedTuple):
    """A figure for the report."""

    title: str
    svg: bytes
    files: list[str]


@dataclass
class Gallery:
    warn: Warn
    files: Documents = field(default_factory=dict)
    drawn: int = 0
    left_out: int = 0

    def add(self, prefix: str, charts: Iterable[tuple[str, Chart]], formats: Sequence[str]) -> list[Picture]:
        """Draws one command's charts, as files whose names start with `prefix`."""
        paged = {name: pages(chart) for name, chart in charts}
        kept = _within(paged, min(_MOST_PAGES, _MOST_PAGES_IN_ALL - self.drawn))
        self.drawn += sum(kept.values())
        self.left_out += sum(map(len, paged.values())) - sum(kept.values())
        return [
            self._draw(prefix + name + (f"-{number}" if len(own) > 1 else ""), page, formats)
            for name, own in paged.items()
            for number, page in enumerate(own[: kept[name]], 1)
        ]

    def _draw(self, name: str, page: Chart, formats: Sequence[str]) -> Picture:
        from dsgec.output.figures.drawing import render

        contents = render(page, {*formats, "svg"}, self.warn)
        files = {f"{name}.{form}": [contents[form]] for form in formats}
        self.files.update(files)
        return Picture(page.title, contents["svg"], list(files))

    def shortfall(self) -> str:
        """Says, also as a note, what the budget left out."""
        if not self.left_out:
            return ""
        cause = f"drew {self.drawn} of {count(self.drawn + self.left_out, 'figure')}, to save time"
        hint = "list fewer variables, or pick some with `dsgec compare --variable NAME --shock NAME`"
        self.warn(replace(warning("figures-left-out", cause, hint=hint), severity="note"))
        return f"dsgec {cause}. For the others, {hint}.".replace("`", "")


def formats_for(asked: Sequence[str], in_file: Sequence[str], warn: Warn) -> tuple[str, ...]:
    """Chooses the figures' formats: the command line's, or else the file's `graph_format`, or else PDF."""
    words = list(dict.fromkeys(word.lower() for word in asked or in_file))
    if unknown := [word for word in words if word not in (*FORMATS, "none")]:
        cause = f"figures cannot be written as {listing(unknown)}"
        warn(warning("figure-format", cause, hint=f"choose {listing(FORMATS, joint='or')}"))
    return tuple(word for word in words if word in FORMATS) or (() if "none" in words else ("pdf",))


def _within(paged: Mapping[str, Sequence[Chart]], budget: int) -> dict[str, int]:
    """Decides how many pages each chart gets. Every chart has its first before any has its second.

    A page costs by its panels, so many small figures fit where few large ones do.
    """
    kept = dict.fromkeys(paged, 0)
    left = float(budget)
    # Charts without panels come first: they are few, and many shocks must not crowd them out.
    names = sorted(paged, key=lambda name: any(isinstance(page, Panels) for page in paged[name]))
    for depth in range(max(map(len, paged.values()), default=0)):
        for name in names:
            if depth < len(paged[name]) and left > 0:
                page = paged[name][depth]
                left -= max(len(page.panels), 3) / PANELS_A_PAGE if isinstance(page, Panels) else 0.5
                kept[name] += 1
    return kept
