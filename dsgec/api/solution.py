"""`Solution`, and the `Moments` and `MonteCarlo` that it gives."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.api.guard import guarded
from dsgec.api.named import Grid, Named, Responses, Series, Tabular, Values
from dsgec.arguments import check_choice, check_count
from dsgec.arrays import Array, named
from dsgec.commands import stoch_simul_tables as tables
from dsgec.commands.charts import about_solution
from dsgec.commands.methods import warn_of_unused_inputs
from dsgec.diagnostics import error
from dsgec.interpreter.overrides import METHODS, Overrides
from dsgec.interpreter.usage import Flag, Usage, idle_flag
from dsgec.model import simulation
from dsgec.model.dynare_terms import stored_arrays
from dsgec.model.moments import moments
from dsgec.model.responses import impulse_responses
from dsgec.model.solution import PerturbationSolution
from dsgec.output.figures.series import About
from dsgec.output.tables import Table
from dsgec.results import moments as engine
from dsgec.runner.first_solve import FirstSolve

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from dsgec.model.replications import SampleDistribution

_RANDOM_METHODS = tuple(method for method in METHODS if method != "perfect-foresight")


class Solution(Tabular):
    """A steady state and a policy function, from `Model.solve`. The rest is computed when asked for.

        y[t] = g(y[t-1], u[t], sigma),  as a Taylor polynomial around the steady state

    Arguments left as None follow the file's `stoch_simul`. Results cover every declared variable,
    in levels, or in logs under `loglinear`.
    """

    def __init__(self, _model: Any, _first: FirstSolve, _solution: PerturbationSolution) -> None:
        self._model = _model
        self._first = _first
        self._solution = _solution
        self._variables = _solution.model.variables

    def __reduce__(self) -> tuple[Any, ...]:
        """Has a copy solved again from its model, which pickles."""
        return type(self._model)._solve, (self._model, self._first.job.overrides)

    def __repr__(self) -> str:
        return f"<dsgec.Solution of order {self.order}, in {len(self._variables)} variables>"

    def _repr_html_(self) -> str:
        from dsgec.output.report.tables import html_table

        title = f"<p>Policy function of order {self.order}, in deviations from the steady state</p>"
        return title + str(html_table(self._table(), decimals=6))

    def _table(self) -> Table:
        return tables.policy(self._solution, self._variables, most_rows=1_000_000)

    def plot(
        self, names: Sequence[str] = (), *, shocks: Sequence[str] = (), units: str = "level"
    ) -> "Figure":
        """Draws impulse responses, and returns the Matplotlib figure.

        Args:
            names: The variables. By default those that the file lists, or all that move.
            shocks: By default all.
            units: "level", or "percent" of the steady state.
        """
        listed = () if self._first.variables is self._variables else self._first.variables
        return self.irfs(shocks=shocks).plot(names or listed, units=units)

    @property
    def order(self) -> int:
        """The order of the approximation. A linear model has 1."""
        return self._solution.order

    @cached_property
    def steady_state(self) -> Values:
        """Each variable's deterministic steady state."""
        return Values(self._solution.named_steady_state())

    @cached_property
    def parameters(self) -> Values:
        """Each parameter's value, as `steady_state_model` has left it."""
        return Values(self._solution.steady.named_parameters())

    @property
    def eigenvalues(self) -> Array:
        """The complex roots, by modulus: one for each state and each forward-looking variable."""
        return self._solution.roots.eigenvalues.copy()

    @cached_property
    def policy(self) -> Grid:
        """Taylor coefficients by variable and term, as in `policy["c"]["k(-1)*e"]`."""
        table = self._table()
        return Grid(Table("variable", table.columns, table.rows, table.values.T))

    def decision_rule(self) -> dict[str, Array]:
        """Gives the policy function's derivatives under Dynare's names, as in `solution.npz`.

            y[t] - ys = ghx x[t-1] + ghu u[t] + (ghxx (x ⊗ x) + 2 ghxu (x ⊗ u) + ghuu (u ⊗ u) + ghs2) / 2 + …

        Returns:
            `ghx` (variables, states), `ghu` (variables, shocks) and so on, and the names of their
            rows and columns. Here x holds the states' deviations from the steady state.
        """
        return stored_arrays(self._solution.rule)

    def stochastic_steady_state(self) -> Values:
        """Finds where the variables settle if agents expect shocks and none comes:  y = g(y, 0, 1)."""
        from dsgec.results.simulation import stochastic_steady_state

        settled = stochastic_steady_state(self._solution.rule, pruning=self._solution.pruning)
        return Values(named(self._variables, settled))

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
        """Computes impulse responses. Above order 1 they are generalised, as means over random paths.

            response[h] = E(y[t+h] | u[t] + impulse) - E(y[t+h] | u[t])

        Args:
            periods: Their length.
            shocks: By default those of `irf_shocks`, or all that have a variance.
            size: The impulse, in standard deviations. It may be negative.
            origin: Where generalised responses start: "ergodic", "ergodic-mean",
                "stochastic-steady-state", or last period's levels by name, with the rest at the steady state.
            replications: The number of paths behind a generalised response.
            seed: Of their draws.
            method: "perturbation", "extended-path" or "extended-perturbation".

        Returns:
            An array of shape (periods,) for each shock and variable, as in `result["e"]["y"]`.

        References:
            Koop, Pesaran and Potter (1996).
        """
        check_count("periods", periods, 1)
        check_count("replications", replications, 1)
        of_file = self._first.options
        options = replace(
            of_file,
            irf=periods or of_file.irf or 40,
            irf_shocks=([shocks] if isinstance(shocks, str) else shocks) or of_file.irf_shocks,
            irf_size=size,
            irf_from=origin,
            replic=replications or of_file.replic,
        )
        with guarded():
            chosen = self._method(method, seed)
            responses = impulse_responses(chosen, self._variables, options)
        for name, value in {"seed": seed, "replications": replications}.items():
            if value is not None and chosen.is_linear:
                self._first.warn(idle_flag(name, "first-order responses need no random paths"))
        return Responses(responses.paths, responses.definition, _about=self._about())

    def moments(self, lags: int | None = None) -> "Moments":
        """Computes the theoretical moments, filtered as the file says.

        Args:
            lags: The number of autocorrelations.

        Notes:
            As in Dynare, above order 1 these are the second-order mean with first-order variances or,
            under pruning, the moments of the pruned system.

        References:
            Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018), for the pruned system.
        """
        check_count("lags", lags, 0)
        options = self._first.options if lags is None else replace(self._first.options, ar=lags)
        with guarded():
            return Moments(self, moments(self._solution, self._variables, options, self._first.warn))

    def spectral_density(self) -> Series:
        """Computes first-order spectra, filtered as the file says.

        Returns:
            Each variable's density at the frequencies in `index`, from 0 to pi. Twice its integral is
            the variance.
        """
        from dsgec.results.spectra import spectral_density

        rows = self._solution.rows(self._variables)
        with guarded():
            frequencies, densities = spectral_density(self._solution.rule, rows, self._first.options.filter)
        by_name = dict(zip(self._variables, densities))
        return Series(by_name, "frequency", frequencies, _about=self._about(is_filtered=True))

    def simulate(
        self,
        periods: int | None = None,
        *,
        seed: int | None = None,
        drop: int = 0,
        shocks: "Mapping[str, ArrayLike] | None" = None,
        method: str = "perturbation",
    ) -> Series:
        """Simulates a path from the steady state, or from `histval`.

        Args:
            periods: The number of random periods.
            seed: Of the draws. By default the file's, or 0.
            drop: The number of periods to leave out before them.
            shocks: Innovations in place of draws, each of shape (periods,). A shock left out is zero.
            method: "perturbation", "extended-path" or "extended-perturbation".

        Returns:
            An array of shape (periods,) for each variable.
        """
        usage = Usage(Overrides(periods=periods, drop=drop, seed=seed))
        first = self._first
        length = periods or first.options.periods
        if not length and shocks is None:
            raise error("bad-argument", "the simulation has no length", hint="give `periods` or `shocks`")
        with guarded():
            chosen = self._method(method, seed)
            given = None if shocks is None else simulation.innovations(self._solution.rule.shocks, shocks)
            warn_of_unused_inputs(chosen, first.known_shocks_at, first.warn, is_drawn=given is None)
            path = simulation.simulate(chosen, length, drop, given)
        if given is not None:
            usage.take("periods", Flag("periods"))
            usage.decline_given_shocks(path.periods)
            for diagnostic in usage.idle_flags():
                first.warn(diagnostic)
        return Series(path.variables, _about=self._about())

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
        """Simulates many samples, and gives each sample statistic's distribution.

        Args:
            replications: The number of samples.
            periods: The length of each.
            drop: The number of periods to leave out before each.
            seed: Of the draws. The numbers are the same for any workers.
            method: "perturbation", "extended-path" or "extended-perturbation".
            jobs: The number of local processes.
            scheduler: The address of a Dask cluster, in their place.

        Returns:
            By variable, statistic and feature, as in `result["y"]["std"]["mean"]` or `["q95"]`.
        """
        from dsgec.model.replications import Replications

        check_count("replications", replications, 1)
        check_count("periods", periods, 1)
        check_count("drop", drop, 0)
        check_count("jobs", jobs, 1)
        first = self._first
        with guarded():
            chosen = self._method(method, seed)
            warn_of_unused_inputs(chosen, first.known_shocks_at, first.warn, is_drawn=True)
            work = Replications(chosen, self._variables, periods, drop, first.options)
            return MonteCarlo(work.distribution(replications, jobs, scheduler), self, method, seed)

    def save(self, out: str | os.PathLike[str]) -> None:
        """Writes the files of `dsgec solve` to the folder `out`."""
        from dsgec.commands import stoch_simul
        from dsgec.output.destination import Destination
        from dsgec.runner import delivery
        from dsgec.runner.runner import Step

        first = self._first
        to = Destination(Path(out))
        to.check(delivery.CERTAIN_FILES["solve"])
        with guarded(), first.at_command():
            method = first.method(self._solution)
            result = stoch_simul.compute(method, first.variables, first.options, is_whole=True)
            delivery.write(first.job, "solve", [Step("stoch_simul", 0, result)], to, first.warn, {})

    def _method(self, name: str, seed: int | None) -> simulation.SimulationMethod:
        check_choice("method", name, _RANDOM_METHODS)
        check_count("seed", seed, 0)
        return self._first.method(self._solution, name).with_seed(seed)

    def _about(self, *, is_filtered: bool = False) -> About:
        about = about_solution(self._solution, self._first.options.filter_note)
        return about._replace(definition=about.filtered) if is_filtered else about


