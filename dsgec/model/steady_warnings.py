"""What a user should know of a steady state that has passed its test."""

from collections.abc import Iterator

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, listing, warning
from dsgec.model.static import Static
from dsgec.model.steady_failures import residual_notes
from dsgec.solvers.steady import diagnosis
from dsgec.solvers.steady.regimes import Regime, StaticBound, passed_limits
from dsgec.solvers.steady.search import Steady


def of_search(steady: Steady, equations: Static) -> Iterator[Diagnostic]:
    """Warns of a steady state that is not the only one, or that is not the one beside the guess."""
    model = equations.model

    def names(columns: Array) -> str:
        return listing(model.variables[column] for column in columns)

    if len(steady.free):
        cause = f"the steady state of {names(steady.free)} is not unique"
        hint = "choose one in `initval`, or with a `[static]` equation"
        notes = [f"this one keeps the guess for {names(steady.held)}"] if len(steady.held) else []
        yield warning("steady-state-not-unique", cause, model.location, hint=hint, notes=notes)
    if len(steady.restarted):
        cause = f"other guesses had to be tried for {names(steady.restarted)}"
        hint = "check that this is the steady state you mean, and put it in `initval`"
        yield warning("steady-state-restarted", cause, model.location, hint=hint)
    if len(steady.collapsed):
        cause = f"the only steady state that was found has {names(steady.collapsed)} at zero"
        hint = "if you mean one with other values, check the parameters and the guesses in `initval`"
        yield warning("steady-state-collapsed", cause, model.location, hint=hint)
    if len(steady.fallen):
        cause = f"the steady state has {names(steady.fallen)} at zero only since a unit root is slightly off"
        hint = "give rounded numbers as formulas, such as R = 1 / beta"
        yield warning("steady-state-collapsed", cause, model.location, hint=hint)


def of_left_guess(equations: Static, guess: Array, y: Array, tolf: float) -> Iterator[Diagnostic]:
    """Warns if y differs from a guess that is good enough for Dynare."""
    model = equations.model
    left = diagnosis.guesses_that_look_right(equations, guess, y, tolf)
    if len(left):
        moves = (f"{model.variables[i]} = {y[i]:.6g}, not {guess[i]:.6g}" for i in left)
        cause = f"the steady state has {listing(moves, 4)}"
        notes = [f"the guess leaves residuals below {tolf:.2g}, so Dynare would keep it, but it is no root"]
        hint = "if you mean the guess, make the equations hold there, or pin it with a `[static]` equation"
        yield warning("steady-state-left-guess", cause, model.location, hint=hint, notes=notes)


def of_rough(equations: Static, row: int, y: Array) -> Diagnostic:
    """Warns of a residual that is more than rounding, and within `tolf`."""
    residual = equations.residuals(y)[row]
    cause = f"the steady state leaves a residual of {residual:.2g} here, which only passes as small"
    hint = "give rounded numbers as formulas: results are no more precise than this"
    notes = []
    if worst := diagnosis.largest_correction(equations, y):
        column, value = worst
        notes = [
            f"the exact root has {equations.model.variables[column]} near {value:.6g}, not {y[column]:.6g}"
        ]
    return warning("steady-state-rough", cause, equations.written[row].location, hint=hint, notes=notes)


def of_unchecked(equations: Static, rows: list[int], y: Array) -> Diagnostic:
    """Warns that `nocheck` lets a point pass that is no steady state."""
    cause = "`steady_state_model` does not solve this equation, and the check is turned off"
    hint = "that is right for a unit root with drift, whose results then leave the drift out"
    at = equations.written[rows[0]].location
    return warning("steady-state-unchecked", cause, at, hint=hint, notes=residual_notes(equations, rows, y))


def of_passed_bounds(equations: Static, bounds: list[StaticBound], y: Array) -> Iterator[Diagnostic]:
    """Warns of bounds that the steady state passes, since nothing asked for them to hold."""
    sides: Regime = passed_limits(bounds, y)
    for index in np.flatnonzero(sides):
        bound = bounds[index]
        name = equations.model.variables[bound.variable]
        limit = bound.limits[sides[index]].value(y)
        cause = f"the steady state {name} = {y[bound.variable]:.6g} passes its bound, {limit:.6g}"
        hint = "`steady(solve_algo = 10)` keeps to the bounds"
        yield warning("ignored-input", cause, equations.written[bound.equation].location, hint=hint)
