import pickle

import numpy as np
import pytest

from dsgec.diagnostics import Error
from dsgec.results.extended import ExtendedPath
from dsgec.solvers.paths import solve_path
from dsgec.solvers.paths.linearised import Linearised
from dsgec.solvers.system import Bound
from tests.solvers.paths.models import (
    Model,
    floor_model,
    floor_path,
    growth_path,
    growth_policy,
    lognormal,
    policy_of,
)

SURPRISES = np.array([1.0, -2.0, -1.5, 0.0, 3.0, 0.5])


def run(simulator, surprises, start=None):
    shocks = np.atleast_2d(surprises)[..., None]
    paths, _ = simulator.run(shocks, np.tile(simulator.state(start), (len(shocks), 1)))
    return paths if np.ndim(surprises) == 2 else paths[0]


@pytest.mark.parametrize("order", [1, 2, 4])
def test_growth_follows_its_closed_form_under_large_shocks(order):
    model, rule = growth_policy(order)
    start = rule.steady_state * [1, 0.3, 1]
    path = run(ExtendedPath(model, rule), 0.4 * SURPRISES, start)
    np.testing.assert_allclose(path, growth_path(start, 0.4 * SURPRISES), rtol=1e-8)


def test_replications_are_solved_together_and_each_is_right():
    model, rule = growth_policy()
    surprises = np.random.default_rng(1).normal(size=(6, 4)) * np.geomspace(0.001, 1, 6)[:, None]
    paths = run(ExtendedPath(model, rule, rows=[1]), surprises)
    exact = [growth_path(rule.steady_state, row)[:, [1]] for row in surprises]
    np.testing.assert_allclose(paths, exact, rtol=1e-8)


def test_the_horizon_grows_for_a_patient_model_without_a_policy():
    model = Model(
        "p d",
        "e",
        lambda lag, now, lead, e: [(now[0], 0.98 * lead[0] + now[1]), (now[1], 0.99 * lag[1] + e[0])],
    )
    path = run(ExtendedPath(model, (np.zeros(2), np.zeros(1))), SURPRISES)
    np.testing.assert_allclose(path[:, 0], path[:, 1] / (1 - 0.98 * 0.99), rtol=1e-8)


@pytest.mark.parametrize("kinked", [True, False])
def test_surprises_at_a_floor(kinked):
    model, steady = floor_model(kinked)
    simulator = ExtendedPath(model, (steady, np.zeros(1)), bounds=[] if kinked else [Bound(2, 2, 0, np.inf)])
    path = run(simulator, 0.01 * SURPRISES)
    np.testing.assert_allclose(path, [floor_path(gap, 200)[0] for gap in path[:, 3] - 0.01], atol=1e-10)
    assert path[:, 2].min() == 0


@pytest.mark.parametrize("horizon", [1, 2, 6])
def test_a_given_horizon_is_fixed_and_ends_at_the_steady_state(horizon):
    model, rule = growth_policy()
    guess = np.tile(rule.steady_state, (horizon + 2, 1))
    for row, surprise in zip(run(ExtendedPath(model, rule, horizon=horizon), SURPRISES / 10), SURPRISES / 10):
        guess[0] = solve_path(model, guess, surprise * np.eye(horizon, 1), warn=lambda diagnostic: None).path[
            1
        ]
        np.testing.assert_allclose(row, guess[0], rtol=1e-9)


@pytest.mark.parametrize(("horizon", "codes"), [(2, ["horizon-too-short"]), (40, [])])
def test_a_short_fixed_horizon_is_warned_of(horizon, codes):
    warnings = []
    ExtendedPath(*growth_policy(), horizon=horizon, warn=warnings.append)
    assert [actual.code for actual in warnings] == codes


def test_extended_perturbation_adds_the_terms_that_hold_risk():
    y, x = run(ExtendedPath(*lognormal(0.3), risk=True), 0.3 * SURPRISES).T
    np.testing.assert_allclose(y, np.exp(x / 2) + 0.3**2 / 2 * (1 + x / 2), rtol=1e-9)


