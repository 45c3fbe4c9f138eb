import itertools
import math

import numpy as np
import pytest

from dsgec.diagnostics import Error
from dsgec.results.accuracy import measure, quadrature
from dsgec.results.extended import ExtendedPath
from dsgec.results.simulators import simulator_for
from dsgec.solvers.system import Bound
from tests.solvers.paths.models import Model, growth_policy, lognormal, policy_of


def accuracy(model, rule, simulator, periods=40, **options):
    return measure(model, simulator, rule, periods=periods, drop=5, seed=1, **options)


@pytest.mark.parametrize(("rule", "degree"), [("gauss-hermite", 9), ("monomial-3", 3), ("monomial-5", 5)])
def test_rules_are_exact_to_their_degree(rule, degree):
    _, nodes, weights = quadrature(np.eye(3), rule)
    for powers in itertools.product(range(degree + 1), repeat=3):
        if sum(powers) <= degree:
            exact = math.prod(0 if power % 2 else math.prod(range(1, power, 2)) for power in powers)
            assert weights @ (nodes**powers).prod(axis=1) == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize("rank", [0, 1, 3, 6])
def test_nodes_have_the_shocks_covariance_even_if_it_is_singular(rank):
    loadings = np.tril(np.random.default_rng(0).integers(1, 4, (7, rank))).astype(float)
    _, nodes, weights = quadrature(loadings @ loadings.T)
    np.testing.assert_allclose(nodes.T * weights @ nodes, loadings @ loadings.T, atol=1e-10)


def test_the_extended_path_misses_just_the_risk():
    model, rule = lognormal(0.1)
    actual = accuracy(model, rule, ExtendedPath(model, rule))
    ratio = np.exp(0.1**2 / 2)
    np.testing.assert_allclose(actual.errors[:, 0], (ratio - 1) / ((ratio + 1) / 2), rtol=1e-6)
    assert actual.largest[1] < -10
    assert actual.overall_largest == actual.largest[0]


@pytest.mark.parametrize("pruning", [False, True])
def test_errors_fall_with_the_order(pruning):
    means = []
    for order in (1, 2, 3):
        model, rule = growth_policy(order, deviation=0.01)
        means.append(accuracy(model, rule, simulator_for(rule, pruning=pruning)).overall_mean)
    assert means[0] - 1 > means[1]
    assert means[1] > means[2] + 1


def test_an_exact_method_has_no_error():
    model, rule = growth_policy()
    assert accuracy(model, rule, ExtendedPath(model, rule), periods=5).overall_largest < -8


def test_an_equation_in_deviations_has_its_absolute_error():
    model = Model("x", "e", lambda lag, now, lead, e: [(7 * now[0], 7 * e[0])])
    rule = policy_of(model, np.zeros(1), {(1, 0): [[1.1]]}, 0.01)
    actual = accuracy(model, rule, simulator_for(rule, pruning=False))
    np.testing.assert_allclose(actual.errors, np.abs(actual.path) / 11)


def test_a_bound_excuses_its_equation_and_counts_when_broken():
    model = Model("x", "e", lambda lag, now, lead, e: [(now[0], e[0])])
    rule = policy_of(model, np.zeros(1), {(1, 0): [[1]]}, 0.01)
    bounds = [Bound(0, 0, -0.005, np.inf)]
    assert (
        accuracy(model, rule, ExtendedPath(model, rule, bounds=bounds), bounds=bounds).overall_largest < -12
    )
    linear = accuracy(model, rule, simulator_for(rule, pruning=False), bounds=bounds)
    np.testing.assert_allclose(linear.errors, np.maximum(-0.005 - linear.path, 0), atol=1e-15)


def test_an_explosion_is_a_result():
    model = Model("x", "e", lambda lag, now, lead, e: [(now[0], lag[0] ** 2 + e[0])])
    rule = policy_of(model, np.zeros(1), {(1, 0): [[0, 1]], (2, 0): [[2, 0, 0]]}, 3)
    actual = accuracy(model, rule, simulator_for(rule, pruning=False))
    assert actual.exploded
    assert actual.undefined
    assert actual.overall_mean == np.inf


def test_an_unknown_rule_is_refused():
    with pytest.raises(Error, match="there is no quadrature rule 'simpson'"):
        quadrature(np.eye(1), "simpson")
