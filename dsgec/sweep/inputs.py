"""The files that a model's statements read, for workers that have no disk in common with the user."""

from pathlib import Path

from dsgec.diagnostics import Error, Location
from dsgec.syntax.files import Files

Answers = dict[tuple[str, str], bool | bytes | Error]


class Unseen(Exception):
    """A point asks about a file that no earlier point did, so only the user's process can solve it."""


class Remembered(Files):
    """Asks `disk` once about each file. A copy without the disk gives the same answers, and never guesses."""

    def __init__(self, disk: Files | None, answers: Answers) -> None:
        super().__init__(sealed=True)
        self._disk = disk
        self.answers = answers

    def exists(self, path: Path) -> bool:
        if (key := ("exists", str(path))) not in self.answers:
            self.answers[key] = self._reachable().exists(path)
        return bool(self.answers[key])

    def read(self, path: Path, at: Location | None = None) -> bytes:
        if (key := ("read", str(path))) not in self.answers:
            try:
                self.answers[key] = self._reachable().read(path, at)
            except Error as failure:
                self.answers[key] = failure
        answer = self.answers[key]
        if isinstance(answer, Error):
            raise type(answer)(*answer.diagnostics)
        assert isinstance(answer, bytes)
        return answer

    def _reachable(self) -> Files:
        if self._disk is None:
            raise Unseen
        return self._disk
