"""The search for a steady state, against closed forms."""

import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx

import dsgec
from tests.helpers import failure
from tests.solvers.steady_models import NAMED

GROWTH = """var c k y r; parameters A alpha delta beta;
A = 1; alpha = 0.33; delta = 0.025; beta = 0.99;
model;
  c^(-2) = beta * c(+1)^(-2) * (1 + r(+1));
  r = alpha * y / k(-1) - delta;
  y = A * k(-1)^alpha;
  k = y - c + (1 - delta) * k(-1);
end;
"""

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")


def capital(productivity=1.0):
    return (0.33 * productivity / (1 / 0.99 - 1 + 0.025)) ** (1 / 0.67)


def steady(text):
    return dict(dsgec.loads(text).steady_state())


@given(st.lists(st.floats(0.01, 100), min_size=3, max_size=3))
@example([1.0, 0.01171875, 0.15625])  # The test passes here one step before the last digits.
def test_any_positive_guess_leads_to_machine_precision(guess):
    text = GROWTH + "initval; c = {}; k = {}; y = {}; end;".format(*guess)
    assert steady(text)["k"] == approx(capital(), rel=1e-13)


def test_no_guess_at_all():
    assert steady(GROWTH)["k"] == approx(capital(), rel=1e-13)


def test_levels_in_the_billions():
    text = GROWTH + "A = 1e6; initval; c = 1e9; k = 1e10; y = 1e9; end;"
    assert steady(text)["k"] == approx(capital(1e6), rel=1e-13)


def test_the_solution_beside_the_guess_is_chosen():
    text = "var x; model; (x - 1) * (x - 2) * (x - 3) = 0; end; initval; x = {}; end;"
    assert [steady(text.format(guess))["x"] for guess in (0.5, 2.2, 4)] == approx([1, 2, 3])


def test_a_full_newton_step_would_leave_the_domain_or_diverge():
    assert steady("var x; model; log(x) = -5; end; initval; x = 10; end;")["x"] == approx(math.exp(-5))
    assert steady("var x; model; atan(x - 1) = 0; end; initval; x = 30; end;")["x"] == approx(1)


def test_a_double_root():
    assert steady("var x; model; (x - 1)^2 = 0; end; initval; x = 3; end;")["x"] == approx(1, abs=1e-7)


@pytest.mark.parametrize(
    ("equations", "guesses", "expected"),
    [
        ("a = a(-1); b = 2 * a;", "a = 5; b = 0;", {"a": 5, "b": 10}),
        ("a = a(-1); a^2 + b^2 = 25;", "a = 3; b = 4.4;", {"a": 3, "b": 4}),
        ("b = a^2; log(a) = log(a(-1));", "a = 1; b = -9;", {"a": 1, "b": 1}),
        ("a = a(-1); b = 0.5 * b(-1) + a;", "a = 0; b = 7;", {"a": 0, "b": 0}),
        ("b = 0.5 * b(-1); a = a(-1) * exp(b);", "a = 3e-12; b = 1;", {"a": 3e-12, "b": 0}),
        ("b = b(+1); a = 1.02 * a(-1) + b - 1;", "a = 10; b = 5;", {"a": 10, "b": 0.8}),
        ("b = 0.5 * a(-1) + 0.5 * b(-1) + 1; a = b - 2;", "a = 7; b = 9;", {"a": 7, "b": 9}),
    ],
)
def test_a_random_walk_keeps_its_level_and_the_rest_follows(equations, guesses, expected):
    assert steady(f"var a b; model; {equations} end; initval; {guesses} end;") == approx(
        expected, rel=1e-12, abs=0
    )


@pytest.mark.parametrize("feedback", [0, 0.01])
def test_a_poor_guess_for_one_variable_does_not_throw_another_to_its_other_root(feedback):
    text = f"""var base fork; model;
    base = 0.5 + 0.5 * base(-1) + {feedback} * (fork - 1) * (fork - 3);
    fork = (fork(-1)^2 + 3 - 3 * (base - 1)^2) / 4;
    end; initval; base = 2; fork = 1.1; end;"""
    assert steady(text) == approx({"base": 1, "fork": 1})


def test_a_growth_model_does_not_collapse_to_zero():
    text = "var k c y n; model; {} end; initval; k = 10; c = 0.5; y = 0.1; n = 0.1; end;"
    equations = "".join(f"{equation} = 0;" for equation in NAMED["rbc"].equations)
    assert steady(text.format(equations)) == approx(NAMED["rbc"].root)


@pytest.mark.parametrize("equation", ["y = 0.5 * y(-1) + 1e-14", "y^0.25 = 2e-14^0.25", "1 / y = 5e13"])
def test_a_tiny_variable_has_all_its_digits(equation):
    actual = steady(f"var y z; model; {equation}; z = log(y); end; initval; y = 1; end;")
    assert actual == approx({"y": 2e-14, "z": math.log(2e-14)}, rel=1e-12, abs=0)


def test_a_root_beside_a_pole_is_told_from_the_pole():
    text = "var n; model; 1 / (1 - n) = {}; end; initval; n = {}; end;"
    assert steady(text.format(1e9, 0.5))["n"] == approx(1 - 1e-9, abs=1e-15)
    assert steady(text.format(2, 1 - 1e-15))["n"] == approx(0.5)


@pytest.mark.parametrize(
    "equation", ["1 / x = 0", "x = x(-1) + 0.01", "sqrt(x) = -1", "x^2 + 1e-4 = 0", "x = nan"]
)
def test_what_has_no_solution_is_never_called_solved(equation):
    assert failure(f"var x; model; {equation}; end; initval; x = 1; end;").exit_status == 4


def test_a_variable_that_runs_off_until_only_rounding_is_left_has_no_steady_state():
    text = """var b x; parameters p q; p = 0.1; q = 0.2;
    model; b = 0.5 * b(-1) + p + q - 0.3; exp(x) = b; end; initval; b = 3; end;"""
    assert 0.1 + 0.2 - 0.3 > 0
    assert "`x` runs off to minus infinity" in str(failure(text))


def test_a_unit_root_does_not_depend_on_rounding():
    text = """var p; parameters a b c; a = 0.1; b = 0.7; c = 0.2;
    model; p = a * p(-1) + b * p(-2) + c * p(-3); end; initval; p = 5; end;"""
    assert 1 - 0.1 - 0.7 - 0.2 != 0
    assert steady(text) == {"p": 5}


def test_a_unit_root_from_a_product_of_parameters_does_not_depend_on_rounding():
    text = """var c y; parameters beta R; beta = 0.995; R = 1 / beta * (1 + 2e-16);
    model; c = beta * R * c(-1); y = 0.5 * y(-1) + c; end; initval; c = 5; end;"""
    assert steady(text) == approx({"c": 5, "y": 10})


def test_a_difference_of_logs_is_real_where_both_arguments_are_negative():
    text = "var d gap; parameters usual; usual = -2; model; d = -6; gap = log(d) - log(usual); end;"
    assert steady(text)["gap"] == approx(math.log(3))


def test_homotopy_setup_follows_a_branch():
    text = """var x; parameters p; model; sin(x - p) = 0; end;
    homotopy_setup; p, 0, 10; end; steady(homotopy_mode = 1, homotopy_steps = 20);"""
    model = dsgec.loads(text)
    assert model.steady_state()["x"] == approx(10)
    assert model.parameters["p"] == approx(10)
