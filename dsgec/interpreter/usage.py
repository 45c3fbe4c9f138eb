"""The ledger of what the user gave and what a result used, so that nothing is dropped in silence.

Whatever sets a value calls `give`, and whatever reads it for a result calls `use`. What is left at the end
gets a warning. So a command that overlooks an input has it reported, with no code written for that.
"""

from collections.abc import Callable, Hashable, Iterator
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from dsgec.diagnostics import Diagnostic, Location, count, listing, warning
from dsgec.interpreter.overrides import Overrides


class Topic(Enum):
    """A kind of value that statements set, with why it may go unused and what to do then."""

    PARAMETERS = "nothing after it uses that value", "move it above what should use it"
    VALUES = (
        "no later command uses its values",
        "put it above `steady` or the path's set-up; a path from `initval_file` takes all values from there",
    )
    HISTORY = (
        "no later command starts a path from it",
        "it is for simulations, forecasts and paths; put it above the command or the path's set-up",
    )
    COVARIANCE = (
        "no later command uses variances",
        "put it above `stoch_simul` or `extended_path`; for perfect foresight, give `periods` and `values`",
    )
    KNOWN_SHOCKS = (
        "no later command uses shocks that are given by period",
        "put the block above `perfect_foresight_setup` or `simul`; `stoch_simul` uses only variances",
    )
    DETERMINISTIC_SHOCKS = (
        "no later command uses the path of a `varexo_det`",
        "put the block above `forecast`, or above the path's set-up",
    )
    HOMOTOPY = "no later `steady` asks for a homotopy", "write `steady(homotopy_mode=1);`"
    DATA = "no later command uses the file", "put it above `perfect_foresight_setup`"
    ESTIMATED = "no later `estimation` uses it", "put it above `estimation`"
    OBSERVATIONS = "no later command filters data", "put it above `estimation` or `calib_smoother`"
    VOLATILITY = (
        "no later command has the option `heteroskedastic_filter`",
        "put the block above `estimation`, and add that option",
    )
    PATH_EDIT = "no path is set up yet", "put it between the set-up and the solver"
    PATH = "no solver follows it", "add `perfect_foresight_solver;`"


class Option(NamedTuple):
    """The topic of an option: a field of `options_`, or the name and offset of one that does not carry."""

    name: str
    offset: int = -1


class Flag(NamedTuple):
    """The topic of a flag."""

    name: str


class _Given(NamedTuple):
    what: str
    at: Location
    commands: int  # How many commands had run by then.


# The usual reason why a flag or an option has no effect.
_REASONS = {
    **dict.fromkeys(("order", "solver", "sunspots"), "no result comes from perturbation"),
    **dict.fromkeys(("irf", "irf_size", "irf_from"), "no impulse responses are asked for"),
    **dict.fromkeys(("jobs", "scheduler"), "there are no replications to share out"),
    **dict.fromkeys(("data", "at", "draws", "sampler", "chains", "resume"), "nothing is estimated"),
    "lmmcp": "the model has no `mcp` tag or complementarity condition",
    "seed": "nothing is drawn at random",
    "drop": "only a random path has periods to drop",
    "pruning": "only perturbation above order 1 is pruned",
}
_UNUSED = "no command uses it"
# These may well leave some file's options idle.
_RESHAPING_FLAGS = ("order", "method", "irf", "pruning", "data", "at", "draws")


