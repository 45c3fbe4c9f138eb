import math
from dataclasses import replace

import numpy as np
import pytest

from dsgec.diagnostics import Error
from dsgec.linalg import polynomials
from dsgec.linalg.symmetric import repeats, tuples
from dsgec.solvers.perturbation import memory_needed, solve_perturbation
from tests.solvers.symbolic_equations import SymbolicEquations


def solve(equations, steady_state, covariance, order, **options):
    covariance = np.array(covariance, dtype=float).reshape((len(equations.structure.shocks),) * 2)
    steady_state = np.array(steady_state, dtype=float)
    shocks = np.zeros(len(covariance))
    return solve_perturbation(equations, steady_state, shocks, covariance, order=order, **options)[0]


def evaluate(rule, w, sigma):
    total = rule.steady_state.copy()
    for (j, s), term in rule.terms.items():
        indices = tuples(len(w), j)
        total += term @ (w[indices].prod(axis=1) / repeats(indices)) * sigma**s / math.factorial(s)
    return total


@pytest.mark.parametrize("solver", ["qz", "gensys"])
def test_growth_model_matches_the_published_table(solver):
    equations = SymbolicEquations(
        "c k a",
        "e",
        "exp(-2 * c) = 0.95 * exp(-2 * c(+1)) * 0.3 * exp(a(+1) - 0.7 * k)",
        "exp(c) + exp(k) = exp(a + 0.3 * k(-1))",
        "a = e",
    )
    k = math.log(0.95 * 0.3) / 0.7
    rule = solve(equations, [math.log(math.exp(0.3 * k) - math.exp(k)), k, 0], 1, 2, solver=solver)
    table = [
        [0.25252290, 0.84174300, -0.00511796, -0.01705985, -0.05686618, -0.19214354],
        [0.41910922, 1.39703072, -0.00700218, -0.02334060, -0.07780201, 0.48204431],
    ]
    actual = np.hstack([rule.terms[shape] for shape in [(1, 0), (2, 0), (0, 2)]])
    np.testing.assert_allclose(actual[:2], table, atol=1e-8)


