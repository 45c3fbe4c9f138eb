"""A model's equations at one point, by the unrolled code, for callers that solve very many calibrations.

That code takes longer to generate than one solve could gain. It raises where a value is not a number,
and the ordinary module then takes over.
"""

from collections.abc import Callable, Container

import numpy as np

from dsgec.arrays import Array
from dsgec.model.compiled import Compiled, Dynamic
from dsgec.model.static import Static
from dsgec.solvers.linearisation import Linearisation, linearise


def run(
    function: Callable[..., list[float]], y: Array, u: Array, parameters: Array, pinned: Container[int] = ()
) -> Array | None:
    """Calls a function of `compiled.unrolled`. Gives None outside its domain."""
    try:
        return np.array(function(y.tolist(), u.tolist(), parameters.tolist(), pinned), dtype=float)
    except (ArithmeticError, ValueError):
        return None


class UnrolledStatic(Static):
    """The same static equations, which differ only by rounding."""

    _terms: tuple[bytes, Array | None] = (b"", None)

    def _compute(self, order: int, y: Array, absolute: bool) -> Array:
        module = self.compiled.unrolled
        if order:
            slopes = run(module.static_slopes, y, self.shocks, self.parameters)
            return super()._compute(order, y, absolute) if slopes is None else slopes
        if self._terms[0] != y.tobytes():
            self._terms = y.tobytes(), run(module.static_terms, y, self.shocks, self.parameters)
        terms = self._terms[1]
        if terms is None:
            return super()._compute(order, y, absolute)
        return np.bincount(module.TERM_ROWS, np.abs(terms) if absolute else terms)


def linearise_unrolled(compiled: Compiled, parameters: Array, y: Array, u: Array) -> Linearisation:
    """Does what `solvers.linearisation.linearise` does, at the steady state y of all variables."""
    slopes = run(compiled.unrolled.dynamic_slopes, y, u, parameters)
    if slopes is None or not np.isfinite(slopes).all():
        return linearise(Dynamic(compiled, parameters, y, u), y, u)
    jacobian = np.zeros((len(y), 3 * len(y) + len(u)))
    jacobian.put(compiled.unrolled.SLOPE_PLACES, slopes)
    return Linearisation.of(compiled.structure, jacobian)
