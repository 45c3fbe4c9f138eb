"""The path of `dsgec simulate`, for each caller that wants one."""

from typing import Any

import numpy as np

from dsgec.api.unused import warn_of_unused
from dsgec.diagnostics import error
from dsgec.execution import jobs
from dsgec.execution.outcomes import PathOutcome
from dsgec.execution.session import Session


def simulated(session: Session, shocks: jobs.Shocks | None, report: jobs.Report | None = None) -> PathOutcome:
    request = session.request  # Given shocks change its length.
    outcome = jobs.simulate(session, shocks, report)

    warn_of_unused(request, [outcome], session.warn)
    if outcome.method == "perfect-foresight" and session.state.options["loglinear"]:
        with session.at_command():
            return _in_logs(outcome)
    return outcome


def _in_logs(outcome: PathOutcome) -> PathOutcome:
    """A deterministic path is solved in levels, and must compare with the other methods' logs."""
    ends = {field: getattr(outcome, field) or {} for field in ("steady_state", "initial", "terminal")}
    for name, path in outcome.paths.items():
        if not np.min([path.min(), *(end[name] for end in ends.values() if end)]) > 0:
            cause = f"`loglinear` needs a positive path, which `{name}` does not have"
            raise error("log-of-nonpositive", cause, hint="drop `loglinear`")
    logs: dict[str, Any] = {
        field: end | {name: float(np.log(end[name])) for name in outcome.paths}
        for field, end in ends.items()
        if end
    }
    paths = {name: np.log(path) for name, path in outcome.paths.items()}
    return outcome._replace(paths=paths, details={**outcome.details, "loglinear": True}, **logs)
