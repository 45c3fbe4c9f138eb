"""The terms of order 2 and up in  E f(x, g(w, σ), g(h(w, σ), u', σ), u) = 0.

w = (x, u) holds the lagged states and the shocks, h is the states' rows of g, and u' = σ ε. With
the terms of order k left out of g, the left side has a known part R of degree k in (w, σ, u').
The term X of g that has degree j in w and k - j in σ then solves

    M X + lead (X[in x alone] + what u' adds) (h_w ⊗ ... ⊗ h_w) = -E R,

where u' adds the expectation of the terms of order k with more w and less σ, which come first.
All work is on Taylor coefficients, in the balanced units of the first-order solution.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import error
from dsgec.linalg.polynomials import TREE_ENTRIES, Monomials, compose
from dsgec.linalg.symmetric import position, repeats, tuples, width
from dsgec.linalg.tensors import factorials, frozen, gaussian_moments, leading, transform
from dsgec.progress import progress
from dsgec.solvers.first_order import FirstOrder
from dsgec.solvers.linearisation import Linearisation, finite_derivative
from dsgec.solvers.quadratic import Solvent
from dsgec.solvers.system import Equations, Structure

_TICKS = 1000


def memory_needed(structure: Structure, order: int) -> float:
    """Estimates how many bytes a solution of this order takes at its peak."""
    sizes = (structure.variables, structure.shocks, structure.states, structure.jumpers)
    return _memory_needed(*map(len, sizes), order, structure.linear)


@lru_cache(maxsize=64)
def _memory_needed(n: int, m: int, states: int, jumpers: int, order: int, is_linear: bool) -> float:
    w = states + m
    v = states + 2 * m + 1
    first = 16.0 * (n + jumpers) ** 2
    if order < 2:
        return 8 * first
    rule = n * (_width(w + 1, order) + _width(w + 1, order - 1))
    if is_linear:
        return 8 * (first + rule)
    splits = range(1, min(order, 100))
    products = [_width(v, low) * _width(v, order - low) for low in splits]
    trees = max(_width(w + 1, depth) * _width(v, order - depth) for depth in splits)
    composing = (
        (3 * n + m) * _width(v, order - 1) + (order + 3) * max(products) + min(n * trees, 2 * TREE_ENTRIES)
    )
    changing = max(_width(w, low) * _width(states, order - low - 1) for low in (0, *splits)) * w * jumpers
    return 8 * (
        first + 4 * rule + (n + jumpers) * _width(v, order) + sum(products) + composing + 2 * changing
    )


def _width(size: int, degree: int) -> float:
    """Approximates `width`, quickly and within bounds for any degree."""
    if not size or not degree:
        return float(degree == 0)
    degree = min(degree, 10**9)
    return math.exp(min(300, math.lgamma(size + degree) - math.lgamma(size) - math.lgamma(degree + 1)))


def term_shapes(order: int) -> Iterator[tuple[int, int]]:
    """Yields each (degree in w, degree in σ) of this order. Odd powers of σ vanish with odd moments."""
    return ((order - risk, risk) for risk in range(0, order + 1, 2))


def higher_terms(
    equations: Equations,
    point: Array,
    linear: Linearisation,
    first: FirstOrder,
    covariance: Array,
    order: int,
) -> dict[tuple[int, int], Array]:
    """Computes the decision rule's terms of order 2 and up, one order after another.

    Each term solves the Sylvester equation at the top of this module.

    Args:
        equations: The model.
        point: The steady state as an argument of f, (3n + m,).
        linear: The model linearised there.
        first: Its first-order solution.
        covariance: That of the normal shocks, (m, m).
        order: The highest order.

    Returns:
        For each (j, s) with 2 <= j + s <= order and s even, the derivatives of y, j times in w and s
        times in σ, with shape (n, width(states + m, j)).

    Raises:
        Error: `no-derivative` if f has none at the point, or `inaccurate-solution` if a term is not finite.

    References:
        Schmitt-Grohé and Uribe (2004), "Solving dynamic general equilibrium models using a second-order
        approximation to the policy function". Kameník (2005), "Solving SDGE models: a new algorithm for
        the Sylvester equation".
    """
    rows, units = linear.scales
    shock_units = np.ones(len(covariance))
    z_units = np.concatenate([units, units, units, shock_units])
    w_units = np.concatenate([units[linear.structure.states], shock_units])
    terms = {}
    with np.errstate(all="ignore"), progress(f"order {order}", _TICKS) as advance:
        f = [_monomials(equations, degree, point, rows, z_units) for degree in range(2, order + 1)]
        expansion = _Expansion.start(first.solvent, first.on_shocks / units[:, None], covariance)
        for degree in range(2, order + 1):
            report = _ticker(advance) if degree == order else lambda share: None
            for (j, risk), term in expansion.extend(f[: degree - 1], degree, report):
                scale = factorials(len(w_units), j) / w_units[_tuples(len(w_units), j).T].prod(axis=0)
                terms[j, risk] = term * (scale * math.factorial(risk)) * units[:, None] + 0.0
                _require_finite(terms[j, risk], degree)
    return terms


def _monomials(equations: Equations, degree: int, point: Array, row_scales: Array, units: Array) -> Monomials:
    """Computes f's Taylor coefficients of one degree, in balanced units."""
    rows, columns, values = finite_derivative(equations, degree, point)
    return Monomials(
        rows, columns, values * row_scales[rows] * units[columns.T].prod(axis=0) / repeats(columns)
    )


def _require_finite(term: Array, degree: int) -> None:
    if not np.isfinite(term).all():
        raise error(
            "inaccurate-solution",
            f"the terms of order {degree} have no finite solution",
            hint=f"look for huge variances or units and for unit roots; or use order {degree - 1}",
        )


