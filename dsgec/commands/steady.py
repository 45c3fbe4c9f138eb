"""`steady`: moves the current values to their steady state."""

from collections.abc import Iterator
from dataclasses import dataclass

from dsgec.arrays import named
from dsgec.commands.failed import FailedResult, go_on_after
from dsgec.commands.resid import residual_sections
from dsgec.commands.result import Result
from dsgec.diagnostics import error
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.model.failure import Failure
from dsgec.model.steady_state import SteadyState
from dsgec.output.sections import NamedNumbers, Record, Section
from dsgec.syntax.keywords import SOLVERS, Role
from dsgec.syntax.tree import Command


@dataclass(frozen=True)
class SteadyCommandOptions:
    """Those of `SteadyOptions` apart, which hold for every command that needs a steady state."""

    homotopy_mode: int
    homotopy_steps: int
    homotopy_force_continue: int
    noprint: bool


def run(session: Session, command: Command) -> "SteadyResult | FailedResult":
    """Finds the steady state, by a homotopy if one is asked for."""
    options = session.options(SteadyCommandOptions, command)
    if not options.homotopy_mode:
        session.usage.decline("homotopy_steps homotopy_force_continue", "there is no `homotopy_mode`")
    steady = _by_homotopy(session, options) if options.homotopy_mode else session.steady.attempt()
    if isinstance(steady, Failure):
        # A path would start from the values as they are, so it must not go on without its steady state.
        if not options.noprint or session.program.first(SOLVERS - {Role.PERTURBATION}):
            raise steady.explain()
        return go_on_after(session, command, steady)
    session.steady.move_to(steady)
    return SteadyResult(steady, printed=not options.noprint)


def _by_homotopy(session: Session, options: SteadyCommandOptions) -> SteadyState | Failure:
    from dsgec.model.homotopy import follow_homotopy

    state = session.state
    if not state.homotopy:
        raise error("out-of-order", "`homotopy_mode` needs a `homotopy_setup` block", hint="add one above")
    session.carried.set("homotopy_mode", 0)  # Dynare would repeat it, and undo what was set since.
    session.steady.need_values(but_for=tuple(state.homotopy))
    session.usage.use(Topic.HOMOTOPY, Topic.VALUES)
    steady = follow_homotopy(
        session.program.compiled,
        session.steady.values(),
        session.steady.options(),
        state.homotopy,
        steps=options.homotopy_steps,
        may_stop_short=bool(options.homotopy_force_continue),
    )
    if isinstance(steady, SteadyState):
        for name in state.homotopy:
            state.set(name, steady.calibration.value(session.model, name))
    return session.steady.noted(steady)


@dataclass(frozen=True, eq=False)
class SteadyResult(Result):
    steady: SteadyState
    printed: bool = True
    prints_residuals: bool = False

    record_file = "steady.json"

    def sections(self) -> Iterator[Section]:
        steady = self.steady
        values = named(steady.model.variables, steady.declared)
        yield NamedNumbers("Calibration", steady.named_parameters(), printed=False, only_if_changed=True)
        yield NamedNumbers("Steady state", values, "steady_state.csv", printed=self.printed)
        yield from residual_sections(steady.compiled, steady.calibration, printed=self.prints_residuals)

    def record(self) -> Record:
        values = named(self.steady.model.variables, self.steady.declared)
        return {"parameters": self.steady.named_parameters(), "steady_state": values}
