"""`dsgec watch`."""

from typing import Any

import click

from dsgec.cli import flags, solve


@click.command("watch", params=list(solve.command.params))
def command(**given: Any) -> None:
    """Solve a model again at each save, and show what moved.

    Watches FILE, its includes and the data files that it loads. Takes the flags of solve. Ctrl-C stops it.

    \b
    Example:
      dsgec watch rbc.mod --plots
    """
    from dsgec.api import tasks
    from dsgec.cli.console import Console

    console = Console(quiet=given["quiet"])
    tasks.solve(flags.open_session(given, console.warn), flags.destination(given), console.show)
