"""Evaluates macro expressions, and keeps the macro variables and functions."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from dsgec.diagnostics import Error, Warn, count, did_you_mean, error, warning
from dsgec.diagnostics.message import placed
from dsgec.syntax.macro import functions, operators
from dsgec.syntax.macro.budget import OPERATION, Budget
from dsgec.syntax.macro.tree import CONSTANTS, Node, Site
from dsgec.syntax.macro.values import Group, Value, described, group, is_array, truth, wrong_type

_BRACKETED_RANGE = re.compile(r"\[([^\[\]:]*:[^\[\]]*)\]")


class Function(NamedTuple):
    parameters: tuple[str, ...]
    body: Node
    site: Site


class _Scope(NamedTuple):
    site: Site
    variables: dict[str, Value]
    calls: int = 0


class MacroEvaluator:
    def __init__(self, given: Mapping[str, Value], budget: Budget, warn: Warn) -> None:
        self.variables = dict(given)
        self.functions: dict[str, Function] = {}
        self.unread = set(given)  # Names given from outside, which have had no effect yet.
        self._budget = budget
        self._warn = warn
        self._doubted: set[tuple[Site, int]] = set()
        self._rules: dict[str, Callable[[Node, _Scope], Value]] = {
            "constant": lambda node, _: node.detail,
            "defined": lambda node, scope: node.detail in scope.variables or self._is_defined(node.detail),
            "has_value": lambda node, _: node.detail in self.variables,
            "name": self._name,
            "call": self._call,
            "logical": self._logical,
            "chain": self._chain,
            "filter": self._filter,
            "map": self._map,
        }

    def value(self, node: Node, site: Site) -> Value:
        self._budget.spend(OPERATION * node.size)
        return self._evaluate(node, _Scope(site, self.variables))

    def define(self, definition: Node, site: Site) -> None:
        (name, *parameters) = definition.detail
        (body,) = definition.children
        is_function = definition.kind == "function"
        if name in (self.variables if is_function else self.functions):
            cause = f"`{name}` is already a macro {'variable' if is_function else 'function'}"
            at = site.locate(definition.start, definition.length)
            raise error("macro-redefined", cause, at, hint="give one of them another name")
        if is_function:
            self._budget.spend(OPERATION * len(parameters))
            self.functions[name] = Function(tuple(parameters), body, site)
            return
        self.variables[name] = self.value(body, site)
        if name in self.unread:
            self.unread.remove(name)
            cause = f"this line replaces the value given for `{name}`, which has no effect"
            hint = f"to make it a default, put it between `@#ifndef {name}` and `@#endif`"
            at = site.locate(definition.start, definition.length)
            self._warn(warning("define-unused", cause, at, hint=hint))

    def passes(self, loop: Node, site: Site) -> Iterator[Value]:
        """Binds the variables of a `@#for` to each element in turn. `when` picks them all beforehand."""
        array = self.value(loop if loop.kind == "filter" else loop.children[0], site)
        return self._bindings(loop.detail, array, self.variables, 1)

    def _is_defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def _evaluate(self, node: Node, scope: _Scope) -> Value:
        try:
            if rule := self._rules.get(node.kind):
                return rule(node, scope)
            if node.kind == "array" and len(node.children) == 1 and node.children[0].kind == "span":
                self._doubt_range(node, scope.site)
            return self._apply(node, [self._evaluate(child, scope) for child in node.children])
        except Error as failure:
            _place(failure, node, scope)
            raise

    def _apply(self, node: Node, operands: list[Value]) -> Value:
        match node.kind:
            case "index":
                return operators.index(operands[0], operands[1:], self._budget)
            case "prefix":
                return operators.prefix(node.detail, operands[0], self._budget)
            case "member":
                return operators.contains(operands[1], operands[0], self._budget)
            case "span":
                return operators.span(operands, self._budget)
        return group("array" if node.kind == "array" else "tuple", operands, self._budget)

    def _name(self, node: Node, scope: _Scope) -> Value:
        name = node.detail
        if scope.calls and name in scope.variables:
            return scope.variables[name]
        if name in self.variables:
            self.unread.discard(name)
            return self.variables[name]
        if name in self.functions:
            raise wrong_type(f"`{name}` is a macro function", f"call it, as in `{name}(...)`")
        advice = f'define it above with `@#define {name} = ...`, or write "{name}" for a string'
        hint = did_you_mean(name, [*scope.variables, *self.variables, *CONSTANTS], advice)
        raise error("macro-undefined", f"unknown macro variable `{name}`", hint=hint)

    def _call(self, node: Node, scope: _Scope) -> Value:
        name = node.detail
        function = self.functions.get(name)
        if function is None and name.lower() not in functions.NAMES:
            hint = did_you_mean(name, [*self.functions, *functions.NAMES])
            if name in self.variables:
                hint = f"to index `{name}`, use square brackets: `{name}[1]`"
            raise error("macro-undefined", f"unknown macro function `{name}`", hint=hint)
        arguments = [self._evaluate(child, scope) for child in node.children]
        if function is None:
            self._budget.spend(2 * OPERATION)
            return functions.call(name.lower(), arguments, self._budget)
        functions.check_count(name, [len(function.parameters)], len(arguments))
        self._budget.spend(1 + OPERATION * function.body.size)
        self._budget.check_depth(scope.calls + 1, f"the recursion of `{name}`")
        inner = _Scope(function.site, dict(zip(function.parameters, arguments)), scope.calls + 1)
        return self._evaluate(function.body, inner)

    def _logical(self, node: Node, scope: _Scope) -> bool:
        decisive = node.detail  # True for `||`, false for `&&`.
        for child in node.children:
            if truth(self._evaluate(child, scope)) == decisive:
                return decisive
        return not decisive

    def _chain(self, node: Node, scope: _Scope) -> Value:
        left = self._evaluate(node.children[0], scope)
        for symbol, child in zip(node.detail, node.children[1:]):
            right = self._evaluate(child, scope)
            if type(left) is not type(right) and symbol.detail in ("==", "!="):
                self._doubt_comparison(left, right, symbol, scope.site)
            try:
                left = operators.binary(symbol.detail, left, right, self._budget)
            except Error as failure:
                _place(failure, symbol, scope)
                raise
        return left

    def _doubt_comparison(self, left: Value, right: Value, symbol: Node, site: Site) -> None:
        if {type(left), type(right)} == {bool, float} and (site, symbol.start) not in self._doubted:
            self._doubted.add((site, symbol.start))
            cause = "a boolean never equals a real: `true == 1` is false, as in Dynare"
            hint = "test the value itself, as in `@#if flag`, or cast it with `(real)` or `(bool)`"
            self._warn(warning("macro-comparison", cause, site.locate(symbol.start, 2), hint=hint))

    def _doubt_range(self, node: Node, site: Site) -> None:
        """Warns once of a range in brackets, which is how files before Dynare 4.6 wrote every range."""
        if (site, node.start) in self._doubted:
            return
        self._doubted.add((site, node.start))
        at = site.locate(node.start, node.length)
        around = (match for match in _BRACKETED_RANGE.finditer(at.text) if match.end() >= at.column)
        written = next(around, None)
        bare = written[1].strip() if written else "a:b"
        if written:
            at = replace(at, column=written.start() + 1, length=len(written[0]))
        cause = f"`[{bare}]` is an array holding one array, as in Dynare since 4.6"
        hint = f"for the numbers themselves, write `{bare}` without the brackets"
        self._warn(warning("macro-nested-range", cause, at, hint=hint))

    def _filter(self, node: Node, scope: _Scope) -> Group:
        return group("array", self._selected(node, scope), self._budget)

    def _map(self, node: Node, scope: _Scope) -> Group:
        results = [self._evaluate(node.children[2], scope) for _ in self._selected(node, scope)]
        return group("array", results, self._budget)

    def _selected(self, node: Node, scope: _Scope) -> Iterator[Value]:
        source, condition = node.children[:2]
        cost = 1 + OPERATION * (node.size - source.size - 2)
        for item in self._bindings(node.detail, self._evaluate(source, scope), scope.variables, cost):
            if truth(self._evaluate(condition, scope)):
                yield item

    def _bindings(
        self, names: str | tuple[str, ...], array: Value, variables: dict[str, Value], cost: float
    ) -> Iterator[Value]:
        """Binds the names to each element in turn. As in Dynare, they keep their last values afterwards."""
        if not is_array(array):
            raise wrong_type(
                f"a loop needs an array, not {described(array)}", "write a range `1:n`, or `[a, b]`"
            )
        cost += 0 if isinstance(names, str) else OPERATION * len(names)
        self._budget.spend(cost * len(array.items), "this loop")
        for item in array.items:
            if isinstance(names, str):
                variables[names] = item
            elif isinstance(item, Group) and item.kind == "tuple" and len(item.items) == len(names):
                variables.update(zip(names, item.items))
            else:
                size = f" of {len(item.items)}" if isinstance(item, Group) else ""
                raise wrong_type(
                    f"the loop needs tuples of {count(len(names), 'element')}, not {described(item)}{size}"
                )
            yield item


def _place(failure: Error, node: Node, scope: _Scope) -> None:
    if not failure.diagnostics[0].location:
        failure.args = (placed(failure.diagnostics[0], scope.site.locate(node.start, node.length)),)