class MonteCarlo(Named[Grid]):
    """By variable, then by sample statistic, then by feature of its distribution."""

    # Stored pickles name these attributes.
    def __init__(
        self, _found: "SampleDistribution", _solution: Solution, _method: str, _seed: int | None
    ) -> None:
        from dsgec.commands.monte_carlo import distribution_table

        self._found = _found
        self._solution = _solution
        self._method = _method
        self._seed = _seed
        self._whole = distribution_table(_found)
        rows: dict[str, list[int]] = {}
        for index, (name, _) in enumerate(self._whole.rows):
            rows.setdefault(name, []).append(index)
        grids = {}
        for name, own in rows.items():
            part = self._whole.some_rows(own)
            grids[name] = Grid(part._replace(corner="statistic", rows=[row[1] for row in part.rows]))
        super().__init__(grids)

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """Draws quantile bands of these variables' paths or, for a slow method, their sample deviations."""
        from dsgec.api import figures
        from dsgec.commands.monte_carlo import deviation_ranges, path_bands

        method = self._solution._method(self._method, self._seed)
        about = self._solution._about()
        listed = figures.chosen(names, self._found.variables, "variable")
        listed = listed[: figures.at_most(len(listed))]
        with guarded():
            of_listed = self._found._replace(variables=tuple(listed))
            bands = None if method.is_extended else path_bands(of_listed, method, about)
        if bands:
            return figures.figure(bands)
        ranges = deviation_ranges(self._found, about)
        rows = method.solution.rows(listed).tolist()
        return figures.figure(ranges._replace(table=ranges.table.some_rows(rows)))

    def _table(self) -> Table:
        return self._whole


