"""`dsgec estimate`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("estimate")
@flags.group(
    flags.model_file,
    click.option("--data", type=flags.PATH, metavar="FILE", help="The observations, in place of datafile."),
    click.option(
        "--at",
        metavar="start|FILE.json",
        help="Do not search: compute all at the starting values, or at those in this file.",
    ),
    flags.draws,
    flags.seed,
    flags.workers,
    flags.output,
)
def command(**given: Any) -> None:
    """Estimate a model on data: the mode, the smoothed series, and draws from the posterior.

    Carries out FILE up to and including its first estimation. By default it draws until every quantity has
    400 effective draws, and warns if the chains have not converged.

    \b
    Example:
      dsgec estimate model.mod --data us.csv --jobs 4 --plots
    """
    from dsgec.runner import delivery, estimating

    console = Console(quiet=given["quiet"])
    to = flags.destination(given)
    with console.writing_to(to):
        job = flags.open_job(given, console.warn)
        delivery.deliver(job, "estimate", estimating.estimate, to, console.show)
