"""The extended path (Fair and Taylor 1983) and extended perturbation (Andreasen and Kronborg).

Each period, the model is solved under perfect foresight as if no more shocks would come, and the
first period is kept. Extended perturbation adds to it every Taylor term that holds sigma:

    y[t] = path(w)[1] + sum over s > 0 of g[j, s] w^j / (j! s!).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error, Warn, error, ignore, warning
from dsgec.diagnostics.errors import PathError
from dsgec.progress import progress
from dsgec.results.extended_guess import Forecast
from dsgec.results.polynomial import Polynomial
from dsgec.solvers.decision_rule import DecisionRule
from dsgec.solvers.paths import solve_path
from dsgec.solvers.paths.batch import BatchSolver
from dsgec.solvers.paths.stack import Stack
from dsgec.solvers.paths.verification import violations
from dsgec.solvers.system import Bound, Equations

_FIRST_HORIZON = 31  # Horizons of the form 2^k - 1 and 3·2^k - 1 follow.
_AMPLE_HORIZON = 500
_LONGEST_HORIZON = 50_000
_SETTLED = 1e-9  # How much the first period may change with a longer horizon, relative to its size.
_FRAGILE = 1e6
_TOGETHER = 1 << 17  # Numbers in the paths that are solved at once.
_CHECKED_TOGETHER = 64  # Periods.


class ExtendedPath:
    """A `Simulator` that solves the model under perfect foresight in each period.

    Its state holds the last period's levels, that period's number, and the horizon.

    Args:
        equations: The model at one calibration.
        rule: The decision rule, which gives guesses and terminal values. For a model that has none, it
            is the pair of the steady state, (n,), and the shocks' values there, (m,).
        bounds: Bounds on variables, each complementary to an equation.
        horizon: A fixed horizon, which ends at the steady state as in Dynare. By default the horizon
            ends on the rule's forecast, and grows until the first period stops changing.
        risk: Whether to add the rule's terms in sigma, which is extended perturbation.
        rows: The variables that the paths hold. By default they hold all.
        warn: Hears of a horizon that is too short, and of risk terms at a kink.

    References:
        Fair and Taylor (1983), "Solution and maximum likelihood estimation of dynamic nonlinear rational
        expectations models". Andreasen and Kronborg (2022), "The extended perturbation method".
    """

    def __init__(
        self,
        equations: Equations,
        rule: DecisionRule | tuple[Array, Array],
        *,
        bounds: Sequence[Bound] = (),
        horizon: int | None = None,
        risk: bool = False,
        rows: Indices | None = None,
        warn: Warn = ignore,
    ) -> None:
        if horizon is not None and horizon < 1:
            raise error("bad-argument", f"the extended path needs a horizon of 1 or more, not {horizon}")
        self.rule = rule if isinstance(rule, DecisionRule) else _resting(equations, *rule)
        self.horizon = horizon
        everything = np.arange(len(self.rule.variables))
        self.rows = everything if rows is None else np.asarray(rows, dtype=np.intp)
        self._forecast = Forecast(self.rule)
        self._is_determinate = isinstance(rule, DecisionRule)
        terms = {(j, s): term for (j, s), term in self.rule.terms.items() if s > 0 and risk}
        self._risk = Polynomial.of(replace(self.rule, terms=terms), everything) if terms else None
        steady_state = self.rule.steady_state
        shock_steady_state = self.rule.shock_steady_state
        with np.errstate(all="ignore"):
            self._solver = BatchSolver(
                Stack(equations, bounds, steady_state[None]), steady_state, shock_steady_state
            )
            if self._risk and self._solver.stack.kinked:
                _warn_of_kink(equations, bounds, warn)
            if not self._is_determinate:
                # Without a decision rule, nothing has yet shown that the equations pin down a path.
                length = horizon or _FIRST_HORIZON
                resting = np.tile(steady_state, (length + 2, 1))
                quiet = np.tile(shock_steady_state, (length, 1))
                solve_path(equations, resting, quiet, bounds=bounds, warn=warn)
            elif horizon:
                self._warn_if_short(horizon, warn)

    @property
    def work(self) -> float:
        """The cost of one period of one path, in a matrix product's operations."""
        size = len(self.rule.variables)
        return 20.0 * (self.horizon or 200) * size * (4 * size + 500)

    def state(self, levels: Array | None, /) -> Array:
        return np.append(
            self.rule.steady_state if levels is None else levels, [0, self.horizon or _FIRST_HORIZON]
        )

    def run(self, shocks: Array, states: Array, /) -> tuple[Array, Array]:
        count, periods, _ = shocks.shape
        paths = np.empty((count, periods, len(self.rows)))
        states = np.array(states, dtype=float)
        together = max(_TOGETHER // ((self.horizon or 200) * len(self.rule.variables)), 1)
        with np.errstate(all="ignore"), progress("extended path", count * periods) as advance:
            for first in range(0, count, together):
                some = slice(first, first + together)
                self._run(shocks[some], states[some], paths[some], advance)
        return paths, states

    def _run(self, shocks: Array, states: Array, paths: Array, advance: Callable[[int], object]) -> None:
        """Fills `paths` and moves `states` on."""
        rule = self.rule
        levels = states[:, :-2]
        plans = None
        kept: list[Array] = []  # The first three rows of the plans that are not yet checked.
        for t in range(shocks.shape[1]):
            w = np.hstack([(levels - rule.steady_state)[:, rule.states], shocks[:, t]])
            try:
                warm = None if plans is None else self._warm_start(plans, levels, shocks[:, t])
                plans = self._plans(warm, levels, w, int(states[:, -1].max()))
            except PathError as failure:
                raise _in_period(failure, int(states[0, -2]) + 1) from None
            levels[:] = plans[:, 1]
            if self._risk:
                levels += self._risk(w.T).T
                self._solver.stack.clip(levels)
            paths[:, t] = levels[:, self.rows]
            states[:, -1] = plans.shape[1] - 2
            states[:, -2] += 1
            kept.append(plans[:, :3].copy())
            if len(kept) == _CHECKED_TOGETHER or t + 1 == shocks.shape[1]:
                self._check(np.stack(kept), shocks[:, t + 1 - len(kept) : t + 1], int(states[0, -2]))
                kept.clear()
            advance(len(shocks))

    def _check(self, windows: Array, shocks: Array, last_period: int) -> None:
        """Checks the equations and bounds of the periods that were kept.

        `windows` is (periods, count, 3, n): for each, the period before, itself, and the one expected next.
        """
        impacts = self.rule.shock_steady_state + shocks.swapaxes(0, 1)[:, :, None]
        failing = np.argwhere(violations(self._solver.stack, windows, impacts))
        if len(failing):
            period = last_period - len(windows) + 1 + failing[0, 0]
            label = self._solver.stack.equations.structure.equations[failing[0, -1]]
            cause = f"the path did not converge: in simulated period {period}, {label} does not hold"
            hint = "check that this equation has a solution there, and that its bounds do not cross"
            raise error("path-not-converged", cause, label.location, hint=hint)

    def _plans(self, warm: Array | None, levels: Array, w: Array, horizon: int) -> Array:
        """Solves the perfect-foresight paths from `levels`, starting from `warm` if it is given."""
        impacts = self.rule.shock_steady_state + w[:, len(self.rule.states) :]
        guess = self._cold_start(levels, w, impacts, horizon) if warm is None else warm
        try:
            plans, distant = self._solver.solve(guess, impacts)
            return plans if self.horizon else self._lengthened(plans, distant, impacts)
        except PathError:
            if self.horizon or horizon >= _AMPLE_HORIZON or self._is_fragile(4 * horizon + 3):
                raise
        # Terminal values that come too early can leave no solution, where later ones leave one.
        return self._plans(None, levels, w, 4 * horizon + 3)

    def _lengthened(self, plans: Array, distant: Array, impacts: Array) -> Array:
        """Lengthens the solved plans until their first period no longer changes."""
        while True:
            horizon = plans.shape[1] - 2
            longer = np.hstack([plans[:, :-2], self._tail(plans, _following(horizon) - horizon + 2)])
            changes = self._solver.effect_of_tail(longer, impacts, horizon - 1, distant)
            if not np.isfinite(changes).all():
                changes = self._solver.solve(longer, impacts)[0][:, 1] - plans[:, 1]
            sizes = np.maximum(self._solver.sizes(plans), np.abs(plans[:, 1]))
            changes = np.abs(changes) / np.maximum(sizes, 1e-4)
            if changes.max() <= _SETTLED and not self._is_fragile(horizon):
                return plans
            if horizon > _LONGEST_HORIZON or self._is_fragile(_following(horizon)):
                raise self._unsettled(changes, horizon)
            plans, newly = self._solver.solve(longer, impacts)
            distant = distant | newly

    def _is_fragile(self, horizon: int) -> bool:
        """Tells whether errors at the end grow so much on their way back that rounding could pass as settled.

        That takes indeterminacy, which a decision rule excludes.
        """
        if self._is_determinate or (factors := self._solver.factors(horizon)) is None:
            return False
        push = np.zeros((horizon, len(self.rule.variables)))
        push[-1] = np.random.default_rng(0).uniform(0.5, 1.5, push.shape[1])
        response = np.abs(factors.solve(push))
        return not response[0].max() < _FRAGILE * response[-4:].max()

    def _tail(self, plans: Array, periods: int) -> Array:
        """Makes a forecast to take the place of the plans' last period and terminal value.

        It starts midway: the end is bent by the old terminal value, whose error would feed on itself.
        """
        horizon = plans.shape[1] - 2
        midway = horizon // 2
        return self._forecast.onwards(plans[:, midway], horizon - 1 - midway + periods)[:, -periods:]

    def _cold_start(self, levels: Array, w: Array, impacts: Array, horizon: int) -> Array:
        """Guesses the forecast of the rule's order, or the linear one where that fits better."""
        self._solver.factors(horizon)  # Checks the limits before anything large is made.
        guess = self._framed(levels, self._forecast.linear(w, horizon + 1))
        if self.rule.order > 1:
            curved = self._framed(levels, self._forecast.nonlinear(w, horizon + 1))
            shocks = self._solver.shocks(impacts, horizon)
            misfits = [
                np.abs(self._solver.stack.residuals(path, shocks)).max(axis=(1, 2))
                for path in (guess, curved)
            ]
            better = misfits[1] < np.nan_to_num(misfits[0], nan=np.inf)
            guess[better] = curved[better]
        return guess

    def _warm_start(self, plans: Array, levels: Array, shocks: Array) -> Array:
        """Guesses the last plans a period on, plus the linear response to what they did not foresee."""
        rule = self.rule
        horizon = plans.shape[1] - 2
        surprise = np.hstack([(levels - plans[:, 1])[:, rule.states], shocks])
        expected = np.hstack([plans[:, 2:-2], self._tail(plans, 3)])[:, -horizon - 1 :]
        return self._framed(
            levels, expected - rule.steady_state + self._forecast.linear(surprise, horizon + 1)
        )

    def _framed(self, levels: Array, deviations: Array) -> Array:
        """Turns forecast deviations into a path in levels, with its initial and terminal rows."""
        guess = np.hstack([levels[:, None], self.rule.steady_state + deviations])
        if self.horizon:
            guess[:, -1] = self.rule.steady_state
        return guess

    def _unsettled(self, changes: Array, horizon: int) -> Error:
        name = self.rule.variables[int(changes.max(axis=0).argmax())]
        return error(
            "path-not-converged",
            f"the path did not converge: `{name}` still depends on the horizon, at {horizon:,} periods",
            hint="check that the model is determinate, or fix the horizon with `solver_periods`",
        )

    def _warn_if_short(self, horizon: int, warn: Warn) -> None:
        """Measures, at first order, what ending at the steady state does to the shocks' impact."""
        rule = self.rule
        if (factors := self._solver.factors(horizon)) is None or not rule.covariance.any():
            return
        # All shocks at once, in proportions that are unlikely to cancel.
        mix = np.sqrt(np.diag(rule.covariance)) * np.random.default_rng(0).uniform(0.5, 1.5, len(rule.shocks))
        response = self._forecast.linear(np.append(np.zeros(len(rule.states)), mix)[None], horizon + 1)[0]
        missing = np.zeros_like(response[1:])
        missing[-1] = self._solver.blocks[2] @ response[-1]
        reach = np.abs(response).max(axis=0)
        shares = (np.abs(factors.solve(missing)[0]) / (reach + 1e-8 * reach.max()))[: rule.declared]
        if shares.max() > 0.01:
            warn(
                warning(
                    "horizon-too-short",
                    f"a horizon of {horizon:,} is too short for the terminal condition: it changes the "
                    f"impact of shocks on `{rule.variables[shares.argmax()]}` by {shares.max():.1%}",
                    hint="raise `solver_periods`, or drop it so that the horizon grows as needed",
                )
            )


def _following(horizon: int) -> int:
    """Gives the next longer horizon in the sequence 31, 47, 63, 95, 127, ..."""
    periods = horizon + 1
    return (periods * 4 // 3 if periods % 3 == 0 else periods * 3 // 2) - 1


def _resting(equations: Equations, steady_state: Array, shock_steady_state: Array) -> DecisionRule:
    """Makes a rule that forecasts the steady state, whatever happens."""
    structure = equations.structure
    m = len(shock_steady_state)
    terms = {(1, 0): np.zeros((len(steady_state), len(structure.states) + m))}
    return DecisionRule(
        variables=structure.variables,
        declared=structure.declared,
        shocks=structure.shocks,
        states=structure.states,
        steady_state=steady_state,
        shock_steady_state=shock_steady_state,
        covariance=np.zeros((m, m)),
        order=1,
        terms=terms,
    )


def _in_period(failure: Error, period: int) -> Error:
    """Adds the simulated period to the message of a failed path."""
    first = failure.diagnostics[0]
    notes = ("periods of the foreseen path count from 1, which is the simulated period", *first.notes)
    failure.args = (replace(first, cause=f"in simulated period {period}, {first.cause}", notes=notes),)
    return failure


def _warn_of_kink(equations: Equations, bounds: Sequence[Bound], warn: Warn) -> None:
    structure = equations.structure
    label = structure.equations[min([*structure.kinked, *(bound.equation for bound in bounds)])]
    warn(
        warning(
            "risk-at-kink",
            f"{label} has a kink: the risk terms come from the branch that holds at the steady state",
            label.location,
            notes=["they leave out the risk of reaching it, and can go slightly past a `max` or `min`"],
            hint="use --method extended-path for a path that keeps to its bounds exactly",
        )
    )
