"""Lays a system out as tables and kernels, and renders templates/module.py.jinja."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from dsgec.analysis.graph import Node, leaves
from dsgec.analysis.printing import Printer
from dsgec.analysis.specification import Specification
from dsgec.analysis.system import System, static
from dsgec.codegen import sweeps, unrolled
from dsgec.codegen.python import Code, PythonPrinter, identifier, leaf_names, parameter_names
from dsgec.codegen.templates import environment
from dsgec.diagnostics import listing
from dsgec.symbolic.derivatives import Differentiator
from dsgec.symbolic.shapes import Term, group_terms
from dsgec.version import __version__


class Kernel(NamedTuple):
    entries: list[tuple[int, ...]]
    code: Code


class Shape(NamedTuple):
    number: int
    formula: str
    equations: str
    arguments: str
    kernels: list[Kernel]  # By order, from 0.


class TermTable(NamedTuple):
    shape: int
    rows: list[int]
    weights: list[int]
    inputs: list[list[int]]
    constants: list[list[int]]


def render(system: System, order: int, calibration: Mapping[str, float] | None = None) -> str:
    """Writes the source of a system's NumPy module.

    Each equation is split into terms, terms of one shape are grouped, and each shape is differentiated
    once and printed as one kernel for each order.

    Args:
        system: The equations, with their auxiliary variables.
        order: The highest order of derivatives.
        calibration: Parameter values, in the order of their declaration, to store as `CALIBRATION`.

    Returns:
        Python source that imports only NumPy, and `scipy.special` if a function needs it.
    """
    return _Layout(system, order).render(calibration or {})


def with_pull_backs(source: str, system: System) -> str:
    """Adds the derivatives in the parameters to the source that `render` has written for this system."""
    listed = "    static_jacobian(y, u, parameters)\n"
    added = "    pull_back_*(seeds, y, u, parameters)  derivatives in the parameters, in reverse mode\n"
    pull_backs = _rendered("pull_back.py.jinja", sweeps.of_system(system), is_alone=False)
    return f"{source.replace(listed, listed + added, 1)}\n\n{pull_backs}"


def render_pull_backs(system: System) -> str:
    """Writes the source of a module with only a system's derivatives in the parameters."""
    return _rendered("pull_back.py.jinja", sweeps.of_system(system), is_alone=True)


def render_unrolled(system: System) -> str:
    """Writes the source of a module that evaluates a system at one steady point, in Python floats."""
    return _rendered("unrolled.py.jinja", unrolled.of_system(system))


def render_unrolled_expressions(roots: Sequence[Node]) -> str:
    """Writes the source of a module that evaluates any expressions from their leaves, in Python floats."""
    return _rendered("unrolled.py.jinja", unrolled.of_expressions(roots))


def render_formulas(model: Specification, nodes: Sequence[Node]) -> str:
    """Writes the source of a module with some expressions in the parameters, and their derivatives."""
    return _rendered("pull_back.py.jinja", sweeps.of_formulas(model, nodes), is_alone=True)


def _rendered(template: str, context: Mapping[str, object], **switches: bool) -> str:
    jinja = environment(wrapped=_wrapped, quoted=lambda names: map(ascii, names))
    return jinja.get_template(template).render(context, **switches)


