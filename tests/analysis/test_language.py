"""The meaning of the model language, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import dsgec
from tests.helpers import SMALL, edited

RHO = 0.5
SD = 0.1


def with_ar1(equations, names="y", before="", order=2):
    text = f"""var x {names}; varexo e; {before}
    model; x = {RHO} * x(-1) + e; {equations} end;
    shocks; var e; stderr {SD}; end; stoch_simul(order = {order});"""
    return dsgec.loads(text).solve()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^-1 * 3", 1.5),
        ("2^-2^2", 1 / 16),
        ("8 / 4 / 2 - 1 - -3", 3),
        ("1.5d-1 + .5 + 2. + 1E-1", 2.75),
        ("(1 < 2) + (2 <= 1) + (1 != 1) + (2 == 1 + 1) + (3 > 2 > 1)", 2),
        ("1 < 2 == 1", 1),
        ("LOG(Exp(2)) + max(1, /* , */ 2) % ;\n + 1 // ;\n", 5),
        ("1 / inf", 0),
    ],
)
def test_an_expression_means_the_same_in_every_place(text, value):
    declared = f"var a b; parameters p; p = {text};"
    blocks = f"model; a = {text}; b = p; end; steady_state_model; a = {text}; b = p; end;"
    assert list(dsgec.loads(declared + blocks).steady_state().values()) == approx([value, value])


expressions = st.recursive(
    st.sampled_from(["0.5", "2.0", "3.0", "p"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["{} + {}", "{} - {}", "{} * {}", "{} / p - -{}", "({}) * ({})", "-p^2 * {} / 3.0^-p * {}"]
        ),
        inner,
        inner,
    ),
)


@given(expressions)
def test_precedence_is_pythons(text):
    model = dsgec.loads(f"var a; parameters p q; p = 1.5; q = {text}; model; a = {text}; end;")
    wanted = approx(eval(text.replace("^", "**"), {"p": 1.5}), abs=1e-12)
    assert model.parameters["q"] == wanted
    assert model.steady_state()["a"] == wanted


@pytest.mark.parametrize(
    ("term", "variance"),
    [
        ("exp(x(+1))", 1),
        ("exp(x(+2))", 1 + RHO**2),
        ("exp(x(+3))", 1 + RHO**2 + RHO**4),
        ("exp(x(+1) + x(+2))", (1 + RHO) ** 2 + 1),
        ("exp(x(+1)) * exp(x(+2))", (1 + RHO) ** 2 + 1),
        ("exp(x(+2)) * exp(x(+2))", 4 * (1 + RHO**2)),
        ("exp(x(-2)) / exp(-x(+2))", 1 + RHO**2),
        ("exp(e(+1))", 1),
        ("exp(e(+3) + e(+1))", 2),
        ("exp(e(-2))", 0),
    ],
)
def test_a_long_lead_in_a_nonlinear_term_has_the_lognormal_risk_term(term, variance):
    solution = with_ar1(f"y = {term};")
    assert list(solution.steady_state) == ["x", "y"]
    assert solution.policy["y"]["(correction)"] == approx(variance * SD**2 / 2, abs=1e-14)


def test_a_long_lead_is_right_at_order_four():
    variance = SD**2 * (1 + RHO**2)
    constant = with_ar1("y = exp(x(+2));", order=4).policy["y"]["constant"]
    assert constant == approx(1 + variance / 2 + variance**2 / 8, rel=1e-13)


@pytest.mark.parametrize(
    ("term", "response"),
    [
        ("x(-3)", [0, 0, 0, 1, RHO]),
        ("e(-2)", [0, 0, 1, 0, 0]),
        ("x(+2)", RHO ** np.arange(2, 7)),
        ("EXPECTATION(-1)(x)", [0, RHO, RHO**2, RHO**3, RHO**4]),
        ("EXPECTATION(-2)(x(+1))", [0, 0, RHO**3, RHO**4, RHO**5]),
        ("EXPECTATION(-1)(e + x(-1))", [0, 1, RHO, RHO**2, RHO**3]),
        ("diff(x)", [1, RHO - 1, RHO**2 - RHO, RHO**3 - RHO**2, RHO**4 - RHO**3]),
        ("diff(diff(e))", [1, -2, 1, 0, 0]),
        ("diff(EXPECTATION(-1)(e(-1)))", [0, 1, -1, 0, 0]),
    ],
)
def test_timing(term, response):
    assert with_ar1(f"y = {term};").irfs(5)["e"]["y"] == approx(SD * np.array(response), abs=1e-14)


def test_steady_state_is_a_constant_of_the_dynamic_model_only():
    solution = with_ar1(
        "y = STEADY_STATE(y^2) / 8 + 2 + x + y / 4 - 1 - y / 2 + y / 4 - 1 + STEADY_STATE(y) / 2 + 1 - y^2 / 8;",
        order=1,
    )
    assert solution.steady_state["y"] == approx(2)
    assert solution.policy["y"]["e"] == approx(1 / (1 + 2 * 2 / 8))


def test_predetermined_variables_shift_also_inside_locals():
    solution = with_ar1("# left = 0.9 * y; y(+1) = left + x;", before="predetermined_variables y;")
    assert solution.irfs(2)["e"]["y"] == approx([SD, SD * (0.9 + RHO)])


@pytest.mark.parametrize(
    ("trend", "equation", "level"),
    [
        (
            "trend_var(growth_factor = 1.25) A; var(deflator = A) y;",
            "y = 0.5 * y(-1) + A(+1) * exp(x);",
            1.25 / 0.6,
        ),
        (
            "trend_var(growth_factor = 2) A; var(deflator = A) z; var(deflator = z) y;",
            "z = 3 * A; y = z(-2);",
            0.25,
        ),
        (
            "log_trend_var(log_growth_factor = 0.1) A; var(log_deflator = A) y;",
            "y = 0.5 * y(-1) + 0.5 * A + x;",
            -0.1,
        ),
    ],
)
def test_trends_are_taken_out(trend, equation, level):
    assert with_ar1(equation, "", trend).steady_state["y"] == approx(level)


def test_var_log_approximates_in_logs():
    solution = with_ar1("y = 3 * exp(x);", "", "var(log) y; initval; y = 2; end;", order=1)
    assert solution.steady_state["LOG_y"] == approx(math.log(3))
    assert (solution.policy["LOG_y"]["e"], solution.policy["y"]["e"]) == approx((1, 3))


@pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")
def test_a_static_tag_pins_down_a_unit_root():
    solution = with_ar1("[dynamic] y = y(-1) + x; [static] y = 7;")
    assert (solution.steady_state["y"], solution.policy["y"]["y(-1)"]) == approx((7, 1))


@pytest.mark.parametrize(
    ("edits", "steady_state"),
    [
        (("+ e;", "+ e; end; model;"), {"x": 2, "y": 20}),
        (("y = b", "[name = 'rule'] y = b", "shocks;", "model_replace('rule'); y = 3 * x; end; shocks;"), {"x": 2, "y": 6}),
        (("y = b", "[kind = 'rule']; y = b", "shocks;", "model_remove(kind = 'rule'); shocks;"), {"x": 2}),
        (("  x =", "[name = 'law'] x =", "shocks;", "model_remove('law'); initval; x = 1; end; shocks;"), {"y": 10}),
        (("var x y;", "var x y z;", "shocks;", "var_remove z; shocks;"), {"x": 2, "y": 20}),
        (("var x y;", "", "  x =", "[endogenous = 'x'] x =", "  y =", "y|e ="), {"y": 20, "x": 2}),
        (("model;", "model_local_variable z $z$; model_options(linear); model; # z = x;", "+ x;", "+ z;"), {"x": 2, "y": 20}),
        (("beta = 0.9;", "y = 4; change_type(var) beta; change_type(parameters) y;"), {"x": 2, "beta": 0.5}),
        (("shocks;", "steady_state; x = 2; y = x / (1 - beta); end; shocks;"), {"x": 2, "y": 20}),
        (("var x y;", "VAR x, $x;%$ y;", "x, $x;%$", "x $x;%$ (long_name = 'a; b // c'),"), {"x": 2, "y": 20}),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")
def test_statements_that_shape_the_model(edits, steady_state):
    assert dict(dsgec.loads(edited(SMALL, *edits)).steady_state()) == approx(steady_state)


def test_long_sums_and_deep_nesting():
    long = "y = 0" + " + exp(x) / 3000" * 3000 + " + " + "sin(-(1 * " * 90 + "x" + "))" * 90 + ";"
    assert with_ar1(long).policy["y"]["e"] == approx(2)
