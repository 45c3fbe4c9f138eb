"""`Solution` and `Moments`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.api.guard import guarded
from dsgec.api.named import Grid, Named, Responses, Series, Values
from dsgec.arrays import Array
from dsgec.diagnostics import error
from dsgec.execution.outcomes import named
from dsgec.execution.request import METHODS, check_choice, check_count
from dsgec.execution.session import Session
from dsgec.execution.solved import Solved
from dsgec.output import tabulate
from dsgec.output.tables import Table
from dsgec.syntax.tree import Command

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from dsgec.execution.simulation import Method
    from dsgec.results import moments as engine


class Solution:
    """A steady state and a policy function, from `Model.solve`. The rest is computed when asked for.

    Arguments left as None follow the file's `stoch_simul`. Results cover every declared variable.
    """

    def __init__(self, _session: Session, _command: Command | None, _solved: Solved) -> None:
        self._session, self._command, self._solved = _session, _command, _solved
        self._variables = _solved.model.variables

    def __repr__(self) -> str:
        return f"<dsgec.Solution of order {self.order}, in {len(self._variables)} variables>"

    @property
    def order(self) -> int:
        return self._solved.policy.order

    @cached_property
    def steady_state(self) -> Values:
        return Values(named(self._variables, self._solved.policy.steady_state))

    @cached_property
    def parameters(self) -> Values:
        return Values(named(self._solved.model.parameters, self._solved.resting.parameters))

    @property
    def eigenvalues(self) -> Array:
        """Complex, by modulus."""
        return self._solved.roots.eigenvalues.copy()

    @cached_property
    def policy(self) -> Grid:
        """Taylor coefficients by variable and term, as in `policy["c"]["k(-1)*e"]`."""
        table = tabulate.policy(self._solved, self._variables, most_rows=1_000_000)
        return Grid(Table("variable", table.columns, table.rows, table.values.T))

    def decision_rule(self) -> dict[str, Array]:
        """The arrays of `solution.npz`: `ghx`, `ghu`, `ghxx`, ... and the names of their rows."""
        from dsgec.output.decision_rule import decision_rule

        return decision_rule(self._solved.policy)

    def stochastic_steady_state(self) -> Values:
        """Where the variables settle if agents expect shocks and none comes."""
        from dsgec.results.simulation import stochastic_steady_state

        return Values(
            named(self._variables, stochastic_steady_state(self._solved.policy, pruning=self._solved.pruning))
        )

    def irfs(
        self,
        periods: int | None = None,
        *,
        shocks: Sequence[str] = (),
        size: float = 1.0,
        origin: str | Mapping[str, float] = "ergodic",
        replications: int | None = None,
        seed: int | None = None,
        method: str = "perturbation",
    ) -> Responses:
        """Responses to shocks of `size` standard deviations, which may be negative.

        Above order 1 they are generalised, from `origin`: "ergodic", "ergodic-mean",
        "stochastic-steady-state", or last period's levels by name, with the rest at the steady state.
        """
        from dsgec.execution import stochastic

        check_count("periods", periods, 1)
        check_count("replications", replications, 1)
        with guarded():
            chosen = self._method(method, seed, replic=replications)
            length = periods or self._solved.options["irf"] or 40
            listed = [shocks] if isinstance(shocks, str) else shocks
            found = stochastic.responses(
                chosen, self._variables, length, shocks=listed, origin=origin, size=size
            )
        return Responses(found.paths, found.definition)

    def moments(self, lags: int | None = None) -> "Moments":
        """Theoretical moments, filtered as the file says."""
        from dsgec.execution import stochastic

        check_count("lags", lags, 0)
        with guarded():
            lags = self._solved.options["ar"] if lags is None else lags
            return Moments(
                self._solved, stochastic.moments(self._solved, self._variables, lags, self._session.warn)
            )

    def spectral_density(self) -> Series:
        """First-order spectra from frequency 0 to pi. Twice each one's integral is the variance."""
        from dsgec.results.spectra import spectral_density

        solved = self._solved
        with guarded():
            frequencies, density = spectral_density(
                solved.policy, solved.rows(self._variables), solved.filter
            )
        return Series(dict(zip(self._variables, density)), "frequency", frequencies)

    def simulate(
        self,
        periods: int | None = None,
        *,
        seed: int | None = None,
        drop: int = 0,
        shocks: "Mapping[str, ArrayLike] | None" = None,
        method: str = "perturbation",
    ) -> Series:
        """A path in levels: `periods` random ones after `drop` more, or the one that `shocks` give."""
        from dsgec.execution import simulation

        check_count("periods", periods, 1)
        check_count("drop", drop, 0)
        length = periods or self._solved.options["periods"]
        if not length and shocks is None:
            raise error("bad-argument", "the simulation has no length", hint="give `periods` or `shocks`")
        with guarded():
            chosen = self._method(method, seed)
            given = None if shocks is None else simulation.innovations(self._solved.policy.shocks, shocks)
            return Series(
                simulation.simulate(chosen, "simulate", length, drop, chosen.solved.seed, given).paths
            )

    def monte_carlo(
        self,
        replications: int,
        periods: int,
        *,
        drop: int = 0,
        seed: int | None = None,
        method: str = "perturbation",
    ) -> Mapping[str, Grid]:
        """Each sample statistic's distribution, as in `result["y"]["std"]["mean"]` or `["q95"]`."""
        from dsgec.execution import simulation

        for name, value, least in (
            ("replications", replications, 1),
            ("periods", periods, 1),
            ("drop", drop, 0),
        ):
            check_count(name, value, least)
        with guarded():
            chosen = self._method(method, seed)
            found = simulation.monte_carlo(
                chosen, self._variables, replications, periods, drop, chosen.solved.seed
            )
        return MonteCarlo(tabulate.monte_carlo(found))

    def save(self, out: str | os.PathLike[str]) -> None:
        """Writes the files of `dsgec solve` to the folder `out`."""
        from dsgec.api import tasks
        from dsgec.execution import stochastic

        session = self._session
        with guarded(), session.at_command():
            listed = session.listed(self._command)
            outcome = stochastic.stoch_simul(
                self._method("perturbation", None), listed, session.request, thorough=True
            )
            tasks.deliver(session, "solve", [outcome], tasks.Destination(Path(out)), lambda outcome: None)

    def _method(self, name: str, seed: int | None, **options: Any) -> "Method":
        from dsgec.execution.commands import bounds_for
        from dsgec.execution.simulation import Method

        check_choice("method", name, tuple(method for method in METHODS if method != "perfect-foresight"))
        check_count("seed", seed, 0)
        solved, session = self._solved, self._session
        given = {option: value for option, value in options.items() if value is not None}
        if given or seed is not None:
            solved = replace(
                solved, options={**solved.options, **given}, seed=solved.seed if seed is None else seed
            )
        return Method(
            solved, name, session.warn, () if name == "perturbation" else bounds_for(session, self._command)
        )


