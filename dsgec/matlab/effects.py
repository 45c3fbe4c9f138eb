"""What a simple statement does: it is carried out, skipped, or leaves something Unknown."""

import re
from collections.abc import Callable, Collection, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

from dsgec.diagnostics import Error, Fix, Location, closest, error
from dsgec.matlab import classes
from dsgec.matlab.disk import Disk
from dsgec.matlab.evaluator import MatlabEvaluator
from dsgec.matlab.host import COVARIANCE, GLOBALS, PARAMETERS, Globals, Host
from dsgec.matlab.omissions import Omissions
from dsgec.matlab.statements import Statement
from dsgec.matlab.tokens import NAME
from dsgec.matlab.tree import Access, Assignment, Brackets, Constant, Node, Step
from dsgec.matlab.values import (
    EMPTY,
    UNSET,
    Fault,
    Unknown,
    Value,
    imported,
    integer,
    known,
    scalar,
    text,
    truth,
)
from dsgec.syntax.files import Files

_FIELDS = re.compile(rf"{NAME}(?:\.{NAME})*")


class Effects:
    """A statement with a `doubt` may or may not run, so all that it would set becomes that Unknown."""

    def __init__(
        self,
        host: Host,
        folder: Path,
        files: Files,
        pinned: Mapping[str, float],
        keywords: Collection[str],
        omissions: Omissions,
    ) -> None:
        self.host = host
        self.pinned = pinned
        self.keywords = keywords
        self.dynare = Globals(host, pinned, self.spoil)
        self.disk = Disk(folder, files)
        self.evaluator = MatlabEvaluator(self.dynare)
        self.evaluator.functions |= {"exist": self._exist, "load": self.disk.value}
        # Many projects have a `detrend.m` of their own, such as an HP filter.
        self.evaluator.functions["detrend"] = self.disk.unless_replaced("detrend")
        self.variables = self.evaluator.variables
        self.variables.update(pinned)
        self.assigned: dict[str, Location] = {}
        self.recent: dict[str, Location] = {}  # Set by MATLAB since Dynare's last statement.
        self.omissions = omissions
        self.caught: dict[Unknown, Error] = {}  # The failure behind each value that `catch` has given.
        self.own_functions: Collection[str] = ()
        self.first_output_only: Collection[str] = ()  # Functions whose other outputs are Unknown.
        self.failures = 0
        self.last_failure: Unknown | None = None  # Of the last statement that could not be carried out.
        self._seen: set[Statement] = set()
        self._path_changed = False
        self._seed = 0

    def carry_out(self, statement: Statement, doubt: Unknown | None = None) -> None:
        """Runs or skips a simple statement, or makes Unknown all that it may set."""
        head = statement.head
        if statement.text.startswith("!"):
            self.spoil(Unknown(statement.at, "it starts another program"))
        elif statement.equals_signs:
            self._assignment(statement, doubt)
        elif head in classes.SKIPPED and statement.is_command:
            self._skip(statement, doubt)
        elif head in self.variables or head in GLOBALS or not head:
            self._expression(statement, doubt)
        elif head in self.own_functions:
            self._unknown_call(statement)
        elif head in classes.SKIPPED:
            self._skip(statement, doubt)
        elif head in _COMMANDS:
            _COMMANDS[head](self, statement, doubt)
        elif (
            head in classes.WITHOUT_EFFECT or self.evaluator.is_function(head)
        ) and not statement.is_command:
            self._expression(statement, doubt)
        else:
            self._unknown_call(statement)

    def set(self, name: str, value: Value, at: Location) -> None:
        if name in classes.INITIAL_VALUES:
            self.host.write(
                name, Unknown(at, f"dsgec does not follow changes to `{name}`; use `histval`"), at
            )
        if name not in self.pinned:
            self.variables[name] = value
            self.assigned[name] = at
            self.recent[name] = at

    def failed(self, statement: Statement, fault: Fault) -> Unknown:
        """Notes what the calls that were not made might have done."""
        self.failures += 1
        self.check_calls(statement.names, statement.at)
        self.last_failure = fault.unknown(statement.at)
        return self.last_failure

    def check_calls(self, names: Collection[str], at: Location) -> None:
        for word in names:
            name = word.strip("'")
            if name in self.variables or name in GLOBALS:
                continue
            if name in self.own_functions or self.disk.has_script(name):
                self.spoil(Unknown(at, f"it calls `{name}`, and dsgec runs no MATLAB function or script"))
            elif word in classes.WRITERS:
                self.disk.changed = Unknown(at, f"`{name}` is skipped, and may change what `load` finds")
            elif word == name and self._may_have_effects(name):
                self.spoil(Unknown(at, f"`{name}` is not supported, and may change any result"))

    def check_solves(self, statement: Statement) -> None:
        """Warns of each of Dynare's computing routines that the statement calls, as none is carried out."""
        for name in statement.solving_names:
            if name in self.variables:
                continue
            # After a script or a `load` that was not run, `irf` may well be one of its variables.
            may_be_variable = self.evaluator.forgotten and name in classes.EVERYDAY_WORDS
            if not may_be_variable or _is_clear_call(name, statement):
                self.omissions.warn_of_solve(name, statement.at)

    def _is_foreign(self, name: str) -> bool:
        is_listed = name in classes.SKIPPED or name in classes.WITHOUT_EFFECT or name in GLOBALS
        return not (is_listed or name in self.variables or self.evaluator.is_function(name))

    def _may_have_effects(self, name: str) -> bool:
        if not self._is_foreign(name):
            return False
        return name in classes.WITH_EFFECT or name in self.keywords or (self._path_changed and name != "end")

    def spoil(self, why: Unknown) -> None:
        """Records that something which was not carried out may change any result."""
        self.failures += 1
        self.omissions.note_spoiler(why)
        self.host.spoil(why)

    def forget(self, why: Unknown) -> None:
        """Makes every variable Unknown and spoils later results, after a statement that may set anything."""
        self.variables.update({name: why for name in self.variables if name not in self.pinned})
        self.evaluator.forgotten = self.evaluator.forgotten or why
        self.spoil(why)

    def _assignment(self, statement: Statement, doubt: Unknown | None) -> None:
        try:
            tree = statement.tree
        except Fault as fault:
            self._unreadable(statement, fault)
            return
        if not isinstance(tree, Assignment):
            self._unknown_call(statement)
            return
        try:
            values = self._right_side(tree, statement.at) if doubt is None else known(doubt)
        except Fault as fault:
            for target in tree.targets:
                self.assign(target, fault.unknown(statement.at), statement.at, doubt)
            self.failed(statement, fault)
            if len(tree.targets) > 1 and isinstance(tree.value, Access) and self._is_foreign(tree.value.name):
                self.note_foreign_routine(tree.value.name, statement.at)
            return
        for target, value in zip(tree.targets, values):
            self.assign(target, value, statement.at)
        if "@" in statement.text:
            self.check_calls(statement.names, statement.at)

    def note_foreign_routine(self, name: str, at: Location) -> None:
        """Spoils later results after a call with several outputs.

        Those are the mark of a user's own routine, which may well set parameters.
        """
        self.spoil(Unknown(at, f"`{name}` is not supported, and may change any result"))

    def _right_side(self, tree: Assignment, at: Location) -> list[Value]:
        count = len(tree.targets)
        node = tree.value
        if count == 1:
            return [None if _deletes(tree) else self.evaluator.value(node)]
        if isinstance(node, Access) and node.name in self.first_output_only:
            others = Unknown(at, f"only the first output of `{node.name}` is supported")
            return [self.evaluator.value(node), *[others] * (count - 1)]
        values = self.evaluator.access(node, count) if isinstance(node, Access) else []
        if len(values) < count:
            raise Fault(f"the right side does not give {count} values")
        return values

    def _unreadable(self, statement: Statement, fault: Fault) -> None:
        why = fault.unknown(statement.at)
        fields = _FIELDS.match(statement.text)
        if statement.equals_signs > 1 or not fields:
            self.spoil(why)
        if fields:
            name, *rest = fields[0].split(".")
            self.assign(Access(name, tuple(Step(".", (Constant(f),)) for f in rest)), why, statement.at)
        self.failed(statement, fault)

    def assign(self, target: Access, value: Value, at: Location, doubt: Unknown | None = None) -> None:
        name, steps = target
        if doubt:  # Subscripts may change too, so only the leading fields say what is set.
            fixed = [step.kind == "." and list(map(type, step.arguments)) == [Constant] for step in steps]
            steps = steps[: [*fixed, False].index(False)]
        if name in GLOBALS:
            self._assign_global(Access(name, steps), value, at)
            return
        if steps:
            try:
                old = self.variables.get(name, self.evaluator.forgotten or UNSET)
                value = self.evaluator.updated(old, steps, value)
            except Fault as fault:
                value = self._cause(fault, at)
        if name != "~":
            self.set(name, value, at)

    def _cause(self, fault: Fault, at: Location) -> Unknown:
        self.failures += 1
        return fault.unknown(at)

    def _assign_global(self, target: Access, value: Value, at: Location) -> None:
        path = target.name
        try:
            path, steps = self.evaluator.path(target)
            if path == PARAMETERS and len(steps) == 1 and steps[0].kind == "(" and value is not None:
                subscripts = self.evaluator.subscripts(self.dynare.slots(), steps[0].arguments)
                self.evaluator.apply("=", self.dynare.set_parameters, subscripts, value, at, False)
                return
            value = self.evaluator.updated(self.dynare.read(path) if steps else EMPTY, steps, value)
        except Fault as fault:
            value = self._cause(fault, at)
        self.dynare.write(path, value, at)

    def _expression(self, statement: Statement, doubt: Unknown | None) -> None:
        """Evaluates a statement that only shows a value, and keeps that value as `ans`."""
        try:
            tree = statement.tree
            if statement.is_command or isinstance(tree, Assignment):
                raise Fault(f"`=` or an operator is missing after `{statement.head}`")
        except Fault as fault:
            self.spoil(fault.unknown(statement.at))
            return
        try:
            value = self.evaluator.value(tree) if doubt is None else known(doubt)
        except Fault as fault:
            value = self.failed(statement, fault)
        if statement.text not in self.variables:
            self.variables["ans"] = value
        self._note_skipped(statement)

    def _unknown_call(self, statement: Statement) -> None:
        name = statement.head
        at = statement.at
        reason = f"`{name}` is not a statement that dsgec knows, and it may change any result"
        if name in self.own_functions or self.disk.has_script(name):
            reason = f"it calls `{name}`, and dsgec runs no MATLAB function or script"
        elif name in self.keywords:
            reason = f"`{name}` is read as MATLAB here; as a Dynare command it must start its own line"
        elif name in classes.WITH_EFFECT:
            reason = f"`{name}` is not supported, and may change any result"
        elif name in self.host.parameter_names():
            reason = f"`=` is missing after `{name}`"
        elif match := closest(name, self.keywords):
            word = statement.source.locate(statement.start, len(name))
            hint = f"did you mean `{match}`?"
            raise error(
                "misspelt-command", f"unknown command `{name}`", word, hint=hint, fix=Fix(word, match)
            )
        self.forget(Unknown(at, reason))

    def _note_skipped(self, statement: Statement) -> None:
        if statement in self._seen:
            return
        self._seen.add(statement)
        for name in filter(self._is_foreign, statement.names):
            is_called = name != statement.head and name.isidentifier()
            if is_called and (name in self.own_functions or self.disk.has_script(name)):
                reason = f"it calls `{name}`, and dsgec runs no MATLAB function or script"
                self.omissions.note_spoiler(Unknown(statement.at, reason))
        self.omissions.note_skipped(statement.at)

    def _skip(self, statement: Statement, doubt: Unknown | None) -> None:
        head = statement.head
        self._note_skipped(statement)
        self._path_changed |= head in classes.PATH_CHANGERS
        if head == "save" or head in classes.WRITERS:
            why = Unknown(statement.at, f"`{head}` is skipped, and may change what `load` finds")
            try:
                self.disk.note_write(head, self._words(statement, doubt), why)
            except Fault:
                self.disk.changed = why

    def _argument_nodes(self, statement: Statement) -> tuple[Node, ...]:
        tree = statement.tree
        if not isinstance(tree, Access) or [step.kind for step in tree.steps] not in ([], ["("]):
            raise Fault(f"`{statement.head}` is not called in a way that dsgec reads")
        return tree.steps[0].arguments if tree.steps else ()

    def _arguments(self, statement: Statement, doubt: Unknown | None) -> list[Value]:
        nodes = self._argument_nodes(statement)
        if not all(isinstance(node, Constant) for node in nodes):
            known(doubt)
        return self.evaluator.values(nodes)

    def _words(self, statement: Statement, doubt: Unknown | None) -> list[str]:
        return [text(argument) for argument in self._arguments(statement, doubt)]

    def _name_and_value(self, statement: Statement, doubt: Unknown | None) -> tuple[Value, float | Unknown]:
        nodes = self._argument_nodes(statement)
        if len(nodes) != 2:
            raise Fault(f"`{statement.head}` takes a name and a value")
        name = self.evaluator.value(nodes[0]) if not doubt or isinstance(nodes[0], Constant) else known(doubt)
        try:
            return name, scalar(doubt or self.evaluator.value(nodes[1]))
        except Fault as fault:
            self.failures += 1
            self.check_calls(statement.names[1:], statement.at)
            return name, fault.unknown(statement.at)

    def _set_parameter(self, statement: Statement, doubt: Unknown | None) -> None:
        try:
            name, value = self._name_and_value(statement, doubt)
            name = self.dynare.parameter_name(name)
        except Fault as fault:
            self.spoil(fault.unknown(statement.at))
            return
        self.dynare.set_parameter(name, value, statement.at)
        self.set(name, value, statement.at)
        self.recent.pop(name, None)  # Both are set, so the variable shadows nothing.

    def _set_stderr(self, statement: Statement, doubt: Unknown | None) -> None:
        try:
            self.dynare.set_stderr(*self._name_and_value(statement, doubt), statement.at)
        except Fault as fault:
            self.dynare.write(COVARIANCE, self._cause(fault, statement.at), statement.at)

    def _set_seed(self, statement: Statement, doubt: Unknown | None) -> None:
        """Passes the file's seed to dsgec's generator.

        A seed from the clock is skipped: any seed gives draws as good, and ours is recorded.
        """
        try:
            arguments = self._arguments(statement, known(doubt))
            words = [argument for argument in arguments if isinstance(argument, str)]
            seeds = [abs(integer(argument)) for argument in arguments if not isinstance(argument, str)]
        except Fault:
            words = []
            seeds = []
        seeds += [int(word) for word in words if word.isdecimal() and len(word) < 20]
        if statement.head in classes.RANDOM and not words:
            self._expression(statement, doubt)
        elif seeds or words in (["default"], ["reset"]):
            if seeds:
                self._seed = seeds[0]
            elif words == ["default"]:
                self._seed = 0
            self.host.set_seed(self._seed)
        else:
            self._note_skipped(statement)

    def _load(self, statement: Statement, doubt: Unknown | None) -> None:
        at = statement.at
        try:
            loaded = self.disk.variables(self._words(statement, doubt), at)
        except Fault as fault:
            self.forget(fault.unknown(at))
            return
        for name, value in loaded.items():
            if isinstance(value, Unknown):
                self.failures += 1
            self.assign(Access(name), doubt or value, at)

    def _clear(self, statement: Statement, doubt: Unknown | None) -> None:
        try:
            words = self._words(statement, doubt)
            if any(word.startswith("-") and word not in ("-all", "-except") for word in words):
                raise Fault(f"`{statement.head}` is not supported with this option")
        except Fault as fault:
            words = []
            doubt = fault.unknown(statement.at)
        split = words.index("-except") if "-except" in words else len(words)
        chosen = ["*" if word in ("all", "-all", "variables") else word for word in words[:split]] or ["*"]
        for name in list(self.variables):
            spared = name in self.pinned or any(fnmatchcase(name, word) for word in words[split:])
            if not spared and any(fnmatchcase(name, word) for word in chosen):
                del self.variables[name]
                if doubt:
                    self.variables[name] = doubt

    def _stop(self, statement: Statement, doubt: Unknown | None) -> None:
        """Carries out `error` or `assert`.

        A check that cannot be made is skipped, as it changes no result.
        """
        from dsgec.matlab.functions.strings import error_message

        is_assert = statement.head == "assert"
        message = statement.text
        try:
            nodes = self._argument_nodes(statement)
            if doubt or (is_assert and (not nodes or truth(self.evaluator.value(nodes[0])))):
                return
        except Fault:
            if doubt or is_assert:
                self.failures += 1
                self._note_skipped(statement)
                return
        try:
            arguments = self._arguments(statement, None)
            if is_assert:
                arguments = arguments[1:]  # The first is the condition.
            message = self.evaluator.apply("error", error_message, *arguments)
        except Fault:
            message = statement.text
        if message:
            hint = "see the condition that leads to this line"
            raise error("matlab-error", f"the file stops: {message.strip()[:500]}", statement.at, hint=hint)

    def _rethrow(self, statement: Statement, doubt: Unknown | None) -> None:
        """Raises again the failure that `catch` gave this name to."""
        value = self.variables.get(statement.names[-1])
        if doubt or not isinstance(value, Unknown) or value not in self.caught:
            self._unknown_call(statement)
            return
        raise self.caught[value]

    def _send_to_workspace(self, statement: Statement, doubt: Unknown | None) -> None:
        missing = Unknown(statement.at, f"dsgec does not have what `{statement.head}` copies here")
        for name, series in self.dynare.copies(statement.head).items():
            value = missing if series is None else self.evaluator.apply(statement.head, imported, series)
            self.set(name, doubt or value, statement.at)

    def _exist(self, name: Value, kind: Value = "") -> float:
        name = text(name)
        kind = text(kind)
        if kind in ("", "var"):
            known(self.variables.get(name, self.evaluator.forgotten))
            if name in self.variables or name in GLOBALS:
                return 1.0
        if kind == "var" or name == "OCTAVE_VERSION":
            return 0.0
        is_listed = self.evaluator.is_function(name) or name in classes.SKIPPED | classes.WITHOUT_EFFECT
        if kind not in ("", "file") or (name.isidentifier() and (kind or is_listed or self._path_changed)):
            raise Fault(f"whether `{name}` exists depends on MATLAB's own path")
        is_file = self.disk.exists(name) or self.disk.has_script(name)
        return 2.0 if is_file else 0.0


