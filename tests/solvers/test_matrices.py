import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.diagnostics import Error
from dsgec.solvers.first_order import solve_first_order
from dsgec.solvers.matrices import gensys, gensys_form, klein
from tests.solvers.test_first_order import random_model
from tests.solvers.test_stability import new_keynesian


def test_klein_with_a_static_equation_and_large_units():
    # x' = 0.9 x,  y = 0.5 y' + 1e9 x,  z = x + y.
    solution = klein([[1, 0, 0], [0, 0.5, 0], [0, 0, 0]], [[0.9, 0, 0], [-1e9, 1, 0], [1, 1, -1]], 1)
    np.testing.assert_allclose(solution.policy, [[1e9 / 0.55], [1e9 / 0.55 + 1]], rtol=1e-13)
    np.testing.assert_allclose(solution.transition, [[0.9]])
    np.testing.assert_allclose(abs(solution.eigenvalues), [0.9, 2, np.inf])


def test_klein_with_all_or_nothing_predetermined():
    assert klein(2, 1, 1).transition.tolist() == [[0.5]]
    assert klein(1, 2, 0).policy.shape == (1, 0)


@given(st.integers(0, 2**32), st.integers(1, 7))
def test_the_exported_form_has_the_models_responses_and_steady_state(seed, n):
    linear = random_model(seed, n, 0.2)
    form = gensys_form(linear)
    first = solve_first_order(linear)
    constant = np.arange(len(form.gamma0))
    actual = gensys(form.gamma0, form.gamma1, form.psi, form.pi, constant)
    second = first.on_states @ first.on_shocks[linear.structure.states]
    np.testing.assert_allclose(actual.impact[:n], first.on_shocks, atol=1e-11)
    np.testing.assert_allclose((actual.transition @ actual.impact)[:n], second, atol=1e-11)
    rest = np.linalg.solve(form.gamma0 - form.gamma1, constant)
    np.testing.assert_allclose(actual.transition @ rest + actual.constant, rest, atol=1e-10)


def test_the_exported_form_has_names():
    form = gensys_form(new_keynesian().at_zero())
    assert form.variables == ("y", "p", "i", "g", "E[y(+1)]", "E[p(+1)]")
    assert form.shocks == ("e",)
    assert form.errors == ("eta_y", "eta_p")


def test_gensys_judges_by_spans_and_not_by_counts():
    repeated = gensys(np.eye(2), np.diag([0.5, 2]), [1, 1], [[0, 0], [1, 1]])
    undisturbed = gensys(np.eye(2), np.diag([0.5, 2]), [1, 0], [])
    assert repeated.impact.tolist() == [[1], [0]]
    assert undisturbed.impact.tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("solver", "arguments", "text"),
    [
        (klein, (1, 0.5, 0), r"\[indeterminate\]"),
        (klein, (1, 2, 1), r"\[no-stable-solution\]"),
        (klein, (np.eye(2), np.diag([2, 0.5]), 1), "rank condition"),
        (klein, (np.ones((2, 2)), np.ones((2, 2)), 1), "singular-model"),
        (klein, (np.eye(2), np.eye(3), 1), r"`b` must have shape \(2, 2\)"),
        (klein, (np.ones((2, 3)), np.eye(2), 1), "`a` must have shape"),
        (klein, ([], [], 0), "`a` must have shape"),
        (klein, (1, 1, 2), "from 0 to 1"),
        (klein, (1, 1, 0.5), "from 0 to 1"),
        (klein, (1j, 1, 1), "real numbers"),
        (klein, ([[1], [1, 2]], 1, 1), "rectangular"),
        (klein, (np.nan, 1, 1), "not finite"),
        (gensys, (1, 0.5, 1, 1), r"\[indeterminate\]"),
        (gensys, (1, 2, 1e-20, []), r"\[no-stable-solution\]"),
        (gensys, (1, 2, [1, 2], 1), "`psi` must have shape"),
        (gensys, (1, 2, 1, 1, [1, 2]), "`constant` must have shape"),
    ],
)
def test_refusals(solver, arguments, text):
    with pytest.raises(Error, match=text):
        solver(*arguments)
