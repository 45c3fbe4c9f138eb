import numpy as np
import pytest

import dsgec
from dsgec.diagnostics import Error
from dsgec.solvers.perturbation import solve_perturbation
from dsgec.solvers.sunspots import Sunspots
from tests.solvers.symbolic_equations import SymbolicEquations
from tests.solvers.test_stability import new_keynesian

both = pytest.mark.parametrize("solver", ["qz", "gensys"])
SCALAR = SymbolicEquations("y x", "e", "y = 1.8 * y(+1) + x", "x = 0.95 * x(-1) + e")
TWICE = SymbolicEquations("a b c", "e", "a = 2 * a(+1) + e", "b = 4 * b(+1) + a", "c = 3 * a")


def solve(model, sunspots, order=1, **options):
    rest = np.zeros(len(model.expressions))
    return solve_perturbation(model, rest, np.zeros(1), np.eye(1), order=order, sunspots=sunspots, **options)


def responses(rule, periods=8):
    """With shape (variables, shocks, periods)."""
    path = [rule.on_shocks]
    while len(path) < periods:
        path.append(rule.on_states @ path[-1][rule.states])
    return np.stack(path, axis=-1)[: rule.declared]


@both
def test_the_backward_solution(solver):
    rule, roots = solve(SCALAR, Sunspots({"y": 0.1}), solver=solver)
    assert rule.variables == ("y", "x", "E[y(+1)]")
    assert rule.shocks == ("e", "sunspot_y")
    assert roots.verdict == "indeterminate"
    assert roots.degree == 1
    np.testing.assert_allclose(rule.covariance, np.diag([1, 0.01]))
    t = np.arange(8)
    expected = [-(0.95**t - 1.8**-t) / (1.8 * 0.95 - 1), 1.8**-t]
    np.testing.assert_allclose(responses(rule)[0], expected, atol=1e-13)


@both
@pytest.mark.parametrize(
    ("model", "names"), [(new_keynesian(), "p"), (new_keynesian(), "i"), (TWICE, "ba"), (TWICE, "bc")]
)
def test_paths_solve_the_model_with_the_chosen_forecast_errors(solver, model, names):
    rule, _ = solve(model, Sunspots(dict.fromkeys(names, 1.0), {(names[0], "e"): 0.7}), solver=solver)
    path = np.pad(responses(rule, 200), ((0, 0), (0, 0), (1, 0)))
    shock = np.zeros((1, *path[0, :, 2:].shape))
    shock[0, 0, 0] = 1
    z = np.concatenate([path[..., :-2], path[..., 1:-1], path[..., 2:], shock])
    np.testing.assert_allclose(model.residuals(z), 0, atol=1e-12)
    np.testing.assert_allclose(path[..., -1], 0, atol=1e-7)
    errors = rule.on_shocks[[rule.variables.index(name) for name in names]]
    np.testing.assert_allclose(errors, np.c_[0.7 * np.eye(len(names), 1), np.eye(len(names))], atol=1e-13)


def test_continuity_keeps_the_forward_formula():
    rule, _ = solve(SCALAR, Sunspots(continuity=True))
    np.testing.assert_allclose(responses(rule)[0, 0], 0.95 ** np.arange(8) / (1 - 1.8 * 0.95))
    assert rule.covariance[1, 1] == 0


def test_continuity_passes_over_complex_exogenous_roots():
    model = SymbolicEquations("y a b", "e", "y = 2 * y(+1) + a", "a = -0.9 * b(-1) + e", "b = 0.9 * a(-1)")
    rule, _ = solve(model, Sunspots(continuity=True))
    assert rule.on_shocks[0, 0] == pytest.approx(1 / (1 + 1.8**2))


def test_continuity_joins_the_determinate_solution_at_the_boundary():
    inside, _ = solve(new_keynesian(0.975 + 1e-5), None)
    outside, _ = solve(new_keynesian(0.975 - 1e-5), Sunspots({"p": 1}, continuity=True))
    np.testing.assert_allclose(responses(outside)[:, 0], responses(inside)[:, 0], rtol=1e-3)


@pytest.mark.parametrize(
    ("model", "sunspots", "text"),
    [
        (SCALAR, Sunspots({"x": 1}), "(?s)`x` does not pin the solution down.*works is `--sunspot y=SD`"),
        (TWICE, Sunspots({"a": 1, "c": 1}), "(?s)does not pin.*`--sunspot a=SD --sunspot b=SD`"),
        (TWICE, Sunspots({"a": 1}), "needs 2 sunspots, not 1"),
        (new_keynesian(1.5), Sunspots({"y": 1}), "is determinate"),
        (SCALAR, Sunspots({"yy": 1}), "not a variable"),
        (SCALAR, Sunspots({"y": np.nan}), "standard deviation"),
        (SCALAR, Sunspots({"y": 1}, {("y", "u"): 1}), "not a shock"),
        (SCALAR, Sunspots({"y": 1}, {("y", "e"): np.inf}), "finite"),
        (SCALAR, Sunspots({}, {("y", "e"): 1}), "no sunspot"),
        (SymbolicEquations("y", "e", "y(+1) = y - 0.5 * y(-1) + e"), Sunspots(continuity=True), "complex"),
        (SymbolicEquations("y", "sunspot_y", "y = 2 * y(+1)"), Sunspots({"y": 1}), "already has"),
    ],
)
def test_refusals(model, sunspots, text):
    with pytest.raises(Error, match=text) as failure:
        solve(model, sunspots)
    assert failure.value.code == "bad-sunspot"


def test_higher_orders_are_refused():
    with pytest.raises(Error, match="--order 1"):
        solve(SCALAR, Sunspots({"y": 1}), order=2)


def test_two_forecast_errors_can_be_correlated():
    model = dsgec.loads("var p q; model; p = 2 * p(+1); q = 4 * q(+1); end;")
    solution = model.solve(sunspots={"p": 2, "q": 1}, sunspot_loadings={("q", "sunspot_p"): 0.5})
    assert solution.irfs(2)["sunspot_p"]["q"] == pytest.approx([1, 0.25])
    assert solution.moments().covariance["p"]["q"] == pytest.approx(2 / (1 - 0.5 * 0.25))
