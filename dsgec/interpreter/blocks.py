"""The effect of each block of values: `initval`, `endval`, `histval`, `shocks` and `homotopy_setup`."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from dsgec import limits
from dsgec.analysis.arithmetic import apply
from dsgec.analysis.lowering import integer
from dsgec.analysis.symbols import SHOCK_KINDS, VARIABLE_KINDS, misuse
from dsgec.diagnostics import Error, Location, Warn, count, error, listing, warning
from dsgec.interpreter.expressions import ExpressionEvaluator
from dsgec.interpreter.state import GivenValues
from dsgec.interpreter.usage import Topic
from dsgec.model.news import KnownShock, TerminalNews
from dsgec.model.timeline import lags_by_name
from dsgec.syntax import tree

# Computes the right side of an assignment or of a variance. The text says what it is, for messages.
Compute = Callable[[tree.Assignment | tree.Covariance, str], float | Error]


class Blocks:
    def __init__(self, evaluator: ExpressionEvaluator, warn: Warn) -> None:
        self.evaluator = evaluator
        self.state = evaluator.state
        self.usage = evaluator.state.usage
        self.model = evaluator.model
        self.locate = evaluator.locate
        self.warn = warn
        self.compute: Compute = lambda item, target: evaluator.attempt(item.value, target)

    def carry_out(self, block: tree.Block) -> None:
        handlers: dict[str, Callable[[tree.Block], None]] = {
            "initval": self._values,
            "endval": self._endval,
            "histval": self._histval,
            "shocks": self._shocks,
            "mshocks": self._shocks,
            "homotopy_setup": self._homotopy,
        }
        if block.keyword in handlers:
            handlers[block.keyword](block)

    def assign_parameter(self, assignment: tree.Assignment) -> None:
        """Carries out an assignment outside any block. It sets a MATLAB variable of that name too."""
        name = assignment.name
        state = self.state
        evaluator = self.evaluator
        kind = self.model.kind(name)
        if kind == "parameters":
            value = state.pinned[name] if name in state.pinned else self.compute(assignment, f"`{name}`")
            state.set(name, value)
            evaluator.workspace.set(name, value if isinstance(value, float) else state.for_matlab(name))
            self.usage.give(Topic.PARAMETERS, f"this value of `{name}`", self._place(assignment), name)
        elif self._changes_type_later(assignment):
            evaluator.workspace.set(name, evaluator.number(assignment.value, f"`{name}`"))
        elif kind != "removed":
            cause = f"`{name}` is not a parameter, so it cannot be assigned here"
            hint = "give a variable its value in `initval` or `steady_state_model`"
            raise error("wrong-kind", cause, self._place(assignment), hint=hint)

    def _changes_type_later(self, assignment: tree.Assignment) -> bool:
        return any(
            isinstance(later, tree.Command)
            and later.keyword == "change_type"
            and later.at > assignment.at
            and any(name == assignment.name for _, name in later.names)
            for later in self.state.program.statements
        )

    def _place(self, node: tree.Assignment | tree.Name | tree.Homotopy) -> Location:
        return self.locate(node.at, len(node.name))

    def _index(
        self, node: tree.Assignment | tree.Name | tree.Homotopy, kinds: tuple[str, ...], block: str
    ) -> int:
        if self.model.kind(node.name) not in kinds:
            raise misuse(self.model.symbols, node.name, self._place(node), kinds, f"`{block}`")
        return self.model.index[node.name]

    def _assignments(self, block: tree.Block, required: tuple[str, ...]) -> Iterator[tree.Assignment]:
        items = [
            i for i in block.items if isinstance(i, tree.Assignment) and self.model.kind(i.name) != "removed"
        ]
        for item in items:
            self._index(item, VARIABLE_KINDS, block.keyword)
            if (item.period is None) == (block.keyword == "histval"):
                form = f"{item.name}(0) = ...;" if block.keyword == "histval" else f"{item.name} = ...;"
                hint = "only `histval` gives values by period, and there each value needs one"
                raise error(
                    "syntax", f"a line of `{block.keyword}` reads `{form}`", self._place(item), hint=hint
                )
            yield item
        given = {item.name for item in items}
        if "all_values_required" in block.options and (
            unset := [name for name in required if name not in given]
        ):
            cause = f"`{block.keyword}` gives no value to {listing(unset)}"
            raise error(
                "no-value", cause, self.locate(block.at), hint="add them, or drop `all_values_required`"
            )

    def _values(self, block: tree.Block) -> None:
        names = frozenset(item.name for item in block.items if isinstance(item, tree.Assignment))
        earlier = self.state.given_by
        if earlier and earlier.keyword == block.keyword:
            names |= earlier.names
        at = self.locate(block.at, len(block.keyword))
        self.state.given_by = GivenValues(at, block.keyword, names)
        self.state.in_logs = False
        self.usage.give(Topic.VALUES, f"this `{block.keyword}`", at)
        for item in self._assignments(block, (*self.model.variables, *self.model.shocks)):
            value = self.compute(item, f"`{item.name}`")
            if item.operator != "=" and isinstance(value, float):
                value = apply(item.operator[0], self.state.get(item.name), value)
            self.state.set(item.name, value)

    def _endval(self, block: tree.Block) -> None:
        learnt_in = self._learnt_in(block)
        if learnt_in == 1:
            self.state.initial = self.state.snapshot()
            self._values(block)
            return
        self.usage.give(Topic.KNOWN_SHOCKS, "this `endval`", self.locate(block.at, len(block.keyword)))
        for item in self._assignments(block, ()):
            shock = self._index(item, SHOCK_KINDS, "endval(learnt_in)")
            value = self.evaluator.number(item.value, f"`{item.name}`")
            self.state.terminal_news.append(
                TerminalNews(self._place(item), shock, item.operator, value, learnt_in)
            )

    def _learnt_in(self, block: tree.Block) -> int:
        option = block.options.get("learnt_in")
        if option and option.value < 1:
            raise error(
                "option-value", "`learnt_in` counts from 1", self.locate(option.at), hint="write 1 or more"
            )
        return option.value if option else 1

    def _histval(self, block: tree.Block) -> None:
        timing = self.state.program.compiled.system.timing
        lagged = tuple(name for name in self.model.variables if (name, -1) in timing)
        history: dict[tuple[str, int], float] = {}
        places = {}
        for item in self._assignments(block, lagged):
            period = integer(item.period) if item.period else None
            if period is None or period > 0:
                hint = "period 0 is the last before the simulation, then -1, and so on"
                raise error("syntax", "`histval` takes periods of 0 or less", self._place(item), hint=hint)
            history[item.name, period] = self.evaluator.number(item.value, f"`{item.name}({period})`")
            places[item.name, period] = self._place(item)
        self.state.history = history
        self.usage.replace(Topic.HISTORY, "this `histval`", self.locate(block.at, len(block.keyword)))
        self._warn_of_idle_history(places)

    def _warn_of_idle_history(self, places: dict[tuple[str, int], Location]) -> None:
        """Warns of values that the model never looks back at.

        One for period 0 is harmless, as a path shows it, unless a value that the model needs is left out.
        """
        lags = lags_by_name(self.model)
        needed = [(name, -lag) for name, longest in lags.items() for lag in range(longest)]
        missing = [key for key in needed if key not in places and self.model.kind(key[0]) == "var"]
        idle = [
            (name, period)
            for name, period in places
            if -period >= max(lags.get(name, 0), lags.get("LOG_" + name, 0)) and (period < 0 or missing)
        ]
        if idle:
            verb = "has" if len(idle) == 1 else "have"
            names = listing(f"`{name}({period})`" for name, period in idle)
            cause = f"{names} {verb} no effect: the model does not look back that far"
            left_out = listing(f"`{name}({period})`" for name, period in missing)
            notes = [f"it needs {left_out}, and `histval` sets what it leaves out to 0"] if missing else []
            hint = "period 0 is the last before the path, so `k(-1)` in the model starts from `k(0)` here"
            self.warn(warning("ignored-input", cause, places[idle[0]], hint=hint, notes=notes))

    def _homotopy(self, block: tree.Block) -> None:
        state = self.state
        number = self.evaluator.number
        state.homotopy = {}
        self.usage.replace(Topic.HOMOTOPY, "this `homotopy_setup`", self.locate(block.at, len(block.keyword)))
        if "from_initval_to_endval" in block.options and state.initial:
            state.homotopy = dict(
                zip(self.model.shocks, zip(state.initial.u.tolist(), state.current.u.tolist()))
            )
        for item in block.items:
            if isinstance(item, tree.Homotopy):
                self._index(item, ("parameters", *SHOCK_KINDS), "homotopy_setup")
                start = number(item.start, f"`{item.name}`") if item.start else None
                state.homotopy[item.name] = start, number(item.end, f"`{item.name}`")

    def _shocks(self, block: tree.Block) -> None:
        state = self.state
        learnt_in = self._learnt_in(block)
        if "overwrite" in block.options:
            state.known_shocks = [shock for shock in state.known_shocks if shock.learnt_in != learnt_in]
            if learnt_in == 1 and not any(item.learnt_in > 1 for item in state.news):
                self.usage.wipe(Topic.KNOWN_SHOCKS, self.locate(block.at))
                self.usage.wipe(Topic.DETERMINISTIC_SHOCKS, self.locate(block.at))
            if block.keyword == "shocks" and learnt_in == 1:
                self.usage.wipe(Topic.COVARIANCE, self.locate(block.at))
                state.set_covariance(np.zeros_like(state.covariance), self.locate(block.at))
                state.correlations.clear()
        entries = [item for item in block.items if isinstance(item, tree.Covariance)]
        entries = [entry for entry in entries if not self._is_measurement_error(entry)]
        # A correlation uses the variances of its whole block, wherever they stand in it.
        for entry in sorted(entries, key=lambda entry: (len(entry.names), entry.kind == "corr")):
            self._covariance(entry)
        for item in block.items:
            if isinstance(item, tree.ShockPath):
                base = "initial" if "relative_to_initval" in block.options else "terminal"
                self._path(item, base if block.keyword == "mshocks" else item.kind, learnt_in)

    def _is_measurement_error(self, entry: tree.Covariance) -> bool:
        """Tells whether an entry is about observed variables. `EstimationSetup` takes those."""
        return all(node.name in self.model.observed for node in entry.names)

    def _covariance(self, entry: tree.Covariance) -> None:
        state = self.state
        names = [node.name for node in entry.names]
        rows = [self._index(node, ("varexo",), "shocks") for node in entry.names]
        first = rows[0]
        second = rows[-1]
        kinds = {"stderr": "standard deviation", "corr": "correlation"}
        what = kinds.get(entry.kind, "covariance" if len(rows) > 1 else "variance")
        value = self.compute(entry, f"the {what} of {' and '.join(names)}")
        key = min(rows), max(rows)
        self._note_covariance(entry, key, what, value)
        if isinstance(value, Error):
            state.faults[key] = value
            return
        state.faults.pop(key, None)
        state.correlations.pop(key, None)
        if (
            (what == "variance" and value < 0)
            or (what == "correlation" and abs(value) > 1)
            or math.isinf(value)
        ):
            fault = "negative" if what == "variance" and value < 0 else "out of range"
            hint = "a variance is the square of `stderr`, and a correlation lies between -1 and 1"
            cause = f"the {what} of {' and '.join(names)} is {fault}: {value:.6g}"
            raise error("bad-covariance", cause, self.locate(entry.value.at), hint=hint)
        if entry.kind == "corr":
            state.correlations[key] = value
            is_idle = not (state.covariance[first, first] and state.covariance[second, second])
            if value and is_idle and not state.program.uses_data:  # The variances may be estimated.
                cause = "this correlation has no effect: one of its shocks has no variance"
                hint = "give both their variances in this block, or above it"
                self.warn(warning("ignored-input", cause, self.locate(entry.at), hint=hint))
                self.usage.use_slot(Topic.COVARIANCE, key)
            value *= apply("sqrt", float(state.covariance[first, first] * state.covariance[second, second]))
        value = value * value if entry.kind == "stderr" else value
        state.covariance[first, second] = state.covariance[second, first] = value
        if first != second or math.isinf(value):
            state.covariance_at = self.locate(entry.at)

    def _note_covariance(
        self, entry: tree.Covariance, key: tuple[int, int], what: str, value: float | Error
    ) -> None:
        """Enters a line of `shocks` into the ledger."""
        at = self._place(entry.names[0])
        for row in key if entry.kind == "corr" else ():
            self.usage.use_slot(Topic.COVARIANCE, (row, row))
        self.usage.wipe(Topic.COVARIANCE, at, key)
        if value != 0:  # A variance of 0 says that the shock is not random, as under perfect foresight.
            names = " and ".join(f"`{node.name}`" for node in entry.names)
            self.usage.give(Topic.COVARIANCE, f"this {what} of {names}", at, key)

    def _path(self, item: tree.ShockPath, how: str, learnt_in: int) -> None:
        shock = self._index(item.shock, SHOCK_KINDS, "shocks")
        at = self.locate(item.at, len(item.kind))
        is_random = self.model.kind(item.shock.name) == "varexo"
        topic = Topic.KNOWN_SHOCKS if is_random else Topic.DETERMINISTIC_SHOCKS
        self.usage.give(topic, f"the path of `{item.shock.name}`", at)
        if len(item.periods) != len(item.values):
            cause = f"{count(len(item.values), 'value')} cannot fill {count(len(item.periods), 'range')}"
            raise error(
                "bad-shock-path",
                cause,
                at,
                hint="give one value for each, with any expression in parentheses",
            )
        for (first, last), expression in zip(item.periods, item.values):
            limits.HORIZON.check(last, f"period {last:,}", at)
            values = np.ravel(self.evaluator.numbers(expression, f"the path of {item.shock.name}"))
            if last < first or len(values) not in (1, last - first + 1):
                cause = f"periods {first}:{last} do not fit {count(len(values), 'value')}"
                raise error("bad-shock-path", cause, at, hint="give one value, or one for each period")
            if learnt_in > max(first, 1):
                cause = f"a shock in period {first} cannot be learnt of in period {learnt_in}"
                raise error("bad-shock-path", cause, at, hint="make `learnt_in` no later than the shock")
            self.state.known_shocks.append(KnownShock(at, shock, first, last, values, how, learnt_in))
