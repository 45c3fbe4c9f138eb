"""The steady state of a calibration, from its block or by search, and why there is none."""

import math
import re
from collections.abc import Callable
from functools import cached_property

import numpy as np

from dsgec.analysis import graph
from dsgec.analysis.arithmetic import why_not_finite
from dsgec.analysis.checks import mismatches
from dsgec.analysis.printing import Printer
from dsgec.analysis.system import static
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error, Location, Warn, count, error, listing, warning
from dsgec.execution.compiled import Static, label
from dsgec.execution.expressions import Evaluator
from dsgec.solvers.steady import NotFound, Problem, find_steady_state

_SETS_PARAMETERS = re.compile(
    r"\bparams\s*\([^\n=]*\)['\s,\]\[]*=(?!=)|\bparams\s*=(?!=|\s*M_\.params\s*;)|set_param_value|\bM_\s*=|assignin|evalin"
)
_MOST_LISTED = 8


class SteadyStates:
    """Finds steady states for the state's current parameters."""

    def __init__(self, evaluator: Evaluator, warn: Warn) -> None:
        self.evaluator, self.state, self.model, self.warn = evaluator, evaluator.state, evaluator.model, warn
        self.program = self.state.program
        self._last: tuple[bytes, Array] | None = None

    def find(self, guess: Array, u: Array) -> Array:
        """The declared variables. As in Dynare, parameters set in `steady_state_model` stay set."""
        self._mind_matlab_file()
        self.state.need(self.model.shocks)
        if self._last and self._last[0] == self._key(guess, u):
            return self._last[1].copy()
        before = self.state.parameters.copy()
        if self.model.steady_block is None:
            self.evaluator.need_parameters(self.model.needed_parameters)
            self.state.need(self.model.variables)
            y = self._search(guess, u)
        else:
            y = self.closed_form(guess, u)
            if not self.state.options["nocheck"]:
                self._check(y, u)
        # A block that changes parameters may give another answer when it is run on its own results.
        is_fixed_point = np.array_equal(before, self.state.parameters, equal_nan=True)
        self._last = (self._key(y, u), y.copy()) if is_fixed_point else None
        return y

    def move_to(self, y: Array) -> None:
        self.state.current.y[:] = y
        for name in self.model.variables if self.state.faults else ():
            self.state.faults.pop(name, None)

    def closed_form(self, guess: Array, u: Array) -> Array:
        state, model = self.state, self.model
        self.evaluator.need_parameters(model.needed_parameters)
        state.need(name for name in model.variables if name not in model.closed_form_names)
        pinned = {model.index[name] for name in state.pinned if name in model.index}
        y, parameters = self.program.compiled.module().steady_state(state.parameters, u, guess, pinned)
        calibrated = [name for name in model.closed_form_names if model.kind(name) == "parameters"]
        is_undefined = any(
            math.isnan(parameters[model.index[n]]) for n in calibrated if n in model.used_parameters
        )
        if is_undefined or not np.isfinite(y[: len(guess)]).all():
            raise self._undefined_assignment(u)
        for name in calibrated:
            state.set(name, float(parameters[model.index[name]]))
        return y[: len(guess)]

    def residuals(self, y: Array, u: Array) -> Array:
        return Static(self.program.compiled, self.state.parameters, u).residuals(y)

    def follow_homotopy(self, steps: int) -> None:
        """Moves the values in `homotopy_setup` from start to end, with shorter steps where it must."""
        state = self.state
        self.evaluator.need_parameters([n for n in self.model.needed_parameters if n not in state.homotopy])
        ends = {name: (state.get(name) if a is None else a, b) for name, (a, b) in state.homotopy.items()}
        done, goal, stride = 0.0, 0.0, 1 / min(max(steps, 1), 1000)
        while done < 1:
            for name, (start, end) in ends.items():
                state.set(name, end if goal == 1 else start + goal * (end - start))
            try:
                self.move_to(self.find(*state.current))
                done = goal
            except Error as failure:
                stride /= 4
                if not goal or stride < 1e-4 or failure.exit_status != 4:
                    raise
            goal = 1.0 if done + stride > 1 - 1e-9 else done + stride

    def _key(self, y: Array, u: Array) -> bytes:
        return b"".join(values.tobytes() for values in (self.state.parameters, y, u))

    def _search(self, guess: Array, u: Array) -> Array:
        equations, names = Static(self.program.compiled, self.state.parameters, u), self.model.variables
        linear = self.program.compiled.is_statically_linear
        try:
            found = find_steady_state(equations, guess, self.state.options["tolf"], linear=linear)
        except NotFound as failure:
            raise self._not_found(failure, equations.residuals(failure.point), u) from None
        at = self.model.location
        if len(found.free):
            cause = f"the steady state of {listing(names[i] for i in found.free)} is not unique"
            hint = "the one nearest `initval` is used; choose another there, or with a `[static]` equation"
            self.warn(warning("steady-state-not-unique", cause, at, hint=hint))
        if len(found.restarted):
            cause = f"other guesses had to be tried for {listing(names[i] for i in found.restarted)}"
            hint = "check that this is the steady state you mean, and put it in `initval`"
            self.warn(warning("steady-state-restarted", cause, at, hint=hint))
        if found.rough:
            self._warn_of_rough(np.abs(equations.residuals(found.values)), equations.residuals(found.values))
        return found.values

    def _check(self, y: Array, u: Array) -> None:
        equations = Static(self.program.compiled, self.state.parameters, u)
        residuals = equations.residuals(y)
        if np.abs(residuals).max() < 1e-14:
            return
        with np.errstate(all="ignore"):
            relative = Problem(equations, y).relative_residuals(y)
        failing = np.flatnonzero(~(np.abs(residuals) <= self.state.options["tolf"]) & (relative > 1e-13))
        if len(failing):
            unset = [name for name in self.model.variables if name not in self.model.closed_form_names]
            notes = self._describe(failing, residuals, y, u)
            notes += [f"the block gives no value to {listing(unset)}"] * bool(unset)
            cause = f"`steady_state_model` leaves a residual in {count(len(failing), 'equation')}"
            hint = "derive the variables of these equations again; `dsgec steady` shows every residual"
            raise error("wrong-steady-state", cause, self._location(failing[0]), hint=hint, notes=notes)
        if relative.max() > 1e-3:
            self._warn_of_rough(relative, residuals)

    def _warn_of_rough(self, badness: Array, residuals: Array) -> None:
        row = int(badness.argmax())
        cause = f"the steady state leaves a residual of {residuals[row]:.2g} here, which only passes as small"
        hint = "check the calibration of this equation: results are no more precise than this"
        self.warn(warning("steady-state-rough", cause, self._location(row), hint=hint))

    def _location(self, row: int) -> Location:
        return self.model.static_equations[row].location

    def _not_found(self, failure: NotFound, residuals: Array, u: Array) -> Error:
        if notes := mismatches(self.model):
            cause = "the equations cannot determine every variable"
            return error(
                "unmatched-variable", cause, self.model.location, hint="add what is missing", notes=notes
            )
        rows = failure.rows[
            np.argsort(-np.nan_to_num(np.abs(residuals[failure.rows]), nan=np.inf), kind="stable")
        ]
        unknowns = listing(f"{self.model.variables[i]} = {failure.point[i]:.4g}" for i in failure.columns)
        notes = [*self._describe(rows, residuals, failure.point, u), f"the search stopped at {unknowns}"]
        names = listing(self.model.variables[i] for i in failure.columns)
        cause = f"no steady state found: the first block to fail is {count(len(rows), 'equation')} in {names}"
        hint = "check these equations and their parameters, give better guesses in `initval`, or write "
        return error(
            "no-steady-state", cause, self._location(rows[0]), hint=hint + "`steady_state_model`", notes=notes
        )

    def _describe(self, rows: Indices, residuals: Array, y: Array, u: Array) -> list[str]:
        model = self.model
        values = dict(
            zip((*model.variables, *model.shocks, *model.parameters), (*y, *u, *self.state.parameters))
        )
        notes = []
        for row in rows[:_MOST_LISTED]:
            equation = model.static_equations[row]
            notes.append(f"{label(equation)}: residual {residuals[row]:.4g}")
            if not np.isfinite(residuals[row]):
                notes[-1] += "; " + first_undefined(static(model, equation.residual), values.__getitem__)
        return notes + [f"and {len(rows) - _MOST_LISTED} more"] * (len(rows) > _MOST_LISTED)

    def _undefined_assignment(self, u: Array) -> Error:
        model = self.model
        values = dict(zip((*model.shocks, *model.parameters), (*u, *self.state.parameters)))
        for syntax, _, local in model.steady_block or ():
            if syntax.name not in self.state.pinned or model.kind(syntax.name) != "parameters":
                value = graph.evaluate([local], lambda leaf: values[leaf.value])[local]
                if not math.isfinite(value) and syntax.name in model.closed_form_needs:
                    cause = f"the steady state of `{syntax.name}` is not a real number"
                    at, notes = (
                        model.source.locate(syntax.at, len(syntax.name)),
                        [first_undefined(local, values.__getitem__)],
                    )
                    return error(
                        "steady-state-not-real",
                        cause,
                        at,
                        hint="check this formula and its parameters",
                        notes=notes,
                    )
                values[syntax.name] = value
        hint = "give the variables that the block leaves out finite values in `initval`"
        return error("steady-state-not-real", "the steady state is not finite", model.location, hint=hint)

    def _mind_matlab_file(self) -> None:
        if self._matlab_file:
            name, sets_parameters = self._matlab_file
            hint = "write its formulas in a `steady_state_model` block, and move the file away"
            if sets_parameters:
                cause = f"{name} may set parameters, and dsgec does not run it"
                raise error("steady-state-file", cause, self.model.location, hint=hint)
            instead = "`initval`" if self.model.steady_block is None else "`steady_state_model`"
            cause = f"{name} is not run: the steady state comes from {instead}"
            self.warn(warning("steady-state-file-ignored", cause, self.model.location, hint=hint))

    @cached_property
    def _matlab_file(self) -> tuple[str, bool] | None:
        origin = self.program.origin
        path = origin.path and origin.path.with_name(f"{origin.path.stem}_steadystate.m")
        if not path or not origin.files.exists(path):
            return None
        code = re.sub(r"(?m)^\s*(%|function\b).*", "", origin.files.text(path).text)
        return path.name, bool(_SETS_PARAMETERS.search(code))


def first_undefined(root: graph.Node, value_of: Callable[[str], float]) -> str:
    """The first part of an expression that is not finite, and why."""
    values = graph.evaluate(
        [root], lambda leaf: value_of(leaf.value[0] if leaf.op == "variable" else leaf.value)
    )
    node = next((node for node, value in values.items() if not math.isfinite(value)), root)
    text = f"`{Printer().show(node, 70)}` is {values[node]}"
    return f"{text}: {why_not_finite(node.op, [values[arg] for arg in node.args])}" if node.args else text
