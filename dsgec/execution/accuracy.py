"""Equation errors of several methods along the same shocks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dsgec import limits
from dsgec.diagnostics import Error, error, warning
from dsgec.execution import commands, jobs
from dsgec.execution.program import SOLVERS
from dsgec.execution.request import METHODS, check_choice
from dsgec.execution.session import Session
from dsgec.execution.simulation import warn_of_no_shocks
from dsgec.results.accuracy import Accuracy, measure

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
    """Each method at each order. What is not chosen spans the usual choices."""
    found = []
    for method in methods or [name for name in METHODS if name != "perfect-foresight"]:
        check_choice("method", method, METHODS)
        if method == "perfect-foresight":
            cause = "a perfect-foresight path has no expectations to be wrong about"
            raise error("bad-argument", cause, hint="its random counterpart is `extended-path`")
        if method == "perturbation":
            found += [Candidate(method, order, bool(pruning) and order > 1) for order in orders or (1, 2, 3)]
            found += [Candidate(method, 3, True)] * (pruning is None and not orders)
        elif method == "extended-path":
            found.append(Candidate(method))
        else:
            found += [Candidate(method, order) for order in orders or (3,) if order > 1]
    if not found:
        raise error(
            "bad-argument", "extended perturbation starts at order 2", hint="give `--order 2` or more"
        )
    return list(dict.fromkeys(found))


def compare(session: Session, chosen: Sequence[Candidate]) -> dict[str, Accuracy | None]:
    """None stands for a method whose path could not be found, or that is past a limit."""
    command, request = jobs.advance(session, SOLVERS, paths=False), session.request
    length = (request.periods or DEFAULT_PERIODS) + (request.drop or 0)
    limits.HORIZON.check(length, f"a path of {length:,} periods")
    session.state.options["loglinear"] = False  # The equations are in levels.
    found: dict[str, Accuracy | None] = {}
    for candidate in chosen:
        session.request = replace(request, order=candidate.order, pruning=candidate.pruning)
        try:
            with session.at_command(), session.keeping_parameters():
                method = commands.method_for(session, command, candidate.method)
                solved = method.solved
                found[str(candidate)] = measure(
                    solved.resting.equations(),
                    method.simulator(),
                    solved.levels,
                    periods=request.periods or DEFAULT_PERIODS,
                    drop=request.drop or 0,
                    seed=solved.seed,
                    bounds=commands.bounds_for(session, command),
                    start=solved.start(),
                )
        except Error as failure:
            if failure.exit_status not in (6, 7) or len(chosen) == 1:
                raise
            session.warn(warning("left-out", f"{candidate} is left out: {failure.diagnostics[0].cause}"))
            found[str(candidate)] = None
    session.request = request
    if not session.state.checked_covariance().any():
        warn_of_no_shocks(session.warn)
    return found
