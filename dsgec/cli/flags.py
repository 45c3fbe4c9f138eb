"""Flags that several commands share, and what they turn into."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dsgec.arguments import ORIGINS
from dsgec.diagnostics import Warn, error, warning
from dsgec.interpreter.overrides import METHODS, SAMPLERS, SOLVERS, GivenData, Overrides, sunspots_for

if TYPE_CHECKING:
    from dsgec.api.model import Model
    from dsgec.interpreter.job import Job
    from dsgec.output.destination import Destination
    from dsgec.syntax.files import Files

F = TypeVar("F", bound=Callable[..., Any])
Given = Mapping[str, Any]
PATH = click.Path(path_type=Path, readable=False)


def group(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Joins several Click decorators into one."""

    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _count(name: str, least: int, text: str, metavar: str = "N") -> Callable[[F], F]:
    return click.option(name, type=click.IntRange(least), metavar=metavar, help=text)


model_file = group(
    click.argument("file", type=PATH),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Replace every assignment to a parameter.",
    ),
    click.option("-D", "defines", multiple=True, metavar="NAME=VALUE", help="Define a macro value."),
    click.option(
        "-I", "include_dirs", multiple=True, type=PATH, metavar="DIR", help="Also seek @#include files here."
    ),
)
order = _count("--order", 1, "The order of the approximation, in place of the file's.", "K")
pruning = click.option("--pruning/--no-pruning", default=None, help="Prune above order 1, or do not.")
solver = click.option(
    "--solver", type=click.Choice(SOLVERS), default="qz", help="Klein's method (default) or Sims's."
)
perturbation = group(
    order,
    pruning,
    solver,
    click.option(
        "--sunspot", multiple=True, metavar="VAR=SD", help="Make VAR's forecast error a shock of this size."
    ),
    click.option(
        "--sunspot-loading",
        multiple=True,
        metavar="VAR:SHOCK=VALUE",
        help="Add a multiple of SHOCK to that error.",
    ),
    click.option("--continuity", is_flag=True, help="Take Lubik and Schorfheide's continuity solution."),
)
method = click.option(
    "--method", type=click.Choice(METHODS), help="How to simulate. Default: as the file does."
)
seed = _count("--seed", 0, "The seed of random draws. Default: the file's, or 0.")
periods = _count("--periods", 1, "The number of periods to simulate.", "T")
draws = group(
    _count(
        "--draws", 0, "Search for the mode, then keep this many draws in each chain. 0 stops at the mode."
    ),
    click.option(
        "--sampler", type=click.Choice(SAMPLERS), help="How to draw from the posterior. Default: nuts."
    ),
    _count("--chains", 1, "The number of chains. Default: 4, or mh_nblocks for metropolis."),
    click.option("--resume", is_flag=True, help="Carry on with the draws of an earlier run."),
)
drop = _count("--drop", 0, "Periods to leave out at the start.")
sampling = group(
    periods,
    drop,
    seed,
    _count("--replications", 1, "Give each sample statistic's distribution over this many samples.", "R"),
)
workers = group(
    click.option(
        "--jobs", type=click.IntRange(1), default=1, metavar="N", help="Use this many local processes."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address."),
)
responses = group(
    _count("--irf", 0, "The length of impulse responses, in place of the file's.", "T"),
    click.option(
        "--irf-size", type=float, default=1.0, metavar="SD", help="Their shock, in standard deviations."
    ),
    click.option(
        "--irf-from",
        default="ergodic",
        metavar="ORIGIN",
        help=f"Where generalised ones start: {', '.join(ORIGINS)}, or a state such as k=9.5,a=0.",
    ),
)
out = click.option("--out", type=PATH, metavar="DIR", help="Where results go. Default: <stem>_results.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
plots = group(
    click.option("--plots/--no-plots", default=None, help="Draw figures and write report.html, or do not."),
    click.option(
        "--plot-format",
        multiple=True,
        type=click.Choice(["pdf", "svg", "png"]),
        help="The figures' format. May repeat.",
    ),
    click.option(
        "--units",
        type=click.Choice(["level", "percent"]),
        default="level",
        help="Of impulse responses in figures.",
    ),
)
output = group(
    out, click.option("--mat", is_flag=True, help="Also write results.mat, with M_ and oo_."), plots, quiet
)


def open_model(given: Given, warn: Warn, files: "Files | None" = None) -> "Model":
    """Reads the model file, with the values of `--set`, `-D` and `-I`."""
    from dsgec.api import model
    from dsgec.syntax.macro import parse_define

    settings = numbers(given["settings"], "--set")
    defines: dict[str, object] = {}
    for name, value in map(parse_define, given["defines"]):
        if defines.get(name, value) != value:
            cause = f"`-D` gives `{name}` two values, and the first has no effect"
            warn(warning("ignored-flag", cause, hint="leave one out"))
        defines[name] = value
    return model.open_model(given["file"], defines, given["include_dirs"], warn, files).with_parameters(
        settings
    )


def open_job(given: Given, warn: Warn, files: "Files | None" = None) -> "Job":
    """Checks the flags, and then reads the file."""
    asked = overrides(given)
    return open_model(given, warn, files)._job(asked)


def overrides(given: Given) -> Overrides:
    """Collects the flags that take the place of the file's options."""
    chosen = {field.name: given[field.name] for field in fields(Overrides) if field.name in given}
    if "=" in chosen.get("irf_from", ""):
        chosen["irf_from"] = numbers(chosen["irf_from"].split(","), "--irf-from")
    if chosen.get("data"):
        chosen["data"] = GivenData(chosen["data"])
    if chosen.get("at") not in (None, "start"):
        chosen["at"] = Path(chosen["at"])
    loadings = numbers(given.get("sunspot_loading", ()), "--sunspot-loading")
    if any(key.count(":") != 1 for key in loadings):
        raise error("bad-argument", "`--sunspot-loading` takes VAR:SHOCK=VALUE")
    pairs = {(key.split(":")[0], key.split(":")[1]): value for key, value in loadings.items()}
    deviations = numbers(given.get("sunspot", ()), "--sunspot")
    return Overrides(
        **chosen, sunspots=sunspots_for(deviations, pairs, continuity=given.get("continuity", False))
    )


def results_folder(given: Given) -> Path:
    """Gives the folder of `--out`, or else `<stem>_results`."""
    return given["out"] or Path(f"{given['file'].stem}_results")


def destination(given: Given, *, follows_file: bool = False) -> "Destination":
    """Reads the flags that say where results go, and in which forms.

    Args:
        given: The command's flags, by name.
        follows_file: Whether the model file decides on figures if no flag does. Otherwise none is drawn.
    """
    from dsgec.output.destination import Destination

    formats = tuple(given.get("plot_format", ()))
    if formats and given.get("plots") is False:
        raise error("bad-argument", "`--plot-format` contradicts `--no-plots`", hint="leave one out")
    drawn = given.get("plots")
    if drawn is None and formats:
        drawn = True
    if not follows_file:
        drawn = bool(drawn)
    return Destination(
        results_folder(given), given.get("mat", False), drawn, formats, given.get("units", "level")
    )


def numbers(pairs: tuple[str, ...] | list[str], flag: str) -> dict[str, float]:
    """Reads a flag's NAME=NUMBER pairs."""
    values: dict[str, float] = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        values[name.strip()] = number(text, f"`{flag}` takes NAME=NUMBER, not `{pair}`")
    return values


def number(text: str, complaint: str) -> float:
    """Reads a decimal, or a fraction such as 1/3."""
    above, slash, below = text.replace("\u2212", "-").partition("/")
    try:
        value = float(above) / float(below if slash else 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if math.isnan(value):
        raise error(
            "bad-argument", complaint, hint="a decimal needs a point, not a comma" if "," in text else ""
        )
    return value
