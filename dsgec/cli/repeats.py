"""Click keeps only the last of a flag that is given twice. That must not happen in silence."""

from collections.abc import Sequence

import click

from dsgec.cli.console import tell
from dsgec.diagnostics import warning

_ONE_VALUE_A_NAME = ("settings", "sunspot", "sunspot_loading")


def warn_of_repeated_flags(command: click.Command, arguments: Sequence[str]) -> None:
    """Warns of each flag that takes one value, or one for each name, and is given with several."""
    options = {
        name: option
        for option in command.params
        if isinstance(option, click.Option)
        for name in (*option.opts, *option.secondary_opts)
    }
    given: dict[tuple[click.Option, str], list[str]] = {}
    words = iter(arguments)
    for word in words:
        if word == "--":
            break
        name, equals, value = word.partition("=")
        option = options.get(name)
        if option is None:
            continue
        if not option.is_flag:
            value = value if equals else next(words, "")
            word = f"{name} {value}"
        if not option.multiple:
            given.setdefault((option, ""), []).append(word)
        elif option.name in _ONE_VALUE_A_NAME:
            given.setdefault((option, value.partition("=")[0].strip()), []).append(word)
    for *earlier, last in given.values():
        for word in dict.fromkeys(earlier):
            if word != last:
                cause = f"`{word}` has no effect: `{last}` replaces it"
                tell(warning("ignored-flag", cause, hint="leave one out"))
