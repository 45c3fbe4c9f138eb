"""Paths of a decision rule:  y[t] = steady_state + g(x[t-1], u[t]),  where x holds y's states.

Pruning writes x as x1 + x2 + ..., counts xk as of order k, and u and sigma as of order 1, and
keeps the terms of order k in the equation for xk. Then  xk[t] = ghx xk[t-1] + forcing[t],  and the
forcing holds lower parts only (Andreasen, Fernández-Villaverde and Rubio-Ramírez 2018).
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.results.polynomial import Polynomial
from dsgec.solvers.decision_rule import DecisionRule

_FEW_MONOMIALS = 2000


class Simulator(Protocol):
    """Turns shocks into paths. A state is a vector that only its simulator reads."""

    def state(self, levels: Array | None, /) -> Array:
        """Makes the state after a period in which all variables had these levels, or the steady state."""

    def run(self, shocks: Array, states: Array, /) -> tuple[Array, Array]:
        """Runs paths on from their states.

        Args:
            shocks: Their deviations, (paths, periods, m).
            states: The state of each path before its first period, (paths, size).

        Returns:
            The levels, (paths, periods, variables), which are not finite once a path explodes; and the
            states after the last period.
        """


class _PolicySimulator:
    def __init__(self, rule: DecisionRule, rows: Indices | None = None) -> None:
        self.rule = rule
        self.rows = np.arange(len(rule.variables)) if rows is None else np.asarray(rows, dtype=np.intp)
        self.size = len(rule.states)
        # The states come first, and each variable is worked out once.
        is_extra = np.zeros(len(rule.variables), dtype=bool)
        is_extra[self.rows] = True
        is_extra[rule.states] = False
        self.needed = np.concatenate([rule.states, np.flatnonzero(is_extra)]).astype(np.intp)
        place = np.zeros(len(rule.variables), dtype=np.intp)
        place[self.needed] = np.arange(len(self.needed))
        self.picks = place[self.rows]

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of(self.rule, self.needed)

    @property
    def work(self) -> float:
        """The cost of one period of one path, in a matrix product's operations."""
        products = sum(coefficient.size for _, coefficient in self.polynomial.by_degree.values())
        return 2.0 * products + 100.0 * (self.polynomial.width + len(self.needed))

    def state(self, levels: Array | None, /) -> Array:
        if levels is None:
            return np.zeros(self.size)
        return (levels - self.rule.steady_state)[self.rule.states]


