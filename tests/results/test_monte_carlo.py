import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.filters import CycleFilter
from dsgec.results.monte_carlo import concatenate, replicate, summarise
from dsgec.results.samples import sample_moments
from dsgec.results.simulation import draw_shocks, simulate
from dsgec.results.simulators import simulator_for
from tests.results.policies import policy_from, random_policy


def run(rule, replications, *, pruning=False, **options):
    simulator = pickle.loads(pickle.dumps(simulator_for(rule, pruning=pruning)))
    defaults = {
        "periods": 50,
        "drop": 10,
        "seed": 5,
        "rows": np.array([0]),
        "lags": 1,
        "filter": CycleFilter(),
    }
    return replicate(simulator, rule.covariance, replications, **defaults | options)


@pytest.mark.parametrize("pruning", [False, True])
def test_results_do_not_depend_on_the_split(pruning):
    rule = random_policy(3, std=0.02)
    rows = np.array([2, 0])
    hp = CycleFilter(hp=1600)
    whole = run(rule, range(100), pruning=pruning, rows=rows, filter=hp)
    ranges = itertools.starmap(range, itertools.pairwise([0, 1, 37, 70, 100]))
    joined = concatenate([run(rule, some, pruning=pruning, rows=rows, filter=hp) for some in ranges])
    for name, values in vars(whole).items():
        assert np.array_equal(getattr(joined, name), values)
    path = simulate(rule, draw_shocks(rule.covariance, 50, 5, range(80, 81))[0], pruning=pruning, rows=rows)
    assert_allclose(whole.kurtosis[80], sample_moments(path[10:], lags=1, filter=hp).kurtosis)


def test_the_sample_mean_of_white_noise_has_its_known_distribution():
    actual = summarise(run(policy_from([[0]], [[40**0.5]]), range(3000)), [0.025, 0.5])
    assert_allclose([actual.mean.mean[0], actual.std.mean[0]], [0, 1], atol=0.06)
    assert_allclose(actual.quantiles.mean[:, 0], [-1.96, 0], atol=0.15)
    assert_allclose(actual.mean.variance, 39, rtol=0.015)


def test_one_replication_has_no_spread():
    assert np.isnan(summarise(run(random_policy(1), range(1))).std.mean).all()


def test_an_explosion_names_a_replication_of_the_range():
    rule = policy_from([[0]], [[100]], order=2, terms={(2, 0): [[2, 0, 0]]})
    with pytest.raises(Error, match="replication 71 exploded"):
        run(rule, range(70, 71))
