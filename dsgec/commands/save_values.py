"""`save_params_and_steady_state`: writes the one file that a model file can name."""

from dataclasses import dataclass
from pathlib import Path

from dsgec.arrays import Numbers
from dsgec.commands.result import Result
from dsgec.diagnostics import Error, Location, error
from dsgec.interpreter import data
from dsgec.interpreter.session import Session
from dsgec.interpreter.usage import Topic
from dsgec.output.folder import write_file
from dsgec.output.sections import Record
from dsgec.syntax.files import Files
from dsgec.syntax.tree import Command


def run(session: Session, command: Command) -> "SavedValues":
    """Keeps the current values, for a later `load_params_and_steady_state` and for the file."""
    state = session.state
    model = session.model
    state.need_computed(state.faults)
    session.usage.use(Topic.PARAMETERS, Topic.VALUES)
    path = data.named_file(command, state, session.at)
    values = {name: state.get(name) for name in (*model.parameters, *model.variables, *model.shocks)}
    session.saved[path] = values
    return SavedValues(values, path, session.program.origin.folder, session.at)


@dataclass(frozen=True, eq=False)
class SavedValues(Result):
    values: Numbers
    path: Path
    model_folder: Path
    at: Location

    def record(self) -> Record:
        return {"values": self.values}

    def save(self) -> None:
        """Writes the file. A stranger's model must not be able to plant or replace just any."""
        path = self.path.resolve()
        folder = self.model_folder.resolve()
        is_inside = folder in path.parents and not any(
            part.startswith(".") for part in path.relative_to(folder).parts
        )
        if not is_inside or path.suffix.lower() not in ("", ".txt", ".dat", ".out", ".csv"):
            cause = "values can be saved only to a text file in the model's folder"
            raise error("unsupported", cause, self.at, hint="write a plain name, such as 'steady.txt'")
        try:
            is_free = not path.exists() or bool(data.read_values(path, Files(), self.at))
        except Error:
            is_free = False
        if not is_free:
            cause = f"{path.name} exists, and is not a file of saved values"
            raise error("foreign-file", cause, self.at, hint="move it, or choose another name")
        write_file(path, "".join(f"{name} {value!r}\n" for name, value in self.values.items()).encode())
