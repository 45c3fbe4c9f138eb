"""The slow, obvious twin of the filters: the whole sample as one normal vector, in 110 decimal digits."""

import decimal
import math
from dataclasses import replace
from decimal import Decimal
from functools import wraps

import numpy as np
import scipy.linalg

from dsgec.estimation.state_space import Start

INFINITE = Decimal(10) ** 30
STEP = Decimal(10) ** -20
ARRAYS = ("on_states", "on_shocks", "shock_covariance", "error_covariance", "first_mean", "shock_covariances")


def precisely(function):
    @wraps(function)
    def wrapped(*arguments, **keywords):
        with decimal.localcontext(prec=110):
            return function(*arguments, **keywords)

    return wrapped


def exact(array):
    return np.vectorize(Decimal, otypes=[object])(np.asarray(array, dtype=object))


def exact_space(space):
    names = [name for name in ARRAYS if getattr(space, name) is not None]
    return replace(space, **{name: exact(getattr(space, name)) for name in names})


def solve(matrix, right):
    """Gauss-Jordan elimination, with row exchanges."""
    size = len(matrix)
    work = np.hstack([matrix, right])
    for column in range(size):
        best = column + np.argmax(np.abs(work[column:, column]))
        work[[column, best]] = work[[best, column]]
        row = work[column] / work[column, column]
        work = work - np.outer(work[:, column], row)
        work[column] = row
    return work[:, size:]


def lyapunov(transition, noise):
    size = len(transition)
    matrix = exact(np.eye(size * size)) - np.kron(transition, transition)
    return solve(matrix, noise.reshape(-1, 1)).reshape(size, size)


def unit_subspace(transition):
    """Gives a basis of the unit roots' invariant subspace, refined from SciPy's by Newton's method."""
    _, vectors, count = scipy.linalg.schur(
        transition.astype(float), sort=lambda x, y: math.hypot(x, y) > 0.9999
    )
    vectors = exact(vectors)
    rest = len(transition) - count
    for _ in range(3 if count and rest else 0):
        form = solve(vectors, transition @ vectors)
        matrix = np.kron(form[count:, count:], exact(np.eye(count)))
        matrix = matrix - np.kron(exact(np.eye(rest)), form[:count, :count].T)
        move = solve(matrix, -form[count:, :count].reshape(-1, 1)).reshape(rest, count)
        vectors[:, :count] += vectors[:, count:] @ move
    return vectors[:, :count]


def first_variance(space):
    if space.start is Start.WIDE:
        return exact(10 * np.eye(len(space.on_states)))
    noise = space.on_shocks @ space.shock_covariance @ space.on_shocks.T
    if not len(space.states):
        return noise
    transition = space.on_states[space.states]
    state_noise = noise[np.ix_(space.states, space.states)]
    basis = unit_subspace(transition) if space.start is Start.DIFFUSE else np.zeros((0, 0))
    if not basis.size:
        return space.on_states @ lyapunov(transition, state_noise) @ space.on_states.T + noise
    coordinates = solve(basis.T @ basis, basis.T)
    across = exact(np.eye(len(basis))) - basis @ coordinates
    lagged = lyapunov(across @ transition, across @ state_noise @ across)
    finite = space.on_states @ lagged @ space.on_states.T + noise
    spread = space.on_states @ basis @ solve(coordinates @ transition @ basis, coordinates)
    removal = exact(np.eye(len(noise)))
    removal[:, space.states] -= spread
    return INFINITE * spread @ spread.T + removal @ finite @ removal.T


