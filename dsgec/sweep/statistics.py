"""The statistics of a sweep. A statistic is written KIND:FIELD:..., and so is the name of each column."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.analysis.specification import Specification
from dsgec.arguments import check_choice
from dsgec.arrays import Array
from dsgec.diagnostics import did_you_mean, error, listing, warning
from dsgec.model.moments import moments
from dsgec.model.responses import impulse_responses
from dsgec.model.solution import PerturbationSolution
from dsgec.model.steady_state import SteadyState
from dsgec.runner.first_solve import FirstSolve

FIELDS = {
    "steady_state": ("VARIABLES",),
    "mean": ("VARIABLES",),
    "variance": ("VARIABLES",),
    "std": ("VARIABLES",),
    "autocorrelation": ("VARIABLES", "LAGS"),
    "correlation": ("VARIABLES", "VARIABLES"),
    "variance_decomposition": ("VARIABLES", "SHOCKS"),
    "irf": ("VARIABLES", "SHOCKS", "PERIODS"),
}

Column = tuple[Any, ...]  # The kind, and then one item of each field.


class Statistics:
    """The columns that some statistics stand for. `listed` are the variables of a field that is left out."""

    def __init__(self, statistics: Iterable[str], model: Specification, listed: Sequence[str]) -> None:
        columns = (column for statistic in statistics for column in _columns(str(statistic), model, listed))
        self._columns = list(dict.fromkeys(columns))
        self.names = [":".join(map(str, column)) for column in self._columns]
        limits.SWEEP_COLUMNS.check(len(self.names), f"a table of {len(self.names):,} statistics")
        self._steady = self._of("steady_state")
        self._responses = self._of("irf")
        self._moments = self._of(*(FIELDS.keys() - {"steady_state", "irf"}))

    @property
    def need_rule(self) -> bool:
        """Tells whether any statistic needs a decision rule, and not only the steady state."""
        return bool(self._responses or self._moments)

    def fill_steady_state(self, row: Array, steady: SteadyState, *, in_logs: bool) -> None:
        """Writes the steady states that are asked for into their places in `row`."""
        for place, (_, name) in self._steady.items():
            level = steady.declared[steady.model.index[name]]
            row[place] = np.log(level) if in_logs else level

    def fill_moments(self, row: Array, solution: PerturbationSolution, first: FirstSolve) -> None:
        """Computes the moments that are asked for, and writes them into their places in `row`."""
        if not self._moments:
            return
        columns = self._moments.values()
        pairs = (column[2] for column in columns if column[0] == "correlation")
        rows = {name: i for i, name in enumerate(dict.fromkeys([*(c[1] for c in columns), *pairs]))}
        lags = max((column[2] for column in columns if column[0] == "autocorrelation"), default=0)
        kinds = {column[0] for column in columns}
        options = replace(first.options, ar=lags, nodecomposition="variance_decomposition" not in kinds)
        computed = moments(solution, list(rows), options, first.warn)
        tables = {kind: getattr(computed, kind.removeprefix("variance_")) for kind in kinds}
        if "variance_decomposition" in kinds and computed.decomposition is None:
            cause = "a pruned system has no variance decomposition"
            first.warn(warning("left-out", cause, hint="use `--no-pruning` or `--order 1`"))
        for place, (kind, name, *rest) in self._moments.items():
            if kind == "autocorrelation":
                rest = [rest[0] - 1]
            elif rest:
                rest = [(rows if kind == "correlation" else solution.shocks)[rest[0]]]
            row[place] = np.nan if tables[kind] is None else tables[kind][rows[name], *rest]

    def fill_responses(self, row: Array, solution: PerturbationSolution, first: FirstSolve) -> None:
        """Computes the responses that are asked for, and writes them into their places in `row`."""
        if not self._responses:
            return
        _, names, shocks, periods = (list(dict.fromkeys(f)) for f in zip(*self._responses.values()))
        options = replace(first.options, irf=max(periods), irf_shocks=shocks)
        paths = impulse_responses(first.method(solution), names, options).paths
        for place, (_, name, shock, period) in self._responses.items():
            row[place] = paths[shock][name][period - 1] if shock in paths else 0.0  # It has no variance.

    def _of(self, *kinds: str) -> dict[int, Column]:
        return {place: column for place, column in enumerate(self._columns) if column[0] in kinds}


def _columns(statistic: str, model: Specification, listed: Sequence[str]) -> list[Column]:
    """Expands a statistic as the user wrote it, such as `std:y,c`, into its columns."""
    kind, *texts = (part.strip() for part in statistic.split(":"))
    kind = kind.replace("-", "_")
    check_choice("statistic", kind, tuple(FIELDS))
    form = f"write it as {':'.join((kind, *FIELDS[kind]))}"
    if len(texts) > len(FIELDS[kind]):
        raise error("bad-argument", f"the statistic `{statistic}` has too many fields", hint=form)
    shocks = [name for name in model.shocks if model.kind(name) == "varexo"]
    fields: list[Sequence[Any]] = []
    for field, text in itertools.zip_longest(FIELDS[kind], texts, fillvalue=""):
        if field == "VARIABLES":
            fields.append(_names(text, model.variables, "an endogenous variable", form) or listed)
        elif field == "SHOCKS":
            fields.append(_names(text, shocks, "a shock", form) or shocks)
        else:
            fields.append(_counts(text or "1", field.lower()))
    if not (size := math.prod(map(len, fields))):
        raise error("bad-argument", f"the statistic `{statistic}` needs a shock, and the model has none")
    limits.SWEEP_COLUMNS.check(size, f"`{statistic}`, with {size:,} columns,")
    if kind == "correlation" and fields[0] == fields[1] and len(fields[0]) > 1:
        return [(kind, *pair) for pair in itertools.combinations(fields[0], 2)]
    return [(kind, *items) for items in itertools.product(*fields)]


def _names(text: str, known: Sequence[str], what: str, form: str) -> list[str]:
    names = text.replace(",", " ").split()
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known, f"{form}, and choose from {listing(known)}")
            raise error("bad-argument", f"`{name}` is not {what}", hint=hint)
    return names


def _counts(text: str, what: str) -> list[int]:
    """Reads a list of lags or periods, such as `1,4,8` or `1-8`."""
    numbers: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", part.strip())
        first = int(match[1]) if match else 0
        last = int(match[2]) if match and match[2] else first
        if not 1 <= first <= last:
            hint = "they count from 1; write a list such as 1,4,8 or a range such as 1-8"
            raise error("bad-argument", f"cannot read the {what} `{text}`", hint=hint)
        limits.HORIZON.check(last, f"a span of {last:,} {what}")
        limits.SWEEP_COLUMNS.check(len(numbers) + last - first + 1, f"a column for each of the {what} {text}")
        numbers += range(first, last + 1)
    return numbers
