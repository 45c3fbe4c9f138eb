"""`load`, `loads` and `Model`."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from dsgec import limits
from dsgec.api.guard import guarded, python_warning
from dsgec.api.named import Series, Values
from dsgec.api.solution import Solution
from dsgec.diagnostics import Warn, did_you_mean, error, ignore
from dsgec.execution import jobs
from dsgec.execution.outcomes import named
from dsgec.execution.program import Origin, Program, read
from dsgec.execution.request import Request, by_name, real, sunspots_for
from dsgec.execution.session import Session
from dsgec.syntax import tree
from dsgec.syntax.decoding import tidy
from dsgec.syntax.files import Files
from dsgec.syntax.source import TextFile

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from dsgec.api.linearize import LinearModel
    from dsgec.api.sweep import Sweep

PathLike = str | os.PathLike[str]


def load(
    path: PathLike, *, defines: Mapping[str, object] | None = None, include_dirs: Iterable[PathLike] = ()
) -> "Model":
    """Reads a model file. `defines` are macro values, and `include_dirs` more folders for `@#include`."""
    return open_model(Path(path), defines or {}, include_dirs, python_warning)


def loads(
    text: str, *, defines: Mapping[str, object] | None = None, include_dirs: Iterable[PathLike] = ()
) -> "Model":
    """Reads a model from text. Files that it names are sought from the current folder."""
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
    """The file's warnings were given when it was first read."""
    with guarded():
        return Model(read(origin, ignore), pinned, python_warning)


def from_origin(origin: Origin, pinned: Mapping[str, float], warn: Warn) -> "Model":
    with guarded():
        return Model(read(origin, warn), pinned, warn)


class Model:
    """A model file, read and checked. Get one from `load` or `loads`. It never changes."""

    def __init__(self, _program: Program, _pinned: Mapping[str, float], _warn: Warn) -> None:
        self._program, self._pinned, self._warn = _program, _pinned, _warn

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.shocks)} shocks"
        return f"<dsgec.Model {self._program.origin.file.name}: {sizes}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """The generated module does not pickle, so the text goes in its place."""
        return _restored, (self._program.origin, self._pinned)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._program.model.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._program.model.shocks

    @property
    def parameters(self) -> Values:
        """As the file's statements leave them at its first solve."""
        with guarded():
            session = self._session(Request())
            jobs.advance(session, jobs.ANY_RESULT)
            return Values(named(session.model.parameters, session.state.parameters))

    def with_parameters(self, values: Mapping[str, float]) -> "Model":
        """The model with every assignment to these names replaced. What is derived from them follows."""
        pinned = dict(self._pinned)
        for name, value in by_name("parameters", values).items():
            self._check_settable(name)
            pinned[name] = real(value)
            if math.isnan(pinned[name]):
                raise error("bad-argument", f"`{name}` needs a number, not {value!r}")
        return Model(self._program, pinned, self._warn)

    def steady_state(self) -> Values:
        with guarded():
            session = self._session(Request())
            jobs.advance(session, jobs.ANY_RESULT)
            with session.at_command():
                return Values(named(self.variables, session.steady.find(*session.state.current)))

    def solve(
        self,
        order: int | None = None,
        *,
        pruning: bool | None = None,
        solver: Literal["qz", "gensys"] = "qz",
        sunspots: Mapping[str, float] | None = None,
        sunspot_loadings: Mapping[tuple[str, str], float] | Literal["continuity"] | None = None,
    ) -> Solution:
        """The steady state and the policy function, as of the file's first `stoch_simul`.

        Under indeterminacy, `sunspots` gives each chosen variable's forecast error a shock with this
        standard deviation, and `sunspot_loadings` its multiples of (variable, fundamental shock).
        """
        return self._solve(Request(order, pruning, solver, sunspots_for(sunspots, sunspot_loadings)))

    def _solve(self, request: Request) -> Solution:
        with guarded():
            session = self._session(request)
            command = jobs.advance(session, jobs.STOCH_SIMUL)
            with session.at_command():
                session.listed(command)
                return Solution(self, session, command, session.solve(session.options(command)))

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
    ) -> Series:
        """A path in levels, as `dsgec simulate` writes it. The file's first solver sets the defaults."""
        from dsgec.api.paths import simulated
        from dsgec.output.figures.series import about_path

        with guarded():
            session = self._session(
                Request(order, pruning, method=method, periods=periods, drop=drop, seed=seed)
            )
            outcome = simulated(session, None if shocks is None else lambda names: shocks)
        return Series(outcome.paths, _about=about_path(outcome, session.model.symbols, session.options(None)))

    def run(self, out: PathLike) -> None:
        """Carries out the whole file, and writes each command's results under `out`."""
        from dsgec.api import tasks
        from dsgec.api.destination import Destination

        with guarded():
            tasks.run(self._session(Request()), Destination(Path(out)), lambda outcome: None)

    def compile(self, order: int | None = None) -> str:
        """The source of a module that needs only NumPy, with derivatives up to `order` or the file's."""
        from dsgec.codegen.render import render

        with guarded():
            session = self._session(Request(order))
            command = jobs.advance(session, jobs.ANY_RESULT | {"steady"})
            solves = (
                s
                for s in self._program.statements
                if isinstance(s, tree.Command) and s.keyword == "stoch_simul"
            )
            asked = session.options(next(solves, command))["order"]
            limits.ORDER.check(asked, f"order {asked}")
            calibration = named(session.model.parameters, session.state.parameters)
            return render(self._program.compiled.system, asked, calibration)

    def linearize(self, *, log: bool = False) -> "LinearModel":
        """The linearised or log-linearised equations, as text, LaTeX, a model file or matrices."""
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
        """Solves at each combination of the values in `grid`, or at each row of `points`: columns or a CSV.

        `statistics` are written as for `dsgec sweep --stat`, such as "std:y,c" or "irf:y:e:1-8".
        """
        from dsgec.api.sweep import sweep

        return sweep(
            self, Request(order, pruning, solver, jobs=jobs, scheduler=scheduler), grid, points, statistics
        )

    def _session(self, request: Request) -> Session:
        return Session(self._program, self._pinned, request, self._warn)

    def _check_settable(self, name: str) -> None:
        model = self._program.model
        if model.kind(name) != "parameters" and (model.kind(name) or name not in self._program.helper_names):
            hint = did_you_mean(
                str(name), model.parameters, "only parameters and assigned helper values can be set"
            )
            raise error("bad-argument", f"`{name}` is not a parameter of this model", hint=hint)
