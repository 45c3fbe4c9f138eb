"""`load`, `loads` and `Model`."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from dsgec import limits
from dsgec.api.guard import guarded, python_warning
from dsgec.arguments import by_name, real
from dsgec.arrays import named
from dsgec.diagnostics import Warn, error, ignore
from dsgec.diagnostics.errors import blaming
from dsgec.interpreter.job import Job
from dsgec.interpreter.overrides import Overrides, sunspots_for
from dsgec.interpreter.program import Origin, Program, read
from dsgec.interpreter.usage import idle_flag
from dsgec.model.failure import or_raise
from dsgec.runner import jobs, plans
from dsgec.runner.runner import Runner, order_of
from dsgec.syntax.decoding import tidy
from dsgec.syntax.files import Files
from dsgec.syntax.keywords import Role
from dsgec.syntax.source import TextFile

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from dsgec.api.linearize import LinearModel
    from dsgec.api.named import Series, Values
    from dsgec.api.posterior import Posterior
    from dsgec.api.results import Result
    from dsgec.api.solution import Solution
    from dsgec.api.sweep import Sweep

PathLike = str | os.PathLike[str]


def load(
    path: PathLike, *, defines: Mapping[str, object] | None = None, include_dirs: Iterable[PathLike] = ()
) -> "Model":
    """Reads and checks a model file. Nothing is solved or compiled yet.

    Args:
        path: The file. Its ending `.mod` may be left out.
        defines: Macro values, as `-D` gives them.
        include_dirs: More folders for `@#include`.

    Raises:
        InputError: If the file has a mistake.
    """
    return open_model(Path(path), defines or {}, include_dirs, python_warning)


def loads(
    text: str, *, defines: Mapping[str, object] | None = None, include_dirs: Iterable[PathLike] = ()
) -> "Model":
    """Reads and checks a model from text. Files that it names are sought from the current folder.

    Args:
        text: What a model file would hold.
        defines: Macro values, as `-D` gives them.
        include_dirs: More folders for `@#include`.
    """
    origin = Origin(
        TextFile("<text>", tidy(text)), None, Files(), dict(defines or {}), _folders(include_dirs)
    )
    return from_origin(origin, {}, python_warning)


def open_model(
    path: Path,
    defines: Mapping[str, object],
    include_dirs: Iterable[PathLike],
    warn: Warn,
    files: Files | None = None,
) -> "Model":
    files = files or Files()
    if not path.suffix and not files.exists(path) and path.name and files.exists(path.with_suffix(".mod")):
        path = path.with_suffix(".mod")  # Dynare users leave the ending out.
    return from_origin(Origin(files.text(path), path, files, dict(defines), _folders(include_dirs)), {}, warn)


def _folders(given: Iterable[PathLike] | PathLike) -> tuple[Path, ...]:
    return (Path(given),) if isinstance(given, str | os.PathLike) else tuple(map(Path, given))


def _restored(origin: Origin, pinned: Mapping[str, float]) -> "Model":
    """Reads a pickled model again, without the warnings that it gave the first time."""
    with guarded():
        return Model(read(origin, ignore), pinned, python_warning)


def from_origin(origin: Origin, pinned: Mapping[str, float], warn: Warn) -> "Model":
    with guarded():
        return Model(read(origin, warn), pinned, warn)


class Model:
    """A model file, read and checked. Get one from `load` or `loads`. It never changes."""

    def __init__(self, _program: Program, _pinned: Mapping[str, float], _warn: Warn) -> None:
        self._program = _program
        self._pinned = _pinned
        self._warn = _warn

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.shocks)} shocks"
        return f"<dsgec.Model {self._program.origin.file.name}: {sizes}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the text, since the generated module does not pickle."""
        return _restored, (self._program.origin, self._pinned)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the endogenous variables, in declaration order."""
        return self._program.model.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        """The names of the shocks: `varexo`, then `varexo_det`."""
        return self._program.model.shocks

    @property
    def parameters(self) -> "Values":
        """Each parameter's value, as the file's statements leave it at its first solve."""
        from dsgec.api.named import Values

        with guarded():
            runner = Runner(self._job(Overrides()))
            runner.advance(plans.TO_ANY_RESULT)
            return Values(runner.session.parameters())

    def with_parameters(self, values: Mapping[str, float]) -> "Model":
        """Makes the model in which every assignment to these names is replaced. Nothing is compiled again.

        Args:
            values: Numbers for parameters, or for helper values that MATLAB lines assign.
                What the file derives from them follows.
        """
        pinned = dict(self._pinned)
        for name, value in by_name("parameters", values).items():
            self._program.check_settable(name, self._warn)
            pinned[name] = real(value)
            if math.isnan(pinned[name]):
                raise error("bad-argument", f"`{name}` needs a number, not {value!r}")
        return Model(self._program, pinned, self._warn)

    def steady_state(self) -> "Values":
        """Finds each variable's steady state,  f(y, y, y, u) = 0,  as of the file's first solve.

        Raises:
            SteadyStateError: If none is found, or if `steady_state_model` does not give one.
        """
        from dsgec.api.named import Values

        with guarded():
            runner = Runner(self._job(Overrides()))
            runner.advance(plans.TO_ANY_RESULT)
            with runner.session.at_command():
                return Values(named(self.variables, runner.session.steady.find().declared))

    def solve(
        self,
        order: int | None = None,
        *,
        pruning: bool | None = None,
        solver: Literal["qz", "gensys"] = "qz",
        sunspots: Mapping[str, float] | None = None,
        sunspot_loadings: Mapping[tuple[str, str], float] | Literal["continuity"] | None = None,
    ) -> "Solution":
        """Finds the steady state and the policy function, as of the file's first `stoch_simul`.

            E[t] f(y[t-1], y[t], y[t+1], u[t]) = 0,   y[t] = g(y[t-1], u[t], sigma)

        Args:
            order: Of the Taylor expansion of g. By default the file's, or 1.
            pruning: Whether simulations, responses and moments above order 1 are pruned.
            solver: Klein's method, "qz", or Sims's, "gensys".
            sunspots: Under indeterminacy, the variables whose forecast errors get a shock of their own,
                with its standard deviation.
            sunspot_loadings: The multiples of fundamental shocks in those errors, by (variable, shock),
                or "continuity" for Lubik and Schorfheide's choice.

        Raises:
            SteadyStateError: If there is no steady state.
            StabilityError: If there is no unique stable solution.

        References:
            Klein (2000), Sims (2002), Schmitt-Grohé and Uribe (2004), Lubik and Schorfheide (2003).
        """
        return self._solve(Overrides(order, pruning, solver, sunspots_for(sunspots, sunspot_loadings)))

    def _solve(self, overrides: Overrides) -> "Solution":
        """Does the work of `solve`. Stored pickles call it by this name."""
        from dsgec.api.solution import Solution
        from dsgec.runner.recipe import first_solve

        with guarded():
            first = or_raise(first_solve(self._job(overrides)))
            with blaming(first.at):
                steady = or_raise(first.steady_state())
                solution = or_raise(first.solve(steady))
        if overrides.pruning and not solution.pruning:
            first.warn(idle_flag("pruning"))
        return Solution(self, first, solution)

    def simulate(
        self,
        periods: int | None = None,
        *,
        method: str | None = None,
        order: int | None = None,
        pruning: bool | None = None,
        seed: int | None = None,
        drop: int = 0,
        shocks: "Mapping[str, ArrayLike] | None" = None,
    ) -> "Series":
        """Simulates a path, as `dsgec simulate` does. The file's first solver sets the defaults.

        Args:
            periods: Its length.
            method: "perturbation", "perfect-foresight", "extended-path" or "extended-perturbation".
            order: Of the perturbation.
            pruning: Whether it is pruned.
            seed: Of the draws. By default the file's, or 0.
            drop: The number of random periods to leave out at the start.
            shocks: Innovations in place of draws, each of shape (periods,). A shock left out is zero.

        Returns:
            An array of shape (periods,) for each variable, in levels, or in logs under `loglinear`.

        Raises:
            PathError: If the path does not converge, or explodes.
        """
        from dsgec.api.named import Series

        overrides = Overrides(order, pruning, method=method, periods=periods, drop=drop, seed=seed)
        with guarded():
            runner = Runner(self._job(overrides))
            result = jobs.simulate(runner, None if shocks is None else lambda names: shocks)
        return Series(result.path.variables, _about=result.about)

    def posterior(self, data: Any = None) -> "Posterior":
        """Gives the density of the file's first `estimation`:  log p(data | x) + log p(x).

        Args:
            data: The observations, in place of `datafile`: a path, a mapping of names to series, or a
                data frame. `first_obs` and `nobs` cut them as they would the file.

        Raises:
            Error: For a mistake in the file or the data, or if the density is zero at the starting values.
        """
        from dsgec.api.posterior import Posterior

        return Posterior(self._job(Overrides()), data)

    def run(self, out: PathLike | None = None) -> "list[Result]":
        """Carries out every command in the file, as `dsgec run` does.

        Args:
            out: A folder to write the results to. Without one, nothing is written.

        Returns:
            The result of each command that has one, in order. One that has failed inside `try` or under
            `noprint` has the key "failure".
        """
        from dsgec.api.estimate import result_of
        from dsgec.output.destination import Destination
        from dsgec.runner.delivery import deliver_run

        job = self._job(Overrides())
        with guarded():
            if out is None:
                runner = Runner(job)
                jobs.run(runner)
                steps = runner.steps
            else:
                steps = deliver_run(job, Destination(Path(out)), lambda step: None)
            return [result_of(step) for step in steps]

    def command(self, name: str, /, variables: Sequence[str] = (), **options: Any) -> "Result":
        """Carries out one Dynare command, as in `model.command("forecast", periods=8)`.

        The file is carried out up to its first command of that name or, if it has none, to its end.

        Args:
            name: Any command that gives a result.
            variables: The names that it lists, in place of the file's.
            **options: Its options, over the file's. A flag takes True or False.
        """
        from dsgec.api.estimate import result_of
        from dsgec.runner.one_command import one_command

        with guarded():
            return result_of(one_command(self._job(Overrides()), name, variables, options))

    def compile(self, order: int | None = None) -> str:
        """Generates the source of a module that evaluates the equations, and needs only NumPy.

        For a file with `estimated_params`, it also has the derivatives in the parameters.

        Args:
            order: The highest derivatives that it holds. By default the file's order, or 1.
        """
        from dsgec.codegen.render import render, with_pull_backs

        job = self._job(Overrides(order))
        with guarded():
            runner = Runner(job)
            runner.advance(plans.TO_ANY_COMPUTATION)
            asked = order_of(job, self._program.first({Role.PERTURBATION}))
            limits.ORDER.check(asked, f"order {asked}")
            system = self._program.compiled.system
            source = render(system, asked, runner.session.parameters())
            keywords = {getattr(statement, "keyword", "") for statement in self._program.statements}
            return with_pull_backs(source, system) if "estimated_params" in keywords else source

    def linearize(self, *, log: bool = False) -> "LinearModel":
        """Expands the equations to first order, for text, LaTeX, a model file or matrices.

        Args:
            log: Whether each variable whose steady state is positive is in log deviations.
        """
        from dsgec.api.linearize import linearize

        return linearize(self, log=log)

    def sweep(
        self,
        grid: "Mapping[str, ArrayLike] | None" = None,
        *,
        points: "Mapping[str, ArrayLike] | PathLike | None" = None,
        statistics: Sequence[str] = (),
        order: int | None = None,
        pruning: bool | None = None,
        solver: Literal["qz", "gensys"] = "qz",
        jobs: int = 1,
        scheduler: str | None = None,
    ) -> "Sweep":
        """Solves the model at many values of its parameters.

        Args:
            grid: Each parameter's values. Every combination is solved.
            points: In its place, columns of equal length or the path of a CSV file. Every row is solved.
            statistics: Written as for `dsgec sweep --stat`, such as "std:y,c" or "irf:y:e:1-8".
            order: Of the perturbation.
            pruning: Whether it is pruned.
            solver: "qz" or "gensys".
            jobs: The number of local processes.
            scheduler: The address of a Dask cluster, in their place.

        Returns:
            An array of shape (points,) for each parameter, for "status" and for each statistic.
        """
        from dsgec.api.sweep import sweep

        job = self._job(Overrides(order, pruning, solver, jobs=jobs, scheduler=scheduler))
        return sweep(job, grid, points, statistics)

    def _job(self, overrides: Overrides) -> Job:
        return Job(self._program, self._pinned, overrides, self._warn)
