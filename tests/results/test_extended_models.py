"""The bundled models that show the nonlinear methods, against their closed forms."""

from pathlib import Path

import numpy as np
import pytest

import dsgec

MODELS = Path(__file__).parents[2] / "models"


def test_calvo_prices_without_trend_inflation_give_the_flexible_steady_state():
    steady = dsgec.load(MODELS / "calvo.mod").with_parameters({"inflbar": 1}).steady_state()
    assert [steady[name] for name in ("ptilde", "s", "mc")] == pytest.approx([1, 1, 5 / 6])
    assert steady["k"] / steady["y"] == pytest.approx(0.36 * 5 / 6 / (1 / 0.99 - 0.975))


def test_calvo_firms_set_the_price_that_maximises_their_profit():
    model = dsgec.load(MODELS / "calvo.mod")
    path = model.solve(order=1).simulate(shocks={"e": 3 * np.eye(80)[0]}, method="extended-path")
    prices = np.cumprod(path["infl"]) / path["infl"][0]
    demand = (0.75 * 0.99) ** np.arange(80) * path["lambda"] * path["y"] * prices**6
    best = 6 / 5 * (demand * path["mc"]).sum() / (demand / prices).sum()
    assert path["ptilde"][0] == pytest.approx(best, rel=1e-8)


def test_the_lower_bound_binds_and_is_never_broken():
    with pytest.warns(Warning, match="kink"):
        solution = dsgec.load(MODELS / "calvo_zlb.mod").solve(order=1)
    path = solution.simulate(shocks={"e_d": [3, 2, 1, 0, 0, -2, 0, 0]}, method="extended-path")
    assert path["notional"].min() < 1
    assert path["notional"].max() > 1
    np.testing.assert_allclose(path["R"], np.maximum(1, path["notional"]), rtol=1e-15)
    assert path["R"].min() == 1


def test_countries_share_risk_and_keep_to_the_world_budget():
    solution = dsgec.load(MODELS / "multicountry.mod", defines={"N": 3}).solve(order=2)
    path = solution.simulate(shocks={"e1": [5.0], "e3": [-3.0]}, method="extended-path")
    c, i, a = (np.array([path[f"{name}{j}"][0] for j in (1, 2, 3)]) for name in "cia")
    np.testing.assert_allclose(c, c[0], rtol=1e-9)
    output = np.exp(a) * 0.01 / (0.36 * 0.99)
    assert (c + i - 0.025 + (i - 0.025) ** 2 / 4).sum() == pytest.approx(output.sum(), rel=1e-9)
    assert i[0] > i[1] > i[2]


def test_a_shock_with_no_solution_at_the_first_horizon_is_solved_at_a_longer_one():
    model = dsgec.load(MODELS / "calvo.mod").with_parameters({"kappa_infl": 1.5, "kappa_y": 0.125})
    path = model.solve(order=1).simulate(shocks={"e": [-8.0, 0.0]}, method="extended-path")
    assert path["lambda"][0] == pytest.approx(
        0.99 * path["R"][0] * path["lambda"][1] / path["infl"][1], rel=1e-8
    )
