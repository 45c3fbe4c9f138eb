"""A perturbation solution:  y[t] = steady_state + sum of g[j, s] w^j sigma^s / (j! s!).

w stacks the lagged states' deviations from the steady state and the current shocks' deviations
from theirs. sigma scales future shocks, and is 1.
"""

from dataclasses import dataclass
from functools import cached_property

from dsgec.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class DecisionRule:
    """The Taylor expansion of the variables in the lagged states, the shocks and the scale of risk.

    Attributes:
        variables: The n names. Declared ones come first, and the rest are hidden from the user.
        declared: How many variables the user declared.
        shocks: The m names.
        states: The variables whose lags enter w, ascending.
        steady_state: The variables' deterministic steady state, (n,).
        shock_steady_state: The shocks' values there, (m,).
        covariance: That of the shocks, (m, m). It is positive semidefinite, and often singular.
        order: The order of the expansion.
        terms: `terms[j, s]` holds the derivatives of y, j times in w and s times in sigma. It has a
            row for each variable and a column for each ascending j-tuple of w's entries, in the order
            of `linalg.symmetric.tuples`. Every (j, s) with s even and 1 <= j + s <= order is there.
    """

    variables: tuple[str, ...]  # Declared ones first; the rest are hidden from the user.
    declared: int
    shocks: tuple[str, ...]
    states: Indices
    steady_state: Array
    shock_steady_state: Array
    covariance: Array  # Of the shocks. Positive semidefinite, and often singular.
    order: int
    terms: dict[tuple[int, int], Array]

    @cached_property
    def on_states(self) -> Array:
        """The first-order response to the lagged states, (n, states): Dynare's `ghx`."""
        return self.terms[1, 0][:, : len(self.states)]

    @cached_property
    def on_shocks(self) -> Array:
        """The first-order response to the shocks, (n, m): Dynare's `ghu`."""
        return self.terms[1, 0][:, len(self.states) :]
