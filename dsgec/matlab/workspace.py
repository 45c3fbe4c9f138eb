"""Runs a script: MATLAB's control flow, around Dynare's statements."""

from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from enum import Enum, auto
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, Location, Warn, error, warning
from dsgec.diagnostics.errors import SOLVER_ERRORS, blaming
from dsgec.limits import NESTING
from dsgec.matlab.blocks import Block, Line, Script, Unbalanced, contents
from dsgec.matlab.classes import SOLVING
from dsgec.matlab.effects import Effects
from dsgec.matlab.host import Host
from dsgec.matlab.omissions import Omissions
from dsgec.matlab.statements import Statement, expression
from dsgec.matlab.tree import Access, Assignment, Constant, Step
from dsgec.matlab.values import (
    Fault,
    Unknown,
    Value,
    exported,
    exported_operand,
    flat,
    imported,
    is_cell,
    known,
    matrix,
    scalar,
    tidy,
    truth,
)
from dsgec.matlab.writes import Writes
from dsgec.syntax.files import Files
from dsgec.syntax.source import Source
from dsgec.syntax.tree import Native

T = TypeVar("T")


class _Jump(Enum):
    BREAK = auto()
    CONTINUE = auto()
    RETURN = auto()


_JUMPS = {"break": _Jump.BREAK, "continue": _Jump.CONTINUE}
_JUMPS |= dict.fromkeys(("return", "exit", "quit"), _Jump.RETURN)
# Yields Dynare's statements. An Unknown result means that the enclosing loop may have been left.
_Flow = Generator[Any, None, _Jump | Unknown | None]

# How a Dynare command can fail so that `try` catches it. Mistakes in the file and limits are never caught.


