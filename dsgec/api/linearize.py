"""`Model.linearize` and the `LinearModel` that it returns."""

from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from dsgec.api.guard import guarded
from dsgec.arrays import Array
from dsgec.diagnostics import warning
from dsgec.diagnostics.message import well_formed
from dsgec.interpreter.job import Job
from dsgec.interpreter.overrides import Overrides
from dsgec.linearize import text as written
from dsgec.linearize.expansion import Linearized, linearized
from dsgec.model.failure import Failure, Kind
from dsgec.runner.first_solve import by_pass


class _Model(Protocol):
    def _job(self, overrides: Overrides) -> Job: ...


def linearize(model: _Model, *, log: bool = False) -> "LinearModel":
    """Does the work of `Model.linearize`. Stored pickles call it by this name."""
    with guarded():
        return LinearModel(model, linearized(by_pass(model._job(Overrides(order=1))), log=log))


class LinearModel:
    """A model's equations in deviations from its steady state, from `Model.linearize`.

    Coefficients are expressions in parameters and steady states, or their values with `numbers`.
    """

    def __init__(self, _model: _Model, _linear: Linearized) -> None:
        self._model = _model
        self._linear = _linear

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(linearize, log=self._linear.log), (self._model,)

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        from dsgec.linearize.latex import markdown

        return markdown(self._linear)

    def text(self, *, numbers: bool = False) -> str:
        """Writes the equations as plain text."""
        return written.text(self._linear, numbers=numbers)

    def latex(self, *, numbers: bool = False) -> str:
        """Writes the equations as a fragment for a document that loads `amsmath`."""
        from dsgec.linearize.latex import latex

        return latex(self._linear, numbers=numbers)

    def model_file(self, *, numbers: bool = False) -> str:
        """Writes a `model(linear)` file that has the same first-order solution."""
        source = self._linear.first.job.program.origin.path
        name = source.name if source else "a model"
        return well_formed(written.model_file(self._linear, self._covariance(), name, numbers=numbers))

    def matrices(self) -> dict[str, Array]:
        """Gives the Jacobian blocks, gensys's matrices and, if the solution is unique, `A` to `D`."""
        from dsgec.linearize.state_space import matrices

        first = self._linear.first
        covariance = self._covariance()
        with guarded(), first.at_command():
            in_levels = replace(first, options=replace(first.options, loglinear=False))
            solution = in_levels.solve(self._linear.steady)
            if not isinstance(solution, Failure):
                return matrices(self._linear, covariance, solution.levels)
            if solution.kind is Kind.BAD_VALUES:
                raise solution.explain()
            cause = f"A, B, C and D are left out: {solution.explain().diagnostics[0].cause}"
            first.warn(warning("no-state-space", cause, hint="`dsgec check` shows the eigenvalues"))
            return matrices(self._linear, covariance, None)

    def _covariance(self) -> Array:
        first = self._linear.first
        with first.at_command():
            if fault := first.no_covariance or first.calibration.covariance_fault(first.job.model):
                raise fault
        return first.calibration.covariance