class _Layout:
    """A system's terms grouped by shape, with a slot for each constant that they need."""

    def __init__(self, system: System, order: int) -> None:
        self.system = system
        self.model = system.model
        self.graph = system.model.graph
        self.order = order
        model = self.model
        self.parameters = parameter_names(model)
        self.printer = PythonPrinter(leaf_names(model, model.variables))
        undated: dict[Node, Node] = {}
        self.dynamic = group_terms(self.graph, system.residuals)
        self.static = group_terms(
            self.graph, [static(model, e.residual, undated) for e in model.static_equations]
        )
        self.auxiliaries = [static(model, auxiliary.definition, undated) for auxiliary in system.auxiliaries]
        self.shapes = {shape: number for number, shape in enumerate(self.dynamic | self.static)}

        terms = [
            term for groups in (self.dynamic, self.static) for group in groups.values() for term in group
        ]
        used = dict.fromkeys(node for term in terms for node in (term.weight, *term.constants))
        self.numbers = [node for node in used if node.op == "number"]
        self.computed = [node for node in used if node.op not in ("number", "parameter")]
        given = [self.graph.node("parameter", (), name) for name in model.parameters]
        self.slots = {node: slot for slot, node in enumerate([*given, *self.numbers, *self.computed])}

    def render(self, calibration: Mapping[str, float]) -> str:
        system = self.system
        model = self.model
        printer = self.printer
        differentiator = Differentiator(self.graph)
        dynamic = sweeps.columns_of_point(system)
        undated = sweeps.static_columns(model)
        context = {
            "version": __version__,
            "order": self.order,
            "variables": system.variables,
            "declared": len(model.variables),
            "shocks": model.shocks,
            "parameters": model.parameters,
            "parameter_names": self.parameters,
            "calibration": [printer.number(float(value)) for value in calibration.values()],
            "numbers": [printer.number(node.value) for node in self.numbers],
            "constants": printer.code(self.computed),
            "uses_steady_state": bool(leaves(self.computed, "steady")),
            "closed_form": self._closed_form() if model.steady_block is not None else None,
            "auxiliaries": printer.code(self.auxiliaries),
            "shapes": [self._shape(shape, differentiator) for shape in self.shapes],
            "systems": {
                "DYNAMIC": self._tables(self.dynamic, dynamic),
                "STATIC": self._tables(self.static, undated),
            },
        }
        return _rendered("module.py.jinja", context, needs_scipy=printer.needs_scipy)

    def _closed_form(self) -> Code:
        """Writes the code of `steady_state_model`, which gives the variables and then the parameters."""
        model = self.model
        final = {assignment.syntax.name: assignment.value for assignment in model.steady_block or ()}
        roots = sweeps.closed_form_results(model)
        return self.printer.code(
            roots, {node: identifier("s", name, i) for i, (name, node) in enumerate(final.items())}
        )

    def _shape(self, shape: Node, differentiator: Differentiator) -> Shape:
        """Differentiates a shape, and writes its kernels."""
        dynamic = self.dynamic.get(shape, [])
        undated = self.static.get(shape, [])
        sample = (dynamic or undated)[0]
        inputs = [self.graph.node("input", (), index) for index in range(len(sample.inputs))]
        derivatives = differentiator.derivatives(shape, inputs, self.order if dynamic else 1)
        numbers = {self.system.origins[term.row].number for term in dynamic}
        numbers |= {self.model.static_equations[term.row].number for term in undated}
        arguments = [*(f"x{i}" for i in range(len(inputs))), *(f"c{i}" for i in range(len(sample.constants)))]
        noun = "equations" if len(numbers) > 1 else "equation"
        return Shape(
            self.shapes[shape],
            Printer().show(shape, 200),
            f"{noun} {listing(sorted(numbers), 12)}",
            ", ".join(arguments),
            [
                Kernel(list(entries), self.printer.code(list(entries.values())))
                for entries in derivatives
                if entries
            ],
        )

    def _tables(
        self, groups: dict[Node, list[Term]], columns: Mapping[tuple[str, int], int]
    ) -> list[TermTable]:
        """Tabulates where each term finds its weight, its variables and its constants."""
        return [
            TermTable(
                self.shapes[shape],
                [term.row for term in terms],
                [self.slots[term.weight] for term in terms],
                [[columns[node.value] for node in slot] for slot in zip(*(term.inputs for term in terms))],
                [[self.slots[node] for node in slot] for slot in zip(*(term.constants for term in terms))],
            )
            for shape, terms in groups.items()
        ]


def _wrapped(items: Iterable[object], indent: int = 4) -> str:
    """Writes items with a comma after each, on as many lines as they need."""
    lines: Sequence[str] = textwrap.wrap(
        "".join(f"{item}, " for item in items), 96 - indent, break_long_words=False, break_on_hyphens=False
    )
    return ("\n" + " " * indent).join(lines)
