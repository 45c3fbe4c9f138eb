"""What in a file would make an estimation differ from what its author expects."""

import re
from collections.abc import Collection, Iterator, Sequence

from dsgec.diagnostics import Diagnostic, error, listing, warning
from dsgec.interpreter.estimation.sample import formula_parameters
from dsgec.interpreter.session import Session
from dsgec.model.estimation.quantities import Part, Quantity
from dsgec.syntax import tree

_MATLAB_ASSIGNMENT = re.compile(
    r"""(?:^|[;,\n])\s*(?:(\w+)\s*=(?!=)|set_param_value\s*\(\s*['"](\w+)['"])([^;\n]*)"""
)
_EDITS_ESTIMATED = re.compile(r"(?:^|[;,\n])\s*(estim_params_)\b[^=;\n]*=(?!=)")
_DOTTED_PRIOR = re.compile(
    r"(?:^|[;\n])\s*(?:\w+|(?:std|corr)\s*\([^()]*\))(\.(?:prior|options|subsamples))\s*\(\s*\w+\s*=(?!=)"
)
_WORD = re.compile(r"[^\W\d]\w*")


def refuse_restrictions(session: Session, command: tree.Command) -> None:
    """Refuses all that would change the posterior, and that dsgec does not follow."""
    program = session.program
    origin = program.origin
    if origin.path:
        path = origin.path.with_name(f"{origin.path.stem}_prior_restrictions.m")
        if origin.files.exists(path):
            cause = f"{path.name} would change the prior, and dsgec does not run it"
            hint = "write its restrictions as bounds in `estimated_params`, and move the file away"
            raise error("unsupported", cause, hint=hint)
    for statement in program.above(command):
        if isinstance(statement, tree.Native):
            if match := _EDITS_ESTIMATED.search(statement.text):
                at = program.source.locate(statement.at + match.start(1), len(match[1]))
                hint = "say it in `estimated_params`, `estimated_params_init` or `estimated_params_bounds`"
                raise error("unsupported", "dsgec does not follow changes to `estim_params_`", at, hint=hint)
            if match := _DOTTED_PRIOR.search(statement.text):
                at = program.source.locate(statement.at + match.start(1), len(match[1]))
                hint = "write a line of `estimated_params` instead"
                raise error("unsupported", f"`{match[1]}(...)` is not supported", at, hint=hint)
        elif (keyword := getattr(statement, "keyword", "")) in ("irf_calibration", "moment_calibration"):
            cause = f"`{keyword}` restricts the prior of this estimation, which is not supported"
            at = program.source.locate(statement.at, len(keyword))
            raise error("unsupported", cause, at, hint="remove the block, or use Dynare here")


def refuse_estimates_in_shocks(
    session: Session, command: tree.Command, quantities: Sequence[Quantity]
) -> None:
    """Refuses a variance that is written in terms of an estimated parameter, as it would not follow it."""
    estimated = _parameters(quantities)
    blocks = (each for each in session.program.above(command) if isinstance(each, tree.Block))
    for item in (item for block in blocks for item in block.items if isinstance(item, tree.Covariance)):
        for node in tree.names_in(item.value):
            if node.name in estimated:
                shock = item.names[0].name
                cause = f"`{node.name}` is estimated, and a `shocks` block does not follow an estimate"
                hint = (
                    f"estimate `stderr {shock}`, or give `{shock}` a variance of 1 and scale it in the model"
                )
                raise error(
                    "wrong-kind", cause, session.program.source.locate(node.at, len(node.name)), hint=hint
                )


def idle_estimates(
    session: Session, command: tree.Command, quantities: Sequence[Quantity]
) -> Iterator[Diagnostic]:
    """Warns of values that do not follow the estimates, and of estimates that nothing follows."""
    model = session.model
    estimated = _parameters(quantities)
    read = model.closed_form_needs.union(formula_parameters(session))
    derived = _derived(session, command, estimated)
    stale = [name for name in derived if name in read and name not in model.closed_form_names]
    stale = [name for name in stale if name not in session.state.pinned]
    if stale:
        first, *others = stale
        offset, sources = derived[first]
        cause = f"`{first}` keeps its calibrated value, and does not follow the estimate of {_names(sources)}"
        hint = f"to let it follow, make it a local in `model`, as in `# {first} = ...;`, and undeclare it"
        notes = ["Dynare does the same"] + ([f"the same holds for {_names(others)}"] if others else [])
        at = session.program.source.locate(offset, len(first))
        yield warning("stale-assignment", cause, at, hint=hint, notes=notes)
    explained = {source for name in stale for source in derived[name][1]}
    for quantity in quantities:
        name = quantity.name
        if name in estimated and name in model.closed_form_names and name not in session.state.pinned:
            cause = f"`{name}` is estimated, but `steady_state_model` replaces its value"
            hint = "remove it from one of the two"
            yield warning("ignored-input", cause, quantity.at, hint=hint)
        elif name in estimated and name not in read and name not in explained:
            cause = f"`{name}` is estimated, but nothing in the model uses it, so the data say nothing of it"
            yield warning("ignored-input", cause, quantity.at, hint="remove this line")
        if name in session.state.pinned and not session.estimation.estimated.use_calibration:
            cause = f"the value given for `{name}` does not hold in the estimation, as `{name}` is estimated"
            yield warning("ignored-flag", cause, quantity.at, hint="to fix it, remove this line")


def _derived(
    session: Session, command: tree.Command, estimated: Collection[str]
) -> dict[str, tuple[int, list[str]]]:
    """Finds the names whose last assignment rests on estimated parameters: its offset, and those."""
    derived: dict[str, tuple[int, list[str]]] = {}
    for offset, target, words in _assignments(session.program.above(command)):
        sources = [word for word in words if word in estimated]
        sources += [source for word in words if word in derived for source in derived[word][1]]
        derived.pop(target, None)
        if sources and target not in estimated:
            derived[target] = offset, list(dict.fromkeys(sources))
    return {name: found for name, found in derived.items() if session.model.kind(name) == "parameters"}


def _assignments(statements: Sequence[tree.Statement | tree.Native]) -> Iterator[tuple[int, str, list[str]]]:
    """Yields the offset and the target of each assignment, with the names on its right side."""
    for statement in statements:
        if isinstance(statement, tree.Assignment):
            natives = (part.text for part in tree.walk(statement.value) if isinstance(part, tree.Native))
            words = [node.name for node in tree.names_in(statement.value)] + _WORD.findall(" ".join(natives))
            yield statement.at, statement.name, words
        elif isinstance(statement, tree.Native):
            for match in _MATLAB_ASSIGNMENT.finditer(statement.text):
                group = 1 if match[1] else 2
                yield statement.at + match.start(group), match[group], _WORD.findall(match[3])


def _parameters(quantities: Sequence[Quantity]) -> set[str]:
    return {quantity.name for quantity in quantities if quantity.part is Part.PARAMETERS}


def _names(names: Sequence[str]) -> str:
    return listing(f"`{name}`" for name in names)
