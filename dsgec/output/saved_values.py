"""Writes the file of `save_params_and_steady_state`, the one file that a model file can name."""

from dsgec.diagnostics import Error, error
from dsgec.execution.data import read_values
from dsgec.execution.outcomes import SaveOutcome
from dsgec.execution.program import Program
from dsgec.output.folder import write_file
from dsgec.syntax.files import Files


def save_values(outcome: SaveOutcome, program: Program) -> None:
    """A stranger's model must not be able to plant or replace just any file."""
    path, folder = outcome.path.resolve(), program.origin.folder.resolve()
    is_inside = folder in path.parents and not any(
        part.startswith(".") for part in path.relative_to(folder).parts
    )
    if not is_inside or path.suffix.lower() not in ("", ".txt", ".dat", ".out", ".csv"):
        cause = "values can be saved only to a text file in the model's folder"
        raise error("unsupported", cause, outcome.at, hint="write a plain name, such as 'steady.txt'")
    try:
        is_free = not path.exists() or bool(read_values(path, Files(), outcome.at))
    except Error:
        is_free = False
    if not is_free:
        cause = f"{path.name} exists, and is not a file of saved values"
        raise error("foreign-file", cause, outcome.at, hint="move it, or choose another name")
    write_file(path, "".join(f"{name} {value!r}\n" for name, value in outcome.values.items()).encode())
