"""`check`: the eigenvalues, and what they say about stable solutions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dsgec.commands.result import Result
from dsgec.diagnostics import Warn, count
from dsgec.interpreter.fields import Fields
from dsgec.interpreter.session import Session
from dsgec.model.failure import or_raise
from dsgec.model.growth import growth_fault
from dsgec.model.solution import SolveOptions, roots_at
from dsgec.output.figures.charts import UnitCircle
from dsgec.output.sections import Figures, NamedCharts, Notes, Record, Section, Tabulated
from dsgec.output.tables import Table
from dsgec.solvers.roots import Roots
from dsgec.syntax.tree import Command

_MOST_PRINTED = 24


@dataclass(frozen=True)
class CheckOptions:
    qz_criterium: float
    solver: Literal["qz", "gensys"] = "qz"


def run(session: Session, command: Command) -> "CheckResult":
    """Finds the roots at the steady state. As in Dynare, what `steady_state_model` sets does not last."""
    options = session.options(CheckOptions, command)
    steady = or_raise(session.steady.attempt())
    if unbalanced := growth_fault(session.model, steady.calibration):
        raise unbalanced
    if binding := steady.binding_bound():
        session.warn(replace(binding.diagnostics[0], severity="warning"))
    roots = roots_at(steady, SolveOptions(qz_criterium=options.qz_criterium, solver=options.solver))
    return CheckResult(roots)


@dataclass(frozen=True, eq=False)
class CheckResult(Result):
    roots: Roots
    printed: bool = True

    record_file = "check.json"

    def sections(self) -> Iterator[Section]:
        table = self._table()
        total = len(table.rows)
        first = max(0, min(total - self.roots.explosive - _MOST_PRINTED // 2, total - _MOST_PRINTED))
        nearest = table.some_rows(range(first, min(first + _MOST_PRINTED, total)))
        closing = self.verdict()
        if total > _MOST_PRINTED:
            closing.insert(0, f"... the {_MOST_PRINTED} nearest the unit circle, of {total}")
        excerpts = [nearest] if total else []
        yield Tabulated("Eigenvalues", table, "", excerpts, (), closing, printed=self.printed, reported=False)
        yield Notes("Verdict", self.verdict(), printed=False)
        yield Tabulated("Eigenvalues", table, "eigenvalues.csv", printed=False, reported=bool(total))
        yield Figures(self._charts)

    def record(self) -> Record:
        roots = self.roots
        table = self._table()
        counts = {
            "explosive": roots.explosive,
            "forward_looking": roots.forward,
            "indeterminacy": roots.degree,
        }
        parts = dict(zip(table.columns, table.values.T))
        return {"eigenvalues": {"verdict": roots.verdict, **counts, **parts}}

    def dynare_fields(self) -> Fields:
        return {"oo_.dr.eigval": self.roots.eigenvalues}

    def verdict(self) -> list[str]:
        """Says in two sentences how many roots are explosive, and what follows."""
        roots = self.roots
        counts = f"{count(roots.explosive, 'eigenvalue')} larger than 1 in modulus for "
        counts += f"{count(roots.forward, 'forward-looking variable')}."
        if roots.verdict == "unique":
            return [counts, "The rank condition holds: there is one stable solution."]
        if roots.verdict == "indeterminate":
            return [counts, f"The model is indeterminate, of degree {roots.degree}."]
        if roots.rank_condition:
            return [counts, "There is no stable solution."]
        return [counts, "The rank condition fails. There is no stable solution."]

    def _table(self) -> Table:
        values = np.asarray(self.roots.eigenvalues, dtype=complex)
        parts = np.column_stack([np.abs(values), values.real, values.imag])
        return Table("root", range(1, len(values) + 1), ["modulus", "real", "imaginary"], parts)

    def _charts(self, units: str, warn: Warn) -> NamedCharts:
        if len(self.roots.eigenvalues):
            yield "eigenvalues", UnitCircle("Eigenvalues", " ".join(self.verdict()), self.roots)
