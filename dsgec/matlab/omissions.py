"""Keeps account of the MATLAB statements that are not carried out, so that none is dropped in silence."""

from dsgec.diagnostics import Location, Warn, line_of, listing, warning
from dsgec.matlab.values import Unknown


class Omissions:
    """Sorts the statements that are not run: solves, others that may change a result, and harmless ones."""

    def __init__(self, warn: Warn) -> None:
        self.skipped: list[Location] = []  # Statements that cannot change a result.
        self._warn = warn
        self._solves: set[tuple[str, int, str]] = set()  # The file, the line and the routine.
        self._solving_places: set[Location] = set()
        self._spoilers: dict[Location, Unknown] = {}

    def warn_of_solve(self, name: str, at: Location) -> None:
        """Warns, once for each line, that a call of one of Dynare's computing routines is not run."""
        self._solving_places.add(at)
        if (at.file, at.line, name) in self._solves:
            return
        self._solves.add((at.file, at.line, name))
        cause = f"this call of `{name}` is not run, so its results are missing"
        hint = "write a Dynare command on a line of its own, which works in a loop too, or run this in Dynare"
        self._warn(warning("matlab-not-run", cause, at, hint=hint))

    def note_spoiler(self, why: Unknown) -> None:
        """Records a statement that is not run and may change results."""
        self._spoilers.setdefault(why.at, why)

    def note_skipped(self, at: Location) -> None:
        """Counts a statement as harmless, unless it is already known not to be."""
        if at not in self._solving_places and at not in self._spoilers:
            self.skipped.append(at)

    def warn_of_the_rest(self) -> None:
        """Warns of the statements that may change results, now that the file has ended without an error.

        One such statement often makes the next ones fail too, so they share one warning.
        """
        spoilers = [why for at, why in self._spoilers.items() if at not in self._solving_places]
        if not spoilers:
            return
        first = spoilers[0]
        others = dict.fromkeys(line_of(why.at, first.at) for why in spoilers)
        del others[line_of(first.at, first.at)]
        notes = [f"also not run: {listing(others)}"] if others else []
        cause = f"this statement is not run: {first.reason}"
        hint = "whatever it computes is missing from the results; run this part in Dynare, or remove it"
        self._warn(warning("matlab-not-run", cause, first.at, hint=hint, notes=notes))
