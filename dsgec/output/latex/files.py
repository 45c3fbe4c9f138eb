"""Equations and tables of names as files: a body to `\\input`, and a whole document around it."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dsgec.analysis.specification import Specification
from dsgec.analysis.symbols import of_kind
from dsgec.codegen.templates import environment
from dsgec.output.latex import equations
from dsgec.output.latex.markup import escape
from dsgec.output.latex.printer import LatexPrinter

_GROUPS = {
    "Endogenous variables": ("var",),
    "Shocks": ("varexo", "varexo_det"),
    "Parameters": ("parameters",),
}


def latex_files(
    model: Specification, name: str, parameters: Mapping[str, float], *, with_tags: bool
) -> dict[str, bytes]:
    """Writes the two files of this name, such as "dynamic_model" or "parameter_table"."""
    templates = environment(text=escape, caption=equations.caption, folded=_folded)
    if name in ("definitions", "parameter_table"):
        body = templates.get_template("names.tex.jinja").render(tables=_tables(model, name, parameters))
    else:
        lines = _equations(model, name)
        body = templates.get_template("equations.tex.jinja").render(lines=lines, with_tags=with_tags)
    whole = templates.get_template("document.tex.jinja").render(body=body)
    return {f"{name}.tex": whole.encode(), f"{name}_content.tex": body.encode()}


def _equations(model: Specification, name: str) -> Iterable[equations.Line]:
    printer = LatexPrinter(model.symbols, static=name == "static_model")
    if name == "original_model":
        return equations.as_typed(model, printer)
    if name == "steady_state_model":
        return equations.closed_form(model)
    return equations.as_solved(model.static_equations if printer.static else model.dynamic_equations, printer)


def _tables(model: Specification, table: str, parameters: Mapping[str, float]) -> Sequence[dict[str, Any]]:
    printer = LatexPrinter(model.symbols)
    has_values = table == "parameter_table"

    def row(name: str) -> dict[str, str]:
        value = parameters.get(name, math.nan)
        return {
            "name": name,
            "symbol": printer.name(name),
            "value": "" if math.isnan(value) else printer.number(float(f"{value:.6g}")),
            "description": model.symbols[name].long_name,
        }

    groups = {"Parameter values": ("parameters",)} if has_values else _GROUPS
    return [
        {"title": title, "has_values": has_values, "rows": list(map(row, names))}
        for title, kinds in groups.items()
        if (names := of_kind(model.symbols, *kinds))
    ]


def _folded(math: str) -> str:
    """Breaks long lines, as TeX reads one at a time into a buffer of fixed size."""
    return textwrap.fill(math, 100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
