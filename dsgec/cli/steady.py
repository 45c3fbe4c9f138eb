"""`dsgec steady`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("steady")
@flags.group(flags.model_file, flags.out, flags.quiet)
def command(**given: Any) -> None:
    """Find the steady state, and show the residual of each equation.

    \b
    Example:
      dsgec steady rbc.mod --set delta=0.1
    """
    from dsgec.api import tasks

    console, to = Console(quiet=given["quiet"]), flags.destination(given)
    with console.writing_to(to):
        tasks.steady(flags.open_session(given, console.warn), to, console.show)
