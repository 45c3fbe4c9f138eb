"""Exact second moments of the pruned system at orders 2 and 3.

Let w[t] = (x1[t-1], e[t]), which is normal with covariance V, and x1[t] = G w[t]. A pruned path is a
polynomial in normal shocks, so it splits into uncorrelated Wick (Hermite) parts of degrees 1 to 3.
Each part follows

    (x[t], y[t]) = J x[t-1] + f[t],    f[t] = sum of loads[i] . features[i][t],

where J stacks A on C, and the features' expectations follow a triangular linear recursion:

    degree 2:  :w w:
    degree 3:  :w w w:  and  :w x2[t-1]:
    degree 1:  w  and  R[t-1],  with R[a, b] the degree-1 part of x1[a] (x2[b] - E x2[b]).

So every covariance solves a Stein equation in A alone, with at most four axes.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices
from dsgec.linalg import symmetric
from dsgec.linalg.lyapunov import along, squarings, stein
from dsgec.results.filters import CycleFilter
from dsgec.results.stationary import Stationary
from dsgec.solvers.decision_rule import DecisionRule


@dataclass(frozen=True, eq=False)
class _Part:
    """One Wick part. A tensor's first axis has the states and the wanted rows; the rest, a feature."""

    on_lagged: Array  # J
    advance: Array  # G
    loads: list[Array]
    with_features: list[Array]  # Cov(f[t], features[t]).
    coupling: Callable[[Array], Array] | None = None  # How the first feature drives the second.

    @property
    def size(self) -> int:
        return len(self.advance)

    def step(self, tensors: list[Array]) -> list[Array]:
        """Turns covariances with this period's features into those with the next period's.

        Only the states' block of the result is not zero, and only that block is kept.
        """
        moved = [along(t, *[self.advance[:, :length] for length in t.shape[1:]]) for t in tensors]
        if self.coupling:
            moved[1] += self.coupling(tensors[0])
        return moved

    @cached_property
    def with_next(self) -> list[Array]:
        """Cov(f[t], features[t+1])."""
        return self.step(self.with_features)

    @cached_property
    def states_with_next(self) -> list[Array]:
        """Cov(x[t], features[t+1])."""
        a = self.on_lagged[: self.size]
        covariances = [stein(a, self.with_next[0][: self.size])]
        if self.coupling:
            covariances.append(
                stein(a, self.with_next[1][: self.size] + _dot(a, self.coupling(covariances[0])))
            )
        return covariances

    @cached_property
    def state_loads(self) -> list[Array]:
        return [np.ascontiguousarray(t[:, *[slice(self.size)] * (t.ndim - 1)]) for t in self.loads]

    @cached_property
    def covariance(self) -> Array:
        """The covariance of (x[t], y[t])."""
        j = self.on_lagged
        size = self.size
        mixed = _inner(self.state_loads, self.states_with_next) @ j.T
        own = _inner(self.loads, self.with_features) + mixed + mixed.T
        return j @ stein(j[:size], own[:size, :size]) @ j.T + own

    def autocovariances(self) -> Iterator[Array]:
        """Yields Cov(y[t + lag], y[t]) for lag = 0, 1, ..."""
        j = self.on_lagged
        size = self.size
        covariance = self.covariance[:, size:]
        yield covariance[size:]
        carried = self.step(self.states_with_next)
        ahead = [_dot(j[size:], old) + new[size:] for old, new in zip(carried, self.with_next)]
        while True:
            covariance = j @ covariance[:size] + _inner(self.state_loads, ahead)
            yield covariance[size:]
            ahead = self.step(ahead)


def pruned_covariances(
    rule: DecisionRule,
    system: Stationary,
    rows: Indices,
    variance: Array,
    shift: Array,
    lags: int,
    filter: CycleFilter,
) -> Array:
    """Computes the pruned system's autocovariances, as the sum of those of its uncorrelated parts.

    Args:
        rule: The decision rule, of order 2 or 3.
        system: The stable part of its first order, with the states z.
        rows: The variables to report.
        variance: The covariance of the first-order part x1, (z, z).
        shift: The mean of the second-order part x2, (z,).
        lags: The longest lag.
        filter: The filter that the covariances are taken after.

    Returns:
        Cov(y[t], y[t - lag]) for lags 0 to `lags`, (lags + 1, rows, rows).

    Raises:
        Error: If the work is past the limit on memory or time.

    References:
        Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018), "The pruned state-space system for
        non-linear DSGE models: theory and empirical applications".
    """
    reach = _memory_length(system) if filter.active else lags
    _check_cost(rule, system, len(rows), reach)
    parts = _parts(rule, system, rows, variance, shift)
    sequence = (np.sum(terms, axis=0) for terms in zip(*(part.autocovariances() for part in parts)))
    if not filter.active:
        return np.array(list(itertools.islice(sequence, lags + 1)))
    frequencies, weights = filter.circle()
    circle = np.zeros(filter.grid)
    circle[np.rint(frequencies * filter.grid / (2 * np.pi)).astype(int)] = weights
    kernel = np.fft.fft(circle).real
    wanted = np.arange(lags + 1)
    total = np.zeros((lags + 1, len(rows), len(rows)))
    for lag, covariance in zip(range(reach + 1), sequence):
        total += np.multiply.outer(kernel[(wanted - lag) % filter.grid], covariance)
        if lag:
            total += np.multiply.outer(kernel[(wanted + lag) % filter.grid], covariance.T)
    return total


