"""Each route to a steady state ends in the same test."""

import pytest
from pytest import approx

import dsgec
from tests.helpers import failure, run_on, warned

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")

EPSTEIN_ZIN = """var V EV c; parameters g; g = 40;
model;
  log(c) = 0.9 * log(c(-1)) + 0.1 * log(3);
  V = (0.01 * c^0.5 + 0.99 * EV^(0.5 / (1 - g)))^2;
  EV = V(+1)^(1 - g);
end;
steady_state_model; c = 3; V = {} * c; EV = {} * V^(1 - g); end;
"""
FLOOR = """var r y; varexo g;
model; r = g + 0.1 * y _|_ {}; y = 0.5 * y(-1) + r; end;
"""
ROUNDED_WALK = {"steady-state-rough", "steady-state-not-unique"}


def steady(text):
    """Gives the steady state, and the codes of the warnings."""
    with warned() as diagnostics:
        values = dict(dsgec.loads(text).steady_state())
    return values, {diagnostic.code for diagnostic in diagnostics}


def test_a_block_with_high_powers_passes_if_it_is_right():
    assert steady(EPSTEIN_ZIN.format(1, 1)) == (
        approx({"V": 3, "EV": 3.0**-39, "c": 3}, rel=1e-12, abs=0),
        set(),
    )


@pytest.mark.parametrize("factors", [(2, 1), (1, 1.001)])
def test_a_block_with_high_powers_is_refused_if_it_is_wrong(factors):
    assert failure(EPSTEIN_ZIN.format(*factors)).code == "wrong-steady-state"


@pytest.mark.parametrize(
    ("equation", "formula", "value", "codes"),
    [
        ("y = 0.9 * y(-1)", "log(beta * R)", 0, set()),
        ("y = 0.9 * y(-1) + 3 * log(beta * R)", "0", 0, set()),
        ("y = 0.9 * y(-1)", "1e-6", 0, {"steady-state-rough"}),
        ("3 * y = 1", "0.333333", 0.333333, {"steady-state-rough"}),
        ("y = 0.5 * y(-1) + 1e12 / 3", "2e12 / 3 * beta * R", 2e12 / 3, set()),
    ],
)
def test_rounding_in_a_block_passes(equation, formula, value, codes):
    text = f"""var y; parameters beta R; beta = 0.99; R = (1 + 4e-16) / beta;
    model; {equation}; end; steady_state_model; y = {formula}; end;"""
    assert steady(text) == (approx({"y": value}, rel=1e-12, abs=0), codes)


def test_a_small_residual_does_not_excuse_a_wrong_block_in_small_units():
    text = "var y; model; y = 0.5 * y(-1) + 1e-14; end; steady_state_model; y = 3e-14; end;"
    assert "residual 5e-15, where its terms add up to 2.5e-14" in str(failure(text))


def test_tolf_widens_what_a_block_may_leave():
    text = "var y; model; 3 * y = 1; end; steady_state_model; y = 0.333; end;"
    assert failure(text).code == "wrong-steady-state"
    assert steady(text + "steady(tolf = 0.01);")[0] == {"y": 0.333}


def test_unit_root_vars_turns_the_check_off():
    text = """var p dp; varexo e; model; p = p(-1) + dp; dp = 0.1 + e; end;
    steady_state_model; p = 0; dp = 0.1; end; unit_root_vars p; shocks; var e = 1; end;"""
    assert dsgec.loads(text).solve().irfs(3)["e"]["p"] == approx([1, 1, 1])


def test_a_rounded_unit_root_passes_with_a_warning():
    text = """var c y; parameters beta R; beta = 0.99; R = 1.010101;
    model; 1 / c = beta * R / c(+1); y = 0.5 * y(-1) + c; end; initval; c = 2; end;"""
    values, codes = steady(text)
    assert values == approx({"c": 2, "y": 4})
    assert "steady-state-rough" in codes


def test_a_static_equation_may_pick_among_its_twins_steady_states():
    text = "var y; model; [static] y = 3; [dynamic] y = {} * y(-1); end;"
    assert steady(text.format(1)) == ({"y": 3}, set())
    assert failure(text.format(0.5) + "steady_state_model; y = 3; end;").code == "static-dynamic-mismatch"


@pytest.mark.parametrize(
    ("condition", "g", "r"),
    [("r > 0", -1, 0), ("r > 0", 1, 1.25), ("-2 < r < 1", 1, 1), ("r > 0.2 * y - 0.3 + 0 * g", -1, -0.5)],
)
def test_the_search_keeps_to_bounds_when_asked(condition, g, r):
    text = FLOOR.format(condition) + f"initval; g = {g}; r = 0.1; end; steady(solve_algo = 10);"
    assert steady(text) == (approx({"r": r, "y": 2 * r}), set())


def test_a_bound_that_is_not_asked_for_is_warned_of():
    text = FLOOR.format("r > 0") + "initval; g = -1; end; steady;"
    assert steady(text) == (approx({"r": -1.25, "y": -2.5}), {"ignored-input"})


