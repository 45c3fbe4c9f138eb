"""`dsgec linearize`."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console, echo, echo_file
from dsgec.diagnostics import Location, error, listing


@click.command("linearize")
@flags.model_file
@click.option("--log", is_flag=True, help="Use log deviations wherever the steady state is positive.")
@click.option("--latex", is_flag=True, help="Print LaTeX in place of text.")
@click.option("--numbers", is_flag=True, help="Give coefficients as numbers, in place of expressions.")
@click.option("-o", "--output", type=flags.PATH, metavar="FILE.mod", help="Write a model(linear) file.")
@click.option(
    "--matrices", type=flags.PATH, metavar="FILE", help="Write state-space and gensys matrices: .npz or .mat."
)
@click.option("--force", is_flag=True, help="Replace those files if they exist.")
def command(**given: Any) -> None:
    """Print the linearised or log-linearised equations.

    \b
    Example:
      dsgec linearize rbc.mod --log
      dsgec linearize rbc.mod --log -o rbc_linear.mod --matrices rbc.npz
    """
    from dsgec.api.linearize import linearize
    from dsgec.linearize.state_space import packed
    from dsgec.output.folder import check_file_writable, write_files
    from dsgec.syntax.files import Files

    model_path = given["output"]
    matrix_path = given["matrices"]
    numbers = given["numbers"]
    files = Files()
    _check_ending(model_path, "-o", (".mod",))
    _check_ending(matrix_path, "--matrices", (".npz", ".mat"))
    model = flags.open_model(given, Console().warn, files)
    for path in filter(None, (model_path, matrix_path)):
        _check_free(path, files.seen, force=given["force"])
        check_file_writable(path)
    linear = linearize(model, log=given["log"])
    contents = {}
    if model_path:
        contents[model_path] = linear.model_file(numbers=numbers).encode()
    if matrix_path:
        contents[matrix_path] = packed(linear.matrices(), matrix_path.suffix)
    for path in contents:  # The work may have read more files.
        _check_free(path, files.seen, force=given["force"])
    if contents:
        write_files(contents)
    if given["latex"] or not contents:
        echo_file(linear.latex(numbers=numbers) if given["latex"] else linear.text(numbers=numbers))
    for path in contents:
        echo(f"Wrote {path}", err=given["latex"])


def _check_ending(path: Path | None, flag: str, endings: tuple[str, ...]) -> None:
    if path and path.suffix not in endings:
        cause = f"`{flag}` writes a {listing(endings, joint='or')} file, and {path.name} is not one"
        hint = f"write `{flag} linear{endings[0]}`; to keep the printed equations, redirect them with `>`"
        raise error("bad-argument", cause, hint=hint)


def _check_free(path: Path, inputs: Iterable[str], *, force: bool) -> None:
    """Refuses to overwrite an input of the model or, without `force`, any file."""
    if os.path.exists(path) and any(os.path.exists(read) and path.samefile(read) for read in inputs):
        raise error("bad-argument", f"{path} is an input of this model", hint="choose another name")
    if os.path.lexists(path) and not force:
        hint = "choose another name, or add `--force` to replace it"
        raise error("foreign-file", "this file exists already", Location(str(path)), hint=hint)
