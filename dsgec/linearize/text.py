"""Linearised equations as text, and as a `model(linear)` file."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations

from dsgec.analysis.graph import Node, leaves
from dsgec.analysis.printing import POWER, PRODUCT, Printer, Text, dated
from dsgec.arrays import Array
from dsgec.diagnostics import listing
from dsgec.linearize.expansion import NEGLIGIBLE, Deviation, LinearEquation, Linearized, Term, is_a_log
from dsgec.symbolic.tidying import is_negation
from dsgec.syntax.keywords import KEYWORDS

WIDTH = 100
_KEPT_OPTIONS = ("irf", "ar", "hp_filter", "one_sided_hp_filter", "qz_criterium")


class Layout:
    """What text, LaTeX and the model file share: which terms are shown, and what must be said of them."""

    def __init__(self, linear: Linearized, *, numbers: bool, digits: int | None = 6) -> None:
        self.linear = linear
        self.model = linear.model
        self.numbers = numbers
        self.digits = digits

    def shown(self, terms: Iterable[Term]) -> list[Term]:
        """Gives the terms to show. As numbers, coefficients are rounded and zeros are left out."""
        if not self.numbers:
            return list(terms)
        graph = self.model.graph
        digits = self.digits or 17
        sizes = ((term, graph.number(float(f"{term.value:.{digits}g}"))) for term in terms if term.value)
        return [term._replace(coefficient=size) for term, size in sizes]

    def side(self, terms: Iterable[Term], printer: Printer) -> list[str]:
        """Writes each term with its sign. Those with the same coefficient share it, as in `a * (x - y)`."""
        graph = self.model.graph
        groups: dict[object, tuple[Node, list[Node], list[int]]] = {}
        for coefficient, _, deviation in self.shown(terms):
            is_negative = is_negation(coefficient) or (coefficient.op == "number" and coefficient.value < 0)
            size = graph.sum([coefficient], [-1]) if is_negative else coefficient
            _, members, signs = groups.setdefault(deviation if size is graph.one else size, (size, [], []))
            members.append(graph.node("input", (), self.as_typed(deviation)))
            signs.append(-1 if is_negative else 1)
        pieces = []
        for size, members, signs in groups.values():
            body = graph.sum(members, [sign * signs[0] for sign in signs])
            term = body if size is graph.one else graph.node("product", (size, body), (1, 1))
            pieces.append(f"{'+' if signs[0] > 0 else '-'} {printer.show(term)}")
        first, *others = pieces or ["+ 0"]
        return [first[0].strip("+") + first[2:], *others]

    def pieces(self, equation: LinearEquation, printer: Printer) -> list[str]:
        """Writes an equation as the parts between which a line may break."""
        left = self.side(equation.left, printer)
        first, *others = self.side(equation.right, printer)
        return [f"{left[0]} = {first}", *others] if len(left) == 1 else [*left, f"= {first}", *others]

    def as_typed(self, deviation: Deviation) -> Deviation:
        """Dates a predetermined variable as the model file does."""
        if deviation.name in self.linear.predetermined:
            return deviation._replace(lead=deviation.lead + 1)
        return deviation

    @cached_property
    def terms(self) -> list[Term]:
        return [term for e in self.linear.equations for term in self.shown((*e.left, *e.right))]

    @cached_property
    def steady_names(self) -> dict[str, str]:
        """Makes a name such as `k_ss` for each steady state in a coefficient. It is no name of the user's."""
        used = set(leaves((term.coefficient for term in self.terms), "steady"))
        taken = set(self.model.symbols)
        names = {}
        for name in filter(used.__contains__, (*self.model.variables, *self.model.shocks)):
            names[name] = free_name(f"{name}_ss", taken)
            taken.add(names[name])
        return names

    def notes(self, written: Callable[[str], str] = str) -> Iterator[str]:
        """Yields the remarks on units, timing and kinks.

        `written` gives a variable's name as it is to be shown.
        """
        linear = self.linear
        model = self.model
        levels = [name for name in model.variables if linear.log and name not in linear.logged]
        logs = [name for name in levels if is_a_log(model, name)]
        small = [name for name in levels if name not in logs]
        tiny = f" (or is below {NEGLIGIBLE:g})" if any(linear.values[name] > 0 for name in small) else ""
        for note, names in (
            (f"In levels, as the steady state is not positive{tiny}", small),
            ("In levels, as they are logs already", logs),
            ("Predetermined, and dated as in the model", linear.predetermined),
        ):
            if names:
                yield f"{note}: {', '.join(map(written, names))}."
        if linear.log and model.shocks:
            yield "Shocks are in levels."
        if kinked := [equation.origin.number for equation in linear.equations if equation.is_kinked]:
            noun = "equations" if len(kinked) > 1 else "equation"
            where = f"{noun} {listing(kinked, len(kinked))}"
            yield f"Kinks and bounds are left out of {where}: only the branch at the steady state is kept."


