"""`dsgec sweep`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("sweep")
@click.option(
    "--grid", multiple=True, metavar="NAME=LOW:HIGH:COUNT", help="Evenly spaced values. May repeat."
)
@click.option("--points", type=flags.PATH, metavar="CSV", help="A column for each parameter, a row a point.")
@click.option(
    "--stat",
    "statistics",
    multiple=True,
    metavar="KIND[:NAMES]",
    help="A statistic, such as std, std:y,c or irf:y:e:1-8. May repeat.",
)
@click.option("--resume", is_flag=True, help="Carry on with an interrupted sweep.")
@flags.group(flags.model_file, flags.order, flags.pruning, flags.solver, flags.workers, flags.out)
@click.option("--plots/--no-plots", default=None, help="Draw a map, or the statistics against a parameter.")
@flags.quiet
def command(**given: Any) -> None:
    """Solve a model at each point of a parameter grid, and write sweep.csv.

    \b
    Example:
      dsgec sweep nk.mod --grid phi_pi=0:3:61 --grid phi_y=0:1:21 --stat std:pi --plots
    """
    from dsgec.api import sweep

    console, to = Console(quiet=given["quiet"]), flags.destination(given)
    with console.writing_to(to.folder):
        sweep.write(flags.open_session(given, console.warn), to)
