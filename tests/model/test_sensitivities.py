"""`pull_back` gives the exact derivatives in the parameters."""

import os
import subprocess
import sys
from dataclasses import replace
from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from dsgec.model import sensitivity
from dsgec.model.formulas import Formulas
from dsgec.model.linear_solution import solve_linear
from dsgec.model.steady_check import SteadyOptions
from dsgec.solvers.adjoint import _solve_stein
from dsgec.solvers.roots import CRITERIUM
from tests.helpers import SMALL, edited, run_on
from tests.model.linear_models import CASES, declared, forward, forward_text, prepared

prepared = cache(prepared)
SHARES = st.tuples(*[st.floats(0.9, 1.03)] * 3)


def gradient(solution, weights, wanted=(0, 1, 2)):
    """Differentiates weights · (steady state, response on impact, next response), of declared variables."""
    structure = solution.steady.compiled.structure
    extra = len(structure.variables) - structure.declared
    level, impact, later = np.pad(np.reshape(weights, (3, -1)), [(0, 0), (0, extra)])
    by_shocks = impact[:, None].astype(float)
    by_shocks[structure.states, 0] += later @ solution.on_states
    return solution.pull_back(
        on_states=np.outer(later, solution.on_shocks[structure.states, 0]),
        on_shocks=by_shocks,
        steady_state=level,
        parameters=np.zeros(len(solution.steady.parameters)),
        wanted=np.array(wanted),
    )


def exact(closed_form, weights, parameters):
    def scalar(*values):
        return mpmath.fdot(weights.tolist(), closed_form(*values))

    with mpmath.workdps(40):
        return [
            float(mpmath.diff(scalar, parameters[:3].tolist(), order))
            for order in np.eye(3, dtype=int).tolist()
        ]


