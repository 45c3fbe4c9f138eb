"""`Posterior`: the density that a file's `estimation` stands for."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec import blas
from dsgec.api.estimate import Estimate
from dsgec.api.guard import guarded, python_warning
from dsgec.arrays import Array
from dsgec.diagnostics import count, error, ignore
from dsgec.interpreter.job import Job
from dsgec.interpreter.overrides import GivenData, Overrides
from dsgec.interpreter.program import read
from dsgec.runner import estimating
from dsgec.runner.runner import Runner

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Posterior:
    """The log posterior of a model's estimated quantities, or the log likelihood if they have no priors.

    Get one from `Model.posterior`. It never changes, and it pickles with its data.

    Attributes:
        names: The k quantities in Dynare's order, such as "stderr e", "corr e,u" and "alpha".
    """

    def __init__(self, _job: Job, _data: Any) -> None:
        self._job = _job
        given = None if _data is None else GivenData(_data)
        with guarded():
            runner = Runner(replace(_job, overrides=Overrides(data=given)))
            self._density, self._data = estimating.posterior(runner)
        self.names = self._density.names

    def __repr__(self) -> str:
        sample = self._density.measurement.sample
        sizes = f"{count(len(self.names), 'quantity', 'quantities')}, {count(sample.periods, 'period')}"
        return f"<dsgec.Posterior of {self._job.program.origin.file.name}: {sizes}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the text and the data, since the generated module does not pickle."""
        return _restored, (self._job.program.origin, self._job.pinned, self._data)

    @property
    def start(self) -> Array:
        """Where the search starts, (k,)."""
        return self._density.start.copy()

    @property
    def lower(self) -> Array:
        """The lower bounds, (k,): the tighter of the file's and the priors' extreme quantiles."""
        return self._density.lower.copy()

    @property
    def upper(self) -> Array:
        """The upper bounds, (k,)."""
        return self._density.upper.copy()

    def log_density(self, x: "ArrayLike") -> float:
        """Computes  log p(data | x) + log p(x).

        Args:
            x: The quantities' values, (k,), in the order of `names`.

        Returns:
            The log density. It is -inf outside the bounds, and where the model has no unique stable solution.
        """
        with blas.one_thread():
            return float(self._density.log_density(self._checked(x)))

    def log_density_and_gradient(self, x: "ArrayLike") -> tuple[float, Array]:
        """Computes the log density, and its exact derivatives in the quantities as named.

        Args:
            x: The quantities' values, (k,), in the order of `names`.

        Returns:
            The log density, and the gradient, (k,). Where the first is -inf, the second is 0.
        """
        with blas.one_thread():
            value, gradient = self._density.log_density_and_gradient(self._checked(x))
        return float(value), gradient

    def estimate(
        self,
        draws: int | None = None,
        seed: int | None = None,
        *,
        sampler: str | None = None,
        chains: int | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
    ) -> Estimate:
        """Does what `dsgec estimate` does, and writes nothing.

        Args:
            draws: Searches for the mode, and then keeps so many draws in each chain. 0 stops at the mode.
                By default it draws until they are enough, unless the file says `mh_replic=0`.
            seed: Of the draws. The search does not depend on it.
            sampler: "nuts", which is the default, "metropolis" or "smc".
            chains: By default 4, or `mh_nblocks` for Metropolis.
            jobs: The number of local processes.
            scheduler: The address of a Dask cluster, in place of those.

        Returns:
            The keys of `estimation.json`, and those of the other files under "smoother", "forecast" and
            "bands". Draws that cannot be trusted come with a `ModelWarning`.

        Raises:
            PathError: If the search does not converge, or the sampler cannot start.
        """
        flags = Overrides(
            data=GivenData(self._data),
            draws=draws,
            seed=seed,
            sampler=sampler,
            chains=chains,
            jobs=jobs,
            scheduler=scheduler,
        )
        runner = Runner(replace(self._job, overrides=flags))
        with guarded():
            estimating.estimate(runner)
            return Estimate(runner.steps[-1])

    def _checked(self, x: Any) -> Array:
        """Reads a vector. One with names, such as a dict or a pandas series, is read by them."""
        try:
            if hasattr(x, "keys"):
                x = [x[name] for name in self.names] if len(x) == len(self.names) else []
            values = np.zeros(0) if np.iscomplexobj(x) else np.asarray(x, dtype=float)
        except (KeyError, TypeError, ValueError):
            values = np.zeros(0)
        if values.shape != (len(self.names),):
            cause = f"x must hold {count(len(self.names), 'real number')}, one for each of `names`"
            raise error("bad-argument", cause, hint="start from a copy of `start`")
        return values


def _restored(origin: Any, pinned: Any, data: Any) -> Posterior:
    """Reads a pickled posterior again, without the warnings that it gave the first time."""
    with guarded():
        program = read(origin, ignore)
    posterior = Posterior(Job(program, pinned, Overrides(), ignore), data)
    posterior._job = replace(posterior._job, warn=python_warning)
    return posterior
