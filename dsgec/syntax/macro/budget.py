"""Counts the work of one expansion, so that a runaway macro is refused within seconds."""

from dsgec import limits

# What other work costs, where a loop pass, a call or a new array element is one step.
STATEMENT = 0.25
OPERATION = 0.2
COPIED_ELEMENT = 0.02
CHARACTER = 0.005
PARSED_CHARACTER = 2
FILE_OR_MESSAGE = 25


class Budget:
    def __init__(self) -> None:
        self.most_characters = limits.FILE_SIZE.value
        self.most_levels = limits.NESTING.value
        self._most_steps = limits.MACRO_STEPS.value
        self._steps = 0.0

    def spend(self, steps: float, what: str = "macro expansion") -> None:
        self._steps += steps
        if self._steps > self._most_steps:
            limits.MACRO_STEPS.check(self._steps, what)

    def check_size(self, characters: int, what: str) -> None:
        if characters > self.most_characters:
            limits.FILE_SIZE.check(characters, what)

    def check_depth(self, levels: int, what: str) -> None:
        if levels > self.most_levels:
            limits.NESTING.check(levels, what)
