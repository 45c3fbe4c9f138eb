"""Random paths and their statistics, by any method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Warn, did_you_mean, error, warning
from dsgec.execution.news import REPLACES
from dsgec.execution.outcomes import MonteCarlo, PathOutcome, named
from dsgec.execution.request import by_name
from dsgec.execution.solved import Solved, order_for
from dsgec.execution.state import State
from dsgec.results.simulation import check_size, draw_shocks, run_checked
from dsgec.results.simulators import Simulator, simulator_for
from dsgec.solvers.system import Bound


@dataclass(frozen=True, eq=False)
class Method:
    """A way to turn shocks into paths of a solved model."""

    solved: Solved
    name: str
    warn: Warn
    bounds: Sequence[Bound] = ()
    horizon: int | None = None  # Of the extended path; None lets it grow.

    @property
    def is_extended(self) -> bool:
        return self.name != "perturbation"

    @property
    def details(self) -> dict[str, Any]:
        if self.name == "extended-path":
            return {"horizon": self.horizon or "adaptive"}
        order = {"order": self.solved.levels.order}
        return order if self.is_extended else order | {"pruning": self.solved.pruning}

    def simulator(self, rows: Indices | None = None) -> Simulator:
        """Its paths hold these variables, or all, in the units of the results."""
        solved = self.solved
        if not self.is_extended:
            return simulator_for(solved.policy, pruning=solved.pruning, rows=rows)
        from dsgec.results.extended import ExtendedPath

        if len(solved.levels.shocks) > len(solved.model.shocks):
            raise error("bad-argument", f"sunspots do not work with {self.name}", hint="use perturbation")
        resting, risk = solved.resting, self.name == "extended-perturbation"
        if risk and solved.levels.order < 2 and order_for(resting.compiled, 2) > 1:
            cause = "extended perturbation of order 1 has no risk terms: it is the extended path"
            self.warn(warning("ignored-flag", cause, hint="solve at order 2 or more"))
        policy = solved.levels if solved.levels.terms else (resting.y, resting.u)
        equations = resting.equations()
        found = ExtendedPath(
            equations, policy, bounds=self.bounds, horizon=self.horizon, risk=risk, rows=rows, warn=self.warn
        )
        return _InLogs(found, solved.in_logs, rows) if solved.in_logs.any() else found


class _InLogs:
    """A simulator in levels, seen in logs."""

    def __init__(self, inner: Simulator, mask: Array, rows: Indices | None) -> None:
        self.inner, self.mask, self.shown = inner, mask, mask if rows is None else mask[rows]
        self.work = getattr(inner, "work", 0.0)

    def state(self, levels: Array | None, /) -> Array:
        return self.inner.state(
            None if levels is None else np.exp(levels, out=levels.copy(), where=self.mask)
        )

    def run(self, shocks: Array, states: Array, /) -> tuple[Array, Array]:
        paths, states = self.inner.run(shocks, states)
        with np.errstate(all="ignore"):
            return np.where(self.shown, np.log(paths), paths), states


def warn_of_no_shocks(warn: Warn) -> None:
    hint = "give one in a `shocks` block; for shocks given by period, use `dsgec simulate`"
    warn(warning("no-shocks", "no shock has a variance, so nothing moves", hint=hint))


def warn_of_unused(state: State, method: Method, *, is_drawn: bool) -> None:
    """What the file gives that a random path does not use, and the other way round."""
    if is_drawn and not method.solved.policy.covariance.any():
        warn_of_no_shocks(method.warn)
    if state.known_shocks:
        cause = f"{method.name} does not use shocks that are given by period"
        hint = "use `--method perfect-foresight`, or give surprises with `--shocks`"
        method.warn(warning("ignored-input", cause, state.known_shocks[0].at, hint=hint))
    equations = (equation for equation in state.model.dynamic_equations if equation.complement)
    if not method.bounds and (bounded := next(equations, None)):
        hint = "add the option `lmmcp`" if method.is_extended else "use `--method extended-path`"
        method.warn(warning("ignored-input", "this bound is not enforced", bounded.location, hint=hint))


def innovations(names: Sequence[str], given: Mapping[str, Any]) -> Array:
    """Named series as one array, (periods, shocks). A shock that is not named is zero."""
    given = by_name("the shocks", given)
    if REPLACES not in names:
        given.pop(REPLACES, None)
    if unknown := [name for name in given if name not in names]:
        raise error(
            "bad-argument", f"`{unknown[0]}` is not a shock", hint=did_you_mean(str(unknown[0]), names)
        )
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


def simulate(
    method: Method, keyword: str, periods: int, drop: int, seed: int, given: Array | None = None
) -> PathOutcome:
    """`periods` periods after `drop` more, or one for each row of the `given` innovations."""
    solved, model = method.solved, method.solved.model
    policy, declared = solved.policy, np.arange(len(model.variables))
    drawn: dict[str, Any]
    if given is None:
        check_size(periods + drop, 1, len(declared) + len(policy.shocks))
        shocks, drawn = draw_shocks(policy.covariance, periods + drop, seed)[0], {"seed": seed, "drop": drop}
    else:
        shocks, drawn, drop = given, {"shocks": "given"}, 0
    path = run_checked(method.simulator(declared), shocks[None], solved.start())[0, drop:]
    return PathOutcome(
        keyword,
        method.name,
        dict(zip(model.variables, path.T)),
        dict(zip(policy.shocks, (shocks[drop:] + policy.shock_steady_state).T)),
        named(model.parameters, solved.resting.parameters),
        named(model.variables, policy.steady_state),
        method.details | drawn,
        innovations=dict(zip(policy.shocks, shocks[drop:].T)),
        with_dropped=dict(zip(policy.shocks, shocks.T)) if drop else None,
    )


def monte_carlo(
    method: Method,
    variables: tuple[str, ...],
    replications: int,
    periods: int,
    drop: int,
    seed: int,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> MonteCarlo:
    """The distribution of sample statistics over samples of `periods` periods, each after `drop` more."""
    from dsgec.execution.workers.replications import Replications
    from dsgec.results.monte_carlo import summarise

    samples = Replications(method, variables, periods, drop, seed).run(replications, jobs, scheduler)
    return MonteCarlo(variables, summarise(samples), replications, periods, drop)
