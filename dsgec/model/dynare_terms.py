"""The policy function under Dynare's names."""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg import symmetric
from dsgec.solvers.decision_rule import DecisionRule

_MOST_UNFOLDED = 20_000_000


def stored_arrays(rule: DecisionRule) -> dict[str, Array]:
    """Gives the arrays of `solution.npz`: the terms, with all that is needed to iterate them."""
    return {
        "order": np.array(rule.order),
        "variables": np.array(rule.variables, dtype=str),
        "declared": np.array(rule.declared),
        "states": np.array([rule.variables[index] for index in rule.states], dtype=str),
        "shocks": np.array(rule.shocks, dtype=str),
        "steady_state": rule.steady_state.copy(),
        "shock_steady_state": rule.shock_steady_state.copy(),
        "covariance": rule.covariance.copy(),
        **dynare_terms(rule),
    }


def dynare_terms(rule: DecisionRule) -> dict[str, Array]:
    """Unfolds the derivatives into `ghx`, `ghu`, `ghxx`, `ghxu`, `ghs2` and so on, in Kronecker order.

    A degree too large to unfold comes as `folded_<j>_<s>`, laid out as in `DecisionRule.terms`.
    """
    states = len(rule.states)
    size = states + len(rule.shocks)
    x = np.arange(states)
    u = np.arange(states, size)
    arrays = {}
    for (degree, risk), term in rule.terms.items():
        if not degree:
            arrays[f"ghs{risk}"] = term[:, 0].copy()
        elif (
            len(term) * sum(states**a * (size - states) ** (degree - a) for a in range(degree + 1))
            > _MOST_UNFOLDED
        ):
            arrays[f"folded_{degree}_{risk}"] = term.copy()
        else:
            for lagged in range(degree, -1, -1):
                block = symmetric.block(term, size, *[x] * lagged, *[u] * (degree - lagged))
                arrays["gh" + "x" * lagged + "u" * (degree - lagged) + "s" * risk] = block.reshape(
                    len(term), -1
                )
    return arrays
