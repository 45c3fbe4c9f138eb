import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.responses import generalised_responses, impulses, responses
from dsgec.results.simulators import Unpruned
from tests.results.policies import every_row, policy_from, random_policy

DECAY = 0.5 ** np.arange(4)


def powers_of_an_ar1(order):
    """y0 = x is an AR(1) that risk shifts by 0.2, y1 = x[t-1]², and at order 3 y2 = x[t-1]³."""
    terms = {(2, 0): [[0, 0, 0], [2, 0, 0], [0, 0, 0]], (0, 2): [[0.2], [0], [0]]}
    if order == 3:
        terms[3, 0] = [[0, 0, 0, 0], [0, 0, 0, 0], [6, 0, 0, 0]]
    return policy_from([[0.5], [0], [0]], [[1], [0], [0]], steady_state=[7, 8, 9], order=order, terms=terms)


def test_impulses_follow_the_cholesky_order():
    covariance = [[4, 0, 2], [0, 0, 0], [2, 0, 10]]
    first, second = (policy_from([[0]], [[1, 1, 1]], covariance, order=order) for order in (1, 2))
    assert_allclose(impulses(first, relative=False), [[2, 0, 0], [0, 0, 0], [1, 0, 3]])
    assert_allclose(impulses(first, relative=True), [[100, 0, 0], [0, 0, 0], [50, 0, 100]])
    assert_allclose(impulses(second, relative=True), [[0.01, 0, 0], [0, 0, 0], [0.005, 0, 0.01]])


def test_first_order_responses_are_exact():
    rule = policy_from([[1], [0.5]], [[0, 3], [1, 0]], states=[1])
    actual = responses(rule, np.diag([2.0, 1]), 3, rows=np.array([1, 0]), pruning=False)
    assert_allclose(actual, [[[2, 0], [1, 2], [0.5, 1]], [[0, 3], [0, 0], [0, 0]]])


@pytest.mark.parametrize(
    ("origin", "mean"),
    [
        ("ergodic", 0.2),
        ("ergodic-mean", 0.2),
        ("stochastic-steady-state", 0.2),
        (np.array([8.0, 0, 0]), 0.2 + 0.4 * DECAY),
    ],
)
@pytest.mark.parametrize(("order", "pruning"), [(2, False), (3, True)])
def test_generalised_responses_of_a_square(origin, mean, order, pruning):
    rule = powers_of_an_ar1(order)
    push = -3 * DECAY
    actual = responses(rule, np.array([[-3.0, 0]]), 5, rows=np.array([0, 1]), pruning=pruning, origin=origin)
    assert_allclose(actual[0, :4, 0], push)
    assert_allclose(actual[0, 1:, 1], push**2 + 2 * push * mean)
    assert not actual[1].any()


def test_pruned_second_order_responses_do_not_depend_on_the_draws():
    rule = random_policy(2)
    one, other = (
        responses(rule, np.eye(2), 9, rows=every_row(rule), pruning=True, seed=seed) for seed in (1, 2)
    )
    assert_allclose(one, other, atol=1e-13)


def test_the_response_of_a_cube_holds_the_ergodic_variance():
    actual = responses(
        powers_of_an_ar1(3), np.eye(1), 5, rows=np.array([2]), pruning=True, replications=8000, drop=15
    )
    assert_allclose(actual[0, 1:, 0], DECAY**3 + 3 * DECAY * 4 / 3, rtol=0.05)


@pytest.mark.parametrize("order", [2, 3])
def test_summing_monomials_first_changes_nothing(order):
    rule = random_policy(order, n=30, size=18, std=0.005, curvature=0.05)
    rows = np.array([29, 3, 4, 0])

    class Opaque:
        state = Unpruned(rule, rows).state
        run = Unpruned(rule, rows).run

    quick, plain = (
        generalised_responses(simulator, rule.covariance, 0.01 * np.eye(2), 5, replications=6, drop=4)
        for simulator in (Unpruned(rule, rows), Opaque())
    )
    assert_allclose(quick, plain, atol=1e-13)


def test_only_the_responses_that_explode_are_lost():
    rule = policy_from([[0]], [[1]], [[1e-4]], order=2, terms={(2, 0): [[2, 0, 0]]})
    seen = []
    actual = responses(rule, np.array([[10, 0.01]]), 20, rows=np.array([0]), pruning=False, warn=seen.append)
    assert np.isnan(actual[0]).all()
    assert actual[1, 0, 0] == pytest.approx(0.01)
    assert [item.code for item in seen] == ["responses-exploded"]
    assert "the responses to 1 shock are null" in str(seen[0])


def test_a_missing_origin_gives_nulls():
    rule = policy_from([[1]], [[1]], order=2, terms={(0, 2): [[1]]})
    seen = []
    origin = "stochastic-steady-state"
    rows = np.array([0])
    assert np.isnan(
        responses(rule, np.eye(1), 3, rows=rows, pruning=True, origin=origin, warn=seen.append)
    ).all()
    assert "no stochastic steady state" in str(seen[0])


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"replications": 10**7}, "responses time limit"),
        ({"replications": 0}, "at least 1 replication"),
        ({"origin": "moon"}, "cannot start from 'moon'"),
    ],
)
def test_refusals(options, text):
    with pytest.raises(Error, match=text):
        responses(random_policy(3), np.eye(2), 40, rows=np.array([0]), pruning=False, **options)
