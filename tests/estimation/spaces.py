"""State spaces and data for the tests of the filters."""

from dataclasses import replace

import numpy as np
import scipy.linalg

from dsgec.estimation.state_space import Start, StateSpace
from tests.estimation.gaussian import ARRAYS

TREND = [[1.0]]
SMOOTH_TREND = [[2.0, -1.0], [1.0, 0.0]]
CYCLE = [[0.6, -0.8], [0.8, 0.6]]
SEASON = [[0.0, -1.0], [1.0, 0.0]]


def space_of(on_states, on_shocks, states, observed, **fields):
    """Makes a state space from lists, by default with unit shocks and no measurement error."""
    on_shocks = np.array(on_shocks, dtype=float)
    fields.setdefault("shock_covariance", np.eye(on_shocks.shape[1]))
    fields.setdefault("error_covariance", np.zeros((len(observed), len(observed))))
    on_states = np.array(on_states, dtype=float).reshape(len(on_shocks), len(states))
    return StateSpace(on_states, on_shocks, np.array(states, dtype=np.intp), np.array(observed), **fields)


def covariance(random, size, rank=None):
    """Draws a covariance matrix. Its entries are short binary fractions, so that its rank is exact."""
    root = random.integers(-4, 5, (size, size if rank is None else rank)) / 8
    root += np.eye(*root.shape)
    return root @ root.T


def random_space(seed, states=2, series=2, shocks=2, noisy=0, unit_block=None, **fields):
    """Draws a model with two static variables. The first `noisy` series have correlated errors."""
    random = np.random.default_rng(seed)
    transition = random.standard_normal((states, states))
    if states:
        transition *= random.uniform(0.3, 0.95) / np.abs(np.linalg.eigvals(transition)).max()
    if unit_block is not None:
        transition = scipy.linalg.block_diag(unit_block, transition) if states else np.array(unit_block)
        states = len(transition)
        mixing = np.eye(states) + 0.3 * random.uniform(-1, 1, (states, states))
        transition = mixing @ transition @ np.linalg.inv(mixing)
    count = max(states + 2, series)
    places = np.sort(random.choice(count, states, replace=False))
    on_states = random.standard_normal((count, states))
    on_states[places] = transition
    errors = np.zeros((series, series))
    errors[:noisy, :noisy] = covariance(random, noisy) / 4
    fields.setdefault("shock_covariance", covariance(random, shocks))
    on_shocks = random.standard_normal((count, shocks))
    observed = random.choice(count, series, replace=False)
    return space_of(on_states, on_shocks, places, observed, error_covariance=errors, **fields)


def simulate(space, periods, seed=0):
    """Draws data from the model, after a few periods from zero."""
    random = np.random.default_rng(seed)
    shocks = draw(random, space.shock_covariance, periods + 5)
    variables = shocks @ space.on_shocks.T
    for period in range(1, len(variables)):
        variables[period] += space.on_states @ variables[period - 1, space.states]
    return variables[5:, space.observed] + draw(random, space.error_covariance, periods)


def draw(random, variance, periods):
    values, vectors = np.linalg.eigh(variance)
    values[values < 1e-14 * values.max(initial=0.0)] = 0
    return random.standard_normal((periods, len(variance))) * np.sqrt(values) @ vectors.T


def random_moves(space, data, seed=0):
    """Draws a direction of change for each array, symmetric for a covariance."""
    random = np.random.default_rng(seed)
    moves = {"data": random.standard_normal(data.shape)}
    for name in ARRAYS:
        if getattr(space, name) is not None:
            move = random.standard_normal(getattr(space, name).shape)
            moves[name] = move + move.mT if "covariance" in name else move
    return moves


def along(gradient, moves):
    return sum(np.vdot(getattr(gradient, name), move) for name, move in moves.items())


def in_units(space, units):
    """Multiplies each variable by its unit."""
    series_units = units[space.observed]
    return replace(
        space,
        on_states=units[:, None] * space.on_states / units[space.states],
        on_shocks=units[:, None] * space.on_shocks,
        error_covariance=series_units[:, None] * space.error_covariance * series_units,
    )


