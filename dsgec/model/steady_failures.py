"""Says why there is no steady state."""

import math
from collections.abc import Sequence

import numpy as np

from dsgec.analysis import graph
from dsgec.analysis.checks import mismatches
from dsgec.analysis.specification import Specification
from dsgec.analysis.system import static
from dsgec.arrays import Array
from dsgec.diagnostics import Error, count, error, listing
from dsgec.model.calibration import Calibration
from dsgec.model.compiled import label
from dsgec.model.static import Static
from dsgec.model.undefined import first_undefined
from dsgec.solvers.steady import diagnosis
from dsgec.solvers.steady.one_block import NotFound
from dsgec.solvers.steady.problem import Problem

_MOST_LISTED = 8


def not_found(failure: NotFound, equations: Static) -> Error:
    """Makes the error for a search that failed, with the cause as far as it can be told."""
    model = equations.model
    if notes := mismatches(model):
        cause = "the equations cannot determine every variable"
        return error("unmatched-variable", cause, model.location, hint="add what is missing", notes=notes)
    problem = failure.problem
    finding = diagnosis.diagnose(failure)
    y = problem.whole(finding.point)
    names = listing(f"`{model.variables[column]}`" for column in finding.columns)
    stop = listing(f"{model.variables[column]} = {y[column]:.4g}" for column in problem.columns)
    notes = [*residual_notes(equations, finding.rows.tolist(), y), f"the search stopped at {stop}"]
    if finding.kind is diagnosis.Kind.CANCELS:
        verb = "cancels" if len(finding.columns) == 1 else "cancel"
        cause = f"without dates, {names} {verb} out of this equation, and what is left does not hold"
        hint = (
            "no guess can help: a unit root with drift has no steady state, so write the model in growth "
            "rates or ratios, or change the parameters so that what is left holds"
        )
        notes.pop()
    elif finding.kind is diagnosis.Kind.CONTRADICTS:
        cause = "without dates, these equations contradict each other"
        hint = f"no guess can help: check their constants, and look for a unit root with drift in {names}"
        notes.pop()
    elif finding.kind is diagnosis.Kind.RUNS_OFF:
        ends = (
            f"`{model.variables[column]}` runs off to {'minus ' if y[column] < 0 else ''}infinity"
            for column in finding.columns
        )
        cause = f"{listing(ends)}, and the equations hold in the limit at best"
        hint = (
            "look for a level that would have to be zero or infinite, for a missing constant term, "
            "and for parameters that allow no steady state, as where beta * R is not 1"
        )
    elif finding.kind is diagnosis.Kind.UNDEFINED:
        cause = "this equation has no value, whatever the guesses for its own variables"
        hint = "check the parameters and the earlier equations that give it these values"
        notes.pop()
    else:
        unknowns = listing(model.variables[column] for column in problem.columns)
        cause = f"the first block to fail is {count(len(problem.rows), 'equation')} in {unknowns}"
        hint = (
            "check these equations and their parameters, give better guesses in `initval`, "
            "or write `steady_state_model`"
        )
        if given := _given_by_earlier_blocks(problem, equations):
            notes.append(f"the other equations give {listing(given, 4)}")
    at = equations.written[finding.rows[0]].location
    return error("no-steady-state", f"no steady state found: {cause}", at, hint=hint, notes=notes)


def _given_by_earlier_blocks(problem: Problem, equations: Static) -> list[str]:
    """Lists the values that a block takes from other equations. Zeros come first, as the likeliest cause."""
    rows, columns, _, _ = equations.appearances
    others = np.setdiff1d(columns[np.isin(rows, problem.rows)], problem.columns)
    ordered = sorted(others.tolist(), key=lambda column: problem.base[column] != 0)
    return [f"{equations.model.variables[column]} = {problem.base[column] + 0.0:.4g}" for column in ordered]


def no_regime(equations: Static) -> Error:
    """Makes the error for a model whose steady states all break a bound or its sign condition."""
    at = next(equation.location for equation in equations.written if equation.complement)
    cause = "no steady state found that keeps to the bounds"
    hint = "at a lower bound, left side less right side must be positive, and at an upper one negative"
    return error("no-steady-state", cause, at, hint=hint)


def wrong_block(equations: Static, rows: Sequence[int], y: Array, tolf: float) -> Error:
    """Makes the error for a `steady_state_model` that does not solve these equations."""
    model = equations.model
    notes = residual_notes(equations, rows, y)
    if unset := [name for name in model.variables if name not in model.closed_form_names]:
        notes.append(f"the block gives no value to {listing(unset)}")
    cause = f"`steady_state_model` leaves a residual in {count(len(rows), 'equation')}"
    hint = "derive the variables of these equations again; `dsgec steady` shows every residual"
    if np.abs(equations.residuals(y)).max() < tolf:
        notes.append("that is below `tolf`, so Dynare would pass it, but large for variables of this size")
        hint = "give the exact formula or more digits, or skip the test with `steady(nocheck)`"
    return error("wrong-steady-state", cause, equations.written[rows[0]].location, hint=hint, notes=notes)


def twins_disagree(equations: Static, rows: Sequence[int], y: Array) -> Error:
    """Makes the error for `[dynamic]` equations that do not rest where their `[static]` twins do."""
    cause = "the `[static]` and `[dynamic]` equations disagree: this one does not hold at the steady state"
    hint = "a `[static]` equation may only choose among the steady states of its `[dynamic]` twin"
    at = equations.written[rows[0]].location
    return error("static-dynamic-mismatch", cause, at, hint=hint, notes=residual_notes(equations, rows, y))


def residual_notes(equations: Static, rows: Sequence[int], y: Array) -> list[str]:
    """Gives each of these equations' residual, and for a small one the size of the terms too."""
    residuals = equations.residuals(y)
    magnitudes = equations.magnitudes(y)
    notes = []
    for row in rows[:_MOST_LISTED]:
        equation = equations.written[row]
        note = f"{label(equation)}: residual {residuals[row]:.4g}"
        if not np.isfinite(residuals[row]):
            undated = static(equations.model, equation.residual)
            note += "; " + first_undefined(undated, lambda leaf: equations.leaf_value(leaf, y))
        elif 0 < abs(residuals[row]) < 1e-4:
            note += f", where its terms add up to {magnitudes[row]:.4g} in size"
        notes.append(note)
    if len(rows) > _MOST_LISTED:
        notes.append(f"and {len(rows) - _MOST_LISTED} more")
    return notes


def undefined_assignment(model: Specification, calibration: Calibration) -> Error:
    """Makes the error for the first line of `steady_state_model` that gives no real number."""
    values = dict(zip(model.shocks, calibration.shock_steady_state))
    values.update(zip(model.parameters, calibration.parameters))
    for syntax, _, local in model.steady_block or ():
        if syntax.name in calibration.pinned and model.kind(syntax.name) == "parameters":
            continue
        value = graph.evaluate([local], lambda leaf: values[leaf.value])[local]
        if not math.isfinite(value) and syntax.name in model.closed_form_needs:
            cause = f"the steady state of `{syntax.name}` is not a real number"
            at = model.source.locate(syntax.at, len(syntax.name))
            notes = [first_undefined(local, lambda leaf: values[leaf.value])]
            hint = "check this formula and its parameters"
            return error("steady-state-not-real", cause, at, hint=hint, notes=notes)
        values[syntax.name] = value
    hint = "give the variables that the block leaves out finite values in `initval`"
    return error("steady-state-not-real", "the steady state is not finite", model.location, hint=hint)