def _is_clear_call(name: str, statement: Statement) -> bool:
    """Tells whether the name is the whole statement, or has one of Dynare's structs as first argument."""
    return statement.text == name or bool(re.search(rf"\b{name}\s*\(\s*(M_|oo_|options_)", statement.text))


def _deletes(assignment: Assignment) -> bool:
    """Tells whether an assignment reads `x(...) = []` or `x(...) = ''`."""
    steps = assignment.targets[0].steps
    if not steps or steps[-1].kind != "(":
        return False
    node = assignment.value
    if isinstance(node, Constant):
        return isinstance(node.value, str) and not node.value
    return isinstance(node, Brackets) and not node.rows and not node.is_cell


_COMMANDS: dict[str, Callable[[Effects, Statement, Unknown | None], None]] = {
    "set_param_value": Effects._set_parameter,
    "set_shock_stderr_value": Effects._set_stderr,
    **dict.fromkeys(("set_dynare_seed", "rng", "rand", "randn"), Effects._set_seed),
    "load": Effects._load,
    **dict.fromkeys(("clear", "clearvars"), Effects._clear),
    **dict.fromkeys(("error", "assert"), Effects._stop),
    **dict.fromkeys(("rethrow", "throw"), Effects._rethrow),
    **dict.fromkeys(classes.SENDERS, Effects._send_to_workspace),
    "global": Effects._skip,
}
