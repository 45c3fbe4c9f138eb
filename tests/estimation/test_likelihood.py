"""The log likelihood and its gradient, against the density of the whole sample in high precision."""

import pytest

from dsgec.estimation.likelihood import Filter, log_likelihood, log_likelihood_and_gradient
from tests.estimation import gaussian
from tests.estimation.spaces import MODELS, along, data_for, random_moves

SAMPLES = [("full", 0), ("early gaps", 1), ("scattered gaps", 2)]


@pytest.mark.parametrize(("gaps", "presample"), SAMPLES)
@pytest.mark.parametrize("name", MODELS)
def test_both_filters_give_the_density_and_its_derivative(name, gaps, presample):
    space = MODELS[name]
    data = data_for(space, gaps)
    moves = random_moves(space, data)
    density = pytest.approx(gaussian.log_density(space, data, presample), abs=1e-10)
    derivative = pytest.approx(gaussian.derivative(space, data, presample, moves), rel=1e-9)
    value, gradient = log_likelihood_and_gradient(space, data, presample)
    plain = Filter(space, data, presample, only_plain=True)
    assert value == density
    assert log_likelihood(space, data, presample) == value
    assert along(gradient, moves) == derivative
    assert plain.value == density
    assert along(plain.gradient(), moves) == derivative
