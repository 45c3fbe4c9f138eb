"""`dsgec simulate`."""

from functools import partial
from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("simulate")
@flags.group(flags.model_file, flags.sampling, flags.method)
@click.option(
    "--shocks",
    type=flags.PATH,
    metavar="FILE",
    help="Innovations in place of draws: a column for each shock.",
)
@flags.group(flags.perturbation, flags.workers, flags.output)
def command(**given: Any) -> None:
    """Simulate a path, and write it to simulation.csv.

    The first stoch_simul, perfect-foresight solver or extended_path in FILE sets the defaults.

    \b
    Example:
      dsgec simulate rbc.mod --periods 200 --seed 1
    """
    from dsgec.interpreter.data import read_innovations
    from dsgec.runner import delivery, jobs

    console = Console(quiet=given["quiet"])
    to = flags.destination(given)
    with console.writing_to(to):
        job = flags.open_job(given, console.warn)
        shocks = given["shocks"] and partial(read_innovations, given["shocks"], warn=console.warn)
        work = partial(jobs.simulate, shocks=shocks, shows_aids=True)
        delivery.deliver(job, "simulate", work, to, console.show)
