"""Warns of what the caller asked for and no result used."""

from collections.abc import Iterator, Sequence

from dsgec.diagnostics import Warn, count, warning
from dsgec.execution.outcomes import CheckOutcome, Outcome, PathOutcome, StochasticOutcome
from dsgec.execution.request import Request


def warn_of_unused(request: Request, found: Sequence[Outcome], warn: Warn) -> None:
    solutions = [each for each in found if isinstance(each, StochasticOutcome)]
    paths = [each for each in found if isinstance(each, PathOutcome)]
    has_roots = any(isinstance(each, CheckOutcome) for each in found)
    for flag, is_unused, reason in (
        *_of_sampling(request, solutions, paths),
        *_of_solving(request, solutions, paths, has_roots),
        *_of_responses(request, solutions),
    ):
        if is_unused:
            warn_of_flag(flag, reason, warn)


def warn_of_flag(flag: str, reason: str, warn: Warn) -> None:
    warn(warning("ignored-flag", f"`--{flag}` has no effect: {reason}", hint="leave it out"))


Finding = tuple[str, object, str]  # A flag, whether it was given in vain, and why.


def _of_sampling(
    request: Request, solutions: list[StochasticOutcome], paths: list[PathOutcome]
) -> Iterator[Finding]:
    is_drawn = any("seed" in path.details for path in paths) or any(
        each.solved.options["periods"] or _has_generalised_responses(request, each) for each in solutions
    )
    yield "seed", request.seed is not None and not is_drawn, "nothing is drawn at random"
    yield "drop", request.drop and not is_drawn, "only a random path has periods to drop"
    for path in paths:
        length = len(next(iter(path.paths.values())))
        is_overruled = request.periods not in (None, length - path.added_periods)
        yield "periods", is_overruled, f"the shocks set {count(length, 'period')}"
    is_replicated = any(each.monte_carlo for each in solutions) or any(path.monte_carlo for path in paths)
    for flag, is_given in (("jobs", request.jobs > 1), ("scheduler", request.scheduler is not None)):
        yield flag, is_given and not is_replicated, "there are no replications to share out"


def _of_solving(
    request: Request, solutions: list[StochasticOutcome], paths: list[PathOutcome], has_roots: bool
) -> Iterator[Finding]:
    if not solutions and all(path.method == "perfect-foresight" for path in paths):
        reason = "no result comes from perturbation"
        yield "order", request.order, reason
        yield "solver", request.solver != "qz" and not has_roots, reason
        yield "sunspot", request.sunspots, reason
    is_pruned = any(each.solved.pruning for each in solutions) or any(p.details.get("pruning") for p in paths)
    yield "pruning", request.pruning and not is_pruned, "only perturbation above order 1 is pruned"


def _of_responses(request: Request, solutions: list[StochasticOutcome]) -> Iterator[Finding]:
    has_origin = request.irf_from != "ergodic"
    if not any(each.solved.options["irf"] for each in solutions):
        yield "irf-size", request.irf_size != 1, "no impulse responses are asked for"
        yield "irf-from", has_origin, "no impulse responses are asked for"
    elif not any(_has_generalised_responses(request, each) for each in solutions):
        yield "irf-from", has_origin, "first-order responses are the same from every state"


def _has_generalised_responses(request: Request, outcome: StochasticOutcome) -> bool:
    is_nonlinear = outcome.solved.policy.order > 1 or request.method not in (None, "perturbation")
    return is_nonlinear and bool(outcome.solved.options["irf"])