def test_corrected_values_are_the_next_states():
    model = Model("x", "e", lambda lag, now, lead, e: [(now[0], lag[0] / 2 + e[0])])
    rule = policy_of(model, np.zeros(1), {(1, 0): [[0.5, 1]], (0, 2): [[2]]}, 1)
    np.testing.assert_allclose(run(ExtendedPath(model, rule, risk=True), np.zeros(3))[:, 0], [1, 1.5, 1.75])


def test_risk_at_a_kink_is_explained():
    warnings = []
    ExtendedPath(*lognormal(), bounds=[Bound(0, 0, 0.5, np.inf)], risk=True, warn=warnings.append)
    assert [actual.code for actual in warnings] == ["risk-at-kink"]
    assert "the risk terms come from the branch that holds at the steady state" in warnings[0].cause


def test_a_failure_names_the_simulated_period_also_in_a_later_run():
    model = Model("y", "e", lambda lag, now, lead, e: [(now[0] ** 2, 1 + e[0])])
    simulator = ExtendedPath(model, (np.ones(1), np.zeros(1)))
    _, states = simulator.run(np.zeros((1, 3, 1)), simulator.state(None)[None])
    with pytest.raises(Error, match=r"in simulated period 5, .* in period 1, equation 1 \(line 10\)"):
        simulator.run(np.array([[[0.5], [-2]]]), states)


def test_a_first_period_that_never_settles_is_an_error():
    model = Model("p d", "e", lambda lag, now, lead, e: [(now[0], lead[0] + now[1]), (now[1], lag[1] + e[0])])
    with pytest.raises(Error, match=r"`p` still depends on the horizon.*path-not-converged"):
        run(ExtendedPath(model, (np.zeros(2), np.zeros(1))), [1.0])


def test_it_can_be_sent_to_another_process():
    model, rule = growth_policy()
    simulator = ExtendedPath(
        Linearised(model, rule.steady_state, np.zeros(1)), rule, warn=lambda diagnostic: None
    )
    np.testing.assert_array_equal(
        run(pickle.loads(pickle.dumps(simulator)), SURPRISES), run(simulator, SURPRISES)
    )


def test_the_horizon_outlasts_a_long_spell_in_which_the_future_matters_more():
    def sides(lag, now, lead, e):
        return [
            (now[0], np.where(now[1].real > 1, 1, 0.01) * lead[0] + now[1]),
            (now[1], 0.98 * lag[1] + e[0]),
        ]

    model = Model("p d", "e", sides, kinked=(0,))
    rule = policy_of(model, np.zeros(2), {(1, 0): np.outer([1 / (1 - 0.0098), 1], [0.98, 1])}, 1)
    price = 0
    for dividend in 5 * 0.98 ** np.arange(200)[::-1]:
        price = (1 if dividend > 1 else 0.01) * price + dividend
    assert run(ExtendedPath(model, rule), [5.0])[0, 0] == pytest.approx(price, rel=1e-9)


@pytest.mark.parametrize(("forward", "backward"), [(1.5, 0.9), (3, 0.5), (1.112, 0.9)])
def test_a_present_value_that_diverges_does_not_settle_by_underflow(forward, backward):
    def sides(lag, now, lead, e):
        return [(now[0], forward * lead[0] + now[1]), (now[1], backward * lag[1] + e[0])]

    with pytest.raises(Error, match="`p` still depends on the horizon"):
        run(ExtendedPath(Model("p d", "e", sides), (np.zeros(2), np.zeros(1))), [1.0])


def test_a_present_value_that_converges_is_found_although_the_model_is_indeterminate():
    def sides(lag, now, lead, e):
        return [(now[0], 1.05 * lead[0] + now[1]), (now[1], 0.8 * lag[1] + e[0])]

    path = run(ExtendedPath(Model("p d", "e", sides), (np.zeros(2), np.zeros(1))), SURPRISES)
    np.testing.assert_allclose(path[:, 0], path[:, 1] / (1 - 1.05 * 0.8), rtol=1e-8)
