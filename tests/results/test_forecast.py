import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.forecast import anticipated_effects, forecast
from tests.results.policies import policy_from

OPTIONS = {"confidence": 0.95, "rows": np.array([0]), "pruning": False}
RISKY = policy_from([[0.5]], [[1]], steady_state=[10], order=2, terms={(0, 2): [[2]]})


def test_an_ar1_is_forecast_at_first_order_with_its_exact_bands():
    actual = forecast(RISKY, np.array([18.0]), 3, **OPTIONS)
    assert_allclose(actual.mean[:, 0], [14, 12, 11])
    assert_allclose((actual.upper - actual.mean)[:, 0], 1.959964 * np.sqrt([1, 1.25, 1.3125]), rtol=1e-6)
    assert_allclose(actual.lower + actual.upper, 2 * actual.mean)


def test_a_model_with_deterministic_shocks_keeps_its_order():
    assert_allclose(forecast(RISKY, None, 2, anticipated=np.zeros((1, 1)), **OPTIONS).mean[:, 0], [11, 11.5])
    with pytest.raises(Error, match="`varexo_det` is not supported at order 2") as caught:
        forecast(RISKY, None, 2, anticipated=np.ones((1, 1)), **OPTIONS)
    assert caught.value.code == "forecast-unsupported"


@pytest.mark.parametrize("periods", [3, 12])
def test_known_shocks_give_the_perfect_foresight_path(periods):
    # y = 0.4 y[t+1] + 0.4 y[t-1] + e has the stable root 0.5.
    rule = policy_from([[0.5]], [[1.25]], [[0]])
    path = np.array([[0], [1], [0], [0], [-2.0]])
    effects = anticipated_effects(rule, np.eye(1), np.array([[-0.4]]), path)
    stacked = np.eye(80) - 0.4 * (np.eye(80, k=1) + np.eye(80, k=-1))
    expected = np.linalg.solve(stacked, np.pad(path[:, 0], (0, 75)) + 0.4 * 3 * np.eye(80)[0])
    actual = forecast(rule, np.array([3.0]), periods, anticipated=effects, **OPTIONS)
    assert_allclose(actual.mean[:, 0], expected[:periods])


def test_news_has_no_unique_effect_under_indeterminacy():
    with pytest.raises(Error, match="does not pin down"):
        anticipated_effects(policy_from([[0.5]], [[1]]), np.eye(1), np.array([[-2.0]]), np.ones((2, 1)))


def test_the_confidence_level_is_checked():
    with pytest.raises(Error, match="between 0 and 1, and is 90"):
        forecast(RISKY, None, 2, **OPTIONS | {"confidence": 90})
