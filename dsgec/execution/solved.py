"""A calibration solved by perturbation, with all that its results need."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec import limits
from dsgec.analysis import graph
from dsgec.analysis.specification import Specification
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Warn, did_you_mean, error
from dsgec.execution.compiled import Compiled, Dynamic
from dsgec.execution.request import DEFAULT_SEED, Request
from dsgec.execution.state import Point, State
from dsgec.execution.timeline import reach, starting_values
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.perturbation import solve_perturbation
from dsgec.solvers.roots import Roots

if TYPE_CHECKING:
    from dsgec.results.filters import CycleFilter


@dataclass(frozen=True, eq=False)
class Resting:
    """The model at a steady state."""

    compiled: Compiled
    parameters: Array
    y: Array  # Auxiliary variables too.
    u: Array

    @property
    def model(self) -> Specification:
        return self.compiled.system.model

    def equations(self, order: int = 1) -> Dynamic:
        return Dynamic(self.compiled, self.parameters, self.y, self.u, order)


@dataclass(frozen=True, eq=False)
class Solved:
    resting: Resting
    levels: DecisionRule
    roots: Roots
    options: Mapping[str, Any]  # The file's, with the request over them.
    history: Mapping[tuple[str, int], float] | None
    seed: int

    @property
    def model(self) -> Specification:
        return self.resting.model

    @property
    def pruning(self) -> bool:
        return bool(self.options["pruning"]) and self.levels.order > 1

    @cached_property
    def in_logs(self) -> Array:
        """Which variables `loglinear` logs: not the copies of shocks, which may well be zero."""
        system, mask = self.resting.compiled.system, np.zeros(len(self.levels.variables), dtype=bool)
        for index in range(len(system.variables) if self.options["loglinear"] else 0):
            mask[index] = self.model.kind((system.holds(index) or ("", 0))[0]) == "var"
        return mask

    @cached_property
    def policy(self) -> DecisionRule:
        """In the units of the results."""
        if not self.options["loglinear"]:
            return self.levels
        from dsgec.results.logs import logged

        return logged(self.levels, self.in_logs)

    @cached_property
    def shocks(self) -> dict[str, int]:
        """The random shocks, sunspots too, and their columns."""
        return {name: i for i, name in enumerate(self.levels.shocks) if self.model.kind(name) != "varexo_det"}

    @cached_property
    def filter(self) -> "CycleFilter":
        from dsgec.results.filters import CycleFilter

        hp, one_sided, band, grid = (self.options[name] for name in _FILTER_OPTIONS)
        return CycleFilter(hp, one_sided, band, grid)

    def rows(self, names: Iterable[str]) -> Indices:
        return np.array([self.row(name) for name in names], dtype=np.intp)

    def row(self, name: str) -> int:
        if self.model.kind(name) != "var":
            hint = did_you_mean(str(name), self.model.variables)
            raise error("bad-argument", f"`{name}` is not an endogenous variable", hint=hint)
        return self.model.index[name]

    def state_labels(self) -> list[str]:
        system, names = self.resting.compiled.system, self.levels.variables
        known = len(system.variables)
        return [system.label(i, -1) if i < known else f"{names[i]}(-1)" for i in self.levels.states.tolist()]

    def given_state(self, levels: Mapping[str, float]) -> Array:
        """Period 0 for all variables, if these have long had these levels and the rest their steady state."""
        resting, model = self.resting, self.model
        values = dict(
            zip((*model.variables, *model.shocks), (*resting.y[: len(model.variables)], *resting.u))
        )
        values |= {model.variables[self.row(name)]: float(value) for name, value in levels.items()}
        lags = range(max(1, reach(model)[0]))
        return self._period_zero({(name, -lag): value for name, value in values.items() for lag in lags})

    def start(self, history: Mapping[tuple[str, int], float] | None = None) -> Array | None:
        """Period 0 for all variables, from `histval` or this history, in the units of the results."""
        history = self.history if history is None else history
        return None if history is None else self._period_zero(history)

    def _period_zero(self, history: Mapping[tuple[str, int], float]) -> Array:
        start, states = self.levels.steady_state.copy(), self.levels.states
        states = states[states < len(self.resting.y)]
        resting = self.resting
        start[states] = starting_values(
            resting.compiled.system, resting.parameters, resting.y, resting.u, history
        )[states]
        if (wrong := np.flatnonzero(self.in_logs & ~(start > 0))).size:
            cause = f"`loglinear` needs a positive starting value for {self.levels.variables[wrong[0]]}"
            raise error(
                "log-of-nonpositive", cause, hint="`histval` takes levels, and sets what it leaves out to 0"
            )
        return np.log(start, out=start, where=self.in_logs)


_FILTER_OPTIONS = ("hp_filter", "one_sided_hp_filter", "bandpass_filter", "filtered_theoretical_moments_grid")


def rest_at(state: State, compiled: Compiled, point: Point) -> Resting:
    parameters = state.parameters.copy()
    _check_growth(state.model, parameters, point)
    return Resting(
        compiled, parameters, compiled.module().with_auxiliaries(point.y, point.u, parameters), point.u.copy()
    )


def solve(state: State, resting: Resting, options: Mapping[str, Any], request: Request, warn: Warn) -> Solved:
    order = order_for(resting.compiled, options["order"])
    policy, roots = solve_perturbation(
        resting.equations(order),
        resting.y,
        resting.u,
        state.checked_covariance(),
        order=order,
        solver=request.solver,
        criterium=options["qz_criterium"],
        sunspots=request.sunspots,
        explains=request.explains,
        warn=warn,
    )
    solved = Solved(
        resting, policy, roots, {**options, "order": order}, state.history, seed_for(state, request)
    )
    solved.policy  # noqa: B018  A steady state that has no log is refused now, not at first use.
    return solved


def seed_for(state: State, request: Request) -> int:
    return next(seed for seed in (request.seed, state.seed, DEFAULT_SEED) if seed is not None)


def order_for(compiled: Compiled, asked: int) -> int:
    """The order to solve at, refused before anything is compiled if it is past a limit."""
    limits.ORDER.check(asked, f"order {asked}")
    if asked < 1:
        raise error("option-value", "`order` must be 1 or more", hint="write `order=1`")
    order = 1 if compiled.structure.linear or "linear" in compiled.system.model.options else asked
    if order > 1:
        from dsgec.solvers.perturbation import memory_needed

        limits.check_memory(memory_needed(compiled.structure, order), f"order {order}", "try a lower order")
    return order


def _check_growth(model: Specification, parameters: Array, point: Point) -> None:
    """An equation is balanced if a change in a trend only rescales it."""
    if not (trends := model.trends):
        return
    values = dict(
        zip((*model.variables, *model.shocks, *model.parameters), (*point.y, *point.u, *parameters))
    )

    def residuals(trend: str, seed: int) -> Array:
        random = np.random.default_rng(seed)

        def leaf(node: graph.Node) -> float:
            if node.op == "trend":
                return (model.kind(node.value) == "trend_var") + 0.5 * (node.value == trend)
            if node.op == "variable":
                return values[node.value[0]] * random.uniform(0.99, 1.01) + random.uniform(0, 1e-3)
            return values[node.value]

        found = graph.evaluate((equation.trending for equation in model.dynamic_equations), leaf)
        return np.array([found[equation.trending] for equation in model.dynamic_equations])

    for trend in trends:
        with np.errstate(all="ignore"):
            first, second = (residuals(trend, seed) / residuals("", seed) for seed in (1, 2))
            unbalanced = np.flatnonzero(np.abs(first - second) > 1e-5 * np.abs(first))
        if len(unbalanced):
            cause = (
                f"this equation has no balanced growth path: it depends on the level of the trend `{trend}`"
            )
            hint = "check the deflators of its variables"
            raise error(
                "unbalanced-growth", cause, model.dynamic_equations[unbalanced[0]].location, hint=hint
            )
