"""`Estimate`: the result of an estimation, with its draws for pandas and ArviZ."""

import importlib
from types import ModuleType
from typing import Any

import numpy as np

from dsgec.api.results import Result
from dsgec.diagnostics import error
from dsgec.runner.runner import Step


class Estimate(Result):
    """The result of `estimation`. After sampling, `estimate["draws"][name]` is (chains, draws)."""

    def to_frame(self) -> Any:
        """Makes a pandas DataFrame with the columns of `draws.csv`, indexed by chain and draw."""
        self._need_draws()
        pandas = _imported("pandas", "to_frame", "needs-pandas")
        columns = {"log_posterior": self["draw_statistics"]["log_posterior"], **self["draws"]}
        counts = [range(1, size + 1) for size in columns["log_posterior"].shape]
        index = pandas.MultiIndex.from_product(counts, names=["chain", "draw"])
        return pandas.DataFrame({name: chains.ravel() for name, chains in columns.items()}, index)

    def to_arviz(self) -> Any:
        """Makes ArviZ's own container of the draws, with the groups `posterior` and `sample_stats`."""
        self._need_draws()
        arviz = _imported("arviz", "to_arviz", "needs-arviz")
        statistics = self["draw_statistics"]
        groups = {
            "posterior": {name: np.array(chains) for name, chains in self["draws"].items()},
            "sample_stats": {
                "lp": statistics["log_posterior"].copy(),
                "diverging": statistics["is_divergent"].copy(),
            },
        }
        return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)

    def _need_draws(self) -> None:
        if "draws" not in self:
            hint = "ask for some, as in `estimate(draws=1000)`, or raise `mh_replic` above 0"
            raise error("bad-argument", "this estimation has no draws", hint=hint)


def result_of(step: Step) -> Result:
    """Gives a command's result as the class that suits it."""
    return Estimate(step) if step.keyword == "estimation" and not step.has_failed else Result(step)


def _imported(package: str, method: str, code: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError:
        hint = f"install it with `pip install {package}`"
        raise error(code, f"`{method}()` needs {package}", hint=hint) from None
