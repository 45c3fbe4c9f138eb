"""report.html: one file, which needs no network and runs no script."""

import base64
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

from markupsafe import Markup

from dsgec.analysis.specification import Specification
from dsgec.codegen.templates import environment
from dsgec.diagnostics import count
from dsgec.diagnostics.message import printable, well_formed
from dsgec.output.figures.gallery import Picture
from dsgec.output.latex import equations
from dsgec.output.latex.printer import LatexPrinter
from dsgec.output.report.mathml import mathml
from dsgec.output.report.tables import html_table
from dsgec.output.sections import NamedNumbers, Notes, Section, Tabulated

_MOST_EQUATIONS = 2000
_MOST_ROWS = 400
_MOST_CELLS = 12_000
_MOST_CHAPTERS = 40
_OPEN_UP_TO = 40  # Rows or equations. A longer part starts folded.


class Chapter(NamedTuple):
    """One command's results. `prefix` is the folder of its files."""

    title: str
    prefix: str
    sections: Sequence[Section]
    pictures: Sequence[Picture]


class _Part(NamedTuple):
    """A section as the template takes it."""

    title: str
    lines: Sequence[str] = ()
    table: Markup | None = None
    values: Mapping[str, float] = {}  # By declared name.
    pictures: Sequence[Picture] = ()
    text: str = ""  # Shown with its spacing.
    size: int = 0


class _LaidOut(NamedTuple):
    title: str
    sections: list[_Part]


def report(model: Specification, chapters: Sequence[Chapter], stamp: Mapping[str, Any], remark: str) -> bytes:
    """Writes the page: the model's equations, and then each chapter. `stamp` says what produced it."""
    printer = LatexPrinter(model.symbols, unicode=True)
    pages = _laid_out(chapters)
    remarks = [remark] if remark else []
    if len(pages) > _MOST_CHAPTERS:
        remarks.append(f"The first {_MOST_CHAPTERS} of {len(pages)} commands are shown. run.json lists all.")
    lines = list(equations.as_typed(model, printer))
    templates = environment(
        mathml=mathml,
        symbol=lambda name: mathml(printer.name(name)),
        long_name=lambda name: printable(model.symbols[name].long_name),
        caption=lambda tags: printable(equations.caption(tags)),
        value=lambda value: "n/a" if math.isnan(value) else f"{value + 0.0:.6g}",
        data=lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
        link=quote,
    )
    sizes = {"variable": model.variables, "shock": model.shocks, "parameter": model.parameters}
    page = templates.get_template("report.html.jinja").render(
        stamp=stamp,
        sizes=", ".join(count(len(names), noun) for noun, names in sizes.items()),
        remarks=remarks,
        equations=lines[:_MOST_EQUATIONS],
        more_equations=max(0, len(lines) - _MOST_EQUATIONS),
        chapters=pages[:_MOST_CHAPTERS],
        open_up_to=_OPEN_UP_TO,
    )
    return well_formed(page).encode()


def _laid_out(chapters: Sequence[Chapter]) -> list[_LaidOut]:
    """Lays out the chapters that have something to show. Those past the limit are only counted."""
    pages: list[_LaidOut] = []
    last_shown: dict[str, str] = {}
    for chapter in chapters:
        if len(pages) > _MOST_CHAPTERS:
            pages.append(_LaidOut(chapter.title, []))
            continue
        parts = [_Part("Figures", pictures=chapter.pictures)] if chapter.pictures else []
        for section in chapter.sections:
            if isinstance(section, Notes) and section.reported:
                parts.append(_notes(section))
            elif isinstance(section, Tabulated) and section.reported:
                parts.append(_tabulated(section, chapter.prefix))
            elif isinstance(section, NamedNumbers) and section.reported and section.numbers:
                if not (section.only_if_changed and last_shown.get(section.title) == repr(section.numbers)):
                    parts.append(_Part(section.title, values=section.numbers, size=len(section.numbers)))
                last_shown[section.title] = repr(section.numbers)
        if parts:
            pages.append(_LaidOut(chapter.title, parts))
    return pages


def _notes(section: Notes) -> _Part:
    lines = list(map(printable, section.lines))
    if section.file:
        return _Part(section.title, text="\n".join(lines), size=len(lines))
    return _Part(section.title, lines)


def _tabulated(section: Tabulated, prefix: str) -> _Part:
    tables = []
    for table in section.shown:
        rows = min(len(table.rows), _MOST_ROWS)
        columns = _MOST_CELLS // (rows or 1)
        file = section.file and prefix + section.file
        tables.append(
            html_table(table, decimals=section.decimals, most_rows=rows, most_columns=columns, file=file)
        )
    size = sum(len(table.rows) for table in section.shown)
    return _Part(section.title, [*section.notes, *section.closing], Markup("").join(tables), size=size)
