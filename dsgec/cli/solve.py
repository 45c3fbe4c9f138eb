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
    from dsgec.runner import delivery, jobs

    console = Console(quiet=given["quiet"])
    to = flags.destination(given)
    with console.writing_to(to):
        job = flags.open_job(given, console.warn)
        delivery.deliver(job, "solve", jobs.solve, to, console.show)
