from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.logs import logged
from tests.results.policies import random_policy, slow_value


@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("mask", [[1, 1, 1, 1], [1, 0, 0, 1], [0, 1, 1, 0], [0, 0, 0, 0]])
def test_the_logged_policy_is_the_taylor_series_of_the_log(order, mask):
    rule = random_policy(order)
    mask = np.array(mask, dtype=bool)
    levels = rule.steady_state
    states = rule.states
    w = np.array([0.1, -0.07, 0.05, 0.08])

    def exact(scale):
        x = np.where(mask[states], levels[states] * (np.exp(scale * w[:2]) - 1), scale * w[:2])
        y = levels + slow_value(rule, np.concatenate([x, scale * w[2:]]), scale)
        return np.where(mask, np.log(y), y)

    series = np.fft.fft([exact(scale) for scale in np.exp(2j * np.pi * np.arange(32) / 32)], axis=0).real / 32
    actual = logged(rule, mask)
    assert_allclose(actual.steady_state + slow_value(actual, w), series[: order + 1].sum(axis=0), atol=1e-13)


def test_a_steady_state_that_is_not_positive_is_refused():
    rule = replace(random_policy(1), steady_state=np.array([1, 0, -2, -3.0]))
    with pytest.raises(Error, match=r"fails for `y1` \(0\) and `y2` \(-2\)") as caught:
        logged(rule, np.array([True, True, True, False]))
    assert caught.value.code == "log-of-nonpositive"
