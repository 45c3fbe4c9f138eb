import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.diagnostics import Error
from dsgec.solvers.paths import solve_path
from dsgec.solvers.system import Bound
from tests.solvers.paths.models import ALPHA, Model, floor_model, floor_path, growth, growth_path


def solve(model, steady, periods, first=(), start=None, warnings=None, **options):
    guess = np.tile(np.asarray(steady, dtype=float), (periods + 2, 1))
    if start is not None:
        guess[0] = start
    shocks = np.zeros((periods, len(model.structure.shocks)))
    shocks[: len(first)] = np.reshape(first, (-1, 1))
    warn = (lambda actual: pytest.fail(str(actual))) if warnings is None else warnings.append
    return solve_path(model, guess, shocks, warn=warn, **options)


@given(st.lists(st.floats(-1, 1), min_size=1, max_size=4), st.floats(0.05, 20))
def test_growth_follows_its_closed_form(surprises, capital):
    model, steady = growth()
    start = steady * [1, capital, 1]
    solved = solve(model, steady, 120, surprises, start)
    exact = growth_path(start, [*surprises, *[0] * 40])
    np.testing.assert_allclose(solved.path[1 : len(exact) + 1], exact, rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("shock", [0.05, 1.5])
def test_a_large_model_follows_the_same_closed_form(shock):
    model, steady = growth(21)
    solved = solve(model, steady, 70, [shock])
    exact = growth_path(steady[:3], [shock, *[0] * 19])
    np.testing.assert_allclose(solved.path[1:21], np.tile(exact, 21), rtol=1e-11)


def test_a_shock_too_large_for_newton_is_solved_further_down_the_ladder():
    model, steady = growth()
    solved = solve(model, steady, 150, [-8.0])
    assert solved.method != "Newton"
    np.testing.assert_allclose(solved.path[1:4], growth_path(steady, [-8, 0, 0]), rtol=1e-10)


@pytest.mark.parametrize("kinked", [True, False])
def test_a_floor_holds_exactly_as_a_kink_or_as_a_bound(kinked):
    model, steady = floor_model(kinked)
    solved = solve(model, steady, 200, [-0.05], bounds=[] if kinked else [Bound(2, 2, 0, np.inf)])
    np.testing.assert_allclose(solved.path[1:-1], floor_path(-0.05, 200), atol=1e-13)
    assert solved.path[:, 2].min() == 0


@given(st.lists(st.floats(-3, 3), min_size=1, max_size=6))
def test_two_sided_bounds_clip(targets):
    model = Model("y", "e", lambda lag, now, lead, e: [(now[0], e[0])])
    solved = solve(model, [0], len(targets), targets, bounds=[Bound(0, 0, -1, 2)])
    np.testing.assert_allclose(solved.path[1:-1, 0], np.clip(targets, -1, 2), atol=1e-15)


def test_a_backward_model_is_solved_from_a_guess_outside_its_domain():
    model = Model("k", "", lambda lag, now, lead, e: [(np.log(now[0]), 0.5 * np.log(lag[0]))])
    solved = solve(model, [0], 10, start=[9])
    np.testing.assert_allclose(solved.path[:-1, 0], 9 ** (0.5 ** np.arange(11)), rtol=1e-13)


def test_a_forward_model_is_solved_from_its_end():
    model = Model("p", "", lambda lag, now, lead, e: [(np.log(now[0]), 0.5 * np.log(lead[0]))])
    guess = np.array([[-1.0]] * 6 + [[9.0]])
    solved = solve_path(model, guess, np.zeros((5, 0)), warn=pytest.fail)
    np.testing.assert_allclose(solved.path[:0:-1, 0], 9 ** (0.5 ** np.arange(6)), rtol=1e-13)


def test_early_periods_of_a_growing_path_are_as_precise_as_late_ones():
    model = Model("x y", "", lambda lag, now, lead, e: [(now[0], 1.5 * lag[0]), (now[1] ** 2, now[0])])
    solved = solve(model, [1, 1], 150)
    np.testing.assert_allclose(solved.path[:-1, 1], 1.5 ** (np.arange(151) / 2), rtol=1e-11)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    plain, steady = growth()
    model = Model("c k a", "e", lambda lag, now, lead, e: plain.sides(lag / unit, now / unit, lead / unit, e))
    model.rows = plain.rows
    model.columns = plain.columns
    model.structure = plain.structure
    solved = solve(model, steady * unit, 120, [0.3])
    np.testing.assert_allclose(solved.path[1:3] / unit, growth_path(steady, [0.3, 0]), rtol=1e-10)


def test_the_linear_approximation_is_the_first_order_solution():
    model, steady = growth()
    solved = solve(model, steady, 150, [0.5], linear_around=(steady, np.zeros(1)))
    np.testing.assert_allclose(solved.path[1:3, 1] / steady[1] - 1, [0.5, 0.5 * (ALPHA + 0.9)], rtol=1e-11)


def no_root(lag, now, lead, e):
    return [(now[0], 0.3 * lag[0] + 0.3 * lead[0]), (now[1] ** 2, 1 + now[0] + e[0])]


def test_failure_names_the_period_the_equation_and_its_line():
    with pytest.raises(Error) as failure:
        solve(Model("x y", "e", no_root), [0, 1], 8, [0, 0, -2], first_period=5)
    assert failure.value.code == "path-not-converged"
    assert failure.value.exit_status == 6
    assert "test.mod:11:1: error: the path did not converge: in period 7, equation 2" in str(failure.value)
    assert "homotopy solved it with 50.0%" in str(failure.value) or "with 49." in str(failure.value)


def test_a_value_that_does_not_exist_never_counts_as_converged():
    model = Model("y", "e", lambda lag, now, lead, e: [(now[0], np.log(1 + e[0]))])
    with pytest.raises(Error, match=r"in period 2, equation 1 \(line 10\) has no finite value"):
        solve(model, [0], 4, [0, -2])


def twice(gap):
    def sides(lag, now, lead, e):
        total = 0.3 * (lag[2] + lead[2]) + e[0]
        return [(now[0] + now[1], now[2]), (0.3 * now[0] + 0.3 * now[1], 0.3 * now[2] + gap), (now[2], total)]

    return Model("x y z", "e", sides)


@pytest.mark.parametrize("shock", [0, 1])
def test_a_singular_system_is_not_passed_off_as_solved(shock):
    warnings = []
    solve(twice(0), [0, 0, 0], 30, [shock], warnings=warnings)
    assert [actual.code for actual in warnings] == ["path-not-unique"]
    assert "do not pin down `x` and `y`" in warnings[0].cause


def test_contradictory_equations_fail():
    with pytest.raises(Error, match="path-not-converged"):
        solve(twice(1), [0, 0, 0], 10)


def test_a_short_horizon_is_warned_of():
    warnings = []
    solve(*growth(), 8, [0.2], warnings=warnings)
    assert [actual.code for actual in warnings] == ["horizon-too-short"]
    assert "in the last period, and must then jump to" in warnings[0].cause


def test_a_terminal_condition_that_is_no_steady_state_is_not_warned_of():
    model, steady = growth()
    assert solve(model, 1.2 * steady, 8, [0.2]).residual < 1e-12


def test_the_horizon_limit_is_checked_first(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_HORIZON", "50")
    with pytest.raises(Error, match="a path of 51 periods is past the horizon limit"):
        solve(*growth(), 51)
