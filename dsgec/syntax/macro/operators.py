"""The operators of the macro language. Reals follow IEEE arithmetic, so 1/0 is infinite."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

from dsgec.diagnostics import count, error
from dsgec.syntax.macro.budget import CHARACTER, COPIED_ELEMENT, OPERATION, Budget
from dsgec.syntax.macro.values import (
    Group,
    Kind,
    Value,
    described,
    group,
    is_array,
    key,
    show,
    truth,
    type_name,
    weight,
    wrong_type,
)

_REAL_TEXT = re.compile(r"\s*+[-+]?(([0-9]++\.?[0-9]*+|\.[0-9]++)(e[-+]?[0-9]++)?|inf|nan)", re.I | re.A)


def divide(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        if base < 0 and not exponent.is_integer():
            return math.nan
        return math.copysign(math.inf, base if exponent % 2 == 1 else 1)


_ORDERINGS: dict[str, Callable[[Any, Any], Value]] = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_ON_STRINGS = _ORDERINGS | {"+": operator.add}
_ON_REALS = _ON_STRINGS | {"-": operator.sub, "*": operator.mul, "/": divide, "^": _power}


def binary(symbol: str, left: Value, right: Value, budget: Budget) -> Value:
    if isinstance(left, float) and isinstance(right, float) and symbol in _ON_REALS:
        return _ON_REALS[symbol](left, right)
    if symbol in ("==", "!="):
        budget.spend(COPIED_ELEMENT * min(weight(left), weight(right)))
        return (key(left) == key(right)) == (symbol == "==")
    if isinstance(left, str) and isinstance(right, str) and symbol in _ON_STRINGS:
        budget.check_size(len(left) + len(right), "this string")
        budget.spend(CHARACTER * (len(left) + len(right)), "this string")
        return _ON_STRINGS[symbol](left, right)
    if is_array(left) and is_array(right) and symbol in "+-*|&":
        return _on_arrays(symbol, left, right, budget)
    if is_array(left) and isinstance(right, float) and symbol == "^":
        return _cartesian_power(left, right, budget)
    hint = _operand_hint(symbol, {type_name(left), type_name(right)})
    raise wrong_type(f"`{symbol}` does not apply to {described(left)} and {described(right)}", hint)


def _operand_hint(symbol: str, types: set[str]) -> str:
    if symbol in "|&" and "array" not in types:
        return f"for a logical operator, write `{symbol * 2}`"
    if "array" in types:
        return "to make an array of one element, put it in brackets: `[x]`"
    return "convert one side with a cast, as in `(string) 1` or `(real) true`"


def _on_arrays(symbol: str, left: Group, right: Group, budget: Budget) -> Group:
    budget.spend(COPIED_ELEMENT * (left.weight + right.weight), "this array")
    if symbol == "+":
        size = left.weight + right.weight - 1
        depth = max(left.depth, right.depth)
        return Group("array", left.items + right.items, left.keys + right.keys, size, depth)
    if symbol == "*":
        return _cartesian_product(left, right, budget)
    budget.spend(COPIED_ELEMENT * 2 * (left.weight + right.weight))
    if symbol == "-":
        removed = set(right.keys)
        return group("array", (item for item, k in zip(left.items, left.keys) if k not in removed), budget)
    present = set(left.keys)
    if symbol == "&":
        return group("array", (item for item, k in zip(right.items, right.keys) if k in present), budget)
    added = {k: item for item, k in zip(right.items, right.keys) if k not in present}
    return group("array", (*left.items, *added.values()), budget)


def _cartesian_product(left: Group, right: Group, budget: Budget) -> Group:
    budget.spend(len(left.items) * len(right.items), "this Cartesian product")
    budget.spend(OPERATION * (len(left.items) + len(right.items)))
    lefts, rights = (
        [item.items if isinstance(item, Group) and item.kind == "tuple" else (item,) for item in side.items]
        for side in (left, right)
    )
    return group("array", (group("tuple", a + b, budget) for a in lefts for b in rights), budget)


def _cartesian_power(base: Group, exponent: float, budget: Budget) -> Group:
    if not (exponent >= 1 and exponent.is_integer()):
        raise error("macro-value", f"the power of an array must be a whole number from 1, not {exponent:g}")
    budget.spend(exponent, "this Cartesian power")
    product = base
    for _ in range(int(exponent) - 1):
        product = _cartesian_product(product, base, budget)
    return product


def contains(whole: Value, part: Value, budget: Budget) -> bool:
    if not isinstance(whole, Group):
        raise wrong_type(f"`in` needs an array or a tuple on its right, not {described(whole)}")
    budget.spend(COPIED_ELEMENT * whole.weight)
    return key(part) in whole.keys


def span(bounds: Sequence[Value], budget: Budget) -> Group:
    """Makes the array `first:last` or `first:step:last`.

    As in Dynare, steps are added one by one with no tolerance.
    """
    reals = [bound for bound in bounds if isinstance(bound, float)]
    if len(reals) < len(bounds):
        stray = next(bound for bound in bounds if not isinstance(bound, float))
        raise wrong_type(f"a range is made of reals, not of {described(stray)}")
    current, step, last = reals if len(reals) == 3 else (reals[0], 1.0, reals[1])
    if any(map(math.isnan, reals)) or math.isinf(current) or math.isinf(step):
        raise error("macro-value", "a range needs finite numbers")
    budget.spend(max(0.0, (last - current) / step) if step else 0, "this range")
    items = []
    while (step > 0 and current <= last) or (step < 0 and current >= last):
        if current + step == current:
            raise error("macro-value", f"a step of {step:g} is lost in rounding at {current:g}")
        items.append(current)
        current += step
    return Group("array", tuple(items), tuple(items), 1 + len(items), 1)


def index(whole: Value, subscripts: Sequence[Value], budget: Budget) -> Value:
    """Picks elements of an array, or characters of a string.

    As in Dynare, one position gives the element itself, even if a range named it.
    """
    if not (isinstance(whole, str) or is_array(whole)):
        hint = "convert it first, with `(array)`" if isinstance(whole, Group) else ""
        raise wrong_type(f"only arrays and strings can be indexed, not {described(whole)}", hint)
    if not subscripts:
        return whole
    size = len(whole if isinstance(whole, str) else whole.items)
    budget.spend(OPERATION * sum(map(weight, subscripts)))
    places = [_place(p, size) for s in subscripts for p in (s.items if is_array(s) else (s,))]
    if isinstance(whole, str):
        return "".join(whole[place] for place in places)
    picked = [whole.items[place] for place in places]
    return picked[0] if len(picked) == 1 else group("array", picked, budget)


def _place(position: Value, size: int) -> int:
    if not isinstance(position, float):
        raise wrong_type(f"an index must be a whole number, not {described(position)}")
    if not position.is_integer():
        raise error("macro-value", f"an index must be a whole number, not {position:.15g}")
    if not 1 <= position <= size:
        cause = f"index {position:.15g} is out of range for {count(size, 'element')}"
        raise error("macro-value", cause, hint="indices count from 1")
    return int(position) - 1


def prefix(symbol: str, value: Value, budget: Budget) -> Value:
    """Applies a sign, `!`, or a cast, whose symbol is the type's name."""
    if symbol in "+-":
        if not isinstance(value, float):
            raise wrong_type(f"the sign `{symbol}` does not apply to {described(value)}")
        return value if symbol == "+" else -value
    if symbol == "!":
        return not truth(value)
    if symbol == "string":
        return show(value, budget)
    if symbol in ("array", "tuple"):
        kind: Kind = "array" if symbol == "array" else "tuple"
        return group(kind, value.items if isinstance(value, Group) else (value,), budget)
    budget.spend(OPERATION * weight(value))
    real = _as_real(value, symbol)
    return real if symbol == "real" else bool(real)


def _as_real(value: Value, target: str) -> float:
    while isinstance(value, Group):
        if len(value.items) != 1:
            size = count(len(value.items), "element")
            raise error("macro-value", f"cannot cast {described(value)} of {size} to `{target}`")
        value = value.items[0]
    if isinstance(value, str):
        if target == "bool" and value.lower() in ("true", "false"):
            return float(value.lower() == "true")
        if not _REAL_TEXT.fullmatch(value):
            raise error("macro-value", f'cannot cast the string "{value[:40]}" to `{target}`')
    return float(value)
