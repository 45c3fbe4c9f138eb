from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.diagnostics import Error
from dsgec.solvers import klein
from dsgec.solvers.first_order import find_roots, solve_first_order
from dsgec.solvers.linearisation import Linearisation, linearise
from dsgec.solvers.quadratic import Solvent, by_doubling
from dsgec.solvers.roots import CRITERIUM
from dsgec.solvers.system import EquationLabel, Structure
from tests.solvers.symbolic_equations import SymbolicEquations

both = pytest.mark.parametrize("solver", ["qz", "gensys"])
seeds = st.integers(0, 2**32)


def random_model(seed, n, strength):
    """It has variables of all four timings and singular leads. Weak dynamics make it determinate."""
    rng = np.random.default_rng(seed)
    lagged, led = rng.random((2, n)) < 0.6
    lag, lead, current = rng.normal(size=(3, n, n)) * strength / np.sqrt(n)
    lag = lag * lagged
    lead = lead * led * (rng.random((n, 1)) < 0.7)
    names = tuple(f"y{i}" for i in range(n))
    labels = tuple(map(EquationLabel, range(1, n + 1)))
    structure = Structure(names, n, ("e", "f"), np.flatnonzero(lagged), np.flatnonzero(led), labels)
    return Linearisation(structure, lag, np.eye(n) + current, lead, rng.normal(size=(n, 2)))


def policy(linear, **options):
    first = solve_first_order(linear, **options)
    return np.hstack([first.on_states, first.on_shocks])


@given(seeds, st.integers(1, 9), st.sampled_from([0.1, 0.7, 1.5]))
def test_qz_and_gensys_agree(seed, n, strength):
    linear = random_model(seed, n, strength)
    qz = find_roots(linear)
    sims = find_roots(linear, solver="gensys")
    assert qz.verdict == sims.verdict
    assert qz.explosive == sims.explosive
    assert qz.degree == sims.degree
    np.testing.assert_allclose(1 / (1 + abs(qz.eigenvalues)), 1 / (1 + abs(sims.eigenvalues)), atol=1e-4)
    if qz.verdict == "unique":
        np.testing.assert_allclose(policy(linear), policy(linear, solver="gensys"), rtol=1e-8, atol=1e-10)
    else:
        with pytest.raises(Error) as failure:
            solve_first_order(linear)
        assert failure.value.code == qz.verdict
        assert failure.value.exit_status == 5


