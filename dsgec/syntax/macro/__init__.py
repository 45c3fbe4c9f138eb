"""Dynare's macro language. Its parts are imported only for a file that uses it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from dsgec.diagnostics import Error, Warn
from dsgec.syntax.files import Files
from dsgec.syntax.source import Source, TextFile

__all__ = ["expand", "parse_define"]


def expand(
    file: TextFile,
    *,
    folder: Path,
    files: Files,
    defines: Mapping[str, object],
    include_dirs: Sequence[Path],
    warn: Warn,
    failures: list[Error] | None = None,
) -> Source:
    """Carries out a file's macro directives and `@{...}` expressions.

    Args:
        file: The model file.
        folder: Where included files are sought first.
        files: Reads the included files.
        defines: Macro values from `-D` or from Python, by name.
        include_dirs: Where included files are sought next.
        warn: Is given each warning, and what `@#echo` prints.
        failures: If given, a mistake is added to it instead of being raised, and the text up to there is
            returned.

    Returns:
        The expanded text, which maps each offset back to the user's files.
    """
    if not defines and "@#" not in file.text and "@{" not in file.text:
        return Source.plain(file)
    from dsgec.syntax.macro.expander import Expander

    return Expander(folder, files, defines, include_dirs, warn).expand(file, failures)


def parse_define(text: str) -> tuple[str, object]:
    """Reads one `-D` flag.

    Args:
        text: What follows `-D`, as in `N=4`.

    Returns:
        The macro variable's name, and its value as a Python object.
    """
    from dsgec.syntax.macro import defines

    return defines.parse(text)
