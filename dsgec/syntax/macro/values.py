"""The values of the macro language: booleans, reals, strings, tuples and arrays."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeGuard

from dsgec.diagnostics import Error, error
from dsgec.syntax.macro.budget import COPIED_ELEMENT, OPERATION, Budget

Kind = Literal["array", "tuple"]
_CHARACTERS_PER_ELEMENT = 20


@dataclass(frozen=True, slots=True, eq=False)
class Group:
    """An array or a tuple. Groups share parts, so `weight` tells how big one is when written out."""

    kind: Kind
    items: tuple["Value", ...]
    keys: tuple[Hashable, ...]
    weight: int
    depth: int


Value = bool | float | str | Group


def group(kind: Kind, values: Iterable[Value], budget: Budget) -> Group:
    items = tuple(values)
    depth = 1 + max((item.depth for item in items if isinstance(item, Group)), default=0)
    made = Group(kind, items, tuple(map(key, items)), 1 + sum(map(weight, items)), depth)
    budget.check_depth(depth, f"the depth of this {kind}")
    budget.spend(1 + OPERATION * len(items) + COPIED_ELEMENT * made.weight, f"this {kind}")
    return made


def key(value: Value) -> Hashable:
    """Makes a key by which to compare values. Python's own equality will not do, as `true` is not `1`."""
    if isinstance(value, Group):
        return value.kind, value.keys
    return ("boolean", value) if isinstance(value, bool) else value


def weight(value: Value) -> int:
    if isinstance(value, Group):
        return value.weight
    return 1 + len(value) // _CHARACTERS_PER_ELEMENT if isinstance(value, str) else 1


def is_array(value: Value) -> TypeGuard[Group]:
    return isinstance(value, Group) and value.kind == "array"


def type_name(value: Value) -> str:
    if isinstance(value, Group):
        return value.kind
    if isinstance(value, bool):
        return "boolean"
    return "string" if isinstance(value, str) else "real"


def described(value: Value) -> str:
    return "an array" if is_array(value) else f"a {type_name(value)}"


def show(value: Value, budget: Budget) -> str:
    """Writes a value as `@{...}` does. Reals get 15 digits, as in Dynare."""
    if isinstance(value, Group):
        budget.spend(2 * OPERATION * value.weight, f"writing out this {value.kind}")
    return _written(value)


def _written(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, bool):
        return "true" if value else "false"
    inside = ", ".join([_written(item) for item in value.items])
    return f"[{inside}]" if value.kind == "array" else f"({inside})"


def truth(value: Value) -> bool:
    if isinstance(value, bool | float):
        return bool(value)
    raise wrong_type(
        f"a condition must be a boolean or a real, not {described(value)}",
        "compare it with something, using `==` or `!=`",
    )


def wrong_type(cause: str, hint: str = "") -> Error:
    return error("macro-type", cause, hint=hint)
