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


def run(policy, replications, *, pruning=False, **options):
    simulator = pickle.loads(pickle.dumps(simulator_for(policy, pruning=pruning)))
    defaults = {
        "periods": 50,
        "drop": 10,
        "seed": 5,
        "rows": np.array([0]),
        "lags": 1,
        "filter": CycleFilter(),
    }
    return replicate(simulator, policy.covariance, replications, **defaults | options)


@pytest.mark.parametrize("pruning", [False, True])
def test_results_do_not_depend_on_the_split(pruning):
    policy, rows, hp = random_policy(3, std=0.02), np.array([2, 0]), CycleFilter(hp=1600)
    whole = run(policy, range(100), pruning=pruning, rows=rows, filter=hp)
    ranges = itertools.starmap(range, itertools.pairwise([0, 1, 37, 70, 100]))
    joined = concatenate([run(policy, some, pruning=pruning, rows=rows, filter=hp) for some in ranges])
    for name, values in vars(whole).items():
        assert np.array_equal(getattr(joined, name), values)
    path = simulate(
        policy, draw_shocks(policy.covariance, 50, 5, range(80, 81))[0], pruning=pruning, rows=rows
    )
    assert_allclose(whole.kurtosis[80], sample_moments(path[10:], lags=1, filter=hp).kurtosis)


def test_the_sample_mean_of_white_noise_has_its_known_distribution():
    found = summarise(run(policy_from([[0]], [[40**0.5]]), range(3000)), [0.025, 0.5])
    assert_allclose([found.mean.mean[0], found.std.mean[0]], [0, 1], atol=0.06)
    assert_allclose(found.quantiles.mean[:, 0], [-1.96, 0], atol=0.15)
    assert_allclose(found.mean.variance, 39, rtol=0.015)


def test_one_replication_has_no_spread():
    assert np.isnan(summarise(run(random_policy(1), range(1))).std.mean).all()


def test_an_explosion_names_a_replication_of_the_range():
    policy = policy_from([[0]], [[100]], order=2, terms={(2, 0): [[2, 0, 0]]})
    with pytest.raises(Error, match="replication 71 exploded"):
        run(policy, range(70, 71))
