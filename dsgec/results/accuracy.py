"""Unit-free equation errors along a simulation:

    error[t] = |E f(y[t-1], y[t], y[t+1], u[t])| / E scale,

where a method gives y[t+1] at each quadrature node for u[t+1]. The scale is half the sum of the
absolute values of the equation's terms, so for  left = right  the error is about |1 - right / left|.
"""

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.diagnostics import error
from dsgec.progress import progress
from dsgec.results.simulation import check_size, cholesky, draw_shocks
from dsgec.results.simulators import Simulator
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.paths.stack import complementarity
from dsgec.solvers.system import Bound, EquationLabel, Equations

RULES = ("auto", "gauss-hermite", "monomial-3", "monomial-5")
_HERMITE_NODES = 5
_ROUNDING = 1e-16
_VANISHING = 1e-9
_POINTS = 2048  # Nodes, over all periods, that are taken at once.


@dataclass(frozen=True, eq=False)
class Accuracy:
    """Errors are infinite where the path has exploded or left the equations' domain."""

    equations: tuple[EquationLabel, ...]  # The user's own.
    errors: Array  # (periods, equations)
    path: Array  # (periods, n), in levels.
    seconds: float  # What the simulation took, with the dropped periods and without the errors.
    rule: str
    nodes: int
    exploded: int | None  # The first period without finite values, counting the dropped ones.

    @property
    def mean(self) -> Array:
        """log10 of each equation's mean error."""
        return _log10(self.errors.mean(axis=0))

    @property
    def largest(self) -> Array:
        """log10 of each equation's largest error."""
        return _log10(self.errors.max(axis=0))

    @property
    def overall_mean(self) -> float:
        return float(_log10(self.errors.mean()))

    @property
    def overall_largest(self) -> float:
        return float(self.largest.max())

    @property
    def undefined(self) -> int:
        """The number of periods in which some error is infinite."""
        return int(np.isinf(self.errors).any(axis=1).sum())


def measure(
    equations: Equations,
    simulator: Simulator,
    decision_rule: DecisionRule,
    *,
    periods: int,
    drop: int = 0,
    seed: int = 0,
    bounds: Sequence[Bound] = (),
    rule: str = "auto",
    start: Array | None = None,
) -> Accuracy:
    """Simulates a path, and measures how well it solves the model's equations.

    In each period,  error = |E f(y[t-1], y[t], y[t+1], u[t])| / E scale,  with the expectation taken by
    quadrature over next period's shocks.

    Args:
        equations: The model at one calibration.
        simulator: The method to be judged. Its paths must hold all variables, in levels.
        decision_rule: One of any order. It gives only the steady state and the shocks' distribution.
        periods: How many periods are measured.
        drop: How many periods are simulated before those.
        seed: The seed of the shocks.
        bounds: Bounds on variables. Their equations are measured as complementarity conditions.
        rule: The quadrature rule, one of `RULES`.
        start: The levels in period 0, (n,). By default they are the steady state.

    Returns:
        The errors, (periods, declared equations), with the path and the time that it took.

    References:
        Judd (1992), "Projection methods for solving aggregate growth models".
    """
    if periods < 1 or drop < 0:
        raise error("bad-argument", f"accuracy cannot be measured over {periods} periods after {drop}")
    rule, nodes, weights = quadrature(decision_rule.covariance, rule)
    shocks = draw_shocks(decision_rule.covariance, drop + periods, seed)
    state = simulator.state(start)[None]
    check_size(drop + periods, 1, 8 * len(decision_rule.variables))
    began = time.perf_counter()
    path = simulator.run(shocks, state)[0][0]
    seconds = time.perf_counter() - began
    levels = decision_rule.steady_state if start is None else start
    if drop:
        levels = path[drop - 1]
        state = simulator.run(shocks[:, :drop], state)[1]
    points = _points(simulator, levels, state[0], shocks[0, drop:], decision_rule.shock_steady_state, nodes)
    resting = equations.structure.point(decision_rule.steady_state, decision_rule.shock_steady_state)
    labels = equations.structure.equations[: equations.structure.declared]
    errors = []
    with np.errstate(all="ignore"), progress("accuracy", periods) as advance:
        for z in points:
            errors.append(equation_errors(equations, z, weights, resting, bounds)[:, : len(labels)])
            advance(z.shape[1])
    broken = np.flatnonzero(~np.isfinite(path).all(axis=1))
    exploded = int(broken[0]) + 1 if len(broken) else None
    return Accuracy(labels, np.vstack(errors), path[drop:], seconds, rule, len(weights), exploded)


