"""`Solution` and `Moments`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.api.guard import guarded
from dsgec.api.named import Grid, Named, Responses, Series, Tabular, Values
from dsgec.arrays import Array
from dsgec.diagnostics import error
from dsgec.execution import outcomes
from dsgec.execution.outcomes import named
from dsgec.execution.request import METHODS, Request, check_choice, check_count
from dsgec.execution.session import Session
from dsgec.execution.solved import Solved
from dsgec.output import tabulate
from dsgec.output.tables import Table
from dsgec.syntax.tree import Command

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from dsgec.api.model import Model
    from dsgec.execution.simulation import Method
    from dsgec.output.figures.series import About
    from dsgec.results import moments as engine


class Solution(Tabular):
    """A steady state and a policy function, from `Model.solve`. The rest is computed when asked for.

    Arguments left as None follow the file's `stoch_simul`. Results cover every declared variable.
    """

    def __init__(self, _model: "Model", _session: Session, _command: Command | None, _solved: Solved) -> None:
        self._model, self._session, self._command, self._solved = _model, _session, _command, _solved
        self._variables = _solved.model.variables

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is solved again from its model, which pickles."""
        return type(self._model)._solve, (self._model, self._session.request)

    def __repr__(self) -> str:
        return f"<dsgec.Solution of order {self.order}, in {len(self._variables)} variables>"

    def _repr_html_(self) -> str:
        from dsgec.output.report.tables import html_table

        title = f"<p>Policy function of order {self.order}, in deviations from the steady state</p>"
        return title + str(html_table(self._table(), decimals=6))

    def _table(self) -> Table:
        return tabulate.policy(self._solved, self._variables, most_rows=1_000_000)

    def plot(
        self, names: Sequence[str] = (), *, shocks: Sequence[str] = (), units: str = "level"
    ) -> "Figure":
        """The impulse responses of these variables, or of those that the file lists."""
        listed = self._session.listed(self._command) if self._command and self._command.names else ()
        return self.irfs(shocks=shocks).plot(names or listed, units=units)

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
        table = self._table()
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
        return Responses(found.paths, found.definition, _about=_about(self._solved))

    def moments(self, lags: int | None = None) -> "Moments":
        """Theoretical moments, filtered as the file says."""
        from dsgec.execution import stochastic

        check_count("lags", lags, 0)
        with guarded():
            lags = self._solved.options["ar"] if lags is None else lags
            return Moments(self, stochastic.moments(self._solved, self._variables, lags, self._session.warn))

    def spectral_density(self) -> Series:
        """First-order spectra from frequency 0 to pi. Twice each one's integral is the variance."""
        from dsgec.results.spectra import spectral_density

        solved = self._solved
        with guarded():
            frequencies, density = spectral_density(
                solved.policy, solved.rows(self._variables), solved.filter
            )
        return Series(
            dict(zip(self._variables, density)),
            "frequency",
            frequencies,
            _about=_about(solved, is_filtered=True),
        )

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
        from dsgec.api.unused import warn_of_unused
        from dsgec.execution import simulation

        request = Request(periods=periods, drop=drop, seed=seed)
        length = periods or self._solved.options["periods"]
        if not length and shocks is None:
            raise error("bad-argument", "the simulation has no length", hint="give `periods` or `shocks`")
        with guarded():
            chosen = self._method(method, seed)
            given = None if shocks is None else simulation.innovations(self._solved.policy.shocks, shocks)
            simulation.warn_of_unused(self._session.state, chosen, is_drawn=given is None)
            found = simulation.simulate(chosen, "simulate", length, drop, chosen.solved.seed, given)
        warn_of_unused(request, [found], self._session.warn)
        return Series(found.paths, _about=_about(self._solved))

    def monte_carlo(
        self,
        replications: int,
        periods: int,
        *,
        drop: int = 0,
        seed: int | None = None,
        method: str = "perturbation",
        jobs: int = 1,
        scheduler: str | None = None,
    ) -> "MonteCarlo":
        """Each sample statistic's distribution, as in `result["y"]["std"]["mean"]` or `["q95"]`.

        The numbers are the same for any number of local `jobs`, and on the Dask cluster at `scheduler`.
        """
        from dsgec.execution import simulation

        for name, value, least in (
            ("replications", replications, 1),
            ("periods", periods, 1),
            ("drop", drop, 0),
            ("jobs", jobs, 1),
        ):
            check_count(name, value, least)
        with guarded():
            chosen = self._method(method, seed)
            simulation.warn_of_unused(self._session.state, chosen, is_drawn=True)
            found = simulation.monte_carlo(
                chosen,
                self._variables,
                replications,
                periods,
                drop,
                chosen.solved.seed,
                jobs=jobs,
                scheduler=scheduler,
            )
        return MonteCarlo(found, self, method, seed)

    def save(self, out: str | os.PathLike[str]) -> None:
        """Writes the files of `dsgec solve` to the folder `out`."""
        from dsgec.api import tasks
        from dsgec.api.destination import Destination
        from dsgec.execution import stochastic

        session = self._session
        to = Destination(Path(out))
        to.check("solve")
        with guarded(), session.at_command():
            listed = session.listed(self._command)
            outcome = stochastic.stoch_simul(
                self._method("perturbation", None), listed, session.request, thorough=True
            )
            tasks.deliver(session, "solve", [outcome], to, lambda outcome: None)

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
        if name == "perturbation":
            return Method(solved, name, session.warn)
        horizon = session.state.options["solver_periods"] or None
        return Method(solved, name, session.warn, bounds_for(session, self._command), horizon)


