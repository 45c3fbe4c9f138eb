"""Options of the `dynare` command on a file's first line, as in `// --+ options: -DN=4 +--`."""

import re
from pathlib import Path

from dsgec.diagnostics import Error, error
from dsgec.syntax.macro import parse_define
from dsgec.syntax.source import TextFile

_LINE = re.compile(r"[ \t]*//[ \t]*--\+[ \t]*options:(.*?)\+--")
_OPTION = re.compile(r"""(?:"[^"]*"|\[[^\]]*\]|\([^)]*\)|[^\s,])+""")


def macro_options(file: TextFile, folder: Path) -> tuple[dict[str, object], list[Path]]:
    """Reads the `-D` and `-I` options on a file's first line.

    Other options leave results alone, or are refused.

    Args:
        file: The model file.
        folder: The folder that `-I` paths start from.

    Returns:
        The macro values by name, and the include folders.
    """
    defines: dict[str, object] = {}
    folders: list[Path] = []
    line = _LINE.match(file.text)
    if not line:
        return defines, folders
    for option in _OPTION.finditer(file.text, *line.span(1)):
        text = option[0].strip("'")
        at = file.locate(option.start(), len(option[0]))
        name = text.partition("=")[0]
        if name in ("exclude_eqs", "include_eqs"):
            hint = "drop equations with `model_remove('name');` after the `model` block"
            raise error("unsupported", f"the option `{name}` is not supported", at, hint=hint)
        if text.startswith("-I"):
            folders.append(folder / text[2:].strip('"').replace("\\", "/"))
        elif text.startswith("-D"):
            try:
                defines.update([parse_define(text[2:])])
            except Error as failure:
                cause = failure.diagnostics[0].cause
                raise error("option-value", cause, at, hint="use `@#define` on a line below") from None
    return defines, folders
