"""`dsgec check`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("check")
@flags.group(flags.model_file, flags.solver)
def command(**given: Any) -> None:
    """Show errors, warnings, size, timing and eigenvalues. Writes nothing.

    \b
    Example:
      dsgec check rbc.mod
    """
    from dsgec.api import tasks

    console = Console()
    tasks.check(flags.open_session(given, console.warn), console.show)
