"""`shock_decomposition`: each shock's part in the smoothed variables' deviations from the steady state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Paths
from dsgec.commands.calib_smoother import SmootherOptions, smooth_at
from dsgec.commands.result import Result
from dsgec.commands.smoother_result import SmootherResult, dated_table, describe, initial_name
from dsgec.diagnostics import Warn, did_you_mean, error
from dsgec.interpreter.estimation.points import values_kept
from dsgec.interpreter.estimation.sample import place_of
from dsgec.interpreter.estimation_setup.statements import GROUPS
from dsgec.interpreter.fields import Fields, Lazy
from dsgec.interpreter.session import Session
from dsgec.output.figures.series import About
from dsgec.output.sections import Figures, NamedCharts, Record, Section, SeriesByName, Tabulated
from dsgec.output.tables import Table
from dsgec.syntax.tree import Command

Groups = Mapping[str, tuple[str, ...]]
_OTHERS = "Others"  # The shocks that are in no group.


@dataclass(frozen=True, kw_only=True)
class DecompositionOptions(SmootherOptions):
    init_state: int
    use_shock_groups: str
    nograph: bool


def run(session: Session, command: Command) -> "DecompositionResult":
    """Smooths the data, by default at the last estimates, and feeds each shock's path through the model."""
    options = session.options(DecompositionOptions, command)
    if options.init_state > 1:
        raise error("option-value", "`init_state` is 0 or 1", place_of(session, command, "init_state"))
    groups = groups_named(session, command, options.use_shock_groups)
    with values_kept(session):  # As in Dynare, though its manual says that `parameter_set` stays.
        smoother = smooth_at(session, command, options)
    parts = smoother.smoothing.parts(from_period_two=bool(options.init_state))
    result = DecompositionResult(smoother, parts, session.listed(command), groups, not options.nograph)
    session.remember(result)
    return result


def groups_named(session: Session, command: Command, name: str) -> Groups:
    """Looks up a grouping of `shock_groups`. Without a name there are no groups."""
    if not name:
        return {}
    setup = session.estimation
    setup.need(GROUPS)
    if name not in setup.groups:
        hint = did_you_mean(name, setup.groups, f"put a block `shock_groups(name={name})` above this command")
        at = place_of(session, command, "use_shock_groups")
        raise error("unknown-name", f"there are no shock groups named `{name}`", at, hint=hint)
    return setup.groups[name]


@dataclass(frozen=True, eq=False)
class DecompositionResult(Result):
    """Each shock's part in each variable.

    Attributes:
        parts: (periods, declared variables, shocks + 1), with the initial part last.
        variables: Those that are shown and written.
        is_drawn: Whether the file asks for figures.
    """

    smoother: SmootherResult
    parts: Array
    variables: tuple[str, ...]
    groups: Groups
    is_drawn: bool

    record_file = "decomposition.json"

    def by_shock(self, variable: str) -> Paths:
        return self.smoother.decomposition(variable, self.parts)

    def by_group(self, variable: str) -> Paths:
        """Adds up the parts of each group's shocks. Without groups, each shock stands alone."""
        parts = self.by_shock(variable)
        if not self.groups:
            return parts
        initial = parts.popitem()[1]
        totals = {
            label: np.sum([parts.pop(name) for name in group], 0) for label, group in self.groups.items()
        }
        if parts:
            totals[_OTHERS] = totals.get(_OTHERS, 0) + np.sum(list(parts.values()), axis=0)
        return totals | {initial_name(tuple(totals)): initial}

    def sections(self) -> Iterator[Section]:
        sample = self.smoother.smoothing.sample
        parts = {name: self.by_group(name) for name in self.variables}
        tables = {name: dated_table(paths, sample) for name, paths in parts.items()}
        last = np.array([table.values[-1] for table in tables.values()])
        columns = [*next(iter(tables.values())).columns, "total"]
        excerpt = Table("variable", self.variables, columns, np.column_stack([last, last.sum(axis=1)]))
        notes = [f"From {describe(sample)}.", "Deviations in the last period; all are in decomposition.csv."]
        table = Table.stacked("variable", tables)
        yield Tabulated("Shock decomposition", table, "decomposition.csv", [excerpt], notes)
        yield Figures(self._charts, is_asked_for=self.is_drawn)

    def record(self) -> Record:
        return {name: SeriesByName(self.by_shock(name), About()) for name in self.variables}

    def dynare_fields(self) -> Fields:
        def with_totals() -> Array:
            totals = self.parts.sum(axis=2, keepdims=True)
            return np.concatenate([self.parts, totals], axis=2).transpose(1, 2, 0)

        fields = self.smoother.dynare_fields()
        del fields["M_.H"]  # The model's values stay as they were.
        return fields | {"oo_.shock_decomposition": Lazy(with_totals)}

    def _charts(self, units: str, warn: Warn) -> NamedCharts:
        return self.smoother.decomposition_charts({name: self.by_group(name) for name in self.variables})
