"""Generated derivatives against differences, and against SymPy on whole expressions."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
import sympy
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import dsgec
from dsgec.syntax.functions import FUNCTIONS
from tests.helpers import SMALL, bundled, edited

POINT = np.array([0.61, 0.43, 0.72, 0.55])  # x(-1), x, x(+1), e
PARAMETERS = np.array([0.37, 2.0])


def compiled(expression, order):
    text = f"var x; varexo e; parameters p q; model; x + 0 * e = {expression}; end;"
    module = {}
    exec(dsgec.loads(text).compile(order), module)
    return module


def tensor(module, order, z):
    if order == 0:
        return module["residuals"](z, PARAMETERS)[0]
    _, columns, values = module["derivatives"](order, z, PARAMETERS)
    dense = np.zeros((len(z),) * order)
    assert len({tuple(entry) for entry in columns.tolist()}) == len(columns)
    for entry, value in zip(columns, values):
        for permutation in itertools.permutations(entry):
            dense[permutation] = value
    return dense


def assert_matches_differences(expression, orders):
    module = compiled(expression, orders)
    for order in range(1, orders + 1):
        exact = tensor(module, order, POINT)
        if np.abs(exact).max() > 1e5:  # Differences would be the ones at fault.
            reject()
        for axis, step in enumerate(1e-4 * np.eye(4)):
            at = [tensor(module, order - 1, POINT + k * step) for k in (-2, -1, 1, 2)]
            difference = (at[0] - 8 * at[1] + 8 * at[2] - at[3]) / 12e-4
            np.testing.assert_allclose(exact[axis], difference, atol=1e-6 * (1 + np.abs(exact).max()))


# Each form keeps a positive argument positive, so that no draw leaves a domain.
positive = st.recursive(
    st.sampled_from(["x(-1)", "x", "x(+1)", "e", "p", "q", "0.8"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                "({} + {})",
                "({} * {})",
                "({} / {})",
                "({})^atan({})",
                "({})^p * ({})^2",
                "exp(sin({}) - cos({}))",
                "log(1 + {}) / sqrt({})",
                "normcdf(atan({}), p, 1 + {})",
                "q * (x + e + x(-1) + x(+1) + p + x^2 + e^2 + {} + x * e) * {}",
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=7,
)

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.ModelWarning")


@settings(max_examples=50)
@given(positive)
def test_random_expressions_match_differences(expression):
    assert_matches_differences(expression, 3)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_the_right_value_and_derivatives(name):
    first = "1 + x * e" if name == "acosh" else "-x * e" if name == "cbrt" else "x * e"
    arguments = [first, "x(-1)", "x(+1)"][: max(FUNCTIONS[name].arities)]
    numbers = [eval(first, {"x": POINT[1], "e": POINT[3]}), POINT[0], POINT[2]][: len(arguments)]
    expression = f"{name}({', '.join(arguments)})"
    value = POINT[1] - tensor(compiled(expression, 1), 0, POINT)
    assert value == pytest.approx(FUNCTIONS[name].scalar(*map(float, numbers)), rel=1e-13)
    assert_matches_differences(expression, 3)


def test_fourth_derivatives_equal_sympys_of_the_whole_expression():
    lag, x, lead, e = symbols = sympy.symbols("lag x lead e")
    whole = x - (lag**0.37 * sympy.exp(e) + lead / x) ** -2
    actual = tensor(compiled("(x(-1)^p * exp(e) + x(+1) / x)^(-q)", 4), 4, POINT)
    for entry in [(0, 0, 0, 0), (0, 1, 2, 3), (1, 1, 2, 2), (2, 3, 3, 3)]:
        exact = whole.diff(*(symbols[i] for i in entry)).subs(dict(zip(symbols, POINT)))
        assert actual[entry] == pytest.approx(float(exact), rel=1e-12)


def test_a_whole_power_has_all_its_derivatives_at_zero():
    module = compiled("x(-1)^q + x(+1)^3", 4)
    actual = [tensor(module, order, np.zeros(4)) for order in (2, 3, 4)]
    assert actual[0][0, 0] == -2
    assert actual[1][0, 0, 0] == 0
    assert actual[1][2, 2, 2] == -6
    assert not actual[2].any()


def test_a_kink_takes_the_second_argument_at_a_tie_and_ignores_the_idle_branch():
    z = np.array([0.0, 1.0, 1.0, 0.0])
    assert tensor(compiled("max(2 * x, 2 * x(+1))", 1), 1, z).tolist() == [0, 1, -2, 0]
    assert tensor(compiled("max(x(+1), sqrt(x(-1)))", 1), 1, z).tolist() == [0, 1, -1, 0]


def test_nested_locals_stay_small():
    chain = "".join(f"# a{i + 1} = sin(a{i}) * cos(a{i});" for i in range(60))
    source = dsgec.loads(f"var x; model; # a0 = x(-1); {chain} x = a60; end;").compile(2)
    assert len(source) < 100_000


def test_a_linear_model_has_one_shape_that_varies():
    assert dsgec.loads(SMALL).compile().count("_order1(") == 1


def test_the_module_runs_alone(tmp_path):
    (tmp_path / "rbc.py").write_text(dsgec.load(bundled("rbc")).compile(2), encoding="utf-8")
    script = """import sys, numpy, rbc
y, p = rbc.steady_state(rbc.CALIBRATION)
assert abs(rbc.residuals(numpy.r_[y, y, y, 0], p)).max() < 1e-13 > abs(rbc.static_residuals(y, [0], p)).max()
assert numpy.linalg.matrix_rank(rbc.static_jacobian(y, [0], p)) == 6
print([name for name in ("dsgec", "sympy", "scipy") if name in sys.modules])"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


def test_names_that_mean_something_to_python_are_ordinary():
    text = SMALL.replace("beta", "lambda").replace("rho", "np").replace(" x", " β").replace(" y", " None")
    assert dsgec.loads(text).solve().steady_state["None"] == pytest.approx(20)


def test_a_strangers_text_does_not_reach_the_module():
    tag = '[name = \'"""); import os #\']'
    text = edited(
        SMALL, "y = beta", f"{tag} y = beta", "var x y;", "var x $import os$ (long_name = 'import os') y;"
    )
    assert "import os" not in dsgec.loads(text).compile()
