"""Gathers the equations of all `model` blocks, after `model_remove` and `model_replace`."""

from collections.abc import Iterable
from typing import NamedTuple

from lark import UnexpectedInput

from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.symbols import Symbols, change_type, misuse
from dsgec.diagnostics import Error, Location, did_you_mean, error
from dsgec.syntax import tree
from dsgec.syntax.builder import build
from dsgec.syntax.scanner import Chunk

ModelItem = tree.Equation | tree.Assignment


class Complement(NamedTuple):
    """The bounds of a complementarity condition."""

    at: int
    variable: str
    lower: tree.Expression | None
    upper: tree.Expression | None


def gather(
    statements: Iterable[tree.Statement | tree.Native], symbols: Symbols, collector: ErrorCollector
) -> list[ModelItem]:
    """Collects the equations and locals that remain after the model's edits, in order.

    Names that removals leave unused are changed in `symbols`.
    """
    items: list[ModelItem] = []
    has_removed = False
    for statement in statements:
        if not isinstance(statement, tree.Block | tree.Command):
            continue
        with collector.collecting():
            if statement.keyword in ("model_remove", "model_replace"):
                dropped = _tagged(items, statement.options, collector)
                items = [item for item in items if not any(item is other for other in dropped)]
                if statement.keyword == "model_remove":
                    _release(dropped, items, symbols, collector)
                    has_removed = True
            elif isinstance(statement, tree.Command) and statement.keyword == "change_type" and has_removed:
                change_type(symbols, statement, collector)
            elif isinstance(statement, tree.Command) and statement.keyword == "var_remove":
                _remove_names(statement.names, items, symbols, collector)
        if isinstance(statement, tree.Block) and statement.keyword in ("model", "model_replace"):
            items += [item for item in statement.items if isinstance(item, ModelItem)]
    return items


def tags_of(equation: tree.Equation) -> dict[str, str]:
    return {tag.name.lower(): tag.value for tag in equation.tags}


def complement(equation: tree.Equation, symbols: Symbols, collector: ErrorCollector) -> Complement | None:
    condition = equation.complement
    for tag in equation.tags:
        if tag.name.lower() == "mcp":
            try:
                condition = build(Chunk(tag.at, tag.value), "expression")
            except UnexpectedInput:
                condition = tree.Number(tag.at, 0)
    if condition is None:
        return None
    if isinstance(condition, tree.Chain) and {sign[0] for sign in condition.operators} in ({"<"}, {">"}):
        rising = condition.operands if condition.operators[0][0] == "<" else condition.operands[::-1]
        padded = (None, *rising, None)
        # In `r > floor`, where both are variables, the one written first is the one that is bounded.
        for index, middle in sorted(enumerate(rising), key=lambda pair: pair[1] is not condition.operands[0]):
            is_variable = (
                isinstance(middle, tree.Name) and getattr(symbols.get(middle.name), "kind", "") == "var"
            )
            fits = len(rising) == 2 or (len(rising), index) == (3, 1)
            if is_variable and fits and isinstance(middle, tree.Name):
                return Complement(condition.at, middle.name, padded[index], padded[index + 2])
    cause = "a complementarity condition must bound one endogenous variable"
    raise error(
        "complementarity", cause, collector.locate(condition.at), hint="write `r > 0` or `0 < r < rmax`"
    )


def _tagged(items: list[ModelItem], wanted: tree.Options, collector: ErrorCollector) -> list[tree.Equation]:
    """Finds the equations that have all the tags of any one selector."""
    equations = [item for item in items if isinstance(item, tree.Equation)]
    tagged = []
    for at, _, tags in wanted.values():
        matches = [equation for equation in equations if tags.items() <= tags_of(equation).items()]
        if not matches:
            matches = [
                equation for equation in equations if tags.items() <= _tags_with_name(equation).items()
            ]
        if not matches:
            raise _no_such_equation(tags, equations, collector.locate(at))
        tagged += matches
    return tagged


def _no_such_equation(wanted: dict[str, str], equations: list[tree.Equation], at: Location) -> Error:
    for key, value in wanted.items():
        values = [_tags_with_name(equation).get(key) for equation in equations]
        if value not in values:
            hint = did_you_mean(value, filter(None, values), "check the equations' tags")
            return error("unknown-tag", f"no equation has the tag {key}='{value}'", at, hint=hint)
    hint = "tags in brackets must all be on one equation; without the brackets, any one is enough"
    return error("unknown-tag", "no equation has all of these tags", at, hint=hint)


def _tags_with_name(equation: tree.Equation) -> dict[str, str]:
    """Gives an equation's tags. Without a `name` tag, it goes by the variable on its left side."""
    return {"name": equation.left.name if isinstance(equation.left, tree.Name) else "", **tags_of(equation)}


def _used_names(items: list[ModelItem]) -> set[str]:
    sides = ((item.left, item.right) if isinstance(item, tree.Equation) else (item.value,) for item in items)
    return {node.name for pair in sides for side in pair if side for node in tree.names_in(side)}


def _release(
    dropped: list[tree.Equation], items: list[ModelItem], symbols: Symbols, collector: ErrorCollector
) -> None:
    used = _used_names(items)
    released = set()
    for equation in dropped:
        on_left = {
            n.name for n in tree.names_in(equation.left) if getattr(symbols.get(n.name), "kind", "") == "var"
        }
        name = tags_of(equation).get("endogenous") or (on_left.pop() if len(on_left) == 1 else "")
        if not name:
            cause = "`model_remove` cannot tell which variable this equation determines"
            raise error("unknown-tag", cause, collector.locate(equation.at), hint="tag it `[endogenous='x']`")
        if name not in symbols or symbols[name].kind not in ("var", "varexo", "removed"):
            raise misuse(symbols, name, collector.locate(equation.at), ("var",), "the tag `endogenous`")
        released.add(name)
    for name in released:
        symbols[name] = symbols[name]._replace(kind="varexo" if name in used else "removed", is_removed=True)


def _remove_names(
    names: Iterable[tree.Name], items: list[ModelItem], symbols: Symbols, collector: ErrorCollector
) -> None:
    used = _used_names(items)
    for at, name in names:
        place = collector.locate(at, len(name))
        if name not in symbols:
            raise misuse(symbols, name, place, ("var", "varexo", "parameters"), "`var_remove`")
        if name in used:
            raise error(
                "wrong-kind", f"`{name}` is still used in the model", place, hint="remove its uses first"
            )
        symbols[name] = symbols[name]._replace(kind="removed", is_removed=True)