def _points(
    simulator: Simulator, levels: Array, state: Array, shocks: Array, shock_steady_state: Array, nodes: Array
) -> Iterator[Array]:
    """Yields the points z, (3n + m, periods, nodes), after `levels` and `state`, a stretch at a time."""
    n = len(levels)
    stretch = max(_POINTS // len(nodes), 1)
    for first in range(0, len(shocks), stretch):
        some = shocks[first : first + stretch]
        z = np.empty((3 * n + len(shock_steady_state), len(some), len(nodes)))
        states = np.empty((len(some), len(state)))
        for t, shock in enumerate(some):
            now, after = simulator.run(shock[None, None], state[None])
            z[:, t] = np.concatenate([levels, now[0, 0], levels, shock_steady_state + shock])[:, None]
            levels = now[0, 0]
            state = after[0]
            states[t] = state
        leads, _ = simulator.run(np.tile(nodes, (len(some), 1))[:, None], states.repeat(len(nodes), axis=0))
        z[2 * n : 3 * n] = leads.reshape(len(some), len(nodes), n).transpose(2, 0, 1)
        yield z


def equation_errors(
    equations: Equations, z: Array, weights: Array, resting: Array, bounds: Sequence[Bound] = ()
) -> Array:
    """Computes the unit-free error of each equation in each period.

    Args:
        equations: The model at one calibration.
        z: The arguments of f, (3n + m, periods, nodes).
        weights: The nodes' probabilities, (nodes,).
        resting: z at the steady state, (3n + m,).
        bounds: Bounds on variables, each complementary to an equation.

    Returns:
        The errors, (periods, n). They are infinite where an equation has no value.
    """
    scales = np.maximum(equations.magnitudes(z) @ weights / 2, _least_scales(equations, resting)[:, None])
    errors = equations.residuals(z) @ weights / scales
    for bound in bounds:
        levels = z[len(errors) :, :, 0]
        unit = np.maximum(np.abs(levels[bound.variable]), 1)
        residual = complementarity(errors[bound.equation] * unit, levels, bound, False)[0]
        errors[bound.equation] = residual / unit
    return np.nan_to_num(np.abs(errors.T), nan=np.inf, posinf=np.inf)


def _least_scales(equations: Equations, resting: Array) -> Array:
    """Computes a floor for each equation's scale, as terms may pass through zero.

    An equation whose terms vanish at the steady state is in logs or deviations. Its floor is its
    steepest slope, so its error is the least change in one variable that would mend it.
    """
    n = len(equations.structure.variables)
    rows, columns, slopes = equations.derivative(1, resting)
    levels = np.abs(resting[columns[:, 0]])
    effects = np.nan_to_num(np.abs(slopes), posinf=0)
    effects[columns[:, 0] >= 3 * n] = 0  # Shocks are not among the variables.
    steepest = np.zeros(n)
    np.maximum.at(steepest, rows, effects * np.where(levels > _VANISHING, levels, 1))
    usual = equations.magnitudes(resting) / 2
    vanishing = usual <= _VANISHING * steepest
    return np.maximum(np.where(vanishing, steepest, usual / 10), np.finfo(float).tiny)


def quadrature(covariance: Array, rule: str = "auto") -> tuple[str, Array, Array]:
    """Makes a rule  E g(u) ≈ sum of weights[i] g(nodes[i])  for normal shocks.

    Args:
        covariance: That of the shocks, (m, m).
        rule: One of `RULES`. "auto" takes a cheaper rule as the number of shocks grows.

    Returns:
        The rule's name, its nodes, (count, m), and their weights, (count,).

    References:
        Stroud (1971), "Approximate Calculation of Multiple Integrals".
    """
    if rule not in RULES:
        raise error(
            "bad-argument", f"there is no quadrature rule '{rule}'", hint=f"use one of {', '.join(RULES)}"
        )
    factor = cholesky(covariance)
    factor = factor[:, factor.any(axis=0)]
    size = factor.shape[1]
    if rule == "auto":
        rule = "gauss-hermite" if size <= 2 else "monomial-5" if size <= 4 else "monomial-3"
    count = {
        "gauss-hermite": _HERMITE_NODES ** min(size, 99),
        "monomial-3": 2 * size,
        "monomial-5": 2 * size**2 + 1,
    }
    limits.REPLICATIONS.check(count[rule], f"the rule {rule} for {size} shocks")
    limits.check_memory(80.0 * count[rule] * len(covariance), f"the rule {rule}", "use the rule monomial-3")
    if rule == "gauss-hermite" or size == 0:
        points, shares = np.polynomial.hermite_e.hermegauss(_HERMITE_NODES)
        grid = np.array(list(itertools.product(range(_HERMITE_NODES), repeat=size)), dtype=np.intp)
        return rule, points[grid] @ factor.T, (shares / shares.sum())[grid].prod(axis=1)
    nodes, weights = _monomial(size, fifth=rule == "monomial-5")
    return rule, nodes @ factor.T, weights


def _monomial(size: int, *, fifth: bool) -> tuple[Array, Array]:
    """Makes Stroud's nodes and weights for independent standard normals, exact to degree 3 or 5."""
    unit = np.eye(size)
    axes = np.vstack([unit, -unit])
    if not fifth:
        return np.sqrt(size) * axes, np.full(2 * size, 0.5 / size)
    i, j = np.triu_indices(size, 1)
    pairs = np.vstack([a * unit[i] + b * unit[j] for a in (1, -1) for b in (1, -1)])
    spread = size + 2
    nodes = np.vstack([np.zeros(size), np.sqrt(spread) * axes, np.sqrt(spread / 2) * pairs])
    return nodes, np.repeat(
        [2 / spread, (4 - size) / (2 * spread**2), 1 / spread**2], [1, len(axes), len(pairs)]
    )


def _log10(errors: Array) -> Array:
    return np.log10(np.maximum(errors, _ROUNDING))
