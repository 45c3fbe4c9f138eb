"""`Model.linearize` and the `LinearModel` that it returns."""

from functools import partial
from typing import TYPE_CHECKING, Any

from dsgec.api.guard import guarded
from dsgec.arrays import Array
from dsgec.diagnostics import warning
from dsgec.diagnostics.errors import StabilityError
from dsgec.diagnostics.message import well_formed
from dsgec.execution.linearized import Linearized, linearized
from dsgec.execution.request import Request
from dsgec.execution.session import Session
from dsgec.output import linearized as written

if TYPE_CHECKING:
    from dsgec.api.model import Model


def linearize(model: "Model", *, log: bool = False) -> "LinearModel":
    """The equations to first order. With `log`, in log deviations where the steady state is positive."""
    with guarded():
        session = model._session(Request(order=1))
        return LinearModel(model, log, session, linearized(session, log=log))


class LinearModel:
    """A model's equations in deviations from its steady state, from `Model.linearize`.

    Coefficients are expressions in parameters and steady states, or their values with `numbers`.
    """

    def __init__(self, _model: "Model", _log: bool, _session: Session, _linear: Linearized) -> None:
        self._model, self._log, self._session, self._linear = _model, _log, _session, _linear

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(linearize, log=self._log), (self._model,)

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        from dsgec.output.linearized_latex import markdown

        return markdown(self._linear)

    def text(self, *, numbers: bool = False) -> str:
        return written.text(self._linear, numbers=numbers)

    def latex(self, *, numbers: bool = False) -> str:
        """A fragment for a document that loads `amsmath`."""
        from dsgec.output.linearized_latex import latex

        return latex(self._linear, numbers=numbers)

    def model_file(self, *, numbers: bool = False) -> str:
        """The text of a `model(linear)` file that has the same first-order solution."""
        source = self._session.program.origin.path
        name = source.name if source else "a model"
        return well_formed(written.model_file(self._linear, self._covariance(), name, numbers=numbers))

    def matrices(self) -> dict[str, Array]:
        """The Jacobian blocks, gensys's matrices and, if the solution is unique, `A`, `B`, `C` and `D`."""
        from dsgec.output.state_space import matrices

        session, covariance = self._session, self._covariance()
        with guarded(), session.at_command():
            try:
                policy = session.solve({**self._linear.options, "loglinear": False}).levels
            except StabilityError as failure:
                policy, cause = None, f"A, B, C and D are left out: {failure.diagnostics[0].cause}"
                session.warn(warning("no-state-space", cause, hint="`dsgec check` shows the eigenvalues"))
            return matrices(self._linear, covariance, policy)

    def _covariance(self) -> Array:
        with self._session.at_command():
            return self._session.state.checked_covariance()
