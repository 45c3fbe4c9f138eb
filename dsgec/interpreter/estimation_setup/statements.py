"""The statements that prepare work on data. A mistake in one counts only for a command that needs it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.graph import Node
from dsgec.analysis.lowering import Lowering
from dsgec.analysis.symbols import misuse
from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, Location, Warn, count, error, listing
from dsgec.diagnostics.errors import InputError, error_from
from dsgec.interpreter.expressions import ExpressionEvaluator
from dsgec.interpreter.usage import Topic
from dsgec.model.estimation.quantities import Covariances, Quantity
from dsgec.syntax import tree

if TYPE_CHECKING:
    from dsgec.interpreter.estimation_setup.estimated_params import EstimatedParams

GROUPS = "shock_groups"  # Its mistakes matter to no topic of the ledger.
_TOPICS = {
    **dict.fromkeys(("estimated_params", "estimated_params_init"), Topic.ESTIMATED),
    **dict.fromkeys(("estimated_params_bounds", "estimated_params_remove"), Topic.ESTIMATED),
    **dict.fromkeys(("varobs", "observation_trends", "filter_initial_state", "shocks"), Topic.OBSERVATIONS),
    "heteroskedastic_shocks": Topic.VOLATILITY,
}


class ChangedDeviation(NamedTuple):
    """A shock's standard deviation, or its scale, in some rows of the data file."""

    at: Location
    shock: int
    is_scale: bool
    first: int
    last: int
    value: float


