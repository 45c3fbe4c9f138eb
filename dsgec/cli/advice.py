"""Keeps a diagnostic's help to the flags that the running command has.

The code that writes a help serves several commands, and does not know which is running. A help is a list
of alternatives, joined by semicolons or by ", or", so one of them can be left out.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import click

from dsgec.diagnostics import Diagnostic

_BETWEEN_ALTERNATIVES = re.compile(r"(; or,? |; |, or )")
_WHOLE_COMMAND = re.compile(r"`dsgec [^`]*`")
_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_FLAG_AND_VALUE = re.compile(rf"`({_FLAG.pattern})([^`]*)`|({_FLAG.pattern})((?: [a-z]+-[a-z]+| \d+)?)")


def for_running_command(diagnostic: Diagnostic) -> Diagnostic:
    """Drops the advice that needs another command's flag. If no other is left, it names that command."""
    context = click.get_current_context(silent=True)
    named = _flags_in(diagnostic.hint)
    if not context or not named:
        return diagnostic
    owners = _other_owners(context.find_root(), named)
    if not owners:
        return diagnostic
    hint = _without(diagnostic.hint, set(owners)) or _with_commands(diagnostic.hint, owners)
    return replace(diagnostic, hint=hint)


def _flags_in(text: str) -> set[str]:
    return set(_FLAG.findall(_WHOLE_COMMAND.sub("", text)))


def _other_owners(root: click.Context, flags: set[str]) -> dict[str, str]:
    """Maps each of these flags that the running command lacks to a command that has it, if any."""
    group = root.command
    if not isinstance(group, click.Group) or not root.invoked_subcommand:
        return {}
    lacking = flags.difference(_flags_of(group.get_command(root, root.invoked_subcommand)))
    if not lacking:
        return {}
    owners: dict[str, str] = {}
    for name in ("simulate", *group.list_commands(root)):  # Only `simulate` takes every `--method`.
        for flag in lacking.intersection(_flags_of(group.get_command(root, name))):
            owners.setdefault(flag, name)
    return owners


def _flags_of(command: click.Command | None) -> Iterator[str]:
    for parameter in command.params if command else ():
        yield from parameter.opts
        yield from parameter.secondary_opts


def _without(hint: str, flags: set[str]) -> str:
    """Drops each alternative of a help that names one of these flags."""
    parts = ["", *_BETWEEN_ALTERNATIVES.split(hint)]
    kept = ""
    for joint, alternative in zip(parts[::2], parts[1::2]):
        if not flags & _flags_in(alternative):
            kept += joint + alternative if kept else alternative
    return kept


def _with_commands(hint: str, owners: dict[str, str]) -> str:
    """Writes each flag as a whole command line, with the command that has the flag."""

    def spelt_out(match: re.Match[str]) -> str:
        flag = match[1] or match[3]
        value = match[2] or match[4] or ""
        return f"`dsgec {owners[flag]} {flag}{value}`" if flag in owners else match[0]

    return _FLAG_AND_VALUE.sub(spelt_out, hint)
