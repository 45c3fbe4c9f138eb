"""Why a parameter has no value."""

import re
from collections.abc import Mapping

from dsgec.diagnostics import Error, Fix, Location, closest, error, listing
from dsgec.interpreter.program import Program
from dsgec.syntax import tree

_FIRST_WORD = re.compile(r"([^\W\d]\w*)\s*(=(?!=))?")


def no_value(
    program: Program, name: str, assigned: Mapping[str, Location], used_at: Location | None
) -> Error:
    """Makes the error for a parameter that nothing has set.

    Parameters that one line of MATLAB leaves unset get the same error, so that it is shown once.

    Parameters that one line of MATLAB leaves unset get the same error, so that it is shown once.

    Args:
        program: The model file.
        name: The parameter.
        assigned: Where MATLAB code set each of its variables.
        used_at: Where the value is needed, or None to point at the declaration.
    """
    model = program.model
    at = used_at or program.source.locate(model.symbols[name].at, len(name))
    cause = f"the parameter `{name}` has no value" + (" yet" if used_at else "")
    for statement in program.statements:
        if isinstance(statement, tree.Assignment) and statement.name == name:
            hint = f"it is assigned on line {program.source.locate(statement.at).line}: move that line up"
            return error("no-value", cause, at, hint=hint)
    slip = closest(name, (other for other in assigned if other not in model.symbols))
    if name in assigned:
        return _set_by_matlab(program, name, assigned)
    if slip:
        return _misspelt(slip, name, assigned)
    for statement in program.statements:
        start = _FIRST_WORD.match(statement.text) if isinstance(statement, tree.Native) else None
        if start and start[1] == name and not start[2]:
            return _not_an_assignment(name, program.source.locate(statement.at, len(name)))
    return error("no-value", cause, at, hint=f"assign it, as in `{name} = 0.5;`")


def _misspelt(slip: str, name: str, assigned: Mapping[str, Location]) -> Error:
    line = assigned[slip]
    column = line.text.find(slip, line.column - 1) + 1
    typo = Location(line.file, line.line, column, len(slip), line.text)
    hint = f"this line sets `{slip}`, which is not declared: did you mean `{name}`?"
    return error("no-value", f"the parameter `{name}` has no value", typo, hint=hint, fix=Fix(typo, name))


def _not_an_assignment(name: str, at: Location) -> Error:
    hint = f"this does not assign it: write `{name} = ...;`"
    return error("no-value", f"the parameter `{name}` has no value", at, hint=hint)


def _set_by_matlab(program: Program, name: str, assigned: Mapping[str, Location]) -> Error:
    """Makes the error for a parameter whose assignment sets only a MATLAB variable.

    A line is MATLAB from the first statement that assigns no declared name, so that one is to blame.
    """
    model = program.model
    line = (assigned[name].file, assigned[name].line)
    given = {statement.name for statement in program.statements if isinstance(statement, tree.Assignment)}
    on_line = [other for other, at in assigned.items() if (at.file, at.line) == line]
    lacking = [other for other in model.parameters if other not in given and other not in assigned]
    for other in on_line:
        meant = None if other in model.symbols else closest(other, lacking)
        if meant:
            return _misspelt(other, meant, assigned)

    at = assigned[on_line[0]]
    hint = f"line {at.line} sets only a MATLAB variable of that name: "
    hint += "assign it on a line of its own, after `parameters`"
    for statement in program.statements:
        start = _FIRST_WORD.match(statement.text) if isinstance(statement, tree.Native) else None
        if not start:
            continue
        place = program.source.locate(statement.at, len(start[1]))
        if (place.file, place.line) != line:
            continue
        if start[1] in lacking and not start[2]:
            return _not_an_assignment(start[1], place)
        if start[2] and start[1] not in model.symbols:
            at = place
            hint = f"`{start[1]}` is not declared, so the rest of its line sets only MATLAB variables: "
            hint += "start a new line after it"
    unset = [f"`{other}`" for other in on_line if other in model.parameters and other not in given]
    if len(unset) == 1:
        return error("no-value", f"the parameter {unset[0]} has no value", at, hint=hint)
    return error("no-value", f"the parameters {listing(unset)} have no value", at, hint=hint)