@pytest.mark.parametrize(("theta", "rho"), [(-1.5, -0.139), (-10, -0.139), (-1.5, 0.9)])
def test_burnside_coefficients_equal_the_closed_form(theta, rho):
    beta = 0.95
    mean = 0.0179
    sd = 0.0348
    equations = SymbolicEquations(
        "y x",
        "e",
        "y = b * exp(theta * x(+1)) * (1 + y(+1))",
        "x = (1 - rho) * mean + rho * x(-1) + e",
        b=beta,
        theta=theta,
        rho=rho,
        mean=mean,
    )
    # y = sum over i of weight * exp(slope * (x - mean) + risk * sigma^2).
    i = np.arange(1, 5000)
    weight = (beta * math.exp(theta * mean)) ** i
    slope = theta * rho * (1 - rho**i) / (1 - rho)
    risk = np.cumsum((theta * sd * (1 - rho**i) / (1 - rho)) ** 2) / 2
    rule = solve(equations, [weight.sum(), mean], sd**2, 6)
    assert set(rule.terms) == {(j, s) for j in range(7) for s in (0, 2, 4, 6) if 1 <= j + s <= 6}
    for (j, s), term in rule.terms.items():
        in_x = (weight * slope**j * risk ** (s // 2)).sum() * math.factorial(s) / math.factorial(s // 2)
        np.testing.assert_allclose(term[0], in_x * rho ** np.arange(j, -1, -1), rtol=1e-9)


TANGLED = SymbolicEquations(
    "p q a b s",
    "e f",
    "p = 0.6 * p(+1) * exp(a(+1)) + 0.3 * q(+1) + sin(a) + 0.2 * p(-1) + s * b(-1)",
    "q = 0.5 * (exp(q(+1) - b(+1)) - 1) - 0.4 * p(+1) + b * f",
    "a = 0.5 * a(-1) - 0.5 * b(-1) + e + 0.1 * p * a(-1)",
    "b = 0.6 * a(-1) + 0.4 * b(-1) + f * exp(a(-1))",
    "exp(s) = 1 + p + q^2",
)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("root", [[[1, 0], [0.5, 0.7]], [[1, 0], [-0.5, 0]]], ids=["correlated", "singular"])
def test_expected_residual_shrinks_faster_than_the_order(order, root):
    root = np.array(root)
    rule = solve(TANGLED, np.zeros(5), root @ root.T, order)
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)

    def residual(size):
        w = size * np.array([0.3, -0.8, 0.5, 0.9, -0.6])
        lagged = np.zeros(5)
        lagged[rule.states] = w[:3]
        now = evaluate(rule, w, size)
        shocks = [size * root @ [e, f] for e in nodes for f in nodes]
        following = [evaluate(rule, np.r_[now[rule.states], u], size) for u in shocks]
        z = np.array([np.r_[lagged, now, ahead, w[3:]] for ahead in following]).T
        return np.abs(TANGLED.residuals(z) @ np.outer(weights, weights).ravel()).max()

    assert math.log2(residual(0.002) / residual(0.001)) == pytest.approx(order + 1, abs=0.15)


def test_small_batches_give_the_same_terms(monkeypatch):
    whole = solve(TANGLED, np.zeros(5), np.eye(2), 3)
    monkeypatch.setattr(polynomials, "TREE_ENTRIES", 1)
    monkeypatch.setattr(polynomials, "_CACHE_ENTRIES", 1)
    for shape, term in solve(TANGLED, np.zeros(5), np.eye(2), 3).terms.items():
        np.testing.assert_allclose(term, whole.terms[shape], atol=1e-11)


@pytest.mark.parametrize(
    ("shocks", "equation", "expected"),
    [
        ("e", "y = exp(e) - 1", {(3, 0): [1], (1, 2): [0]}),
        ("", "y = 0.5 * y(-1) + y(-1)^3", {(3, 0): [6], (2, 0): [0]}),
        ("e", "y = 0.5 * y(+1) + y(+1)^2 + e", {(0, 2): [16], (2, 0): [0]}),
        ("", "y = 0.5 * y(+1) + y^2", {(0, 2): [0], (3, 0): []}),
        ("e", "y = y(-1) + e^2", {(2, 0): [0, 0, 2]}),
        ("e", "y = 0.5 * y(-1) + e", {(2, 0): [0, 0, 0]}),
    ],
)
def test_models_without_lags_leads_shocks_or_curvature(shocks, equation, expected):
    rule = solve(SymbolicEquations("y", shocks, equation), [0], [4] * len(shocks), 3)
    for shape, values in expected.items():
        np.testing.assert_allclose(rule.terms[shape][0], values, atol=1e-13)


@pytest.mark.parametrize("level", [1, 1e6])
def test_full_depreciation_in_any_units(level):
    equations = SymbolicEquations(
        "c k",
        "e",
        "1 / c = 0.9 * 0.3 * (c(+1) + k(+1)) / k / c(+1)",
        "c + k = A * exp(e) * k(-1)^0.3",
        A=level,
    )
    k = (0.27 * level) ** (1 / 0.7)
    rule = solve(equations, [k / 0.27 - k, k], 0.01, 3)
    np.testing.assert_allclose(rule.terms[3, 0][1], [0.357 / k**2, -0.21 / k, 0.3, k], rtol=1e-11)
    assert abs(rule.terms[0, 2][1, 0]) < 1e-13 * k


def test_a_linear_model_is_not_differentiated_again():
    equations = SymbolicEquations("y", "e", "y = 0.5 * y(-1) + e", linear=True)
    rule = solve(equations, [0], 1, 3)
    assert len(equations.derived) == 2
    assert rule.terms[3, 0].tolist() == [[0] * 4]
    assert rule.terms[0, 2].tolist() == [[0]]


@pytest.mark.parametrize(
    ("equation", "variance", "order", "text"),
    [
        ("y = y(-1)^1.5 + e", 1, 2, r"order 2 of equation 1 .* `y\(-1\)` is infinite.*no-derivative"),
        ("y = y(+1)^2 + e", 1e300, 4, "order 4 have no finite solution.*inaccurate-solution"),
        ("y = e", 1, 0, "whole number.*bad-argument"),
        ("y = e", 1, 10**9, "order limit"),
    ],
)
def test_refusals(equation, variance, order, text):
    with pytest.raises(Error, match=text):
        solve(SymbolicEquations("y", "e", equation), [0], variance, order)


def test_a_unit_root_counted_as_explosive_has_no_risk_correction():
    equations = SymbolicEquations("y", "e", "y = 1.0000000000001 * y(+1) + y(+1)^2 + e")
    with pytest.raises(Error, match="order 2 have no finite solution"):
        solve(equations, [0], 1, 2, criterium=0.999)


def test_a_job_too_large_is_refused_before_any_work():
    equations = SymbolicEquations("y", "e", "y = e^2")
    equations.structure = replace(equations.structure, shocks=tuple(f"e{i}" for i in range(200)))
    with pytest.raises(Error, match=r"order 9 needs about .* memory limit"):
        solve(equations, [0], np.eye(200), 9)
    assert len(equations.derived) == 1
    assert 1e30 < memory_needed(equations.structure, 10**12) < math.inf


def test_a_kink_is_warned_of():
    heard = []
    solve(SymbolicEquations("y", "e", "y = e", kinked=(0,)), [0], 1, 1, warn=heard.append)
    assert [note.code for note in heard] == ["kink"]
    assert "ignores the kink in equation 1 (line 1)" in heard[0].cause
