import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgec
from dsgec.api.linearize import linearize
from tests.helpers import SMALL, bundled, edited, warned

SOLVE = "shocks; var e; stderr 0.1; end; stoch_simul(order = 1);"
CASES = {
    "rbc": bundled("rbc").read_text("utf-8"),
    "long leads, lags and expectations": """
        var x y z w; varexo e; initval; x = 2; y = 4; z = 4; w = 2; end;
        model;
          log(x / 2) = 0.5 * log(x(-1) / 2) + 0.2 * log(x(-3) / 2) + e + 0.4 * e(-2);
          y = x(+3) * x(-2) * exp(e(+1));
          z = EXPECTATION(-2)(x(+1) * x(-2)) + x - EXPECTATION(-1)(EXPECTATION(-3)(x));
          w = sqrt(w(+2) * x);
        end;"""
    + SOLVE,
    "shocks that rest away from zero": """
        var y z; varexo e u; initval; e = 2; u = -0.5; y = 4; end;
        model; y = sqrt(y(-1)) * e; z = u * y(+1) * e(-1); end;
        shocks; var e; stderr 0.1; var u; stderr 0.2; corr e, u = 0.4; end;""",
    "a predetermined stock": """
        var k c; varexo e; predetermined_variables k; initval; k = 0.2; c = 0.4; end;
        model; k(+1) + c = exp(e) * k^0.3; 1 / c = 0.95 * 0.3 * k(+1)^(-0.7) / c(+1); end;"""
    + SOLVE,
    "STEADY_STATE": """
        var y gap; varexo e; initval; y = 3; end;
        model; y = 1.5 + 0.5 * y(-1) + e; gap = (y / STEADY_STATE(y))^2 - STEADY_STATE(y^2) / 9; end;"""
    + SOLVE,
    "kinks": """
        var x y z; varexo e; initval; x = 2; y = 1; z = 1; end;
        model;
          x = 1 + 0.5 * x(-1) + e;
          y = max(1, x^2) + min(x(+1), 1) + abs(1 - x(-1)) + (x > 1) * x;
          z = sign(x) * x(-1) + max(x, STEADY_STATE(x)) + abs(e);
        end;"""
    + SOLVE,
    "names that clash": """
        var y y_ss; varexo e idle; parameters y_ss2 no_effect; y_ss2 = 0.5; no_effect = 3;
        initval; y = 2; y_ss = 8; end;
        model; y = 1 + y_ss2 * y(-1) + e; y_ss = y^no_effect + idle^2 + 1; end;
        shocks; var e; stderr 0.1; var idle; stderr 0.2; corr e, idle = 0.5; end;""",
    "powers of negative numbers and of zero": """
        var x y; varexo e; parameters n m; n = 3; m = 0; initval; x = -2; end;
        model; x = -1 + 0.5 * x(-1) + e; y = x^n * (x * x(-1))^0.5 + (x + 2)^m + (x + 2)^(n - 2); end;"""
    + SOLVE,
    "a trend": """
        var g; varexo e; trend_var(growth_factor = g) A; var(deflator = A) k; initval; g = 1.02; k = 1; end;
        model; g = 1.02 * exp(e); k = 0.5 * k(-1) + A^0.7 * k(-1)^0.3; end;"""
    + SOLVE,
}


def of(text, **options):
    with warned():
        return linearize(dsgec.loads(text), **options)


def responses(text):
    with warned():
        solution = dsgec.loads(text).solve(order=1)
        return solution.irfs(8), solution.steady_state