class MonteCarlo(Named[Grid]):
    """By variable, then by sample statistic, then by feature of its distribution."""

    def __init__(self, table: Table) -> None:
        rows: dict[str, list[int]] = {}
        for index, (name, _) in enumerate(table.rows):
            rows.setdefault(name, []).append(index)
        parts = {
            n: Table("statistic", [table.rows[i][1] for i in own], table.columns, table.values[own])
            for n, own in rows.items()
        }
        super().__init__({name: Grid(part) for name, part in parts.items()})
        self._whole = table

    def _table(self) -> Table:
        return self._whole


class Moments:
    """Theoretical moments by name, from `Solution.moments`. One that does not exist is NaN."""

    def __init__(self, _solved: Solved, _found: "engine.Moments") -> None:
        self._solved, self._found, self._names = _solved, _found, _solved.model.variables
        self.mean = Values(named(self._names, _found.mean))
        self.variance = Values(named(self._names, _found.variance))
        self.std = Values(named(self._names, _found.std))
        self.autocorrelation = Series(dict(zip(self._names, _found.autocorrelation)), "lag")

    def __repr__(self) -> str:
        return "\n".join(self._table().text(100))

    @cached_property
    def covariance(self) -> Grid:
        return Grid(Table("variable", self._names, self._names, self._found.covariance))

    @cached_property
    def correlation(self) -> Grid:
        return Grid(tabulate.correlation(self._found, self._names))

    @cached_property
    def variance_decomposition(self) -> Grid:
        """Percent, by variable and then by shock. NaN for a pruned system, whose shocks interact."""
        shares = self._found.decomposition
        if shares is None:
            shares = np.full((len(self._names), len(self._solved.policy.shocks)), np.nan)
        return Grid(tabulate.decomposition(self._solved, self._names, shares))

    def cross_correlation(self, variable: str) -> Series:
        """The correlation of `variable` at t with each variable at t + k, for k in `index`."""
        row, lagged = self._solved.row(variable), self._found.cross_correlation
        values = np.vstack([lagged[::-1, row], self._found.correlation[row], lagged[:, :, row]])
        return Series(dict(zip(self._names, values.T)), "lead", np.arange(-len(lagged), len(lagged) + 1))

    def _table(self) -> Table:
        return tabulate.moments(self._found, self._names)
