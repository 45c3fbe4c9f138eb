"""Monte Carlo replications as work for any process."""

import pickle
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec import limits
from dsgec.analysis.specification import analyse
from dsgec.analysis.system import transform
from dsgec.diagnostics import ignore
from dsgec.execution.compiled import Compiled
from dsgec.execution.workers import check_workers, one_thread, open_pool, spread
from dsgec.progress import progress
from dsgec.results.monte_carlo import ALIGNMENT, concatenate, replicate
from dsgec.results.samples import SampleMoments
from dsgec.results.simulators import Simulator
from dsgec.syntax.parser import parse
from dsgec.syntax.source import Source

if TYPE_CHECKING:
    from dsgec.execution.simulation import Method


class Replications:
    """The statistics of samples of `periods` periods, each after `drop` more."""

    def __init__(
        self, method: "Method", variables: tuple[str, ...], periods: int, drop: int, seed: int
    ) -> None:
        # Pickling lays arrays out anew, which can change BLAS's rounding. So all start from such a copy.
        solved = replace(method.solved, levels=pickle.loads(pickle.dumps(method.solved.levels)))
        self._method, self._variables = replace(method, solved=solved), variables
        self._periods, self._drop, self._seed = periods, drop, seed

    def run(self, count: int, jobs: int, scheduler: str | None) -> SampleMoments:
        check_workers(jobs, scheduler)
        with one_thread():
            if jobs == 1 and scheduler is None:
                return self(range(count))
            self._simulator  # noqa: B018  Its warnings and refusals come once, and from this process.
        limits.REPLICATIONS.check(count, f"a run of {count:,} replications")
        size, lags = len(self._variables), self._method.solved.options["ar"]
        kept = 16.0 * count * size * (size + lags + 5)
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
        solved = self._method.solved
        with np.errstate(all="ignore"):
            return replicate(
                self._simulator,
                solved.policy.covariance,
                replications,
                periods=self._periods + self._drop,
                drop=self._drop,
                seed=self._seed,
                rows=np.arange(len(self._variables)),
                lags=solved.options["ar"],
                filter=solved.filter,
                start=solved.start(),
            )

    @cached_property
    def _simulator(self) -> Simulator:
        return self._method.simulator(self._method.solved.rows(self._variables))

    def __reduce__(self) -> tuple[Any, ...]:
        """The solution travels as it is. The generated module does not pickle, so its source goes instead."""
        solved = self._method.solved
        recipe: Any = _Recipe(solved.model.source, solved.resting.compiled.module().ORDER)
        solved = replace(solved, resting=replace(solved.resting, compiled=recipe))
        method = replace(self._method, solved=solved, warn=ignore)
        return Replications, (method, self._variables, self._periods, self._drop, self._seed)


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
