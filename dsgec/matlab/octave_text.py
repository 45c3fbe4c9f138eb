"""Reads the text that Octave's `save` writes by default, also under a name that ends in `.mat`.

Each value starts with `# name:` and `# type:`. Lines such as `# rows: 2` follow, and then its elements.
"""

import math
import re

import numpy as np

from dsgec.diagnostics import Location
from dsgec.limits import NESTING
from dsgec.matlab.operators import colon
from dsgec.matlab.values import Value, cell, room, tidy, unsupported_value

_HEADING = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)\n", re.MULTILINE)
_SETTING = re.compile(r"^# (\w+): (\d+)$", re.MULTILINE)
_NUMERIC = re.compile(r"(?P<narrow>float |u?int\d+ )?(?:scalar|matrix)|bool|bool matrix|null_matrix")
_STRINGS = ("string", "sq_string", "null_string", "null_sq_string")


def read(content: bytes, name: str, at: Location, as_doubles: bool) -> dict[str, Value]:
    """Reads the variables of such a file, with the arguments of `matfile.read`."""
    text = content.decode("utf-8", "replace").replace("\r\n", "\n")
    reader = _Reader(text, name, at, as_doubles)
    variables = {}
    while reader.entries:
        key, value = reader.variable(1)
        variables[key] = value
    return variables


class _Reader:
    def __init__(self, text: str, name: str, at: Location, as_doubles: bool) -> None:
        parts = _HEADING.split(text)[1:]
        self.entries = list(zip(parts[0::3], parts[1::3], parts[2::3]))[::-1]  # The next one is the last.
        self._name = name
        self._unsupported = unsupported_value(name, at)
        self._as_doubles = as_doubles

    def variable(self, depth: int) -> tuple[str, Value]:
        """Reads the next value. The parts of a cell or a struct are the entries after it."""
        NESTING.check(depth, f"the content of '{self._name}'")
        name, kind, body = self.entries.pop()
        settings = {key: int(number) for key, number in _SETTING.findall(body)}
        if kind in _STRINGS:
            is_one_line = settings.get("elements", 2) <= 1
            return name, _string(body, settings) if is_one_line else self._unsupported
        words = re.sub(r"(?m)^#.*", "", body).split()
        if "ndims" in settings:
            shape = tuple(map(int, words[: settings["ndims"]]))
            words = words[settings["ndims"] :]
        else:
            shape = (settings.get("rows", 1), settings.get("columns", 1))
        if kind == "cell":
            items = [self.variable(depth + 1)[1] for _ in range(math.prod(shape))]
            return name, cell(items, shape) if len(shape) == 2 else self._unsupported
        if kind in ("scalar struct", "struct", "class", "function handle"):
            fields = dict(self.variable(depth + 1) for _ in range(settings.get("length", 0)))
            return name, fields if kind == "scalar struct" else self._unsupported
        if kind in ("range", "double_range"):
            base, limit, increment = map(float, words)
            return name, tidy(colon(base, increment, limit))
        numeric = _NUMERIC.fullmatch(kind)
        if not numeric or len(shape) != 2 or (numeric["narrow"] and not self._as_doubles):
            return name, self._unsupported
        room(*shape)
        numbers = np.array([math.nan if word == "NA" else float(word) for word in words])
        array = numbers.reshape(shape, order="F" if "ndims" in settings else "C")
        return name, tidy(array != 0 if kind.startswith("bool") else array)


def _string(body: str, settings: dict[str, int]) -> str:
    length = settings.get("length", 0)  # In bytes.
    letters = body.partition(f"# length: {length}\n")[2]
    return letters.encode()[:length].decode("utf-8", "replace")
