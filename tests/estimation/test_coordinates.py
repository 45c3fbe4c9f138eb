import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.estimation.coordinates import Coordinates

LOWER = np.array([-np.inf, 2.0, -np.inf, -1.0])
UPPER = np.array([np.inf, np.inf, 3.0, 0.0])
MAP = Coordinates(LOWER, UPPER)
POINTS = st.lists(st.floats(-8, 8), min_size=4, max_size=4).map(np.array)


def test_the_origin():
    assert MAP.to_bounded(np.zeros(4)).tolist() == [0, 3, 2, -0.5]


@given(POINTS)
def test_round_trip(z):
    np.testing.assert_allclose(MAP.to_unbounded(MAP.to_bounded(z)), z, atol=1e-11)


@given(POINTS)
def test_jacobian(z):
    differences = (MAP.to_bounded(z + 1e-4) - MAP.to_bounded(z - 1e-4)) / 2e-4
    np.testing.assert_allclose(MAP.jacobian(z), differences, rtol=1e-7)
    assert MAP.log_jacobian(z) == pytest.approx(np.log(differences).sum(), abs=1e-7)


@given(POINTS)
def test_gradient_of_the_log_jacobian(z):
    steps = 1e-5 * np.eye(4)
    differences = (MAP.log_jacobian(z + steps) - MAP.log_jacobian(z - steps)) / 2e-5
    np.testing.assert_allclose(MAP.log_jacobian_gradient(z), differences, atol=1e-8)


@pytest.mark.parametrize(("z", "bounds"), [(-np.inf, LOWER), (np.inf, UPPER)])
def test_bounds_lie_at_infinity(z, bounds):
    assert MAP.to_bounded(np.full(4, z)).tolist() == bounds.tolist()
    assert MAP.to_unbounded(bounds).tolist() == [z] * 4


def test_no_digits_are_lost_near_an_upper_bound():
    assert MAP.to_bounded(np.full(4, 100.0))[3] == pytest.approx(-np.exp(-100), rel=1e-14, abs=0)


def test_bounds_must_leave_room():
    with pytest.raises(ValueError, match="below its upper bound"):
        Coordinates(np.ones(1), np.ones(1))
