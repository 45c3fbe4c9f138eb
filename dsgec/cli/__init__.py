"""The command line. Each command is a module here, with a few calls into the Python API."""

import gc
import importlib
import sys
from typing import Any

import click

from dsgec import blas
from dsgec.version import __version__

COMMANDS = (
    "solve",
    "simulate",
    "estimate",
    "run",
    "steady",
    "check",
    "linearize",
    "accuracy",
    "sweep",
    "compare",
    "watch",
    "compile",
    "models",
    "lsp",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"dsgec.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from dsgec.diagnostics import did_you_mean

            advice = (
                f"try `dsgec run {args[0]}`" if args[0].endswith(".mod") else did_you_mean(args[0], COMMANDS)
            )
            ctx.fail(f"there is no command `{args[0]}`" + (f"; {advice}" if advice else ""))
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            from dsgec.cli.repeats import warn_of_repeated_flags

            warn_of_repeated_flags(command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        from dsgec.cli.console import reporting_failures

        with reporting_failures():
            return super().invoke(ctx)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, message="dsgec %(version)s")
def cli() -> None:
    """Compile, solve and estimate DSGE models written as Dynare-style .mod files.

    \b
    Example:
      dsgec models rbc > rbc.mod
      dsgec solve rbc.mod
    """


def main() -> None:
    """Sets up the process, and runs the command line."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A Greek name must not stop the run on a legacy console.
            stream.reconfigure(errors="replace")
    blas.start_with_one_thread()
    # Start-up makes many objects and no garbage, and at exit there is no point in looking for any.
    gc.set_threshold(100_000)
    try:
        cli(prog_name="dsgec")
    finally:
        gc.freeze()
