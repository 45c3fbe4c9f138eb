"""`dsgec compare`."""

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from dsgec.cli import flags
from dsgec.cli.console import Console, echo, tell
from dsgec.diagnostics import Diagnostic, Error, error
from dsgec.interpreter.overrides import Overrides
from dsgec.interpreter.usage import Usage, idle_flag

if TYPE_CHECKING:
    from dsgec.cli.comparison import Result


class _Case(NamedTuple):
    label: str
    values: str  # What sets it apart from the other cases of its file, such as "phi = 0.8".
    given: flags.Given


@click.command("compare")
@click.argument("sources", nargs=-1, required=True, type=flags.PATH, metavar="FILE_OR_DIR...")
@click.option(
    "--vary", multiple=True, metavar="NAME=VALUE,...", help="Solve at each value of a parameter. May repeat."
)
@click.option(
    "--order",
    "orders",
    multiple=True,
    type=click.IntRange(1),
    metavar="K",
    help="Solve at this order. May repeat.",
)
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Set a parameter in each file.")
@click.option("-D", "defines", multiple=True, metavar="NAME=VALUE", help="Define a macro value.")
@click.option("-I", "include_dirs", multiple=True, type=flags.PATH, metavar="DIR", help="An include folder.")
@click.option("--variable", multiple=True, metavar="NAME", help="Draw this variable. May repeat.")
@click.option("--shock", multiple=True, metavar="NAME", help="Draw responses to this shock. May repeat.")
@click.option("--label", multiple=True, metavar="TEXT", help="The name of each line in turn.")
@click.option("--paths", is_flag=True, help="Draw simulated paths, in place of impulse responses.")
@click.option("--irf", type=click.IntRange(1), metavar="T", help="The length of impulse responses.")
@flags.group(flags.pruning, flags.periods, flags.seed)
@click.option(
    "--units", type=click.Choice(["level", "percent"]), default="level", help="Of impulse responses."
)
@click.option(
    "--plot-format", multiple=True, type=click.Choice(["pdf", "svg", "png"]), help="Default: pdf. May repeat."
)
@click.option("--out", type=flags.PATH, default="comparison", metavar="DIR", help="Default: comparison.")
@flags.quiet
def command(**given: Any) -> None:
    """Draw several models, calibrations or orders in the same figures.

    Each source is a model file, which is solved, or a folder of results, which is read.

    \b
    Example:
      dsgec compare rbc.mod --vary rho=0.5,0.95 --units percent
      dsgec compare before_results after_results --variable y --variable c
    """
    from dsgec.cli import comparison
    from dsgec.output.destination import Destination

    console = Console(quiet=given["quiet"])
    cases = list(_cases(given))
    labels = _labels(cases, given["label"])
    to = Destination(given["out"], plots=True, plot_formats=given["plot_format"], units=given["units"])
    usage = Usage(Overrides(pruning=given["pruning"], seed=given["seed"]))
    with to.noting_results():
        to.check(())
        results = {label: _result(case, console, usage) for label, case in zip(labels, cases)}
        for diagnostic in usage.idle_flags():
            console.warn(diagnostic)
        for name in comparison.write(results, given["variable"], given["shock"], to, console.warn):
            if not given["quiet"]:
                echo(str(to.folder / name))


def _result(case: _Case, console: Console, usage: Usage) -> "Result":
    """Reads or solves one case. Each failure and warning says which case it belongs to."""
    from dsgec.api.guard import guarded
    from dsgec.cli import comparison

    given = case.given
    values = ""  # What reading the file finds holds at every value.

    def warn(diagnostic: Diagnostic) -> None:
        is_general = diagnostic.severity == "note" or diagnostic.code == "ignored-flag"
        console.warn(_attributed(diagnostic, given["file"], "" if is_general else values))

    try:
        with guarded():
            if os.path.isdir(given["file"]):
                return comparison.stored(given["file"], paths=given["paths"])
            job = flags.open_job(given, warn)
            values = case.values
            return comparison.computed(job, paths=given["paths"], variables=given["variable"], usage=usage)
    except Error as failure:
        failure.args = tuple(_attributed(each, given["file"], values) for each in failure.diagnostics)
        raise


def _attributed(diagnostic: Diagnostic, source: Path, values: str) -> Diagnostic:
    """Adds the values to a diagnostic's cause, and the source too unless its location names that."""
    words = []
    if not diagnostic.location or diagnostic.location.file != str(source):
        words.append(f"in {source}")
    if values:
        words.append(f"at {values}")
    return replace(diagnostic, cause=f"{' '.join(words)}, {diagnostic.cause}") if words else diagnostic


def _cases(given: flags.Given) -> Iterator[_Case]:
    """Yields a case for each source, combination of values and order."""
    combinations = _combinations(given)
    sources: Sequence[Path] = given["sources"]
    are_distinct = len({source.stem for source in sources}) == len(sources)
    solving = ("vary", "orders", "settings", "defines", "irf", "periods", "seed", "pruning")
    if all(map(os.path.isdir, sources)) and any(given[flag] not in (None, ()) for flag in solving):
        cause = "a folder of results is drawn as it is, so flags that change a solution have no effect"
        raise error("bad-argument", cause, hint="give the model file")
    for source in sources:
        title = source.stem.removesuffix("_results") if are_distinct and source.stem else str(source)
        is_stored = os.path.isdir(source)
        for settings in [()] if is_stored else combinations:
            for order in [None] if is_stored or not given["orders"] else given["orders"]:
                values = [setting.replace("=", " = ") for setting in settings]
                if order and len(given["orders"]) > 1:
                    values.append(f"order {order}")
                parts = [title, *values] if len(sources) > 1 else values
                own = {
                    "file": source,
                    "order": order,
                    "settings": [*given["settings"], *settings],
                }
                yield _Case(", ".join(parts), " and ".join(values), {**given, **own})


def _combinations(given: flags.Given) -> list[tuple[str, ...]]:
    """Lists each combination of the values of `--vary`, as settings."""
    choices: dict[str, list[str]] = {}
    for text in given["vary"]:
        name, _, values = (part.strip() for part in text.partition("="))
        settings = [f"{name}={value.strip()}" for value in values.split(",")]
        flags.numbers(settings, "--vary")
        choices.setdefault(name, []).extend(settings)
    for name in flags.numbers(given["settings"], "--set"):
        if name in choices:
            tell(idle_flag(f"set {name}", "`--vary` replaces it"))
    return list(itertools.product(*choices.values()))


def _labels(cases: Sequence[_Case], chosen: Sequence[str]) -> Sequence[str]:
    """Gives each case a distinct name: the user's, or else one made from its source and values."""
    labels = chosen or [case.label for case in cases]
    if not chosen and len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    if len(set(labels)) != len(labels) or len(labels) != len(cases):
        raise error("bad-argument", f"`--label` must give {len(cases)} different names, one for each line")
    return labels
