"""The seeds of a file's random commands. As in Dynare, draws go on from one command to the next."""

import hashlib

DEFAULT_SEED = 0


class Draws:
    """Gives each random command its own seed, which its results record.

    The first command after a seed is set uses that seed itself. The caller's seed, if there is one,
    replaces the file's: equal seeds in the file still give equal draws, and others still differ.
    """

    def __init__(self, chosen: int | None) -> None:
        self._chosen = chosen
        self._of_file: int | None = None
        self._used_seeds: list[int | None] = []
        self._commands = 0

    def reseed(self, seed: int) -> None:
        """Starts again, as `set_dynare_seed` does."""
        self._of_file = seed
        self._commands = 0

    def advance(self) -> None:
        """Notes that a command has drawn from `seed`."""
        if self._of_file not in self._used_seeds:
            self._used_seeds.append(self._of_file)
        self._commands += 1

    @property
    def seed(self) -> int:
        """The seed of the next command."""
        if self._chosen is None:
            base = DEFAULT_SEED if self._of_file is None else self._of_file
            stream = 0
        else:
            base = self._chosen
            stream = [*self._used_seeds, self._of_file].index(self._of_file)
        if stream == 0 and self._commands == 0:
            return base
        digest = hashlib.sha256(f"{base} {stream} {self._commands}".encode()).digest()
        return int.from_bytes(digest[:6], "big")  # Small enough for any reader of JSON to keep exactly.