def assert_exact(text, closed_form, shares=1.0, nocheck=False, tolerance=1e-11, **changes):
    compiled, calibration = prepared(text)
    calibration = replace(calibration, parameters=calibration.parameters * shares, **changes)
    solution = solve_linear(compiled, calibration, SteadyOptions(nocheck=nocheck), CRITERIUM)
    weights = np.random.default_rng(0).normal(size=3 * compiled.structure.declared)
    expected = exact(closed_form, weights, calibration.parameters)
    assert gradient(solution, weights) == approx(expected, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("kind", CASES)
@settings(max_examples=5, derandomize=True, deadline=None)
@given(shares=SHARES)
def test_the_gradient_is_that_of_the_closed_form(kind, shares):
    assert_exact(*CASES[kind], shares)


def test_a_pinned_parameter_passes_the_block_unchanged():
    text = CASES["block that overwrites a parameter"].text
    assert_exact(text, forward(lambda a, b, r: a, lambda a, b, r: a), pinned=frozenset("a"))


def test_an_unchecked_block_is_differentiated_as_it_is_written():
    compiled, calibration = prepared(
        declared("p", "p = p(-1) + a + p * e;", "steady_state_model; p = b^2; end;")
    )
    solution = solve_linear(compiled, calibration, SteadyOptions(nocheck=True), CRITERIUM)
    assert gradient(solution, [1, 1, 0]) == approx([0, 4 * 0.9, 0])


def test_an_exponent_of_zero_has_its_derivative():
    closed_form = forward(lambda a, b, r: 2**a, lambda a, b, r: a * 2 ** (a - 1))
    assert_exact(forward_text("(2 + x)^a"), closed_form, shares=[0, 1, 1])


@pytest.mark.parametrize("block", ["", "steady_state_model; x = 0; y = (a + sqrt(a * s)) / (1 - b); end;"])
def test_an_infinite_slope_in_another_parameter_spoils_nothing(block):
    text = edited(forward_text("(a + sqrt(a * s)) * exp(x)", block), "a b r;", "a b r s; s = 0;")
    assert_exact(text, forward(lambda a, b, r: a, lambda a, b, r: a))


def test_an_infinite_slope_in_a_wanted_parameter_is_not_hidden():
    compiled, calibration = prepared(forward_text("sqrt(a - 0.36) + x"))
    solution = solve_linear(compiled, calibration, SteadyOptions(), CRITERIUM)
    assert gradient(solution, [0, 1, 0, 0, 0, 0], wanted=[0])[0] == np.inf


def test_an_unused_parameter_without_a_value_spoils_nothing():
    block = "steady_state_model; x = 0; y = a / (1 - b); t = s * a; end;"
    text = edited(forward_text("a * exp(x)", block), "a b r;", "a b r s t;")
    assert_exact(text, forward(lambda a, b, r: a, lambda a, b, r: a))


def test_seeds_on_parameters_pass_through_the_block():
    compiled, calibration = prepared(CASES["block that overwrites a parameter"].text)
    solution = solve_linear(compiled, calibration, SteadyOptions(), CRITERIUM)
    zeros = {"on_states": np.zeros((2, 1)), "on_shocks": np.zeros((2, 1)), "steady_state": np.zeros(2)}
    by_parameters = solution.pull_back(**zeros, parameters=np.array([1.0, 0, 5]), wanted=np.array([2, 0, 1]))
    assert by_parameters == approx([5, 2 * 0.36 * 0.9, 0.36**2])


def test_a_rounded_unit_root_keeps_its_level():
    text = declared("p y", "p = s * p(-1) + e; y = a * p + b;", "initval; p = 2; y = 1; end;")
    text = edited(text, "a b r;", "a b r s; s = 0.9999999999;")
    assert_exact(text, lambda a, b, r: [2, 2 * a + b, 1, a, 1, a], tolerance=1e-8)


def test_differences_take_over_where_the_equations_do_not_tell(monkeypatch):
    monkeypatch.setattr(sensitivity, "multipliers", lambda *_, **__: None)
    assert_exact(*CASES["search"], tolerance=1e-9)


@pytest.mark.parametrize("equation", ["y = a * b * e + r;", "y = b * y(+1) + a * b * e + r * (1 - b);"])
def test_a_model_may_have_no_states(equation):
    assert_exact(declared("y", equation), lambda a, b, r: [r, a * b, 0])


@pytest.mark.parametrize(
    "right", [[[-7864.438167, 4300.434536], [-14382.533977, 7864.661724]], [[1.0, 1.0], [0.0, 0.99999]]]
)
def test_the_adjoint_equation_is_solved_where_squaring_fails(right):
    left = np.array([[-0.9999, 0.15], [0.0, -0.98]])
    right = np.array(right)
    solved = _solve_stein(left, right, np.ones((2, 2)))
    sizes = abs(left) @ abs(solved) @ abs(right)
    assert abs(solved + left @ solved @ right - 1).max() < 1e-14 * sizes.max()


def formulas():
    model = prepared(forward_text("x", "steady_state_model; x = a^b; y = 2; z = r; w = log(r - 1); end;"))[0]
    model = model.system.model
    return Formulas(model, [assignment.value for assignment in model.steady_block])


def test_formulas_have_their_values():
    assert formulas().values(np.array([2.0, 3, 0.5])) == approx([8, 2, 0.5, np.nan], nan_ok=True)


def test_formulas_have_their_derivatives():
    by_parameters = formulas().pull_back(np.array([1.0, 7, 2, 3]), np.array([2.0, 3, 5]))
    assert by_parameters == approx([12, 8 * np.log(2), 2 + 3 / 4])


def test_seeds_may_have_further_axes():
    jacobian = formulas().pull_back(np.eye(4)[:, [0, 2]], np.array([2.0, 3, 1]))
    assert jacobian == approx(np.array([[12, 0], [8 * np.log(2), 0], [0, 1]]))


def test_no_formulas_have_no_derivatives():
    empty = Formulas(prepared(SMALL)[0].system.model, [])
    assert empty.pull_back(np.zeros(0), np.ones(2)) == approx([0, 0])


def test_a_warm_gradient_imports_no_sympy():
    assert_exact(*CASES["block"])
    script = f"""if True:
        import sys, dsgec
        compiled = dsgec.loads({CASES["block"].text!r})._program.compiled
        compiled.pull_backs, compiled.unrolled
        print("sympy" in sys.modules or "jinja2" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, env=os.environ)
    assert done.stdout.strip() == b"False"


def test_compile_writes_the_derivatives(tmp_path):
    module = {}
    exec(run_on(tmp_path, SMALL + "estimated_params; rho, 0.5; end;", "compile").stdout, module)
    assert "pull_back_*" in module["__doc__"]
    by_parameters = module["pull_back_static_residuals"](np.eye(2), [3, 4], [0], module["CALIBRATION"])
    assert by_parameters == approx(np.array([[-1, 0], [0, -4]]))


def test_compile_leaves_the_derivatives_out_by_default(tmp_path):
    assert "pull_back" not in run_on(tmp_path, SMALL, "compile").stdout