class _ModelPrinter(Printer):
    def __init__(self, layout: Layout) -> None:
        self._names = layout.steady_names
        self._is_exact = layout.digits is None

    def number(self, value: float) -> str:
        return super().number(value) if self._is_exact else f"{value:.12g}"

    def leaf(self, node: Node) -> str:
        if node.op == "input":
            name, lead, known = node.value
            return f"EXPECTATION({known})({dated(name, lead)})" if known else dated(name, lead)
        return self._names[node.value] if node.op == "steady" else super().leaf(node)

    def product(self, args: Sequence[Text], powers: Sequence[int]) -> Text:
        """Writes a product with one fraction bar, as in `a / (b * c)`."""
        above, below = ([arg for arg, power in zip(args, powers) if power == side] for side in (1, -1))
        if len(below) < 2:
            return super().product(args, powers)
        joined = Text(f"({' * '.join(self.within(arg, PRODUCT) for arg in below)})", POWER)
        return super().product([*above, joined], [*[1] * len(above), -1])


def free_name(wanted: str, taken: set[str]) -> str:
    """Gives the wanted name, with a number after it if it is taken."""
    names = (f"{wanted}{number if number > 1 else ''}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def wrapped(pieces: Iterable[str], width: int, length: Callable[[str], int] = len) -> list[str]:
    """Joins pieces into lines that break only between them."""
    lines: list[str] = []
    for piece in pieces:
        if lines and length(lines[-1]) + length(piece) < width:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines


def text(linear: Linearized, *, numbers: bool) -> str:
    """Writes the equations for a terminal. With `numbers`, coefficients are numbers and not expressions."""
    layout = Layout(linear, numbers=numbers)
    printer = _ModelPrinter(layout)
    margin = len(str(linear.equations[-1].origin.number)) + 3
    lines = [
        *(line for note in (_legend(linear), *layout.notes()) for line in textwrap.wrap(note, WIDTH)),
        "",
    ]
    for equation in linear.equations:
        label = f"[{equation.origin.number}]".ljust(margin)
        name = equation.origin.name
        first, *others = wrapped(layout.pieces(equation, printer), WIDTH - margin - 4)
        lines += [label + name, " " * margin + first] if name else [label + first]
        lines += [" " * (margin + 4) + line for line in others]
    if values := [f"{short} = {linear.values[name]:.6g}," for name, short in layout.steady_names.items()]:
        lines += ["", "\n      ".join(wrapped(["where", *values], WIDTH - 6)).removesuffix(",")]
    return "\n".join(lines)


def model_file(linear: Linearized, covariance: Array, source: str, *, numbers: bool) -> str:
    """Writes a `model(linear)` file that has the same first-order solution.

    Args:
        linear: The linearised equations.
        covariance: Of the random shocks, (shocks, shocks).
        source: The name of the original file, for the opening comment.
        numbers: Whether coefficients are numbers, and not expressions in the parameters.
    """
    layout = Layout(linear, numbers=numbers, digits=None)
    model = linear.model
    used = set(leaves((term.coefficient for term in layout.terms), "parameter"))
    values = {name: linear.values[name] for name in model.parameters if name in used}
    values |= {short: linear.values[name] for name, short in layout.steady_names.items()}

    # Dynare refuses a shock that no equation holds, and leaving one out would change correlated ones.
    present = {term.deviation.name for term in layout.terms}
    idle = [name for name in model.shocks if name not in present]
    zero = free_name("no_effect", {*model.symbols, *values})
    if idle:
        values[zero] = 0.0
    form = "log-linearised" if linear.log else "linearised"

    notes = [
        f"The {form} form of {' '.join(source.split())}, from `dsgec linearize`.",
        _legend(linear),
        *layout.notes(),
        "It holds at this calibration: to change a parameter, change the original and linearise again.",
    ]
    declared = {
        "var": model.variables,
        "varexo": model.random_shocks,
        "varexo_det": model.shocks[len(model.random_shocks) :],
        "parameters": tuple(values),
        "predetermined_variables": linear.predetermined,
    }
    blocks = [
        [f"// {line}" for note in notes for line in textwrap.wrap(note, WIDTH - 3)],
        [_statement([keyword, *names]) for keyword, names in declared.items() if names],
        [f"{name} = {value!r};" for name, value in values.items()],
        ["model(linear);", *_equations(layout, [f"+ {zero} * {name}" for name in idle]), "end;"],
        _shocks(model.random_shocks, covariance),
        [_command(linear) if model.random_shocks else "check;"],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _legend(linear: Linearized) -> str:
    meaning = "log(x / x_ss), or in levels for x - x_ss" if linear.log else "x - x_ss"
    return f"Each x stands for {meaning}, where x_ss is its steady state."


def _statement(pieces: Iterable[str], indent: str = "") -> str:
    return indent + f"\n{indent}    ".join(wrapped(pieces, WIDTH - 6)) + ";"


def _equations(layout: Layout, ending: list[str]) -> Iterator[str]:
    """Yields the lines of the model block. `ending` holds terms to add to the last equation."""
    printer = _ModelPrinter(layout)
    equations = layout.linear.equations
    for equation in equations:
        if name := " ".join(equation.origin.name.replace("'", "").split()):
            yield f"  [name = '{name}']"
        pieces = layout.pieces(equation, printer)
        if equation is equations[-1]:
            pieces += ending
        yield _statement(pieces, "  ")


def _shocks(names: Sequence[str], covariance: Array) -> list[str]:
    entries = covariance.tolist()
    lines = [
        f"  var {name}; stderr {entries[i][i] ** 0.5!r};" for i, name in enumerate(names) if entries[i][i]
    ]
    pairs = combinations(range(len(names)), 2)
    lines += [f"  var {names[i]}, {names[j]} = {entries[i][j]!r};" for i, j in pairs if entries[i][j]]
    return ["shocks;", *lines, "end;"] if lines else []


def _command(linear: Linearized) -> str:
    """Writes a first-order `stoch_simul` with the options and variables of the original."""
    options = vars(linear.first.options)
    specs = KEYWORDS["stoch_simul"].options
    kept = ["order = 1"]
    kept += [f"{name} = {options[name]}" for name in _KEPT_OPTIONS if options[name] != specs[name].default]
    if options["periods"] > options["drop"]:
        kept += [f"{name} = {options[name]}" for name in ("periods", "drop")]
    if options["relative_irf"]:
        kept.append("relative_irf")
    if band := options["bandpass_filter"]:
        kept.append("bandpass_filter = [{:g} {:g}]".format(*band))
    listed = () if linear.first.variables == linear.model.variables else linear.first.variables
    return _statement([f"stoch_simul({', '.join(kept)})", *listed])
