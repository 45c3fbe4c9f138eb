"""`solve_linear` gives what `solve` gives at order 1, by whichever route."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from dsgec.model.failure import Failure, Kind
from dsgec.model.linear_solution import solve_linear
from dsgec.model.solution import SolveOptions, solve
from dsgec.model.steady_check import SteadyOptions
from dsgec.solvers.first_order import solve_first_order
from dsgec.solvers.linearisation import Linearisation
from dsgec.solvers.plain_first_order import solve_if_plain
from dsgec.solvers.roots import CRITERIUM
from dsgec.solvers.system import EquationLabel, Structure
from tests.helpers import SMALL, edited
from tests.model.linear_models import CASES, declared, forward_text, prepared

prepared = cache(prepared)


def solved(text, criterium=CRITERIUM, **values):
    compiled, calibration = prepared(text)
    calibration = calibration.with_values(compiled.system.model, values)
    return solve_linear(compiled, calibration, SteadyOptions(), criterium)


def assert_same(text, criterium=CRITERIUM, **values):
    compiled, calibration = prepared(text)
    calibration = calibration.with_values(compiled.system.model, values)
    full = solve(compiled, calibration, SolveOptions(qz_criterium=criterium))
    quick = solved(text, criterium, **values)
    assert isinstance(quick, Failure) == isinstance(full, Failure)
    if isinstance(full, Failure):
        assert quick.kind == full.kind
        assert str(quick.explain()) == str(full.explain())
        return
    assert quick.steady.y == approx(full.steady.y, rel=1e-12, abs=0)
    assert quick.steady.parameters == approx(full.steady.parameters, rel=1e-14)
    assert quick.steady.warnings == full.steady.warnings
    assert quick.on_states == approx(full.levels.on_states, rel=1e-9)
    assert quick.on_shocks == approx(full.levels.on_shocks, rel=1e-9)


@pytest.mark.parametrize("kind", CASES)
def test_each_kind_of_model_has_the_same_solution(kind):
    assert_same(CASES[kind].text, a=0.3, b=0.95)


@pytest.mark.parametrize("criterium", [CRITERIUM, 1 - 1e-6, 1.05])
@pytest.mark.parametrize("gap", [-1e-2, -1e-5, -1e-6, -1e-9, 1e-9, 1e-5, 2e-4, 1e-2])
def test_the_verdict_is_the_same_at_the_edge(criterium, gap):
    assert_same(forward_text("x"), criterium, r=criterium + gap)
    assert_same(forward_text("x"), criterium, b=1 / (criterium + gap))


@pytest.mark.parametrize(
    "text",
    [
        forward_text("sqrt(x)"),
        forward_text("x", "steady_state_model; x = 0; y = a; end;"),
        forward_text("x", "steady_state_model; x = 0; y = (-a)^b; end;"),
        forward_text("x", "steady_state_model; x = 0; y = 1 / (a - 0.36); end;"),
        forward_text("a + x", "steady_state_model; x = 0; y = 3.6000001; end;"),
        declared("x y", "x = r * x(-1) + e; y = 1 + exp(y);"),
        declared("x y", "x + y = r * x(-1) + e; 2 * x + 2 * y = 2 * r * x(-1);"),
        declared("x y", "x = 2 * x(-1) + e; y = 2 * y(+1);"),
        declared("x y", "x(+1) = r * x + y(-1); y = e + a * x(-1);"),
        declared("x y", "x = r * x(-1) + e; y = b * y(+1) + 1e12 * x;"),
        declared("x", "x = 3 * x(-1) - 3 * x(-2) + x(-3) + e;"),
        edited(CASES["trend"].text, "A * exp(x)", "exp(x)"),
    ],
)
def test_an_awkward_model_has_the_same_outcome(text):
    assert_same(text)


def test_the_covariance_is_not_read():
    compiled, calibration = prepared(SMALL)
    calibration = replace(calibration, covariance=-np.ones((1, 1)))
    solution = solve_linear(compiled, calibration, SteadyOptions(), CRITERIUM)
    assert solution.on_shocks[:, 0] == approx([1, 1 / 0.55])


def test_a_result_does_not_depend_on_earlier_calls():
    text = CASES["search"].text
    first = solved(text, a=0.3).on_states
    assert solved(text, r=2).kind == Kind.NO_STABLE_SOLUTION
    solved(text, a=0.4)
    assert solved(text, a=0.3).on_states.tobytes() == first.tobytes()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(a=st.floats(0.15, 0.6), b=st.floats(0.7, 0.999))
def test_a_search_is_accurate_to_rounding(a, b):
    capital = solved(CASES["search"].text, a=a, b=b).steady.y[1]
    assert capital == approx((a * b) ** (1 / (1 - a)), rel=4e-15, abs=0)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("a", [0.01, 0.3, 4])
def test_a_search_keeps_to_the_branch_of_its_guess(sign, a):
    text = declared("y", "y^2 = a + e;", f"initval; y = {0.6 * sign}; end;")
    assert solved(text, a=a).steady.y == approx([sign * a**0.5])


def random_linearisation(seed):
    random = np.random.default_rng(seed)
    n = random.integers(1, 8)
    has_lag, has_lead = random.random((2, n)) < 0.6
    lag, current, lead = random.normal(size=(3, n, n)) * (random.random((3, n, n)) < 0.5)
    current += np.diag(random.choice([2.0, 4.0], n))
    if seed % 3 == 0 and (has_lag & has_lead).any():
        current[:, (has_lag & has_lead).argmax()] = 0
    names = tuple(f"y{i}" for i in range(n))
    labels = tuple(map(EquationLabel, range(n)))
    structure = Structure(names, n, ("e",), np.flatnonzero(has_lag), np.flatnonzero(has_lead), labels)
    return Linearisation(structure, lag * has_lag, current, lead * has_lead, random.normal(size=(n, 1)))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_the_short_cut_agrees_with_sims_method(seed):
    linear = random_linearisation(seed)
    with np.errstate(all="ignore"):
        plain = solve_if_plain(linear, CRITERIUM)
    if plain is not None:
        full = solve_first_order(linear, solver="gensys")
        assert plain.on_states == approx(full.on_states, rel=1e-8, abs=1e-10)
        assert plain.on_shocks == approx(full.on_shocks, rel=1e-8, abs=1e-10)


def test_the_short_cut_takes_a_model_whose_current_coefficients_are_singular():
    structure = Structure(("x", "y"), 2, ("e",), np.array([0]), np.array([1]), ())
    lag = np.array([[-0.5, 0], [0, 0]])
    current = np.array([[1.0, 1], [1, 1]])
    lead = np.array([[0, 0], [0, 0.8]])
    linear = Linearisation(structure, lag, current, lead, np.ones((2, 1)))
    assert solve_if_plain(linear, CRITERIUM).on_states == approx(solve_first_order(linear).on_states)
