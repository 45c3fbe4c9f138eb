"""One pass through a file's statements."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.analysis.symbols import misuse
from dsgec.arrays import Array
from dsgec.diagnostics import Diagnostic, Error, Location, Warn, count, error
from dsgec.diagnostics.errors import blaming, error_from
from dsgec.diagnostics.message import placed
from dsgec.execution import outcomes
from dsgec.execution.blocks import Blocks
from dsgec.execution.compiled import label
from dsgec.execution.expressions import Evaluator
from dsgec.execution.matlab_host import Host
from dsgec.execution.outcomes import named
from dsgec.execution.program import Program
from dsgec.execution.request import Request
from dsgec.execution.solved import Resting, Solved, order_for, rest_at, solve
from dsgec.execution.state import Point, State
from dsgec.execution.steady import SteadyStates
from dsgec.matlab import Workspace
from dsgec.syntax import tree
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.options import OPTIONS

# As in Dynare, an option stays set for later commands. These do not, or mean something else there.
_OWN_OPTIONS = {"forecast": {"periods"}, "resid": {"non_zero"}}
_OPPOSITES = {"print": "noprint", "graph": "nograph"}


class Session:
    """Carries out assignments and blocks, and hands each command to the caller."""

    def __init__(self, program: Program, pinned: Mapping[str, float], request: Request, warn: Warn) -> None:
        self.program, self.model, self.request, self._warn = program, program.model, request, warn
        self.at: Location = self.model.location  # Of the command being carried out.
        self.state = State(program, pinned)
        self.host = Host(self.state)
        origin = program.origin
        self.workspace = Workspace(
            self.host, program.source, origin.folder, origin.files, warn, pinned, KEYWORDS
        )
        self.evaluator = Evaluator(self.state, self.workspace)
        self.steady = SteadyStates(self.evaluator, self.warn)
        self.evaluator.steady_point = self.steady.for_operator
        self.host.find_steady_state = self.steady.find
        self.saved: dict[Path, dict[str, float]] = {}
        self.last_path: outcomes.PathOutcome | None = None
        self._skipped: list[Location] = []
        self._path_length: int | None = None

    def warn(self, diagnostic: Diagnostic) -> None:
        self._warn(placed(diagnostic, self.at))

    def commands(self) -> Iterator[tree.Command]:
        """Each command that is not skipped, once all before it has taken effect and its options are set."""
        blocks = Blocks(self.evaluator)
        for statement in self.workspace.run(self.program.script):
            if isinstance(statement, tree.Assignment):
                blocks.assign_parameter(statement)
            elif isinstance(statement, tree.Broken):
                raise error_from(list(statement.errors))
            elif isinstance(statement, tree.Block | tree.Command):
                self.at = self.program.source.locate(statement.at, len(statement.keyword))
                self._refuse_options(statement)
                if isinstance(statement, tree.Block):
                    blocks.carry_out(statement)
                elif KEYWORDS[statement.keyword].support == "skipped":
                    self._skipped.append(self.at)
                else:
                    self._take_options(statement)
                    yield statement

    @contextmanager
    def at_command(self) -> Iterator[None]:
        """Errors that have no place of their own get the current command's."""
        with blaming(self.at), np.errstate(all="ignore"):
            yield

    def note_skipped(self) -> None:
        places = sorted({*self._skipped, *self.workspace.skipped}, key=lambda place: (place.file, place.line))
        if places:
            lines = sorted({place.line for place in places if place.file == places[0].file})
            where = f"line {lines[0]}" if len(lines) == 1 else f"between lines {lines[0]} and {lines[-1]}"
            cause = f"skipped {count(len(places), 'statement')} that cannot change a result ({where})"
            self._warn(Diagnostic("note", "skipped", cause, Location(places[0].file)))

    def options(self, command: tree.Command | None) -> dict[str, Any]:
        """The options in force for a command. Without one, the order is 1."""
        own = {name: option.value for name, option in command.options.items()} if command else {}
        order = (
            own.get("order", OPTIONS["order"].default) if command and command.keyword == "stoch_simul" else 1
        )
        return self.request.over(self.state.options | {"order": order})

    def listed(self, command: tree.Command | None, kinds: tuple[str, ...] = ("var",)) -> tuple[str, ...]:
        """The variables that a command lists, or all."""
        for at, name in command.names if command else ():
            if self.model.kind(name) not in kinds:
                place = self.program.source.locate(at, len(name))
                raise misuse(self.model.symbols, name, place, kinds, "this list")
        return (
            tuple(dict.fromkeys(name for _, name in command.names))
            if command and command.names
            else self.model.variables
        )

    def rest(self, order: int = 1, *, bounded: bool = False, may_bind: bool = False) -> Resting:
        """The model at the steady state of the current values, which stay as they are.

        Unless a bound `may_bind` there, every equation holds, so that the model can be expanded around it.
        """
        compiled, (y, u) = self.program.compiled, self.state.current
        compiled.expected_order = max(compiled.expected_order, order_for(compiled, order))
        resting = rest_at(self.state, compiled, Point(self.steady.find(y, u, bounded=bounded), u))
        if not may_bind and (binding := self.binding_bound(resting)):
            raise binding
        return resting

    def binding_bound(self, resting: Resting) -> Error | None:
        """Makes the error for expanding around a steady state at which a bound replaces an equation."""
        for row in self.steady.binding_bounds(resting.y[: len(self.model.variables)], resting.u):
            cause = "this bound binds at the steady state, so an expansion of its equation is not valid there"
            hint = "use `--method extended-path` or perfect foresight, or write the bound as the equation"
            return error("steady-state-at-bound", cause, self.model.static_equations[row].location, hint=hint)
        return None

    def solve(self, options: Mapping[str, Any], warn: Warn | None = None, *, bounded: bool = False) -> Solved:
        resting = self.rest(options["order"], bounded=bounded)
        return solve(self.state, resting, options, self.request, warn or self.warn)

    def steady_outcome(self, keyword: str, y: Array) -> outcomes.SteadyOutcome:
        model, residuals = self.model, self.steady.residuals(y, self.state.current.u).tolist()
        labelled = list(zip(map(label, model.static_equations), residuals))
        parameters = named(model.parameters, self.state.parameters)
        return outcomes.SteadyOutcome(keyword, named(model.variables, y), labelled, parameters)

    @contextmanager
    def keeping_parameters(self) -> Iterator[None]:
        """As in Dynare, commands that only report do not keep what `steady_state_model` sets."""
        parameters, faults = self.state.parameters.copy(), dict(self.state.faults)
        try:
            yield
        finally:
            self.state.parameters[:], self.state.faults = parameters, faults

    def _refuse_options(self, statement: tree.Block | tree.Command) -> None:
        for at, name, value in statement.options.values():
            if name in KEYWORDS[statement.keyword].options:
                is_stochastic = (statement.keyword, name) == ("extended_path", "order") and value
                if OPTIONS[name].effect == "refused" or is_stochastic:
                    what = (
                        "the stochastic extended path (`order` above 0)"
                        if is_stochastic
                        else f"the option `{name}`"
                    )
                    hint = (
                        "use `--method extended-perturbation`"
                        if is_stochastic
                        else "remove it, or use Dynare here"
                    )
                    at_option = self.program.source.locate(at, len(name))
                    raise error("unsupported", f"{what} is not supported", at_option, hint=hint)

    def _take_options(self, command: tree.Command) -> None:
        options, keyword = self.state.options, command.keyword
        if keyword == "stoch_simul" and options["periods"] == self._path_length:
            options["periods"] = 0  # The length of an earlier path asks for no random simulation.
        if "periods" in command.options and keyword != "forecast":
            is_path = keyword == "simul" or keyword.endswith("_setup")
            self._path_length = command.options["periods"].value if is_path else None
        own = _OWN_OPTIONS.get(keyword, set()) | ({"tolf"} if keyword != "steady" else set())
        for at, name, value in command.options.values():
            if (name not in KEYWORDS[keyword].options and keyword != "periods") or name in own:
                continue
            if name in _OPPOSITES:
                options[_OPPOSITES[name]] = not value
            elif name == "solve_algo":
                options["lmmcp"] = options["lmmcp"] or value in ("10", "11")
            else:
                options["filtered_theoretical_moments_grid" if name == "hp_ngrid" else name] = value
            if name in ("irf", "periods", "drop", "ar", "solver_periods"):
                limits.HORIZON.check(value, f"`{name}={value}`", self.program.source.locate(at, len(name)))
            for shock in value if name == "irf_shocks" else ():
                if self.model.kind(shock) != "varexo":
                    raise misuse(
                        self.model.symbols,
                        shock,
                        self.program.source.locate(at, len(name)),
                        ("varexo",),
                        "`irf_shocks`",
                    )
