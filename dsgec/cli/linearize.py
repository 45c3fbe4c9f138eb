"""`dsgec linearize`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console, echo


@click.command("linearize")
@flags.model_file
@click.option("--log", is_flag=True, help="Use log deviations wherever the steady state is positive.")
@click.option("--latex", is_flag=True, help="Print LaTeX in place of text.")
def command(**given: Any) -> None:
    """Print the linearised or log-linearised equations.

    \b
    Example:
      dsgec linearize rbc.mod --log
    """
    from dsgec.api.linearize import linearize

    linear = linearize(flags.open_model(given, Console().warn), log=given["log"])
    echo(linear.latex() if given["latex"] else linear.text())
