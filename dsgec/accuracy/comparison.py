"""Equation errors of several methods along the same shocks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dsgec import limits
from dsgec.arguments import check_choice
from dsgec.commands.methods import history_from_values, method_for
from dsgec.diagnostics import error, warning
from dsgec.diagnostics.errors import LimitError, PathError
from dsgec.interpreter.job import Job
from dsgec.interpreter.overrides import METHODS
from dsgec.interpreter.program import role_of
from dsgec.interpreter.session import implied
from dsgec.model.bounds import path_bounds
from dsgec.model.failure import or_raise
from dsgec.model.simulation import warn_of_no_shocks
from dsgec.model.solution import SolveOptions
from dsgec.results.accuracy import Accuracy, measure
from dsgec.runner import plans
from dsgec.runner.runner import Runner
from dsgec.runner.simulating import keeps_to_bounds
from dsgec.syntax.keywords import Role

DEFAULT_PERIODS = 200


class Candidate(NamedTuple):
    method: str
    order: int = 1
    pruning: bool = False

    def __str__(self) -> str:
        if self.method == "perturbation":
            return f"{'pruned' if self.pruning else 'order'} {self.order}"
        return "extended path" if self.method == "extended-path" else f"extended pert. {self.order}"


def candidates(methods: Sequence[str], orders: Sequence[int], pruning: bool | None) -> list[Candidate]:
    """Lists each method at each order. What is not chosen spans the usual choices."""
    chosen = []
    for method in methods or [name for name in METHODS if name != "perfect-foresight"]:
        check_choice("method", method, METHODS)
        if method == "perfect-foresight":
            cause = "a perfect-foresight path has no expectations to be wrong about"
            raise error("bad-argument", cause, hint="its random counterpart is `extended-path`")
        if method == "perturbation":
            chosen += [Candidate(method, order, bool(pruning) and order > 1) for order in orders or (1, 2, 3)]
            if pruning is None and not orders:
                chosen.append(Candidate(method, 3, True))
        elif method == "extended-path":
            chosen.append(Candidate(method))
        else:
            chosen += [Candidate(method, order) for order in orders or (3,) if order > 1]
    if not chosen:
        raise error(
            "bad-argument", "extended perturbation starts at order 2", hint="give `--order 2` or more"
        )
    return list(dict.fromkeys(chosen))


def compare(job: Job, chosen: Sequence[Candidate]) -> dict[str, Accuracy | None]:
    """Measures each candidate. None stands for one whose path could not be found, or that is past a limit."""
    runner = Runner(job)
    session = runner.session
    stop = runner.advance(plans.TO_ANY_SOLVER)
    periods = job.overrides.periods or DEFAULT_PERIODS
    drop = job.overrides.drop or 0
    limits.HORIZON.check(periods + drop, f"a path of {periods + drop:,} periods")
    of_file = session.options(SolveOptions, implied("stoch_simul"))
    is_bounded = keeps_to_bounds(runner)
    starts_from_values = stop and role_of(stop) is Role.EXTENDED_PATH and session.state.history is None
    with session.at_command():
        before = session.steady.values()

    def measured(candidate: Candidate) -> Accuracy:
        session.steady.keep_parameters(before)  # Each candidate runs `steady_state_model` on the same values.
        # The equations are in levels.
        options = replace(of_file, order=candidate.order, pruning=candidate.pruning, loglinear=False)
        method = or_raise(method_for(session, candidate.method, options, keeps_to_bounds=is_bounded))
        solution = method.solution
        if starts_from_values and method.is_extended:
            solution = solution.with_history(history_from_values(session, solution))
        steady = solution.steady
        return measure(
            steady.equations(),
            method.simulator(),
            solution.levels,
            periods=periods,
            drop=drop,
            seed=method.seed,
            bounds=path_bounds(steady.compiled.system, steady.calibration) if is_bounded else [],
            start=solution.start(),
        )

    compared: dict[str, Accuracy | None] = {}
    for candidate in chosen:
        try:
            with session.at_command():
                compared[str(candidate)] = measured(candidate)
        except (PathError, LimitError) as failure:
            if len(chosen) == 1:
                raise
            session.warn(warning("left-out", f"{candidate} is left out: {failure.diagnostics[0].cause}"))
            compared[str(candidate)] = None
    if not session.covariance().any():
        warn_of_no_shocks(session.warn)
    return compared
