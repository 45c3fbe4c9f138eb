"""Starting and terminal values for the extended path: the rule's forecast without risk.

A forecast starts from w, the lagged states and the current shocks as deviations, (paths, size).
"""

from dataclasses import replace

import numpy as np

from dsgec.arrays import Array
from dsgec.results.polynomial import Polynomial
from dsgec.results.simulators import Pruned
from dsgec.solvers.decision_rule import DecisionRule

_HIGHEST_ORDER = 4


class Forecast:
    """Forecasts by a decision rule without its risk terms, up to order 4."""

    def __init__(self, rule: DecisionRule) -> None:
        order = min(rule.order, _HIGHEST_ORDER)
        terms = {(j, s): term for (j, s), term in rule.terms.items() if s == 0 and j <= order}
        self.rule = replace(rule, order=order, terms=terms)
        self._polynomial = Polynomial.of(self.rule, np.arange(len(rule.variables)))
        self._pruned = Pruned(self.rule)
        self._powers = [rule.on_states[rule.states].T]  # The transition to the powers 1, 2, 4, ...

    def linear(self, w: Array, periods: int) -> Array:
        """Forecasts first-order deviations, (paths, periods, n). The known stretch doubles at each step."""
        rule = self.rule
        path = np.empty((len(w), periods, len(rule.variables)))
        path[:, 0] = w @ rule.terms[1, 0].T
        states = np.empty((len(w), periods, len(rule.states)))
        states[:, 0] = path[:, 0, rule.states]
        for power in range((periods - 1).bit_length()):
            if power == len(self._powers):
                square = self._powers[-1] @ self._powers[-1]
                self._powers.append(np.where(np.abs(square) < 1e-100, 0, square))
            known = 1 << power
            states[:, known : 2 * known] = states[:, : min(known, periods - known)] @ self._powers[power]
        path[:, 1:] = states[:, :-1] @ rule.on_states.T
        return path

    def nonlinear(self, w: Array, periods: int) -> Array:
        """Forecasts deviations at the rule's order. Pruning keeps them from exploding."""
        rule = self.rule
        size = len(self.rule.states)
        shocks = np.zeros((len(w), periods, len(rule.shocks)))
        parts = np.zeros((len(w), rule.order * size))
        shocks[:, 0] = w[:, size:]
        parts[:, :size] = w[:, :size]
        return self._pruned.run(shocks, parts)[0] - rule.steady_state

    def onwards(self, levels: Array, periods: int) -> Array:
        """Forecasts the levels in the periods that follow `levels`, (paths, n), if no shock comes.

        The last period is a terminal value, and so it is taken at the rule's order.
        """
        rule = self.rule
        path = self.linear(self._calm(levels - rule.steady_state), periods)
        if rule.order > 1:
            last = self._polynomial(self._calm(path[:, -2]).T).T
            # Higher terms that outweigh the first are outside the range where they can be trusted.
            trusted = np.abs(last - path[:, -1]).max(axis=1) < 0.5 * np.abs(path[:, -1]).max(axis=1)
            path[trusted, -1] = last[trusted]
        return path + rule.steady_state

    def _calm(self, deviations: Array) -> Array:
        """Makes the w of the next period, in which no shock comes."""
        return np.hstack(
            [deviations[:, self.rule.states], np.zeros((len(deviations), len(self.rule.shocks)))]
        )
