"""`dsgec run`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("run")
@flags.group(flags.model_file, flags.perturbation, flags.seed, flags.draws, flags.workers, flags.output)
def command(**given: Any) -> None:
    """Carry out every command in a file, as Dynare does.

    Each command gets its own folder of results. Figures are drawn unless the file says nograph.

    \b
    Example:
      dsgec run rbc.mod --mat --no-plots
    """
    from dsgec.runner import delivery

    console = Console(quiet=given["quiet"])
    to = flags.destination(given, follows_file=True)
    with console.writing_to(to):
        job = flags.open_job(given, console.warn)
        delivery.deliver_run(job, to, console.show)
