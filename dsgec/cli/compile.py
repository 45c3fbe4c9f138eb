"""`dsgec compile`."""

from typing import Any

import click

from dsgec.cli import flags
from dsgec.cli.console import Console, echo, echo_file


@click.command("compile")
@flags.group(flags.model_file, flags.order)
@click.option(
    "-o", "--output", type=flags.PATH, metavar="MODULE.py", help="Where to write it. Default: print it."
)
def command(**given: Any) -> None:
    """Write the model as a Python module that needs only NumPy.

    \b
    Example:
      dsgec compile rbc.mod --order 2 -o rbc.py
    """
    from dsgec.diagnostics import error
    from dsgec.diagnostics.message import well_formed
    from dsgec.output.folder import check_file_writable, write_file

    target = given["output"]
    if target and target.suffix != ".py":
        raise error(
            "bad-argument", f"a module is a .py file, and {target.name} is not", hint="write `-o model.py`"
        )
    model = flags.open_model(given, Console().warn)
    if target:
        check_file_writable(target)
    source = model.compile(given["order"])
    if target:
        write_file(target, well_formed(source).encode())
        echo(f"Wrote {target}")
    else:
        echo_file(source.rstrip())
