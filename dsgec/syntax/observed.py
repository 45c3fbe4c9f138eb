"""Checks that `shocks` gives an endogenous variable a variance only as a measurement error."""

from collections.abc import Collection, Iterator, Sequence

from dsgec.diagnostics import Diagnostic, listing
from dsgec.syntax import tree
from dsgec.syntax.source import Source

Statements = Sequence[tree.Statement | tree.Native]

_MOST_ERRORS = 20  # Each hint searches the whole model.


def observed_names(statements: Statements) -> tuple[str, ...]:
    """Lists the names in `varobs`.

    Args:
        statements: The file's statements.

    Returns:
        Each name once, in the order of the file.
    """
    names: list[str] = []
    for statement in statements:
        if isinstance(statement, tree.Broken):
            names += statement.words
        elif isinstance(statement, tree.Command) and statement.keyword == "varobs":
            names += [name for _, name in statement.names]
        elif isinstance(statement, tree.Command) and statement.keyword == "estimation" and names:
            break  # Nothing below an estimation may change it.
    return tuple(dict.fromkeys(names))


def break_unobserved(statements: Statements, source: Source) -> Iterator[tree.Statement | tree.Native]:
    """Yields the statements, with a `Broken` for each `shocks` block that names an unobserved variable."""
    kinds = _kinds(statements)
    for statement in statements:
        errors = unobserved_errors(statement, statements, kinds, source)
        yield tree.Broken(statement.at, "shocks", errors) if errors else statement


def unobserved_errors(
    block: tree.Statement | tree.Native, statements: Statements, kinds: dict[str, str], source: Source
) -> tuple[Diagnostic, ...]:
    """Makes an error for each variable that has a variance or covariance here, and is not in `varobs`.

    Args:
        block: Any statement. Only a `shocks` block can give errors.
        statements: All of the file's statements.
        kinds: The keyword that declares each name.
        source: The file's text.

    Returns:
        The errors, each at the variable's name.
    """
    if not isinstance(block, tree.Block) or block.keyword != "shocks":
        return ()
    names = [name for item in block.items if isinstance(item, tree.Covariance) for name in item.names]
    variables = [node for node in names if kinds.get(node.name) == "var"]
    observed = observed_names(statements) if variables else ()
    errors: list[Diagnostic] = []
    for at, name in variables:
        if name not in observed and len(errors) < _MOST_ERRORS:
            cause = f"`{name}` is an endogenous variable, but `shocks` needs a shock"
            hint = _hint(name, statements, [shock for shock, kind in kinds.items() if kind == "varexo"])
            errors.append(Diagnostic("error", "wrong-kind", cause, source.locate(at, len(name)), hint))
    return tuple(errors)


def _commands(statements: Statements, keyword: str) -> list[tree.Command]:
    return [each for each in statements if isinstance(each, tree.Command) and each.keyword == keyword]


def _kinds(statements: Statements) -> dict[str, str]:
    """Gives the kind of each name, or nothing if the text alone does not settle the kinds."""
    has_mistake = any(
        isinstance(each, tree.Broken) and each.keyword in ("varobs", "change_type", "model_remove")
        for each in statements
    )
    if has_mistake or _commands(statements, "model_remove"):
        return {}
    kinds: dict[str, str] = {}
    for statement in statements:
        if isinstance(statement, tree.Declaration):
            for declared in statement.names:
                is_clash = kinds.get(declared.name, statement.keyword) != statement.keyword
                kinds[declared.name] = "" if is_clash else statement.keyword
    for command in _commands(statements, "change_type"):
        for _, name in command.names:
            kinds[name] = next(iter(command.options), "")
    return kinds


def _hint(variable: str, statements: Statements, shocks: Collection[str]) -> str:
    """Names the shocks in the variable's own equation, as one of them is likely to be meant."""
    drivers = []
    for equation in _equations(statements):
        if equation.right and variable in (node.name for node in tree.names_in(equation.left)):
            drivers += [f"`{node.name}`" for node in tree.names_in(equation.right) if node.name in shocks]
    advice = "name a shock from `varexo`"
    if drivers:
        advice = f"did you mean its shock, {listing(dict.fromkeys(drivers), joint='or')}? Write that here"
    return f"{advice}; for a measurement error, list `{variable}` in `varobs`"


def _equations(statements: Statements) -> Iterator[tree.Equation]:
    for statement in statements:
        if isinstance(statement, tree.Block):
            yield from (item for item in statement.items if isinstance(item, tree.Equation))
