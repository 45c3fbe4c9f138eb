"""Small models as Python functions, differentiated by the complex step."""

import itertools
import math

import numpy as np

from dsgec.diagnostics import Location
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.system import Derivative, EquationLabel, Structure


class Model:
    """`sides(lag, now, lead, shocks)` gives each equation's (left, right)."""

    def __init__(self, variables, shocks, sides, kinked=()):
        variables = tuple(variables.split())
        shocks = tuple(shocks.split())
        self.sides = sides
        self.n = len(variables)
        n = self.n
        size = 3 * self.n + len(shocks)
        samples = np.random.default_rng(0).uniform(-2, 2, (size, 24))
        samples[:, :8] = np.abs(samples[:, :8])
        self.rows, self.columns = np.nonzero(np.nan_to_num(self._jacobian(samples)).any(axis=2))
        used = np.unique(self.columns)
        labels = tuple(EquationLabel(i + 1, "", Location("test.mod", 10 + i)) for i in range(n))
        jumpers = used[(used >= 2 * n) & (used < 3 * n)] - 2 * n
        self.structure = Structure(variables, n, shocks, used[used < n], jumpers, labels, kinked)

    def _sides(self, z):
        n = self.n
        with np.errstate(all="ignore"):
            pairs = self.sides(z[:n], z[n : 2 * n], z[2 * n : 3 * n], z[3 * n :])
        both = np.empty((2, n, *z.shape[1:]), dtype=z.dtype)
        for row, (left, right) in enumerate(pairs):
            both[0, row] = left
            both[1, row] = right
        return both

    def _jacobian(self, z):
        steps = np.eye(len(z)).reshape(len(z), len(z), *[1] * (z.ndim - 1))
        slopes = self.residuals(z[:, None] + 1e-40j * steps).imag * 1e40
        return np.where(np.isnan(self.residuals(z))[:, None], np.nan, slopes)

    def residuals(self, z):
        with np.errstate(all="ignore"):
            return np.subtract(*self._sides(z))

    def magnitudes(self, z):
        return np.abs(self._sides(z)).sum(axis=0)

    def why_undefined(self, row, z):
        return "it is NaN"

    def derivative(self, order, z):
        assert order == 1
        return Derivative(self.rows, self.columns[:, None], self._jacobian(z)[self.rows, self.columns])


def maximum(a, b):
    return np.where(np.real(a) >= np.real(b), a, b)


ALPHA = 0.33
BETA = 0.96
RHO = 0.9


def growth(countries=1):
    """Full depreciation and log utility, in countries that have nothing to do with each other."""

    def sides(lag, now, lead, e):
        for j in range(countries):
            c, k, a = now[3 * j : 3 * j + 3]
            yield 1 / c, BETA * ALPHA * np.exp(lead[3 * j + 2]) * k ** (ALPHA - 1) / lead[3 * j]
            yield c + k, np.exp(a) * lag[3 * j + 1] ** ALPHA
            yield a, RHO * lag[3 * j + 2] + e[0]

    names = " ".join(f"c{j} k{j} a{j}" for j in range(countries)) if countries > 1 else "c k a"
    capital = (ALPHA * BETA) ** (1 / (1 - ALPHA))
    steady = np.tile([capital**ALPHA - capital, capital, 0], countries)
    return Model(names, "e", lambda *timed: list(sides(*timed))), steady


def growth_path(start, surprises):
    """The exact path, which is the same whether the shocks are foreseen or not."""
    rows = []
    (_, k, a) = start
    for e in surprises:
        a = RHO * a + e
        output = np.exp(a) * k**ALPHA
        k = ALPHA * BETA * output
        rows.append([output - k, k, a])
    return np.array(rows)


def floor_model(kinked=True):
    """A New Keynesian model whose rate has a floor at zero: by `max`, or left to a `Bound`."""

    def sides(lag, now, lead, e):
        y, inflation, rate, natural = now
        rule = 0.01 + 1.5 * inflation + 0.25 * y
        return [
            (y, lead[0] - (rate - lead[1] - natural)),
            (inflation, 0.99 * lead[1] + 0.05 * y),
            (rate, maximum(0, rule) if kinked else rule),
            (natural, 0.003 + 0.7 * lag[3] + e[0]),
        ]

    return Model("y inflation rate natural", "e", sides, (2,) * kinked), np.array([0, 0, 0.01, 0.01])


def floor_path(gap, periods):
    """The exact path after the natural rate moves by `gap`, found backwards from afar."""
    rows = []
    y = 0.0
    inflation = 0.0
    for ahead in reversed(range(periods)):
        natural = 0.01 + gap * 0.7**ahead
        at_floor = y + inflation + natural
        y = min(at_floor, (at_floor - 0.01 - 1.5 * 0.99 * inflation) / (1.25 + 1.5 * 0.05))
        inflation = 0.99 * inflation + 0.05 * y
        rows.append([y, inflation, at_floor - y, natural])
    return np.array(rows[::-1])


def policy_of(model, steady, terms, deviation):
    structure = model.structure
    terms = {key: np.array(term, dtype=float) for key, term in terms.items()}
    order = max(map(sum, terms))
    names = structure.variables, model.n, structure.shocks
    return DecisionRule(
        *names, structure.states, steady, np.zeros(1), np.array([[deviation**2]]), order, terms
    )


def growth_policy(order=1, deviation=0.1):
    """The closed form's derivatives in (k, a, e)."""
    model, steady = growth()
    terms = {}
    for j in range(1, order + 1):
        columns = []
        for entries in itertools.combinations_with_replacement(range(3), j):
            in_capital = math.prod((ALPHA - i) / steady[1] for i in range(entries.count(0)))
            productivity = [0, RHO, 1][entries[0]] if j == 1 else 0
            columns.append([*(steady[:2] * in_capital * RHO ** entries.count(1)), productivity])
        terms[j, 0] = np.transpose(columns)
    return model, policy_of(model, steady, terms, deviation)


def lognormal(deviation=0.3):
    """y = E exp(x'), x = x(-1) / 2 + e: so y = exp(x / 2 + deviation² / 2). The policy has order 3."""
    model = Model(
        "y x", "e", lambda lag, now, lead, e: [(now[0], np.exp(lead[1])), (now[1], lag[1] / 2 + e[0])]
    )
    variance = deviation**2
    terms = {
        (1, 0): [[1 / 4, 1 / 2], [1 / 2, 1]],
        (2, 0): [[1 / 16, 1 / 8, 1 / 4], [0] * 3],
        (3, 0): [[1 / 64, 1 / 32, 1 / 16, 1 / 8], [0] * 4],
        (0, 2): [[variance], [0]],
        (1, 2): [[variance / 4, variance / 2], [0, 0]],
    }
    return model, policy_of(model, np.array([1.0, 0]), terms, deviation)
