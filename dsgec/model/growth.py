"""The test that a model with trends has a balanced growth path."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from dsgec.analysis import graph
from dsgec.analysis.specification import Specification
from dsgec.arrays import Array
from dsgec.codegen.loading import load_unrolled_expressions
from dsgec.codegen.python import inputs_of
from dsgec.diagnostics import Error, error
from dsgec.model.calibration import Calibration


def growth_fault(model: Specification, calibration: Calibration) -> Error | None:
    """Makes the error for the first equation that a change in a trend does more than rescale.

    The equations are tried at two points near the calibration's guess, which should be the steady state.
    """
    return GrowthTest(model).fault(calibration) if model.trends else None


class GrowthTest:
    """The test of `growth_fault`, for any number of calibrations. For very many, unroll it."""

    def __init__(self, model: Specification, *, is_unrolled: bool = False) -> None:
        self._model = model
        self._is_unrolled = is_unrolled
        self._roots = [equation.trending for equation in model.dynamic_equations]
        self._leaves = inputs_of(self._roots)
        self._names = [leaf.value[0] if leaf.op == "variable" else leaf.value for leaf in self._leaves]
        self._is_trend = {trend: np.array([name == trend for name in self._names]) for trend in model.trends}
        self._moves = [self._random_move(seed) for seed in (1, 2)]

    @np.errstate(all="ignore")
    def fault(self, calibration: Calibration) -> Error | None:
        """Makes the error for the first equation with no balanced growth path, if there is one."""
        model = self._model
        values = np.array([self._value(calibration, name) for name in self._names])
        points = [values * factors + shifts for factors, shifts in self._moves]
        before = [self._residuals(point) for point in points]
        for trend, is_trend in self._is_trend.items():
            after = [self._residuals(point + 0.5 * is_trend) for point in points]
            first, second = np.divide(after, before)
            unbalanced = np.flatnonzero(np.abs(first - second) > 1e-5 * np.abs(first))
            if len(unbalanced):
                cause = (
                    "this equation has no balanced growth path: "
                    f"it depends on the level of the trend `{trend}`"
                )
                at = model.dynamic_equations[unbalanced[0]].location
                return error("unbalanced-growth", cause, at, hint="check the deflators of its variables")
        return None

    def _value(self, calibration: Calibration, name: str) -> float:
        if name in self._is_trend:
            return float(self._model.kind(name) == "trend_var")
        return calibration.value(self._model, name)

    def _random_move(self, seed: int) -> tuple[Array, Array]:
        """Draws a factor and a shift for each dated variable. Other leaves stay."""
        is_variable = np.array([leaf.op == "variable" for leaf in self._leaves])
        moves = np.tile([1.0, 0.0], (len(self._leaves), 1))
        moves[is_variable] = np.random.default_rng(seed).uniform(
            [0.99, 0], [1.01, 1e-3], (is_variable.sum(), 2)
        )
        return moves[:, 0], moves[:, 1]

    def _residuals(self, point: Array) -> list[float]:
        if self._is_unrolled:
            with suppress(ArithmeticError, ValueError):
                return self._unrolled(point.tolist(), (), (), ())
        evaluated = graph.evaluate(self._roots, dict(zip(self._leaves, point.tolist())).__getitem__)
        return [evaluated[root] for root in self._roots]

    @cached_property
    def _unrolled(self) -> Callable[..., list[float]]:
        return load_unrolled_expressions(self._roots).expressions
