"""Models log-linearised by hand and given as matrices, against the same models as files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgec
from tests.helpers import bundled, edited


def rows(names, *equations):
    return np.array([[equation.get(name, 0.0) for name in names] for equation in equations])


def path(transition, start, periods=20):
    return np.array([np.linalg.matrix_power(transition, t) @ start for t in range(periods)]).T


def test_hevias_rbc_model_in_kleins_form():
    """The planner's conditions with their multiplier m; k is the capital that a period starts with."""
    alpha = 0.33
    beta = 0.99
    delta = 0.025
    rho = 0.95
    psi = 1.75
    rent = 1 - beta * (1 - delta)
    y_k = rent / (alpha * beta)
    hours = (1 - alpha) / (1 - alpha + psi * (1 - delta / y_k))
    euler = {"m": 1, "a": rent, "k": rent * (alpha - 1), "n": rent * (1 - alpha)}
    tomorrow = rows("kacnm", {}, {}, euler, {"k": 1}, {"a": 1})
    today = rows(
        "kacnm",
        {"c": 1, "m": 1},
        {"m": 1, "a": 1, "k": alpha, "n": -alpha - hours / (1 - hours)},
        {"m": 1},
        {"k": 1 / beta, "a": y_k, "n": (1 - alpha) * y_k, "c": delta - y_k},
        {"a": rho},
    )
    by_hand = dsgec.klein(tomorrow, today, 2)
    solution = dsgec.load(bundled("rbc")).solve()
    states = path(by_hand.transition, [0, 0.01], 21)
    logs = [solution.irfs(20)["e"][name] / solution.steady_state[name] for name in "kcn"]
    assert_allclose(logs, [states[0, 1:], *by_hand.policy[:2] @ states[:, :-1]], rtol=1e-9)


@pytest.mark.parametrize("solver", ["qz", "gensys"])
def test_collards_rbc_model_in_simss_form(solver):
    """Utility is linear in hours. C and Y are next period's c and y, as expected."""
    alpha = 0.4
    beta = 0.988
    delta = 0.025
    rho = 0.95
    rent = 1 - beta * (1 - delta)
    names = "ycinkaCY"
    saved = alpha * beta * delta / rent
    gamma0 = rows(
        names,
        {"n": 1, "c": 1, "y": -1},
        {"y": 1, "a": -1, "n": alpha - 1},
        {"y": 1, "c": saved - 1, "i": -saved},
        {"k": 1, "i": -delta},
        {"C": 1, "c": -1, "Y": -rent, "k": rent},
        {"a": 1},
        {"c": 1},
        {"y": 1},
    )
    gamma1 = rows(names, {}, {"k": alpha}, {}, {"k": 1 - delta}, {}, {"a": rho}, {"C": 1}, {"Y": 1})
    by_hand = dsgec.gensys(gamma0, gamma1, np.eye(8)[:, 5], np.eye(8)[:, 6:])

    text = bundled("rbc").read_text("utf-8")
    text = edited(text, "psi * c / (1 - n)", "psi * c", "(1 - alpha + psi * c_y)", "(psi * c_y)")
    solution = dsgec.loads(text).with_parameters({"alpha": alpha, "beta": beta}).solve(solver=solver)
    logs = [solution.irfs(20)["e"][name] / solution.steady_state[name] for name in names[:5]]
    assert_allclose(logs, path(by_hand.transition, 0.01 * by_hand.impact[:, 0])[:5], rtol=1e-9)


def test_labour_demand_in_simss_form():
    r = 0.01
    f1 = 0.2
    phi = 1
    rho = 0.95
    gamma0 = rows("nwN", {"N": 1, "n": -2 - r - f1 * (1 + r) / phi, "w": -(1 + r) / phi}, {"w": 1}, {"n": 1})
    gamma1 = rows("nwN", {"n": -1 - r}, {"w": rho}, {"N": 1})
    by_hand = dsgec.gensys(gamma0, gamma1, [0, 1, 0], [0, 0, 1])
    irfs = dsgec.load(bundled("labour_demand")).solve().irfs(20)["e"]
    assert_allclose([irfs["n"], irfs["w"]], path(by_hand.transition, 0.01 * by_hand.impact[:, 0])[:2])


def test_the_new_keynesian_model_in_simss_form():
    def solve(gamma_pi):
        demand = {"y": 1 + 0.4 * 0.25, "p": 0.4 * gamma_pi, "g": -1, "Y": -1, "P": -0.4}
        supply = {"y": -1, "p": 1, "u": -1, "P": -0.9}
        gamma0 = rows("ypguYP", {"y": 1}, {"p": 1}, {"g": 1}, {"u": 1}, demand, supply)
        gamma1 = rows("ypguYP", {"Y": 1}, {"P": 1}, {"g": 0.9}, {"u": 0.9}, {}, {})
        return dsgec.gensys(gamma0, gamma1, np.eye(6)[:, 2:4], np.eye(6)[:, :2])

    assert_allclose(
        solve(1.5).impact[:2], dsgec.load(bundled("new_keynesian")).solve().decision_rule()["ghu"][:2]
    )
    with pytest.raises(dsgec.StabilityError, match="indeterminate"):
        solve(0.5)
