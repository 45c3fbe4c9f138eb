"""`dsgec sweep`."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console, section
from dsgec.diagnostics import error

if TYPE_CHECKING:
    from dsgec.sweep.points import Span


@click.command("sweep")
@click.option(
    "--grid", multiple=True, metavar="NAME=LOW:HIGH:COUNT", help="Evenly spaced values. May repeat."
)
@click.option("--points", type=flags.PATH, metavar="FILE", help="A column for each parameter, a row a point.")
@click.option("--stat", "statistics", multiple=True, metavar="KIND:...", help="See above. May repeat.")
@click.option("--resume", "resumes", is_flag=True, help="Carry on with an interrupted sweep.")
@flags.group(flags.model_file, flags.order, flags.pruning, flags.solver, flags.workers, flags.out)
@click.option(
    "--plots/--no-plots", default=None, help="Draw a determinacy map and the statistics, or do not."
)
@click.option(
    "--plot-format",
    multiple=True,
    type=click.Choice(["pdf", "svg", "png"]),
    help="The figures' format. May repeat.",
)
@flags.quiet
def command(**given: Any) -> None:
    """Solve a model at each point of a parameter grid, and write sweep.csv.

    Each point gives its status, and the statistics that --stat asks for:

    \b
      steady_state:VARIABLES   mean:VARIABLES   variance:VARIABLES   std:VARIABLES
      autocorrelation:VARIABLES:LAGS            correlation:VARIABLES:VARIABLES
      variance_decomposition:VARIABLES:SHOCKS   irf:VARIABLES:SHOCKS:PERIODS

    Fields are lists such as y,c or 1,4,8 or 1-8. One that is left out means the variables that stoch_simul
    lists, every shock, or 1.

    \b
    Example:
      dsgec sweep rbc.mod --grid rho=0.5:0.95:10 --stat std:y,c --stat irf:y:e:1,4 --plots
    """
    from dsgec.sweep.folder import write
    from dsgec.sweep.plan import prepare
    from dsgec.sweep.tables import summary

    console = Console(quiet=given["quiet"])
    to = flags.destination(given)
    grid = _grid(given["grid"])
    with console.writing_to(to):
        job = flags.open_job(given, console.warn)
        plan = prepare(job, grid or None, given["points"], given["statistics"])
        for name in flags.numbers(given["settings"], "--set"):
            if name in plan.points.names:
                raise error("bad-argument", f"`{name}` is both swept and set", hint="leave out its `--set`")
        tally = write(plan, to, resume=given["resumes"])
        if not given["quiet"]:
            noun = "points" if tally.done > 1 else "point"
            section(f"Sweep ({tally.done:,} {noun})", summary(tally))


def _grid(texts: Sequence[str]) -> "dict[str, Span]":
    from dsgec.sweep.points import Span

    grid = {}
    for text in texts:
        name, _, rest = (part.strip() for part in text.partition("="))
        *ends, count = (part.strip() for part in rest.split(":"))
        complaint = f"`--grid` takes NAME=LOW:HIGH:COUNT, not `{text}`"
        if not name or len(ends) != 2 or not count.isdecimal() or len(count) > 18 or not int(count):
            hint = "COUNT is the number of values, and not a step: beta=0.95:0.99:5"
            raise error("bad-argument", complaint, hint=hint)
        low, high = (flags.number(end, complaint) for end in ends)
        if not math.isfinite(low) or not math.isfinite(high):
            raise error("bad-argument", complaint, hint="both ends must be finite")
        if int(count) == 1 and low != high:
            raise error("bad-argument", f"one value cannot span `{text}`", hint="raise COUNT, or use `--set`")
        if name in grid:
            raise error("bad-argument", f"there are two grids for `{name}`", hint="leave one out")
        grid[name] = Span(low, high, int(count))
    return grid
