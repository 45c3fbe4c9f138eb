"""`perfect_foresight_solver`, and its twin for expectation errors: solves the path that is set up."""

from dataclasses import dataclass, replace

import numpy as np

from dsgec.arrays import Array
from dsgec.commands.path_result import PathResult
from dsgec.diagnostics import Error, error, listing, warning
from dsgec.interpreter.path_setup import PreparedPath
from dsgec.interpreter.session import Session
from dsgec.interpreter.state import BeforeSolver
from dsgec.interpreter.steady import MIXED_SOLVERS
from dsgec.interpreter.usage import Topic
from dsgec.model.foresight import ForesightOptions, perfect_foresight
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.tree import Command

_STACKED_NEWTON = 7  # The `stack_solve_algo` at which Dynare hands the path to `solve_algo`.


@dataclass(frozen=True, kw_only=True)
class SolverOptions(ForesightOptions):
    stack_solve_algo: int
    solve_algo: int
    noprint: bool

    @property
    def keeps_to_bounds(self) -> bool:
        return self.lmmcp or (self.stack_solve_algo == _STACKED_NEWTON and self.solve_algo in MIXED_SOLVERS)


def run(session: Session, command: Command) -> PathResult:
    """Solves the path."""
    return solve_prepared(session, command, session.options(SolverOptions, command))


def solve_prepared(
    session: Session, command: Command, options: SolverOptions, given: Array | None = None
) -> PathResult:
    """Solves the path that is set up, with the `given` innovations too, and leaves it in `oo_`."""
    prepared = _prepared(session, command)
    problem = prepared.problem
    program = session.program
    session.usage.use(Topic.PATH)
    session.evaluator.need_parameters(sorted(session.model.used_parameters))
    if options.endval_steady or problem.with_news:
        session.steady.need_values()
    if not program.compiled.has_bounds:
        session.usage.decline("lmmcp")
    _warn_of_later_values(session, prepared)
    session.structures.write("oo_.deterministic_simulation.status", 0.0)
    session.forget(PathResult)
    prepared.has_failed = True  # Until the solver comes back with a path.
    solved = perfect_foresight(
        program.compiled,
        program.compiled_for_paths,
        session.steady.values(),
        problem,
        replace(options, lmmcp=options.keeps_to_bounds),
        session.steady.options(),
        given=given,
        warn=session.warn,
    )
    prepared.has_failed = False
    session.structures.write("oo_.deterministic_simulation.status", 1.0)
    prepared.timeline = solved.timeline
    if solved.terminal:  # As in Dynare, later commands see the terminal steady state that was found.
        session.steady.move_to(solved.terminal)
        start = None if prepared.starts_at_block else problem.initial
        session.state.before_solver = BeforeSolver(start, problem.terminal.u)
    elif not prepared.is_edited_end:
        _warn_of_unsteady_end(session, prepared)
    prepared.values_then = session.state.snapshot()
    result = PathResult(solved.path, session.model, printed=not options.noprint)
    session.remember(result)
    return result


def _prepared(session: Session, command: Command) -> PreparedPath:
    prepared = session.structures.prepared
    if isinstance(prepared, Error):
        raise prepared
    with_news = KEYWORDS[command.keyword].with_news
    if prepared is None or prepared.problem.with_news != with_news:
        setup = "perfect_foresight_with_expectation_errors_setup" if with_news else "perfect_foresight_setup"
        cause = f"`{command.keyword}` needs `{setup}` before it"
        raise error("out-of-order", cause, hint=f"add `{setup}(periods=200);`")
    return prepared


def _warn_of_later_values(session: Session, prepared: PreparedPath) -> None:
    """Warns if `steady` has moved the values since the set-up. The ledger reports a block alone."""
    now = np.concatenate(session.state.current)
    has_moved = not np.allclose(now, np.concatenate(prepared.values_then), rtol=1e-6, atol=1e-9)
    if has_moved and not prepared.is_edited and not session.usage.idle_reason(Topic.VALUES):
        cause = "the values have changed since the path was set up, and the path keeps its earlier ends"
        hint = "put `initval`, `endval` and `steady` above the set-up"
        session.warn(warning("ignored-input", cause, hint=hint))


def _warn_of_unsteady_end(session: Session, prepared: PreparedPath) -> None:
    """Warns if a model that looks ahead must end at values of `initval` or `endval` that are not steady."""
    block = prepared.unsteady_end
    model = session.model
    jumpers = session.program.compiled_for_paths.structure.jumpers.tolist()
    if block is None or not jumpers or "differentiate_forward_vars" in model.options:
        return
    if session.steady.is_steady(prepared.problem.terminal):
        return
    left_out = [model.variables[i] for i in jumpers if i < len(model.variables)]
    left_out = [name for name in left_out if name not in block.names]
    notes = [f"it gives no value to {listing(left_out)}, which looks ahead"] if left_out else []
    cause = f"the path ends at the values after this `{block.keyword}`, which are no steady state"
    hint = f"unless you mean these values, put `steady;` after `{block.keyword}`"
    session.warn(warning("terminal-not-steady", cause, block.at, hint=hint, notes=notes))
