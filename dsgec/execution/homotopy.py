"""`steady(homotopy_mode = ...)`: reaches a steady state by moving parameters in steps."""

from dataclasses import replace

from dsgec.diagnostics import Error, listing, warning
from dsgec.diagnostics.errors import SteadyStateError
from dsgec.execution.steady import SteadyStates

_MOST_STEPS = 1000
_SHORTEST_STRIDE = 1e-4


def follow_homotopy(steady: SteadyStates, steps: int) -> None:
    """Moves the values in `homotopy_setup` from start to end, with shorter steps where it must.

    With `homotopy_force_continue`, a failure leaves the state at the last whole step that worked.
    """
    state = steady.state
    steady.evaluator.need_parameters([n for n in steady.model.needed_parameters if n not in state.homotopy])
    starts = {
        name: state.get(name) if start is None else start for name, (start, _) in state.homotopy.items()
    }

    def move(share: float) -> None:
        for name, (_, end) in state.homotopy.items():
            state.set(name, end if share == 1 else starts[name] + share * (end - starts[name]))

    steps = min(max(steps, 1), _MOST_STEPS)
    stride = 1 / steps
    move(0.0)
    steady.move_to(steady.find(*state.current, is_final=False))
    done = 0.0
    last_whole_step = done, state.current.y.copy()
    while done < 1:
        goal = 1.0 if done + stride > 1 - 1e-9 else done + stride
        move(goal)
        try:
            steady.move_to(steady.find(*state.current, is_final=goal == 1))
        except SteadyStateError as failure:
            stride /= 4
            if stride >= _SHORTEST_STRIDE:
                continue
            if not state.options["homotopy_force_continue"]:
                raise _with_progress(failure, steady) from None
            move(last_whole_step[0])
            steady.move_to(last_whole_step[1])
            cause = f"the homotopy did not reach its end, so all that follows uses {_values(steady)}"
            hint = "`homotopy_force_continue` allows this; without it the run would stop"
            steady.warn(warning("homotopy-unfinished", cause, hint=hint))
            return
        done = goal
        if abs(done * steps - round(done * steps)) < 1e-6:
            last_whole_step = done, state.current.y.copy()


def _values(steady: SteadyStates) -> str:
    return listing(f"{name} = {steady.state.get(name):.6g}" for name in steady.state.homotopy)


def _with_progress(failure: Error, steady: SteadyStates) -> Error:
    first = failure.diagnostics[0]
    failure.args = (replace(first, notes=(f"the homotopy stopped at {_values(steady)}", *first.notes)),)
    return failure