class MonteCarlo(Named[Grid]):
    """By variable, then by sample statistic, then by feature of its distribution."""

    def __init__(
        self, _found: outcomes.MonteCarlo, _solution: Solution, _method: str, _seed: int | None
    ) -> None:
        self._found, self._solution, self._method, self._seed = _found, _solution, _method, _seed
        table = tabulate.monte_carlo(_found)
        rows: dict[str, list[int]] = {}
        for index, (name, _) in enumerate(table.rows):
            rows.setdefault(name, []).append(index)
        parts = {
            n: Table("statistic", [table.rows[i][1] for i in own], table.columns, table.values[own])
            for n, own in rows.items()
        }
        super().__init__({name: Grid(part) for name, part in parts.items()})
        self._whole = table

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """Quantile bands of the paths or, for a slow method, the ranges of sample deviations."""
        from dsgec.api import plotting
        from dsgec.output.figures import charts, sampling

        method = self._solution._method(self._method, self._seed)
        found, solved = self._found, method.solved
        listed, about = plotting.chosen(names, found.variables, "variable"), _about(solved)
        listed = listed[: plotting.at_most(len(listed))]
        with guarded():
            if not method.is_extended and (
                bands := sampling.path_bands(found._replace(variables=tuple(listed)), solved, about)
            ):
                return plotting.figure(bands)
        ranges = sampling.deviation_ranges(found, about)
        return plotting.figure(
            ranges._replace(table=charts.some_rows(ranges.table, solved.rows(listed).tolist()))
        )

    def _table(self) -> Table:
        return self._whole


class Moments(Tabular):
    """Theoretical moments by name, from `Solution.moments`. One that does not exist is NaN."""

    def __init__(self, _solution: Solution, _found: "engine.Moments") -> None:
        self._solution, self._found, self._names = _solution, _found, _solution._variables
        self._about = _about(self._solved, is_filtered=True)
        self.mean = Values(named(self._names, _found.mean))
        self.variance = Values(named(self._names, _found.variance))
        self.std = Values(named(self._names, _found.std))
        self.autocorrelation = Series(
            dict(zip(self._names, _found.autocorrelation)), "lag", _about=self._about
        )

    @property
    def _solved(self) -> Solved:
        return self._solution._solved

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """The autocorrelations of these variables, or of all."""
        return self.autocorrelation.plot(names)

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
        table = tabulate.decomposition(self._solved, self._names, shares)
        return Grid(table, _about=self._about, _drawn_as="shares")

    def cross_correlation(self, variable: str) -> Series:
        """The correlation of `variable` at t with each variable at t + k, for k in `index`."""
        row, lagged = self._solved.row(variable), self._found.cross_correlation
        values = np.vstack([lagged[::-1, row], self._found.correlation[row], lagged[:, :, row]])
        note = f"of {variable} at t with each variable at t + lead. {self._about.definition}".strip()
        leads, about = np.arange(-len(lagged), len(lagged) + 1), self._about._replace(definition=note)
        return Series(dict(zip(self._names, values.T)), "lead", leads, _about=about)

    def _table(self) -> Table:
        return tabulate.moments(self._found, self._names)


def _about(solved: Solved, *, is_filtered: bool = False) -> "About":
    from dsgec.output.figures.series import about_solution

    about = about_solution(solved)
    return about._replace(definition=about.filtered) if is_filtered else about
