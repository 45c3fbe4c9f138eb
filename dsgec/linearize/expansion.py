"""Each equation to first order, as its author wrote it:  sum of f_x (x - x_ss) on each side.

In logs a term is  f_x x_ss log(x / x_ss).  The solvers work on `solvers.linearisation` instead.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dsgec.analysis.checks import has_kink, is_nonlinear
from dsgec.analysis.graph import Node, ordered
from dsgec.analysis.specification import ModelEquation, Specification
from dsgec.arrays import named
from dsgec.model.failure import or_raise
from dsgec.model.solution import expansion_fault
from dsgec.model.steady_state import SteadyState
from dsgec.runner.first_solve import FirstSolve
from dsgec.solvers.linearisation import Linearisation, linearise
from dsgec.symbolic.derivatives import Differentiator
from dsgec.symbolic.tidying import Tidier
from dsgec.syntax.functions import COMPARISONS

NEGLIGIBLE = 1e-10  # A value this small may be a zero with rounding error, so nothing is divided by it.
_AGREEMENT = 1e-11
_LONGEST = 200  # A coefficient with more parts than this is shown as a number.


class Deviation(NamedTuple):
    name: str
    lead: int
    known: int = 0  # Below 0, this is the deviation as expected at that date.


class Term(NamedTuple):
    coefficient: Node  # In parameters and `steady` leaves.
    value: float
    deviation: Deviation


class LinearEquation(NamedTuple):
    origin: ModelEquation
    left: tuple[Term, ...]
    right: tuple[Term, ...]
    is_kinked: bool


@dataclass(frozen=True, eq=False)
class Linearized:
    steady: SteadyState
    jacobian: Linearisation  # In levels, with auxiliary variables.
    values: Mapping[str, float]  # Parameters, and the steady states of variables and shocks.
    log: bool
    logged: frozenset[str]
    predetermined: tuple[str, ...]  # Their leads here are end-of-period ones, one less than typed.
    equations: tuple[LinearEquation, ...]
    first: FirstSolve

    @property
    def model(self) -> Specification:
        return self.steady.model


def linearized(first: FirstSolve, *, log: bool) -> Linearized:
    """Expands each equation at the steady state of the file's first `stoch_simul`.

    With `log`, each variable whose steady state is positive is in log deviations.
    """
    model = first.job.model
    with first.at_command():
        steady = or_raise(first.steady_state())
        if fault := expansion_fault(steady):
            raise fault
        jacobian = linearise(steady.equations(), steady.y, steady.u)
    values = (
        named(model.variables, steady.y[: len(model.variables)])
        | named(model.shocks, steady.u)
        | named(model.parameters, steady.parameters)
    )
    logged = frozenset(
        name for name in model.variables if log and values[name] > NEGLIGIBLE and not is_a_log(model, name)
    )
    commands = first.job.program.commands
    stocks = {name for s in commands if s.keyword == "predetermined_variables" for _, name in s.names}
    equations = tuple(map(_Expansion(model, values, logged).equation, model.dynamic_equations))
    predetermined = tuple(
        name
        for name in model.variables
        if (name.removeprefix("LOG_") if is_a_log(model, name) else name) in stocks
    )
    return Linearized(steady, jacobian, values, log, logged, predetermined, equations, first)


def is_a_log(model: Specification, name: str) -> bool:
    """Tells whether `var(log)` made this variable."""
    level = model.symbols.get(name.removeprefix("LOG_"))
    return name.startswith("LOG_") and level is not None and "log" in level.options


class _Expansion:
    def __init__(self, model: Specification, values: Mapping[str, float], logged: frozenset[str]) -> None:
        self.graph = model.graph
        self.values = values
        self.logged = logged
        self.tidier = Tidier(model.graph, lambda leaf: values[leaf.value[0] if leaf.varies else leaf.value])
        self.differentiator = Differentiator(model.graph)
        self._smooth: dict[Node, Node] = {}
        self._steady_forms: dict[Node, Node] = {}

    def equation(self, equation: ModelEquation) -> LinearEquation:
        """Expands one equation, and divides it by whatever makes its coefficients shortest."""
        sides = [
            self.graph.rewrite(side, self._smoothed, self._smooth) for side in (equation.left, equation.right)
        ]
        slopes = [self._slopes(side) for side in sides]
        is_as_typed = not any(map(is_nonlinear, ordered([equation.residual]))) and not any(
            deviation.name in self.logged for side in slopes for deviation in side
        )
        levels = [] if is_as_typed else self._levels(sides)
        ratios = [self.tidier.product(zip(levels, signs)) for signs in ((1, -1), (-1, 1)) if levels]
        forms = (
            [self._terms(side, divisor, ratios) for side in slopes]
            for divisor in ([self.graph.one] if is_as_typed else self._divisors(slopes, levels))
        )
        left, right = min(
            forms, key=lambda form: sum(self.tidier.length(t.coefficient) for s in form for t in s)
        )
        return LinearEquation(equation, left, right, has_kink(equation.residual) or bool(equation.complement))

    def _smoothed(self, node: Node) -> Node:
        """Keeps the branch of a kink that holds, and moves expectations onto the variables."""
        graph = self.graph
        value = self.tidier.value
        if node.op == "variable":
            return graph.node("input", (), Deviation(*node.value))
        if node.op == "expectation":
            return graph.rewrite(node.args[0], lambda inner: self._expected(inner, node.value))
        if not node.varies:
            return node
        if node.op in ("max", "min"):
            first, second = node.args
            return second if value(second) == value(node) else first
        if node.op == "abs":
            return graph.product([graph.number(value(graph.call("sign", *node.args))), *node.args])
        return graph.number(value(node)) if node.op in (*COMPARISONS, "sign") else node

    def _expected(self, node: Node, date: int) -> Node:
        if node.op != "input" or node.value.lead <= date:
            return node
        return self.graph.node("input", (), node.value._replace(known=min(date, node.value.known)))

    def _at_steady_state(self, root: Node) -> Node:
        """Replaces each variable and shock by its steady state."""

        def change(node: Node) -> Node:
            if node.op not in ("input", "steady"):
                return node
            name = node.value.name if node.op == "input" else node.value
            return self.graph.node("steady", (), name) if self.values[name] else self.graph.zero

        return self.graph.rewrite(root, change, self._steady_forms)

    def _slopes(self, side: Node) -> dict[Deviation, Node]:
        """Gives the coefficient of each deviation on one side of an equation."""
        graph = self.graph
        slopes = {}
        for leaf, derivative in self.differentiator.gradient(side).items():
            unit = self._at_steady_state(leaf) if leaf.value.name in self.logged else graph.one
            raw = graph.product([self._at_steady_state(derivative), unit])
            tidy = self.tidier.times(self.tidier.tidy(self._at_steady_state(derivative)), unit)
            if tidy is not graph.zero:
                slopes[leaf.value] = self._shortest([tidy], raw)
        return slopes

    def _levels(self, sides: Sequence[Node]) -> list[Node]:
        """Gives both sides at the steady state if one can stand in for the other, and else nothing."""
        levels = [self.tidier.tidy(self._at_steady_state(side)) for side in sides]
        left, right = map(self.tidier.value, levels)
        return (
            levels
            if NEGLIGIBLE < abs(left) < math.inf and math.isclose(left, right, rel_tol=_AGREEMENT)
            else []
        )

    def _divisors(self, slopes: Sequence[Mapping[Deviation, Node]], levels: Sequence[Node]) -> list[Node]:
        """Lists what the equation may be divided by. A lone variable on the left gets a coefficient of 1."""
        first = next((slope for side in slopes for slope in side.values()), self.graph.one)
        if abs(self.tidier.value(first)) < NEGLIGIBLE:
            return [*levels[:1], self.graph.one]
        return [first] if len(slopes[0]) == 1 else [*levels[:1], first, self.graph.one]

    def _terms(
        self, slopes: Mapping[Deviation, Node], divisor: Node, ratios: Sequence[Node]
    ) -> tuple[Term, ...]:
        """Divides one side by `divisor`, and writes each coefficient in its shortest form.

        `ratios` are 1 at the steady state. They turn alpha k^(alpha - 1) into alpha y / k.
        """
        graph = self.graph
        tidier = self.tidier
        terms = []
        factors = [tidier.product([(ratio, 1), (divisor, -1)]) for ratio in (graph.one, *ratios)]
        for deviation, slope in slopes.items():
            raw = graph.product([slope, divisor], [1, -1])
            coefficient = self._shortest((tidier.times(slope, factor) for factor in factors), raw)
            terms.append(Term(coefficient, tidier.value(coefficient), deviation))
        return tuple(terms)

    def _shortest(self, forms: Iterable[Node], raw: Node) -> Node:
        """Picks the shortest of the forms that have the value of `raw`.

        The rules of powers fail for zero and negative numbers, so each form must prove its value.
        """
        tidier = self.tidier
        exact = tidier.value(raw)
        right = [form for form in forms if math.isclose(tidier.value(form), exact, rel_tol=10 * _AGREEMENT)]
        best = min(right, key=tidier.length, default=raw)
        return best if tidier.length(best) <= _LONGEST else self.graph.number(exact)