def moving_average(weight, **fields):
    """y = e + weight e(-1)."""
    return space_of([[weight], [0]], [[1], [1]], [1], [0], **fields)


def _changing(periods):
    random = np.random.default_rng(0)
    return np.array([covariance(random, 2) for _ in range(periods)])


PERIODS = 11
DIFFUSE = {"start": Start.DIFFUSE}
MODELS = {
    "square": random_space(1),
    "more shocks": random_space(2, shocks=3),
    "correlated errors on some series": random_space(3, series=3, noisy=2),
    "singular shocks": random_space(4, shocks=3, shock_covariance=covariance(np.random.default_rng(0), 3, 2)),
    "no states": random_space(5, states=0),
    "no states, wide": random_space(5, states=0, start=Start.WIDE),
    "no states, diffuse": random_space(5, states=0, **DIFFUSE),
    "no shocks": space_of([[0.5]], [[]], [0], [0], error_covariance=np.eye(1), start=Start.WIDE),
    "wide": random_space(6, noisy=1, start=Start.WIDE),
    "wide, with a unit root": random_space(7, states=1, unit_block=TREND, start=Start.WIDE),
    "first mean": random_space(8, first_mean=np.array([1.0, -2, 3, 0.5])),
    "first mean, wide": random_space(9, first_mean=np.array([1.0, -2, 3, 0.5]), start=Start.WIDE),
    "first mean, diffuse": random_space(10, 1, unit_block=TREND, first_mean=np.arange(4.0), **DIFFUSE),
    "pure lag": space_of([[0.8, 0], [1, 0], [0, 1]], [[1], [0], [0]], [0, 1], [2]),
    "one variable observed twice": space_of([[0.8]], [[1]], [0], [0, 0], error_covariance=np.diag([0.0, 1])),
    "invertible": moving_average(0.5),
    "not invertible": moving_average(2.5),
    "overdifferenced": moving_average(-1.0),
    "overdifferenced, two shocks": space_of([[-0.5, -1], [0.5, 0], [0, 0]], [[1, 1], [1, 0], [0, 1]], [1, 2], [0]),
    "changing variances": random_space(11, noisy=1, shock_covariances=_changing(PERIODS)),
    "changing variances, diffuse": random_space(12, 1, unit_block=TREND, shock_covariances=_changing(PERIODS), **DIFFUSE),
    "diffuse without a unit root": random_space(13, **DIFFUSE),
    "common trend": random_space(14, unit_block=TREND, noisy=2, **DIFFUSE),
    "two trends": random_space(15, states=1, unit_block=np.eye(2), **DIFFUSE),
    "smooth trend": random_space(16, states=1, series=1, unit_block=SMOOTH_TREND, **DIFFUSE),
    "complex unit roots": random_space(17, states=1, series=1, unit_block=CYCLE, **DIFFUSE),
    "triple unit root": random_space(18, 1, 1, unit_block=np.eye(3) + np.eye(3, k=1), **DIFFUSE),
    "Hodrick-Prescott": space_of([[2, -1], [1, 0], [2, -1]], [[1, 0], [0, 0], [1, 40]], [0, 1], [2], **DIFFUSE),
}  # fmt: skip

# The data show these unit roots never, or not in every period. Almost any change in `on_states` ends that.
HIDDEN_ROOTS = {
    "price level": space_of([[0.7, 0], [0.7, 1]], [[1], [1]], [0, 1], [0], **DIFFUSE),
    "season": random_space(17, states=1, series=1, unit_block=SEASON, **DIFFUSE),
    "sum of walks": space_of([[1, 0], [0, 1], [1, 2]], [[1, 0], [0, 1], [1, 2]], [0, 1], [2], **DIFFUSE),
}

GAPS = {
    "full": [],
    "early gaps": [(0, slice(None)), (1, 0)],
    "scattered gaps": [(1, -1), (4, slice(None)), (7, 0), (-1, -1)],
}
SAMPLES = [("full", 0), ("early gaps", 1), ("scattered gaps", 2)]  # Each with its presample.


def data_for(space, gaps="full"):
    data = simulate(space, PERIODS)
    for place in GAPS[gaps]:
        data[place] = np.nan
    return data
