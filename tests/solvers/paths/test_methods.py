"""Each rung of the ladder on its own, as the first ones hide the later ones."""

import numpy as np
import pytest

from dsgec.solvers.paths.continuation import homotopy
from dsgec.solvers.paths.linear import StepSolver
from dsgec.solvers.paths.newton import Problem, levenberg_marquardt, line_search, newton
from dsgec.solvers.paths.pattern import stages
from dsgec.solvers.paths.stack import Stack
from dsgec.solvers.system import Bound
from tests.solvers.paths.models import Model, floor_model, floor_path, growth, growth_path


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def problem_of(model, periods, surprise, bounds=(), smooth=False):
    stack = Stack(model, bounds)
    return Problem(stack, surprise * np.eye(periods, 1), StepSolver(stack.whole, 1e-10), smooth)


@pytest.mark.parametrize("method", [line_search, levenberg_marquardt])
def test_safe_methods_converge_where_newton_overshoots(method):
    problem = problem_of(Model("y", "e", lambda lag, now, lead, e: [(np.arctan(now[0] - 3), e[0])]), 3, 0)
    assert not newton(problem, np.zeros((5, 1))).converged
    np.testing.assert_allclose(method(problem, np.zeros((5, 1))).path[1:-1], 3, rtol=1e-12)


@pytest.mark.parametrize("method", [line_search, levenberg_marquardt])
def test_the_smooth_form_of_a_bound_has_the_same_solution(method):
    model, steady = floor_model(kinked=False)
    problem = problem_of(model, 60, -0.03, [Bound(2, 2, 0, 1)], smooth=True)
    actual = method(problem, np.tile(steady, (62, 1)))
    np.testing.assert_allclose(actual.path[1:-1], floor_path(-0.03, 60), atol=1e-9)


@pytest.mark.parametrize("slip", [1, 1.3])
def test_homotopy_reaches_a_far_start_from_an_anchor_that_need_not_be_a_steady_state(slip):
    model, steady = growth()
    guess = np.tile(steady, (122, 1))
    guess[0, 1] *= 1e-3
    actual, share = homotopy(problem_of(model, 120, -3), guess, (slip * steady, np.zeros(1)))
    assert share == 1
    np.testing.assert_allclose(actual.path[1:3], growth_path(guess[0], [-3, 0]), rtol=1e-10)


def test_exogenous_processes_leave_the_system_also_when_they_feed_each_other():
    def sides(lag, now, lead, e):
        return [
            (now[0], 0.5 * lead[0] + now[1] + now[3]),
            (now[1], 0.5 * lag[2] + e[0]),
            (now[2], 0.5 * lag[1] + now[1]),
            (now[3], 0.1 * lag[0] + now[2]),
        ]

    first, rest = stages(Stack(Model("p a b k", "e", sides)).whole)
    assert first.variables.tolist() == [1, 2]
    assert rest.variables.tolist() == [0, 3]
