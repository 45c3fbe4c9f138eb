"""Random paths of a solved model, by perturbation or by an extended method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsgec.arguments import by_name
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Warn, did_you_mean, error, warning
from dsgec.model.news import REPLACES
from dsgec.model.path import SimulatedPath
from dsgec.model.solution import PerturbationSolution, order_for
from dsgec.results.simulation import check_size, draw_shocks, run_checked
from dsgec.results.simulators import Simulator, simulator_for
from dsgec.solvers.system import Bound


@dataclass(frozen=True, eq=False)
class SimulationMethod:
    """A way to turn shocks into paths of a solved model.

    Attributes:
        name: "perturbation", "extended-path" or "extended-perturbation".
        seed: Of all random draws.
        bounds: Those that an extended method enforces.
        horizon: Of each solve in an extended method. None lets it grow.
    """

    solution: PerturbationSolution
    name: str
    seed: int
    warn: Warn
    bounds: Sequence[Bound] = ()
    horizon: int | None = None

    @property
    def is_extended(self) -> bool:
        return self.name != "perturbation"

    @property
    def is_linear(self) -> bool:
        """Whether a shock has the same effect in every state, so that responses need no draws."""
        return self.solution.order == 1 and not self.is_extended

    @property
    def details(self) -> dict[str, Any]:
        """What the record of a path says of its method."""
        if self.name == "extended-path":
            return {"horizon": self.horizon or "adaptive"}
        order = {"order": self.solution.order}
        return order if self.is_extended else order | {"pruning": self.solution.pruning}

    def with_seed(self, seed: int | None) -> "SimulationMethod":
        return self if seed is None else replace(self, seed=seed)

    def simulator(self, rows: Indices | None = None) -> Simulator:
        """Makes a simulator whose paths hold these variables, or all, in the units of the results."""
        solution = self.solution
        if not self.is_extended:
            return simulator_for(solution.rule, pruning=solution.pruning, rows=rows)
        from dsgec.results.extended import ExtendedPath

        if len(solution.levels.shocks) > len(solution.model.shocks):
            raise error("bad-argument", f"sunspots do not work with {self.name}", hint="use perturbation")
        steady = solution.steady
        risk = self.name == "extended-perturbation"
        if risk and solution.order < 2 and order_for(steady.compiled, 2) > 1:
            cause = "extended perturbation of order 1 has no risk terms: it is the extended path"
            self.warn(warning("ignored-flag", cause, hint="solve at order 2 or more"))
        guide = solution.levels if solution.levels.terms else (steady.y, steady.u)
        in_levels = ExtendedPath(
            steady.equations(),
            guide,
            bounds=self.bounds,
            horizon=self.horizon,
            risk=risk,
            rows=rows,
            warn=self.warn,
        )
        return _InLogs(in_levels, solution.in_logs, rows) if solution.in_logs.any() else in_levels


class _InLogs:
    """A simulator in levels, seen in logs."""

    def __init__(self, inner: Simulator, mask: Array, rows: Indices | None) -> None:
        self.inner = inner
        self.mask = mask
        self.shown = mask if rows is None else mask[rows]
        self.work = getattr(inner, "work", 0.0)

    def state(self, levels: Array | None, /) -> Array:
        if levels is not None:
            levels = np.exp(levels, out=levels.copy(), where=self.mask)
        return self.inner.state(levels)

    def run(self, shocks: Array, states: Array, /) -> tuple[Array, Array]:
        paths, states = self.inner.run(shocks, states)
        with np.errstate(all="ignore"):
            return np.where(self.shown, np.log(paths), paths), states


def simulate(method: SimulationMethod, periods: int, drop: int, given: Array | None = None) -> SimulatedPath:
    """Simulates one path from the steady state, or from the calibration's history.

    Args:
        method: The solution, and how to simulate it.
        periods: The number of random periods to keep.
        drop: The number of random periods to leave out before them.
        given: Innovations in place of draws, (periods, shocks). They set the length, and none is dropped.
    """
    solution = method.solution
    rule = solution.rule
    variables = solution.model.variables
    drawn: dict[str, Any]
    if given is None:
        check_size(periods + drop, 1, len(variables) + len(rule.shocks))
        shocks = draw_shocks(rule.covariance, periods + drop, method.seed)[0]
        drawn = {"seed": method.seed, "drop": drop}
    else:
        shocks = given
        drawn = {"shocks": "given"}
        drop = 0
    simulator = method.simulator(np.arange(len(variables)))
    path = run_checked(simulator, shocks[None], solution.start())[0, drop:]
    return SimulatedPath(
        method=method.name,
        variables=dict(zip(variables, path.T)),
        shocks=dict(zip(rule.shocks, (shocks[drop:] + rule.shock_steady_state).T)),
        parameters=solution.steady.named_parameters(),
        steady_state=solution.named_steady_state(),
        details=method.details | drawn,
        in_logs=solution.loglinear,
        innovations=dict(zip(rule.shocks, shocks[drop:].T)),
        with_dropped=dict(zip(rule.shocks, shocks.T)) if drop else None,
    )


def innovations(names: Sequence[str], given: Mapping[str, Any]) -> Array:
    """Joins named series into one array, (periods, shocks). A shock that is not named is zero."""
    given = by_name("the shocks", given)
    if REPLACES not in names:
        given.pop(REPLACES, None)
    for name in given:
        if name not in names:
            raise error("bad-argument", f"`{name}` is not a shock", hint=did_you_mean(str(name), names))
    try:
        columns = {name: np.asarray(given[name]) for name in given}
        columns = {name: np.where(c.imag, np.nan, c.real.astype(float)) for name, c in columns.items()}
        length = len(next(iter(columns.values())))
        values = np.column_stack([columns.get(name, np.zeros(length)) for name in names])
    except (ValueError, TypeError, StopIteration):
        values = np.zeros((0, 0))
    if not values.size or values.shape[1] != len(names) or not np.isfinite(values).all():
        raise error("bad-argument", "the shocks must be series of finite numbers, all of one length")
    return values


def warn_of_no_shocks(warn: Warn) -> None:
    """Warns that a random result is constant."""
    hint = "give one in a `shocks` block; for shocks given by period, use `dsgec simulate`"
    warn(warning("no-shocks", "no shock has a variance, so nothing moves", hint=hint))
