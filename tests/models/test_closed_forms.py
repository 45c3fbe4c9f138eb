"""Each bundled model against its closed form or its published table."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgec
from tests.helpers import bundled, read_json, run


def load(name, **parameters):
    return dsgec.load(bundled(name)).with_parameters(parameters)


def test_rbc_with_full_depreciation_saves_a_fixed_share():
    alpha = 0.33
    beta = 0.99
    psi = 1.75
    solution = load("rbc", delta=1).solve()
    steady = solution.steady_state
    irfs = solution.irfs(20)["e"]
    output = 0.01 * np.convolve(0.95 ** np.arange(20), alpha ** np.arange(20))[:20]
    assert steady["k"] / steady["y"] == pytest.approx(alpha * beta)
    assert steady["n"] == pytest.approx((1 - alpha) / (1 - alpha + psi * (1 - alpha * beta)))
    assert_allclose([irfs[name] / steady[name] for name in "yck"], [output] * 3, rtol=1e-10)
    assert_allclose(irfs["n"], 0, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("c", [-0.87344392, 0.25252290, 0.84174300, -0.00511796, -0.01705985, -0.05686618, -0.19214354]),
        ("k", [-1.79323728, 0.41910922, 1.39703072, -0.00700218, -0.02334060, -0.07780201, 0.48204431]),
    ],
)
def test_growth_has_the_published_coefficients(name, row):
    rule = load("growth").solve().decision_rule()
    assert rule["states"][0] == "k"
    index = list(rule["variables"]).index(name)
    terms = ("ghx", "ghu", "ghxx", "ghxu", "ghuu")
    coefficients = [
        rule["steady_state"][index],
        *(rule[term][index, 0] for term in terms),
        rule["ghs2"][index],
    ]
    assert_allclose(coefficients, row, rtol=0, atol=5e-9)


@pytest.mark.parametrize("order", [6, 5, 4, 3, 2])
@pytest.mark.parametrize(("theta", "rho"), [(-1.5, -0.139), (-10, 0.5)])
def test_burnside_has_the_taylor_coefficients_of_its_closed_form(order, theta, rho):
    i = np.arange(1, 3000)
    weight = (0.95 * math.exp(theta * 0.0179)) ** i
    slope = theta * rho * (1 - rho**i) / (1 - rho)
    risk = np.cumsum((theta * 0.0348 * (1 - rho**i) / (1 - rho)) ** 2) / 2
    rule = load("burnside", theta=theta, rho=rho).solve(order).decision_rule()
    for s in range(0, order + 1, 2):
        for degree in range(not s, order - s + 1):
            exact = weight @ (slope**degree * risk ** (s // 2)) * math.factorial(s) / math.factorial(s // 2)
            for x in range(degree + 1):
                term = "gh" + "x" * x + "u" * (degree - x) + "s" * s if degree else f"ghs{s}"
                assert_allclose(rule[term][0], exact * rho**x, rtol=1e-9, err_msg=term)


def test_burnside_nears_the_exact_price():
    constants = [load("burnside").solve(order).policy["y"]["constant"] for order in (1, 2, 4, 6)]
    gaps = 12.4812365818 - np.array(constants)
    assert constants[0] == pytest.approx(12.3035146278, abs=1e-9)
    assert (gaps > 0).all()
    assert (gaps[1:] < gaps[:-1] / 50).all()


def test_new_keynesian_by_undetermined_coefficients():
    alpha = 0.4
    beta = 0.9
    rho = 0.9
    exact = np.linalg.inv([[1 - rho + alpha * 0.25, alpha * (1.5 - rho)], [-1, 1 - beta * rho]])
    rule = load("new_keynesian").solve().policy
    assert_allclose([[rule[name][shock] for shock in ("e_g", "e_u")] for name in ("y", "infl")], exact)


@pytest.mark.parametrize(("gamma_y", "slope"), [(0.25, 1), (0, 1), (1, 0.3)])
def test_new_keynesian_is_determinate_just_above_the_boundary(gamma_y, slope):
    model = load("new_keynesian", gamma_y=gamma_y, **{"lambda": slope})
    boundary = 1 - (1 - 0.9) * gamma_y / slope
    roots = model.with_parameters({"gamma_pi": boundary + 1e-4}).solve().eigenvalues
    assert sum(abs(roots) > 1) == 2
    with pytest.raises(dsgec.StabilityError, match="indeterminate"):
        model.with_parameters({"gamma_pi": boundary - 1e-4}).solve()


def test_new_keynesian_sunspots_follow_the_extra_stable_root():
    alpha = 0.4
    beta = 0.9
    roots, vectors = np.linalg.eig(np.linalg.solve([[1, alpha], [0, beta]], [[1.1, alpha * 0.5], [-1, 1]]))
    y, infl = vectors[:, roots.argmin()]
    irfs = load("new_keynesian", gamma_pi=0.5).solve(sunspots={"infl": 0.01}).irfs(10)["sunspot_infl"]
    path = 0.01 * roots.min() ** np.arange(10)
    assert_allclose([irfs["infl"], irfs["y"]], [path, path * y / infl])


@pytest.mark.parametrize("rho", [0, 0.9, -0.5])
def test_cagan_prices_discount_future_money(rho):
    irfs = load("cagan", rho=rho).solve().irfs()["e"]
    a = 4 / 5
    assert_allclose(irfs["p"], (1 - a) / (1 - a * rho) * 0.01 * rho ** np.arange(30), atol=1e-15)


def test_backward_forward_takes_the_stable_root():
    a = 0.25
    b = 0.7
    rho = 0.95
    mu = min(np.roots([a, -1, b]))
    solution = load("backward_forward").solve()
    assert_allclose(
        [solution.policy["y"]["y(-1)"], solution.policy["y"]["e"]], [mu, 1 / (1 - a * (mu + rho))]
    )
    assert solution.moments().autocorrelation["y"][0] == pytest.approx((mu + rho) / (1 + mu * rho))
    with pytest.raises(dsgec.StabilityError, match="no stable solution"):
        load("backward_forward", b=0.76).solve()


@pytest.mark.parametrize(("phi", "has_hump"), [(1, True), (0.001, False)])
def test_labour_demand(phi, has_hump):
    r = 0.01
    f1 = 0.2
    rho = 0.95
    mu = min(np.roots([1, -(2 + r + f1 * (1 + r) / phi), 1 + r]))
    solution = load("labour_demand", phi=phi).solve()
    coefficients = [solution.steady_state["n"], solution.policy["n"]["n(-1)"], solution.policy["n"]["e"]]
    assert_allclose(coefficients, [(1 - 0.6) / f1, mu, -mu / (phi * (1 - rho * mu / (1 + r)))])
    assert (solution.irfs()["e"]["n"].argmin() > 0) == has_hump


def test_ak_growth_saves_the_share_beta():
    path = load("ak_growth").solve().simulate(50)
    assert_allclose(path["g"], 0.99 * (path["A"] + 1 - 0.025))


def test_ak_growth_reproduces_the_monte_carlo_table():
    table = {
        "mean": [0.40, 0.40, 0.40, 0.40],
        "std": [0.79, 0.09, 1.06, 0.09],
        "correlation(dY)": [1.00, 0.30, 0.99, -0.08],
        "autocorrelation(1)": [-0.01, 0.93, -0.02, 0.93],
    }
    distribution = load("ak_growth").solve().monte_carlo(5000, 200)
    means = [
        [distribution[name][statistic]["mean"] for name in ("dY", "dC", "dI", "dK")] for statistic in table
    ]
    assert_allclose(means, list(table.values()), rtol=0, atol=0.015)


def test_announcement_moves_the_price_ahead_of_the_dividend():
    wait = np.maximum(21 - np.arange(1, 41), 0)
    assert_allclose(load("announcement").simulate()["p"], (1 + 0.1 / 1.04**wait) / 0.04, rtol=1e-12)


def test_lucas_critique_gives_a_slope_for_each_rule(tmp_path):
    assert run("run", bundled("lucas_critique"), "--out", tmp_path, "--no-plots").exit_code == 0
    irfs = [read_json(path)["irfs"]["e"] for path in sorted(tmp_path.glob("*stoch_simul/results.json"))]
    assert_allclose([irf["y"][0] / irf["x"][0] for irf in irfs], [1 / (1 - 0.8 * 0.9), 1 / (1 - 0.8 * 0.5)])


def test_lucas_critique_with_a_above_one_has_the_backward_solutions_variance():
    a = 1.8
    rho = 0.9
    zeta = 0.2
    variance = load("lucas_critique", a=a).solve(sunspots={"y": zeta}).moments().variance
    fundamental = (rho + a) / (a - rho) * 0.1**2 / (1 - rho**2)
    assert variance["y"] == pytest.approx((fundamental + a**2 * zeta**2) / (a**2 - 1))