class Workspace:
    effects_class = Effects

    def __init__(
        self,
        host: Host,
        source: Source,
        folder: Path,
        files: Files,
        warn: Warn,
        pinned: Mapping[str, float] = MappingProxyType({}),
        keywords: Collection[str] = (),
    ) -> None:
        """Starts an empty workspace.

        Args:
            host: Holds the parameters, options and results that MATLAB code reads and sets.
            source: The file's text.
            folder: Where `load` looks for files.
            files: Reads those files.
            warn: Is given each warning.
            pinned: Values from `--set`, which no statement changes.
            keywords: Dynare's commands, so that a misspelt one can be told.
        """
        self._host = host
        self._source = source
        self._warn = warn
        numbers = {name: float(value) for name, value in pinned.items()}
        self._effects = self.effects_class(host, folder, files, numbers, keywords, Omissions(warn))
        self._evaluator = self._effects.evaluator
        self.writes = Writes(folder, self._evaluator)
        self._warned: set[tuple[str, int]] = set()
        self.skipped: list[Location] = self._effects.omissions.skipped
        self.assigned: dict[str, Location] = self._effects.assigned

    def run(self, script: Script[T]) -> Generator[T, None, None]:
        """Carries out the MATLAB, and yields the other statements as control reaches them.

        If a yielded statement fails, pass its error to the generator's `throw`. Inside a `try`, a
        `SteadyStateError`, `StabilityError` or `PathError` is caught, and `throw` returns the next
        statement or raises `StopIteration`. Any other error comes out of `throw` unchanged.

        Args:
            script: The file's statements, as `structure` nests them.

        Yields:
            Each statement that is not MATLAB, as often as control reaches it.
        """
        self._effects.own_functions = script.functions
        yield from self._body(script.body, 0)
        self._warn_of_shadows()
        self._effects.omissions.warn_of_the_rest()

    def get(self, name: str) -> float | Array | str | Unknown | None:
        """Reads a MATLAB variable.

        Args:
            name: Its name.

        Returns:
            Its value, an `Unknown` if that could not be computed, or None if there is no such variable.
        """
        value = self._effects.variables.get(name, self._evaluator.forgotten)
        if value is None or type(value) is float:
            return value
        return exported_operand(value, self.assigned.get(name) or self._source.locate(0))

    def set(self, name: str, value: float | Array | str | Unknown) -> None:
        """Sets a MATLAB variable, unless `--set` has pinned it.

        Args:
            name: Its name.
            value: Its new value.
        """
        if name not in self._effects.pinned:
            self._effects.variables[name] = value if type(value) is float else imported(value)
            self.assigned.pop(name, None)

    def call(
        self, name: str, arguments: Sequence[float | Array | Unknown], at: Location
    ) -> float | Array | Unknown:
        """Indexes a variable or calls a function, for an expression of the model language.

        Args:
            name: The variable or function.
            arguments: The subscripts or arguments.
            at: The place of the expression.

        Returns:
            The value, or an `Unknown` that says why there is none.
        """
        try:
            step = Step("(", tuple(Constant(known(imported(argument))) for argument in arguments))
            with blaming(at):
                value = exported_operand(self._evaluator.value(Access(name, (step,))), at)
        except Fault as fault:
            if name in SOLVING and name not in self._effects.variables:
                self._effects.omissions.warn_of_solve(name, at)
            self._effects.check_calls([name], at)
            return fault.unknown(at)
        except RecursionError:
            raise _too_deep(at) from None
        return (
            Unknown(at, f"`{name}` gives text where a number is needed") if isinstance(value, str) else value
        )

    def evaluate(self, native: Native) -> float | Array | str | Unknown:
        """Computes one MATLAB expression.

        Args:
            native: Its text and place.

        Returns:
            The value, or an `Unknown` that says why there is none.
        """
        statement = expression(native.text, native.at, self._source)
        return exported(self._attempt(statement, self._value), statement.at)

    def _attempt(self, statement: Statement, action: Callable[[Statement], T]) -> T | Unknown:
        try:
            self._evaluator.spend(max(1, len(statement.text) / 200))  # A long one counts as several.
            self._effects.check_solves(statement)
            return action(statement)
        except Fault as fault:
            return self._effects.failed(statement, fault)
        except RecursionError:
            raise _too_deep(statement.at) from None
        except Error:
            with blaming(statement.at):
                raise

    def _carry_out(self, statement: Statement, doubt: Unknown | None = None) -> None:
        self.writes.note(statement, doubt)
        self._effects.carry_out(statement, doubt)

    def _value(self, statement: Statement) -> Value:
        if isinstance(statement.tree, Assignment):
            raise Fault("an assignment stands where a value is needed; to compare, write `==`")
        return self._evaluator.value(statement.tree)

    def _holds(self, header: Statement) -> bool:
        return truth(self._value(header))

    def _body(self, nodes: Sequence[Any], depth: int) -> _Flow:
        for node in nodes:
            jump: _Jump | Unknown | None = None
            if isinstance(node, Line):
                jump = self._simple(node.statements)
            elif isinstance(node, Statement):
                jump = self._simple((node,))
            elif isinstance(node, Block):
                NESTING.check(depth + 1, "this block", node.header.at)
                jump = yield from _BLOCKS[node.header.keyword](self, node, depth + 1)
            elif isinstance(node, Unbalanced):
                raise node.failure()
            else:
                self._warn_of_shadows()
                yield node
            if jump and not depth and jump is not _Jump.RETURN:
                self._effects.spoil(jump if isinstance(jump, Unknown) else _outside_loop(node))
            elif jump:
                return jump
        return None

    def _simple(self, statements: Sequence[Statement]) -> _Jump | None:
        for statement in statements:
            if statement.text in _JUMPS and statement.text not in self._effects.variables:
                return _JUMPS[statement.text]
            self._attempt(statement, self._carry_out)
        return None

    def _if(self, block: Block, depth: int) -> _Flow:
        for number, branch in enumerate(block.branches):
            holds = branch.header.keyword == "else" or self._attempt(branch.header, self._holds)
            if isinstance(holds, Unknown):
                return self._blur(Block(block.branches[number:]), holds)
            if holds:
                return (yield from self._body(branch.body, depth))
        return None

    def _switch(self, block: Block, depth: int) -> _Flow:
        subject = self._attempt(block.header, self._value)
        for branch in block.branches[1:]:
            matches = branch.header.keyword == "otherwise" or self._attempt(
                branch.header, lambda header: _matches(known(subject), self._value(header))
            )
            if isinstance(matches, Unknown):
                return self._blur(block, matches)
            if matches:
                return (yield from self._body(branch.body, depth))
        return None

    def _loop(self, block: Block, depth: int) -> _Flow:
        header = block.header
        passes = self._while_passes(header) if header.keyword == "while" else self._for_passes(header)
        for doubt in passes:
            jump = doubt or (yield from self._body(block.branches[0].body, depth))
            if isinstance(jump, Unknown):
                return self._blur(block, jump)
            if jump in (_Jump.BREAK, _Jump.RETURN):
                return jump if jump is _Jump.RETURN else None
        return None

    def _while_passes(self, header: Statement) -> Iterator[Unknown | None]:
        while holds := self._attempt(header, self._holds):
            yield holds if isinstance(holds, Unknown) else None

    def _for_passes(self, header: Statement) -> Iterator[Unknown | None]:
        loop = self._attempt(header, self._loop_values)
        if isinstance(loop, Unknown):
            yield loop
            return
        target, array = loop
        if not array.size:
            self._effects.assign(target, tidy(array), header.at)
        for column in range(array.shape[1] if array.size else 0):
            with blaming(header.at):
                self._evaluator.spend(0.25)
            self._effects.assign(target, tidy(array[:, column : column + 1]), header.at)
            yield None

    def _loop_values(self, header: Statement) -> tuple[Access, Array]:
        if not isinstance(header.tree, Assignment):
            raise Fault("a `for` needs the form `for name = values`")
        return header.tree.targets[0], matrix(self._evaluator.value(header.tree.value))

    def _try(self, block: Block, depth: int) -> _Flow:
        failures_before = self._effects.failures
        known_before = self._effects.last_failure
        jump = None
        caught = None
        try:
            jump = yield from self._body(block.branches[0].body, depth)
        except Error as failure:
            if not isinstance(failure, SOLVER_ERRORS) and failure.code != "matlab-error":
                raise
            caught = failure
        # MATLAB might have failed at a statement that dsgec could not carry out.
        is_certain = self._effects.failures == failures_before
        if caught:
            jump = yield from self._catch(block, caught, depth)
        if is_certain:
            return jump
        reason = "whether this `try` fails in MATLAB cannot be told"
        culprit = self._effects.last_failure
        if culprit and culprit is not known_before:
            reason += f", since on line {culprit.at.line} {culprit.reason}"
        why = Unknown(block.header.at, reason)
        return self._blur(block, why) or jump

    def _catch(self, block: Block, failure: Error, depth: int) -> _Flow:
        """Runs the `catch` part of a `try`, if it has one."""
        if isinstance(failure, SOLVER_ERRORS):
            self._warn(_failure_caught(failure, block.header.at))
        if len(block.branches) == 1:
            return None
        handler = block.branches[1]
        if name := handler.header.text.strip():
            exception = Unknown(handler.header.at, "MATLAB's account of a failure differs from dsgec's")
            self._effects.set(name, exception, handler.header.at)
            self._effects.caught[exception] = failure
        return (yield from self._body(handler.body, depth))

    def _function(self, block: Block, depth: int) -> _Flow:
        """Passes over a function's definition."""
        yield from ()
        return None

    def _blur(self, block: Block, why: Unknown) -> Unknown | None:
        """Makes Unknown all that a block may set, when it cannot be told which of its parts run."""
        nodes = list(contents(block))
        for node, _ in nodes:
            if isinstance(node, Unbalanced):
                raise node.failure()
        if not all(isinstance(node, Statement) for node, _ in nodes):
            at = block.header.at
            origin = "" if why.at == at else f" (line {why.at.line})"
            what = f"running the Dynare statements in this `{block.header.keyword}`"
            raise Unknown(at, why.reason + origin).refusal(what)
        leaves = False
        for statement, in_loop in nodes:
            jump = None if statement.keyword else _JUMPS.get(statement.text)
            leaves |= jump is not None and jump is not _Jump.RETURN and not in_loop
            if jump is _Jump.RETURN:
                self._effects.spoil(why)
            elif statement.keyword and statement.keyword not in ("for", "parfor"):
                self._effects.check_solves(statement)
                self._effects.check_calls(statement.names, statement.at)
            elif jump is None:
                self._attempt(statement, lambda doubtful: self._carry_out(doubtful, why))
        return why if leaves else None

    def _warn_of_shadows(self) -> None:
        """Warns where MATLAB code has set a variable, and not the parameter of the same name.

        It waits for Dynare's next statement, as a `set_param_value` often follows the assignment.
        """
        recent = self._effects.recent
        if not recent:
            return
        for name in filter(recent.__contains__, self._host.parameter_names()):
            at = recent[name]
            value = self.get(name)
            parameter = self._host.get_parameter(name)
            if isinstance(parameter, float) and np.isnan(parameter):
                continue  # If a result needs it, that error says the same.
            is_same = value is parameter or (isinstance(value, float) and value == parameter)
            if value is not None and not is_same and (at.file, at.line) not in self._warned:
                self._warned.add((at.file, at.line))
                cause = f"this sets a MATLAB variable `{name}`, and leaves the parameter `{name}` as it was"
                hint = f"to change the parameter, add `set_param_value('{name}', {name});` after it"
                self._warn(warning("matlab-shadows-parameter", cause, at, hint=hint))
        recent.clear()


