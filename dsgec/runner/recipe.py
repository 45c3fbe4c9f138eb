"""Gives the calibration at new pinned values without going through the file again.

One traced pass notes each statement that depends on a pinned name, as a formula. All else is computed once.
A file that does more with those names than arithmetic is not traced, and gets a whole pass each time.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dsgec.commands.result import carry_out
from dsgec.commands.stoch_simul_options import StochSimulOptions
from dsgec.diagnostics import Diagnostic, Error, Location, ignore
from dsgec.diagnostics.errors import blaming
from dsgec.diagnostics.message import placed
from dsgec.interpreter.formulas import NotAFormula, formula, mentions
from dsgec.interpreter.job import Job
from dsgec.interpreter.overrides import Overrides
from dsgec.model.calibration import Calibration, Formula
from dsgec.model.failure import Failure
from dsgec.model.solution import expect_order
from dsgec.model.steady_check import SteadyOptions
from dsgec.model.steady_state import steady_state
from dsgec.runner import plans
from dsgec.runner.first_solve import FirstSolve, by_pass, frozen
from dsgec.runner.runner import Runner
from dsgec.syntax import tree
from dsgec.syntax.keywords import KEYWORDS, Role

_STAND_IN = 1.0  # What the traced pass puts in place of each value that will be computed later.
_NOT_YET = object()


class _Variance(NamedTuple):
    """The slot of a shock's variance. Other slots are names."""

    row: int
    is_squared: bool  # Whether the formula gives the standard deviation.


@dataclass(frozen=True, eq=False)
class _Recipe:
    """The file's first solve at stand-in values, and how to put the real ones in.

    Attributes:
        formulas: In the file's order. Each may look up the pinned names and earlier results.
        results: The slots whose last value comes from a formula or is pinned.
        steadies: The `steady` commands that follow all assignments, with their options.
        told: The pass's warnings, which are the same at all values.
    """

    base: FirstSolve
    formulas: list[tuple[str | _Variance, Formula]]
    results: frozenset[str | _Variance]
    steadies: list[tuple[SteadyOptions, Location]]
    told: list[Diagnostic]
    _last_options: list[tuple[Overrides, StochSimulOptions]] = field(default_factory=list)

    def options(self, overrides: Overrides) -> StochSimulOptions:
        """Puts the flags over the file's options. A loop gives the same ones each time."""
        for flags, options in self._last_options:
            if flags == overrides:
                return options
        options = overrides.over(self.base.options)
        self._last_options[:] = [(overrides, options)]
        return options

    def calibration(self, job: Job) -> Calibration | None:
        """Computes the calibration at the job's values. Gives None if one is no number that fits its slot."""
        values: dict[str | _Variance, float] = dict(job.pinned.items())
        for slot, compute in self.formulas:
            value = compute(values.__getitem__)
            if isinstance(slot, _Variance):
                value = value * value if slot.is_squared else value
                if value < 0:
                    return None
            if not math.isfinite(value):
                return None
            values[slot] = value
        named = {slot: values[slot] for slot in self.results if isinstance(slot, str)}
        calibration = self.base.calibration.with_values(job.model, named)
        if len(named) == len(self.results):
            return calibration
        covariance = calibration.covariance.copy()
        for slot in self.results:
            if isinstance(slot, _Variance):
                covariance[slot.row, slot.row] = values[slot]
        return replace(calibration, covariance=covariance)


def first_solve(job: Job) -> FirstSolve | Failure:
    """Gives the file as of its first `stoch_simul`, exactly as a pass through its statements would.

    A `steady` on the way that fails may come back as a failure, or be raised.
    """
    recipes = job.program.recipes
    names = frozenset(job.pinned)
    recipe = recipes.get(names)
    if isinstance(recipe, _Recipe):
        return _by_recipe(job, recipe) or by_pass(job)
    is_second = recipe is _NOT_YET
    first = by_pass(job)
    if is_second:
        recipes[names] = _checked_recipe(job, first)
    else:  # A single solve gains nothing from a trace.
        recipes.setdefault(names, _NOT_YET)
    return first


def _by_recipe(job: Job, recipe: _Recipe) -> FirstSolve | Failure | None:
    """Follows a recipe. Gives None at values that need a whole pass, for its error."""
    calibration = recipe.calibration(job)
    if calibration is None:
        return None
    base = recipe.base
    options = recipe.options(job.overrides)
    compiled = job.program.compiled
    if recipe.steadies:
        with blaming(base.at):
            expect_order(compiled, options.order)
    for diagnostic in recipe.told:
        job.warn(diagnostic)
    known = None
    for steady_options, at in recipe.steadies:
        with blaming(at):
            steady = steady_state(compiled, calibration, steady_options, known=known)
        if isinstance(steady, Failure):
            return steady.at(at)
        for diagnostic in steady.warnings:
            job.warn(placed(diagnostic, at))
        known = steady
        calibration = steady.calibration
    return replace(base, job=job, calibration=calibration, options=options, known=known)


