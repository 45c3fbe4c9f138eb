"""Expressions in the parameters, such as the slopes of `observation_trends`, with their derivatives."""

from collections.abc import Sequence
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from dsgec.analysis.graph import Node
from dsgec.analysis.specification import Specification
from dsgec.arrays import Array
from dsgec.codegen.loading import load_formulas


class Formulas:
    """Expressions whose only leaves are numbers and parameters. They are compiled when first used."""

    def __init__(self, model: Specification, nodes: Sequence[Node]) -> None:
        self._model = model
        self._nodes = tuple(nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the expressions, and not their module."""
        return Formulas, (self._model, self._nodes)

    def values(self, parameters: Array) -> Array:
        """Evaluates each expression at `parameters`, (p,). Outside a function's domain it is NaN."""
        return self._module.formulas(parameters) if self._nodes else np.zeros(0)

    def pull_back(self, seeds: Array, parameters: Array) -> Array:
        """Differentiates  seeds · values(parameters)  by each parameter.

        Args:
            seeds: A scalar's derivatives by the values, (expressions,).
            parameters: Where to differentiate, (p,).

        Returns:
            The scalar's derivatives by the parameters, (p,).
        """
        if not self._nodes:
            return np.zeros(len(parameters))
        return self._module.pull_back_formulas(seeds, parameters)

    @cached_property
    def _module(self) -> ModuleType:
        return load_formulas(self._model, self._nodes)
