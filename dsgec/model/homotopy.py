"""`steady(homotopy_mode = ...)`: reaches a steady state by moving parameters in steps."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from dsgec.diagnostics import Error, listing, warning
from dsgec.model.calibration import Calibration
from dsgec.model.compiled import Compiled
from dsgec.model.failure import Failure
from dsgec.model.steady_check import SteadyOptions
from dsgec.model.steady_state import SteadyState, steady_state

Moves = Mapping[str, tuple[float | None, float]]  # Each name's start and end. None is the current value.

_MOST_STEPS = 1000
_SHORTEST_STRIDE = 1e-4


def follow_homotopy(
    compiled: Compiled,
    calibration: Calibration,
    options: SteadyOptions,
    moves: Moves,
    *,
    steps: int,
    may_stop_short: bool,
) -> SteadyState | Failure:
    """Moves parameters and shocks from their start to their end, each steady state being the next guess.

    Args:
        moves: The lines of `homotopy_setup`. Pinned parameters do not move.
        steps: The number of equal steps. A step that fails is tried again shorter.
        may_stop_short: Whether a failure gives the last whole step that worked, with a warning.
    """
    model = compiled.system.model
    starts = {
        name: calibration.value(model, name) if start is None else start for name, (start, _) in moves.items()
    }

    def moved(before: Calibration, share: float) -> Calibration:
        values = {
            name: end if share == 1 else starts[name] + share * (end - starts[name])
            for name, (_, end) in moves.items()
            if name not in calibration.pinned
        }
        return before.with_values(model, values)

    def place(reached: Calibration) -> str:
        return listing(f"{name} = {reached.value(model, name):.6g}" for name in moves)

    steps = min(max(steps, 1), _MOST_STEPS)
    stride = 1 / steps
    steady = steady_state(compiled, moved(calibration, 0.0), options)
    if isinstance(steady, Failure):
        return steady
    last_whole_step = steady
    done = 0.0
    while done < 1:
        goal = 1.0 if done + stride > 1 - 1e-9 else done + stride
        trial = moved(steady.calibration, goal)
        outcome = steady_state(compiled, trial, options)
        if isinstance(outcome, Failure):
            stride /= 4
            if stride >= _SHORTEST_STRIDE:
                continue
            if not may_stop_short:
                return Failure(outcome.kind, partial(_with_progress, outcome, place(trial)))
            values = place(last_whole_step.calibration)
            cause = f"the homotopy did not reach its end, so all that follows uses {values}"
            hint = "`homotopy_force_continue` allows this; without it the run would stop"
            unfinished = warning("homotopy-unfinished", cause, hint=hint)
            return replace(last_whole_step, warnings=(unfinished, *last_whole_step.warnings))
        steady = outcome
        done = goal
        if abs(done * steps - round(done * steps)) < 1e-6:
            last_whole_step = steady
    return steady


def _with_progress(failure: Failure, place: str) -> Error:
    explained = failure.explain()
    first = explained.diagnostics[0]
    return type(explained)(replace(first, notes=(f"the homotopy stopped at {place}", *first.notes)))