def _checked_recipe(job: Job, passed: FirstSolve) -> _Recipe | None:
    """Makes the recipe for the job's pinned names, if the file allows one and it repeats a whole pass."""
    if any(job.model.kind(name) != "parameters" for name in job.pinned):
        return None
    try:
        recipe = _Tracer(job).recipe()
        followed = recipe and _by_recipe(replace(job, warn=ignore), recipe)
    except (NotAFormula, Error):
        return None
    if not isinstance(followed, FirstSolve):
        return None
    arrays = ("parameters", "covariance", "shock_steady_state", "guess")
    pairs = ((getattr(followed.calibration, name), getattr(passed.calibration, name)) for name in arrays)
    return recipe if all(np.array_equal(one, other, equal_nan=True) for one, other in pairs) else None


class _Tracer:
    """A pass in which each value that depends on a pinned name is a stand-in.

    It gives up, with `NotAFormula`, wherever anything but a plain assignment could see a stand-in.
    """

    def __init__(self, job: Job) -> None:
        self.told: list[Diagnostic] = []
        stand_ins = dict.fromkeys(job.pinned, _STAND_IN)
        self.runner = Runner(Job(job.program, stand_ins, Overrides(), self.told.append))
        self.session = self.runner.session
        self.model = job.model
        self.moving: set[str] = set(job.pinned)  # The names that hold a stand-in now.
        self.ever_moving: set[str] = set(job.pinned)
        self.variances: dict[int, _Variance] = {}
        self.formulas: list[tuple[str | _Variance, Formula]] = []
        self.steadies: list[tuple[SteadyOptions, Location]] = []
        self.after_steady: set[str] = set()  # The names that `steady` will set.

    def recipe(self) -> _Recipe | None:
        session = self.session
        session.evaluator.inspect = self._inspect
        session.blocks.compute = self._compute
        self.runner.stop = session.run(self._on_command)
        if self.runner.stop is None:
            session.at = self.model.location
        session.note_skipped()
        base = frozen(self.runner)
        stop = self.runner.stop
        is_in_block = stop is not None and not any(node is stop for node in session.program.script.body)
        words = session.program.matlab_words(math.inf if stop is None or is_in_block else stop.at)
        is_seen_by_matlab = session.host.has_touched_values or words & (self.ever_moving | self.after_steady)
        if is_seen_by_matlab or "try" in words or base.no_covariance or not self._has_plain_variances():
            return None
        results = frozenset[str | _Variance](self.moving).union(self.variances.values())
        return _Recipe(base, self.formulas, results, self.steadies, self.told)

    def _on_command(self, command: tree.Command) -> bool:
        session = self.session
        role = KEYWORDS[command.keyword].role
        if role in plans.TO_PERTURBATION.stops_at:
            return False
        if role is Role.STEADY_STATE:
            if session.carried["homotopy_mode"] or session.carried["noprint"]:
                raise NotAFormula
            session.steady.need_values()
            self.steadies.append((session.steady.options(), session.at))
            self.after_steady = {*self.model.variables, *session.program.compiled.calibrated_parameters}
        elif role is Role.SETTING:
            carry_out(session, command)
        elif role in plans.TO_PERTURBATION.carries_out or self.runner.is_needed_later(command):
            raise NotAFormula
        return True

    def _inspect(self, node: tree.Expression) -> None:
        calls = (part.name.lower() for part in tree.names_in(node))
        if mentions(node, self.moving) or mentions(node, self.after_steady) or "steady_state" in calls:
            raise NotAFormula

    def _compute(self, item: tree.Assignment | tree.Covariance, target: str) -> float | Error:
        """Computes a right side as usual or, if it moves, notes its formula and gives a stand-in."""
        evaluator = self.session.evaluator
        is_moving = mentions(item.value, self.moving)
        if mentions(item.value, self.after_steady):
            raise NotAFormula
        slot: str | _Variance
        if isinstance(item, tree.Assignment):
            slot = item.name
            has_log = "log" in self.model.symbols[slot].options
            if self.steadies or item.operator != "=" or (is_moving and has_log):
                raise NotAFormula
        elif len(item.names) == 1:
            slot = _Variance(self.model.index[item.names[0].name], item.kind == "stderr")
        elif any(self.model.index[node.name] in self.variances for node in item.names):
            raise NotAFormula
        else:
            return evaluator.attempt(item.value, target)
        if not is_moving:
            value = evaluator.attempt(item.value, target)
            if isinstance(slot, str):
                self.moving.discard(slot)
            else:
                self.variances.pop(slot.row, None)
            return value
        self.formulas.append((slot, formula(evaluator, item.value, frozenset(self.moving), target)))
        if isinstance(slot, str):
            self.moving.add(slot)
            self.ever_moving.add(slot)
        else:
            self.variances[slot.row] = slot
        return _STAND_IN

    def _has_plain_variances(self) -> bool:
        """Tells whether no covariance rests on a stand-in, and no `overwrite` has wiped one out."""
        covariance = self.session.state.covariance
        was_moving = {slot.row for slot, _ in self.formulas if isinstance(slot, _Variance)}
        is_alone = all((covariance[row] != 0).sum() <= (covariance[row, row] != 0) for row in was_moving)
        return is_alone and all(covariance[row, row] == _STAND_IN for row in self.variances)