class Unpruned(_PolicySimulator):
    """Feeds the whole polynomial its own output. A state is x."""

    def run(self, shocks: Array, states: Array, /) -> tuple[Array, Array]:
        count, periods, _ = shocks.shape
        paths = np.empty((count, periods, len(self.needed)))
        with np.errstate(all="ignore"):
            if count == 1 and self.polynomial.width < _FEW_MONOMIALS:
                self._run_alone(shocks[0], states[0], paths[0])
            else:
                lagged = states.T
                for t in range(periods):
                    values = self.polynomial(np.vstack([lagged, shocks[:, t].T]))
                    paths[:, t] = values.T
                    lagged = values[: self.size]
            last = paths[:, -1, : self.size].copy() if periods else states
            levels = paths[:, :, self.picks] + self.rule.steady_state[self.rows]
        levels[~np.isfinite(paths).all(axis=2)] = np.nan
        return levels, last

    def sums(self, shocks: Array, states: Array, groups: int) -> Array:
        """Sums the deviations over equal groups of paths, which gives (groups, periods, rows).

        Only the states need a value on each path, which saves most of the work in a large model.
        """
        others = Polynomial.of(self.rule, self.needed[self.size :])
        core = Polynomial.of(self.rule, self.rule.states)
        sums = np.empty((groups, shocks.shape[1], len(self.needed)))
        lagged = states.T
        for t in range(shocks.shape[1]):
            w = np.vstack([lagged, shocks[:, t].T])
            lagged = core(w)
            shape = (groups, len(shocks) // groups)
            sums[:, t, : self.size] = lagged.reshape(self.size, *shape).sum(axis=2).T
            sums[:, t, self.size :] = others.sums(w.reshape(len(w), *shape).swapaxes(0, 1).copy()).T
        sums[~np.isfinite(sums).all(axis=2)] = np.nan
        return sums[:, :, self.picks]

    def _run_alone(self, shocks: Array, state: Array, path: Array) -> None:
        """Fills one small path with the fewest NumPy calls, as their number sets its cost."""
        coefficients, picks = self.polynomial.flattened()
        size = self.size
        product = np.multiply.reduce
        for z, values in zip(np.hstack([path[:, :size], shocks, np.ones((len(shocks), 1))]), path):
            z[:size] = state
            coefficients.dot(product(z[picks]), values)
            state = values[:size]


class Pruned(_PolicySimulator):
    """Runs the pruned system, which at order 1 is the rule itself.

    A state is x1, x2, ... end to end. A given start goes to x1, as in Dynare.
    """

    def state(self, levels: Array | None, /) -> Array:
        return np.concatenate([super().state(levels), np.zeros(self.size * (self.rule.order - 1))])

    def run(self, shocks: Array, states: Array, /) -> tuple[Array, Array]:
        count, periods, _ = shocks.shape
        paths = np.empty((count, periods, len(self.rows)))
        parts = states.reshape(count, self.rule.order, self.size).copy()
        batch = 2 * self.polynomial.batch
        together = max(min(count, batch), 1)
        length = batch // together
        with np.errstate(all="ignore"):
            for first in range(0, count, together):
                some = slice(first, first + together)
                for t in range(0, periods, length):
                    values = self._cascade(shocks[some, t : t + length], parts[some])
                    paths[some, t : t + length] = values[self.picks].T
            paths += self.rule.steady_state[self.rows]
        return paths, parts.reshape(states.shape)

    def _cascade(self, shocks: Array, parts: Array) -> Array:
        """Computes deviations, (variables, periods, paths), order by order. Moves `parts` on to the end."""
        count, periods, m = shocks.shape
        points = count * periods
        size = self.size
        on_states = self.rule.on_states[self.needed]
        u = shocks.T.reshape(m, points)
        total = np.zeros((len(self.needed), points))
        monomials = {(0, 0): np.ones((1, points))}  # By degree and order.
        for k in range(1, self.rule.order + 1):
            forcing = self._forcing(monomials, k) if k > 1 else self.rule.on_shocks[self.needed] @ u
            pushes = forcing[:size].T.reshape(periods, count, size)
            x = recursion(on_states[:size], pushes, parts[:, k - 1])
            parts[:, k - 1] = x[-1]
            lagged = x[:-1].reshape(points, size).T
            monomials[1, k] = np.zeros((size + m, points))
            monomials[1, k][:size] = lagged
            if k == 1:
                monomials[1, k][size:] = u
            total += forcing
            total += on_states @ lagged
        return total.reshape(-1, periods, count)

    def _forcing(self, monomials: dict[tuple[int, int], Array], order: int) -> Array:
        """Computes the terms of this order, less the linear one. Adds this order's monomials."""
        polynomial = self.polynomial
        for j in range(2, min(order, polynomial.degree) + 1):
            monomials[j, order] = polynomial.times(monomials[j - 1, order - 1], monomials[1, 1], j)
            for i in range(2, order - j + 2):
                monomials[j, order] += polynomial.times(monomials[j - 1, order - i], monomials[1, i], j)
        forcing = np.zeros((len(self.needed), monomials[0, 0].shape[1]))
        for (j, s), coefficient in polynomial.coefficients.items():
            if (j, order - s) in monomials:
                forcing += coefficient @ monomials[j, order - s]
        return forcing


def simulator_for(rule: DecisionRule, *, pruning: bool, rows: Indices | None = None) -> Pruned | Unpruned:
    """Makes the simulator of a decision rule.

    Args:
        rule: The decision rule.
        pruning: Whether to prune terms above the rule's order.
        rows: The variables that the paths hold. By default they hold all.

    Returns:
        A `Simulator`.
    """
    return Pruned(rule, rows) if pruning or rule.order == 1 else Unpruned(rule, rows)


def recursion(transition: Array, forcing: Array, start: Array) -> Array:
    """Runs the linear recursion  x[t + 1] = transition x[t] + forcing[t].

    A long, narrow job is summed by doubling: after each pass, x[t] holds twice as many periods' forcing.

    Args:
        transition: The matrix, (size, size).
        forcing: Each period's term, (periods, paths, size).
        start: x[0], (size,) or (paths, size).

    Returns:
        x, (periods + 1, paths, size).
    """
    periods, count, size = forcing.shape
    x = np.empty((periods + 1, count, size))
    x[0] = start
    x[1:] = forcing
    step = np.ascontiguousarray(transition.T)
    if periods < 16 or not 0 < count * size * size < 2_500:
        for t in range(periods):
            x[t + 1] += x[t].dot(step)
        return x
    rows = x.reshape(-1, size)
    reach = count
    while reach < len(rows) and step.any():
        rows[reach:] += rows[:-reach] @ step
        step = step @ step
        reach = 2 * reach
        step[np.abs(step) < 1e-150] = 0  # Arithmetic on subnormal numbers is slow.
    return x
