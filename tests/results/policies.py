"""Policies made by hand, and a slow, obvious way to evaluate them."""

import math

import numpy as np

from dsgec.linalg import symmetric
from dsgec.solvers.decision_rule import DecisionRule


def policy_from(
    on_states, on_shocks, covariance=None, *, states=None, steady_state=None, order=1, terms=None
):
    """Terms that are not given are zero. The states are the first variables, unless named."""
    on_states = np.array(on_states, dtype=float)
    on_shocks = np.array(on_shocks, dtype=float)
    (n, size) = on_states.shape
    m = on_shocks.shape[1]
    keys = [(j, s) for j in range(order + 1) for s in range(0, order + 1 - j, 2) if j + s]
    every = {(j, s): np.zeros((n, symmetric.width(size + m, j))) for j, s in keys}
    every[1, 0] = np.hstack([on_states, on_shocks])
    every |= {key: np.array(term, dtype=float) for key, term in (terms or {}).items()}
    return DecisionRule(
        variables=tuple(f"y{i}" for i in range(n)),
        declared=n,
        shocks=tuple(f"e{i}" for i in range(m)),
        states=np.array(range(size) if states is None else states, dtype=np.intp),
        steady_state=np.zeros(n) if steady_state is None else np.array(steady_state, dtype=float),
        shock_steady_state=np.zeros(m),
        covariance=np.eye(m) if covariance is None else np.array(covariance, dtype=float),
        order=order,
        terms=every,
    )


def random_policy(order, *, n=4, size=2, m=2, radius=0.7, std=0.2, curvature=0.3, seed=0):
    """Dense terms, correlated shocks, and states scattered among the variables."""
    rng = np.random.default_rng(seed)
    states = np.sort(rng.permutation(n)[:size])
    on_states = rng.normal(size=(n, size))
    mix = rng.normal(size=(m, m))
    on_states *= radius / np.abs(np.linalg.eigvals(on_states[states])).max(initial=1e-3)
    rule = policy_from(
        on_states,
        rng.normal(size=(n, m)),
        std**2 * mix @ mix.T / max(m, 1),
        states=states,
        steady_state=rng.uniform(1, 3, n),
        order=order,
    )
    for (j, s), term in rule.terms.items():
        if (j, s) != (1, 0):
            term += curvature * std**s * rng.normal(size=term.shape)
    return rule


def every_row(rule):
    return np.arange(len(rule.variables))


def slow_value(rule, w, sigma=1.0):
    """The Taylor sum over unfolded tensors."""
    total = 0
    for (j, s), term in rule.terms.items():
        tensor = symmetric.block(term, len(w), *[np.arange(len(w))] * j)
        for _ in range(j):
            tensor = tensor @ w
        total = total + tensor * sigma**s / (math.factorial(j) * math.factorial(s))
    return total


def slow_path(rule, shocks, start, scale=1.0):
    """Unpruned deviations, with the start, the shocks and sigma all times `scale`."""
    values = scale * (start - rule.steady_state)
    path = []
    for shock in shocks:
        values = slow_value(rule, np.concatenate([values[rule.states], scale * shock]), scale)
        path.append(values)
    return np.array(path)


def quadrature(dimensions, nodes):
    """Points and weights that integrate polynomials in standard normals exactly."""
    points, weights = np.polynomial.hermite_e.hermegauss(nodes)
    grid = np.indices([nodes] * dimensions).reshape(dimensions, -1).T
    return points[grid], (weights / weights.sum())[grid].prod(axis=1)