@pytest.mark.parametrize(("log", "numbers"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("case", CASES)
def test_the_model_file_has_the_same_solution(case, log, numbers):
    expected, steady = responses(CASES[case])
    written = of(CASES[case], log=log).model_file(numbers=numbers)
    linear_irfs, origin = responses(written)
    assert "model(linear);" in written
    assert not any(origin.values())
    assert list(linear_irfs) == list(expected)
    for shock in expected:
        for name, level in steady.items():
            unit = level if log and level > 1e-10 else 1
            assert_allclose(linear_irfs[shock][name] * unit, expected[shock][name], rtol=1e-10, atol=1e-13)


def test_the_log_linear_rbc_model_is_the_textbooks():
    text = of(CASES["rbc"], log=True).text()
    for line in (
        "c = c(+1) - beta * alpha * y_ss / k_ss * (y(+1) - k)",
        "c + n_ss / (1 - n_ss) * n = y - n",
        "y = a + alpha * k(-1) + (1 - alpha) * n",
        "y = c_ss / y_ss * c + i_ss / y_ss * i",
        "In levels, as the steady state is not positive: a.",
    ):
        assert line in map(str.strip, text.splitlines())


def test_coefficients_in_levels_and_as_numbers():
    assert "+ alpha * y_ss / k_ss * k(-1)" in of(CASES["rbc"]).text()
    assert "k = 0.975 * k(-1) + 0.025 * i" in of(CASES["rbc"], log=True).text(numbers=True)


def test_a_linear_equation_stays_as_typed():
    assert "m - p = -alpha * (p(+1) - p)" in repr(of(bundled("cagan").read_text("utf-8")))


def test_dates_are_the_authors():
    text = of(CASES["long leads, lags and expectations"], log=True).text(numbers=True)
    assert "y = x(+3) + x(-2) + e(+1)" in text
    assert "z = EXPECTATION(-2)(x(+1)) + x(-2) + 0.5 * (x - EXPECTATION(-3)(x))" in text
    text = of(CASES["a predetermined stock"]).text()
    assert "k(+1) + c = " in text
    assert "Predetermined, and dated as in the model: k." in text


def test_kinks_are_named():
    assert "Kinks and bounds are left out of equations 2 and 3" in of(CASES["kinks"]).text()


def test_a_steady_state_of_rounding_size_and_a_log_stay_in_levels():
    text = """var x; var(log) y; varexo e; initval; y = 5; end;
              model; x = 1e-15 + e; y = 5 * exp(x); end; steady_state_model; x = 1e-15; y = 5; end;"""
    shown = of(text, log=True).text()
    assert "not positive (or is below 1e-10): x." in shown
    assert "logs already: LOG_y." in shown


def test_a_coefficient_too_long_to_read_is_a_number():
    chain = "".join(f"# a{i + 1} = sin(a{i}) + cos(a{i});" for i in range(40))
    linear = of(f"var y; varexo e; model; # a0 = 1 + e; {chain} y = a40; end;")
    level = 1.0
    slope = 1.0
    for _ in range(40):
        slope *= np.cos(level) - np.sin(level)
        level = np.sin(level) + np.cos(level)
    assert float(linear.text().split("y = ")[1].removesuffix(" * e")) == pytest.approx(slope, rel=1e-9)


def test_the_file_keeps_the_options_of_the_results():
    options = "hp_filter = 1600, periods = 500, loglinear) y"
    written = of(edited(SMALL, "irf = 8)", options), log=True).model_file()
    assert written.endswith("stoch_simul(order = 1, hp_filter = 1600.0, periods = 500, drop = 100) y;\n")


def test_latex_marks_logs_levels_and_expectations():
    linear = of(CASES["rbc"], log=True)
    production = r"\hat{y}_{t} = \tilde{a}_{t} + \alpha\,\hat{k}_{t-1} + (1 - \alpha)\,\hat{n}_{t}"
    assert production in linear.latex()
    assert production in linear._repr_markdown_()
    assert r"\frac{\beta\,\alpha\,\bar{y}}{\bar{k}}\,(\mathbb{E}_{t}\hat{y}_{t+1}" in linear.latex()
    assert r"\mathbb{E}_{t-2}\tilde{x}_{t+1}" in of(CASES["long leads, lags and expectations"]).latex()


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("case", ["rbc", "long leads, lags and expectations"])
def test_the_matrices_give_the_models_responses(case, log):
    m = of(CASES[case], log=log).matrices()
    (expected, steady) = responses(CASES[case])
    sims = dsgec.gensys(m["Gamma0"], m["Gamma1"], m["Psi"], m["Pi"])
    shock = np.sqrt(m["covariance"][0])
    declared = len(steady)
    units = np.where(m["logged"], m["steady_state"], 1)[:declared]
    assert m["logged"].any() == log
    assert list(m["gensys_variables"][:declared]) == list(steady)
    z = sims.impact @ shock
    y = m["D"] @ shock
    s = m["B"] @ shock
    assert_allclose(m["current"] @ y + m["lead"] @ m["C"] @ s + m["shock"] @ shock, 0, atol=1e-12)
    for period in np.array(list(expected["e"].values())).T:
        assert_allclose([z[:declared] * units, y[:declared] * units], [period, period], atol=1e-11)
        before = y
        z = sims.transition @ z
        y = m["C"] @ s
        s = m["A"] @ s
        assert_allclose(m["lag"] @ before + m["current"] @ y + m["lead"] @ m["C"] @ s, 0, atol=1e-12)


def test_an_indeterminate_model_lacks_only_the_solved_form():
    linear = of(edited(SMALL, "beta = 0.9", "beta = 1.5"))
    with warned() as warnings:
        matrices = linear.matrices()
    assert "y = beta * y(+1) + x" in linear.text()
    assert "Gamma0" in matrices
    assert "A" not in matrices
    assert [warning.code for warning in warnings] == ["no-state-space"]
    assert warnings[0].cause.startswith("A, B, C and D are left out: the model is indeterminate")


def test_an_infinite_slope_is_refused():
    with pytest.raises(dsgec.Error) as caught:
        of("var y; varexo e; model; y = sqrt(e); end; steady_state_model; y = 0; end;")
    assert caught.value.code == "no-derivative"