@pytest.mark.parametrize(("g", "r", "passes"), [(-1, 0, True), (-1, -1.25, False), (1, 0, False)])
def test_a_block_is_tested_with_its_bounds(g, r, passes):
    text = FLOOR.format("r > 0") + f"steady_state_model; r = {r}; y = 2 * r; end;"
    text += f"initval; g = {g}; end; steady(solve_algo = 10);"
    if passes:
        assert steady(text)[0] == {"r": 0, "y": 0}
    else:
        assert failure(text).code == "wrong-steady-state"


def test_the_extended_path_starts_from_a_steady_state_at_its_bound():
    model = dsgec.loads(FLOOR.format("r > 0") + "initval; g = -1; end;")
    assert model.simulate(method="extended-path", shocks={"g": [0, 1.9, 0]})["y"] == approx([0, 1, 0.5])


def test_a_failed_homotopy_stops_or_goes_on_from_its_last_step():
    text = """var y; parameters a; a = 1; model; y^2 = a; end; initval; y = 1; end;
    homotopy_setup; a, 1, -1; end; steady(homotopy_mode = 1, homotopy_steps = 4{});"""
    assert "the homotopy stopped at a = " in str(failure(text.format("")))
    forced = text.format(", homotopy_force_continue = 1")
    assert steady(forced) == ({"y": 0}, {"homotopy-unfinished"})
    assert dsgec.loads(forced).parameters["a"] == 0


@pytest.mark.parametrize("solver", ["simul(periods = 3);", "endval; end; simul(periods = 3, endval_steady);"])
def test_a_terminal_condition_is_tested(solver):
    assert failure(EPSTEIN_ZIN.format(2, 1) + solver, "simulate").code == "wrong-steady-state"


def test_a_sweep_tests_each_point():
    model = dsgec.loads(EPSTEIN_ZIN.format("share", 1) + "parameters share; share = 1;")
    assert list(model.sweep({"share": [2, 0.5]})["status"]) == ["no-steady-state"] * 2


def test_a_tiny_steady_state_is_printed_as_it_is(tmp_path):
    text = "var y; model; y = 0.5*y(-1) + 1e-14; end;"
    assert "y  2e-14" in run_on(tmp_path, text, "steady").stdout


NET_EXPORTS = """var y nx; parameters share; share = {};
model; log(y) = 0.9 * log(y(-1)); nx = share * y; end; steady_state_model; y = 1; nx = 0; end;"""


def test_a_block_may_take_a_parameter_for_the_zero_that_it_rounds_from():
    assert steady(NET_EXPORTS.format("1 - 0.6 - 0.22 - 0.18")) == ({"y": 1, "nx": 0}, set())


def test_a_zero_in_a_block_is_refused_for_a_tiny_variable():
    assert "so Dynare would pass it" in str(failure(NET_EXPORTS.format("1e-14")))


def test_a_zero_in_a_block_is_refused_if_a_small_residual_hides_a_large_value():
    text = "var y; model; 1e-9 * y = 3e-9; end; steady_state_model; y = 0; end;"
    assert failure(text).code == "wrong-steady-state"


def test_large_terms_do_not_excuse_a_wrong_block():
    text = """var Y C gap; model; Y = 2e13; C = 0.8 * Y; gap = 0.8 * Y - C + 1; end;
    steady_state_model; Y = 2e13; C = 0.8 * Y; gap = 1000; end;"""
    assert failure(text).code == "wrong-steady-state"


def test_a_rounded_unit_root_in_a_multiplier_gives_what_the_exact_one_does():
    text = """var c lam; parameters beta R; beta = 0.99; R = {};
    model; lam = c^(-2); lam = beta * R * lam(+1); end; initval; c = 2; lam = 1; end;"""
    assert steady(text.format("1 / beta")) == (approx({"c": 2, "lam": 0.25}), {"steady-state-not-unique"})
    assert steady(text.format("1.010101")) == (approx({"c": 2, "lam": 0.25}), ROUNDED_WALK)


@pytest.mark.parametrize("level", ["p = p(-1) + pi;", "[dynamic] p = p(-1) + pi; [static] p = 2;"])
def test_a_rounded_intercept_leaves_a_price_level_at_rest(level):
    text = f"""var pi p i; model; i = 0.00755668 + 1.5 * pi; (1 + i) * 0.9925 = 1 + pi(+1); {level} end;
    initval; i = 0.01; pi = 0.001; p = 2; end;"""
    values, codes = steady(text)
    assert values == approx({"pi": 0, "p": 2, "i": 1 / 0.9925 - 1}, abs=1e-7)
    assert codes == {"steady-state-rough"}


def test_no_exact_root_is_named_where_there_is_none():
    text = """var c b; parameters beta R; beta = 0.99; R = 1.010101;
    model; c^(-2) = beta * R * c(+1)^(-2); c + b = R * b(-1) + 1; end; initval; b = 0; c = 1; end;"""
    with warned() as diagnostics:
        dsgec.loads(text).steady_state()
    assert [diagnostic.notes for diagnostic in diagnostics if diagnostic.code == "steady-state-rough"] == [()]