def _parts(
    rule: DecisionRule, system: Stationary, rows: Indices, variance: Array, shift: Array
) -> list[_Part]:
    """Splits the pruned system into its Wick parts of degrees 1 to the rule's order."""
    size = len(variance)
    j = np.vstack([system.transition, system.on_states])
    g = np.hstack([system.transition, system.impact])
    v = _block_diagonal(variance, np.eye(len(system.active)))
    linear = np.hstack([np.zeros(j.shape), np.vstack([system.impact, system.on_shocks])])
    square = _taylor(rule, system, rows, 2, 0)
    second = _Part(j, g, [square], [2 * along(square, v, v)])
    if rule.order == 2:
        return [_Part(j, g, [linear], [linear @ v]), second]

    cube = _taylor(rule, system, rows, 3, 0)
    mixed = 2 * square[:, :, :size]
    linear += _taylor(rule, system, rows, 1, 2) + 3 * _dot(cube, v, 2) + mixed @ shift
    first, r_with_r = _first_degree(j, g, v, linear, square)

    q = second.states_with_next[0]
    x2 = second.covariance[:size, :size]
    spread = v @ mixed
    with_cube = 6 * along(cube, v, v, v)
    pairs = _dot(spread, q)
    for axis in (1, 2, 3):
        np.moveaxis(with_cube, axis, 1)[:, :, :size, :size] += pairs
    with_mixed = 3 * v @ _dot(cube[:, :, :size, :size], q.T, 2) + spread @ x2
    with_mixed[:, :size] += _dot(mixed[:, :size], r_with_r.transpose(2, 1, 0, 3), 2)

    def coupling(tensor: Array) -> Array:
        length = tensor.shape[1]
        return g[:, :length] @ _dot(tensor, square[:size, :length, :length].T, 2)

    return [first, second, _Part(j, g, [cube, mixed], [with_cube, with_mixed], coupling)]


def _first_degree(j: Array, g: Array, v: Array, linear: Array, square: Array) -> tuple[_Part, Array]:
    """Builds the degree-1 part at order 3, and Cov(R, R).

    R[t] is A on both axes of R[t-1], plus drive w[t].
    """
    size = len(g)
    a = j[:size]
    on_r = 2 * square[:, :size, :size]
    drive = 2 * _dot(g @ v, square[:size].swapaxes(0, 1))
    r_with_x = stein(a, drive @ (v @ g.T))
    carried = _dot(along(r_with_x, a, a, np.eye(size)), np.moveaxis(drive[:, :, :size], 2, 0))
    r_with_r = stein(a, _dot(drive @ v, np.moveaxis(drive, 2, 0)) + carried + carried.transpose(2, 3, 0, 1))
    with_w = linear @ v
    with_w[:, :size] += _dot(on_r, r_with_x, 2)
    with_r = _dot(linear[:, :size], np.moveaxis(r_with_x, 2, 0)) + _dot(on_r, r_with_r, 2)

    def coupling(tensor: Array) -> Array:
        return _dot(tensor, np.moveaxis(drive[:, :, : tensor.shape[1]], 2, 0))

    return _Part(j, g, [linear, on_r], [with_w, with_r], coupling), r_with_r


def _taylor(rule: DecisionRule, system: Stationary, rows: Indices, degree: int, sigmas: int) -> Array:
    """Unfolds one term's Taylor coefficients, in `system`'s coordinates."""
    change = _block_diagonal(system.basis, system.factor)
    used = np.flatnonzero(change.any(axis=1))
    term = rule.terms[degree, sigmas]
    folded = np.vstack([system.dual @ term[rule.states], term[rows]])
    folded /= math.factorial(degree) * math.factorial(sigmas)
    return along(symmetric.block(folded, len(change), *[used] * degree), *[change[used].T] * degree)


def _block_diagonal(first: Array, second: Array) -> Array:
    above = np.zeros((len(first), second.shape[1]))
    below = np.zeros((len(second), first.shape[1]))
    return np.block([[first, above], [below, second]])


def _dot(left: Array, right: Array, axes: int = 1) -> Array:
    return np.tensordot(left, right, axes)


def _inner(left: list[Array], right: list[Array]) -> Array:
    """Sums over all the features' axes."""
    flat = [[t.reshape(len(t), math.prod(t.shape[1:])) for t in side] for side in (left, right)]
    return np.sum([a @ b.T for a, b in zip(*flat)], axis=0)


def _memory_length(system: Stationary) -> int:
    """Finds a lag past which autocovariances are negligible."""
    radius = np.abs(np.diag(system.triangular[0])).max(initial=0.1)
    return len(system.transition) + 1 + math.ceil(math.log(1e-12) / math.log(radius))


def _check_cost(rule: DecisionRule, system: Stationary, rows: int, lags: int) -> None:
    """Refuses pruned moments that would take too much memory or time."""
    order = rule.order
    size = len(system.transition)
    entries = size + len(system.active)
    outputs = size + rows
    what = f"computing pruned moments at order {order} for {size} states and {rows} variables"
    advice = "list fewer variables in stoch_simul, or use simulated moments"
    tensor = float(outputs) * entries**order
    limits.check_memory(8 * (6 * tensor + 4 * float(size) ** (order + 1)), what, advice)
    doublings = len(squarings(system.transition, order + 1)) * (order + 1) * (order - 1)
    products = tensor * (3 * order * entries + outputs) + doublings * float(size) ** (order + 2)
    each_lag = rows * float(size) ** order * ((order + 1) * size + outputs) + 1e6 * order
    seconds = (products + lags * each_lag) / 1e10
    limits.MOMENTS_TIME.check(seconds, f"{what}, at about {seconds:,.0f} seconds,")
