"""The points of a sweep: a grid, which is never laid out in memory, or a table."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.diagnostics import error


@dataclass(frozen=True)
class Span:
    """Evenly spaced values, both ends included."""

    low: float
    high: float
    size: int

    def __getitem__(self, index: int) -> float:
        """Computes a value in exact decimals, so that a step of 0.1 gives 0.3 and not 0.30000000000000004."""
        low = Fraction(repr(self.low))
        high = Fraction(repr(self.high))
        return float(low + (high - low) * index / max(self.size - 1, 1))


@dataclass(frozen=True, eq=False)
class Points:
    """In a grid, the last parameter changes fastest. Otherwise the values are columns of one table."""

    values: Mapping[str, Span | Array]
    is_grid: bool

    def __post_init__(self) -> None:
        if not self.values:
            raise error("bad-argument", "the sweep has no parameter to vary")
        if not self.is_grid and len(set(self.sizes)) > 1:
            raise error("bad-argument", "the columns of `points` must all have one length")
        if "status" in self.values:
            raise error("bad-argument", "`status` is the name of a sweep's own column", hint="rename it")
        limits.SWEEP_POINTS.check(self.count, f"a sweep of {self.count:,} points")

    @classmethod
    def of(cls, given: Any, *, is_grid: bool) -> "Points":
        """Makes points from a mapping, or a data frame, of each name's values."""
        if not hasattr(given, "keys"):
            cause = f"`{'grid' if is_grid else 'points'}` must map each parameter's name to its values"
            raise error("bad-argument", cause, hint='write it as {"beta": [0.98, 0.99]}')
        return cls({name: _numbers(name, given[name]) for name in given}, is_grid)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.values)

    @property
    def sizes(self) -> list[int]:
        return [values.size for values in self.values.values()]

    @property
    def count(self) -> int:
        return math.prod(self.sizes) if self.is_grid else self.sizes[0]

    def take(self, rows: range) -> Array:
        """Gives the parameters' values at these points, (rows, parameters)."""
        numbers = np.arange(rows.start, rows.stop, rows.step)
        places = np.unravel_index(numbers, self.sizes) if self.is_grid else [numbers] * len(self.values)
        columns = [[values[i] for i in own.tolist()] for values, own in zip(self.values.values(), places)]
        return np.column_stack(columns)

    def describe(self) -> dict[str, Any]:
        """Gives a short record that is enough to tell these points from any others."""
        return {"grid" if self.is_grid else "points": {n: _describe(v) for n, v in self.values.items()}}


def _numbers(name: str, given: Any) -> Span | Array:
    if isinstance(given, Span):
        return given
    try:
        values = np.zeros(0) if np.iscomplexobj(given) else np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        values = np.zeros(0)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise error("bad-argument", f"`{name}` needs a list of one or more finite numbers")
    return values


def _describe(values: Span | Array) -> dict[str, Any]:
    if isinstance(values, Span):
        return {"low": values.low, "high": values.high, "count": values.size}
    return {"count": values.size, "sha256": hashlib.sha256(values.tobytes()).hexdigest()}
