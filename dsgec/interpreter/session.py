"""One pass through a file's statements."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from dsgec import limits
from dsgec.analysis.symbols import misuse
from dsgec.arrays import Array, Numbers, named
from dsgec.diagnostics import Diagnostic, Location, count, error
from dsgec.diagnostics.errors import SOLVER_ERRORS, error_from
from dsgec.interpreter.blocks import Blocks
from dsgec.interpreter.draws import Draws
from dsgec.interpreter.estimation_setup.statements import EstimationSetup
from dsgec.interpreter.expressions import ExpressionEvaluator
from dsgec.interpreter.job import Job
from dsgec.interpreter.matlab_host import Host
from dsgec.interpreter.options import CarriedOptions
from dsgec.interpreter.place import AtStatement
from dsgec.interpreter.program import role_of
from dsgec.interpreter.state import State
from dsgec.interpreter.steady import SteadyStates
from dsgec.interpreter.structures import Structures
from dsgec.interpreter.usage import Option, Topic, Usage
from dsgec.matlab import Workspace, mentioned_names
from dsgec.syntax import tree
from dsgec.syntax.keywords import KEYWORDS, Role
from dsgec.syntax.options import OptionSpec

T = TypeVar("T")


class Session(AtStatement):
    """Carries out assignments, blocks and MATLAB lines, and hands each command to the runner.

    Attributes:
        at: The place of the statement that is being carried out.
        steady: Gives the current values as a `Calibration`, and their steady state.
        estimation: What the statements so far have said of data and of estimated quantities.
        usage: What has been given and used.
        structures: `M_`, `oo_` and `options_`.
        saved: What `save_params_and_steady_state` has kept, by file.
    """

    def __init__(self, job: Job) -> None:
        program = job.program
        origin = program.origin
        self.job = job
        self.program = program
        self.model = program.model
        self.overrides = job.overrides
        self.at: Location = self.model.location
        self.usage = Usage(job.overrides)
        self.state = State(program, job.pinned, self.usage)
        self.carried = CarriedOptions(self.usage)
        self.draws = Draws(job.overrides.seed)
        self.structures = Structures(self.state, self.carried)
        self.host = Host(self.state, self.carried, self.structures, self.draws)
        self.workspace = Workspace(
            self.host, program.source, origin.folder, origin.files, job.warn, job.pinned, KEYWORDS
        )
        self.evaluator = ExpressionEvaluator(self.state, self.workspace)
        self.steady = SteadyStates(self.evaluator, self.carried, self.warn)
        self.evaluator.steady_point = self.steady.for_operator
        self.host.steady = self.steady
        self.blocks = Blocks(self.evaluator, self.warn)
        self.estimation = EstimationSetup(self.evaluator, self.warn)
        self.saved: dict[Path, Numbers] = {}
        self._latest: dict[type, Any] = {}
        self._skipped: list[Location] = []

    def run(
        self, on_command: Callable[[tree.Command], bool], *, until_data: bool = False
    ) -> tree.Command | None:
        """Goes through the file, and calls `on_command` for each command, once its options are set.

        Args:
            until_data: Whether to stop at the first command that works on data, and leave its options unread.

        Returns:
            The command at which `on_command` gave False, or None at the end of the file.
        """
        with closing(self.workspace.run(self.program.script)) as statements:
            statement = next(statements, None)
            while statement is not None:
                if until_data and role_of(statement) is Role.ESTIMATION:
                    return self._unread(statement)
                try:
                    goes_on = self._carry_out(statement, on_command)
                except SOLVER_ERRORS as failure:
                    try:
                        statement = statements.throw(failure)
                    except StopIteration:
                        break
                    continue
                if not goes_on:
                    assert isinstance(statement, tree.Command)
                    return statement
                statement = next(statements, None)
        return None

    def enter(self, statement: tree.Block | tree.Command) -> None:
        """Makes a statement the current one, and takes in a command's options."""
        self.at = self.program.source.locate(statement.at, len(statement.keyword))
        self.carried.reset(KEYWORDS[statement.keyword].options.values())
        self.take_in(statement)

    def take_in(self, statement: tree.Block | tree.Command) -> None:
        """Checks a statement's options, and keeps those that carry over."""
        row = KEYWORDS[statement.keyword]
        for offset, name, value in statement.options.values():
            spec = row.options.get(name)
            if spec is None:  # The parentheses hold a file's name, or an equation's.
                continue
            at = self.program.source.locate(offset, len(name))
            if spec.effect == "refused":
                hint = "remove it, or use Dynare here"
                raise error("unsupported", f"the option `{name}` is not supported", at, hint=hint)
            if isinstance(statement, tree.Command) and row.role is not Role.MODEL:
                self._check_option(spec, name, value, at)
                self.carried.give(spec, name, value, offset, at)

    def options(self, options_class: type[T], command: tree.Command) -> T:
        """Fills a command's frozen options: from its row, what earlier ones left, itself, and the flags."""
        return self.overrides.over(self.carried.fill(options_class, command))

    def take_options(self, command: tree.Command, *names: str) -> None:
        """Notes that a command reads these of its options itself, and not through an options class."""
        for name in names:
            if name in command.options:
                self.usage.take(name, Option(name, command.options[name].at))

    def listed(self, command: tree.Command) -> tuple[str, ...]:
        """Gives the names that a command lists, or else all variables."""
        kinds = KEYWORDS[command.keyword].lists or ("var",)
        for at, name in command.names:
            if self.model.kind(name) not in kinds:
                place = self.program.source.locate(at, len(name))
                raise misuse(self.model.symbols, name, place, kinds, "this list")
        return tuple(dict.fromkeys(name for _, name in command.names)) or self.model.variables

    def parameters(self) -> Numbers:
        """Gives the parameters' current values by name. One that has none is NaN."""
        self.usage.use(Topic.PARAMETERS)
        return named(self.model.parameters, self.state.parameters)

    def need_covariance(self) -> None:
        """Notes that a result rests on the shocks' variances, and raises the reason if one has no value."""
        self.state.need_covariance()
        self.usage.use(Topic.COVARIANCE)

    def covariance(self) -> Array:
        """Gives the shocks' current covariance matrix, and refuses one that is impossible."""
        self.need_covariance()
        calibration = self.steady.values(is_used=False)
        if fault := calibration.covariance_fault(self.model):
            raise fault
        return calibration.covariance

    def check_unwritten(self, command: tree.Command, name: str = "") -> None:
        """Refuses to read a file that a skipped statement would have written: by default, the command's."""
        option = command.options.get("datafile") or command.options.get("filename")
        if name := name or (option.value if option else ""):
            self.workspace.writes.check(name, command.keyword, self.warn)

    def remember(self, result: object) -> None:
        """Keeps a result for later commands, in place of the last one of its class."""
        self._latest[type(result)] = result

    def forget(self, result_class: type) -> None:
        self._latest.pop(result_class, None)

    def latest(self, result_class: type[T]) -> T | None:
        """Gives the last result of this class."""
        return self._latest.get(result_class)

    def idle_statements(self) -> Iterator[Diagnostic]:
        """Warns of each statement and option that no result has used, at the end of a whole run."""
        program = self.program

        def is_excused(name: Hashable, at: Location) -> bool:
            # A parameter that nothing reads anywhere is a leftover, which most files have.
            if name not in self.model.read_parameters and name not in program.read_names:
                return True
            # MATLAB lines may read it, whether or not dsgec carries them out.
            return name in program.read_by_matlab or "M_" in mentioned_names(program.matlab_after(at))

        if self.state.spoilt:  # Code that was not run may have used anything.
            return iter(())
        self.usage.use_slots(Topic.PARAMETERS, is_excused)
        self.usage.use(Topic.PATH_EDIT)
        return self.usage.idle_statements(lambda at: "options_" in mentioned_names(program.matlab_after(at)))

    def note_skipped(self) -> None:
        """Says in one note how many statements were skipped."""
        places = sorted({*self._skipped, *self.workspace.skipped}, key=lambda place: (place.file, place.line))
        if places:
            lines = sorted({place.line for place in places if place.file == places[0].file})
            where = f"line {lines[0]}" if len(lines) == 1 else f"between lines {lines[0]} and {lines[-1]}"
            cause = f"skipped {count(len(places), 'statement')} that cannot change a result ({where})"
            self.job.warn(Diagnostic("note", "skipped", cause, Location(places[0].file)))

    def _carry_out(self, statement: tree.Statement, on_command: Callable[[tree.Command], bool]) -> bool:
        """Carries out one statement, and tells whether the pass goes on."""
        if isinstance(statement, tree.Assignment):
            self.blocks.assign_parameter(statement)
        elif role_of(statement) is Role.ESTIMATION_SETUP:
            self._prepare_estimation(statement)
        elif isinstance(statement, tree.Broken):
            raise error_from(list(statement.errors))
        elif isinstance(statement, tree.Block):
            self.enter(statement)
            self.blocks.carry_out(statement)
            if statement.keyword == "shocks" and self.estimation.is_needed:
                self.estimation.carry_out(statement)
        elif isinstance(statement, tree.Command):
            self.enter(statement)
            if KEYWORDS[statement.keyword].role is not Role.SKIPPED:
                return on_command(statement)
            if statement.keyword == "dynasave":
                following = self.program.source.text[statement.at + len(statement.keyword) :]
                self.workspace.writes.note_dynasave(following, self.at)
            self._skipped.append(self.at)
        return True

    def _unread(self, statement: tree.Statement) -> tree.Command:
        assert isinstance(statement, tree.Command | tree.Broken)
        self.at = self.program.source.locate(statement.at, len(statement.keyword))
        return tree.Command(statement.at, statement.keyword, {})

    def _prepare_estimation(self, statement: tree.Statement) -> None:
        assert isinstance(statement, tree.Block | tree.Command | tree.Broken)
        self.at = self.program.source.locate(statement.at, len(statement.keyword))
        if self.estimation.is_needed:
            self.estimation.carry_out(statement)
        else:
            self._skipped.append(self.at)

    def _check_option(self, spec: OptionSpec, name: str, value: Any, at: Location) -> None:
        if spec.is_length:
            limits.HORIZON.check(value, f"`{name}={value}`", at)
        for listed in value if spec.names_kind else ():
            if self.model.kind(listed) != spec.names_kind:
                raise misuse(self.model.symbols, listed, at, (spec.names_kind,), f"`{name}`")


def implied(keyword: str, **options: Any) -> tree.Command:
    """Makes a command that the file does not have, for a job that needs one."""
    return tree.Command(0, keyword, {name: tree.Option(0, name, value) for name, value in options.items()})
