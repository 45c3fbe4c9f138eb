"""The open buffers, and the model that each belongs to."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from dsgec.diagnostics import Error
from dsgec.editor.flattening import key
from dsgec.editor.positions import Lines, as_opened, for_compiler
from dsgec.editor.reading import Inputs, Reading
from dsgec.syntax.files import Files

_MODEL_ENDINGS = (".mod", ".dyn")
_MOST_FOLDERS = 500  # The search for a file's model must stay quick in any workspace.
_MOST_MODELS = 200
_INCLUDE = re.compile(rb"@#[ \t]*include", re.IGNORECASE)
_WHOLE = [
    re.compile(rf"(?im)^[ \t]*({words})\b")
    for words in ("var", "model", "steady|check|stoch_simul|simul|perfect_foresight_solver|extended_path")
]


class OpenBuffers:
    """The texts that are open in the editor, and what has been read of their models."""

    def __init__(self) -> None:
        self.encoding = "utf-16"
        self.folders: list[Path] = []
        self.inputs = Inputs()
        self.texts: dict[str, str] = {}
        self._readings: dict[str, Reading] = {}
        self._roots: dict[str, str] = {}
        self._lines: dict[str, Lines] = {}

    def edit(self, path: str, text: str | None) -> None:
        """Sets the text of a buffer, or closes the buffer if `text` is None."""
        texts = {**self.texts, path: text}
        self.texts = {name: content for name, content in texts.items() if content is not None}
        self.inputs = replace(self.inputs, buffers={n: for_compiler(t) for n, t in self.texts.items()})
        self._readings = {}
        self._lines = {}

    def look_again(self) -> None:
        """Forgets what was found on disk."""
        self._readings = {}
        self._roots = {}
        self._lines = {}

    def lines(self, path: str) -> Lines:
        if path not in self._lines:
            text = self.texts[path] if path in self.texts else as_opened(self._content(path))
            self._lines[path] = Lines(text, self.encoding)
        return self._lines[path]

    def reading(self, root: str) -> Reading:
        if root not in self._readings:
            self._readings[root] = Reading(root, self.inputs)
        return self._readings[root]

    def root_of(self, path: str) -> str:
        """Finds a file's model: the file itself if it is a whole one, and otherwise one that includes it."""
        if path not in self._roots:
            text = as_opened(self._content(path))
            is_whole = all(part.search(text) for part in _WHOLE) and self.reading(path).expanded
            self._roots[path] = path if is_whole else next(iter(self.includers(path)), path)
        return self._roots[path]

    def includers(self, path: str) -> list[str]:
        """Lists the outermost models that include this file. Open ones come first, then the nearest."""
        candidates = (name for name in self._models_near(path) if _INCLUDE.search(self._content(name)))
        including = [name for name in candidates if name != path and path in self.reading(name).flat.files]
        inner = {name for root in including for name in self.reading(root).flat.files if name != root}
        outermost = [name for name in including if name not in inner]
        return sorted(outermost, key=lambda name: not self.reading(name).expanded)

    def _models_near(self, path: str) -> list[str]:
        folder = Path(path).parent
        workspace = (top for top in self.folders if top in Path(path).parents)
        below = (Path(name) for top in (folder, *workspace) for name in islice(_walk(top), _MOST_FOLDERS))
        folders = dict.fromkeys([folder, *folder.parents[:2], *below])
        models = (key(entry) for each in folders for entry in _models_in(each))
        return list(dict.fromkeys([*self.texts, *islice(models, _MOST_MODELS)]))

    def _content(self, path: str) -> bytes:
        try:
            return self.inputs.buffers[path] if path in self.texts else Files().read(Path(path))
        except Error:
            return b""


def _walk(top: Path) -> Iterator[str]:
    for folder, inside, _ in os.walk(top):
        inside[:] = sorted(name for name in inside if not name.startswith((".", "+", "node_modules")))
        yield folder


def _models_in(folder: Path) -> list[Path]:
    try:
        return sorted(folder / name for name in os.listdir(folder) if name.endswith(_MODEL_ENDINGS))
    except (OSError, ValueError):
        return []