class Moments(Tabular):
    """Theoretical moments by name, from `Solution.moments`. One that does not exist is NaN.

    Attributes:
        mean: Of each variable. It is never filtered.
        variance: Of each variable.
        std: Its square root.
        autocorrelation: For each variable, an array from lag 1.
    """

    # Stored pickles name these attributes.
    def __init__(self, _solution: Solution, _found: engine.Moments) -> None:
        names = _solution._variables
        self._solution = _solution
        self._found = _found
        self._names = names
        self._about = _solution._about(is_filtered=True)
        self.mean = Values(named(names, _found.mean))
        self.variance = Values(named(names, _found.variance))
        self.std = Values(named(names, _found.std))
        self.autocorrelation = Series(dict(zip(names, _found.autocorrelation)), "lag", _about=self._about)

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """Draws the autocorrelations of these variables, or of all."""
        return self.autocorrelation.plot(names)

    @cached_property
    def covariance(self) -> Grid:
        """For each pair of variables, as in `covariance["y"]["c"]`."""
        return Grid(Table("variable", self._names, self._names, self._found.covariance))

    @cached_property
    def correlation(self) -> Grid:
        """For each pair of variables, as in `correlation["y"]["c"]`."""
        return Grid(tables.correlation(self._found, self._names))

    @cached_property
    def variance_decomposition(self) -> Grid:
        """Percent, by variable and then by shock. NaN for a pruned system, whose shocks interact."""
        solution = self._solution._solution
        shares = self._found.decomposition
        if shares is None:
            shares = np.full((len(self._names), len(solution.rule.shocks)), np.nan)
        table = tables.decomposition(solution, self._names, shares)
        return Grid(table, _about=self._about, _drawn_as="shares")

    def cross_correlation(self, variable: str) -> Series:
        """Gives the correlation of `variable` at t with each variable at t + k.

        Returns:
            An array for each variable, over the leads k in `index`, from -lags to lags.
        """
        row = self._solution._solution.row(variable)
        lagged = self._found.cross_correlation
        values = np.vstack([lagged[::-1, row], self._found.correlation[row], lagged[:, :, row]])
        note = f"of {variable} at t with each variable at t + lead. {self._about.definition}".strip()
        leads = np.arange(-len(lagged), len(lagged) + 1)
        about = self._about._replace(definition=note)
        return Series(dict(zip(self._names, values.T)), "lead", leads, _about=about)

    def _table(self) -> Table:
        return tables.statistics(self._found, self._names)
