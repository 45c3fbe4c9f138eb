"""`dsgec accuracy`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console, section, width
from dsgec.execution.request import METHODS


@click.command("accuracy")
@flags.model_file
@click.option("--method", "methods", multiple=True, type=click.Choice(METHODS), help="A method. May repeat.")
@click.option("--order", "orders", multiple=True, type=click.IntRange(1), metavar="K", help="May repeat.")
@flags.group(flags.pruning, flags.solver, flags.periods, flags.drop, flags.seed, flags.out, flags.quiet)
def command(**given: Any) -> None:
    """Compare methods by their unit-free equation errors and their time.

    By default: orders 1, 2 and 3, pruned order 3, the extended path and extended perturbation of
    order 3, all along the same 200 periods of shocks.

    \b
    Example:
      dsgec accuracy rbc.mod --method perturbation --order 1 --order 2
    """
    from dsgec.api import tasks
    from dsgec.api.unused import warn_of_flag
    from dsgec.execution.accuracy import candidates, compare
    from dsgec.output import accuracy

    console, to = Console(quiet=given["quiet"]), flags.destination(given)
    with console.writing_to(to):
        chosen = candidates(given["methods"], given["orders"], given["pruning"])
        if given["orders"] and all(each.method == "extended-path" for each in chosen):
            warn_of_flag("order", "the extended path has no order to compare", console.warn)
        if given["pruning"] and not any(each.pruning for each in chosen):
            warn_of_flag("pruning", "only perturbation above order 1 is pruned", console.warn)
        session = flags.open_session(given, console.warn)
        to.check("accuracy")
        compared = compare(session, chosen)
        files = accuracy.documents(compared, tasks.provenance(session, "accuracy"))
        to.publish(files, "accuracy", tasks.inputs(session), console.warn)
        for title, lines in () if given["quiet"] else accuracy.sections(compared, width()):
            section(title, lines)