_BLOCKS: dict[str, Callable[[Workspace, Block, int], _Flow]] = {
    "if": Workspace._if,
    "switch": Workspace._switch,
    "try": Workspace._try,
    "function": Workspace._function,
    **dict.fromkeys(("for", "parfor", "while"), Workspace._loop),
}


def _matches(subject: Value, label: Value) -> bool:
    if is_cell(label):
        return any(_matches(subject, item) for item in flat(label))
    if isinstance(subject, str) or isinstance(label, str):
        return isinstance(subject, str) and isinstance(label, str) and subject == label
    return scalar(subject) == scalar(label)


def _failure_caught(failure: Error, try_at: Location) -> Diagnostic:
    first = failure.diagnostics[0]
    cause = f"{first.cause}; the `try` on line {try_at.line} catches this, and the file goes on"
    hint = "the failed command gives no results; take it out of the `try` to see the whole error"
    return warning("failure-caught", cause, first.location or try_at, hint=hint)


def _outside_loop(node: Line | Statement | Block) -> Unknown:
    if isinstance(node, Line):
        first = node.statements[0]
    elif isinstance(node, Block):
        first = node.header
    else:
        first = node
    return Unknown(first.at, "`break` or `continue` stands outside a loop")


def _too_deep(at: Location) -> Error:
    hint = "split it into several statements"
    return error("limit", "this statement is past the nesting limit of Python's own stack", at, hint=hint)
