"""How far each kind of job reads a file, and which commands it carries out on the way."""

from typing import NamedTuple

from dsgec.syntax.keywords import SOLVERS, Role

_ALL = frozenset(Role)
# A refused command is reached in order to be refused: what follows may rest on it.
_NEEDED_LATER = frozenset({Role.SETTING, Role.VALUES, Role.STEADY_STATE, Role.ESTIMATION, Role.REFUSED})
_ON_THE_WAY = frozenset({Role.VALUES, Role.AID})


class Plan(NamedTuple):
    """Commands by their role.

    Attributes:
        stops_at: The pass ends at the first of these, with its options set, and does not carry it out.
        carries_out: Others are passed over.
        keeps: The results of these are shown and written.
        stops_at_keyword: One more command at which the pass ends.
    """

    stops_at: frozenset[Role]
    carries_out: frozenset[Role] = _NEEDED_LATER
    keeps: frozenset[Role] = frozenset()
    stops_at_keyword: str = ""

    def showing_aids(self) -> "Plan":
        """Makes the same plan, with the results of `resid`, `write_latex_*` and the like."""
        return self._replace(carries_out=self.carries_out | _ON_THE_WAY, keeps=_ON_THE_WAY)

    def with_paths(self) -> "Plan":
        """Makes the same plan, with perfect-foresight paths set up."""
        return self._replace(carries_out=self.carries_out | {Role.PATH_SETUP})


WHOLE_FILE = Plan(frozenset(), _ALL, _ALL)
TO_PERTURBATION = Plan(frozenset({Role.PERTURBATION}))
TO_ESTIMATION = Plan(frozenset(), _ALL, stops_at_keyword="estimation")
TO_ANY_SOLVER = Plan(SOLVERS)
# For the parameters, the steady state and the eigenvalues: nothing that they show depends on a result.
TO_ANY_RESULT = Plan(SOLVERS | {Role.ESTIMATION, Role.REFUSED}).with_paths()
TO_ANY_COMPUTATION = TO_ANY_RESULT._replace(stops_at=TO_ANY_RESULT.stops_at | {Role.STEADY_STATE})
