"""Carries out one command that a Python caller names, whether or not the file has it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dsgec.arguments import check_choice
from dsgec.commands.failed import FailedResult
from dsgec.commands.result import carry_out
from dsgec.diagnostics import did_you_mean, error, warning
from dsgec.interpreter.job import Job
from dsgec.interpreter.session import implied
from dsgec.interpreter.usage import Option
from dsgec.runner import plans
from dsgec.runner.runner import Runner, Step
from dsgec.syntax import tree
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.options import EXAMPLES, convert


def one_command(job: Job, keyword: str, variables: Sequence[str], options: Mapping[str, Any]) -> Step:
    """Carries out the file up to its first such command, or to its end, and then that command.

    `variables` and `options` take the place of the file's own, where it has them.
    """
    check_choice("command", keyword, tuple(name for name, row in KEYWORDS.items() if row.module))
    options = {name: value for name, value in options.items() if value is not None}
    asked = implied(keyword, **{name: _option(keyword, name, value) for name, value in options.items()})
    names = _names(job, keyword, [variables] if isinstance(variables, str) else variables or ())
    runner = Runner(job)
    session = runner.session
    own = runner.advance(plans.WHOLE_FILE._replace(keeps=frozenset(), stops_at_keyword=keyword)) or asked
    command = own._replace(options={**own.options, **asked.options}, names=names or own.names)
    session.take_in(asked)
    result = runner.carry_out(command, lambda: carry_out(session, command))
    if isinstance(result, FailedResult):
        raise result.failure
    if result is None:
        cause = f"`{keyword}` only prepares other commands, and gives no result"
        raise error("bad-argument", cause, hint="put it in the file, and ask for the command that uses it")
    result.save()
    for name in options:
        spec = KEYWORDS[keyword].options[name]
        if reason := session.usage.idle_reason(Option(spec.fields[0]) if spec.carries else Option(name, 0)):
            session.warn(warning("ignored-option", f"`{name}` has no effect: {reason}", hint="leave it out"))
    return runner.steps[-1]


def _option(keyword: str, name: str, value: Any) -> Any:
    """Checks a Python value as the parser checks the text of an option."""
    specs = KEYWORDS[keyword].options
    if name not in specs:
        raise error("bad-argument", f"`{keyword}` has no option `{name}`", hint=did_you_mean(name, specs))
    kind = specs[name].kind
    is_bare = value is True and kind == "band"
    try:
        return convert(kind, None if is_bare else " ".join(map(str, np.ravel(value).tolist())))
    except ValueError:
        wanted = "True or False" if kind == "flag" else EXAMPLES.get(kind, "a plain value")
        raise error("bad-argument", f"`{name}` takes {wanted}, not {value!r}") from None


def _names(job: Job, keyword: str, variables: Sequence[str]) -> tuple[tree.Name, ...]:
    kinds = KEYWORDS[keyword].lists
    allowed = [name for name in job.model.index if job.model.kind(name) in kinds]
    for name in variables:
        if name not in allowed:
            hint = did_you_mean(str(name), allowed)
            raise error("bad-argument", f"`{keyword}` cannot list `{name}`", hint=hint)
    return tuple(tree.Name(0, name) for name in variables)
