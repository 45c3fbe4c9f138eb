"""`dsgec check`."""

from dataclasses import replace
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
    runner = Runner(flags.open_job(given, console.warn))
    jobs.check(runner, console.show)
    for mistake in runner.session.estimation.mistakes():  # They stop only work on data.
        console.warn(replace(mistake, severity="warning"))