@both
@given(seeds, st.integers(1, 9))
def test_units_do_not_matter(solver, seed, n):
    linear = random_model(seed, n, 0.2)
    rows, units = 10.0 ** np.random.default_rng(seed).uniform(-12, 12, (2, n, 1))
    parts = {name: rows * getattr(linear, name) * units.T for name in ("lag", "current", "lead")}
    scaled = policy(replace(linear, shock=rows * linear.shock, **parts), solver=solver)
    restored = units * scaled / np.r_[units[linear.structure.states, 0], 1, 1]
    np.testing.assert_allclose(restored, policy(linear), atol=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_doubling_answers_only_where_qz_finds_one_solution(seed):
    system = random_model(seed, 40, 0.3 * (seed + 1)).balanced
    (roots, response) = klein.solve(system, CRITERIUM)
    doubled = by_doubling(system, CRITERIUM)
    assert (doubled is not None) == (roots.verdict == "unique")
    if doubled:
        np.testing.assert_allclose(doubled[1].on_states[system.jumpers], response, atol=1e-10)
        np.testing.assert_allclose(1 / abs(doubled[0].eigenvalues), 1 / abs(roots.eigenvalues), atol=1e-9)


def test_newton_steps_restore_lost_digits():
    system = random_model(5, 8, 0.4).balanced
    response = klein.solve(system, CRITERIUM)[1]
    rough = Solvent.of(system, response + 1e-3)
    assert rough.error > 1e-6
    np.testing.assert_allclose(rough.refined().on_states[system.jumpers], response, atol=1e-14)


@both
@pytest.mark.parametrize("rho", [0, 0.9, 1, -1])
def test_forward_solution_is_the_discounted_sum(solver, rho):
    model = SymbolicEquations("y x", "e", "y = 0.8 * y(+1) + 2 * x", "x = rho * x(-1) + e", rho=rho)
    actual = solve_first_order(model.at_zero(), solver=solver).on_shocks[0, 0]
    assert actual == pytest.approx(2 * ((0.8 * rho) ** np.arange(300)).sum(), rel=1e-13)


@both
def test_backward_and_forward_solution(solver):
    a = 0.5
    b = 0.3
    c = 2
    rho = 0.8
    model = SymbolicEquations(
        "y x", "e", f"y = {a} * y(+1) + {b} * y(-1) + {c} * x", f"x = {rho} * x(-1) + e"
    )
    small, large = sorted(np.roots([a, -1, b]))
    impact = c / (1 - a * (small + rho))
    np.testing.assert_allclose(policy(model.at_zero(), solver=solver)[0], [small, rho * impact, impact])
    np.testing.assert_allclose(find_roots(model.at_zero(), solver=solver).eigenvalues, [small, rho, large])


@both
def test_a_bubble_solves_the_model_but_is_ruled_out(solver):
    model = SymbolicEquations("y x", "e", "y = 0.8 * y(+1) + x", "x = 0.5 * x(-1) + e")
    first = solve_first_order(model.at_zero(), solver=solver)
    growth = first.roots.eigenvalues[-1].real
    t = np.arange(12)
    path = first.on_shocks * 0.5**t + np.outer([1, 0], growth**t)
    z = np.vstack([path[:, :-2], path[:, 1:-1], path[:, 2:], np.zeros(10)])
    np.testing.assert_allclose(model.residuals(z), 0, atol=1e-13)
    assert growth == pytest.approx(1 / 0.8)
    assert first.roots.explosive == 1


@both
def test_log_linear_growth_model_by_undetermined_coefficients(solver):
    alpha = 0.33
    beta = 0.99
    delta = 0.025
    rho = 0.95
    model = SymbolicEquations(
        "k c a",
        "e",
        f"exp(-c) = {beta} * exp(-c(+1)) * ({alpha} * exp(a(+1) + ({alpha} - 1) * k) + 1 - {delta})",
        f"exp(k) + exp(c) = exp(a + {alpha} * k(-1)) + (1 - {delta}) * exp(k(-1))",
        f"a = {rho} * a(-1) + e",
    )
    rent = 1 / beta - 1 + delta
    k = (alpha / rent) ** (1 / (1 - alpha))
    output = rent / alpha
    share = output - delta
    slope = beta * rent * (1 - alpha)
    # k' = k / beta + output a - share c,  and  c' - c = beta rent a' - slope k'.
    p = np.roots([1, -(1 + 1 / beta + share * slope), 1 / beta]).min()
    r = (1 / beta - p) / share
    q, s = np.linalg.solve([[1, share], [r + slope, rho - 1]], [output, beta * rent * rho])
    linear = linearise(model, np.log([k, share * k, 1]), np.zeros(1))
    np.testing.assert_allclose(policy(linear, solver=solver)[:2, ::2], [[p, q], [r, s]], rtol=1e-11)


@both
def test_blanchard_kahn_eigenvector_method(solver):
    model = SymbolicEquations(
        "g y p", "", "g = 0.9 * g(-1)", "y = y(+1) - 0.4 * (1.5 * p - p(+1)) + g(-1)", "p = y + 0.9 * p(+1)"
    )
    step = np.linalg.solve([[1, 0, 0], [0, 1, 0.4], [0, 0, 0.9]], [[0.9, 0, 0], [-1, 1, 0.6], [0, -1, 1]])
    values, vectors = np.linalg.eig(step)
    explosive = np.linalg.inv(vectors)[abs(values) > 1]
    expected = -np.linalg.solve(explosive[:, 1:], explosive[:, :1]).real
    assert values.imag.any()
    np.testing.assert_allclose(policy(model.at_zero(), solver=solver)[1:], expected, rtol=1e-12)


@both
@pytest.mark.parametrize(
    ("shocks", "equation", "expected"),
    [
        ("e", "2 * y = e", [0.5]),
        ("e", "y = 0.5 * y(+1) + e", [1]),
        ("e", "y = 0.5 * y(-1) + 3 * e", [0.5, 3]),
        ("", "y = 0.5 * y(-1)", [0.5]),
        ("", "y = 0.5 * y(+1)", []),
    ],
)
def test_no_lags_leads_or_shocks(solver, shocks, equation, expected):
    assert policy(SymbolicEquations("y", shocks, equation).at_zero(), solver=solver).tolist() == [expected]


@both
def test_a_tiny_response_keeps_its_digits(solver):
    model = SymbolicEquations(
        "q x p", "e", "q = 0.9 * q(+1) + 1e-13 * p", "x = 0.5 * x(-1) + 0.1 * p + e", "p = 0.5 * p(+1) + x"
    )
    q, x, p = policy(model.at_zero(), solver=solver)[:, 0]
    assert q * 1e13 == pytest.approx(p / (1 - 0.9 * x), rel=1e-9)


@both
def test_the_bound_on_stable_roots(solver):
    linear = SymbolicEquations("y", "e", "y = 1.00001 * y(-1) + e").at_zero()
    assert find_roots(linear, solver=solver).verdict == "no-stable-solution"
    assert find_roots(linear, solver=solver, criterium=1.001).verdict == "unique"


@pytest.mark.parametrize("options", [{"solver": "magic"}, {"criterium": np.nan}])
def test_bad_options(options):
    with pytest.raises(Error, match="bad-argument"):
        find_roots(random_model(0, 2, 0.1), **options)