def _ticker(advance: Callable[[int], object]) -> Callable[[float], object]:
    return lambda share: advance(int(share * _TICKS))


@dataclass(frozen=True, eq=False)
class _Expansion:
    """The parts found so far, by degree.

    g is in (w, σ). The others are in v = (w, σ, u'): `ahead` is g's next argument (h, u', σ), and
    `z` is f's argument.
    """

    solvent: Solvent
    covariance: Array
    g: dict[int, Array]
    ahead: dict[int, Array]
    z: dict[int, Array]

    @staticmethod
    def start(solvent: Solvent, on_shocks: Array, covariance: Array) -> "_Expansion":
        g = np.hstack([solvent.on_states, on_shocks, np.zeros((len(on_shocks), 1))])
        return _Expansion(solvent, covariance, {1: g}, {}, {})

    def extend(
        self, f: list[Monomials], degree: int, report: Callable[[float], object]
    ) -> Iterator[tuple[tuple[int, int], Array]]:
        """Adds g's part of this degree, and yields its terms."""
        solvent = self.solvent
        left, right = self.solvent.feedback
        n = len(left)
        w = self.g[1].shape[1] - 1
        states = len(solvent.transition)
        self._substitute(degree - 1)
        known = compose(f, n, self.z, degree, lambda share: report(share / 3))
        later = None
        if degree > 2:
            later = self._next_period(right, degree, degree - 1, lambda share: report(share / 3))
        effect = -solvent.impact.solve(np.eye(n))
        h_w = self.g[1][solvent.system.states, :w]
        g = np.zeros((n, width(w + 1, degree)))
        self.g[degree] = g
        for j, risk in term_shapes(degree):
            term = effect @ self._expect(known, (w, w + 1, w), j, risk)
            if later is not None:
                term -= left @ self._expect(later, (w, w + 1, w), j, risk)
            fed = right @ term.take(leading(states, w, j), axis=1)
            if risk:
                fed += right @ self._expect(g, (states, states, w), j, risk)
            fed = solvent.sylvester.solve(fed * factorials(states, j), j)
            term -= left @ (transform(fed.T, h_w, j).T / factorials(w, j))
            g[:, _with_risk(w, j, risk)] = term
            report(term.shape[1] / g.shape[1] / (3 if degree > 2 else 1.5))
            yield (j, risk), term

    def _substitute(self, degree: int) -> None:
        """Fills in `ahead` and `z` at a degree to which g is known."""
        system = self.solvent.system
        n, arguments = self.g[1].shape
        m = len(self.covariance)
        states = len(system.states)
        size = arguments + m
        z = np.zeros((3 * n + m, width(size, degree)))
        ahead = np.zeros((arguments, z.shape[1]))
        self.z[degree] = z
        self.ahead[degree] = ahead
        z[n : 2 * n, leading(arguments, size, degree)] = self.g[degree]
        ahead[:states] = z[n + system.states]
        if degree == 1:
            identity = np.eye(size)
            z[system.states] = identity[:states]
            z[3 * n :] = identity[states : states + m]
            ahead[states:-1] = identity[arguments:]
            ahead[-1] = identity[arguments - 1]
        z[2 * n + system.jumpers] = self.g[1][system.jumpers] @ ahead
        if degree > 1:
            z[2 * n + system.jumpers] += self._next_period(np.eye(n)[system.jumpers], degree, degree)

    def _next_period(
        self,
        weights: Array,
        degree: int,
        highest: int,
        report: Callable[[float], object] = lambda share: None,
    ) -> Array:
        """Computes one degree of weights @ g(ahead), from g's parts of degree 2 to `highest`."""
        outer = []
        for part in range(2, highest + 1):
            coefficients = weights @ self.g[part]
            rows, columns = np.nonzero(coefficients)
            outer.append(
                Monomials(rows, _tuples(len(self.ahead[1]), part)[columns], coefficients[rows, columns])
            )
        return compose(outer, len(weights), self.ahead, degree, report)

    def _expect(self, polynomial: Array, layout: tuple[int, int, int], j: int, risk: int) -> Array:
        """Computes the expected coefficient of σ^risk times each monomial of degree j in leading variables.

        `layout` says how many those are, where the random shocks start, and where σ is.
        """
        total = polynomial.take(_columns(*layout, len(self.covariance), j, 0, risk)[:, 0], axis=1)
        for random in range(2, risk + 1, 2):
            moments = gaussian_moments(self.covariance, random)
            columns = _columns(*layout, len(self.covariance), j, random, risk - random)
            total += polynomial[:, columns[:, moments != 0]] @ moments[moments != 0]
        return total


@lru_cache(maxsize=64)
def _tuples(size: int, degree: int) -> Indices:
    return frozen(tuples(size, degree))


@lru_cache(maxsize=128)
def _columns(kept: int, first_shock: int, sigma: int, shocks: int, j: int, random: int, risk: int) -> Indices:
    """Tabulates the column of each j-tuple of kept variables times each tuple of shocks times σ^risk."""
    fixed = tuples(kept, j)
    drawn = tuples(shocks, random) + first_shock
    joined = np.full((len(fixed), len(drawn), j + random + risk), sigma)
    joined[:, :, :j] = fixed[:, None]
    joined[:, :, j : j + random] = drawn
    joined.sort(axis=-1)
    return frozen(position(joined, max(first_shock + shocks, sigma + 1)))


def _with_risk(w: int, j: int, risk: int) -> Indices:
    return _columns(w, 0, w, 0, j, 0, risk)[:, 0]