def test_a_rounded_unit_root_does_not_take_a_price_level_to_zero():
    text = """var pi P R W; model; R = 1.00755668 * pi^1.5; R * 0.9925 = pi(+1); P = P(-1) * pi; W = 2 * P; end;
    initval; R = 1.01; pi = 1; P = 100; W = 1; end;"""
    values, codes = steady(text)
    assert values == approx({"pi": 1, "P": 100, "R": 1 / 0.9925, "W": 200})
    assert codes == ROUNDED_WALK


def test_a_rounded_unit_root_in_a_linear_equation_keeps_its_guess():
    text = """var c; parameters beta R; beta = 0.99; R = 1.010101;
    model; c(+1) = beta * R * c; end; initval; c = 2; end;"""
    assert steady(text) == ({"c": 2}, ROUNDED_WALK)


def test_a_persistent_process_goes_to_zero():
    assert steady("var x; model; x = 0.999999 * x(-1); end; initval; x = 1; end;")[0] == {"x": 0}


GROWTH = """var k c A; model; c + k = A * k(-1)^0.33 + 0.975 * k(-1);
1 / c = {} / c(+1) * (0.33 * A * k^(-0.67) + 0.975); A = {}; end; initval; k = 28; c = 2.3; A = 1; end;"""


def test_a_failure_shows_a_zero_from_an_earlier_block():
    assert "the other equations give A = 0" in str(failure(GROWTH.format(0.99, "0.95 * A(-1)")))


def test_capital_runs_off_if_households_are_too_patient():
    assert "`k` runs off to infinity" in str(failure(GROWTH.format(1.05, 1)))


def test_a_tiny_coefficient_on_a_huge_variable_is_no_rounded_zero():
    text = """var c y; parameters kappa; kappa = {}; model; y = 1e9; c = y * (1 - kappa * y^2); end;
    steady_state_model; y = 1e9; c = y; end;"""
    assert failure(text.format("1e-19")).code == "wrong-steady-state"
    assert failure(text.format("2^(-60)")).code == "wrong-steady-state"


def test_a_typed_tiny_parameter_is_no_rounded_zero():
    assert failure(NET_EXPORTS.format("1e-16")).code == "wrong-steady-state"


@pytest.mark.parametrize(
    ("euler", "guess"),
    [("c(+1) / c = 0.99 * (1 / 0.99 - 1e-5 * b)", 0.01), ("c(+1) = c - 1e-5 * b", 1e-4)],
)
def test_a_weak_pull_is_no_rounded_unit_root(euler, guess):
    text = f"var b c; model; {euler}; c + b = 1 + b(-1) / 0.99; end; initval; b = {guess}; c = 1; end;"
    assert steady(text)[0] == approx({"b": 0, "c": 1}, abs=1e-10)


def test_a_persistent_process_in_logs_goes_to_zero():
    text = "var a; model; exp(a) = exp(a(-1))^0.99999; end; initval; a = 0.01; end;"
    assert steady(text)[0] == {"a": 0}


def test_a_rounded_unit_root_does_not_move_another_random_walk():
    text = """var x z w; parameters r; r = 0.99999999;
    model; x = r * x(-1); z = z(-1) + 0.1 * (w - 2 * z); w = 2 * z; end;
    initval; x = 3; z = 1; w = 5; end;"""
    assert steady(text) == (approx({"x": 3, "z": 1, "w": 2}), ROUNDED_WALK)


@pytest.mark.parametrize("rate", ["1 / beta", "1.010101"])
def test_a_poor_guess_for_a_multiplier_does_not_move_assets(rate):
    text = f"""var lam c b; parameters beta R; beta = 0.99; R = {rate};
    model; lam = beta * R * lam(+1); lam = 1 / c; c + b = 1 + R * b(-1); end; initval; c = 1; lam = 2; end;"""
    assert steady(text)[0] == approx({"lam": 1, "c": 1, "b": 0})


def test_a_multiple_of_a_rounded_zero_is_one_too():
    text = """var g; parameters share level; share = 0.0003 - 0.0001 - 0.0002; level = 1.3 * share;
    model; g = 0.9 * g(-1) + 0.1 * level; end; steady_state_model; g = 0; end;"""
    assert steady(text) == ({"g": 0}, set())


SAVER = """var c b g; parameters beta R; beta = 0.99; R = 1.010101;
model; g = c(+1); g = beta * R * c; c + b = R * b(-1) + {0}; end; initval; c = {0}; g = {0}; end;"""


def test_a_rounded_unit_root_may_span_equations():
    assert steady(SAVER.format(1)) == (approx({"c": 1, "b": 0, "g": 1}, abs=1e-5), ROUNDED_WALK)


def test_a_rounded_unit_root_that_cannot_be_held_is_warned_of():
    values, codes = steady(SAVER.format(1000))
    assert values["c"] == 0
    assert "steady-state-collapsed" in codes
