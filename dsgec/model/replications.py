"""Monte Carlo replications as work for any process."""

import pickle
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dsgec import limits
from dsgec.analysis.specification import analyse
from dsgec.analysis.system import transform
from dsgec.diagnostics import ignore
from dsgec.model.compiled import Compiled
from dsgec.model.moments import MomentOptions
from dsgec.model.simulation import SimulationMethod
from dsgec.parallel import check_workers, one_thread, open_pool, spread
from dsgec.progress import progress
from dsgec.results.monte_carlo import ALIGNMENT, Summary, concatenate, replicate, summarise
from dsgec.results.samples import SampleMoments
from dsgec.results.simulators import Simulator
from dsgec.syntax.parser import parse
from dsgec.syntax.source import Source


class SampleDistribution(NamedTuple):
    """The distribution of each sample statistic over many samples."""

    variables: tuple[str, ...]
    summary: Summary
    replications: int
    periods: int  # In each sample, after `drop`.
    drop: int


class Replications:
    """The statistics of samples of `periods` periods, each after `drop` more."""

    def __init__(
        self,
        method: SimulationMethod,
        variables: tuple[str, ...],
        periods: int,
        drop: int,
        options: MomentOptions,
    ) -> None:
        # Pickling lays arrays out anew, which can change BLAS's rounding. So all start from such a copy.
        solution = replace(method.solution, levels=pickle.loads(pickle.dumps(method.solution.levels)))
        self._method = replace(method, solution=solution)
        self._variables = variables
        self._periods = periods
        self._drop = drop
        self._options = options

    def distribution(self, count: int, jobs: int = 1, scheduler: str | None = None) -> SampleDistribution:
        """Simulates `count` samples, on `jobs` local processes or on a cluster, and sums them up."""
        summary = summarise(self.run(count, jobs, scheduler))
        return SampleDistribution(self._variables, summary, count, self._periods, self._drop)

    def run(self, count: int, jobs: int, scheduler: str | None) -> SampleMoments:
        """Computes the statistics of each of `count` samples. They are the same for any workers."""
        check_workers(jobs, scheduler)
        with one_thread():
            if jobs == 1 and scheduler is None:
                return self(range(count))
            self._simulator  # noqa: B018  Its warnings and refusals come once, and from this process.
        limits.REPLICATIONS.check(count, f"a run of {count:,} replications")
        size = len(self._variables)
        kept = 16.0 * count * size * (size + self._options.ar + 5)
        limits.check_memory(kept, "keeping each replication's statistics", "list fewer variables")
        parts = []
        with (
            open_pool(self, jobs, scheduler, -(-count // ALIGNMENT)) as pool,
            progress("replications", count) as advance,
        ):
            for done, part in spread(pool, range(count), lambda some: some, step=ALIGNMENT, most=count):
                parts.append(part)
                advance(len(done))
        return concatenate(parts)

    def __call__(self, replications: range) -> SampleMoments:
        solution = self._method.solution
        with np.errstate(all="ignore"):
            return replicate(
                self._simulator,
                solution.rule.covariance,
                replications,
                periods=self._periods + self._drop,
                drop=self._drop,
                seed=self._method.seed,
                rows=np.arange(len(self._variables)),
                lags=self._options.ar,
                filter=self._options.filter,
                start=solution.start(),
            )

    @cached_property
    def _simulator(self) -> Simulator:
        return self._method.simulator(self._method.solution.rows(self._variables))

    def __reduce__(self) -> tuple[Any, ...]:
        """Sends the solution as it is. The generated module does not pickle, so its source goes instead."""
        solution = self._method.solution
        steady = solution.steady
        recipe: Any = _Recipe(steady.model.source, steady.compiled.module().ORDER)
        # Formulas do not pickle either, and the method has the bounds as numbers.
        steady = replace(steady, compiled=recipe, calibration=replace(steady.calibration, limits={}))
        method = replace(self._method, solution=replace(solution, steady=steady), warn=ignore)
        return Replications, (method, self._variables, self._periods, self._drop, self._options)


class _Recipe:
    """Unpickles as a `Compiled`."""

    def __init__(self, source: Source, order: int) -> None:
        self._arguments = source, order

    def __reduce__(self) -> tuple[Any, ...]:
        return _compile, self._arguments


def _compile(source: Source, order: int) -> Compiled:
    compiled = Compiled(transform(analyse(parse(source), source, ignore)))
    compiled.expected_order = order
    return compiled
