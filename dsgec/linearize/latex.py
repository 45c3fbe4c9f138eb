"""Linearised equations as LaTeX, for a paper or a notebook."""

import re
from collections.abc import Iterator, Sequence

from dsgec.analysis.graph import Node
from dsgec.analysis.printing import POWER, Text
from dsgec.linearize.expansion import Linearized
from dsgec.linearize.text import Layout, wrapped
from dsgec.output.latex import LatexPrinter, escape

_WIDTH = 56  # Visible characters that fit a line of a page.


class _Printer(LatexPrinter):
    def __init__(self, linear: Linearized) -> None:
        super().__init__(linear.model.symbols)
        self._logged = linear.logged

    def compose(self, node: Node, args: Sequence[Text]) -> Text:
        if node.op != "input":
            return super().compose(node, args)
        name, lead, known = node.value
        deviation = self.name(name, lead, "hat" if name in self._logged else "tilde")
        expected = f"\\mathbb{{E}}_{{t{known or ''}}}" if lead > 0 or known else ""
        return Text(expected + deviation, POWER)

    def number(self, value: float) -> str:
        return super().number(float(f"{value:.12g}"))


def latex(linear: Linearized, *, numbers: bool) -> str:
    """Writes the equations for a paper. With `numbers`, coefficients are numbers and not expressions."""
    layout = Layout(linear, numbers=numbers)
    printer = _Printer(linear)
    lines = ["% Needs the packages amsmath and amssymb.", *_preface(layout, printer)]
    for equation, math in zip(linear.equations, _equations(layout, printer)):
        if name := equation.origin.name:
            lines += ["", f"\\noindent\\textit{{{escape(name)}}}"]
        lines += [f"\\begin{{equation}}\\tag{{{equation.origin.number}}}", math, r"\end{equation}"]
    return "\n".join([*lines, *_steady_states(layout, printer)])


def markdown(linear: Linearized) -> str:
    """Writes the equations for a notebook."""
    layout = Layout(linear, numbers=False)
    printer = _Printer(linear)
    displays = (f"$${math}$$" for math in _equations(layout, printer))
    return "\n\n".join(
        ["\n".join(_preface(layout, printer)), *displays, "\n".join(_steady_states(layout, printer))]
    )


def _preface(layout: Layout, printer: _Printer) -> Iterator[str]:
    logs = r"$\hat{x}_t = \log(x_t / \bar{x})$ and, in levels, " if layout.linear.log else ""
    yield rf"Here {logs}$\tilde{{x}}_t = x_t - \bar{{x}}$, where $\bar{{x}}$ is the steady state of $x$."
    yield from layout.notes(lambda name: f"${printer.name(name)}$")


def _equations(layout: Layout, printer: _Printer) -> Iterator[str]:
    for equation in layout.linear.equations:
        lines = wrapped(layout.pieces(equation, printer), _WIDTH, _visible)
        joined = " \\\\\n  &\\qquad ".join(lines)
        yield f"  {joined}" if len(lines) == 1 else f"\\begin{{aligned}}\n  &{joined}\n\\end{{aligned}}"


def _steady_states(layout: Layout, printer: _Printer) -> list[str]:
    sizes = {name: printer.number(float(f"{layout.linear.values[name]:.6g}")) for name in layout.steady_names}
    values = [f"${printer.name(name, accent='bar')} = {size}$" for name, size in sizes.items()]
    return ["where " + ",\n".join(values) + "."] if values else []


def _visible(math: str) -> int:
    """Estimates how many characters wide a formula is."""
    return len(re.sub(r"\\(?:math\w+|frac|hat|tilde|bar|Big.|,)|(\\)[A-Za-z]+|[{}_^ ]", r"\1", math))
