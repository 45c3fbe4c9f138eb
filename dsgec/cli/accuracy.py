"""`dsgec accuracy`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console, section, width
from dsgec.interpreter.overrides import METHODS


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
    from dsgec.accuracy import report
    from dsgec.accuracy.comparison import candidates, compare
    from dsgec.interpreter.usage import idle_flag
    from dsgec.runner import delivery

    console = Console(quiet=given["quiet"])
    to = flags.destination(given)
    with console.writing_to(to):
        chosen = candidates(given["methods"], given["orders"], given["pruning"])
        if given["orders"] and all(each.method == "extended-path" for each in chosen):
            console.warn(idle_flag("order", "the extended path has no order to compare"))
        if given["pruning"] and not any(each.pruning for each in chosen):
            console.warn(idle_flag("pruning"))
        job = flags.open_job(given, console.warn)
        to.check(("accuracy.json", "accuracy.csv"))
        compared = compare(job, chosen)
        files = report.documents(compared, delivery.provenance(job, "accuracy"))
        to.publish(files, "accuracy", delivery.inputs(job), console.warn)
        if not given["quiet"]:
            for title, lines in report.paragraphs(compared, width()):
                section(title, lines)