class Usage:
    def __init__(self, overrides: Overrides) -> None:
        self.commands = 0  # The runner counts the commands that have run, and the solvers among them.
        self.solves = 0
        self._flags = overrides.given()
        self._pending: dict[Hashable, dict[Hashable, _Given]] = {}
        self._replaced: list[_Given] = []
        self._used_places: set[tuple[Hashable, Location]] = set()
        self._used_flags: set[str] = set()
        self._taken: dict[str, list[Hashable]] = {}
        self._reasons: dict[Hashable, str] = {}

    def give(self, topic: Hashable, what: str, at: Location, slot: Hashable = None) -> None:
        """Notes that the statement or option `what` has set something. In a loop, one use is enough.

        A `slot` names one value of the topic, such as a parameter. It holds only the last that is given.
        """
        pending = self._pending.setdefault(topic, {})
        pending.pop(at if slot is None else slot, None)
        if (topic, at) not in self._used_places:
            pending[at if slot is None else slot] = _Given(what, at, self.commands)

    def use(self, *topics: Hashable) -> None:
        """Notes that a result rests on all that has been given of these topics so far."""
        for topic in topics:
            if isinstance(topic, Flag):
                self._used_flags.add(topic.name)
            for given in self._pending.pop(topic, {}).values():
                self._used_places.add((topic, given.at))

    def use_slot(self, topic: Topic, slot: Hashable) -> None:
        """Notes that one value of a topic has been read."""
        if given := self._pending.get(topic, {}).pop(slot, None):
            self._used_places.add((topic, given.at))

    def use_slots(self, topic: Topic, is_read: Callable[[Hashable, Location], bool]) -> None:
        """Notes that some values of a topic have been read. `is_read` takes a slot and where it was given."""
        for slot, given in list(self._pending.get(topic, {}).items()):
            if is_read(slot, given.at):
                self.use_slot(topic, slot)

    def wipe(self, topic: Topic, at: Location, slot: Hashable = None) -> None:
        """Notes that the statement at `at` wipes out what has been given of a topic, or of one slot."""
        pending = self._pending.get(topic, {})
        for key in list(pending) if slot is None else pending.keys() & {slot}:
            given = pending.pop(key)
            if given.at != at:
                self._replaced.append(given)

    def replace(self, topic: Topic, what: str, at: Location) -> None:
        """Like `give`, for a statement that wipes out the earlier ones of its topic."""
        self.wipe(topic, at)
        self.give(topic, what, at)

    def idle_reason(self, topic: Hashable) -> str | None:
        """Says why an option has had no effect so far, if it has had none."""
        return self._reasons.get(topic, _UNUSED) if self._pending.get(topic) else None

    def take(self, name: str, topic: Hashable) -> None:
        """Notes that the running command has this option or flag. It is used unless the command declines."""
        self._taken.setdefault(name, []).append(topic)

    def decline(self, names: str, reason: str = "") -> None:
        """Notes that these options and flags change nothing in the running command, and why."""
        for name in names.split():
            for topic in self._taken.pop(name, ()):
                self._reasons[topic] = reason or _REASONS[name]

    def decline_given_shocks(self, periods: int, added: int = 0) -> None:
        """Notes the flags that a path ignores since its shocks are given. News has `added` to its periods."""
        self.decline("seed drop")
        if self._flags.get("periods", periods) != periods:
            self._used_flags.discard("periods")  # The path's set-up may have taken it already.
            self.decline("periods", f"the shocks set {count(periods + added, 'period')}")

    def settle(self) -> None:
        """Ends a command: what it has taken and not declined is used."""
        for topics in self._taken.values():
            self.use(*topics)
        self._taken.clear()

    def idle_flags(self) -> Iterator[Diagnostic]:
        """Warns of each flag that no command has used."""
        self.settle()
        for name, value in self._flags.items():
            is_negative = name in ("pruning", "drop") and not value  # Such a wish is met anyway.
            if name not in self._used_flags and not is_negative:
                reason = self._reasons.get(Flag(name)) or _REASONS.get(name, _UNUSED)
                yield idle_flag("sunspot" if name == "sunspots" else name.replace("_", "-"), reason)

    def idle_statements(self, may_be_read_after: Callable[[Location], bool]) -> Iterator[Diagnostic]:
        """Warns of each statement and option of the file that no command has used.

        `may_be_read_after` tells whether MATLAB code below a place may read the options.
        """
        self.settle()
        if not self.solves and not self._pending.get(Topic.PATH):  # It is a draft, or part of another file.
            return
        used = {at for _, at in self._used_places}
        replaced = [given for given in dict.fromkeys(self._replaced) if given.at not in used]
        reason = "a later statement replaces it before it is used"
        yield from _idle(replaced, reason, "move it below that one, or remove one of the two")
        for topic, pending in self._pending.items():
            if isinstance(topic, Topic):
                yield from _idle(list(pending.values()), *topic.value)
        if not any(name in self._flags for name in _RESHAPING_FLAGS):
            yield from self._idle_options(may_be_read_after)

    def _idle_options(self, may_be_read_after: Callable[[Location], bool]) -> Iterator[Diagnostic]:
        """Warns once for each line. Options that are set after the last command may be for MATLAB code."""
        idle = [
            (given, self._reasons.get(topic, _UNUSED))
            for topic, pending in self._pending.items()
            for given in pending.values()
            if isinstance(topic, Option)
            and (given.commands < self.commands or not may_be_read_after(given.at))
        ]
        idle.sort(key=lambda pair: (pair[0].at.file, pair[0].at.line, pair[0].at.column))
        for _, group in groupby(idle, key=lambda pair: (pair[0].at.file, pair[0].at.line)):
            options, reasons = zip(*group)
            verb = "has" if len(options) == 1 else "have"
            names = listing(option.what for option in options)
            cause = f"{names} {verb} no effect: {'; '.join(dict.fromkeys(reasons))}"
            yield warning("ignored-option", cause, options[0].at, hint="leave it out, or add what it needs")


def _idle(statements: list[_Given], reason: str, hint: str) -> Iterator[Diagnostic]:
    """Warns once of statements that are idle for the same reason."""
    if statements:
        first, *others = statements
        places = (f"{given.what} on line {given.at.line}" for given in others)
        notes = [f"the same holds for {listing(places)}"] if others else []
        yield warning(
            "ignored-input", f"{first.what} has no effect: {reason}", first.at, hint=hint, notes=notes
        )


def idle_flag(flag: str, reason: str | None = None) -> Diagnostic:
    """Makes the warning for a flag that changes nothing, by default with that flag's usual reason."""
    reason = reason or _REASONS[flag]
    return warning("ignored-flag", f"`--{flag}` has no effect: {reason}", hint="leave it out")
