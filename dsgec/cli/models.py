"""`dsgec models`."""

import textwrap
from pathlib import Path

import click

from dsgec import resources
from dsgec.cli.console import echo, echo_file, width
from dsgec.diagnostics import did_you_mean, error


def _bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resources.folder("models").glob("*.mod"))}


def _data_files() -> dict[str, Path]:
    return {path.name: path for path in resources.folder("models").glob("*.csv")}


@click.command("models")
@click.argument(
    "name", required=False, shell_complete=lambda _, __, start: [n for n in _bundled() if n.startswith(start)]
)
def command(name: str | None) -> None:
    """List the bundled models, or print one.

    NAME.csv prints a model's data, if it has any.

    \b
    Example:
      dsgec models rbc > rbc.mod
    """
    models = _bundled()
    if name is None:
        margin = max(map(len, models)) + 2
        for model, path in models.items():
            line = model.ljust(margin) + path.read_text("utf-8").splitlines()[0].removeprefix("// ")
            echo(textwrap.fill(line, width(), subsequent_indent=" " * margin, break_on_hyphens=False))
    elif chosen := models.get(name.removesuffix(".mod")) or _data_files().get(name):
        echo_file(chosen.read_text("utf-8").rstrip())
    else:
        hint = did_you_mean(name, models, "`dsgec models` lists them")
        raise error("bad-argument", f"there is no bundled model `{name}`", hint=hint)
