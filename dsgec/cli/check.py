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
    from dsgec.runner import jobs
    from dsgec.runner.runner import Runner

    console = Console()
    jobs.check(Runner(flags.open_job(given, console.warn)), console.show)
