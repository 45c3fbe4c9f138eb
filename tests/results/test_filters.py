import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsgec.diagnostics import Error
from dsgec.results.filters import CycleFilter

WALK = np.random.default_rng(0).normal(size=(60, 2)).cumsum(axis=0)


def dense_hp(series, weight):
    second = np.diff(np.eye(len(series)), 2, axis=0)
    return series - np.linalg.solve(np.eye(len(series)) + weight * second.T @ second, series)


@pytest.mark.parametrize("periods", [4, 60])
def test_hp_minimises_its_objective(periods):
    assert_allclose(CycleFilter(hp=1600).cycle(WALK[:periods]), dense_hp(WALK[:periods], 1600), atol=1e-9)


def test_one_sided_hp_is_the_last_point_of_each_sample_so_far():
    expected = [dense_hp(WALK[:end], 400)[-1] for end in range(1, 61)]
    assert_allclose(CycleFilter(one_sided_hp=400).cycle(WALK), expected, atol=1e-9)


def test_baxter_king_keeps_the_band_and_removes_a_trend():
    t = np.arange(100.0)
    series = np.column_stack([np.sin(2 * np.pi * t / 12), np.sin(2 * np.pi * t / 3), 5 + t])
    cycle = CycleFilter(band=(6, 32)).cycle(series)
    assert_allclose(cycle, series[12:-12] * [1, 0, 0], atol=0.05)
    assert_allclose(cycle[:, 2], 0, atol=1e-12)


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"hp": 1600, "band": (6, 32)}, "more than one filter"),
        ({"hp": -1}, "must be positive, not -1"),
        ({"band": (32, 6)}, r"\[32 6\] holds no periodicity"),
        ({"grid": 0}, "too small"),
        ({"band": (600, 700)}, "passes none of the grid's 512"),
    ],
)
def test_bad_settings_are_refused(settings, text):
    with pytest.raises(Error, match=text) as caught:
        CycleFilter(**settings).circle()
    assert caught.value.code == "bad-filter"
