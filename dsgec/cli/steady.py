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
    from dsgec.runner import delivery, jobs

    console = Console(quiet=given["quiet"])
    to = flags.destination(given)
    with console.writing_to(to):
        job = flags.open_job(given, console.warn)
        delivery.deliver(job, "steady", lambda runner: jobs.steady(runner, console.show), to, console.show)