class EstimationSetup:
    """What the statements so far have set.

    Attributes:
        is_needed: Whether anything may read it. If not, the statements are skipped.
        errors: The measurement errors' covariance, in the order of `varobs`.
        slopes: Of the trends, by observed variable.
        initial_state: Levels before the first observation, by position among the states.
        groups: The shocks of each group, by the grouping's name and the group's.
        estimations: How many have begun.
        last_estimate: The quantities of the last estimation, and their values.
        from_draws: The same for its `posterior_mean` and `posterior_median`, if it had draws.
        implied_nobs: The length of an earlier sample, if it stays in `nobs` without having been given.
    """

    def __init__(self, evaluator: ExpressionEvaluator, warn: Warn) -> None:
        self.evaluator = evaluator
        self.model = evaluator.model
        self.usage = evaluator.state.usage
        self.locate = evaluator.locate
        self.warn = warn
        self.is_needed = evaluator.state.program.uses_data
        self._varobs_at: int | None = None
        self.errors = self._no_errors()
        self.slopes: dict[str, Node] = {}
        self.initial_state: dict[int, Node] = {}
        self.deviations: list[ChangedDeviation] = []
        self.groups: dict[str, dict[str, tuple[str, ...]]] = {}
        self.implied_nobs: str | None = None
        self.estimations = 0
        self.last_estimate: tuple[tuple[Quantity, ...], Array] | None = None
        self.from_draws: dict[str, tuple[tuple[Quantity, ...], Array]] = {}
        self._faults: dict[Topic | str, Error] = {}

    @cached_property
    def estimated(self) -> "EstimatedParams":
        from dsgec.interpreter.estimation_setup.estimated_params import EstimatedParams

        return EstimatedParams(self.evaluator, self.warn)

    def need(self, *topics: Topic | str) -> None:
        """Notes that a result rests on these topics, and raises the first mistake in their statements."""
        self.usage.use(*topics)
        if Topic.OBSERVATIONS in topics and self._varobs_at is None:
            self._read_later_varobs()
        for topic in topics:
            if topic in self._faults:
                raise self._faults[topic]

    def mistakes(self) -> list[Diagnostic]:
        """Lists the mistakes so far, for a check that runs no command on data."""
        return [diagnostic for fault in self._faults.values() for diagnostic in fault.diagnostics]

    def carry_out(self, statement: tree.Block | tree.Command | tree.Broken) -> None:
        """Carries out a statement, or the measurement errors in a `shocks` block."""
        keyword = statement.keyword
        topic = _TOPICS.get(keyword, GROUPS)
        try:
            if isinstance(statement, tree.Broken):
                raise error_from(list(statement.errors))
            if isinstance(statement, tree.Command):
                self._varobs(statement)
            else:
                self._handler(keyword)(statement)
        except InputError as failure:
            self._faults.setdefault(topic, failure)
        if isinstance(topic, Topic) and keyword not in ("shocks", "varobs"):
            self.usage.give(topic, f"this `{keyword}`", self.locate(statement.at, len(keyword)))

    def _handler(self, keyword: str) -> Callable[[tree.Block], None]:
        handlers = {
            "shocks": self._measurement_errors,
            "observation_trends": self._trends,
            "filter_initial_state": self._initial_state,
            "heteroskedastic_shocks": self._deviations,
            "shock_groups": self._groups,
        }
        return handlers.get(keyword) or self.estimated.carry_out

    def _read_later_varobs(self) -> None:
        """Carries out a `varobs` that stands below, since in Dynare it holds for the whole file."""
        for statement in self.evaluator.state.program.statements:
            if isinstance(statement, tree.Command | tree.Broken) and statement.keyword == "varobs":
                self.carry_out(statement)
                return

    def _varobs(self, command: tree.Command) -> None:
        at = self.locate(command.at, len(command.keyword))
        is_second = self._varobs_at not in (None, command.at)
        if is_second or not command.names:
            cause = "there is a `varobs` already" if is_second else "`varobs` lists no variable"
            raise error("syntax", cause, at, hint="list all observed variables in one `varobs`")
        for node in command.names:
            self._index(node, "var", "`varobs`")
        self._varobs_at = command.at

    def _no_errors(self) -> Covariances:
        size = len(self.model.observed)
        return Covariances(np.zeros((size, size)), {})

    def _measurement_errors(self, block: tree.Block) -> None:
        observed = self.model.observed
        earlier = self._no_errors() if "overwrite" in block.options else self.errors
        matrix = earlier.matrix.copy()
        correlations = dict(earlier.correlations)
        entries = [item for item in block.items if isinstance(item, tree.Covariance)]
        entries = [entry for entry in entries if all(node.name in observed for node in entry.names)]
        for entry in sorted(entries, key=lambda entry: len(entry.names)):
            rows = sorted(observed.index(node.name) for node in entry.names)
            key = rows[0], rows[-1]
            what = f"the measurement error of {' and '.join(node.name for node in entry.names)}"
            value = self.evaluator.number(entry.value, what)
            is_variance = entry.kind == "var" and len(rows) == 1
            if math.isinf(value) or (is_variance and value < 0) or (entry.kind == "corr" and abs(value) > 1):
                hint = "a variance is the square of `stderr`, and a correlation lies between -1 and 1"
                cause = f"this value for {what} is out of range: {value:.6g}"
                raise error("bad-covariance", cause, self.locate(entry.value.at), hint=hint)
            correlations.pop(key, None)
            if entry.kind == "corr":
                correlations[key] = value
                value *= math.sqrt(matrix[rows, rows].prod())
            matrix[key] = matrix[key[::-1]] = value**2 if entry.kind == "stderr" else value
        self.errors = Covariances(matrix, correlations)

    def _trends(self, block: tree.Block) -> None:
        for item in block.items:
            assert isinstance(item, tree.ObservationTrend)
            self._index(item, "var", "`observation_trends`")
            if item.name not in self.model.observed:
                cause = f"`{item.name}` is not observed, so it can have no trend here"
                at = self.locate(item.at, len(item.name))
                raise error("wrong-kind", cause, at, hint="list it in `varobs`, or remove this line")
            self.slopes[item.name] = self._formula(item.slope, "`observation_trends`")

    def _initial_state(self, block: tree.Block) -> None:
        compiled = self.evaluator.state.program.compiled
        states = [compiled.system.holds(row) for row in compiled.structure.states.tolist()]
        self.initial_state = {}
        for item in block.items:
            assert isinstance(item, tree.Assignment)
            period = tree.integer(item.period) if item.period and item.operator == "=" else None
            if period is None or (item.name, period) not in states:
                known = listing(f"`{name}({lag})`" for name, lag in filter(None, states)) or "none"
                cause = f"this line gives `{item.name}` no value that the model looks back at"
                at = self.locate(item.at, len(item.name))
                raise error(
                    "wrong-kind", cause, at, hint=f"write `k(0) = ...;` for any of the states: {known}"
                )
            place = states.index((item.name, period))
            self.initial_state[place] = self._formula(item.value, "`filter_initial_state`")

    def _deviations(self, block: tree.Block) -> None:
        if "overwrite" in block.options:
            self.deviations = []
        for item in block.items:
            assert isinstance(item, tree.ShockPath)
            shock = self._index(item.shock, "varexo", "`heteroskedastic_shocks`")
            at = self.locate(item.at, len(item.kind))
            if len(item.periods) != len(item.values):
                cause = f"{count(len(item.values), 'value')} cannot fill {count(len(item.periods), 'range')}"
                hint = "give one value for each, with any expression in parentheses"
                raise error("bad-shock-path", cause, at, hint=hint)
            for (first, last), expression in zip(item.periods, item.values):
                values = np.ravel(
                    self.evaluator.numbers(expression, f"the {item.kind} of `{item.shock.name}`")
                )
                if (
                    not 1 <= first <= last
                    or len(values) not in (1, last - first + 1)
                    or np.isinf(values).any()
                ):
                    cause = f"these {item.kind} do not fit the periods {first}:{last}"
                    hint = "periods count the data's rows from 1; give one finite number, or one for each"
                    raise error("bad-shock-path", cause, at, hint=hint)
                spans = [(first, last)] if len(values) == 1 else [(t, t) for t in range(first, last + 1)]
                self.deviations += [
                    ChangedDeviation(at, shock, item.kind == "scales", *span, abs(value))
                    for span, value in zip(spans, values.tolist())
                ]

    def _groups(self, block: tree.Block) -> None:
        groups: dict[str, tuple[str, ...]] = {}
        owners: dict[str, str] = {}
        for item in block.items:
            assert isinstance(item, tree.ShockGroup)
            for node in item.shocks:
                self._index(node, "varexo", "`shock_groups`")
                if node.name in owners:
                    cause = f"`{node.name}` is in the group `{owners[node.name]}` already"
                    at = self.locate(node.at, len(node.name))
                    raise error("declared-twice", cause, at, hint="the parts must add up, so list it once")
                owners[node.name] = item.label
            groups[item.label] = tuple(node.name for node in item.shocks)
        self.groups[block.options["name"].value if "name" in block.options else "default"] = groups

    def _index(self, node: tree.Name | tree.ObservationTrend, kind: str, place: str) -> int:
        if self.model.kind(node.name) != kind:
            raise misuse(self.model.symbols, node.name, self.locate(node.at, len(node.name)), (kind,), place)
        return self.model.index[node.name]

    def _formula(self, expression: tree.Expression, place: str) -> Node:
        return _InParameters(self.evaluator, place, self.warn).lower(expression)


class _InParameters(Lowering):
    """Lowers an expression that follows the parameters. A MATLAB value in it is fixed now."""

    def __init__(self, evaluator: ExpressionEvaluator, block: str, warn: Warn) -> None:
        model = evaluator.model
        super().__init__(model.graph, model.symbols, ErrorCollector(model.source, warn))
        self.evaluator = evaluator
        self.block = block

    def name(self, node: tree.Name | tree.Call, lead: int) -> Node:
        kind = self.evaluator.model.kind(node.name)
        if kind == "parameters":
            return self.graph.node("parameter", (), node.name)
        if kind:
            raise misuse(
                self.symbols, node.name, self.place(node), ("parameters",), f"a value in {self.block}"
            )
        return self.graph.number(self.evaluator.number(node, f"a value in {self.block}"))