class Sample:
    """The joint distribution of all x[t], e[t] and observations, for a space of exact numbers."""

    def __init__(self, space, data, is_seen):
        periods = len(data)
        count = len(space.on_states)
        self.space = space
        self.places = np.argwhere(is_seen)
        self.covariances = [space.shock_covariance] * (periods + 1)
        if space.shock_covariances is not None:
            self.covariances[:periods] = space.shock_covariances
        self.transition = exact(np.zeros((count, count)))
        self.transition[:, space.states] = space.on_states
        self.means = [exact(np.zeros(count)) if space.first_mean is None else space.first_mean]
        self.variances = [first_variance(space)]
        self.powers = [exact(np.eye(count))]
        for covariance in self.covariances[1:]:
            self.means.append(self.transition @ self.means[-1])
            carried = self.transition @ self.variances[-1] @ self.transition.T
            self.variances.append(carried + space.on_shocks @ covariance @ space.on_shocks.T)
            self.powers.append(self.transition @ self.powers[-1])
        self.gaps = np.array([data[t, i] - self.means[t][space.observed[i]] for t, i in self.places])
        rows = [self.with_data(t, space.observed[i]) + self.error_with_data(t, i) for t, i in self.places]
        self.variance = np.array(rows)

    def with_data(self, period, variable):
        """The covariance of one variable with each observation."""
        entries = []
        for other, series in self.places:
            observed = self.space.observed[series]
            if other >= period:
                entries.append(self.powers[other - period][observed] @ self.variances[period][variable])
            else:
                entries.append(self.powers[period - other][variable] @ self.variances[other][observed])
        return np.array(entries)

    def error_with_data(self, period, series):
        return np.array([self.space.error_covariance[series, i] * int(t == period) for t, i in self.places])

    def shocks_with_data(self, period):
        impact = self.space.on_shocks @ self.covariances[period]
        observed = self.space.observed
        return np.array(
            [self.powers[abs(t - period)][observed[i]] @ impact * int(t >= period) for t, i in self.places]
        ).T

    def log_density(self, presample):
        variance = self.variance
        gaps = self.gaps
        product = Decimal(1)
        total = Decimal(0)
        for period, _ in self.places:
            pivot = variance[0, 0]
            if period >= presample:
                product *= pivot / INFINITE if pivot > INFINITE.sqrt() else pivot
                total += Decimal(math.log(2 * math.pi)) + gaps[0] ** 2 / pivot
            weights = variance[0, 1:] / pivot
            gaps = gaps[1:] - weights * gaps[0]
            variance = variance[1:, 1:] - np.outer(weights, variance[0, 1:])
        return -(total + product.ln()) / 2

    def weights(self, end):
        """The inverse variance times the data, for the observations before period `end`, and 0 for the rest."""
        count = np.count_nonzero(self.places[:, 0] < end)
        weights = exact(np.zeros(len(self.gaps)))
        weights[:count] = solve(self.variance[:count, :count], self.gaps[:count, None])[:, 0]
        return weights


@precisely
def log_density(space, data, presample=0):
    return float(Sample(exact_space(space), exact(data), ~np.isnan(data)).log_density(presample))


@precisely
def derivative(space, data, presample, moves):
    """Differentiates the log density along `moves`, which maps the names of arrays, or "data", to directions."""
    space = exact_space(space)
    values = []
    for step in (STEP, -STEP):
        moved = {name: getattr(space, name) + step * exact(moves[name]) for name in moves if name != "data"}
        moved_data = exact(data) + step * exact(moves.get("data", 0.0))
        values.append(Sample(replace(space, **moved), moved_data, ~np.isnan(data)).log_density(presample))
    return float((values[0] - values[1]) / (2 * STEP))


@precisely
def expectations(space, data):
    """Gives the fields of `Smoothed`, as conditional means."""
    periods, series = data.shape
    sample = Sample(exact_space(space), exact(data), ~np.isnan(data))
    weights = [sample.weights(end) for end in range(periods + 1)]
    variables = range(len(space.on_states))
    links = [np.array([sample.with_data(t, variable) for variable in variables]) for t in range(periods + 1)]
    errors = [[sample.error_with_data(t, i) @ weights[-1] for i in range(series)] for t in range(periods)]
    fields = {
        "variables": [sample.means[t] + links[t] @ weights[-1] for t in range(periods)],
        "updated": [sample.means[t] + links[t] @ weights[t + 1] for t in range(periods)],
        "predicted": [sample.means[t] + links[t] @ weights[t] for t in range(periods + 1)],
        "shocks": [sample.shocks_with_data(t) @ weights[-1] for t in range(periods)],
        "errors": np.where(np.isnan(data), np.nan, errors),
    }
    return {name: np.array(values, dtype=float) for name, values in fields.items()}
