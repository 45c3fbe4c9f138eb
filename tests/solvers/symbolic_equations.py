"""`Equations` from SymPy expressions, so that the solvers are tested without the compiler."""

import itertools
import re

import numpy as np
import sympy

from dsgec.diagnostics import Location
from dsgec.solvers.linearisation import linearise
from dsgec.solvers.system import Derivative, EquationLabel, Structure


class SymbolicEquations:
    """Each equation is text such as "y = a * y(+1) + x(-1)", on the line of its own number."""

    def __init__(self, variables, shocks, *equations, linear=False, kinked=(), **parameters):
        variables = variables.split()
        shocks = shocks.split()
        n = len(equations)
        names = [name + date for date in ("_lag", "", "_lead") for name in variables] + shocks
        self.symbols = sympy.symbols(names)
        known = dict(zip(names, self.symbols)) | {name: sympy.Float(v, 17) for name, v in parameters.items()}
        self.expressions = [sympy.parse_expr(_residual(text), known) for text in equations]
        used = [any(symbol in f.free_symbols for f in self.expressions) for symbol in self.symbols]
        labels = [
            EquationLabel(i, "", Location("m.mod", i, 1, 1, text)) for i, text in enumerate(equations, 1)
        ]
        states = np.flatnonzero(used[:n])
        jumpers = np.flatnonzero(used[2 * n : 3 * n])
        self.structure = Structure(
            tuple(variables), n, tuple(shocks), states, jumpers, tuple(labels), kinked, linear
        )
        self.derived = [{(row, ()): f for row, f in enumerate(self.expressions)}]

    def residuals(self, z):
        return self._evaluate(self.expressions, z)

    def magnitudes(self, z):
        return self._evaluate([sum(map(abs, sympy.Add.make_args(f))) for f in self.expressions], z)

    def derivative(self, order, z):
        while len(self.derived) <= order:
            self.derived.append(
                {
                    (row, (*columns, i)): f.diff(symbol)
                    for ((row, columns), f), (i, symbol) in itertools.product(
                        self.derived[-1].items(), enumerate(self.symbols)
                    )
                    if i >= max(columns, default=0) and symbol in f.free_symbols
                }
            )
        entries = self.derived[order]
        rows = np.array([row for row, _ in entries], dtype=np.intp)
        columns = np.array([columns for _, columns in entries], dtype=np.intp).reshape(-1, order)
        return Derivative(rows, columns, self._evaluate(list(entries.values()), z))

    def at_zero(self):
        return linearise(self, np.zeros(len(self.expressions)), np.zeros(len(self.structure.shocks)))

    def _evaluate(self, expressions, z):
        with np.errstate(all="ignore"):
            values = sympy.lambdify(self.symbols, expressions, [np], docstring_limit=0)(*z)
        return np.array([value + np.zeros(z.shape[1:]) for value in values])


def _residual(text):
    left, right = re.sub(r"\(-1\)", "_lag", text).replace("(+1)", "_lead").replace("^", "**").split("=")
    return f"{left} - ({right})"
