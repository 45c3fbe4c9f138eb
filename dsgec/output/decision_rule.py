"""The policy function under Dynare's names."""

import numpy as np

from dsgec.arrays import Array
from dsgec.linalg import symmetric
from dsgec.solvers.decision_rule import DecisionRule

_MOST_UNFOLDED = 20_000_000


def decision_rule(policy: DecisionRule) -> dict[str, Array]:
    """The terms, with all that is needed to iterate them."""
    return {
        "order": np.array(policy.order),
        "variables": np.array(policy.variables, dtype=str),
        "declared": np.array(policy.declared),
        "states": np.array([policy.variables[index] for index in policy.states], dtype=str),
        "shocks": np.array(policy.shocks, dtype=str),
        "steady_state": policy.steady_state.copy(),
        "shock_steady_state": policy.shock_steady_state.copy(),
        "covariance": policy.covariance.copy(),
        **dynare_terms(policy),
    }


def dynare_terms(policy: DecisionRule) -> dict[str, Array]:
    """`ghx`, `ghu`, `ghxx`, `ghxu`, `ghuu`, `ghs2`, `ghxss`, ...: derivatives, in Kronecker order.

    A degree too large to unfold comes as `folded_<j>_<s>`, laid out as in `DecisionRule.terms`.
    """
    states, size = len(policy.states), len(policy.states) + len(policy.shocks)
    x, u = np.arange(states), np.arange(states, size)
    found = {}
    for (degree, risk), term in policy.terms.items():
        if not degree:
            found[f"ghs{risk}"] = term[:, 0].copy()
        elif (
            len(term) * sum(states**a * (size - states) ** (degree - a) for a in range(degree + 1))
            > _MOST_UNFOLDED
        ):
            found[f"folded_{degree}_{risk}"] = term.copy()
        else:
            for lagged in range(degree, -1, -1):
                block = symmetric.block(term, size, *[x] * lagged, *[u] * (degree - lagged))
                found["gh" + "x" * lagged + "u" * (degree - lagged) + "s" * risk] = block.reshape(
                    len(term), -1
                )
    return found
