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
    """The text with its directives carried out. Includes are sought in `folder`, then `include_dirs`.

    Given `failures`, a mistake is added to it, and the text up to there is returned.
    """
    if not defines and "@#" not in file.text and "@{" not in file.text:
        return Source.plain(file)
    from dsgec.syntax.macro.expander import Expander

    return Expander(folder, files, defines, include_dirs, warn).expand(file, failures)


def parse_define(text: str) -> tuple[str, object]:
    """The name and the Python value that `-DNAME=VALUE` stands for, given what follows `-D`."""
    from dsgec.syntax.macro import defines

    return defines.parse(text)
