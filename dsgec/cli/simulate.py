"""`dsgec simulate`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("simulate")
@flags.group(flags.model_file, flags.sampling, flags.method)
@click.option(
    "--shocks", type=flags.PATH, metavar="CSV", help="Innovations in place of draws: a column for each shock."
)
@flags.group(flags.perturbation, flags.workers, flags.output)
def command(**given: Any) -> None:
    """Simulate a path, and write it to simulation.csv.

    The first stoch_simul, perfect-foresight solver or extended_path in FILE sets the defaults.

    \b
    Example:
      dsgec simulate rbc.mod --periods 200 --seed 1
    """
    from dsgec.api import tasks

    console, to = Console(quiet=given["quiet"]), flags.destination(given)
    with console.writing_to(to):
        tasks.simulate(flags.open_session(given, console.warn), given["shocks"], to, console.show)
