"""`dsgec solve`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console


@click.command("solve")
@flags.group(
    flags.model_file,
    flags.perturbation,
    flags.responses,
    flags.sampling,
    flags.method,
    flags.workers,
    flags.output,
)
def command(**given: Any) -> None:
    """Solve a model: steady state, policy function, moments and impulse responses.

    Carries out FILE up to its first stoch_simul, with the options and variables of that command.

    \b
    Example:
      dsgec solve rbc.mod --order 2 --set beta=0.98 --plots
    """
    from dsgec.api import tasks

    console, to = Console(quiet=given["quiet"]), flags.destination(given)
    with console.writing_to(to):
        tasks.solve(flags.open_session(given, console.warn), to, console.show)
